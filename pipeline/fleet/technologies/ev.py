"""A household's electric car."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from micromodels import ev
from micromodels.compiling import exact
from micromodels.ev import model
from micromodels.ev.corridor import LIMITS, corridor_of
from micromodels.lanes import at, filled, put, side_by_side
from micromodels.profiles.vehicle import cold_factor
from micromodels.storage import Windows
from micromodels.timeseries import Floats
from pipeline.fleet.households import driving
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.alike import by_alike_hours
from pipeline.fleet.technologies.base import Batch, Technology, constant, level_limits
from pipeline.params.config import Params
from pipeline.params.fleets import VehicleFleet


def run(households: Sequence[Household], conditions: Conditions) -> Batch:
    plan, run_up, hours = conditions.params.ev.planning, conditions.run_up, conditions.days.step_h
    vehicles = [vehicle_of(home, conditions.params.ev) for home in households]
    cars = [driving.car_use(home, conditions, each) for home, each in zip(households, vehicles, strict=True)]
    vehicle, wallbox_kw = side_by_side(vehicles), [car.wallbox_kw for car in cars]
    inputs = _inputs(cars, vehicles, conditions)
    available, driven = inputs["available_kw"], inputs["driving_kwh"]
    chargeable = available * (hours * vehicle.charge_efficiency)
    limits = corridor_of(vehicle, chargeable, driven, *map(inputs.get, LIMITS))
    usage = model.Usage(inputs["price_eur_per_kwh"], available, driven, hours, limits)
    windows = Windows.over(run_up.index, plan.horizon_hours, plan.replan_hours)
    at_once = model.uncontrolled(usage, vehicle)
    inputs, rest_kwh = run_up.cut(inputs), [home.annual_kwh for home in households]
    optimised, inflexible = (
        _with_home(conditions.billed(schedules, "charge_kw", wallbox_kw, rest_kwh), inputs)
        for schedules in (
            model.optimised(usage, vehicle, windows, plan.solver) if conditions.planned else at_once,
            at_once,
        )
    )
    contribution = {
        "available_kw": inputs["available_kw"],
        "driving_kwh": inputs["driving_kwh"],
        "capacity_kwh": constant([each.capacity_kwh for each in vehicles]),
        "stored_kwh": optimised["stored_kwh"],
        "unmet_kwh": optimised["unmet_kwh"],
        "optimised_kw": optimised["charge_kw"],
        "inflexible_kw": inflexible["charge_kw"],
        "optimised_home_kw": optimised["home_kw"],
        "inflexible_home_kw": inflexible["home_kw"],
    }
    equipment = [
        f"{each.capacity_kwh:g} kWh, {home.kind.driving_pattern}"
        for home, each in zip(households, vehicles, strict=True)
    ]
    return Batch(
        equipment, inputs, optimised, inflexible, contribution, level_limits(vehicles), workings=limits
    )


def _inputs(
    cars: list[driving.CarUse], vehicles: list[ev.Vehicle], conditions: Conditions
) -> dict[str, Floats]:
    """With the run-up. Only the wallbox is dimmed."""
    own, wallbox_kw = conditions.run_up.own, [car.wallbox_kw for car in cars]
    home_kw, available_kw = own([car.home_kw for car in cars]), own([car.away_kw for car in cars])
    if (limit_kw := conditions.grid_limit_kw(wallbox_kw)) is not None:
        home_kw = np.minimum(home_kw, limit_kw)
    available_kw += home_kw
    inputs = {"available_kw": available_kw, "driving_kwh": own([car.driving_kwh for car in cars])}
    if any(car.limits_kwh for car in cars):
        for name, usual in level_limits(vehicles).items():
            inputs[name] = own(
                [
                    filled(car.limits_kwh.get(name, kwh), car.home_kw)
                    for car, kwh in zip(cars, usual[0], strict=False)
                ]
            )
    return inputs | {"price_eur_per_kwh": conditions.price_for(wallbox_kw), "home_available_kw": home_kw}


def _with_home(schedules: dict[str, Floats], inputs: Mapping[str, Floats]) -> dict[str, Floats]:
    home_kw = np.empty(schedules["charge_kw"].shape)
    fill_home(schedules["charge_kw"], inputs["home_available_kw"], inputs["available_kw"], home_kw)
    return schedules | {"home_kw": home_kw}


@exact
def fill_home(charge_kw: Floats, at_home_kw: Floats, available_kw: Floats, home_kw: Floats) -> None:
    """A step in which the car is plugged in at two places is shared by their powers."""
    for t in range(len(home_kw)):
        put(home_kw, t, at(charge_kw, t) * at(at_home_kw, t) / max(at(available_kw, t), 1e-12))


def vehicle_of(household: Household, fleet: VehicleFleet, capacity_kwh: float | None = None) -> ev.Vehicle:
    """It owes no level at the end of the run-up, and a driver's habit keeps it well filled at the start."""
    design = fleet.vehicle
    if capacity_kwh is None:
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


def _expected(
    sample: pd.DataFrame, homes: Sequence[Household], owners: Floats, conditions: Conditions
) -> pd.DataFrame:
    """Driving follows the cold at once, and charging over the next days."""
    air_c, surcharge = conditions.series["temp_air_c"].to_numpy(), conditions.params.ev.cold_surcharge_per_k
    cold = pd.Series(cold_factor(air_c, surcharge), sample.index)
    drivers = {"driving_mwh": cold} | dict.fromkeys(
        ("available_mw", "inflexible_mw"), cold.ewm(halflife=36).mean()
    )
    return sample.assign(**{name: by_alike_hours(sample[name], driver) for name, driver in drivers.items()})


TECHNOLOGY = Technology(
    name="ev",
    title="Electric car",
    plural="electric cars",
    one_device="an electric car",
    run=run,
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
    expected=_expected,
    sampled_per_type=32,
    quick_households_per_type=5,
    reported_households=150,
)
