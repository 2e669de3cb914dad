"""A window's programme in the form that the fast path solves, and the certificate of a solution.

With the states and the supply eliminated, only the controls u and signals y = G u of ``riccati`` remain:

    minimise  c' y + sum over rows of rho max(0, v),    v = sign y[signal] - bound,    0 <= u <= 1
    gap = sum over rows of (rho max(0, v) - z v) + sum over controls of (r u - min(r, 0))

    c    cost      per step and signal; only POWER has one, from the cheaper of grid and PV
         row       one limit on one signal in one step: sign is 1 for an upper limit and -1 for a lower
    v    excess    how far a row is violated; max(0, v) is the hinge
    rho  penalty   EUR per unit of excess: discomfort, a missed daily mean, or the dearer source's
                   surcharge. HARD stands for infinity: on the supply, and on u, whose rows the gap omits
    z    dual      a row's price, between 0 and rho
    r    reduced   G' (c + sum over rows of sign z): what a control costs at these prices
         gap       the certificate: no plan is cheaper by more than this, in EUR
         reach     y at full power, u = 1
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from micromodels.heat_pump.compiling import inlined, kernel
from micromodels.heat_pump.conditions import Plant
from micromodels.heat_pump.riccati import (
    DAY_SUM,
    INDOOR,
    POWER,
    SIGNALS,
    SPACE,
    TANK,
    WATER,
    System,
    marginal_costs,
    respond,
)
from micromodels.heat_pump.simulation import row, step_house
from micromodels.heat_pump.window import Window
from micromodels.timeseries import Floats

HARD = 1e30  # the penalty of a row that must hold
MOST_ROWS_PER_STEP = 12
ACCEPTED_GAP = 5e-5  # in EUR, or as a share of the plan's cost: half of 0.01 cent or of 0.01 %


class Rows(NamedTuple):
    """The hinges. ``signal`` indexes the flattened table of steps by signals."""

    signal: NDArray[np.uint32]
    sign: Floats
    bound: Floats
    penalty: Floats


class Programme(NamedTuple):
    system: System
    cost: Floats
    rows: Rows
    supply_kw: Floats
    reach: Floats


@kernel
def condense(plant: Plant, window: Window) -> Programme:
    """The same programme as ``statement.programme``, without the rows that no plan can violate."""
    steps, dt, system = len(window.pv_kw), plant.step_h, _system(plant, window)
    reach = respond(system, np.ones((steps, 2)))
    size = MOST_ROWS_PER_STEP * steps
    rows = Rows(np.empty(size, np.uint32), np.empty(size), np.empty(size), np.empty(size))
    cost, supply_kw = np.zeros((steps, SIGNALS)), np.empty(steps)

    # Signals count from the unheated house and tank, so the limits do too.
    house_c, tank_c, day_sum, day, n = window.house_start_c, window.tank_start_c, 0.0, 0, 0
    discomfort = dt * window.discomfort_eur_per_kh
    for t in range(steps):
        house_c = step_house(plant.house, house_c, 0.0, row(window.house_drive_k, t))
        tank_c = plant.tank.decay * tank_c + window.tank_drive_k[t]
        day_sum += house_c[0]
        low, high = window.indoor_min_c[t] - house_c[0], window.indoor_max_c[t] - house_c[0]
        n = _keep_within(rows, n, reach, t, INDOOR, low, high, discomfort)
        low, high = window.tank_min_c[t] - tank_c, window.tank_max_c[t] - tank_c
        n = _keep_within(rows, n, reach, t, TANK, low, high, discomfort)
        if t + 1 == window.day_stops[day]:
            target = window.day_target_kh[day] / dt - day_sum
            penalty = dt * window.day_penalty_eur_per_kh[day]
            n = _keep_within(rows, n, reach, t, DAY_SUM, target, target, penalty)
            day, day_sum = day + 1, 0.0

        cheap, dear, cheap_kw = _merit_order(window, t)
        cost[t, POWER] = dt * (cheap + window.tie_break_eur_per_kwh[t])
        supply_kw[t] = window.grid_limit_kw[t] + window.pv_kw[t]
        n = _keep_within(rows, n, reach, t, POWER, 0.0, cheap_kw, dt * (dear - cheap))
        n = _keep_within(rows, n, reach, t, POWER, 0.0, supply_kw[t], HARD)
        for control, max_kw in ((SPACE, system.space_kw[t]), (WATER, system.water_kw[t])):
            if max_kw > 0:
                n = _append(rows, n, t, control, -1.0, 0.0, HARD)
                n = _append(rows, n, t, control, 1.0, 1.0, HARD)
    used = Rows(rows.signal[:n], rows.sign[:n], rows.bound[:n], rows.penalty[:n])
    return Programme(system, cost, used, supply_kw, reach)


@kernel
def _system(plant: Plant, window: Window) -> System:
    steps = len(window.pv_kw)
    heat_kw, tank_rise_k, same_day = np.empty(steps), np.empty(steps), np.ones(steps)
    for t in range(steps):
        heat_kw[t] = window.space_cop[t] * window.space_max_kw[t]
        tank_rise_k[t] = plant.tank.gain_k_per_kw * window.water_cop[t] * window.water_max_kw[t]
    for stop in window.day_stops[:-1]:
        same_day[stop] = 0.0
    space_kw, water_kw = window.space_max_kw, window.water_max_kw
    return System(plant.house, plant.tank.decay, space_kw, water_kw, heat_kw, tank_rise_k, same_day)


@inlined
def _merit_order(window: Window, t: int) -> tuple[float, float, float]:
    """The prices of the cheaper and the dearer of grid and PV, and the power that the cheaper one offers."""
    price, sell = window.price_eur_per_kwh[t], window.sell_eur_per_kwh[t]
    if window.pv_kw[t] == 0:
        return price, price, 0.0
    return (sell, price, window.pv_kw[t]) if sell <= price else (price, sell, window.grid_limit_kw[t])


@inlined
def _keep_within(
    rows: Rows, n: int, reach: Floats, t: int, signal: np.integer, low: float, high: float, penalty: float
) -> int:
    """Signals rise with every control, so they lie between zero and their ``reach`` at full power."""
    if penalty > 0 and reach[t, signal] > 0:
        if low > 0:
            n = _append(rows, n, t, signal, -1.0, low, penalty)
        if high < reach[t, signal]:
            n = _append(rows, n, t, signal, 1.0, high, penalty)
    return n


@inlined
def _append(rows: Rows, n: int, t: int, signal: np.integer, sign: float, limit: float, penalty: float) -> int:
    rows.signal[n], rows.sign[n] = t * SIGNALS + signal, sign
    rows.bound[n], rows.penalty[n] = sign * limit, penalty
    return n + 1


@kernel
def certify(programme: Programme, controls: Floats, duals: Floats) -> tuple[Floats, float, float]:
    """A feasible plan in kW near ``controls``, its electricity cost, and how far it can be from the optimum.

    The controls are put within their limits and simulated afresh, and the duals are clipped, so the gap
    holds whatever the search did. Each of its terms is at least zero, so nothing cancels.
    """
    system, rows = programme.system, programme.rows
    controls = _feasible(programme, controls)
    signals, gradient = respond(system, controls).reshape(-1), programme.cost.copy()
    flat_gradient, cost_eur, gap_eur = gradient.reshape(-1), 0.0, 0.0
    for i in range(len(duals)):
        if rows.signal[i] % SIGNALS > WATER:
            dual = min(max(duals[i], 0.0), rows.penalty[i])
            excess = rows.sign[i] * signals[rows.signal[i]] - rows.bound[i]
            soft = excess > 0 and rows.penalty[i] < HARD
            gap_eur += (rows.penalty[i] - dual) * excess if soft else dual * abs(excess)
            flat_gradient[rows.signal[i]] += rows.sign[i] * dual
    reduced = marginal_costs(system, gradient)
    for t in range(len(controls)):
        for control, max_kw in ((SPACE, system.space_kw[t]), (WATER, system.water_kw[t])):
            gap_eur += reduced[t, control] * (controls[t, control] - (reduced[t, control] < 0))
            controls[t, control] *= max_kw
            cost_eur += programme.cost[t, POWER] * controls[t, control]
    return controls, cost_eur, gap_eur


@kernel
def _feasible(programme: Programme, controls: Floats) -> Floats:
    system, feasible = programme.system, np.empty((len(controls), 2))
    for t in range(len(controls)):
        space, water = min(max(controls[t, SPACE], 0.0), 1.0), min(max(controls[t, WATER], 0.0), 1.0)
        power_kw = system.space_kw[t] * space + system.water_kw[t] * water
        share = programme.supply_kw[t] / power_kw if power_kw > programme.supply_kw[t] else 1.0
        feasible[t, SPACE], feasible[t, WATER] = share * space, share * water
    return feasible
