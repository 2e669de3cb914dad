"""Exact dynamic programming on a piecewise linear cost-to-go, convex or not.

    V[t-1](s) = min over x of  c[t](x) + V[t](s + x)

For convex c and V this is a merge of their sorted slopes. Otherwise both are cut into convex runs, each
pair of runs is merged, and the lower envelope is kept.

A *curve* is an array with a row (level, cost, slope to the right) for each corner. Slopes are carried
along and never recomputed from differences, so equal prices stay exactly equal.
"""

from typing import Any

import numpy as np
from numba import njit

from micromodels.storage.problem import TIE_EUR_PER_KWH, Storage
from micromodels.timeseries import Floats

LEVEL, COST, SLOPE = range(3)
_NOISE = 1e-11  # in kWh, EUR and EUR/kWh
_MOST_CORNERS = 1000  # the non-convex problem is NP-hard, so a curve that outgrows this is thinned

_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
helper = njit(**_UNWRAPPED)  # compiles faster, and is cached with its caller; Python cannot call it
_ZERO: Any = np.int64(0)  # a plain 0 would make numba compile each callee twice


@njit(cache=True, nogil=True)
def plan(storage: Storage, levels: Floats, start: int, stop: int, end: int, grid_levels: int) -> None:
    """Plan steps ``start:end`` from ``levels[start]``, and write the levels after steps ``start:stop``."""
    low, high = _reach(storage, levels[start], start, end)
    curve = _end_curve(storage, end - 1, low[-1], high[-1])
    curves = [curve]
    for t in range(end - 1, start, -1):
        curve = _step_back(curve, _mirrored_cost(storage.moves_kwh[t], storage.prices_eur_per_kwh[t]))
        curve = _restrict(curve, low[t - 1 - start], high[t - 1 - start])
        if grid_levels or len(curve) > _MOST_CORNERS:
            curve = _resample(curve, grid_levels or _MOST_CORNERS // 2)
        curves.append(curve)
    for t in range(start, stop):
        moves, prices = storage.moves_kwh[t], storage.prices_eur_per_kwh[t]
        levels[t + 1] = _best_level(curves[end - 1 - t], levels[t], moves, prices, storage.preferred_kwh[t])


@njit(cache=True, nogil=True)
def plan_lanes(storage: Storage, levels: Floats, start: int, stop: int, end: int, grid_levels: int) -> None:
    """``plan`` for each lane whose next level is still NaN."""
    for lane in range(levels.shape[1]):
        if np.isnan(levels[start + 1, lane]):
            own = Storage(
                _table(storage.moves_kwh[start:end], lane),
                _table(storage.prices_eur_per_kwh[start:end], lane),
                _series(storage.preferred_kwh[start:end], lane),
                _series(storage.lowest_kwh[start:end], lane),
                _series(storage.highest_kwh[start:end], lane),
                _series(storage.end_floor_kwh[start:end], lane),
                _series(storage.end_value_eur_per_kwh[start:end], lane),
                storage.initial_kwh,
            )
            planned = _series(levels[start : stop + 1], lane)
            plan(own, planned, _ZERO, stop - start, end - start, grid_levels)
            for t in range(start, stop):
                levels[t + 1, lane] = planned[t + 1 - start]


@helper
def _series(lanes: Floats, lane: int) -> Floats:
    series = np.empty(len(lanes))
    for t in range(len(lanes)):
        series[t] = lanes[t, lane]
    return series


@helper
def _table(lanes: Floats, lane: int) -> Floats:
    return _series(lanes.reshape(-1, lanes.shape[2]), lane).reshape(lanes.shape[:2])


@helper
def _reach(storage: Storage, level: float, start: int, end: int) -> tuple[Floats, Floats]:
    """The lowest and the highest level that each step can end on."""
    lows, highs = np.empty(end - start), np.empty(end - start)
    low = high = level
    for t in range(start, end):
        lows[t - start] = low = max(low + storage.moves_kwh[t, 0], storage.lowest_kwh[t])
        highs[t - start] = high = min(high + storage.moves_kwh[t, -1], storage.highest_kwh[t])
    return lows, highs


@helper
def _end_curve(storage: Storage, last: int, low: float, high: float) -> Floats:
    """V(s) = -end_value s, from the end floor upward."""
    low, slope = min(max(low, storage.end_floor_kwh[last]), high), -storage.end_value_eur_per_kwh[last]
    curve = np.empty((2, 3))
    size = _add_corner(curve, _ZERO, low, 0.0, slope)
    return _closed(curve, size, high, slope * (high - low))


@helper
def _mirrored_cost(moves: Floats, prices: Floats) -> Floats:
    """The curve of c(-x)."""
    curve, size, cost = np.empty((len(moves), 3)), _ZERO, 0.0
    for k in range(len(prices) - 1, -1, -1):
        size = _add_corner(curve, size, -moves[k + 1], cost, -prices[k])
        cost -= prices[k] * (moves[k + 1] - moves[k])
    return _closed(curve, size, -moves[0], cost)


@helper
def _step_back(curve: Floats, cost: Floats) -> Floats:
    """The min-plus convolution of two curves. Taking runs in order keeps every envelope continuous."""
    last = _run_end(cost, _ZERO)
    best = _convolve(curve, cost[: last + 1])
    while last < len(cost) - 1:
        first, last = last, _run_end(cost, last)
        best = _envelope(best, _convolve(curve, cost[first : last + 1]))
    return best


@helper
def _convolve(curve: Floats, convex: Floats) -> Floats:
    """The min-plus convolution of any curve with a convex one."""
    last = _run_end(curve, _ZERO)
    parts = [_merge(curve[: last + 1], convex)]
    while last < len(curve) - 1:
        first, last = last, _run_end(curve, last)
        parts.append(_merge(curve[first : last + 1], convex))
    stride = 1
    while stride < len(parts):  # neighbours in pairs, then pairs of pairs: n log n corners in all
        for i in range(0, len(parts) - stride, 2 * stride):
            parts[i] = _envelope(parts[i], parts[i + stride])
        stride *= 2
    return parts[0]


@helper
def _run_end(curve: Floats, first: int) -> int:
    """The last corner of the convex run that starts at corner ``first``."""
    for i in range(first + 1, len(curve) - 1):
        if curve[i, SLOPE] < curve[i - 1, SLOPE] - _NOISE:
            return i
    return len(curve) - 1


@helper
def _merge(f: Floats, g: Floats) -> Floats:
    """The min-plus convolution of two convex curves: their pieces in order of slope."""
    curve, size = np.empty((len(f) + len(g), 3)), _ZERO
    i = j = 0
    while i < len(f) - 1 or j < len(g) - 1:
        level, cost = f[i, LEVEL] + g[j, LEVEL], f[i, COST] + g[j, COST]
        if j == len(g) - 1 or (i < len(f) - 1 and f[i, SLOPE] <= g[j, SLOPE]):
            slope, i = f[i, SLOPE], i + 1
        else:
            slope, j = g[j, SLOPE], j + 1
        size = _add_corner(curve, size, level, cost, slope)
    return _closed(curve, size, f[i, LEVEL] + g[j, LEVEL], f[i, COST] + g[j, COST])


@helper
def _envelope(f: Floats, g: Floats) -> Floats:
    """min(f, g), over the levels that either covers."""
    curve, size = np.empty((2 * (len(f) + len(g)), 3)), _ZERO
    level, end = min(f[0, LEVEL], g[0, LEVEL]), max(f[-1, LEVEL], g[-1, LEVEL])
    i = j = _ZERO  # the first corners beyond the level
    while level < end:
        i, j = _corner_after(f, i, level), _corner_after(g, j, level)
        until = min(f[i, LEVEL] if i < len(f) else end, g[j, LEVEL] if j < len(g) else end)
        lower, upper = _line(f, i, level), _line(g, j, level)
        if upper[0] < lower[0] - _NOISE or (upper[0] <= lower[0] + _NOISE and upper[1] < lower[1]):
            lower, upper = upper, lower
        if lower[0] < np.inf:
            size = _add_corner(curve, size, level, lower[0], lower[1])
            gap, closing = upper[0] - lower[0], lower[1] - upper[1]
            if closing * (until - level) > gap + _NOISE and closing > 0:
                width = gap / closing
                size = _add_corner(curve, size, level + width, lower[0] + lower[1] * width, upper[1])
        level = until
    cost = min(f[-1, COST] if f[-1, LEVEL] == end else np.inf, g[-1, COST] if g[-1, LEVEL] == end else np.inf)
    return _closed(curve, size, end, cost)


@helper
def _restrict(curve: Floats, low: float, high: float) -> Floats:
    """The part of a curve between two levels, with costs counted from its start so that they stay small."""
    low = min(max(low, curve[0, LEVEL]), curve[-1, LEVEL])
    high = max(min(high, curve[-1, LEVEL]), low)
    part, size, cost = np.empty((len(curve), 3)), _ZERO, 0.0
    for i in range(len(curve) - 1):
        left, right = max(curve[i, LEVEL], low), min(curve[i + 1, LEVEL], high)
        if left < right:
            size = _add_corner(part, size, left, cost, curve[i, SLOPE])
            cost += curve[i, SLOPE] * (right - left)
    return _closed(part, size, high, cost)


@helper
def _resample(curve: Floats, count: int) -> Floats:
    """The curve interpolated between ``count`` evenly spaced levels."""
    low, width = curve[0, LEVEL], (curve[-1, LEVEL] - curve[0, LEVEL]) / (count - 1)
    if width < _NOISE:
        return curve
    coarse, size, i, cost = np.empty((count, 3)), _ZERO, _ZERO, curve[0, COST]
    for k in range(1, count):
        level = low + k * width
        i = min(_corner_after(curve, i, level), len(curve) - 1)
        following = _line(curve, i, level)[0]
        size = _add_corner(coarse, size, low + (k - 1) * width, cost, (following - cost) / width)
        cost = following
    return _closed(coarse, size, curve[-1, LEVEL], cost)


@helper
def _best_level(curve: Floats, level: float, moves: Floats, prices: Floats, preferred: float) -> float:
    """The s that minimises c(s - level) + V(s) + tie |s - level - preferred|."""
    top = min(level + moves[-1], curve[-1, LEVEL])
    best = here = min(max(level + moves[0], curve[0, LEVEL]), level + moves[-1])
    i, k, cost, least = _ZERO, 0, 0.0, 0.0
    while here < top:
        i = _corner_after(curve, i, here)
        while level + moves[k + 1] <= here:
            k += 1
        until, tie = min(curve[i, LEVEL], level + moves[k + 1]), TIE_EUR_PER_KWH
        if here < level + preferred:
            until, tie = min(until, level + preferred), -TIE_EUR_PER_KWH
        cost += (prices[k] + curve[i - 1, SLOPE] + tie) * (until - here)
        here = until
        if cost < least:
            best, least = here, cost
    return best


@helper
def _corner_after(curve: Floats, i: int, level: float) -> int:
    """The first corner from ``i`` on that lies beyond ``level``."""
    while i < len(curve) and curve[i, LEVEL] <= level:
        i += 1
    return i


@helper
def _line(curve: Floats, i: int, level: float) -> tuple[float, float]:
    """Cost and slope at ``level`` of the piece that ends in corner ``i``. Off the curve, cost is infinite."""
    if i == 0 or i == len(curve):
        return np.inf, 0.0
    return curve[i - 1, COST] + curve[i - 1, SLOPE] * (level - curve[i - 1, LEVEL]), curve[i - 1, SLOPE]


@helper
def _add_corner(curve: Floats, size: int, level: float, cost: float, slope: float) -> int:
    """Append a corner, unless it is none, and return the new size. A sliver before it is absorbed."""
    if size and level - curve[size - 1, LEVEL] < _NOISE:
        size -= 1
        level, cost = curve[size, LEVEL], curve[size, COST]
    if size and slope == curve[size - 1, SLOPE]:
        return size
    curve[size, LEVEL], curve[size, COST], curve[size, SLOPE] = level, cost, slope
    return size + 1


@helper
def _closed(curve: Floats, size: int, level: float, cost: float) -> Floats:
    """The finished curve, with its last corner."""
    return curve[: _add_corner(curve, size, level, cost, np.inf)]
