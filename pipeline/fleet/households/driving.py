"""When a household's car drives, and where it is plugged in: by the user's own profile, or else drawn."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from micromodels.ev import Vehicle
from micromodels.profiles.plugging import Driver, Stops
from micromodels.profiles.trips import draw_trips
from micromodels.profiles.vehicle import cold_factor, while_driving
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats
from pipeline.fleet.households.demands import stream_of
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.readers import lay_on

_HOUR_AT_HOME = 3


class CarUse(NamedTuple):
    home_kw: Floats
    away_kw: Floats
    """With ``home_kw``, the mean power of the charger that the car is plugged into."""
    driving_kwh: Floats
    wallbox_kw: float
    limits_kwh: Mapping[str, Floats]
    """``stored_min_kwh`` and ``stored_max_kwh``, where a profile has them."""


def car_use(household: Household, conditions: Conditions, vehicle: Vehicle) -> CarUse:
    if "driving" in household.own:
        return _own(household, conditions)
    fleet = conditions.params.ev
    stops, driving_kwh = _stops(household, conditions, household.draw(fleet, "mileage_factor"))
    if fleet.wallbox_kw:
        stops.power_kw[stops.at_home] = household.draw(fleet, "wallbox_kw")
    return _plugged_in(stops, driving_kwh, household, conditions, vehicle)


def home_use(
    household: Household, conditions: Conditions, vehicle: Vehicle, wallbox_kw: float, annual_km: float | None
) -> CarUse:
    """A car whose only charger is its wallbox."""
    drawn = household.draw(conditions.params.ev, "mileage_factor")
    factor = drawn if annual_km is None else annual_km / household.driving.annual_km
    stops, driving_kwh = _stops(household, conditions, factor)
    stops.power_kw[:] = wallbox_kw * stops.at_home
    return _plugged_in(stops, driving_kwh, household, conditions, vehicle)


def _stops(household: Household, conditions: Conditions, mileage_factor: float) -> tuple[Stops, Floats]:
    """With the energy driven in each step."""
    fleet, days, steps = conditions.params.ev, conditions.days, len(conditions.index)
    rngs = stream_of(household, conditions, "trips"), _lasting_ranks(household, conditions.params.stratified)
    trips = draw_trips(days, household.driving, *rngs, mileage_factor)
    departure, arrival = (seconds / (3600 * days.step_h) for seconds in (trips.departure_s, trips.arrival_s))
    air_c = conditions.longer("temp_air_c")[conditions.run_up.lead + departure.astype(np.intp)]
    kwh_per_km = fleet.consumption_kwh_per_100km / 100 * cold_factor(air_c, fleet.cold_surcharge_per_k)
    stops = Stops.between(trips, departure, arrival, trips.km * kwh_per_km, steps)
    return stops, while_driving(departure, arrival, stops.trip_kwh[1:], steps)


def _plugged_in(
    stops: Stops, driving_kwh: Floats, household: Household, conditions: Conditions, vehicle: Vehicle
) -> CarUse:
    fleet, step_h, wallbox_kw = conditions.params.ev, conditions.days.step_h, float(stops.power_kw[0])
    if fleet.longest_session_hours:
        stops = stops.at_most(household.draw(fleet, "longest_session_hours") / step_h)
    if fleet.plug_in_below:
        stops = stops.chosen(_driver(vehicle, household.draw(fleet, "plug_in_below")), step_h)
    home_kw, away_kw = (stops.mean_kw(here, len(driving_kwh)) for here in (stops.at_home, ~stops.at_home))
    return CarUse(home_kw, away_kw, driving_kwh, wallbox_kw, {})


def _lasting_ranks(household: Household, stratified: bool) -> Callable[[str], float]:
    if stratified:
        return household.rank
    rng = random_stream(household.seed, household.name, "car")
    return lambda _: rng.random()


def _driver(vehicle: Vehicle, plug_in_below: float) -> Driver:
    patience_kwh = max(vehicle.max_level - plug_in_below, 0.0) * vehicle.capacity_kwh
    return Driver(vehicle.max_kwh - vehicle.min_kwh, patience_kwh, vehicle.charge_efficiency)


def _own(household: Household, conditions: Conditions) -> CarUse:
    """A profile does not say where the car stands. The wallbox is the power that it usually finds at night,
    and only a stronger charger counts as away."""
    usage = lay_on(household.own["driving"], conditions.index)
    available_kw = usage["available_kw"].to_numpy()
    at_night = available_kw[conditions.clock_hour == _HOUR_AT_HOME]
    powers, counts = np.unique(at_night.round(6), return_counts=True)
    wallbox_kw = float(powers[counts == counts.max()][-1]) if len(at_night) else 0.0
    away = available_kw > wallbox_kw + 1e-6
    limits = {str(name): column.to_numpy() for name, column in usage.filter(like="stored_").items()}
    return CarUse(
        available_kw * ~away, available_kw * away, usage["driving_kwh"].to_numpy(), wallbox_kw, limits
    )
