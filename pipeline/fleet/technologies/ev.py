"""A household's electric car."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from micromodels import ev
from micromodels.tariff import grid_limit_kw
from pipeline.fleet.households import driving
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.base import Dispatch, Technology
from pipeline.params.config import Params
from pipeline.params.fleets import VehicleFleet


def dispatch(household: Household, conditions: Conditions) -> Dispatch:
    vehicle, run_up = _vehicle(household, conditions.params.ev), conditions.run_up
    car = driving.car_use(household, conditions, vehicle)
    limit_kw = grid_limit_kw(conditions.index, conditions.params.tariff.dimming, others_kw=[car.wallbox_kw])
    home_kw = np.minimum(car.home_kw, limit_kw.to_numpy())
    use = {"available_kw": home_kw + car.away_kw, "driving_kwh": car.driving_kwh}
    inputs = pd.DataFrame(use | dict(car.limits_kwh), conditions.index).assign(
        price_eur_per_kwh=conditions.price_for(car.wallbox_kw)
    )
    longer, at_home = (
        run_up.extend(inputs, own=[*use, *car.limits_kwh]),
        home_kw / np.maximum(use["available_kw"], 1e-12),
    )
    optimised = ev.optimise(longer, vehicle, **dict(conditions.params.ev.planning))
    optimised, inflexible = (
        conditions.billed(schedule, "charge_kw", car.wallbox_kw, household.annual_kwh).assign(
            home_kw=schedule["charge_kw"] * at_home
        )
        for schedule in map(run_up.cut, (optimised, ev.inflexible(longer, vehicle)))
    )
    contribution = {
        **use,
        "capacity_kwh": vehicle.capacity_kwh,
        "stored_kwh": optimised["stored_kwh"],
        "unmet_kwh": optimised["unmet_kwh"],
        "optimised_kw": optimised["charge_kw"],
        "inflexible_kw": inflexible["charge_kw"],
        "optimised_home_kw": optimised["home_kw"],
        "inflexible_home_kw": inflexible["home_kw"],
    }
    equipment = f"{vehicle.capacity_kwh:g} kWh, {household.kind.driving_pattern}"
    limits = {"stored_min_kwh": vehicle.min_kwh, "stored_max_kwh": vehicle.max_kwh}
    return Dispatch(
        equipment, inputs.assign(home_available_kw=home_kw), optimised, inflexible, contribution, limits
    )


def _vehicle(household: Household, fleet: VehicleFleet) -> ev.Vehicle:
    """It owes no level at the end of the run-up, and a driver's habit keeps it well filled at the start."""
    design = fleet.vehicle
    factor = 1 if "driving" in household.own else household.draw(fleet, "capacity_factor")
    capacity_kwh = round(design.capacity_kwh * factor, 1) if factor != 1 else design.capacity_kwh
    level = max(design.initial_kwh / design.capacity_kwh, min(design.departure_level, design.max_level))
    sized = {"capacity_kwh": capacity_kwh, "initial_kwh": level * capacity_kwh, "final_kwh": 0.0}
    return design.model_copy(update=sized)


def _balance_constants(params: Params, training: Sequence[pd.DataFrame]) -> dict[str, float]:
    vehicle, totals = params.ev.vehicle, pd.concat(training)[["unmet_mwh", "driving_mwh"]].sum()
    return vehicle.model_dump(include={"charge_efficiency", "min_level", "max_level"}) | {
        "initial_level": float(
            np.mean([(fleet["stored_mwh"] / fleet["capacity_mwh"]).iloc[0] for fleet in training])
        ),
        "en_route_share": totals["unmet_mwh"] / max(totals["driving_mwh"], 1e-9),
    }


TECHNOLOGY = Technology(
    name="ev",
    title="Electric car",
    plural="electric cars",
    one_device="an electric car",
    dispatch=dispatch,
    grid_column="charge_kw",
    parts=("home_kw",),
    meter={"own_meter": True},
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
