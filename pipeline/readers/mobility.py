"""What cars do: a table of trips, or the fleet profiles of venco.py."""

import re
from pathlib import Path

import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import CLOCK_ZONE
from pipeline.readers.clock import warn_of_zone
from pipeline.readers.dates import parse_stamps
from pipeline.readers.messages import about, first, listing, option, warn
from pipeline.readers.numerals import numbers
from pipeline.readers.options import ReadOptions, parse_zone
from pipeline.readers.source import load_table
from pipeline.readers.table import Table, fold
from pipeline.readers.timed import TimedTable
from pipeline.readers.units import find_unit, without_unit

_TRIP_COLUMNS = {
    "vehicle": r"(vehicle|car|fahrzeug|unique)( ?id)?",
    "departure": r"(departure|start|abfahrt)( ?(time|zeit))?( utc)?|timestamp start",
    "arrival": r"(arrival|end|ende|ankunft)( ?(time|szeit))?( utc)?|timestamp end",
    "distance_km": r"(trip )?distance|strecke|entfernung|distanz|km",
    "destination": r"destination|(trip )?purpose|ziel|zweck",
    "charging_kw": r"charging( power)?|ladeleistung",
}
_DESTINATIONS = {
    "home": r"home|zu ?hause|nach hause|wohnung",
    "work": r"work|office|arbeit|buero",
    "school": r"school|education|schule|ausbildung",
    "shopping": r"shop(ping)?|einkauf(en)?",
    "leisure": r"leisure|freizeit",
    "other": r"others?|sonstiges?",
}
_PROFILES = {
    "available_kw": "charging_power",
    "driving_kwh": "drain",
    "stored_min_kwh": "min_battery_level",
    "stored_max_kwh": "max_battery_level",
}


