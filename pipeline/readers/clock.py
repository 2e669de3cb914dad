"""From stamps as written to the UTC start of each row's interval."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import CLOCK_ZONE
from pipeline.readers.messages import first, option, warn
from pipeline.readers.options import ReadOptions, Stamps, parse_zone
from pipeline.readers.rows import runs, slices, sorted_steps, without
from pipeline.readers.table import Table
from pipeline.readers.time_columns import STANDARD_TIME, Times

# Exports headed CET or MEZ mostly follow summer time all the same; the rows decide.
_HEADED_ZONES = {
    r"\b(cet|cest|mez|mesz|ortszeit)\b|^(datum von|start date)$": CLOCK_ZONE,
    r"\bees?t\b": "Europe/Helsinki",
    r"\bwes?t\b": "Europe/Lisbon",
    r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+]\d)|^valid_time$": "UTC",
}
_ZERO = pd.Timedelta(0)


@dataclass(frozen=True)
class Placed:
    starts: pd.Series
    """UTC, by line. Rows at a time that never was are left out."""
    assumed_zone: str | None = None
    """The zone taken for want of evidence."""


def usual_step(times: pd.Series) -> pd.Timedelta:
    steps = sorted_steps(times)
    firsts, lengths = runs(steps)
    counts = pd.Series(lengths).groupby(steps[firsts]).sum().drop(_ZERO, errors="ignore")
    if counts.empty:
        raise InputError("At least two rows with different times are needed to tell the length of a step.")
    return counts.idxmax()


def place(times: Times, table: Table, valued: pd.Series, options: ReadOptions, default_zone: str) -> Placed:
    """Place the rows in UTC. ``valued`` marks those that hold a value."""
    order = -1 if _is_newest_first(times.wall) else 1
    wall = times.wall[::order]
    offset = (
        pd.Series(pd.NaT, wall.index, "timedelta64[s]") if times.offset is None else times.offset[::order]
    )
    stated = offset.notna().all()
    stamps = options.stamps or times.stamps or ("start" if stated or times.zone else _convention(wall))
    back = usual_step(wall) if stamps == "end" else _ZERO
    if stated:
        return Placed(_by_offsets(wall, offset, options.timezone) - back)
    if fixed := options.timezone or times.zone or _fixed_zone(table):
        return Placed(_in_stated_zone(wall, fixed, back, valued))
    starts, assumed = _likeliest(wall, back, valued, *_expected_zone(times, table, default_zone))
    if offset.notna().any():
        starts = starts.mask(offset.notna(), (wall - offset - back).dt.tz_localize("UTC"))
    return Placed(_existing(starts, valued), assumed)


def _is_newest_first(wall: pd.Series) -> bool:
    stamps = wall.to_numpy()
    return bool(2 * (stamps[1:] < stamps[:-1]).sum() > len(stamps))


def _likeliest(
    wall: pd.Series, back: pd.Timedelta, valued: pd.Series, expected: str, named: bool
) -> tuple[pd.Series, str | None]:
    """The starts in the expected zone, unless a clock change shows another; and the zone if guessed."""
    zones = ["UTC"] if named and expected == "UTC" else dict.fromkeys([expected, CLOCK_ZONE, STANDARD_TIME])
    faults = {zone: _faults(_starts(wall, zone, back, valued), valued) for zone in zones}
    zone = min(faults, key=faults.__getitem__)
    proven = (named and zone == expected) or (zone == CLOCK_ZONE and faults[zone] < faults[STANDARD_TIME])
    return _starts(wall, zone, back, valued), None if proven else zone


def warn_of_zone(zone: str) -> None:
    reading = {CLOCK_ZONE: "German clock time", STANDARD_TIME: "UTC+1, without summer time"}.get(zone, zone)
    warn(f"The stamps name no time zone and were read as {reading}. Set {option('timezone')} to settle it.")


def _convention(wall: pd.Series) -> Stamps:
    """Whole days that run from one step after midnight to midnight are stamped at the ends."""
    begin, last, step = wall.min(), wall.max(), usual_step(wall)
    if step <= pd.Timedelta(hours=1) and begin - step == begin.normalize() and last == last.normalize():
        warn(
            f"The stamps run from {begin:%H:%M} to midnight and were read as the ends of their intervals. "
            f"Set {option('stamps')} to settle it."
        )
        return "end"
    return "start"


def _fixed_zone(table: Table) -> str | None:
    """The offset in the preamble of Open-Meteo or NSRDB. It holds all year, whatever zone is named."""
    seconds, hours = table.fact("utc offset seconds"), table.fact("time zone")
    if seconds is None and (hours is None or not table.says("NSRDB|Location ID")):
        return None
    return zone_of_hours(seconds / 3600 if seconds is not None else hours or 0)


def zone_of_hours(hours: float) -> str:
    if not abs(hours) <= 14:
        raise InputError(f"The header puts the time {hours:g} hours off UTC. Set {option('timezone')}.")
    return "UTC{}{}:{:02}".format("-" if hours < 0 else "+", *divmod(round(abs(hours) * 60), 60))


def _expected_zone(times: Times, table: Table, default: str) -> tuple[str, bool]:
    """The zone that the header suggests, and whether it can be taken at its word."""
    for name in times.columns[:2]:
        heading = f"{name} {table.units.get(name, '')}".strip().lower()
        if re.search(r"gmt\+[12]\b", heading):  # by which Energy-Charts means the wall clock
            return CLOCK_ZONE, False
        for pattern, zone in _HEADED_ZONES.items():
            if re.search(pattern, heading):
                return zone, True
        if offset := re.search(r"(utc|gmt)[-+](0?\d|1[0-4])(:[0-5]\d)?\b", heading):
            return offset[0].upper(), True
    return ("UTC", True) if table.says(r"radiation.d(atabase|b)|PVGIS") else (default, False)


def localise(wall: pd.Series, zone: str) -> pd.Series:
    """UTC, or NaT in the hour that spring skips. Of autumn's doubled hour, summer time comes first."""
    tz, utc = parse_zone(zone), wall.array.tz_localize("UTC").copy()
    for rows in slices(len(wall)):
        utc[rows] = wall.array[rows].tz_localize(tz, ambiguous="NaT", nonexistent="NaT").tz_convert("UTC")
    changing = wall.iloc[unclear := np.flatnonzero(utc.isna())]
    local = changing.array.tz_localize(tz, ambiguous=~changing.duplicated().to_numpy(), nonexistent="NaT")
    utc[unclear] = local.tz_convert("UTC")
    return pd.Series(utc, wall.index, name=wall.name, copy=False)


