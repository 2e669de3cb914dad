"""House and tank stepped through time, under a given schedule or under the price-blind thermostat."""

from typing import NamedTuple

import numpy as np

from micromodels.heat_pump.compiling import fast_kernel, inlined, kernel
from micromodels.heat_pump.conditions import Conditions, Plant
from micromodels.heat_pump.physics import House, Tank, Triple
from micromodels.timeseries import Floats

OVERSHOOT_K = 0.5  # how far above the day's set-point a thermostat may preheat


class Trajectory(NamedTuple):
    """What happened. Temperatures have one row more than powers: row 0 is the initial state."""

    space_heat_kw: Floats
    hot_water_kw: Floats
    unmet_kw: Floats
    house_c: Floats
    tank_c: Floats


def start_trajectory(steps: int, house_c: Triple, tank_c: float) -> Trajectory:
    space_heat_kw, hot_water_kw, unmet_kw = np.zeros((3, steps))
    return Trajectory(
        space_heat_kw, hot_water_kw, unmet_kw, np.tile(house_c, (steps + 1, 1)), np.full(steps + 1, tank_c)
    )


@inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def row(table: Floats, t: int) -> Triple:
    return table[t, 0], table[t, 1], table[t, 2]


@inlined
def step_house(house: House, before_c: Triple, heat_kw: float, drive_k: Triple) -> Triple:
    """T[t] = transition T[t-1] + heat_gain Q[t] + drive[t]."""
    a, b = house
    return (
        dot(a[0], before_c) + b[0] * heat_kw + drive_k[0],
        dot(a[1], before_c) + b[1] * heat_kw + drive_k[1],
        dot(a[2], before_c) + b[2] * heat_kw + drive_k[2],
    )


@kernel
def step_tank(
    tank: Tank, before_c: float, heat_kw: float, draw_kw: float, ceiling_c: float
) -> tuple[float, float, float]:
    """The new temperature, the heat that fitted under the ceiling, and the draw that was not served."""
    unheated_c = tank.decay * before_c + tank.drift_k - tank.gain_k_per_kw * draw_kw
    heat_kw = min(heat_kw, max((ceiling_c - unheated_c) / tank.gain_k_per_kw, 0.0))
    after_c = unheated_c + tank.gain_k_per_kw * heat_kw
    unmet_kw = min(draw_kw, max((tank.tap_c - after_c) / tank.gain_k_per_kw, 0.0))
    return after_c + tank.gain_k_per_kw * unmet_kw, heat_kw, unmet_kw


@fast_kernel
def least_heat(
    plant: Plant, start_c: Triple, drive_k: Floats, max_heat_kw: Floats, min_c: Floats, day_c: float
) -> tuple[Floats, Floats]:
    """Heat as little and as late as keeps the room at ``min_c``. Returns the heat and the temperatures.

    Each step withholds as much heat as full power in the steps after it can make up for.
    """
    house, steps, none = plant.house, len(min_c), (0.0, 0.0, 0.0)
    margin_k = _margin_at_full_power(house, start_c, drive_k, max_heat_kw, min_c)
    echo = _echoes(house, plant.preheat_steps + 1)
    heat_kw, house_c = np.empty(steps), np.empty((steps, 3))
    now_c, withheld_k = start_c, none
    for t in range(steps):
        spare_kw, lag_k, ahead_k = max_heat_kw[t], step_house(house, withheld_k, 0.0, none), margin_k[t:]
        for k in range(min(echo.shape[1], steps - t)):
            left_k = ahead_k[k] - dot((echo[0, k], echo[1, k], echo[2, k]), lag_k)
            spare_kw = min(spare_kw, left_k * echo[3, k])
        headroom_k = day_c + OVERSHOOT_K - step_house(house, now_c, 0.0, row(drive_k, t))[0]
        heat_kw[t] = max(min(max_heat_kw[t] - max(spare_kw, 0.0), headroom_k * echo[3, 0]), 0.0)
        withheld_k = step_house(house, withheld_k, max_heat_kw[t] - heat_kw[t], none)
        now_c = step_house(house, now_c, heat_kw[t], row(drive_k, t))
        house_c[t, 0], house_c[t, 1], house_c[t, 2] = now_c
    return heat_kw, house_c


@fast_kernel
def _margin_at_full_power(
    house: House, now_c: Triple, drive_k: Floats, max_heat_kw: Floats, min_c: Floats
) -> Floats:
    margin_k = np.empty(len(min_c))
    for t in range(len(min_c)):
        now_c = step_house(house, now_c, max_heat_kw[t], row(drive_k, t))
        margin_k[t] = now_c[0] - min_c[t]
    return margin_k


@fast_kernel
def _echoes(house: House, steps: int) -> Floats:
    """Column k: what a kelvin in each node leaves in the room after k steps, and the kW that leave one."""
    echo, left, (a, b) = np.empty((4, steps)), (1.0, 0.0, 0.0), house
    for k in range(steps):
        echo[0, k], echo[1, k], echo[2, k] = left
        echo[3, k] = 1 / max(dot(left, b), 1e-30)
        left = (
            dot(left, (a[0][0], a[1][0], a[2][0])),
            dot(left, (a[0][1], a[1][1], a[2][1])),
            dot(left, (a[0][2], a[1][2], a[2][2])),
        )
    return echo


@kernel
def run_thermostat(plant: Plant, given: Conditions, run: Trajectory) -> None:
    """Fill ``run`` with the inflexible operation. Under a grid limit hot water comes first."""
    _hold_tank(plant.tank, given, run)
    max_heat_kw = np.empty(len(given.draw_kw))
    for t in range(len(max_heat_kw)):
        left_kw = max(given.grid_limit_kw[t] + given.pv_kw[t] - run.hot_water_kw[t], 0.0)
        max_heat_kw[t] = given.space_cop[t] * min(given.space_max_kw[t], left_kw)
    heat_kw, house_c = least_heat(
        plant, row(run.house_c, 0), given.drive_k, max_heat_kw, given.thermostat_c, plant.setpoint_c
    )
    for t in range(len(heat_kw)):
        run.space_heat_kw[t] = heat_kw[t] / given.space_cop[t]
        run.house_c[t + 1, 0], run.house_c[t + 1, 1], run.house_c[t + 1, 2] = row(house_c, t)


@kernel
def _hold_tank(tank: Tank, given: Conditions, run: Trajectory) -> None:
    """Keep the tank at its lower limit, but for its timer and ahead of a draw that exceeds the pump."""
    steps = len(given.draw_kw)
    target_c, needed_c = np.empty(steps), tank.min_c
    for t in range(steps - 1, -1, -1):
        target_c[t] = max(needed_c, given.tank_thermostat_c[t])
        rise_k = tank.gain_k_per_kw * (given.water_cop[t] * given.water_max_kw[t] - given.draw_kw[t])
        needed_c = min(
            max((needed_c - rise_k - tank.drift_k) / max(tank.decay, 1e-30), tank.min_c), tank.max_c
        )
    for t in range(steps):
        max_heat_kw = given.water_cop[t] * given.water_max_kw[t]
        run.tank_c[t + 1], heat_kw, run.unmet_kw[t] = step_tank(
            tank, run.tank_c[t], max_heat_kw, given.draw_kw[t], target_c[t]
        )
        run.hot_water_kw[t] = heat_kw / given.water_cop[t]
