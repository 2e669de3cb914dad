"""Synthetic trip chains of one car, from the statistics of its driving pattern.

A day on the road is a row of tours. Each leaves home, visits one place and returns. With an odd number
of trips, the first tour stops at a shop on the way back. Arrays are (day, tour) or (day, trip).
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError, model_validator

from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.profiles.days import DAWN_HOUR, Days, DayType, Integers, days_around
from micromodels.profiles.events import mean_one_lognormal
from micromodels.profiles.places import DESTINATIONS, Place, draw_charging_kw
from micromodels.timeseries import Floats
from micromodels.units import HOURS_PER_DAY

MOST_TOURS = 4
MOST_TRIPS = 2 * MOST_TOURS + 1
DAYS_OF_TYPE = np.array([253.3, 51.4, 60.55])
"""Workdays, Saturdays, and Sundays with holidays in a mean year."""

# By place: home, work, school, shopping, leisure, other. The hour of leaving is that of a day's first tour.
RELATIVE_DISTANCE = np.array([0.00, 1.30, 0.40, 0.40, 1.30, 1.00])
DISTANCE_SIGMA = np.array([0.00, 0.70, 0.70, 0.90, 1.30, 1.30])
STAY_H = np.array([1.50, 8.00, 0.25, 0.80, 2.80, 1.30])
STAY_SIGMA = np.array([0.70, 0.20, 0.50, 0.60, 0.60, 0.80])
LEAVE_HOUR = np.array([0.00, 7.20, 7.50, 11.5, 13.5, 11.0])
LEAVE_SIGMA_H = np.array([0.00, 1.10, 0.30, 2.80, 3.20, 3.00])

ERRANDS = np.array(
    [  # the chance of each place for a tour that is neither commute nor school run
        [0, 0, 0, 0.38, 0.30, 0.32],  # workday
        [0, 0, 0, 0.45, 0.38, 0.17],  # Saturday
        [0, 0, 0, 0.04, 0.76, 0.20],  # Sunday
    ]
)
DISTANCE_CUTOFF_SIGMAS = 2.3
LONGEST_DAY_KM = 1000.0
SHOP_POSITION = 0.3
"""How far from home the shop on the way back lies, as a share of that way."""
BEDTIME_HOUR, BEDTIME_SIGMA_H = 22.5, 1.0


class DrivingPattern(Parameters):
    """How a group of households uses its car: a row of `data/driving_patterns.csv`.

    Attributes:
        annual_km: The mean over many cars. Single cars differ, above all by their commute. Default 14,600.
        weekday_idle_share: The share of workdays without a trip. Default 0.35.
        weekend_idle_share: The same for weekends and holidays. Default 0.51.
        weekday_trips: The mean number of trips on a workday, idle days included. Default 2.
        weekend_trips: The same for weekends and holidays. Default 1.4.
        commute_share: The share of driven workdays whose first tour goes to work. Default 0.55.
        school_share: The share whose first tour is a school run. Default 0.07.
        saturday_km_ratio: The mean distance on a Saturday over that of a workday. Default 0.8.
        sunday_km_ratio: The same for Sundays and holidays. Default 0.8.

    Raises:
        ValidationError: A field is unknown or out of range, `commute_share` and `school_share` add up to more
            than 1, or a driven day would have under 2 or over 9 trips.
    """

    annual_km: float = Field(default=14_600.0, gt=0, le=60_000)
    weekday_idle_share: float = Field(default=0.35, ge=0, lt=1)
    weekend_idle_share: float = Field(default=0.51, ge=0, lt=1)
    weekday_trips: float = Field(default=2.0, gt=0)
    weekend_trips: float = Field(default=1.4, gt=0)
    commute_share: float = Field(default=0.55, ge=0, le=1)
    school_share: float = Field(default=0.07, ge=0, le=1)
    saturday_km_ratio: float = Field(default=0.8, gt=0)
    sunday_km_ratio: float = Field(default=0.8, gt=0)

    @model_validator(mode="after")
    def _can_be_driven(self) -> Self:
        if self.commute_share + self.school_share > 1:
            raise ValueError("commute_share and school_share must not add up to more than 1")
        trips = _trips_when_driven(self)
        if trips.min() < 2 - 1e-9 or trips.max() > MOST_TRIPS:
            raise ValueError(f"trips / (1 - idle_share) must lie between 2 (out and back) and {MOST_TRIPS}")
        return self


class Trips(NamedTuple):
    """One car's trips in order. Times are seconds since the start of the index."""

    departure_s: Floats
    arrival_s: Floats
    km: Floats
    places: Integers
    charging_kw: Floats


