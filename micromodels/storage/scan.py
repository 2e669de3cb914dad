"""The first move of a convex window, without building its cost-to-go.

Let L[t](p) be the level after step t at which one more stored kWh is worth p, and x[t](p) the move that
step t makes if a stored kWh is worth p. Then

    L[t](p) = clip(L[t+1](p) - x[t+1](p), lowest[t], highest[t])

and a piece of the first step's cost with slope p is used as far as L(p). Nested clips are one clip, whose
interval shrinks as the scan looks ahead. Once it is a point, no later step matters, convex or not.

The kernels take one store, or one in each of the ``lanes``.
"""

import numpy as np

from micromodels.compiling import exact, exact_inlined
from micromodels.lanes import at, every, put, some, where
from micromodels.storage.problem import TIE_EUR_PER_KWH, Storage, Windows
from micromodels.timeseries import Floats

_LOOKS_PER_BACKWARD_STEP = 500  # a scan that looks further is dearer than its share of a backward pass


@exact
def find_convex(storage: Storage, until: Floats) -> None:
    """For each step, the first one from there on whose cost is not convex."""
    moves, prices = storage.moves_kwh, storage.prices_eur_per_kwh
    none = at(moves, (0, 0)) * 0.0
    found = none + len(prices)
    for t in range(len(prices) - 1, -1, -1):
        previous = none - np.inf
        for k in range(prices.shape[1] * (prices.shape[1] > 1)):
            price, used = at(prices, (t, k)), at(moves, (t, k + 1)) > at(moves, (t, k))
            found, previous = where(used & (price < previous), t, found), where(used, price, previous)
        put(until, t, found)


@exact
def advance(storage: Storage, windows: Windows, convex: Floats, levels: Floats, start: int) -> int:
    """Fill what is NaN in ``levels`` from step ``start`` on. Return the first step that leaves a NaN."""
    reach = _LOOKS_PER_BACKWARD_STEP * windows.horizon // windows.replan
    for t in range(start, windows.steps):
        known, sight = at(levels, t + 1), min(at(convex, t), t + reach)
        end = min(t - t % windows.replan + windows.horizon, windows.steps)
        level = _next_level(storage, at(levels, t), (known != known) & (sight > t), t, sight, end)
        level = where(known == known, known, where(sight > t, level, np.nan))
        put(levels, t + 1, level)
        if some(level != level):
            return t
    return windows.steps


@exact_inlined
def _next_level(storage: Storage, level: float, wanted: bool, t: int, sight: float, end: int) -> float:
    """Leave the preferred move, upward or else downward, for as long as that gains more than a tie."""
    moves, prices = storage.moves_kwh, storage.prices_eur_per_kwh
    reached = preferred = level + at(storage.preferred_kwh, t)
    going = wanted
    for k in range(prices.shape[1]):
        top = level + at(moves, (t, k + 1))
        tried = going & (top > reached)
        if some(tried):
            price = at(prices, (t, k)) + TIE_EUR_PER_KWH
            found = _target(storage, price, reached, where(tried, top, reached), t, sight, end)
            reached, going = where(tried, found, reached), going & ~(tried & (found != top))
    going = wanted & (reached == preferred)
    for k in range(prices.shape[1] - 1, -1, -1):
        bottom = level + at(moves, (t, k))
        tried = going & (bottom < reached)
        if some(tried):
            price = at(prices, (t, k)) - TIE_EUR_PER_KWH
            found = _target(storage, price, where(tried, bottom, reached), reached, t, sight, end)
            reached, going = where(tried, found, reached), going & ~(tried & (found != bottom))
    return reached


@exact_inlined
def _target(storage: Storage, price: float, low: float, high: float, t: int, sight: float, end: int) -> float:
    """clip(L[t](price), low, high), or NaN if the steps before ``sight`` do not settle it."""
    moved, may_lose_sight = low - low, some(sight < end)
    for u in range(t, end):
        if u > t:
            moved += _best_move(storage.moves_kwh, storage.prices_eur_per_kwh, u, price)
        if may_lose_sight:
            low = where((sight <= u) & (low < high), np.nan, low)  # min and max keep a NaN that comes first
        empty, full = at(storage.lowest_kwh, u) - moved, at(storage.highest_kwh, u) - moved
        low, high = min(max(low, empty), high), max(min(high, full), low)
        if every(~(low < high)):
            return low
    at_floor = min(max(at(storage.end_floor_kwh, end - 1) - moved, low), high)
    return where(low < high, where(at(storage.end_value_eur_per_kwh, end - 1) > price, high, at_floor), low)


@exact_inlined
def _best_move(moves: Floats, prices: Floats, u: int, price: float) -> float:
    """Every piece of step u that is cheaper than ``price``. The loop would cost more than its body for the
    one piece of a car and the usual three of a battery."""
    move = where(at(prices, (u, 0)) < price, at(moves, (u, 1)), at(moves, (u, 0)))
    if prices.shape[1] == 1:
        return move
    if prices.shape[1] == 3:
        return move + _piece(moves, prices, u, 1, price) + _piece(moves, prices, u, 2, price)
    for k in range(1, prices.shape[1]):
        move += _piece(moves, prices, u, k, price)
    return move


@exact_inlined
def _piece(moves: Floats, prices: Floats, u: int, k: int, price: float) -> float:
    return where(at(prices, (u, k)) < price, at(moves, (u, k + 1)) - at(moves, (u, k)), 0.0)
