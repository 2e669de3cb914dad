"""Stores on the market: what they trade, and the prices that they set by it.

Competing stores with perfect foresight trade until no spread is left, and so minimise the cost of the
awarded bids. That is the storage kernel's problem, with the merit order as the cost of each step.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from markets.day_ahead.merit_order import NOISE_MW, MeritOrder
from markets.day_ahead.system import Store
from micromodels import storage
from micromodels.timeseries import Floats
from micromodels.units import KILO_PER_MEGA

_ROUNDS = 3


class Schedule(NamedTuple):
    charge_mw: Floats
    """At the grid; negative when discharging."""
    level_hours: Floats
    """The stored energy over the store's power."""


def trade(
    order: MeritOrder, demand_mw: Floats, stores: Mapping[str, Store], hours: float
) -> dict[str, Schedule]:
    """Each store in turn answers the others, the one of most hours first. For one store this is exact."""
    schedules: dict[str, Schedule] = {}
    turns = sorted(
        (name for name in stores if stores[name].capacity_mw), key=lambda name: -stores[name].hours
    )
    for name in turns * (_ROUNDS if len(turns) > 1 else 1):
        others_mw = sum(schedule.charge_mw for other, schedule in schedules.items() if other != name)
        schedules[name] = _best_answer(order, demand_mw + others_mw, stores[name], hours)
    return schedules


def take_prices(price_eur_per_mwh: Floats, store: Store, hours: float) -> Floats:
    """The most profitable charging power, per MW, of a store too small to move the prices."""
    corners = np.tile([-1.0, 0.0], (len(price_eur_per_mwh), 1))
    prices = price_eur_per_mwh[:, None]
    return _dispatch((corners, prices), (corners + 1, prices), store, hours)[0]


def _best_answer(order: MeritOrder, demand_mw: Floats, store: Store, hours: float) -> Schedule:
    selling = _stretch(order, demand_mw - store.capacity_mw, store.capacity_mw)
    buying = _stretch(order, demand_mw, store.capacity_mw)
    charge, level_hours = _dispatch((selling[0] - 1, selling[1]), buying, store, hours)
    return Schedule(charge * store.capacity_mw, level_hours)


def _stretch(order: MeritOrder, start_mw: Floats, width_mw: float) -> tuple[Floats, Floats]:
    """The merit order from ``start_mw`` on: its corners as shares of the width, and the prices between."""
    first, last = order.edges_below(start_mw), order.edges_below(start_mw + width_mw)
    pieces = np.minimum(first[:, None] + np.arange((last - first).max() + 1), last[:, None])
    edges_mw = np.take_along_axis(order.edges_mw, pieces.clip(max=order.edges_mw.shape[1] - 1), axis=1)
    ends = np.where(pieces < last[:, None], (edges_mw - start_mw[:, None]) / width_mw, 1.0)
    prices = np.take_along_axis(order.prices_eur_per_mwh, pieces, axis=1)
    return np.column_stack([np.zeros(len(ends)), ends.clip(0, 1)]), prices


def _dispatch(
    selling: tuple[Floats, Floats], buying: tuple[Floats, Floats], store: Store, hours: float
) -> tuple[Floats, Floats]:
    """Charging power and level of each kW of the store, given the corners and prices on either side of 0."""
    eta, steps = store.one_way_efficiency, len(selling[0])
    problem = storage.Storage(
        moves_kwh=np.hstack([selling[0] * (hours / eta), buying[0][:, 1:] * (hours * eta)]),
        prices_eur_per_kwh=np.hstack([selling[1] * eta, buying[1] / eta]) / KILO_PER_MEGA,
        preferred_kwh=np.zeros(steps),
        lowest_kwh=np.zeros(steps),
        highest_kwh=np.full(steps, store.hours),
        end_floor_kwh=np.full(steps, store.hours / 2),
        end_value_eur_per_kwh=np.zeros(steps),
        initial_kwh=store.hours / 2,
    )
    levels = storage.dispatch(problem, storage.Windows(steps, steps, steps))
    moves = np.diff(levels, prepend=problem.initial_kwh) / hours
    return np.maximum(moves / eta, moves * eta), levels


def narrow_prices(low: Floats, high: Floats, store: Store, schedule: Schedule) -> tuple[Floats, Floats]:
    """The part of each step's price range in which the store wants to do as it does.

    A store that stops on an edge of the merit order sets the price itself. With v the worth of a stored
    MWh, it buys below v η and sells above v / η.
    """
    eta, charge_mw, most_mw = store.one_way_efficiency, schedule.charge_mw, store.capacity_mw - NOISE_MW
    # The price per v at which it would take one MW more, and one MW less.
    more = np.select([charge_mw < -NOISE_MW, charge_mw < most_mw], [1 / eta, eta], np.nan)
    less = np.select([charge_mw > NOISE_MW, charge_mw > -most_mw], [eta, 1 / eta], np.nan)
    least, most = np.nan_to_num(low / less, nan=-np.inf), np.nan_to_num(high / more, nan=np.inf)
    worth = _worth(np.minimum(least, most), np.maximum(least, most), schedule.level_hours, store)
    low = np.fmax(low, worth * more).clip(max=high)
    return low, np.fmin(high, worth * less).clip(min=low)


def _worth(least: Floats, most: Floats, level_hours: Floats, store: Store) -> Floats:
    """A v within each step's bounds. It rises only after the store is full, and falls only after empty."""
    noise = NOISE_MW / store.capacity_mw
    empty, full = level_hours < noise, level_hours > store.hours - noise
    reachable, low, high = [], -np.inf, np.inf
    for lower, upper, is_empty, is_full in zip(
        *(a.tolist() for a in (least, most, empty, full)), strict=True
    ):
        low, high = min(max(low, lower), upper), min(max(high, lower), upper)
        reachable.append((low, high))
        low, high = -np.inf if is_empty else low, np.inf if is_full else high
    worth = [0.0]
    for low, high in reversed(reachable):
        worth.append(min(max(worth[-1], low), high))
    return np.array(worth[:0:-1])
