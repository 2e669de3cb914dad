"""House and tank stepped through time, under a given schedule or under the price-blind thermostat."""

from collections.abc import Sequence

import numpy as np

from micromodels.compiling import exact, exact_inlined
from micromodels.heat_pump import conditions as c
from micromodels.heat_pump.conditions import Conditions, aligned, numbered
from micromodels.heat_pump.physics import House, Tank, Triple
from micromodels.lanes import abreast, at, fetch, keep, some, spread
from micromodels.timeseries import Floats

OVERSHOOT_K = 0.5  # how far above the day's set-point a thermostat may preheat

# The rows of a run, which is what happened, by steps and lanes. Temperatures and the surplus are those
# before a step. The surplus is how much warmer than under the thermostat the room has been that day, in K·h.
ROOM, ENVELOPE, FLOOR, TANK_C, SPACE_KW, WATER_KW, UNMET_KW, ROOM_MAX, SURPLUS = numbered(9)
_AHEAD = ROOM_MAX  # the thermostat notes here what it sees coming, before it knows that limit
FIRST = numbered(1)[0]  # the index 0, for passing to kernels


def start_run(given: Conditions, house_c: Sequence[Triple], tank_c: Sequence[float]) -> Floats:
    _, steps, width = given.own.shape
    run = aligned(SURPLUS + 1, steps + 1, width)
    run[:TANK_C, 0], run[TANK_C, 0] = abreast(house_c)[:, :width], abreast(tank_c)[:width]
    return run


@exact_inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@exact_inlined
def triple(table: Floats, first: int) -> Triple:
    return at(table, first), at(table, first + 1), at(table, first + 2)


@exact_inlined
def house_of(plants: Floats) -> House:
    transition = triple(plants, c.HOUSE), triple(plants, c.HOUSE + 3), triple(plants, c.HOUSE + 6)
    return House(
        transition, triple(plants, c.HOUSE + 9), triple(plants, c.HOUSE + 12), triple(plants, c.HOUSE + 15)
    )


@exact_inlined
def tank_of(plants: Floats) -> Tank:
    (decay, gain, drift), (tap_c, min_c, max_c) = triple(plants, c.STORE), triple(plants, c.STORE + 3)
    return Tank(decay, gain, drift, tap_c, min_c, max_c)


@exact_inlined
def house_before(run: Floats, t: int) -> Triple:
    return fetch(run, (ROOM, t)), fetch(run, (ENVELOPE, t)), fetch(run, (FLOOR, t))


@exact_inlined
def note_house(run: Floats, t: int, house_c: Triple) -> None:
    keep(run, (ROOM, t), house_c[0])
    keep(run, (ENVELOPE, t), house_c[1])
    keep(run, (FLOOR, t), house_c[2])


@exact_inlined
def max_kw(given: Conditions, t: int) -> tuple[float, float, float]:
    """What space heat can draw, what hot water can, and what grid and PV supply to both."""
    supply_kw = fetch(given.own, (c.GRID_LIMIT, t)) + at(given.shared, (c.PV, t))
    space_kw, water_kw = fetch(given.own, (c.SPACE_CAPACITY, t)), at(given.plants, c.WATER_CAPACITY)
    return min(space_kw, supply_kw), min(water_kw, supply_kw), supply_kw


@exact_inlined
def coast(house: House, given: Conditions, t: int, before_c: Triple) -> Triple:
    """transition T[t-1] + drive[t]: the house after a step without heat."""
    a, _, air, free = house
    air_c, free_kw = at(given.shared, (c.AIR, t)), fetch(given.own, (c.FREE_HEAT, t))
    return (
        air[0] * air_c + free[0] * free_kw + dot(a[0], before_c),
        air[1] * air_c + free[1] * free_kw + dot(a[1], before_c),
        air[2] * air_c + free[2] * free_kw + dot(a[2], before_c),
    )


@exact_inlined
def warm(house: House, house_c: Triple, heat_kw: float) -> Triple:
    """T + heat_gain Q."""
    b = house.heat_gain_k_per_kw
    return house_c[0] + b[0] * heat_kw, house_c[1] + b[1] * heat_kw, house_c[2] + b[2] * heat_kw


@exact_inlined
def step_tank(
    tank: Tank, before_c: float, heat_kw: float, draw_kw: float, ceiling_c: float
) -> tuple[float, float, float]:
    """The new temperature, the heat that fitted under the ceiling, and the draw that was not served."""
    unheated_c = tank.decay * before_c + (tank.drift_k - tank.gain_k_per_kw * draw_kw)
    kw_per_k = 1 / tank.gain_k_per_kw
    heat_kw = min(heat_kw, max((ceiling_c - unheated_c) * kw_per_k, 0.0))
    after_c = unheated_c + tank.gain_k_per_kw * heat_kw
    unmet_kw = min(draw_kw, max((tank.tap_c - after_c) * kw_per_k, 0.0))
    return after_c + tank.gain_k_per_kw * unmet_kw, heat_kw, unmet_kw


