"""A window's programme in the form that the fast path solves, and the certificate of a solution.

With the states and the supply eliminated, only the controls u and signals y = G u of ``riccati`` remain:

    minimise  c' y + sum over rows of rho max(0, v),    v = sign y[signal] - bound,    0 <= u <= 1
    gap = sum over rows of (rho max(0, v) - z v) + sum over controls of (r u - min(r, 0))

    c    cost      per step; only POWER has one, from the cheaper of grid and PV
         row       one limit on one signal in one step: sign is 1 for an upper limit and -1 for a lower
    v    excess    how far a row is violated; max(0, v) is the hinge
    rho  penalty   EUR per unit of excess: discomfort, a missed daily mean, or the dearer source's
                   surcharge. HARD stands for infinity: on the supply, and on u, whose rows the gap omits
    z    dual      a row's price, between 0 and rho
    r    reduced   G' (c + sum over rows of sign z): what a control costs at these prices
         gap       the certificate: no plan is cheaper by more than this, in EUR
         reach     y at full power, u = 1

Each step has a place for each kind of row. Where a house lacks the row, its lane has no penalty.
"""

from typing import NamedTuple

import numpy as np

from micromodels.compiling import exact, exact_inlined
from micromodels.heat_pump import conditions as c
from micromodels.heat_pump import riccati as r
from micromodels.heat_pump import simulation as s
from micromodels.heat_pump import window as w
from micromodels.heat_pump.clock import Steps
from micromodels.heat_pump.conditions import Conditions, numbered
from micromodels.heat_pump.riccati import DAY_SUM, INDOOR, POWER, SPACE, TANK, WATER, System
from micromodels.lanes import at, fetch, put, some, spread, where
from micromodels.timeseries import Floats

HARD = 1e30  # the penalty of a row that must hold
ACCEPTED_GAP = 5e-5  # in EUR, or as a share of the plan's cost: half of 0.01 cent or of 0.01 %

# The kinds of rows. An upper limit follows its lower one, and the house's own come last.
KINDS = 12
SUPPLY, SURCHARGE, WATER_LOW, WATER_HIGH, TANK_LOW, TANK_HIGH = numbered(6)
SPACE_LOW, SPACE_HIGH, INDOOR_LOW, INDOOR_HIGH, DAY_LOW, DAY_HIGH = numbered(6, KINDS)
SIGNAL = np.repeat([POWER, WATER, TANK, SPACE, INDOOR, DAY_SUM], 2)
SIGN = np.array([1.0, 1.0, *[-1.0, 1.0] * 5])
SOFT = ~np.isin(np.arange(KINDS), [SUPPLY, WATER_LOW, WATER_HIGH, SPACE_LOW, SPACE_HIGH])

COST, SUPPLY_KW = numbered(r.SAME_DAY + 1, r.SAME_DAY + 3)  # further rows of the system's table
# Of each lane: whether house and tank compete for power, and the penalty for the cold that full power leaves.
COUPLED, UNAVOIDABLE_EUR = numbered(2)


class Programme(NamedTuple):
    system: System
    bound: Floats
    """By kind, step and lane, like ``penalty``."""
    penalty: Floats
    places: Steps
    """By kind, the steps in which some lane has the row."""
    counts: Steps
    """By kind, how many they are."""
    traits: Floats
    """``COUPLED`` and ``UNAVOIDABLE_EUR``, by lanes."""


