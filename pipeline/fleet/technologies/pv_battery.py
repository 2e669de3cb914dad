"""A household with PV and a battery."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.lanes import filled, side_by_side
from micromodels.profiles import standard_load
from micromodels.pv_battery import model
from micromodels.storage import Windows
from micromodels.timeseries import Floats
from micromodels.units import KILO_PER_MEGA
from pipeline.fleet.households import demands
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.base import Batch, Technology, constant, level_limits
from pipeline.params.fleets import Roofs, SystemSizes

_PLANE = ("tilt_deg", "azimuth_deg")
_PLANE_DEG = 5  # roofs are drawn to this, so that households share planes
_BALANCE = {
    "charge_efficiency",
    "discharge_efficiency",
    "grid_charging",
    "battery_export",
    "wear_eur_per_kwh",
}


def run(households: Sequence[Household], conditions: Conditions) -> Batch:
    params, cut = conditions.params, conditions.run_up.cut
    fleet, systems = params.pv_battery, [_system(home, params.pv_battery.sizes) for home in households]
    batteries = [fleet.sized(kwh, params.tariff.feed_in.limit_kw(kwp)) for kwp, kwh in systems]
    battery, power_kw = side_by_side(batteries), [each.power_kw for each in batteries]
    pv_kwp = constant([kwp for kwp, _ in systems])
    standby_kw = constant([fleet.standby_w / 1000 * (kwh > 0) for _, kwh in systems])
    inputs = _inputs(households, conditions, pv_kwp, standby_kw, power_kw)
    buy, sell, load, pv, *limit = inputs.values()
    site = model.site_of(load, pv, buy, sell, limit[0] if limit else np.inf, battery, conditions.days.step_h)
    plan = fleet.planning
    windows = Windows.over(conditions.run_up.index, plan.horizon_hours, plan.replan_hours)
    rule = model.by_rule(site, battery)
    both = (
        model.optimised(site, battery, windows, plan.solver, plan.terminal_value)
        if conditions.planned
        else rule,
        rule,
    )
    inputs, (optimised, inflexible) = (
        cut(inputs),
        (conditions.billed(each, "grid_kw", power_kw) for each in both),
    )
    contribution = {
        "load_kw": inputs["load_kw"],
        "standby_kw": standby_kw,
        "pv_kw": inputs["pv_kw"],
        "pv_peak_kw": pv_kwp,
        "capacity_kwh": constant([each.capacity_kwh for each in batteries]),
        "power_kw": constant(power_kw),
        "stored_kwh": optimised["stored_kwh"],
        "optimised_kw": optimised["grid_kw"],
        "inflexible_kw": inflexible["grid_kw"],
    }
    equipment = [f"{kwp:g} kWp, {kwh:g} kWh" for kwp, kwh in systems]
    return Batch(equipment, inputs, optimised, inflexible, contribution, level_limits(batteries))


def _system(household: Household, sizes: SystemSizes | None) -> tuple[float, float]:
    """A size in the table of types comes before a drawn one."""
    kind = household.kind
    pv_kwp, battery_kwh = _drawn_system(household, sizes) if sizes else (None, None)
    pv_kwp = pv_kwp if kind.pv_kwp is None else kind.pv_kwp
    battery_kwh = battery_kwh if kind.battery_kwh is None else kind.battery_kwh
    if pv_kwp is None or battery_kwh is None:
        raise InputError(f"The system of type {kind.type} has no size yet. Run `dvc repro investment` first.")
    return pv_kwp, battery_kwh


def _drawn_system(household: Household, sizes: SystemSizes) -> tuple[float, float]:
    """The two ranks are tied by a Gaussian copula, which leaves each size its own distribution."""
    normal, tie = NormalDist(), sizes.correlation
    battery, other = (normal.inv_cdf(max(household.rank(key), 1e-9)) for key in ("battery_kwh", "pv_kwp"))
    pv_rank = normal.cdf(tie * battery + (1 - tie**2) ** 0.5 * other)
    return round(sizes.pv_kwp.at(pv_rank), 1), round(household.draw(sizes, "battery_kwh"), 1)


def planes_of(household: Household, roofs: Roofs | None) -> tuple[tuple[float, float], ...]:
    """The tilt and azimuth of each equal part of its array. With none, it is like ``pv_array``."""
    if roofs is None:
        return ()
    tilt, azimuth = (_PLANE_DEG * round(household.draw(roofs, key) / _PLANE_DEG) for key in _PLANE)
    sides = (90, 270) if household.rank("east and west") < roofs.east_west_share else (azimuth,)
    return tuple((tilt, side) for side in sides)


def pv_kw_per_kwp(planes: tuple[tuple[float, float], ...], conditions: Conditions) -> Floats:
    if not planes:
        return conditions.series["pv_kw_per_kwp"].to_numpy()
    return np.mean([conditions.roof_yield(*plane) for plane in planes], axis=0)


def _inputs(
    households: Sequence[Household],
    conditions: Conditions,
    pv_kwp: Floats,
    standby_kw: Floats,
    power_kw: list[float],
) -> dict[str, Floats]:
    """With the run-up."""
    run_up, limit_kw = conditions.run_up, conditions.grid_limit_kw(power_kw)
    load_kw = run_up.own([demands.load_kw(home, conditions) for home in households])
    inputs = {
        "buy_eur_per_kwh": conditions.price_for(power_kw),
        "sell_eur_per_kwh": filled(conditions.longer("sell_eur_per_kwh")[:, None], load_kw),
        "load_kw": load_kw + standby_kw,
        "pv_kw": run_up.own(
            [
                pv_kw_per_kwp(planes_of(home, conditions.params.pv_battery.roofs), conditions)
                for home in households
            ],
            run_up.nearest_day,
        )
        * pv_kwp,
    }
    return inputs if limit_kw is None else inputs | {"grid_limit_kw": limit_kw}


def _expected(
    sample: pd.DataFrame, homes: Sequence[Household], owners: Floats, conditions: Conditions
) -> pd.DataFrame:
    """Loads follow H25 on average. The sample's draw moves with the load, its feed-in with the PV."""
    fleet, each = conditions.params.pv_battery, owners / KILO_PER_MEGA
    peak_mw, capacity_mwh = np.array([_system(home, fleet.sizes) for home in homes]).T * each
    by_roof = pd.Series(peak_mw).groupby(pd.Series([planes_of(home, fleet.roofs) for home in homes])).sum()
    pv_mw = sum(mw * pv_kw_per_kwp(planes, conditions) for planes, mw in by_roof.items())
    load_mw = sample["load_mw"]
    if not any("load" in home.own for home in homes):
        load_mw = (
            standard_load(conditions.index, float(each @ [home.annual_kwh for home in homes]))
            + sample["standby_mw"]
        )
    grid_mw = sample["inflexible_mw"]
    ratio = (load_mw / sample["load_mw"]).where(grid_mw > 0, pv_mw / sample["pv_mw"]).fillna(1)
    sizes = {"capacity_mwh": capacity_mwh.sum(), "power_mw": capacity_mwh.sum() / fleet.energy_to_power_hours}
    return sample.assign(load_mw=load_mw, pv_mw=pv_mw, inflexible_mw=grid_mw * ratio, **sizes)


TECHNOLOGY = Technology(
    name="pv_battery",
    title="PV with battery",
    plural="homes with PV and battery",
    one_device="a home battery",
    run=run,
    grid_column="grid_kw",
    parts=(),
    meter={"own_meter": False},
    shortfalls={},
    levels=("stored_kwh",),
    weather=(),
    panels={
        "EUR/kWh": ("buy_eur_per_kwh", "sell_eur_per_kwh"),
        "Household, kW": ("load_kw", "pv_kw", "curtailed_kw"),
        "Grid, kW": ("grid_kw", "inflexible_kw"),
        "Battery, kWh": ("stored_kwh", "stored_min_kwh", "stored_max_kwh"),
    },
    balance_constants=lambda params, training: params.pv_battery.model_dump(include=_BALANCE),
    expected=_expected,
    sampled_per_type=16,
    quick_households_per_type=3,
    reported_households=100,
)
