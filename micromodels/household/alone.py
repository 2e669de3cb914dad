"""One device with limits or prices that its own model cannot express, in that model's columns."""

import pandas as pd

from micromodels.errors import InputError
from micromodels.household import meter, model
from micromodels.household.planner import Foreseen, roll
from micromodels.household.settings import Household
from micromodels.parameters import Solver
from micromodels.pv_battery.model import BatterySolver, TerminalValue, end_values
from micromodels.storage import Windows
from micromodels.timeseries import step_hours

_CAR_COLUMNS = ["charge_kw", "stored_kwh", "unmet_kwh", "cost_eur"]
_NOT_THE_CARS = ["load_kw", "pv_kw", "buy_eur_per_kwh", "sell_eur_per_kwh"]
_BATTERY_COLUMNS = ["grid_kw", "battery_kw", "stored_kwh", "curtailed_kw", "cost_eur"]


def optimised_battery(
    frame: pd.DataFrame,
    household: Household,
    windows: Windows,
    solver: BatterySolver,
    terminal_value: TerminalValue,
    time_limit_s: float | None = None,
) -> pd.DataFrame:
    if solver == "grid":
        raise InputError("The solver grid cannot plan a battery with these limits. Use fast or cvxpy.")
    return _as_battery(_optimised(frame, household, windows, solver, terminal_value, time_limit_s))


def inflexible_battery(frame: pd.DataFrame, household: Household) -> pd.DataFrame:
    return _as_battery(model.inflexible(frame, household))


def optimised_car(
    frame: pd.DataFrame,
    household: Household,
    windows: Windows,
    solver: Solver,
    time_limit_s: float | None = None,
) -> pd.DataFrame:
    own = meter.completed(frame.drop(columns=_NOT_THE_CARS, errors="ignore"))
    return _as_car(_optimised(own, household, windows, solver, None, time_limit_s))


def inflexible_car(frame: pd.DataFrame, household: Household) -> pd.DataFrame:
    return _as_car(model.inflexible(frame.drop(columns=_NOT_THE_CARS, errors="ignore"), household))


def as_heat_pump(frame: pd.DataFrame, result: pd.DataFrame) -> pd.DataFrame:
    """A heat pump's own bill leaves out the sales, and adds the pay that its use of PV forgoes."""
    inputs, grid_kw = meter.completed(frame), result["grid_kw"].clip(lower=0.0)
    pv_used_kw = (result["heat_pump_kw"] - grid_kw).clip(lower=0.0)
    eur_per_hour = inputs["buy_eur_per_kwh"] * grid_kw + inputs["sell_eur_per_kwh"] * pv_used_kw
    cost_eur = eur_per_hour * step_hours(frame.index) + result.get("power_cost_eur", 0.0)
    own = result.drop(columns=["heat_pump_kw", "curtailed_kw"])
    return own.assign(grid_kw=grid_kw, pv_used_kw=pv_used_kw, cost_eur=cost_eur)


def _optimised(
    frame: pd.DataFrame,
    household: Household,
    windows: Windows,
    solver: Solver,
    terminal_value: TerminalValue,
    time_limit_s: float | None,
) -> pd.DataFrame:
    site, spans = meter.bare_site(frame, household), list(windows.spans())
    home = Foreseen(frame, site, household)
    if home.battery:
        home.battery.end_values = end_values(site, home.battery.battery, windows, terminal_value)
    gap_eur = roll(home, spans, site.hours, solver, time_limit_s)
    result = model.billed(frame.index, site, household, home.columns(), home.bought_kw)
    result.attrs.update(windows=len(spans), gap_eur=gap_eur)
    return result


def _as_battery(result: pd.DataFrame) -> pd.DataFrame:
    result = result.rename(columns={"battery_stored_kwh": "stored_kwh"})
    return result[_BATTERY_COLUMNS + [name for name in result if name not in _BATTERY_COLUMNS]]


def _as_car(result: pd.DataFrame) -> pd.DataFrame:
    result = result.rename(columns=lambda name: name.removeprefix("ev_"))
    return result[_CAR_COLUMNS + [name for name in result if name == "power_cost_eur"]]