@exact
def set_system(given: Conditions, ledger: w.Ledger, start: int, programme: Programme, reach: Floats) -> None:
    """G, the cost and the supply of the open window, and full power as the controls of ``reach``."""
    table, own, gain_k_per_kw = programme.system.table, given.own, s.tank_of(given.plants).gain_k_per_kw
    for t in range(programme.system.steps):
        (_, water_kw, supply_kw), space_kw = s.max_kw(given, start + t), at(ledger.terms, (w.SPACE_MAX, t))
        put(table, (r.SPACE_KW, t), space_kw)
        put(table, (r.WATER_KW, t), water_kw)
        put(table, (r.HEAT_KW, t), fetch(own, (c.SPACE_COP, start + t)) * space_kw)
        put(table, (r.TANK_RISE_K, t), gain_k_per_kw * fetch(own, (c.WATER_COP, start + t)) * water_kw)
        put(table, (r.SAME_DAY, t), 1 - at(given.shared, (c.DAY_START, start + t)))
        cheap = _merit_order(given, start + t)[0]
        put(table, (COST, t), given.step_h * (cheap + at(ledger.terms, (w.TIE_BREAK, t))))
        put(table, (SUPPLY_KW, t), supply_kw)
        put(reach, (SPACE, t), 1.0)
        put(reach, (WATER, t), 1.0)


@exact
def set_rows(given: Conditions, ledger: w.Ledger, start: int, programme: Programme, reach: Floats) -> None:
    """The limits of ``statement.programme``, counted like the signals from the unheated house and tank."""
    terms, table, dt = ledger.terms, programme.system.table, given.step_h
    bound, penalty, house = programme.bound, programme.penalty, s.house_of(given.plants)
    house_c, tank_c = s.house_before(ledger.run, start), fetch(ledger.run, (s.TANK_C, start))
    day_sum, discomfort = spread(0.0), dt * at(terms, (w.DISCOMFORT, 0))
    for t in range(programme.system.steps):
        house_c = s.coast(house, given, start + t, house_c)
        tank_c = at(given.plants, c.STORE) * tank_c + at(terms, (w.TANK_DRIVE, t))
        day_sum = at(table, (r.SAME_DAY, t)) * day_sum + house_c[0]
        low, high = fetch(given.own, (c.ROOM_MIN, start + t)), at(terms, (w.ROOM_MAX, t))
        _keep_within(bound, penalty, reach, INDOOR_LOW, t, low - house_c[0], high - house_c[0], discomfort)
        low, high = at(terms, (w.TANK_MIN, t)), at(terms, (w.TANK_MAX, t))
        _keep_within(bound, penalty, reach, TANK_LOW, t, low - tank_c, high - tank_c, discomfort)
        target = at(terms, (w.DAY_TARGET, t)) / dt - day_sum
        _keep_within(bound, penalty, reach, DAY_LOW, t, target, target, dt * at(terms, (w.DAY_PENALTY, t)))

        (cheap, dear, cheap_kw), supply_kw = _merit_order(given, start + t), at(table, (SUPPLY_KW, t))
        put(bound, (SURCHARGE, t), cheap_kw)
        put(penalty, (SURCHARGE, t), where(cheap_kw < at(reach, (POWER, t)), dt * (dear - cheap), 0.0))
        put(bound, (SUPPLY, t), supply_kw)
        put(penalty, (SUPPLY, t), where(supply_kw < at(reach, (POWER, t)), HARD, 0.0))
        for kind, capacity in ((SPACE_LOW, r.SPACE_KW), (WATER_LOW, r.WATER_KW)):
            for side in range(2):
                put(bound, (kind + side, t), side)
                put(penalty, (kind + side, t), where(at(table, (capacity, t)) > 0, HARD, 0.0))
    _survey(programme, reach)


@exact_inlined
def _merit_order(given: Conditions, t: int) -> tuple[float, float, float]:
    """The prices of the cheaper and the dearer of grid and PV, and the power that the cheaper one offers."""
    price, pv_kw = fetch(given.own, (c.PRICE, t)), at(given.shared, (c.PV, t))
    sell = where(pv_kw == 0, price, at(given.shared, (c.SELL, t)))
    return (
        min(price, sell),
        max(price, sell),
        where(sell <= price, pv_kw, fetch(given.own, (c.GRID_LIMIT, t))),
    )


@exact_inlined
def _keep_within(
    bound: Floats, penalty: Floats, reach: Floats, kind: int, t: int, low: float, high: float, rho: float
) -> None:
    """Without the rows that no plan can violate: signals lie between zero and their ``reach``."""
    most = at(reach, (SIGNAL[kind], t))
    put(bound, (kind, t), -low)
    put(penalty, (kind, t), where((most > 0) & (low > 0), rho, 0.0))
    put(bound, (kind + 1, t), high)
    put(penalty, (kind + 1, t), where((most > 0) & (high < most), rho, 0.0))


