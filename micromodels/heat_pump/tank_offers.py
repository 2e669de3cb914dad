"""The exact plan of a tank that shares nothing with the house, by merit order.

    minimise  sum of c s,    0 <= s <= share,    lower[t] <= T[t] <= upper[t]
    T[t] = a T[t-1] + sum over the offers of step t of k s
    worth[t] = clip(a worth[t+1], prices[t, LOWER], prices[t, UPPER])

           offer       the heat that one step can make from one source, the grid or PV
    s      controls    the share of full power that is taken of an offer, summed by step
    share  open_share  the most that can be taken; it shrinks as the offer is taken or struck out
    c, k   cost_eur, rise_k   an offer's cost and warming at full power; k fades by a in each later step
    a      decay       the share of its warmth that the tank keeps over a step
    T      taken_k     kelvin above the unheated tank, like ``limits_k``, which holds lower and upper
           prices      c / k of the last offer that a limit touched; -inf and inf if it touched none
           worth       EUR per kelvin in the tank, from which the duals of ``hinges`` follow

The open offers are kept sorted by c / k. In each step the upper limit strikes out the dearest, and the lower
limit takes the cheapest. Of those still open at the end, the ones with a negative cost are taken.
"""

from typing import Any, NamedTuple

import numpy as np

from micromodels.heat_pump.clock import Steps
from micromodels.heat_pump.compiling import kernel
from micromodels.heat_pump.hinges import Programme, Rows
from micromodels.heat_pump.riccati import POWER, SIGNALS, TANK, WATER
from micromodels.timeseries import Floats

LOWER, UPPER = range(2)
SOURCES = 2  # the cheaper and the dearer of grid and PV


class Offers(NamedTuple):
    """One per step and source, as at full power. A slice of ``order`` lists those open, cheapest first."""

    order: Steps
    cost_eur: Floats
    rise_k: Floats
    open_share: Floats


