"""The trading problem in CVXPY: the reference for the kernel, and the solver of what it cannot state."""

from itertools import pairwise
from math import ceil
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from markets.trading.battery import TradingBattery
from markets.trading.forecasts import PRICE
from markets.trading.market import Terms
from micromodels import solving
from micromodels.pv_battery.statement import Block, block, either
from micromodels.storage import Windows
from micromodels.timeseries import Floats
from micromodels.units import HOURS_PER_DAY, KILO_PER_MEGA

_DEPTHS = np.linspace(0, 1, 13) ** 1.5  # where wear over depth is exact; it is linear in between
_EXCESS_SHARES = np.append(0.0, np.geomspace(2e-4, 1.0, 40))
_MIP_GAP = 1e-5
_KEPT_DAYS = 7


class _State(NamedTuple):
    """At the edges of steps: the level, and the offsets of the paths in ``_worn_cycles``."""

    stored_kwh: Floats
    offsets: Floats | None = None

    def at(self, edge: int) -> "_State":
        offsets = None if self.offsets is None else self.offsets[:, edge]
        return _State(np.array(self.stored_kwh[edge]), offsets)


def solve(terms: Terms, series: Floats, first: int, stored_kwh: float, *, returns: bool = False) -> Floats:
    """The best battery powers. As HiGHS takes minutes over a year, long periods go in overlapping windows."""
    battery, days = terms.battery, terms.days[first : first + series.shape[1]]
    edges = np.append(np.flatnonzero(np.diff(days, prepend=-1)), len(days))
    overlap = 2 + ceil(4 * battery.usable_kwh / battery.power_kw / HOURS_PER_DAY)
    windows = Windows(len(edges) - 1, len(edges) if returns else _KEPT_DAYS + overlap, _KEPT_DAYS)
    levels, state = [np.array([stored_kwh])], _State(np.array(stored_kwh))
    for start, stop, end in (edges[list(span)] for span in windows.spans()):
        course = _window(terms, series[:, start:end], days[start:end], state, returns)
        levels.append(course.stored_kwh[1 : stop - start + 1])
        state = course.at(stop - start)
    return battery.to_ac(np.diff(np.concatenate(levels))) / terms.hours


def _window(terms: Terms, series: Floats, days: NDArray[np.int64], initial: _State, returns: bool) -> _State:
    """maximise    sum of  price (discharge - charge) hours - fee - wear - penalty
    subject to  the battery's limits of level and power, never charging while discharging
                what the cells take in on each day <= cycles_per_day usable capacity
                stored[last] = stored[0], if the plan returns
    """
    battery, hours, steps = terms.battery, terms.hours, len(days)
    pack = block(battery, hours, steps, initial.stored_kwh)
    offsets = cp.Variable((len(_DEPTHS) - 1, steps + 1), bounds=[-1, 1])
    bought_kwh, sold_kwh = hours * pack.charge_kw, hours * pack.discharge_kw
    cost = series[PRICE] @ (bought_kwh - sold_kwh) + pack.wear_eur
    cost += battery.fee_eur_per_mwh / KILO_PER_MEGA * cp.sum(bought_kwh + sold_kwh)
    if battery.variable_eur_per_cycle:
        cost += battery.variable_eur_per_cycle * _worn_cycles(battery, pack, offsets, hours)
    if terms.penalty_eur_per_kw2:
        cost += terms.penalty_eur_per_kw2 * _squared_excess(terms, series, pack)
    constraints = pack.constraints + _power_limits(terms, series, pack)
    if battery.cycles_per_day:
        by_day = sparse.csr_array((np.ones(steps), (days - days[0], np.arange(steps))))
        constraints.append(battery.charge_efficiency * (by_day @ bought_kwh) <= battery.daily_intake_kwh)
    if initial.offsets is not None:
        constraints.append(offsets[:, 0] == initial.offsets)
    if returns:
        constraints.append(pack.stored_kwh[-1] == initial.stored_kwh)
    solving.solve(cp.Problem(cp.Minimize(cost), constraints), "a trading plan", {"mip_rel_gap": _MIP_GAP})
    return _State(np.asarray(pack.stored_kwh.value), offsets.value)


def _power_limits(terms: Terms, series: Floats, pack: Block) -> list[cp.Constraint]:
    """Only steps in which charging and discharging at once might pay get a binary."""
    least, most = terms.limits_kw(series)
    constraints = either(pack.charge_kw, most, pack.discharge_kw, -least, None)
    if (odd := np.flatnonzero(_both_might_pay(terms, series))).size:
        convex = np.zeros(odd.size)
        constraints += either(pack.charge_kw[odd], most[odd], pack.discharge_kw[odd], -least[odd], convex)
    return constraints


def _both_might_pay(terms: Terms, series: Floats) -> NDArray[np.bool_]:
    """Burning energy in the losses pays at a price that is negative enough.

    A battery that cannot sell might also burn to make room for such a price, or pass a load's peak through
    itself if charging is exempt from the cap.
    """
    battery = terms.battery
    if terms.mode == "peak_shaving":
        negative_ahead = np.minimum.accumulate(series[PRICE, ::-1])[::-1] < 0
        exempt = not terms.setup.peak_shaving.counts_charging
        return negative_ahead | (exempt & (terms.headroom_kw(series) < 0))
    kept = battery.charge_efficiency * battery.discharge_efficiency
    cost = series[PRICE] * (1 - kept) + battery.fee_eur_per_mwh / KILO_PER_MEGA * (1 + kept)
    if battery.depth_exponent == 1:
        cost += battery.variable_eur_per_cycle * battery.charge_efficiency / battery.usable_kwh
    return cost < 0


def _worn_cycles(battery: TradingBattery, pack: Block, offsets: cp.Variable, hours: float) -> cp.Expression:
    """Rainflow wear. Write depth ** exponent as a sum of hinges w max(depth - d, 0).

    Summed over all rainflow cycles, one hinge is w times half the length of the shortest path that stays
    within d / 2 of the level, which is a linear programme. ``offsets`` run from -1 to 1 across that band.
    """
    if battery.depth_exponent == 1:
        cells_kw = (
            battery.charge_efficiency * pack.charge_kw + pack.discharge_kw / battery.discharge_efficiency
        )
        return cp.sum(cells_kw) * hours / (2 * battery.usable_kwh)
    weights = np.diff(np.diff(_DEPTHS**battery.depth_exponent) / np.diff(_DEPTHS), prepend=0.0)
    reaches = _DEPTHS[:-1] * battery.usable_kwh / 2
    paths = (pack.stored_kwh + kwh * offsets[row] for row, kwh in enumerate(reaches))
    return weights @ cp.hstack([cp.norm1(cp.diff(path)) for path in paths]) / (2 * battery.usable_kwh)


def _squared_excess(terms: Terms, series: Floats, pack: Block) -> cp.Expression:
    """The sum of (import above the cap) ** 2, by chords, as HiGHS takes no squares beside binaries."""
    headroom = terms.headroom_kw(series)
    counted = pack.charge_kw * terms.setup.peak_shaving.counts_charging - pack.discharge_kw
    corners = np.outer(_EXCESS_SHARES, np.maximum(terms.battery.charge_kw - headroom, 0.0))
    chords = (cp.multiply(low + high, counted - headroom) - low * high for low, high in pairwise(corners))
    return cp.sum(cp.maximum(0.0, *chords))
