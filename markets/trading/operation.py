"""Carrying out a strategy's orders, step by step, and keeping the accounts."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from markets.trading.forecasts import POWER, PRICE, blur
from markets.trading.market import POWER_COLUMNS, PRICE_COLUMN, Market
from markets.trading.wear import Rainflow
from micromodels.storage.frames import to_frame
from micromodels.timeseries import Floats
from micromodels.units import KILO_PER_MEGA


class Situation(NamedTuple):
    """All that a strategy is told at a step.

    Attributes:
        step: The number of this step, counted from the market's first row.
        stored_kwh: The stored energy as the step begins.
        health: From 1 for a new battery down to 0.
        past: A column for each earlier step, with two rows: the price in EUR/kWh, and the load or the
            generation in kW.
        ahead: The same rows for this step and those that the forecast reaches, with its errors.
    """

    step: int
    stored_kwh: float
    health: float
    past: Floats
    ahead: Floats


Strategy = Callable[[Situation], float]
"""Gives the battery power in kW, positive when charging. What the battery cannot do is cut off."""


class Booking(NamedTuple):
    """One step's accounts. ``gain_eur`` is the reward less that of the site without a battery."""

    battery_kw: float
    grid_kw: float
    stored_kwh: float
    cycles: float
    health: float
    revenue_eur: float
    fee_eur: float
    wear_eur: float
    penalty_eur: float
    reward_eur: float
    gain_eur: float


class Operation:
    """The battery on its way through a market."""

    def __init__(self, market: Market, step: int, stored_kwh: float, health: float = 1.0) -> None:
        self.step, self.stored_kwh, self.health = step, stored_kwh, health
        self._terms, self._series, self._battery = market.terms, market.series, market.terms.battery
        self._rainflow = Rainflow(stored_kwh / self._battery.usable_kwh, self._battery.depth_exponent)
        self._intake_left_kwh = self._battery.daily_intake_kwh

    def situation(self, sigmas: Floats, rng: np.random.Generator) -> Situation:
        """Once the data have ended, their last step stands for the present."""
        ahead = blur(self._series[:, min(self.step, self._series.shape[1] - 1) :], sigmas, rng)
        return Situation(self.step, self.stored_kwh, self.health, self._series[:, : self.step], ahead)

    def advance(self, ordered_kw: float) -> Booking:
        """reward = - price grid hours - fee |battery| hours - wear - penalty"""
        terms, battery, now = self._terms, self._battery, self._series[:, self.step]
        move_kwh = self._feasible_move(ordered_kw, now)
        kw = battery.to_ac(move_kwh) / terms.hours
        self.stored_kwh = min(max(self.stored_kwh + move_kwh, battery.min_kwh), battery.max_kwh)
        worn = self._rainflow.move_to(self.stored_kwh / battery.usable_kwh)
        self.health = max(self.health - battery.health_loss_per_cycle * worn, 0.0)
        self._intake_left_kwh -= max(move_kwh, 0.0)
        self.step += 1

        grid_kw, cycles = terms.grid_kw(now, kw), abs(move_kwh) / (2 * battery.usable_kwh)
        revenue = -now[PRICE] * grid_kw * terms.hours
        fee = battery.fee_eur_per_mwh / KILO_PER_MEGA * abs(kw) * terms.hours
        wear = battery.variable_eur_per_cycle * worn
        wear += (battery.fixed_eur_per_hour + battery.wear_eur_per_kwh * max(-kw, 0.0)) * terms.hours
        penalty = terms.penalty_eur(now, kw)
        reward = revenue - fee - wear - penalty
        money = revenue, fee, wear, penalty, reward, reward - terms.idle_reward_eur(now)
        return Booking(kw, grid_kw, self.stored_kwh, cycles, self.health, *money)

    def _feasible_move(self, ordered_kw: float, now: Floats) -> float:
        """The change of level nearest to the order, within power, level and the day's cycles."""
        terms, battery = self._terms, self._battery
        if terms.days[self.step] != terms.days[self.step - 1]:
            self._intake_left_kwh = battery.daily_intake_kwh
        least, most = terms.limits_kw(now)
        move = battery.to_cells(min(max(ordered_kw, least), most) * terms.hours)
        room = min(battery.max_kwh - self.stored_kwh, self._intake_left_kwh)
        return min(max(move, battery.min_kwh - self.stored_kwh), room)


def simulate(market: Market, strategy: Strategy, sigmas: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """The schedule of a strategy that sees forecasts with the errors ``sigmas``."""
    operation = _fresh(market)
    return _schedule(
        market, (operation.advance(strategy(operation.situation(sigmas, rng))) for _ in market.steps)
    )


def replay(market: Market, battery_kw: Floats) -> pd.DataFrame:
    """The schedule of orders that are fixed beforehand."""
    return _schedule(market, map(_fresh(market).advance, battery_kw))


def _fresh(market: Market) -> Operation:
    return Operation(market, market.start, market.terms.battery.initial_kwh)


def _schedule(market: Market, bookings: Iterable[Booking]) -> pd.DataFrame:
    terms, series = market.terms, market.series[:, market.start :]
    given = {PRICE_COLUMN: series[PRICE] * KILO_PER_MEGA}
    if terms.mode in POWER_COLUMNS:
        given[POWER_COLUMNS[terms.mode]] = series[POWER]
    if terms.mode == "peak_shaving":
        given["cap_kw"] = terms.cap.kw(series[PRICE])
    booked = dict(zip(Booking._fields, np.array(list(bookings)).T, strict=True))
    return to_frame(given | booked, terms.index[market.start :])