@kernel
def plan_tank(programme: Programme) -> tuple[Floats, Floats]:
    """The controls and the duals for a programme without space heat."""
    steps, decay, offers = len(programme.cost), programme.system.tank_decay, _offers(programme)
    limits_k, prices = _limits_k(programme.rows, steps), np.empty((steps, 2))
    zero: Any = np.int64(0)  # a plain 0 would make numba compile each callee twice
    controls, taken_k, first, stop = np.zeros((steps, 2)), 0.0, zero, zero
    for t in range(steps):
        taken_k *= decay
        open_k = _fade(offers, first, stop, decay) + programme.system.tank_rise_k[t]
        for offer in range(SOURCES * t, SOURCES * (t + 1)):
            if offers.open_share[offer] * offers.rise_k[offer] > 0:
                stop = _insert(offers, first, stop, offer)
        stop, prices[t, UPPER] = _strike(offers, first, stop, taken_k + open_k - limits_k[t, UPPER])
        first, prices[t, LOWER] = _take(offers, first, stop, limits_k[t, LOWER] - taken_k, controls)
        taken_k = max(taken_k, limits_k[t, LOWER])
    for offer in offers.order[first:stop]:
        if offers.cost_eur[offer] < 0:
            controls[offer // SOURCES, WATER] += offers.open_share[offer]
    return controls, _duals(programme, prices)


@kernel
def _offers(programme: Programme) -> Offers:
    """A step's first offer is its whole capacity, unless a hinge on the power leaves a part to its second."""
    system, rows, size = programme.system, programme.rows, SOURCES * len(programme.cost)
    cost_eur, rise_k, share = np.empty(size), np.empty(size), np.empty(size)
    for offer in range(size):
        t = offer // SOURCES
        cost_eur[offer] = programme.cost[t, POWER] * system.water_kw[t]
        rise_k[offer], share[offer] = system.tank_rise_k[t], offer % SOURCES == 0
    for i in range(len(rows.sign)):
        if rows.signal[i] % SIGNALS == POWER:
            t = rows.signal[i] // SIGNALS
            share[SOURCES * t] = rows.bound[i] / system.water_kw[t]
            share[SOURCES * t + 1] = 1 - share[SOURCES * t]
            cost_eur[SOURCES * t + 1] += rows.penalty[i] * system.water_kw[t]
    return Offers(np.empty(size, np.int64), cost_eur, rise_k, share)


@kernel
def _limits_k(rows: Rows, steps: int) -> Floats:
    limits_k = np.empty((steps, 2))
    for t in range(steps):
        limits_k[t, LOWER], limits_k[t, UPPER] = 0.0, np.inf
    for i in range(len(rows.sign)):
        if rows.signal[i] % SIGNALS == TANK:
            limits_k[rows.signal[i] // SIGNALS, UPPER if rows.sign[i] > 0 else LOWER] = (
                rows.sign[i] * rows.bound[i]
            )
    return limits_k


@kernel
def _fade(offers: Offers, first: int, stop: int, decay: float) -> float:
    """Let a step pass. Returns the kelvins that are still on offer."""
    open_k = 0.0
    for place in range(first, stop):
        offer = offers.order[place]
        offers.rise_k[offer] *= decay
        open_k += offers.open_share[offer] * offers.rise_k[offer]
    return open_k


@kernel
def _insert(offers: Offers, first: int, stop: int, offer: int) -> int:
    """Sort a new offer in. Returns the new ``stop``."""
    place, price = stop, _eur_per_k(offers, offer)
    while place > first and _eur_per_k(offers, offers.order[place - 1]) > price:
        offers.order[place] = offers.order[place - 1]
        place -= 1
    offers.order[place] = offer
    return stop + 1


@kernel
def _strike(offers: Offers, first: int, stop: int, surplus_k: float) -> tuple[int, float]:
    """Withdraw the dearest ``surplus_k``. Returns the new ``stop``, and the most that a kelvin is worth."""
    price = np.inf
    while surplus_k > 0 and stop > first:
        offer = offers.order[stop - 1]
        price = _eur_per_k(offers, offer)
        surplus_k -= offers.open_share[offer] * offers.rise_k[offer]
        offers.open_share[offer] = max(-surplus_k / offers.rise_k[offer], 0.0)
        stop -= surplus_k >= 0
    return stop, price


@kernel
def _take(offers: Offers, first: int, stop: int, lack_k: float, controls: Floats) -> tuple[int, float]:
    """Accept the cheapest ``lack_k``. Returns the new ``first``, and the least that a kelvin is worth."""
    price = -np.inf
    while lack_k > 0 and first < stop:
        offer = offers.order[first]
        price, share = _eur_per_k(offers, offer), offers.open_share[offer]
        lack_k -= share * offers.rise_k[offer]
        offers.open_share[offer] = max(-lack_k / offers.rise_k[offer], 0.0)
        controls[offer // SOURCES, WATER] += share - offers.open_share[offer]
        first += lack_k >= 0
    return first, price


@kernel
def _eur_per_k(offers: Offers, offer: int) -> float:
    return offers.cost_eur[offer] / offers.rise_k[offer]


@kernel
def _duals(programme: Programme, prices: Floats) -> Floats:
    """For a limit, what the clip changes of the worth; for the power, what a kW is worth beyond its cost."""
    system, rows = programme.system, programme.rows
    worth, duals = np.zeros(len(prices) + 1), np.zeros(len(rows.sign))
    for t in range(len(prices) - 1, -1, -1):
        worth[t] = min(max(system.tank_decay * worth[t + 1], prices[t, LOWER]), prices[t, UPPER])
    for i in range(len(duals)):
        t, signal = rows.signal[i] // SIGNALS, rows.signal[i] % SIGNALS
        if signal == TANK:
            duals[i] = rows.sign[i] * (system.tank_decay * worth[t + 1] - worth[t])
        elif signal == POWER:
            duals[i] = worth[t] * system.tank_rise_k[t] / system.water_kw[t] - programme.cost[t, POWER]
        duals[i] = min(max(duals[i], 0.0), rows.penalty[i])
    return duals