@exact_inlined
def _survey(programme: Programme, reach: Floats) -> None:
    """List the rows, and note each lane's traits."""
    coupled = unavoidable_eur = spread(0.0)
    for kind in range(KINDS):
        count = 0
        for t in range(programme.system.steps):
            rho = at(programme.penalty, (kind, t))
            if some(rho > 0):
                programme.places[kind, count] = t
                count += 1
                if kind <= SURCHARGE:
                    coupled = where(
                        (rho > 0) & (at(programme.system.table, (r.SPACE_KW, t)) > 0), 1.0, coupled
                    )
                elif SOFT[kind] and SIGN[kind] < 0:
                    lack = -at(programme.bound, (kind, t)) - at(reach, (SIGNAL[kind], t))
                    unavoidable_eur += rho * max(lack, 0.0)
        programme.counts[kind] = count
    put(programme.traits, COUPLED, coupled)
    put(programme.traits, UNAVOIDABLE_EUR, unavoidable_eur)


@exact
def certify(
    programme: Programme, controls: Floats, duals: Floats, signals: Floats, reduced: Floats, verdict: Floats
) -> None:
    """Put a feasible plan near ``controls`` into ``signals``, and its cost and gap in EUR into ``verdict``.

    The controls are put within their limits and simulated afresh, and the duals are clipped, so the gap
    holds whatever the search did. Each of its terms is at least zero, so nothing cancels.
    """
    system, table = programme.system, programme.system.table
    _make_feasible(system, controls, signals)
    r.respond(system, signals)
    for t in range(system.steps):
        for signal in range(r.SIGNALS):
            put(reduced, (signal, t), 0.0)
        put(reduced, (POWER, t), at(table, (COST, t)))
    cost_eur, gap_eur = spread(0.0), _price_rows(programme, duals, signals, reduced)
    r.marginal_costs(system, reduced)
    for t in range(system.steps):
        cost_eur += at(table, (COST, t)) * at(signals, (POWER, t))
        for control in range(2):
            cost = at(reduced, (control, t))
            gap_eur += cost * (at(signals, (control, t)) - where(cost < 0, 1.0, 0.0))
    put(verdict, 0, cost_eur)
    put(verdict, 1, gap_eur)


@exact_inlined
def _make_feasible(system: System, controls: Floats, feasible: Floats) -> None:
    table = system.table
    for t in range(system.steps):
        space = min(max(at(controls, (SPACE, t)), 0.0), 1.0)
        water = min(max(at(controls, (WATER, t)), 0.0), 1.0)
        power_kw = at(table, (r.SPACE_KW, t)) * space + at(table, (r.WATER_KW, t)) * water
        share = where(power_kw > at(table, (SUPPLY_KW, t)), at(table, (SUPPLY_KW, t)) / power_kw, 1.0)
        put(feasible, (SPACE, t), share * space)
        put(feasible, (WATER, t), share * water)


@exact_inlined
def _price_rows(programme: Programme, duals: Floats, signals: Floats, gradient: Floats) -> float:
    """Add the rows' duals to the gradient. Returns their part of the gap."""
    gap_eur = spread(0.0)
    for kind in range(KINDS):
        signal, sign = SIGNAL[kind], SIGN[kind]
        for i in range(programme.counts[kind] if signal > WATER else 0):
            t = at(programme.places, (kind, i))
            rho = at(programme.penalty, (kind, t))
            dual = where(rho > 0, min(max(at(duals, (kind, t)), 0.0), rho), 0.0)
            excess = sign * at(signals, (signal, t)) - at(programme.bound, (kind, t))
            gap_eur += where((excess > 0) & SOFT[kind], (rho - dual) * excess, dual * abs(excess))
            put(gradient, (signal, t), at(gradient, (signal, t)) + sign * dual)
    return gap_eur
