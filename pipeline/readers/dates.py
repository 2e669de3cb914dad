"""Dates and clock times as people write them. Each distinct spelling is parsed once."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from micromodels.errors import InputError
from pipeline.readers.messages import option
from pipeline.readers.options import DateOrder, parse_zone
from pipeline.readers.rows import slices

_MONTHS = (
    "jan|jän",
    "feb",
    "mar|mär|mrz",
    "apr",
    "may|mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez",
)
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-zä]*"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/](?:\d{4}|\d\d)|\d\d?\. ?\d\d?\. ?(?:\d{4}|\d\d)"
    rf"|\d\d?\.?[ -]?{_MONTH}\.?[ -]?(?:\d{{4}}|\d\d)|{_MONTH}\.? \d\d?,? \d{{4}}"
)
_WEEKDAY = r"(?:(?:mo|tu|di|we|mi|th|do|fr|sa|su|so)[a-z]*[.,]* )?"
_CLOCK = r"\d\d?[ab]?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?|\d\d? ?[ap]m|\d\d"
_ZONE = r"z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|utc|gmt|[cew]es?t|mes?z|dst"
_STAMP = (
    rf"(?i)^{_WEEKDAY}(?P<date>{_DATE})(?:[t_ ,-]+(?P<clock>{_CLOCK}))?(?: ?uhr)? ?\(?(?P<zone>{_ZONE})?\)?$"
)
_UNTIL = r"(?i)^(.*:\d\d.*?) +(?:-|–|bis|to) +\d.*$"
_COMPACT = r"^((?:19|20)\d\d)(\d\d)(\d\d)[:T _]?(\d\d):?(\d\d)(?:\d\d)?(Z?)$"
_TEN_CHARACTER_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{2}\.[0-9]{2}\.[0-9]{4}|[0-9]{2}/[0-9]{2}/[0-9]{4}"
_OFFSET_HOURS = {"wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_YEARS = range(1900, 2201)

DATE_FIRST = rf"(?i)(?:{_WEEKDAY}(?:{_DATE})(?![\d.])|(?:19|20)\d{{6}}[:T _]\d\d).*"
"""A cell that begins with a date."""


class _Coded(NamedTuple):
    """Texts as their distinct spellings, and which of these each row has."""

    codes: np.ndarray
    spellings: list[str]


def parse_stamps(
    cells: pd.Series, order: DateOrder | None, *, continuous: bool = True, clocks: pd.Series | None = None
) -> pd.DataFrame:
    """The ``wall`` clock of each cell, NaT if it has none, and its UTC ``offset`` where it states one.

    Of a range, "start - end", the start is taken. In a ``continuous`` series, the order of day and month
    is the one that leaves no jumps. ``clocks`` are the times of day, if ``cells`` hold only the dates.
    """
    texts = (
        cells.iloc[rows] if clocks is None else _with_clocks(cells.iloc[rows], clocks.iloc[rows])
        for rows in slices(max(1, len(cells)))
    )
    dates, times, zones = zip(*map(_parts, texts), strict=True)
    days = _looked_up(dates, lambda spellings: _days(spellings, order, continuous))
    hours = _looked_up(times, partial(_each, _time_of_day))
    wall = np.empty(len(cells), "datetime64[s]")
    for rows, day, hour in zip(slices(len(cells)), days, hours, strict=False):
        wall[rows] = day + hour
    return pd.DataFrame({"wall": wall, "offset": _offsets(zones, len(cells))}, index=cells.index, copy=False)


def _with_clocks(dates: pd.Series, clocks: pd.Series) -> pd.Series:
    clocks = clocks.str.replace(r"\s*(-|–|bis)\s*\d\d?:\d\d.*", "", regex=True)
    return (dates.str.replace(r"[ T]00:00(:00)?$", "", regex=True) + " " + clocks).mask(clocks == "", "")


def _parts(cells: pd.Series) -> list[_Coded]:
    """The date, clock and zone of each cell. What follows dates of fixed width is searched only once."""
    cells = cells.fillna("")
    dates = _coded(cells.str.slice(0, 10))
    if len(cells) and all(re.fullmatch(_TEN_CHARACTER_DATE, date) for date in dates.spellings):
        codes, rests = pd.factorize(cells.str.slice(10))
        found, *others = _searched("2000-01-01" + pd.Series(rests))
        if found.spellings == ["2000-01-01"]:
            return [dates, *(_Coded(part.codes[codes], part.spellings) for part in others)]
    return _searched(cells)


def _searched(cells: pd.Series) -> list[_Coded]:
    text = cells.str.replace(r"\s+", " ", regex=True).str.replace(_UNTIL, r"\1", regex=True)
    text = text.str.replace(_COMPACT, r"\1-\2-\3 \4:\5\6", regex=True)
    parts = pc.extract_regex(pa.array(text), _STAMP)
    return [_coded(pc.struct_field(parts, n).fill_null("").to_pandas()) for n in ("date", "clock", "zone")]


def _coded(texts: pd.Series) -> _Coded:
    codes, spellings = pd.factorize(texts)
    return _Coded(codes.astype(np.min_scalar_type(len(spellings))), spellings.tolist())


def _distinct(parts: Iterable[_Coded]) -> list[str]:
    return list(dict.fromkeys(text for part in parts for text in part.spellings))


def _looked_up(parts: Sequence[_Coded], parse: Callable[[list[str]], Any]) -> Iterator[Any]:
    """The values of each part's rows. The spellings of all parts are parsed together."""
    places = {text: place for place, text in enumerate(_distinct(parts))}
    values = parse(list(places))
    return (values[[places[text] for text in part.spellings]][part.codes] for part in parts)


