"""The table that a caller gets back."""

import numpy as np
import pandas as pd

from micromodels.heat_pump.conditions import Conditions, Plant
from micromodels.heat_pump.window import Ledger
from micromodels.timeseries import Floats

UNNOTICED_K = 1e-5  # the solvers' tolerance


def tabulate(
    plant: Plant, given: Conditions, ledger: Ledger, index: pd.Index, flexible: bool
) -> pd.DataFrame:
    """Powers are electric means over a step; temperatures and their limits are those at its end."""
    run, dt, tank = ledger.run, plant.step_h, plant.tank
    power_kw, indoor_c, tank_c = run.space_heat_kw + run.hot_water_kw, run.house_c[1:, 0], run.tank_c[1:]
    pv_used_kw = _pv_used_kw(given, power_kw, flexible)
    grid_kw = power_kw - pv_used_kw
    # Outside the heating season no limit holds; the column then stays at or under the room's temperature.
    idle_min_c = np.minimum(indoor_c, plant.setpoint_c - plant.tolerance_k)
    indoor_min_c = np.where(given.heating_season, given.indoor_min_c, idle_min_c)
    table = {
        "grid_kw": grid_kw,
        "space_heat_kw": run.space_heat_kw,
        "hot_water_kw": run.hot_water_kw,
        "pv_used_kw": pv_used_kw,
        "indoor_c": indoor_c,
        "envelope_c": run.house_c[1:, 1],
        "tank_c": tank_c,
        "discomfort_kh": dt * _noticed(np.maximum(indoor_min_c - indoor_c, indoor_c - ledger.indoor_max_c)),
        "tank_shortfall_kh": dt * _noticed(tank.min_c - tank_c),
        "unmet_hot_water_kwh": dt * run.unmet_kw,
        "cost_eur": dt * (given.price_eur_per_kwh * grid_kw + given.sell_eur_per_kwh * pv_used_kw),
        "indoor_min_c": indoor_min_c,
        "indoor_max_c": ledger.indoor_max_c,
        "tank_min_c": np.full(len(index), tank.min_c),
        "tank_max_c": np.maximum(tank_c, tank.max_c),
        "heat_kw": given.space_cop * run.space_heat_kw + given.water_cop * run.hot_water_kw,
    }
    return pd.DataFrame(table, index=index)


def _pv_used_kw(given: Conditions, power_kw: Floats, flexible: bool) -> Floats:
    """Own PV comes first, unless a flexible pump finds the grid cheaper than what the PV would earn."""
    grid_first = flexible & (given.price_eur_per_kwh < given.sell_eur_per_kwh)
    return np.clip(power_kw - grid_first * given.grid_limit_kw, 0.0, given.pv_kw)


def _noticed(excess_k: Floats) -> Floats:
    return np.where(excess_k > UNNOTICED_K, excess_k, 0.0)
