"""The exact plan of a tank that shares nothing with the house, by merit order.

    minimise  sum of c s,    0 <= s <= share,    lower[t] <= T[t] <= upper[t]
    T[t] = a T[t-1] + sum over the offers of step t of k s
    worth[t] = clip(a worth[t+1], prices[LOWER, t], prices[UPPER, t])

           offer       the heat that one step can make from one source, the grid or PV
    s      controls    the share of full power that is taken of an offer, summed by step
    share  open_share  the most that can be taken; it shrinks as the offer is taken or struck out
    c, k   cost_eur, rise_k   an offer's cost and warming at full power; k fades by a in each later step
    a      decay       the share of its warmth that the tank keeps over a step
    T      taken_k     kelvin above the unheated tank, like lower and upper
           prices      c / k of the last offer that a limit touched; -inf and inf if it touched none
           worth       EUR per kelvin in the tank, from which the duals of ``hinges`` follow

The open offers are kept sorted by c / k. In each step the upper limit strikes out the dearest, and the lower
limit takes the cheapest. Of those still open at the end, the ones with a negative cost are taken.
Each tank sorts differently, so the lanes take turns.
"""

import numpy as np

from micromodels.compiling import exact, exact_inlined
from micromodels.heat_pump import hinges as h
from micromodels.heat_pump import riccati as r
from micromodels.heat_pump.conditions import STORE, numbered
from micromodels.heat_pump.hinges import Programme
from micromodels.heat_pump.interior_point import WANTED, Workspace
from micromodels.heat_pump.simulation import FIRST
from micromodels.lanes import LANES, at, put, spread
from micromodels.timeseries import Floats

LOWER, UPPER = numbered(2)
SOURCES = 2  # the cheaper and the dearer of grid and PV
# The columns of the offers, as at full power. The rows from ``first`` to ``stop`` are open, cheapest first.
COST_EUR, RISE_K, OPEN_SHARE, STEP = numbered(4)


@exact
def plan_tank(programme: Programme, work: Workspace, offers: Floats) -> None:
    """The tank's controls and duals, for the wanted lanes."""
    for t in range(programme.system.steps):
        put(work.controls, (r.WATER, t), 0.0)
    for lane in range(LANES):
        if at(work.report, (WANTED, lane)) > 0:
            _plan_lane(programme, lane, offers, work.controls, work.move)
    _set_duals(programme, work.move, work.duals)


@exact_inlined
def _plan_lane(programme: Programme, lane: int, offers: Floats, controls: Floats, prices: Floats) -> None:
    table, bound, penalty = programme.system.table, programme.bound, programme.penalty
    decay, taken_k, first, stop = at(programme.system.plants, (STORE, lane)), 0.0, FIRST, FIRST
    for t in range(programme.system.steps):
        water_kw, rise_k = at(table, (r.WATER_KW, t, lane)), at(table, (r.TANK_RISE_K, t, lane))
        taken_k, open_k = decay * taken_k, _fade(offers, first, stop, decay) + rise_k
        # A step's first offer is its whole capacity, unless a surcharge leaves a part to its second.
        surcharge = at(penalty, (h.SURCHARGE, t, lane))
        share = at(bound, (h.SURCHARGE, t, lane)) / water_kw if surcharge > 0 else 1.0
        cost_eur = at(table, (h.COST, t, lane)) * water_kw
        for _ in range(SOURCES):
            if share * rise_k > 0:
                stop = _insert(offers, first, stop, (cost_eur, rise_k, share, float(t)))
            share, cost_eur = 1 - share, cost_eur + surcharge * water_kw
        upper_k = at(bound, (h.TANK_HIGH, t, lane)) if at(penalty, (h.TANK_HIGH, t, lane)) > 0 else np.inf
        lower_k = -at(bound, (h.TANK_LOW, t, lane)) if at(penalty, (h.TANK_LOW, t, lane)) > 0 else 0.0
        stop, most = _strike(offers, first, stop, taken_k + open_k - upper_k)
        first, least = _take(offers, first, stop, lower_k - taken_k, controls, lane)
        put(prices, (UPPER, t, lane), most)
        put(prices, (LOWER, t, lane), least)
        taken_k = max(taken_k, lower_k)
    for place in range(first, stop):
        if at(offers, (place, COST_EUR)) < 0:
            _accept(offers, place, at(offers, (place, OPEN_SHARE)), controls, lane)


