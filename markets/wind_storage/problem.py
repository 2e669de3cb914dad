"""Selling wind power ahead of delivery, as a Markov decision process."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from markets.wind_storage.kernels import Stores
from markets.wind_storage.process import SCORE_LIMIT, Process, power_share
from markets.wind_storage.settings import Market, Plant
from micromodels.errors import InputError
from micromodels.timeseries import Floats, columns, step_hours

_TABLE_POINTS = 161
_TICK_EUR_PER_MWH = 0.01


class State(NamedTuple):
    """All that is known when an interval begins. Each field has a value for each of many courses.

    A policy of your own is a function from a step and a ``State`` to the MWh to sell on each course.

    Attributes:
        price_score: The standard normal score of the price on offer now.
        wind_score: That of the wind in the interval that has just ended.
        battery_mwh: The battery's level.
        tank_mwh: The hydrogen in the tank.
        pending_mwh: Courses by lead steps. What is sold and not yet delivered, the next delivery first.
    """

    price_score: Floats
    wind_score: Floats
    battery_mwh: Floats
    tank_mwh: Floats
    pending_mwh: Floats


Policy = Callable[[int, State], Floats]
"""From a step and its state to the MWh to sell. It is handed nothing of the future."""


class Paths(NamedTuple):
    """Courses by steps + 1: the scores of ``State`` at each step, and after the last."""

    price_score: Floats
    wind_score: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    """At step t, x(t) is sold for the interval t + lead, and x(t - lead) is due. Build it with ``over``.

        maximise    E sum of  price[t] x[t] - penalty[t] short[t] + hydrogen price made[t]
        subject to  0 <= x[t] <= grid,  and x[t] = 0 if its interval lies beyond the last

    The stores start empty and take up the difference between output and what is due: first the battery, then
    the hydrogen chain. The rest is curtailed or short. What the battery holds at the end is worthless.
    Hydrogen counts at its price when made and when burnt. As that price is constant, it is best sold only
    when the tank overflows.

    Attributes:
        plant: The turbines and stores.
        market: The lead and the penalty.
        process: How price and wind move.
        index: The intervals' starts.
        wind_scores: Evenly spaced normal scores of the wind.
        outputs_mwh: An interval's output at each of ``wind_scores``.
    """

    plant: Plant
    market: Market
    process: Process
    index: pd.DatetimeIndex
    wind_scores: Floats
    outputs_mwh: Floats

    @classmethod
    def over(cls, index: pd.DatetimeIndex, plant: Plant, market: Market, process: Process) -> Self:
        """The problem of a period.

        Args:
            index: The intervals' starts, with a time zone and ``market.step_minutes`` apart.
            plant: The turbines and stores.
            market: The lead and the penalty.
            process: From ``Process.fit``.

        Returns:
            The problem. Its turbine is windpowerlib's SWT113/3200, capped at 3 MW and scaled to the plant.

        Raises:
            InputError: If the period is no longer than the lead, or has another step than the market.
        """
        if len(index) <= market.lead_steps:
            raise InputError(
                f"With lead_steps {market.lead_steps}, none of {len(index)} intervals can be sold. "
                "Lengthen the period or shorten the lead."
            )
        if not np.isclose(minutes := 60 * step_hours(index), market.step_minutes):
            raise InputError(
                f"The steps last {minutes:g} minutes, but step_minutes is {market.step_minutes}."
            )
        scores = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, _TABLE_POINTS)
        share = power_share(process.wind_m_per_s(scores), plant.hub_height_m)
        return cls(plant, market, process, index, scores, share * plant.wind_mw * minutes / 60)

    @property
    def steps(self) -> int:
        """The number of intervals."""
        return len(self.index)

    @property
    def lead(self) -> int:
        return self.market.lead_steps

    @property
    def sale_steps(self) -> int:
        return self.steps - self.lead

    @property
    def hours(self) -> float:
        """The length of an interval."""
        return self.market.step_minutes / 60

    @property
    def most_mwh(self) -> float:
        return self.plant.grid_mw * self.hours

    @cached_property
    def persistence(self) -> Floats:
        """The share of the price's and of the wind's score that outlasts a step."""
        return np.exp(-self.hours / np.array([self.process.price_memory_h, self.process.wind_memory_h]))

    @cached_property
    def usual_price(self) -> Floats:
        return self.process.usual_price(self.index)

    @cached_property
    def stores(self) -> Stores:
        plant = self.plant
        efficiency = plant.round_trip_efficiency**0.5
        return Stores(
            battery=plant.battery_mwh,
            battery_flow=(
                plant.battery_mwh / efficiency if plant.battery_mw is None else plant.battery_mw * self.hours
            ),
            efficiency=efficiency,
            retention=(1 - plant.self_discharge_per_day) ** (self.hours / 24),
            tank=plant.tank_mwh,
            electrolyser=plant.electrolyser_mw * self.hours,
            electrolyser_efficiency=plant.electrolyser_efficiency,
            fuel_cell=plant.fuel_cell_mw * self.hours,
            fuel_cell_efficiency=plant.fuel_cell_efficiency,
        )

    def price(self, interval: int | slice, score: Floats) -> Floats:
        """The price of an interval: its usual one, plus the spread times a score.

        Args:
            interval: Its position in ``index``, or a slice of them.
            score: Standard normal scores, such as a ``State``'s ``price_score``.

        Returns:
            EUR/MWh for each score.
        """
        return self.usual_price[interval] + self.process.spread_eur_per_mwh * score

    def penalty(self, interval: int | slice, score: Floats) -> Floats:
        """Its price is the interval's usual one, moved by the score at the time of delivery."""
        price = np.maximum(self.price(interval, score), 0.0)
        return self.market.penalty_eur_per_mwh + self.market.penalty_factor * price

    def output_mwh(self, wind_score: Floats) -> Floats:
        return np.interp(wind_score, self.wind_scores, self.outputs_mwh)

    def places(self, wind_score: Floats) -> Floats:
        """Where scores lie in ``wind_scores``, as fractional positions."""
        return np.interp(wind_score, self.wind_scores[[0, -1]], (0, len(self.wind_scores) - 1))

    def moved(self, scores: Floats, noise: Floats) -> Floats:
        """The scores of price and wind, a row each, one step later."""
        keep = self.persistence[:, None]
        return keep * scores + np.sqrt(1 - keep**2) * noise

    def sample(self, courses: int, rng: np.random.Generator) -> Paths:
        """Draw independent courses of price and wind, each starting from the long-run distribution.

        Args:
            courses: How many.
            rng: The source of the draws.

        Returns:
            ``price_score`` and ``wind_score``, as arrays of courses by steps + 1.
        """
        scores = rng.standard_normal((self.steps + 1, 2, courses))
        for t in range(self.steps):
            scores[t + 1] = self.moved(scores[t], scores[t + 1])
        return Paths(*scores.transpose(1, 2, 0))

    def observed(self, history: pd.DataFrame) -> Paths:
        """The one course that ``history`` took over ``index``. The wind before it counts as usual."""
        names = ["price_eur_per_mwh", "wind_m_per_s"]
        price, wind = columns(history.reindex(self.index), names, non_negative=["wind_m_per_s"])
        deviation, spread = (price - self.usual_price)[self.lead :], self.process.spread_eur_per_mwh
        if spread < _TICK_EUR_PER_MWH < np.abs(deviation).max():
            raise InputError(
                "The prices that were fitted are the same every day, which says nothing of these. "
                "Fit to days on which they vary."
            )
        quoted = deviation / (spread or 1.0)
        return Paths(
            np.pad(quoted, (0, self.lead + 1), mode="edge")[None],
            np.append(0.0, self.process.wind_score(wind))[None],
        )
