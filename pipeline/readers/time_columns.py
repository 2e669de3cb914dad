"""Finding a table's time: one column of stamps, several columns, numbers, or only the order of the rows."""

import calendar
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.dates import DATE_FIRST, parse_stamps
from pipeline.readers.messages import first, listing, option, warn
from pipeline.readers.numerals import is_numeric, numbers
from pipeline.readers.options import ReadOptions, Stamps
from pipeline.readers.table import TEXT, Table, fold

STANDARD_TIME = "UTC+1"

_END = r".*\b(end|ende|bis|to|until|ending)\b.*|(end|bis)(zeit|datum|time|date).*|.*ende"
_START = r".*\b(start|von|from|ab|beginn?|anfang)\b.*|(start|anfang).*|.*beginn"
_TIME = r".*\b(time|date|datum|zeit|datetime|timestamp|zeitstempel|zeitpunkt|unix|epoch|utc|ts)\b.*"
_PARTS = {
    "year": "year|jahr|yyyy|yr",
    "month": "month|monat|mm|mo",
    "day": "day|tag|dd|dy",
    "hour": "hour|stunde|hh|hr",
    "minute": "minute|min",
}
_FAME_YEAR_S = 365 * 86400
_MONDAY_YEARS = {365: 2018, 366: 2024}  # profile generators begin their year on a Monday


@dataclass(frozen=True)
class Times:
    """A table's stamps as written, by line."""

    wall: pd.Series
    columns: list[str]
    offset: pd.Series | None = None
    zone: str | None = None
    """The zone that the format fixes."""
    stamps: Stamps | None = None
    amiris: bool = False
    has_year: bool = True


def find_times(table: Table, options: ReadOptions) -> Times:
    """The stamp of every row of data. Notes and totals below the last stamp are left out."""
    named = table.column(options.columns["time"], "columns") if "time" in options.columns else None
    times = (
        _written(table, named, options)
        or (None if named else _in_parts(table, options))
        or _counted(table, named, options)
        or _undated(table, options)
    )
    wall = _without_footer(times, table)
    return replace(times, wall=wall, offset=None if times.offset is None else times.offset.iloc[: len(wall)])


def _without_footer(times: Times, table: Table) -> pd.Series:
    unread = times.wall.isna()
    footer = (
        unread[::-1].cummin()[::-1] & ~table.cells[times.columns[0]].str.match(r"\d")
        if unread.any()
        else unread
    )
    if (faulty := unread & (~footer | bool(unread.all()))).any():
        line = first(faulty)
        text = " ".join(table.cells.loc[line, times.columns])[:60]
        raise InputError(
            f"Line {line}: {text!r} is not a date and time. Write it like 2024-01-31 13:00, "
            f"or set {option('date_order')}."
        )
    if footer.any() and table.cells[footer].stack().str.fullmatch(r"[-+]?[\d.,]*\d").any():
        warn(f"The rows from line {footer.idxmax()} on have no time, as a total has none, and were left out.")
    return times.wall.iloc[: len(unread) - unread.sum()]


def _mostly(cells: pd.Series, pattern: str) -> bool:
    sample = [cell[:100] for cell in cells.head(20) if cell]
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in sample) >= len(sample) > 0


def _best(table: Table, names: list[str]) -> str:
    """Of several time columns: one that is not the end, that varies, and that is in UTC."""

    def rank(name: str) -> tuple[bool, ...]:
        constant = table.cells[name].head(2000).nunique() == 1
        return constant, _is_end(name), "utc" not in fold(name), not re.fullmatch(_START, fold(name))

    return min(names, key=rank)


def _is_end(name: str) -> bool:
    return bool(re.fullmatch(_END, fold(name))) and not re.fullmatch(_START, fold(name))


def _convention(name: str) -> Stamps | None:
    return "end" if _is_end(name) else "start" if re.fullmatch(_START, fold(name)) else None


def _written(table: Table, named: str | None, options: ReadOptions) -> Times | None:
    """Stamps in one column, or a column of dates with one of clock times or hours."""
    dated = [name for name in table.names if _mostly(table.cells[name], DATE_FIRST)]
    if not dated or (named and named not in dated):
        return None
    name = named or _best(table, dated)
    text, used = table.cells[name], [name]
    clocks = [n for n in table.names if _mostly(table.cells[n], r"\d\d?[AaBb]?:\d\d.*")]
    dates_only = _mostly(text, r"[^:]*|.*[ T]00:00(:00)?") and text.head(20).nunique() < len(text.head(20))
    if clocks and dates_only:
        used.append(_best(table, clocks))
    order = options.date_order or ("dmy" if fold(name).startswith("mtu") else None)  # ENTSO-E
    parsed = parse_stamps(text, order, clocks=table.cells[used[1]] if used[1:] else None)
    times = Times(
        parsed.wall,
        list(dict.fromkeys([*used, *dated, *clocks])),
        parsed.offset,
        stamps=_convention(used[-1]),
    )
    if dates_only and not clocks and (hours := table.matching(_PARTS["hour"])):
        return _with_hours(replace(times, columns=[name, *hours]), table, options)
    if not used[1:] and _mostly(text, r"\d{4}-\d\d-\d\d_\d\d:\d\d:\d\d"):
        return replace(times, amiris=True)
    generated = any(name.endswith(".Timestep") for name in table.names)  # by LoadProfileGenerator
    return replace(times, zone=STANDARD_TIME if generated else None)