def _each(parse: Callable[[str], dt.timedelta | None], spellings: list[str]) -> Any:
    return np.array([parse(text.lower()) for text in spellings], dtype="timedelta64[s]")


def _offsets(zones: Sequence[_Coded], rows: int) -> Any:
    if len(spellings := _distinct(zones)) == 1:
        return np.broadcast_to(_each(_offset, spellings), rows)  # takes no memory
    offsets = np.empty(rows, "timedelta64[s]")
    for part, values in zip(slices(rows), _looked_up(zones, partial(_each, _offset)), strict=False):
        offsets[part] = values
    return offsets


def _time_of_day(text: str) -> dt.timedelta | None:
    hour, minute, second = [*map(float, re.findall(r"\d+(?:\.\d+)?", text.replace(",", "."))), 0, 0, 0][:3]
    if text.endswith("m"):
        hour = hour % 12 + 12 * text.endswith("pm")
    time = dt.timedelta(hours=hour, minutes=minute, seconds=round(second))
    return time if minute < 60 and second <= 60 and time <= dt.timedelta(days=1) else None


def _offset(text: str) -> dt.timedelta | None:
    if text in _OFFSET_HOURS:
        return dt.timedelta(hours=_OFFSET_HOURS[text])
    try:
        return parse_zone(text.replace(" ", "")).utcoffset(None) if text not in ("", "dst") else None
    except ValueError:
        raise InputError(f"{text!r} is no offset from UTC. Correct the stamp that has it.") from None


def _days(spellings: list[str], order: DateOrder | None, continuous: bool) -> Any:
    orders = [order] if order else ["dmy", "mdy"]
    first, *rest = (
        np.array([_day(text, o, bool(order)) for text in spellings], "datetime64[D]") for o in orders
    )
    if not rest or np.array_equal(first, rest[0], equal_nan=True):
        return first
    faults = [(np.isnat(days).sum(), _span(days) if continuous else 0) for days in (first, rest[0])]
    if faults[0] == faults[1]:
        example = spellings[int(np.argmax((first != rest[0]) & ~np.isnat(first)))]
        raise InputError(
            f"The date {example!r} may have the day or the month first. "
            f"Set {option('date_order')} to dmy or mdy."
        )
    return first if faults[0] < faults[1] else rest[0]


def _span(days: Any) -> int:
    valid = days[~np.isnat(days)].astype(int)
    return int(np.ptp(valid)) if valid.size else 0


def _day(text: str, order: str, stated: bool) -> dt.date | None:
    fields = re.findall(r"\d+", text)
    if not fields:
        return None
    if name := re.search(r"[a-zä]+", text.lower()):
        month = next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name[0])), 0)
        fields, order = [*fields, str(month)], "dym"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif "." in text and not stated:
        order = "dmy"
    if len(fields) != 3:
        return None
    year, month, day = (int(fields[order.index(part)]) for part in "ymd")
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    try:
        return dt.date(year, month, day) if year in _YEARS else None
    except ValueError:
        return None
