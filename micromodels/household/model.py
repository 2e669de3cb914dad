"""From a household's frame to the schedule of all its devices, and one bill."""

from collections.abc import Callable
from typing import get_args

import numpy as np
import pandas as pd

from micromodels import ev, heat_pump, pv_battery, storage
from micromodels.errors import InputError
from micromodels.heat_pump.clock import Clock
from micromodels.household import meter
from micromodels.household.meter import Columns
from micromodels.household.settings import Household
from micromodels.parameters import Horizon, Solver
from micromodels.pv_battery.meter import Site, best_grid_kw
from micromodels.timeseries import Floats, columns, count_steps, step_hours

Progress = Callable[[int, int], None]
"""Called after each window, with the number of windows done and their total."""

Span = tuple[int, int, int]


def optimise(
    frame: pd.DataFrame,
    household: Household,
    *,
    solver: Solver = "fast",
    horizon_hours: Horizon = 48,
    replan_hours: float | None = 24,
    progress: Progress | None = None,
    knowledge: str = "perfect",
    time_limit_s: float | None = None,
) -> pd.DataFrame:
    """The schedule with the least bill plus wear that serves comfort and trips as far as possible.

    Args:
        frame: ``buy_eur_per_kwh`` (or ``price_eur_per_kwh``) and the columns of the devices' own models.
            ``load_kw``, ``pv_kw`` and ``sell_eur_per_kwh`` default to zero. ``grid_limit_kw``, if given, is
            the most that the devices together may draw from the grid.
        solver: ``cvxpy`` has binaries in every step, ``fast`` only where a plan would be unphysical without.
        horizon_hours: The foresight of each plan; ``"all"`` is perfect foresight.
        replan_hours: How long a plan is followed, at most its horizon; None is one step.

    Returns:
        ``grid_kw``, the bill ``cost_eur``, ``curtailed_kw`` and each device's columns. ``attrs["gap_eur"]``
        is zero unless a search was cut short, and then bounds what the plans may have missed.
    """
    if solver not in get_args(Solver):
        raise InputError(f"solver must be one of {', '.join(get_args(Solver))}, not {solver!r}.")
    frame = meter.completed(frame)
    site = meter.bare_site(frame, household)
    spans = _spans(frame.index, household, horizon_hours, replan_hours)
    if solver == "fast" and not (household.ev or household.heat_pump):
        devices, gap_eur = _battery_alone(frame, household, horizon_hours, spans), 0.0
    else:
        devices, gap_eur = _together(frame, site, household, solver, spans, progress)
    result = meter.schedule(frame.index, site, household, devices, _best_grid_kw(site, household, devices))
    result.attrs.update(windows=len(spans), gap_eur=gap_eur)
    return result


def inflexible(frame: pd.DataFrame, household: Household) -> pd.DataFrame:
    """Thermostat, uncontrolled charging and the self-consumption rule, with the columns of ``optimise``.

    Under a grid limit the heat pump comes first, and the car takes what is left. The car never discharges.
    """
    frame = meter.completed(frame)
    site = meter.bare_site(frame, household)
    heating: Columns = {}
    if household.heat_pump:
        thermostat = heat_pump.inflexible(meter.heat_pump_frame(frame, site), household.heat_pump)
        heating = meter.heat_pump_columns(thermostat)
    left_kw = np.maximum(meter.headroom_kw(site) - meter.demand_kw(site, heating), 0.0)
    devices = (_uncontrolled(frame, household.ev, left_kw) if household.ev else {}) | heating
    loaded = frame.assign(load_kw=site.load_kw + meter.demand_kw(site, devices), pv_kw=site.pv_kw)
    rule = pv_battery.inflexible(loaded, household.battery or pv_battery.Battery(capacity_kwh=0))
    devices = (_battery_columns(rule) if household.battery else {}) | devices
    return meter.schedule(frame.index, site, household, devices, rule["grid_kw"].to_numpy())


def _spans(
    index: pd.Index, household: Household, horizon_hours: Horizon, replan_hours: float | None
) -> list[Span]:
    """Each window's start, end of execution and end. A heat pump counts its plans from local midnight."""
    if household.heat_pump:
        return [tuple(row) for row in Clock(index).windows(horizon_hours, replan_hours, len(index)).tolist()]
    replan_hours = step_hours(index) if replan_hours is None else replan_hours
    count_steps("replan_hours", replan_hours, index)
    horizon = count_steps("horizon_hours", horizon_hours, index) * step_hours(index)
    return list(storage.Windows.over(index, horizon_hours, min(replan_hours, horizon)).spans())


def _together(
    frame: pd.DataFrame,
    site: Site,
    household: Household,
    solver: Solver,
    spans: list[Span],
    progress: Progress | None,
) -> tuple[Columns, float]:
    from micromodels.household.devices import devices  # importing CVXPY takes a second
    from micromodels.household.planner import Planner

    present = devices(frame, site, household)
    planner = Planner(site, household, present, solver)
    for done, span in enumerate(spans, 1):
        planner.advance(*span)
        if progress:
            progress(done, len(spans))
    result = {name: values for device in present.values() for name, values in device.columns().items()}
    return result, planner.gap_eur


def _battery_alone(
    frame: pd.DataFrame, household: Household, horizon_hours: Horizon, spans: list[Span]
) -> Columns:
    """One store needs no programme: the storage kernel solves it exactly."""
    if not household.battery:
        return {}
    replan_hours = spans[0][1] * step_hours(frame.index)
    return _battery_columns(
        pv_battery.optimise(frame, household.battery, horizon_hours=horizon_hours, replan_hours=replan_hours)
    )


def _best_grid_kw(site: Site, household: Household, devices: Columns) -> Floats:
    """The grid power under the best curtailment. Without grid charging, none is bought for the battery."""
    if household.battery and not household.battery.grid_charging:
        site = site._replace(grid_limit_kw=np.minimum(site.grid_limit_kw, meter.demand_kw(site, devices)))
    return best_grid_kw(site, meter.net_kw(site, devices))


def _battery_columns(result: pd.DataFrame) -> Columns:
    return {
        "battery_kw": result["battery_kw"].to_numpy(),
        "battery_stored_kwh": result["stored_kwh"].to_numpy(),
    }


def _uncontrolled(frame: pd.DataFrame, vehicle: ev.Vehicle, left_kw: Floats) -> Columns:
    available_kw, _ = columns(frame, ["available_kw", "driving_kwh"], non_negative=["available_kw"])
    dimmed = frame.assign(price_eur_per_kwh=0.0, available_kw=np.minimum(available_kw, left_kw))
    result = ev.inflexible(dimmed, vehicle).assign(discharge_kw=0.0)
    names = ("charge_kw", "discharge_kw", "stored_kwh", "unmet_kwh")
    return {f"ev_{name}": result[name].to_numpy() for name in names}