@exact_inlined
def _fade(offers: Floats, first: int, stop: int, decay: float) -> float:
    """Let a step pass. Returns the kelvins that are still on offer."""
    open_k = 0.0
    for place in range(first, stop):
        put(offers, (place, RISE_K), decay * at(offers, (place, RISE_K)))
        open_k += at(offers, (place, OPEN_SHARE)) * at(offers, (place, RISE_K))
    return open_k


@exact_inlined
def _insert(offers: Floats, first: int, stop: int, offer: tuple[float, float, float, float]) -> int:
    """Sort a new offer in. Returns the new ``stop``."""
    place, price = stop, offer[0] / offer[1]
    while place > first and at(offers, (place - 1, COST_EUR)) > price * at(offers, (place - 1, RISE_K)):
        for column in range(len(offer)):
            put(offers, (place, column), at(offers, (place - 1, column)))
        place -= 1
    for column in range(len(offer)):
        put(offers, (place, column), offer[column])
    return stop + 1


@exact_inlined
def _strike(offers: Floats, first: int, stop: int, surplus_k: float) -> tuple[int, float]:
    """Withdraw the dearest ``surplus_k``. Returns the new ``stop``, and the most that a kelvin is worth."""
    price = np.inf
    while surplus_k > 0 and stop > first:
        rise_k = at(offers, (stop - 1, RISE_K))
        price = at(offers, (stop - 1, COST_EUR)) / rise_k
        surplus_k -= at(offers, (stop - 1, OPEN_SHARE)) * rise_k
        put(offers, (stop - 1, OPEN_SHARE), max(-surplus_k / rise_k, 0.0))
        stop -= surplus_k >= 0
    return stop, price


@exact_inlined
def _take(
    offers: Floats, first: int, stop: int, lack_k: float, controls: Floats, lane: int
) -> tuple[int, float]:
    """Accept the cheapest ``lack_k``. Returns the new ``first``, and the least that a kelvin is worth."""
    price = -np.inf
    while lack_k > 0 and first < stop:
        rise_k, share = at(offers, (first, RISE_K)), at(offers, (first, OPEN_SHARE))
        price, lack_k = at(offers, (first, COST_EUR)) / rise_k, lack_k - share * rise_k
        put(offers, (first, OPEN_SHARE), max(-lack_k / rise_k, 0.0))
        _accept(offers, first, share - at(offers, (first, OPEN_SHARE)), controls, lane)
        first += lack_k >= 0
    return first, price


@exact_inlined
def _accept(offers: Floats, place: int, share: float, controls: Floats, lane: int) -> None:
    index = r.WATER, int(at(offers, (place, STEP))), lane
    put(controls, index, at(controls, index) + share)


@exact_inlined
def _set_duals(programme: Programme, prices: Floats, duals: Floats) -> None:
    """For a limit, what the clip changes of the worth; for the power, what a kW is worth beyond its cost.

    The certificate clips them between zero and their penalties.
    """
    table, worth = programme.system.table, spread(0.0)
    for t in range(programme.system.steps - 1, -1, -1):
        later = at(programme.system.plants, STORE) * worth
        worth = min(max(later, at(prices, (LOWER, t))), at(prices, (UPPER, t)))
        put(duals, (h.TANK_LOW, t), worth - later)
        put(duals, (h.TANK_HIGH, t), later - worth)
        eur_per_kw = worth * at(table, (r.TANK_RISE_K, t)) / at(table, (r.WATER_KW, t))
        put(duals, (h.SURCHARGE, t), eur_per_kw - at(table, (h.COST, t)))
