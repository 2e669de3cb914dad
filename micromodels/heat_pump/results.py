"""The columns that a caller gets back."""

import numpy as np

from micromodels.compiling import exact
from micromodels.heat_pump import conditions as c
from micromodels.heat_pump import simulation as s
from micromodels.heat_pump.conditions import Conditions, aligned, numbered
from micromodels.heat_pump.physics import Tank
from micromodels.lanes import at, fetch, keep, where
from micromodels.timeseries import Floats

UNNOTICED_K = 1e-5  # the solvers' tolerance

_GRID, _PV_USED, _COST, _HEAT, _DISCOMFORT, _SHORTFALL, _UNMET, _ROOM_MIN, _TANK_MAX = numbered(9)


def tabulate(given: Conditions, run: Floats, flexible: bool, steps: int) -> dict[str, Floats]:
    """Powers are electric means over a step; temperatures and their limits are those at its end."""
    width = run.shape[2]
    derived = aligned(_TANK_MAX + 1, steps, width, zeros=False)
    during, after = run[:, :steps], run[:, 1 : steps + 1]
    derive(given, run, flexible, derived)
    return {
        "grid_kw": derived[_GRID],
        "space_heat_kw": during[s.SPACE_KW],
        "hot_water_kw": during[s.WATER_KW],
        "pv_used_kw": derived[_PV_USED],
        "indoor_c": after[s.ROOM],
        "envelope_c": after[s.ENVELOPE],
        "tank_c": after[s.TANK_C],
        "discomfort_kh": derived[_DISCOMFORT],
        "tank_shortfall_kh": derived[_SHORTFALL],
        "unmet_hot_water_kwh": derived[_UNMET],
        "cost_eur": derived[_COST],
        "indoor_min_c": derived[_ROOM_MIN],
        "indoor_max_c": during[s.ROOM_MAX],
        "tank_min_c": np.broadcast_to(
            given.plants[c.STORE + Tank._fields.index("min_c"), :width], (steps, width)
        ),
        "tank_max_c": derived[_TANK_MAX],
        "heat_kw": derived[_HEAT],
    }


@exact
def derive(given: Conditions, run: Floats, flexible: bool, derived: Floats) -> None:
    own, dt, tank = given.own, given.step_h, s.tank_of(given.plants)
    bottom_c = at(given.plants, c.SETPOINT) - flexible * at(given.plants, c.TOLERANCE)
    for t in range(derived.shape[1]):
        space_kw, water_kw = fetch(run, (s.SPACE_KW, t)), fetch(run, (s.WATER_KW, t))
        price, sell, power_kw = fetch(own, (c.PRICE, t)), at(given.shared, (c.SELL, t)), space_kw + water_kw
        # Own PV comes first, unless a flexible pump finds the grid cheaper than what the PV would earn.
        first_kw = where((price < sell) & flexible, fetch(own, (c.GRID_LIMIT, t)), 0.0)
        pv_kw = min(max(power_kw - first_kw, 0.0), at(given.shared, (c.PV, t)))
        keep(derived, (_GRID, t), power_kw - pv_kw)
        keep(derived, (_PV_USED, t), pv_kw)
        keep(derived, (_COST, t), dt * (price * (power_kw - pv_kw) + sell * pv_kw))
        heat_kw = fetch(own, (c.SPACE_COP, t)) * space_kw + fetch(own, (c.WATER_COP, t)) * water_kw
        keep(derived, (_HEAT, t), heat_kw)

        room_c, tank_c = fetch(run, (s.ROOM, t + 1)), fetch(run, (s.TANK_C, t + 1))
        min_c = fetch(own, (c.ROOM_MIN if flexible else c.THERMOSTAT, t))
        # Outside the heating season no limit holds; the column then stays at or under the room's temperature.
        min_c = where(min_c > c.NO_LIMIT_C, min_c, min(room_c, bottom_c))
        outside_k, lack_k = max(min_c - room_c, room_c - fetch(run, (s.ROOM_MAX, t))), tank.min_c - tank_c
        keep(derived, (_DISCOMFORT, t), where(outside_k > UNNOTICED_K, dt * outside_k, 0.0))
        keep(derived, (_SHORTFALL, t), where(lack_k > UNNOTICED_K, dt * lack_k, 0.0))
        keep(derived, (_UNMET, t), dt * fetch(run, (s.UNMET_KW, t)))
        keep(derived, (_ROOM_MIN, t), min_c)
        keep(derived, (_TANK_MAX, t), max(tank_c, tank.max_c))
