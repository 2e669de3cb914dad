"""What a battery power b costs at the meter, once curtailment is chosen well.

grid = load - pv + curtailed + b,     0 <= curtailed <= pv,     -feed_in_limit <= grid <= load + grid_limit
bill = buy max(grid, 0) + sell min(grid, 0)
"""

from typing import NamedTuple

import numpy as np

from micromodels.buffers import blank
from micromodels.compiling import exact, exact_inlined
from micromodels.lanes import at, put, some, where
from micromodels.storage import TIE_EUR_PER_KWH
from micromodels.timeseries import Floats

_USUAL_PIECES = 3  # selling; covering the load or storing the surplus; buying
_MOST_PIECES = 7  # five kinks and one switch from feeding in to buying
_LEAST_STEP = 1e-15  # of a power, or of a kW: more than rounding loses


class Site(NamedTuple):
    """The series and limits of one household, or of one in each lane, as every solver takes them."""

    load_kw: Floats
    pv_kw: Floats
    buy_eur_per_kwh: Floats
    sell_eur_per_kwh: Floats
    grid_limit_kw: Floats
    max_charge_kw: Floats
    max_discharge_kw: Floats
    feed_in_limit_kw: Floats
    """It has one step, which holds for all."""
    hours: float


class _Step(NamedTuple):
    load: float
    pv: float
    buy: float
    sell: float
    grid_limit: float
    feed_in_limit: float


def best_grid_kw(site: Site, battery_kw: Floats) -> Floats:
    """The grid power with the least bill; among equals, the one that curtails least."""
    grid_kw = blank(*battery_kw.shape)
    fill_best_grid(site, np.ascontiguousarray(battery_kw), grid_kw)
    return grid_kw


@exact
def fill_best_grid(site: Site, battery_kw: Floats, grid_kw: Floats) -> None:
    for t in range(len(battery_kw)):
        put(grid_kw, t, _best_grid(_step(site, t), at(battery_kw, t)))


def bill_eur(site: Site, grid_kw: Floats) -> Floats:
    return np.where(grid_kw > 0, site.buy_eur_per_kwh, site.sell_eur_per_kwh) * grid_kw * site.hours


def step_costs(
    site: Site, charge_efficiency: float, discharge_efficiency: float, wear: float
) -> tuple[Floats, Floats]:
    """Each step's bill and wear over the change of level, as the corners and slopes of ``Storage``.

    The tables are no wider than any step needs, since every look at a step reads its whole row.
    """
    (steps, *lanes), width = site.load_kw.shape, _USUAL_PIECES
    while True:
        moves, prices = blank(steps, width + 1, *lanes), blank(steps, width, *lanes)
        needed = fill_step_costs(site, charge_efficiency, discharge_efficiency, wear, moves, prices)
        if needed == width:
            return moves, prices
        width = needed


@exact
def fill_step_costs(site: Site, gain: float, keep: float, wear: float, moves: Floats, prices: Floats) -> int:
    """Returns the width that the tables need, which is no less than they have."""
    width = needed = prices.shape[1]
    for t in range(len(prices)):
        step, power, most = _step(site, t), -at(site.max_discharge_kw, t), at(site.max_charge_kw, t)
        pieces, before = power - power, power + np.nan
        for k in range(width):
            put(prices, (t, k), 0.0)
        for k in range(width + 1):
            put(moves, (t, k), power * site.hours / keep)
        while some(power < most):
            going = power < most
            until = _next_kink(step, power, most)
            price, stored_per_kwh = (
                _marginal_price(step, (power + until) / 2),
                where(power >= 0, gain, 1 / keep),
            )
            price = where(power >= 0, price, price - wear) / stored_per_kwh
            pieces = min(pieces + where(going & (price != before), 1.0, 0.0), _MOST_PIECES)
            corner = until * site.hours * stored_per_kwh
            for k in range(width):
                put(moves, (t, k + 1), where(going & (pieces <= k + 1), corner, at(moves, (t, k + 1))))
                put(prices, (t, k), where(going & (pieces == k + 1), price, at(prices, (t, k))))
            power, before = where(going, until, power), price
            needed += some(pieces > needed)
    return needed


@exact_inlined
def _step(site: Site, t: int) -> _Step:
    buy, sell = at(site.buy_eur_per_kwh, t), at(site.sell_eur_per_kwh, t)
    limits = at(site.grid_limit_kw, t), at(site.feed_in_limit_kw, 0)
    return _Step(at(site.load_kw, t), at(site.pv_kw, t), buy, sell, *limits)


@exact_inlined
def _grid_range(step: _Step, power: float) -> tuple[float, float]:
    """Grid power with the least and with the most curtailment."""
    return max(step.load - step.pv + power, -step.feed_in_limit), step.load + min(power, step.grid_limit)


@exact_inlined
def _bill(step: _Step, grid: float) -> float:
    """The bill per hour, tilted by a tie against curtailment."""
    return grid * (where(grid > 0, step.buy, step.sell) + TIE_EUR_PER_KWH)


@exact_inlined
def _best_grid(step: _Step, power: float) -> float:
    """The bill has one kink, so its least value lies there or at an end of the range."""
    least, most = _grid_range(step, power)
    kink = min(max(0.0, least), most)
    best = where(_bill(step, kink) < _bill(step, least), kink, least)
    return where(_bill(step, most) < _bill(step, best), most, best)


@exact_inlined
def _marginal_price(step: _Step, power: float) -> float:
    """What one more kWh into the battery adds to the bill: nothing, if curtailment gives way to it."""
    grid = _best_grid(step, power)
    curtails = (grid != step.load - step.pv + power) & (grid != step.load + power)
    return where(curtails, 0.0, where(grid > 0, step.buy, step.sell))


@exact_inlined
def _next_kink(step: _Step, power: float, until: float) -> float:
    """The first battery power above ``power`` at which the marginal price can change."""
    surplus = step.pv - step.load
    until = _nearer(power, 0.0, _nearer(power, surplus, _nearer(power, surplus - step.feed_in_limit, until)))
    until = _nearer(power, -step.load, _nearer(power, step.grid_limit, until))
    both_earn = (step.buy < 0) & (step.sell > 0)
    if some(both_earn):  # the better of the two changes once
        before, after = _gain_by_curtailing(step, power), _gain_by_curtailing(step, until)
        switch = max(
            power + (until - power) * before / (before - after), power + _LEAST_STEP * (abs(power) + 1)
        )
        until = where(both_earn & (before < -1e-12) & (after > 1e-12), min(switch, until), until)
    return until


@exact_inlined
def _nearer(power: float, kink: float, until: float) -> float:
    return where((power < kink) & (kink < until), kink, until)


@exact_inlined
def _gain_by_curtailing(step: _Step, power: float) -> float:
    least, most = _grid_range(step, power)
    return _bill(step, least) - _bill(step, most)