@exact
def least_heat(given: Conditions, start: int, steps: int, flexible: bool, run: Floats) -> None:
    """Heat as little and as late as keeps the room at its set-point or, if ``flexible``, its lower limit.

    ``run`` begins at the step ``start``, and comes with its first temperatures and the most that space heat
    may draw. Each step withholds as much heat as full power in the steps after it can make up for.
    """
    house, echo, limit = house_of(given.plants), given.echoes, c.ROOM_MIN if flexible else c.THERMOSTAT
    top_c = at(given.plants, c.SETPOINT) - flexible * at(given.plants, c.TOLERANCE) + OVERSHOOT_K
    now_c = full_c = house_before(run, FIRST)
    for t in range(steps):
        max_heat_kw = fetch(given.own, (c.SPACE_COP, start + t)) * fetch(run, (SPACE_KW, t))
        full_c = warm(house, coast(house, given, start + t, full_c), max_heat_kw)
        keep(run, (_AHEAD, t), full_c[0] - fetch(given.own, (limit, start + t)))
    a, withheld_k = house.transition, (spread(0.0), spread(0.0), spread(0.0))
    for t in range(steps):
        cop, most_kw = fetch(given.own, (c.SPACE_COP, start + t)), fetch(run, (SPACE_KW, t))
        spare_kw, lag_k = cop * most_kw, (dot(a[0], withheld_k), dot(a[1], withheld_k), dot(a[2], withheld_k))
        for k in range(min(echo.shape[0], steps - t) if some(most_kw > 0) else 0):
            lack_k = dot((at(echo, (k, 0)), at(echo, (k, 1)), at(echo, (k, 2))), lag_k)
            spare_kw = min(spare_kw, (fetch(run, (_AHEAD, t + k)) - lack_k) * at(echo, (k, 3)))
        now_c = coast(house, given, start + t, now_c)
        heat_kw = max(min(cop * most_kw - max(spare_kw, 0.0), (top_c - now_c[0]) * at(echo, (0, 3))), 0.0)
        withheld_k, now_c = warm(house, lag_k, cop * most_kw - heat_kw), warm(house, now_c, heat_kw)
        keep(run, (SPACE_KW, t), min(heat_kw / cop, most_kw))
        note_house(run, t + 1, now_c)


def run_thermostat(given: Conditions, run: Floats) -> None:
    """Fill ``run`` with the inflexible operation."""
    hold_tank(given, run)
    least_heat(given, 0, given.own.shape[1], False, run)
    np.maximum(run[ROOM, 1:], given.plants[c.SETPOINT, : run.shape[2]] + OVERSHOOT_K, out=run[ROOM_MAX, :-1])


@exact
def hold_tank(given: Conditions, run: Floats) -> None:
    """Keep the tank at its lower limit, but for its timer and ahead of a draw that exceeds the pump.

    Under a grid limit hot water comes first, and space heat may draw what is left.
    """
    own, tank = given.own, tank_of(given.plants)
    needed_c, now_c = tank.min_c, fetch(run, (TANK_C, 0))
    for t in range(own.shape[1] - 1, -1, -1):
        keep(run, (_AHEAD, t), max(needed_c, fetch(own, (c.TANK_THERMOSTAT, t))))
        net_kw = fetch(own, (c.WATER_COP, t)) * max_kw(given, t)[1] - fetch(own, (c.DRAW, t))
        needed_c = (needed_c - tank.gain_k_per_kw * net_kw - tank.drift_k) / max(tank.decay, 1e-30)
        needed_c = min(max(needed_c, tank.min_c), tank.max_c)
    for t in range(own.shape[1]):
        (space_kw, water_kw, supply_kw), cop = max_kw(given, t), fetch(own, (c.WATER_COP, t))
        now_c, heat_kw, unmet_kw = step_tank(
            tank, now_c, cop * water_kw, fetch(own, (c.DRAW, t)), fetch(run, (_AHEAD, t))
        )
        keep(run, (TANK_C, t + 1), now_c)
        keep(run, (UNMET_KW, t), unmet_kw)
        keep(run, (WATER_KW, t), heat_kw / cop)
        keep(run, (SPACE_KW, t), min(space_kw, max(supply_kw - heat_kw / cop, 0.0)))
