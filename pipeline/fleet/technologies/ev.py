"""A household's electric car."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from micromodels import ev
from micromodels.tariff import grid_limit_kw
from pipeline.fleet.households import demands
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.base import Dispatch, Technology
from pipeline.params.config import Params

_HOUR_AT_HOME = 3


def dispatch(household: Household, conditions: Conditions) -> Dispatch:
    fleet, usage = conditions.params.ev, demands.vehicle_usage(household, conditions)
    charger_kw = _home_charger_kw(usage, conditions)
    inputs = _inputs(usage, conditions, charger_kw)
    optimised = ev.optimise(inputs, fleet.vehicle, **dict(fleet.planning))
    optimised, inflexible = (
        conditions.billed(schedule, "charge_kw", charger_kw, household.annual_kwh)
        for schedule in (optimised, ev.inflexible(inputs, fleet.vehicle))
    )
    contribution = {
        "available_kw": inputs["available_kw"],
        "driving_kwh": inputs["driving_kwh"],
        "capacity_kwh": fleet.vehicle.capacity_kwh,
        "stored_kwh": optimised["stored_kwh"],
        "unmet_kwh": optimised["unmet_kwh"],
        "optimised_kw": optimised["charge_kw"],
        "inflexible_kw": inflexible["charge_kw"],
    }
    equipment = f"{fleet.vehicle.capacity_kwh:g} kWh, {household.kind.driving_pattern}"
    limits = {"stored_min_kwh": fleet.vehicle.min_kwh, "stored_max_kwh": fleet.vehicle.max_kwh}
    return Dispatch(equipment, inputs, optimised, inflexible, contribution, limits)


def _home_charger_kw(usage: pd.DataFrame, conditions: Conditions) -> float:
    """A profile does not say where the car stands, so this is the power that it usually finds at night."""
    at_night = usage["available_kw"].to_numpy()[conditions.clock_hour == _HOUR_AT_HOME]
    powers, counts = np.unique(at_night.round(6), return_counts=True)
    return float(powers[counts == counts.max()][-1]) if len(at_night) else 0.0


def _inputs(usage: pd.DataFrame, conditions: Conditions, charger_kw: float) -> pd.DataFrame:
    limit_kw = grid_limit_kw(conditions.index, conditions.params.tariff.dimming, others_kw=[charger_kw])
    available_kw = usage["available_kw"].to_numpy()
    surely_away = available_kw > charger_kw + 1e-6
    return usage.assign(
        available_kw=np.where(surely_away, available_kw, np.minimum(available_kw, limit_kw.to_numpy())),
        price_eur_per_kwh=conditions.price_for(charger_kw).to_numpy(),
    )


def _balance_constants(params: Params, training: Sequence[pd.DataFrame]) -> dict[str, float]:
    vehicle, totals = params.ev.vehicle, pd.concat(training)[["unmet_mwh", "driving_mwh"]].sum()
    return vehicle.model_dump(include={"charge_efficiency", "min_level", "max_level"}) | {
        "initial_level": vehicle.initial_kwh / vehicle.capacity_kwh,
        "en_route_share": totals["unmet_mwh"] / max(totals["driving_mwh"], 1e-9),
    }


TECHNOLOGY = Technology(
    name="ev",
    title="Electric car",
    plural="electric cars",
    one_device="an electric car",
    dispatch=dispatch,
    grid_column="charge_kw",
    own_meter=True,
    shortfalls={"unmet_kwh": "Driving energy bought en route, not in the bill, kWh"},
    levels=("stored_kwh",),
    weather=(),
    panels={
        "EUR/kWh": ("price_eur_per_kwh",),
        "Driving, kWh": ("driving_kwh", "unmet_kwh"),
        "Charging, kW": ("charge_kw", "inflexible_kw", "available_kw"),
        "Battery, kWh": ("stored_kwh", "stored_min_kwh", "stored_max_kwh"),
    },
    balance_constants=_balance_constants,
    quick_households_per_type=5,
    reported_households=150,
)
