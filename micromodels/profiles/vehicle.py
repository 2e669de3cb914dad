"""From a table of trips, generated or a user's, to the series that the charging model takes."""

import warnings

import numpy as np
import pandas as pd

from micromodels.errors import InputError, InputWarning
from micromodels.profiles.days import Integers
from micromodels.profiles.events import mean_per_step
from micromodels.profiles.places import DESTINATIONS, Place, draw_charging_kw
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats, columns, step_hours

REQUIRED = ("departure", "arrival", "distance_km", "destination")
FAR_OFF = np.timedelta64(2, "D")
"""Trips that all lie this far outside the index are probably of the wrong period."""
INSTANT = 1e-6
"""The steps given to a trip that arrives the moment it departs."""
NO_HEATING_C, RATED_C = 18.0, 10.0


def vehicle_profile(
    trips: pd.DataFrame,
    index: pd.DatetimeIndex,
    consumption_kwh_per_100km: float = 18.0,
    rng: np.random.Generator | None = None,
) -> pd.DataFrame:
    """The series that the charging model takes, from the trips of one car.

    The car is at home before its first trip. A step in which it departs or arrives has some of both columns.

    Args:
        trips: `departure` and `arrival` with a zone, `distance_km`, `destination` (home, work, school,
            shopping, leisure or other), and optionally the `charging_kw` there. Where that is absent or
            blank, it is the power stated elsewhere for home or work, or else drawn as in `trip_chains`.
        index: Regular, zone-aware interval starts.
        consumption_kwh_per_100km: What driving takes from the battery.
        rng: Draws the missing chargers. Without it they come from a fixed seed.

    Returns:
        `available_kw`, the mean charging power within reach in each step, and `driving_kwh`, which is spread
            evenly over each trip.

    Raises:
        InputError: A column is missing or invalid, trips overlap or arrive before they depart, the
            consumption is negative, or the index is irregular.

    Warns:
        InputWarning: The trips lie more than two days before or after the index.
    """
    if missing := [name for name in REQUIRED if name not in trips]:
        raise InputError(f"The trips lack the column {', '.join(missing)}. Needed: {', '.join(REQUIRED)}.")
    if not 0 <= consumption_kwh_per_100km < np.inf:
        raise InputError(f"consumption_kwh_per_100km must be at least 0, not {consumption_kwh_per_100km}.")
    order, departure, arrival = _in_order(trips, index)
    [km] = columns(trips, ["distance_km"], non_negative=["distance_km"])
    power_kw = parked_kw(_places(trips)[order], _stated_kw(trips)[order], rng)
    profile = {
        "available_kw": mean_per_step(
            np.append(-np.inf, arrival), np.append(departure, np.inf), power_kw, len(index)
        ),
        "driving_kwh": while_driving(
            departure, arrival, km[order] * consumption_kwh_per_100km / 100, len(index)
        ),
    }
    return pd.DataFrame(profile, index, copy=False)


def while_driving(departure: Floats, arrival: Floats, trip_kwh: Floats, steps: int) -> Floats:
    """Each trip's energy, spread evenly over its time. Times count steps."""
    end = np.maximum(arrival, departure + INSTANT)
    return mean_per_step(departure, end, trip_kwh / (end - departure), steps)


def cold_factor(temp_air_c: Floats, surcharge_per_k: float) -> Floats:
    """(1 + s max(18 - T, 0)) / (1 + s (18 - 10)): consumption over that at 10 °C, about the yearly mean."""
    return (1 + surcharge_per_k * np.maximum(NO_HEATING_C - temp_air_c, 0)) / (
        1 + surcharge_per_k * (NO_HEATING_C - RATED_C)
    )


def _in_order(trips: pd.DataFrame, index: pd.DatetimeIndex) -> tuple[Integers, Floats, Floats]:
    """The rows by time, with their departures and arrivals in steps since the start of the index."""
    step = np.timedelta64(round(step_hours(index) * 3600e6), "us")
    departure, arrival = ((_utc(trips[name]) - index.values[0]) / step for name in ("departure", "arrival"))
    if (backward := np.flatnonzero(arrival < departure)).size:
        raise InputError(f"The {_trip(trips, backward[0])} arrives before it departs. Correct its times.")
    order = np.lexsort((arrival, departure))
    departure, arrival = departure[order], arrival[order]
    if (clash := np.flatnonzero(departure[1:] < arrival[:-1])).size:
        earlier, later = (_trip(trips, row) for row in order[clash[0] :][:2])
        raise InputError(f"The {earlier} overlaps the {later}. Give the trips of one car at a time.")
    if len(order) and max(departure[0] - len(index), -arrival[-1]) > FAR_OFF / step:
        message = f"No trip falls between {index[0]} and {index[-1]}, so the car stays parked."
        warnings.warn(message, InputWarning, stacklevel=3)
    return order, departure, arrival


def _trip(trips: pd.DataFrame, row: int) -> str:
    return f"trip from {trips['departure'].iloc[row]} to {trips['arrival'].iloc[row]}"


def _utc(column: pd.Series) -> np.ndarray:
    if not isinstance(column.dtype, pd.DatetimeTZDtype):
        raise InputError(f"{column.name} must hold times with a zone. Use pd.to_datetime(..., utc=True).")
    stamps = np.asarray(column.values)
    if np.isnat(stamps).any():
        row = column.index[np.isnat(stamps).argmax()]
        raise InputError(f"{column.name} in row {row} is missing.")
    return stamps


def _places(trips: pd.DataFrame) -> Integers:
    names = trips["destination"]
    if isinstance(names.dtype, pd.CategoricalDtype) and names.dtype.categories.equals(
        DESTINATIONS.categories
    ):
        places = names.array.codes
    else:
        places = DESTINATIONS.categories.get_indexer(pd.Index(names.astype("string").str.strip().str.lower()))
    if (places < 0).any():
        row, known = places.argmin(), ", ".join(DESTINATIONS.categories)
        raise InputError(f"The {_trip(trips, row)} goes to {names.iloc[row]!r}. Use one of {known}.")
    return places.astype(np.intp)


def _stated_kw(trips: pd.DataFrame) -> Floats:
    """The column charging_kw, with NaN where it says nothing."""
    if "charging_kw" not in trips:
        return np.full(len(trips), np.nan)
    blank = pd.isna(trips["charging_kw"].to_numpy())
    filled = trips.fillna({"charging_kw": 0}) if blank.any() else trips
    [stated_kw] = columns(filled, ["charging_kw"], non_negative=["charging_kw"])
    return np.where(blank, np.nan, stated_kw)


def parked_kw(places: Integers, stated_kw: Floats, rng: np.random.Generator | None) -> Floats:
    """The power before the first trip and after each. One stated for home or work fills their blanks."""
    places, power_kw = np.append(Place.HOME, places), np.append(np.nan, stated_kw)
    for fixed in (Place.HOME, Place.WORK):
        here, blank = places == fixed, np.isnan(power_kw)
        if (known := power_kw[here & ~blank]).size:
            power_kw[here & blank] = known[0]
    if (blank := np.isnan(power_kw)).any():
        power_kw[blank] = draw_charging_kw(places, rng or random_stream(0, "charging"))[blank]
    return power_kw