def read_trips(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """A diary of trips.

    Args:
        path: A table with ``departure``, ``arrival``, ``distance_km`` and ``destination``, which is ``home``,
            ``work``, ``school``, ``shopping``, ``leisure`` or ``other``. Optional are ``vehicle``, and
            ``charging_kw``, the power at the destination. Times without an offset are German clock time.
        options: What the file does not say.

    Returns:
        One row a trip with those columns, sorted by vehicle and departure, and with times in UTC. ``vehicle``
            is ``"1"`` if the file has none. ``charging_kw``, if given, is NaN where a cell is empty.

    Raises:
        InputError: A column is missing, a cell cannot be read, a number is negative, or a trip arrives before
            it departs or overlaps another.
    """
    options = options or ReadOptions()
    with about(path):
        table = load_table(path, options)
        names = _trip_columns(table, options)
        trips = _trip_times(table, [names["departure"], names["arrival"]], options)
        trips.insert(0, "vehicle", table.cells[names["vehicle"]].astype(str) if "vehicle" in names else "1")
        trips["distance_km"] = _measure(table, names["distance_km"], "distance", options)
        trips["destination"] = _destinations(table.cells[names["destination"]])
        if "charging_kw" in names:
            trips["charging_kw"] = _measure(table, names["charging_kw"], "power", options)
        trips = trips.sort_values(["vehicle", "departure"], kind="stable")
        _check_trips(trips)
        return trips.reset_index(drop=True)


def _trip_columns(table: Table, options: ReadOptions) -> dict[str, str]:
    names = {
        name: column
        for name, pattern in _TRIP_COLUMNS.items()
        for column in reversed(table.names)
        if re.fullmatch(pattern, without_unit(column))
    } | {name: table.column(column, "columns") for name, column in options.columns.items()}
    if missing := [name for name in list(_TRIP_COLUMNS)[1:-1] if name not in names]:
        raise InputError(
            f"Missing column {', '.join(missing)}. Found: {listing(table.names)}. "
            f"Rename the columns, or map them with {option('columns')}."
        )
    return names


def _trip_times(table: Table, names: list[str], options: ReadOptions) -> pd.DataFrame:
    cells = pd.concat([table.cells[name] for name in names], keys=["departure", "arrival"])
    stamps = parse_stamps(cells, options.date_order, continuous=False)
    if (unread := stamps.wall.isna()).any():
        column, line = first(unread)
        raise InputError(
            f"Line {line}: the {column} {cells[column, line]!r} is no time like 2024-01-31 13:00."
        )
    zone = options.timezone or ("UTC" if "utc" in fold(names[0]) else None)
    if zone is None and stamps.offset.isna().any():
        warn_of_zone(CLOCK_ZONE)
    local = stamps.wall.dt.tz_localize(
        parse_zone(zone or CLOCK_ZONE), ambiguous=True, nonexistent="shift_forward"
    )
    times = (
        (stamps.wall - stamps.offset)
        .dt.tz_localize("UTC")
        .fillna(local.dt.tz_convert("UTC"))
        .dt.as_unit("us")
    )
    return pd.DataFrame({"departure": times["departure"], "arrival": times["arrival"]})


def _measure(table: Table, name: str, dimension: str, options: ReadOptions) -> pd.Series:
    unit = find_unit(table.units.get(name, "")) or find_unit(name)
    return numbers(table, name, options) * (unit.factor if unit and unit.dimension == dimension else 1.0)


def _destinations(cells: pd.Series) -> pd.Series:
    known = {
        text: name
        for text in cells.unique()
        for name, p in _DESTINATIONS.items()
        if re.fullmatch(p, fold(text))
    }
    if (unknown := ~cells.isin(list(known))).any():
        line = first(unknown)
        raise InputError(
            f"Line {line}: the destination {cells[line]!r} is none of {', '.join(_DESTINATIONS)}."
        )
    return cells.astype(object).map(known)


def _check_trips(trips: pd.DataFrame) -> None:
    faults = {
        "names no vehicle": trips.vehicle == "",
        "arrives before it departs": trips.arrival < trips.departure,
        "needs a distance of at least 0": ~(trips.distance_km >= 0),
        "has a negative charging power": trips.filter(["charging_kw"]).lt(0).any(axis=1),
        "departs before the vehicle's last trip has ended": trips.departure
        < trips.groupby("vehicle").arrival.shift(),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"Line {first(rows)}: the trip {fault}. Correct or remove it.")


def read_vencopy(folder: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """The absolute annual profiles of venco.py 1.x, as the inputs of the EV model.

    Args:
        folder: It holds one CSV file each with ``charging_power``, ``drain``, ``min_battery_level`` and
            ``max_battery_level`` in its name. Their values are taken as kW and kWh, unscaled.
        options: What the files do not say. Without ``year`` they begin on Monday, 1 January 2018.

    Returns:
        ``available_kw``, ``driving_kwh``, ``stored_min_kwh`` and ``stored_max_kwh``, on a regular UTC index.

    Raises:
        InputError: A profile is missing, negative or normalised, the four differ in length or step, or the
            least level exceeds the greatest.
    """
    options = options or ReadOptions()
    with about(folder):
        paths = {name: _profile_file(Path(folder), profile) for name, profile in _PROFILES.items()}
    dated = options.model_copy(update={"year": options.year or 2018})
    frame = pd.DataFrame({name: _profile(path, dated) for name, path in paths.items()})
    with about(folder):
        _check_profiles(frame)
        if options.year is None:
            warn(f"The profiles were taken to begin on Monday, 1 January 2018. See {option('year')}.")
    return frame


def _profile_file(folder: Path, profile: str) -> Path:
    if not folder.is_dir():
        raise InputError("This is not a folder. Name the folder that holds venco.py's annual profiles.")
    found = sorted(
        path for path in folder.iterdir() if path.suffix.lower() == ".csv" and profile in path.name.lower()
    )
    found = [path for path in found if "annual" in path.name.lower()] or found
    if len(found) != 1:
        raise InputError(
            f"One CSV file with {profile} in its name is needed; "
            f"found: {listing(path.name for path in found)}. "
            "Keep the absolute annual profiles of one run in the folder."
        )
    return found[0]


def _profile(path: Path, options: ReadOptions) -> pd.Series:
    with about(path):
        timed = TimedTable.of(load_table(path, options), options)
        if len(names := timed.value_columns()) != 1:
            raise InputError(f"A profile has one column of values, but this file has {listing(names)}.")
        return timed.in_utc(timed.values(names))[names[0]]


def _check_profiles(frame: pd.DataFrame) -> None:
    if frame.isna().any(axis=None):
        raise InputError("The profiles differ in length or step. Take all four from one run.")
    if abs(frame.driving_kwh.sum() - 1) < 1e-3:
        raise InputError(
            "The drain adds up to 1, so these profiles are normalised. Use the absolute annual ones."
        )
    if (wrong := (frame < 0).any(axis=1) | (frame.stored_min_kwh > frame.stored_max_kwh + 1e-6)).any():
        raise InputError(
            f"At {first(wrong)} a profile is negative, or the least battery level exceeds the greatest."
        )