def driving_patterns(table: pd.DataFrame) -> dict[str, DrivingPattern]:
    """The driving patterns of a table such as `data/driving_patterns.csv`.

    Args:
        table: A column `pattern` with the names, and any fields of `DrivingPattern`.

    Returns:
        The patterns by name.

    Raises:
        InputError: The column `pattern` is missing, a name is repeated, or a row is not a valid pattern.
    """
    if "pattern" not in table:
        raise InputError("The table of driving patterns needs a column 'pattern' with their names.")
    patterns = {}
    for row in table.to_dict("records"):
        name = str(row.pop("pattern")).strip()
        if name in patterns:
            raise InputError(f"The driving pattern {name} is listed twice. Rename or remove one row.")
        try:
            patterns[name] = DrivingPattern.model_validate(row)
        except ValidationError as error:
            faults = "; ".join(": ".join([*map(str, each["loc"]), each["msg"]]) for each in error.errors())
            known = ", ".join(DrivingPattern.model_fields)
            raise InputError(f"Driving pattern {name}: {faults}. The columns are {known}.") from None
    return patterns


def trip_chains(
    index: pd.DatetimeIndex,
    pattern: DrivingPattern,
    rng: np.random.Generator,
    owner_rng: np.random.Generator | None = None,
) -> pd.DataFrame:
    """The synthetic trips of one car on the days that `index` touches.

    A driven day has 2 to 9 trips, paired into tours from home to one place and back. With an odd number, the
    first tour stops at a shop on the way home. Distances are lognormal, and scaled so that their expectation
    is `annual_km`. No day exceeds 1,000 km. A trip of d km takes d/110 + √d/15 hours, and stays shrink where
    a day would run past bedtime. These figures by place are assumed:

        place      relative distance   first departure   mean stay
        home                                             1.5 h between tours
        work       1.3                  7:12 ± 1.1 h     8 h
        school     0.4                  7:30 ± 0.3 h     0.25 h
        shopping   0.4                 11:30 ± 2.8 h     0.8 h
        leisure    1.3                 13:30 ± 3.2 h     2.8 h
        other      1.0                 11:00 ± 3.0 h     1.3 h

    The chargers are those of the En4U report (Frey et al. 2025). A home has 3.6, 11 or 22 kW with chances of
    0.4, 0.4 and 0.1, or else none. A school has none. Any other place has 11 or 22 kW with a chance of 0.2
    each. Home and work are drawn once for a car, and the other places at each stop.

    Args:
        index: Regular, zone-aware interval starts.
        pattern: The statistics to follow.
        rng: The source of the random draws.
        owner_rng: Draws, in place of `rng`, what lasts from year to year: the ways to work and school, and
            the chargers at home and at work.

    Returns:
        A row for each trip, in order, with `departure` and `arrival` in UTC, `distance_km`, `destination`,
            and the `charging_kw` found there.

    Raises:
        InputError: The index is irregular or has no zone.
    """
    days = days_around(index)
    trips = draw_trips(days, pattern, rng, lambda _: (owner_rng or rng).random())
    table = {
        "departure": _stamps(days, trips.departure_s),
        "arrival": _stamps(days, trips.arrival_s),
        "distance_km": trips.km,
        "destination": pd.Categorical.from_codes(trips.places, dtype=DESTINATIONS),
        "charging_kw": trips.charging_kw,
    }
    return pd.DataFrame(table, copy=False)


def draw_trips(
    days: Days,
    pattern: DrivingPattern,
    rng: np.random.Generator,
    own_rank: Callable[[str], float],
    mileage_factor: float = 1.0,
) -> Trips:
    """``trip_chains`` as arrays, for a car that goes ``mileage_factor`` times as far.

    ``own_rank`` gives a number from 0 to 1 for each trait that lasts.
    """
    driven = np.flatnonzero(rng.random(len(days)) >= _idle_share(pattern)[days.types])
    types = days.types[driven]
    counts = 2 + rng.binomial(MOST_TRIPS - 2, _extra_trip_chance(pattern)[types])
    tour_places, tour_km = _tours(types, pattern, rng, own_rank)
    places, km = _legs(tour_places, mileage_factor * tour_km, counts)
    clock_h = _timetable(places, km, counts, rng) + HOURS_PER_DAY * driven[:, None]
    made = np.arange(MOST_TRIPS) < counts[:, None]
    departure_s, arrival_s = np.rint(days.elapsed_hours(clock_h[:, made]) * 3600)
    return Trips(
        departure_s, arrival_s, km[made], places[made], draw_charging_kw(places[made], rng, own_rank)
    )


def _idle_share(pattern: DrivingPattern) -> Floats:
    return np.array([pattern.weekday_idle_share, pattern.weekend_idle_share, pattern.weekend_idle_share])


def _trips_when_driven(pattern: DrivingPattern) -> Floats:
    trips = np.array([pattern.weekday_trips, pattern.weekend_trips, pattern.weekend_trips])
    return trips / (1 - _idle_share(pattern))


def _extra_trip_chance(pattern: DrivingPattern) -> Floats:
    """Trips beyond the first two are binomial, with this chance on each type of day."""
    return np.clip((_trips_when_driven(pattern) - 2) / (MOST_TRIPS - 2), 0, 1)