def _whole(table: Table, name: str) -> pd.Series:
    cells = table.cells[name].str.replace(r"[.,]0*$", "", regex=True)
    return cells.where(cells.str.fullmatch(r"[0-9]{1,4}"), None).astype("Float64").astype(float)


def _with_hours(days: Times, table: Table, options: ReadOptions) -> Times:
    """Add the columns of hours and minutes. Hours from 1 to 24 mark the ends of intervals."""
    hours, minutes = (table.matching(_PARTS[part])[:1] for part in ("hour", "minute"))
    hour = _whole(table, hours[0])
    minute = _whole(table, minutes[0]) if minutes else 0 * hour
    wall = days.wall + pd.to_timedelta((60 * hour + minute).where((hour <= 24) & (minute <= 60)), unit="min")
    stamps: Stamps | None = "end" if hour.min() == 1 and hour.max() == 24 else None
    return replace(days, wall=wall, columns=[*days.columns, *minutes], stamps=stamps)


def _in_parts(table: Table, options: ReadOptions) -> Times | None:
    found = {part: names[0] for part, pattern in _PARTS.items() if (names := table.matching(pattern))}
    if not {"month", "day", "hour"} <= set(found):
        return None
    if "year" not in found and options.year is None:
        raise InputError(f"The file gives months and days but no year. Set {option('year')}.")
    year = table.cells[found["year"]] if "year" in found else str(options.year)
    text = year + "-" + table.cells[found["month"]] + "-" + table.cells[found["day"]]
    days = parse_stamps(text.str.replace(r"[.,]0+\b", "", regex=True).astype(TEXT), "ymd").wall
    used = [name for part, name in found.items() if part != "minute"]
    return _with_hours(Times(days, used, has_year="year" in found), table, options)


def _counted(table: Table, named: str | None, options: ReadOptions) -> Times | None:
    """Stamps that are numbers: Unix time, AMIRIS steps, spreadsheet days, or digits run together."""
    names = [named] if named else table.matching(_TIME) if table.named else table.names[:-1][:1]
    if not (names := [name for name in names if is_numeric(table.cells[name])]):
        return None
    name = _best(table, names)
    cells = table.cells[name]
    values = numbers(replace(table, cells=table.cells[cells.str.match(r"-?\d")], decimal="."), name, options)
    values, size, step = values.reindex(cells.index), values.median(), values.diff().abs().median()
    found = Times(values, [name, *(other for other in names if other != name)], stamps=_convention(name))
    if _mostly(cells, r"(19|20)\d\d(0[1-9]|1[012])[0-3]\d[012]\d(\d\d){0,2}") and step not in (900, 3600):
        return replace(found, wall=parse_stamps(cells.str.pad(12, "right", "0"), "ymd").wall)
    if 1e4 < size < 1e5 and step < 1:
        return replace(found, wall=_since("1899-12-30", values * 86400))
    if (
        not table.named
        and step >= 60
        and step % 60 == 0
        and (size < 1.4e9 or values.min() % _FAME_YEAR_S == 0)
    ):
        warn("The stamps were read as AMIRIS time steps. If they are Unix time, add a header.")
        return replace(found, wall=amiris_steps(values), amiris=True)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 < size / per_second < 7e9:
            return replace(found, wall=_since("1970-01-01", values / per_second), zone="UTC")
    return None


def _since(origin: str, seconds: pd.Series) -> pd.Series:
    valid = seconds.where(seconds.between(0, 7.2e9)).round()
    return pd.Timestamp(origin) + pd.to_timedelta(valid, unit="s")


def amiris_steps(steps: pd.Series) -> pd.Series:
    """Seconds since 2000 in years of 365 days, so that a leap year ends on 30 December."""
    years, seconds = np.divmod(
        steps.where(steps.between(-30 * _FAME_YEAR_S, 190 * _FAME_YEAR_S)), _FAME_YEAR_S
    )
    leap_days = np.floor((years + 3) / 4) - (years > 100)
    return _since("1970-01-01", (10957 + 365 * years + leap_days) * 86400 + seconds)


def _undated(table: Table, options: ReadOptions) -> Times:
    """Rows without stamps, from 1 January on. A whole year tells its own step."""
    rows = len(table.cells)
    days = next((d for d in _MONDAY_YEARS if rows % d == 0 and 60 % (1440 * d / rows) == 0), None)
    minutes = options.row_minutes or (days and 1440 * days // rows)
    if not minutes:
        raise InputError(
            f"No column of dates and times was found among {listing(table.names)}, and {rows} rows are no "
            f"whole year. Add a column time, or set {option('row_minutes')} for rows that begin on 1 January."
        )
    if rows * minutes > 50 * 366 * 1440:
        raise InputError(f"{rows} rows of {minutes} minutes exceed 50 years. Check {option('row_minutes')}.")
    year = options.year or _MONDAY_YEARS[days or 365]
    if options.year is None:
        warn(
            f"The file has no dates. Its rows were read as steps of {minutes} minutes from Monday, "
            f"1 January {year}, without summer time. Set {option('year')} for another year."
        )
    elif days and not options.row_minutes and days != 365 + calendar.isleap(year):
        warn(f"The file has {days} days, and {year} has {365 + calendar.isleap(year)}.")
    wall = pd.date_range(f"{year}-01-01", periods=rows, freq=pd.Timedelta(minutes=minutes))
    return Times(pd.Series(wall, table.cells.index), [], zone=STANDARD_TIME, stamps="start")
