"""From a household's frame to the schedule of all its devices, and one bill."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from micromodels import pv_battery, storage
from micromodels.errors import InputError
from micromodels.heat_pump.clock import Clock
from micromodels.household import forecasts, meter, rules
from micromodels.household.control import Controlled
from micromodels.household.meter import Columns
from micromodels.household.planner import Foreseen, Progress, Span, roll
from micromodels.household.settings import Household
from micromodels.parameters import Horizon, Solver
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats, count_steps, step_hours

Knowledge = Literal["perfect", "realistic"]


def optimise(
    frame: pd.DataFrame,
    household: Household,
    *,
    solver: Solver = "fast",
    horizon_hours: Horizon = 48,
    replan_hours: float | None = 24,
    progress: Progress | None = None,
    knowledge: Knowledge = "perfect",
    time_limit_s: float | None = None,
) -> pd.DataFrame:
    """The schedule with the least bill plus wear that serves load, comfort and trips as far as possible.

    Equal prices are decided by the home's own events, so that the time of replanning leaves no mark on a
    street's load. A car charges on arrival, at the last stay that serves the need, and during a stay of
    several days at the clock time of its arrival. A battery charges from the first surplus, covers the first
    deficit and sells late. A heat pump heats late.

    With `realistic` knowledge, plans are made at the start and every `replan_hours` from 13:00 German time.
    They know the trips and `grid_limit_kw`, and expect the rest as follows:

    - Prices are known for today, and from 13:00 for tomorrow. Beyond that they take the mean course of the
      last 7 known days, flattened by a tenth.
    - Load and hot water take the mean course of the last 7 days, and PV that plus half a standard deviation.
    - Irradiance and temperature take the mean course of the last 3 days. The latest temperature's departure
      from it fades over a day. This forecast decides on the heating season.

    Each step then meets what really happens:

    - The heat pump follows the planned temperatures where the plan heats. A thermostat heats whenever room or
      tank would get too cold, and keeps the tank 3 K above its limit. A large draw can still take it below
      for a while.
    - A car keeps up with its planned level, takes a surplus in place of what it was to buy later, and charges
      in any case if a departure needs it.
    - The battery stores the surplus and covers the deficit, except where the plan buys, sells or waits for a
      better price.
    - Comfort and departures are served within the connection and the grid limit. All else also stays under
      the month's peak, as reached or planned, and the battery discharges to hold it.

    Args:
        frame: `buy_eur_per_kwh` (or else `price_eur_per_kwh`) and the columns of the devices' own models, on
            a regular, zone-aware index of interval starts. Those of further cars end in `_2`, `_3` and so on.
            `load_kw`, `pv_kw` and `sell_eur_per_kwh` are zero if absent. The optional `grid_limit_kw` is the
            most that the devices together may draw from the grid. The optional `load_forecast_kw` and
            `pv_forecast_kw` replace the forecasts above.
        household: The devices and their connection.
        solver: `cvxpy` has binaries in every step. `fast` starts from the last window's basis, holds the
            lesser of two opposed flows at zero, and adds binaries only if that plan is not provably the best,
            and never with `realistic` knowledge. A search ends within 0.01 ct of the optimum, or after 5,000
            nodes (50 for `fast` over a rolling horizon).
        horizon_hours: How far each plan reaches; `"all"` is to the end.
        replan_hours: How long a plan is followed, at most its horizon; None is one step. With perfect
            knowledge and a heat pump, plans count from German midnight.
        progress: Called after each window of a joint programme, with the number done and their total.
        knowledge: `perfect` knows everything within the horizon, and `realistic` what is said above.
        time_limit_s: After this time for the whole call, searches end with the best plan so far. The linear
            programmes, which give the first plans, always finish.

    Returns:
        A frame on the same index with `grid_kw` (positive when drawn), the bill `cost_eur` and
            `curtailed_kw`. A connection adds `unmet_load_kwh`, a price of wear `wear_eur`, and a power price
            `power_cost_eur`, which is part of the bill.

            A battery adds `battery_kw`, `battery_stored_kwh` and, with a final level, `battery_unmet_kwh`. A
            car adds `ev_charge_kw`, `ev_discharge_kw`, `ev_stored_kwh` and `ev_unmet_kwh`, and further cars
            the same with `ev2_`, `ev3_` and so on. A heat pump adds `heat_pump_kw` and its own model's uses,
            temperatures, limits and shortfalls.

            The `attrs` hold the number of `windows`, and `gap_eur`. That is zero unless a search was cut
            short, and then bounds what the plans may have missed.

    Raises:
        InputError: A column is missing or invalid, the index is irregular, or an option is invalid.
        SolverError: HiGHS found no plan for a window.
    """
    _check(solver, knowledge, time_limit_s)
    frame = meter.completed(frame)
    site = meter.bare_site(frame, household)
    timing = forecasts.spans if knowledge == "realistic" else _spans
    spans = timing(frame.index, household, horizon_hours, replan_hours)
    if solver == "fast" and _needs_no_programme(household, knowledge):
        result = billed(frame.index, site, household, _battery_alone(frame, household, horizon_hours, spans))
        gap_eur = 0.0
    else:
        home = (Controlled if knowledge == "realistic" else Foreseen)(frame, site, household)
        gap_eur = roll(home, spans, site.hours, solver, time_limit_s, progress)
        result = billed(frame.index, site, household, home.columns(), home.bought_kw)
    result.attrs.update(windows=len(spans), gap_eur=gap_eur)
    return result


def inflexible(frame: pd.DataFrame, household: Household) -> pd.DataFrame:
    """Thermostat, uncontrolled charging, and the self-consumption rule on the whole demand.

    Under a limit the load comes first, then the heat pump, then the cars in their order. No car discharges.

    Args:
        frame: The columns that `optimise` takes.
        household: The devices and their connection.

    Returns:
        The columns that `optimise` gives.

    Raises:
        InputError: A column is missing or invalid, or the index is irregular.
    """
    frame = meter.completed(frame)
    site = meter.bare_site(frame, household)
    devices = rules.by_rule(frame, site, household)
    return meter.schedule(
        frame.index, site, household, devices, meter.least_grid_kw(site, household, devices)
    )


def billed(
    index: pd.Index, site: Site, household: Household, devices: Columns, planned_kw: Floats | float = 0.0
) -> pd.DataFrame:
    grid_kw = meter.cheapest_grid_kw(index, site, household, devices, planned_kw)
    return meter.schedule(index, site, household, devices, grid_kw)


def _check(solver: str, knowledge: str, time_limit_s: float | None) -> None:
    for name, value, kind in (("solver", solver, Solver), ("knowledge", knowledge, Knowledge)):
        if value not in get_args(kind):
            raise InputError(f"{name} must be one of {', '.join(get_args(kind))}, not {value!r}.")
    if time_limit_s is not None and not time_limit_s > 0:
        raise InputError(f"time_limit_s must be a positive number of seconds, not {time_limit_s!r}.")


def _spans(
    index: pd.Index, household: Household, horizon_hours: Horizon, replan_hours: float | None
) -> list[Span]:
    """A heat pump counts its plans from local midnight."""
    if household.heat_pump:
        return [tuple(row) for row in Clock(index).windows(horizon_hours, replan_hours, len(index)).tolist()]
    replan_hours = step_hours(index) if replan_hours is None else replan_hours
    count_steps("replan_hours", replan_hours, index)
    horizon = count_steps("horizon_hours", horizon_hours, index) * step_hours(index)
    return list(storage.Windows.over(index, horizon_hours, min(replan_hours, horizon)).spans())


def _needs_no_programme(household: Household, knowledge: Knowledge) -> bool:
    """The storage kernel solves one plain battery exactly, and without devices there is nothing to plan."""
    if household.cars or household.heat_pump:
        return False
    if not (battery := household.battery):
        return True
    plain_meter = np.isinf(meter.connection_kw(household)) and not household.power_eur_per_kw_month
    return battery.fits_kernel and (not battery.capacity_kwh or (plain_meter and knowledge == "perfect"))


def _battery_alone(
    frame: pd.DataFrame, household: Household, horizon_hours: Horizon, spans: list[Span]
) -> Columns:
    if not (battery := household.battery):
        return {}
    if not battery.capacity_kwh:
        return meter.battery_columns(battery, *np.zeros((2, len(frame))))
    replan_hours = spans[0][1] * step_hours(frame.index)
    own = pv_battery.optimise(frame, battery, horizon_hours=horizon_hours, replan_hours=replan_hours)
    return meter.battery_columns(battery, own["battery_kw"].to_numpy(), own["stored_kwh"].to_numpy())
