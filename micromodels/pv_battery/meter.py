"""What a battery power b costs at the meter, once curtailment is chosen well.

grid = load - pv + curtailed + b,     0 <= curtailed <= pv,     -feed_in_limit <= grid <= load + grid_limit
bill = buy max(grid, 0) + sell min(grid, 0)
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from micromodels.refcounts import NO_REFCOUNTS
from micromodels.storage import TIE_EUR_PER_KWH
from micromodels.timeseries import Floats

_USUAL_PIECES = 3  # selling; covering the load or storing the surplus; buying
_MOST_PIECES = 7  # five kinks and one switch from feeding in to buying
# No efficiency is zero, so divisions need no check.
_LEAN: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", **NO_REFCOUNTS}


class Site(NamedTuple):
    """One household's series and limits, as every solver takes them."""

    load_kw: Floats
    pv_kw: Floats
    buy_eur_per_kwh: Floats
    sell_eur_per_kwh: Floats
    grid_limit_kw: Floats
    max_charge_kw: Floats
    max_discharge_kw: Floats
    feed_in_limit_kw: float
    hours: float


class _Step(NamedTuple):
    load: float
    pv: float
    buy: float
    sell: float
    grid_limit: float
    feed_in_limit: float


@njit(cache=True, nogil=True)
def best_grid_kw(site: Site, battery_kw: Floats) -> Floats:
    """The grid power with the least bill; among equals, the one that curtails least."""
    grid_kw = np.empty(len(battery_kw))
    for t in range(len(battery_kw)):
        grid_kw[t] = _best_grid(_step(site, t), battery_kw[t])
    return grid_kw


def bill_eur(site: Site, grid_kw: Floats) -> Floats:
    return np.where(grid_kw > 0, site.buy_eur_per_kwh, site.sell_eur_per_kwh) * grid_kw * site.hours


def step_costs(
    site: Site, charge_efficiency: float, discharge_efficiency: float, wear: float
) -> tuple[Floats, Floats]:
    """Each step's bill and wear over the change of level, as the corners and slopes of ``Storage``.

    The tables are no wider than any step needs, since every look at a step reads its whole row.
    """
    for width in range(_USUAL_PIECES, _MOST_PIECES + 1):
        moves, prices = np.empty((len(site.load_kw), width + 1)), np.empty((len(site.load_kw), width))
        if _fill_step_costs(site, charge_efficiency, discharge_efficiency, wear, moves, prices):
            break
    return moves, prices


@njit(**_LEAN)
def _fill_step_costs(
    site: Site,
    charge_efficiency: float,
    discharge_efficiency: float,
    wear: float,
    moves: Floats,
    prices: Floats,
) -> bool:
    """Whether the tables were wide enough."""
    width = prices.shape[1]
    for t in range(len(prices)):
        step, power, pieces = _step(site, t), -site.max_discharge_kw[t], 0
        moves[t, 0] = power * site.hours / discharge_efficiency
        while power < site.max_charge_kw[t]:
            until = _next_kink(step, power, site.max_charge_kw[t])
            price = _marginal_price(step, (power + until) / 2)
            stored_per_kwh = charge_efficiency if power >= 0 else 1 / discharge_efficiency
            price = (price if power >= 0 else price - wear) / stored_per_kwh
            if pieces == 0 or price != prices[t, pieces - 1]:
                pieces = min(pieces + 1, _MOST_PIECES)
                if pieces > width:
                    return False
            moves[t, pieces], prices[t, pieces - 1] = until * site.hours * stored_per_kwh, price
            power = until
        for k in range(pieces, width):
            moves[t, k + 1], prices[t, k] = moves[t, pieces], 0.0
    return True


@njit(inline="always")
def _step(site: Site, t: int) -> _Step:
    buy, sell = site.buy_eur_per_kwh[t], site.sell_eur_per_kwh[t]
    return _Step(site.load_kw[t], site.pv_kw[t], buy, sell, site.grid_limit_kw[t], site.feed_in_limit_kw)


@njit(forceinline=True)
def _grid_range(step: _Step, power: float) -> tuple[float, float]:
    """Grid power with the least and with the most curtailment."""
    return max(step.load - step.pv + power, -step.feed_in_limit), step.load + min(power, step.grid_limit)


@njit(forceinline=True)
def _bill(step: _Step, grid: float) -> float:
    """The bill per hour, tilted by a tie against curtailment."""
    return grid * ((step.buy if grid > 0 else step.sell) + TIE_EUR_PER_KWH)


@njit(forceinline=True)
def _best_grid(step: _Step, power: float) -> float:
    """The bill has one kink, so its least value lies there or at an end of the range."""
    best, most = _grid_range(step, power)
    for grid in (min(max(0.0, best), most), most):
        if _bill(step, grid) < _bill(step, best):
            best = grid
    return best


@njit(forceinline=True)
def _marginal_price(step: _Step, power: float) -> float:
    """What one more kWh into the battery adds to the bill: nothing, if curtailment gives way to it."""
    grid = _best_grid(step, power)
    if grid != step.load - step.pv + power and grid != step.load + power:
        return 0.0
    return step.buy if grid > 0 else step.sell


@njit(forceinline=True)
def _next_kink(step: _Step, power: float, until: float) -> float:
    """The first battery power above ``power`` at which the marginal price can change."""
    surplus = step.pv - step.load
    for kink in (0.0, surplus, surplus - step.feed_in_limit, -step.load, step.grid_limit):
        if power < kink < until:
            until = kink
    if step.buy < 0 < step.sell:  # both feeding in and buying earn money; the better one changes once
        before, after = _gain_by_curtailing(step, power), _gain_by_curtailing(step, until)
        if before < -1e-12 and after > 1e-12:
            return max(power + (until - power) * before / (before - after), np.nextafter(power, until))
    return until


@njit(forceinline=True)
def _gain_by_curtailing(step: _Step, power: float) -> float:
    least, most = _grid_range(step, power)
    return _bill(step, least) - _bill(step, most)