def _place_chances(pattern: DrivingPattern) -> Floats:
    """The chance of each place, by (type of day, tour, place)."""
    chances = np.repeat(ERRANDS[:, None, :], MOST_TOURS, axis=1)
    first_on_workdays = chances[DayType.WORKDAY, 0]
    first_on_workdays *= 1 - pattern.commute_share - pattern.school_share
    first_on_workdays[[Place.WORK, Place.SCHOOL]] = pattern.commute_share, pattern.school_share
    return chances


@lru_cache(maxsize=64)
def _km_scale(pattern: DrivingPattern) -> Floats:
    """The km per unit of relative distance that give the annual mileage, for each type of day.

    scale = wanted km per day / ((1 - idle share) sum over tours of P(tour is made) 2 E[relative distance])
    """
    from scipy.special import bdtrc  # slow to import, and most commands draw no trips

    ratios = np.array([1, pattern.saturday_km_ratio, pattern.sunday_km_ratio])
    wanted_km = pattern.annual_km * ratios / (ratios @ DAYS_OF_TYPE)
    made = bdtrc(2 * np.arange(MOST_TOURS) - 1, MOST_TRIPS - 2, _extra_trip_chance(pattern)[:, None])
    relative = 2 * (made * (_place_chances(pattern) @ RELATIVE_DISTANCE)).sum(axis=1)
    return wanted_km / ((1 - _idle_share(pattern)) * relative)


def _tours(
    types: Integers, pattern: DrivingPattern, rng: np.random.Generator, own_rank: Callable[[str], float]
) -> tuple[Integers, Floats]:
    """The place and the one-way km of every tour that a day may hold."""
    limits = _place_chances(pattern).cumsum(axis=2)[types, :, :-1]
    places = (rng.random((len(types), MOST_TOURS, 1)) >= limits).sum(axis=2)
    quantile = rng.random(places.shape)
    for fixed in (Place.WORK, Place.SCHOOL):
        quantile[places == fixed] = own_rank(f"way to {fixed.name}")
    scale = _km_scale(pattern)[types, None]
    return places, scale * RELATIVE_DISTANCE[places] * _distance_factor(quantile, DISTANCE_SIGMA[places])


def _distance_factor(quantile: Floats, sigma: Floats) -> Floats:
    """A lognormal factor, cut off at the top and scaled to mean 1."""
    from scipy.special import ndtr, ndtri

    kept = ndtr(DISTANCE_CUTOFF_SIGMAS)
    return mean_one_lognormal(ndtri(quantile * kept), sigma) * kept / ndtr(DISTANCE_CUTOFF_SIGMAS - sigma)


def _legs(tour_places: Integers, tour_km: Floats, counts: Integers) -> tuple[Integers, Floats]:
    """The destination and the km of each trip, from those of the tours."""
    places = np.full((len(counts), MOST_TRIPS), Place.HOME, dtype=np.intp)
    km = np.zeros(places.shape)
    places[:, :-1:2], km[:, :-1] = tour_places, tour_km.repeat(2, axis=1)
    odd = counts % 2 == 1
    places[odd, 2:], km[odd, 2:] = places[odd, 1:-1], km[odd, 1:-1]
    places[odd, 1] = Place.SHOPPING
    km[odd, 1:3] *= [1 - SHOP_POSITION, SHOP_POSITION]
    km[np.arange(MOST_TRIPS) >= counts[:, None]] = 0
    return places, km * (LONGEST_DAY_KM / km.sum(axis=1, keepdims=True).clip(min=LONGEST_DAY_KM))


def _timetable(places: Integers, km: Floats, counts: Integers, rng: np.random.Generator) -> Floats:
    """The clock hours of departure and arrival. Stays shrink where a day would run past bedtime."""
    drive_h = _driving_hours(km)
    stay_h = STAY_H[places] * mean_one_lognormal(rng.standard_normal(km.shape), STAY_SIGMA[places])
    stay_h[np.arange(MOST_TRIPS) >= counts[:, None] - 1] = 0
    bedtime = rng.normal(BEDTIME_HOUR, BEDTIME_SIGMA_H, len(km)).clip(20, HOURS_PER_DAY + 2)
    latest = bedtime - drive_h.sum(axis=1)
    leave = rng.normal(LEAVE_HOUR[places[:, 0]], LEAVE_SIGMA_H[places[:, 0]])
    leave = DAWN_HOUR + np.abs(leave - DAWN_HOUR)
    leave = np.minimum(leave, np.maximum(latest - stay_h.sum(axis=1) / 2, DAWN_HOUR))
    stay_h *= np.minimum(1, (latest - leave) / stay_h.sum(axis=1))[:, None]
    arrival = leave[:, None] + np.cumsum(drive_h + stay_h, axis=1) - stay_h
    return np.stack([arrival - drive_h, arrival])


def _driving_hours(km: Floats) -> Floats:
    """t = km / 110 + sqrt(km) / 15: 26 km/h over 5 km, 54 over 50 km and 77 over 300 km."""
    return km / 110 + np.sqrt(km) / 15


def _stamps(days: Days, seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.start.to_datetime64() + seconds.astype("timedelta64[s]"), tz="UTC")
