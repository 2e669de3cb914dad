"""From a row to a home's devices and series. What the row leaves open is drawn as in the fleets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from micromodels import ev, household
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats
from pipeline.fleet.households import demands, driving
from pipeline.fleet.households.population import Household, Population
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies.ev import vehicle_of
from pipeline.fleet.technologies.heat_pump import pump_of
from pipeline.fleet.technologies.pv_battery import planes_of, pv_kw_per_kwp
from pipeline.homes.period import Period
from pipeline.homes.table import SOCKET_KW, Home, Row
from pipeline.readers import lay_on
from pipeline.readers.messages import about, warn

_WEATHER = ["temp_air_c", "irradiance_south_w_per_m2"]


@dataclass(frozen=True)
class Drawn:
    """All that a worker needs of a home. It depends on the seed and the home's name, not on its line."""

    row: Row
    traits: Household
    own: pd.DataFrame
    """The series that came from the user's files."""


@dataclass(frozen=True)
class Equipped:
    devices: household.Household
    frame: pd.DataFrame
    """The joint model's inputs, but for the tariff's."""
    wallbox_kw: float


def draw(home: Home, population: Population, period: Period) -> Drawn:
    """The type nearest in annual use lends its persons and its way of driving."""
    row, types = home.row, list(population.types.values())
    chance = random_stream(population.seed, row.home, "type").random(len(types))
    distance = [abs(kind.annual_kwh - row.annual_kwh) for kind in types] if row.annual_kwh else chance
    usual = population.household(types[int(np.argmin(distance))].type, 1)
    kind = usual.kind.model_copy(update={"type": row.home, "persons": row.persons or usual.kind.persons})
    traits = replace(usual, kind=kind, annual_kwh=row.annual_kwh, own={})
    building = population.buildings.get(row.building, usual.building)
    traits = replace(traits, building=building, source_rank=traits.rank("heat source"))
    return Drawn(row, traits, _own(home, period))


def _own(home: Home, period: Period) -> pd.DataFrame:
    own = pd.DataFrame(index=period.run_up.index)
    with about(home.where):
        if home.load_kw is not None:
            if days := period.days_outside(home.load_kw):
                warn(f"The meter lacks {days} day(s) of the period. Like days of the same season stand in.")
            own["load_kw"] = period.longer(home.load_kw, lay_on(home.load_kw, period.kept))
        if home.forecasts is not None:
            if days := period.days_outside(home.forecasts):
                warn(f"The forecasts lack {days} day(s) of the period, so they are not used.")
            else:
                own = own.join(period.longer(home.forecasts))
    return own


def equip(home: Drawn, conditions: Conditions) -> Equipped:
    row, params = home.row, conditions.params
    frame = home.own.assign(load_kw=_load_kw(home, conditions), pv_kw=_pv_kw(home, conditions))
    devices: dict[str, Any] = {"connection_kw": row.connection_kw}
    limit_kw = params.tariff.feed_in.limit_kw(row.pv_kwp) if row.pv_kwp else None
    if row.battery_kwh or limit_kw is not None:
        devices["battery"] = params.pv_battery.sized(row.battery_kwh, limit_kw)
    if row.building:
        devices["heat_pump"] = pump_of(home.traits, conditions)
        frame = frame.join(conditions.series[_WEATHER])
        frame["hot_water_kwh"] = demands.hot_water_kwh(home.traits, conditions)
    wallbox_kw = row.wallbox_kw or SOCKET_KW
    cars: list[ev.Vehicle] = []
    for number, capacity_kwh in enumerate(row.cars_kwh, 1):
        vehicle, use = _car(home, number, capacity_kwh, wallbox_kw, conditions)
        ending = f"_{number}" if cars else ""
        frame[f"available_kw{ending}"], frame[f"driving_kwh{ending}"] = use.home_kw, use.driving_kwh
        cars.append(vehicle)
    if cars:
        devices |= {"ev": cars[0], "further_evs": tuple(cars[1:])}
    return Equipped(household.Household(**devices), frame, wallbox_kw)


def _load_kw(home: Drawn, conditions: Conditions) -> Floats:
    """A meter has the battery's standby in it already."""
    if "load_kw" in home.own:
        return home.own["load_kw"].to_numpy()
    drawn = demands.load_kw(home.traits, conditions) if home.row.annual_kwh else np.zeros(len(home.own))
    return drawn + conditions.params.pv_battery.standby_w / 1000 * (home.row.battery_kwh > 0)


def _pv_kw(home: Drawn, conditions: Conditions) -> Floats | float:
    row, array = home.row, conditions.params.pv_array
    if not row.pv_kwp:
        return 0.0
    planes = planes_of(home.traits, conditions.params.pv_battery.roofs)
    given = tuple(
        (tilt if row.tilt_deg is None else row.tilt_deg, side if row.azimuth_deg is None else row.azimuth_deg)
        for tilt, side in planes or [(array.tilt_deg, array.azimuth_deg)]
    )
    return row.pv_kwp * pv_kw_per_kwp(given, conditions)


def _car(
    home: Drawn, number: int, capacity_kwh: float, wallbox_kw: float, conditions: Conditions
) -> tuple[ev.Vehicle, driving.CarUse]:
    driver, annual_km = replace(home.traits, number=number), home.row.annual_km if number == 1 else None
    vehicle = vehicle_of(driver, conditions.params.ev, capacity_kwh)
    return vehicle, driving.home_use(driver, conditions, vehicle, wallbox_kw, annual_km)
