"""A household with PV and a battery."""

import pandas as pd

from micromodels import pv_battery
from micromodels.errors import InputError
from micromodels.tariff import grid_limit_kw
from pipeline.fleet.households import demands
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.base import Dispatch, Technology

_BALANCE = {
    "charge_efficiency",
    "discharge_efficiency",
    "grid_charging",
    "battery_export",
    "wear_eur_per_kwh",
}


def dispatch(household: Household, conditions: Conditions) -> Dispatch:
    pv_kwp, battery_kwh = _system(household)
    params = conditions.params
    battery = params.pv_battery.sized(battery_kwh, params.tariff.feed_in.limit_kw(pv_kwp))
    inputs = _inputs(household, conditions, pv_kwp, battery.power_kw)
    optimised = pv_battery.optimise(inputs, battery, **dict(params.pv_battery.planning))
    optimised, inflexible = (
        conditions.billed(schedule, "grid_kw", battery.power_kw)
        for schedule in (optimised, pv_battery.inflexible(inputs, battery))
    )
    contribution = {
        "load_kw": inputs["load_kw"],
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


def _system(household: Household) -> tuple[float, float]:
    kind = household.kind
    if kind.pv_kwp is None or kind.battery_kwh is None:
        raise InputError(f"The system of type {kind.type} has no size yet. Run `dvc repro investment` first.")
    return kind.pv_kwp, kind.battery_kwh


def _inputs(household: Household, conditions: Conditions, pv_kwp: float, battery_kw: float) -> pd.DataFrame:
    inputs = conditions.series[["buy_eur_per_kwh", "sell_eur_per_kwh"]].assign(
        buy_eur_per_kwh=conditions.price_for(battery_kw),
        load_kw=demands.load_kw(household, conditions),
        pv_kw=conditions.series["pv_kw_per_kwp"] * pv_kwp,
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
    own_meter=False,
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