def _starts(wall: pd.Series, zone: str, back: pd.Timedelta, valued: pd.Series) -> pd.Series:
    """An interval that ends at a clock change may be stamped by the old clock or by the new."""
    if back == _ZERO:
        return localise(wall, zone)
    return min(localise(wall, zone) - back, localise(wall - back, zone), key=lambda s: _faults(s, valued))


def _faults(starts: pd.Series, valued: pd.Series | bool) -> int:
    """How often a reading breaks the rhythm of the rows, or loses a value."""
    return int(len(runs(sorted_steps(starts))[0]) + (starts.isna() & valued).sum())


def _in_stated_zone(wall: pd.Series, zone: str, back: pd.Timedelta, valued: pd.Series) -> pd.Series:
    starts = _starts(wall, zone, back, valued)
    if (lost := starts.isna() & valued).any() and sorted_steps(wall).all():
        raise InputError(
            f"Line {first(lost)}: {wall[first(lost)]} does not exist in {zone}, where the clocks skip it. "
            f"If the file knows no summer time, set {option('timezone')} to an offset such as UTC+1."
        )
    return _existing(starts, valued)


def _existing(starts: pd.Series, valued: pd.Series) -> pd.Series:
    if (lost := starts.isna() & valued).any():
        warn(f"Left out {lost.sum()} row(s) in the hour that the clocks skip, from line {first(lost)}.")
    return without(starts, starts.isna())


def _by_offsets(wall: pd.Series, offset: pd.Series, chosen: str | None) -> pd.Series:
    """Trust the offsets, unless they break a series whose wall clock runs evenly."""
    zone = chosen or CLOCK_ZONE
    stated, by_clock = (wall - offset).dt.tz_localize("UTC"), localise(wall, zone)
    if not (wrong := stated != by_clock).any():
        return stated
    faults = _faults(stated, True)
    evener = faults > 1 and by_clock.notna().all() and _faults(by_clock, True) < faults
    if evener and (chosen or wrong.mean() < 0.5):
        warn(
            f"{wrong.sum()} stamp(s) have a wrong offset from UTC, the first in line {first(wrong)}. "
            f"Their clock time in {zone} was used."
        )
        return by_clock
    if evener:
        warn(
            "The stamps state an offset from UTC, such as Z, but skip or repeat the hour of the German clock "
            f"change. If they are clock times, set {option('timezone')} to {zone}."
        )
    elif chosen:
        warn(
            f"The stamps state their offset from UTC, and no clock change speaks against it, so "
            f"{option('timezone')} was not used. If they are clock times, remove the Z or the offset."
        )
    return stated
