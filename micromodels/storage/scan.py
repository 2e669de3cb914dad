"""The first move of a convex window, without building its cost-to-go.

Let L[t](p) be the level after step t at which one more stored kWh is worth p, and x[t](p) the move that
step t makes if a stored kWh is worth p. Then

    L[t](p) = clip(L[t+1](p) - x[t+1](p), lowest[t], highest[t])

and a piece of the first step's cost with slope p is used as far as L(p). Nested clips are one clip, whose
interval shrinks as the scan looks ahead. Once it is a point, no later step matters, convex or not.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from micromodels.refcounts import NO_REFCOUNTS
from micromodels.storage.problem import TIE_EUR_PER_KWH, Storage, Windows
from micromodels.timeseries import Floats

_LOOKS_PER_BACKWARD_STEP = 500  # a scan that looks further is dearer than its share of a backward pass
_LEAN: dict[str, Any] = {"cache": True, "nogil": True, **NO_REFCOUNTS}


@njit(cache=True, nogil=True)
def convex_until(storage: Storage) -> NDArray[np.int64]:
    """For each step, the first one from there on whose cost is not convex."""
    moves, prices = storage.moves_kwh, storage.prices_eur_per_kwh
    until = np.empty(len(prices), np.int64)
    found = len(prices)
    for t in range(len(prices) - 1, -1, -1):
        previous = -np.inf
        for k in range(prices.shape[1]):
            if moves[t, k + 1] > moves[t, k]:
                if prices[t, k] < previous:
                    found = t
                previous = prices[t, k]
        until[t] = found
    return until


@njit(**_LEAN)
def advance(storage: Storage, windows: Windows, convex: NDArray[np.int64], levels: Floats, start: int) -> int:
    """Fill ``levels`` from step ``start`` on. Return the first step that a scan cannot settle."""
    reach = _LOOKS_PER_BACKWARD_STEP * windows.horizon // windows.replan
    for t in range(start, windows.steps):
        end = min(t - t % windows.replan + windows.horizon, windows.steps)
        sight = min(convex[t], end, t + reach)
        level = _next_level(storage, levels[t], t, sight, end) if sight > t else np.nan
        if np.isnan(level):
            return t
        levels[t + 1] = level
    return windows.steps


@njit(inline="always")
def _next_level(storage: Storage, level: float, t: int, sight: int, end: int) -> float:
    """Leave the preferred move, upward or else downward, for as long as that gains more than a tie."""
    moves, prices = storage.moves_kwh, storage.prices_eur_per_kwh
    reached = preferred = level + storage.preferred_kwh[t]
    for k in range(prices.shape[1]):
        top = level + moves[t, k + 1]
        if top > reached:
            reached = _target(storage, prices[t, k] + TIE_EUR_PER_KWH, reached, top, t, sight, end)
            if reached != top:
                break
    if reached != preferred:
        return reached
    for k in range(prices.shape[1] - 1, -1, -1):
        bottom = level + moves[t, k]
        if bottom < reached:
            reached = _target(storage, prices[t, k] - TIE_EUR_PER_KWH, bottom, reached, t, sight, end)
            if reached != bottom:
                break
    return reached


@njit(**_LEAN, forceinline=True)
def _target(storage: Storage, price: float, low: float, high: float, t: int, sight: int, end: int) -> float:
    """clip(L[t](price), low, high), or NaN if the steps before ``sight`` do not settle it."""
    moves, prices = storage.moves_kwh, storage.prices_eur_per_kwh
    moved = 0.0
    for u in range(np.uint64(t), np.uint64(sight)):  # unsigned indices need no check for wrap-around
        if u > t:
            moved += _best_move(moves, prices, u, price)
        empty, full = storage.lowest_kwh[u] - moved, storage.highest_kwh[u] - moved
        if empty >= high:
            return high
        if full <= low:
            return low
        low, high = max(low, empty), min(high, full)
    if sight < end:
        return np.nan
    if storage.end_value_eur_per_kwh[end - 1] > price:
        return high
    return min(max(storage.end_floor_kwh[end - 1] - moved, low), high)


@njit(**_LEAN, forceinline=True)
def _best_move(moves: Floats, prices: Floats, u: np.uint64, price: float) -> float:
    """Every piece of step u that is cheaper than ``price``. The loop would cost more than its body for the
    one piece of a car and the usual three of a battery."""
    move = moves[u, 0] + (moves[u, 1] - moves[u, 0]) * (prices[u, 0] < price)
    if prices.shape[1] == 3:
        move += (moves[u, 2] - moves[u, 1]) * (prices[u, 1] < price)
        return move + (moves[u, 3] - moves[u, 2]) * (prices[u, 2] < price)
    for k in range(1, prices.shape[1]):
        move += (moves[u, k + 1] - moves[u, k]) * (prices[u, k] < price)
    return move
