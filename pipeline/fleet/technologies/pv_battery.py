"""A household with PV and a battery."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from micromodels import pv_battery
from micromodels.errors import InputError
from micromodels.tariff import grid_limit_kw
from micromodels.timeseries import Floats
from pipeline.fleet.households import demands
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.base import Dispatch, Technology
from pipeline.params.fleets import SystemSizes

_PLANE = ("tilt_deg", "azimuth_deg")
_PLANE_DEG = 5  # roofs are drawn to this, so that households share planes
_BALANCE = {
    "charge_efficiency",
    "discharge_efficiency",
    "grid_charging",
    "battery_export",
    "wear_eur_per_kwh",
}


def dispatch(household: Household, conditions: Conditions) -> Dispatch:
    params, run_up = conditions.params, conditions.run_up
    pv_kwp, battery_kwh = _system(household, params.pv_battery.sizes)
    battery = params.pv_battery.sized(battery_kwh, params.tariff.feed_in.limit_kw(pv_kwp))
    standby_kw = params.pv_battery.standby_w / 1000 * (battery_kwh > 0)
    inputs = _inputs(household, conditions, pv_kwp, battery.power_kw, standby_kw)
    longer = run_up.extend(inputs, own=["load_kw"])
    optimised = pv_battery.optimise(longer, battery, **dict(params.pv_battery.planning))
    optimised, inflexible = (
        conditions.billed(run_up.cut(schedule), "grid_kw", battery.power_kw)
        for schedule in (optimised, pv_battery.inflexible(longer, battery))
    )
    contribution = {
        "load_kw": inputs["load_kw"],
        "standby_kw": standby_kw,
        "pv_kw": inputs["pv_kw"],
        "pv_peak_kw": pv_kwp,
        "capacity_kwh": battery.capacity_kwh,
        "power_kw": battery.power_kw,
        "stored_kwh": optimised["stored_kwh"],
        "optimised_kw": optimised["grid_kw"],
        "inflexible_kw": inflexible["grid_kw"],
    }
    equipment = f"{pv_kwp:g} kWp, {battery.capacity_kwh:g} kWh"
    limits = {"stored_min_kwh": battery.min_kwh, "stored_max_kwh": battery.max_kwh}
    return Dispatch(equipment, inputs, optimised, inflexible, contribution, limits)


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


def _pv_kw_per_kwp(household: Household, conditions: Conditions) -> Floats:
    if (roofs := conditions.params.pv_battery.roofs) is None:
        return conditions.series["pv_kw_per_kwp"].to_numpy()
    tilt, azimuth = (_PLANE_DEG * round(household.draw(roofs, key) / _PLANE_DEG) for key in _PLANE)
    sides = (90, 270) if household.rank("east and west") < roofs.east_west_share else (azimuth,)
    return np.mean([conditions.roof_yield(tilt, side) for side in sides], axis=0)


def _inputs(
    household: Household, conditions: Conditions, pv_kwp: float, battery_kw: float, standby_kw: float
) -> pd.DataFrame:
    inputs = conditions.series[["buy_eur_per_kwh", "sell_eur_per_kwh"]].assign(
        buy_eur_per_kwh=conditions.price_for(battery_kw),
        load_kw=demands.load_kw(household, conditions) + standby_kw,
        pv_kw=_pv_kw_per_kwp(household, conditions) * pv_kwp,
    )
    if (dimming := conditions.params.tariff.dimming).enabled:
        inputs["grid_limit_kw"] = grid_limit_kw(conditions.index, dimming, others_kw=[battery_kw])
    return inputs


TECHNOLOGY = Technology(
    name="pv_battery",
    title="PV with battery",
    plural="homes with PV and battery",
    one_device="a home battery",
    dispatch=dispatch,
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
    quick_households_per_type=3,
    reported_households=100,
)
