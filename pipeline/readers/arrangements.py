"""Tables that are not one row a time: a day in each row, tables side by side, and several series in rows."""

import re
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from pipeline.readers.dates import DATE_FIRST
from pipeline.readers.messages import warn
from pipeline.readers.numerals import is_numeric, numbers
from pipeline.readers.options import ReadOptions
from pipeline.readers.table import TEXT, Table, fold
from pipeline.readers.timed import TimedTable

_CLOCK = r"(?:\D*\s)?(\d\d?):(\d\d)(?::00)?(?: ?- ?\d\d?:\d\d(?::00)?)?(?:\s\D*)?(?: \(\d\))?"
_NUMBERED = r"(?:h|hh|hour|stunde|period|periode|interval|intervall|q|kwh)? ?(\d\d?)"
_SENSOR, _CODE = r"entity id|statistic id", r"obis( ?(code|kennzahl))?"
_OBIS = r"(\d+-\d+:)?\d+\.\d+\.\d+(\*\d+)?"
_MOST_SERIES = 50


def timed_tables(table: Table, options: ReadOptions) -> list[TimedTable]:
    """The file's tables with one row a time. Their columns of values have distinct names."""
    blocks = _side_by_side(_unfolded(table, options))
    tables = [TimedTable.of(block, options) for block in blocks]
    if len(tables) > 1:
        tables = _continued(tables) or [_titled(timed, number) for number, timed in enumerate(tables, 1)]
    return [series for timed in tables for series in _by_label(timed)]


def _is_dated(table: Table, name: str) -> bool:
    return bool(re.match(DATE_FIRST, table.cells[name].iloc[0][:100]))


def _unfolded(table: Table, options: ReadOptions) -> Table:
    """A row for each cell of a table whose rows are days and whose columns are times of day."""
    minutes = _times_of_day(table.names) if len(table.names) > 12 else {}
    if not minutes:
        return table
    others = [name for name in table.names if name not in minutes]
    table = _with_serial_days(table, others)
    if not any(_is_dated(table, name) for name in others):
        return table
    others = [n for n in others if _is_dated(table, n) or not _holds_numbers(table.cells[n])]
    clocks = [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes.values()]
    cells = table.cells[others].iloc[np.repeat(np.arange(len(table.cells)), len(minutes))]
    cells["start"] = pd.array(clocks * len(table.cells), TEXT)
    cells["value"] = pd.array(table.cells[list(minutes)].to_numpy().ravel(), TEXT)
    odd = ~cells["value"].str.fullmatch(r"-?[\d.,]*").to_numpy(bool).reshape(-1, len(minutes))
    for name in compress(minutes, odd.any(axis=0)):
        numbers(table, name, options)  # names a faulty cell while its line is known
    cells = cells[cells["value"] != ""]
    heading = next(iter(minutes))
    units = table.units | {"value": f"{heading} {table.units.get(heading, '')}"}
    return replace(table, cells=cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), units=units)


def _with_serial_days(table: Table, names: list[str]) -> Table:
    """A column of dates that a spreadsheet saved as day numbers, as dates."""
    for name in table.matching("date|datum|day|tag", names):
        if table.cells[name].str.fullmatch(r"[2-7][0-9]{4}").all():
            days = pd.to_datetime(table.cells[name].astype(int), unit="D", origin="1899-12-30")
            return replace(table, cells=table.cells.assign(**{name: days.dt.strftime("%F").astype(TEXT)}))
    return table


def _times_of_day(names: list[str]) -> dict[str, int]:
    """The minute at which each column's interval starts, if the columns fill a day."""
    clocks = {n: 60 * int(m[1]) + int(m[2]) for n in names if (m := re.fullmatch(_CLOCK, n))}
    if len(distinct := {minute % 1440 for minute in clocks.values()}) >= 12:
        step = 1440 // len(distinct)
        ends = next(iter(clocks.values())) == step
        if ends:
            warn("The columns run up to midnight, so their times were read as the ends of the intervals.")
        return {name: (minute - step * ends) % 1440 for name, minute in clocks.items()}
    numbered = {n: int(m[1]) for n in names if (m := re.fullmatch(_NUMBERED, fold(n)))}
    counted = list(numbered.values())
    if len(counted) in (24, 48, 96) and counted == list(range(counted[0], counted[0] + len(counted))):
        return {name: place * 1440 // len(counted) for place, name in enumerate(numbered)}
    return {}


def _holds_numbers(cells: pd.Series) -> bool:
    return is_numeric(cells) and not re.fullmatch(_OBIS, cells.iloc[0])


def _bare(name: str) -> str:
    """A name without the number that tells it from its repeats."""
    return re.sub(r" \(\d+\)$", "", name)


def _side_by_side(table: Table) -> list[Table]:
    """The tables that begin where the first column's name comes again, if each has its own dates."""
    names = table.names
    firsts = [place for place, name in enumerate(names) if _bare(name) == names[0]]
    groups = [names[start:end] for start, end in pairwise([*firsts, len(names)])]
    if len(groups) < 2 or not all(len(g) > 1 and any(_is_dated(table, n) for n in g) for g in groups):
        return [table]
    return [_block(table, group) for group in groups]


def _block(table: Table, names: list[str]) -> Table:
    cells = table.cells[names]
    bare = {name: _bare(name) if _bare(name) not in names else name for name in names}
    return replace(
        table,
        cells=cells[(cells != "").any(axis=1)].rename(columns=bare),
        units={bare[name]: table.units.get(name, "") for name in names},
        titles={bare[name]: table.titles[name] for name in names if name in table.titles},
    )


def _continued(tables: list[TimedTable]) -> list[TimedTable]:
    """One table, if all have the same columns and each covers another period. Else none."""
    tables = sorted(tables, key=lambda timed: timed.times.wall.min())
    first = tables[0]
    if not all(
        a.table.names == b.table.names and a.times.wall.max() <= b.times.wall.min()
        for a, b in pairwise(tables)
    ):
        return []
    warn(f"{len(tables)} tables stand side by side and were read one after the other, with lines counted on.")
    cells = pd.concat(timed.table.cells for timed in tables)
    lines = pd.RangeIndex(cells.index[0], cells.index[0] + len(cells))
    return [TimedTable.of(replace(first.table, cells=cells.set_axis(lines)), first.options)]


def _titled(timed: TimedTable, number: int) -> TimedTable:
    """With the title above the table in its columns' names, or else its number."""
    return _labelled(timed, " ".join(timed.table.titles.values()) or (f"({number})" if number > 1 else ""))


def _labelled(timed: TimedTable, label: str) -> TimedTable:
    table = timed.table
    names = {name: f"{name} {label}".strip() for name in timed.value_columns()}
    units = {new: f"{name} {table.units.get(name, '')}" for name, new in names.items()}
    table = replace(table, cells=table.cells.rename(columns=names), units=table.units | units)
    return replace(timed, table=table)


def _by_label(timed: TimedTable) -> list[TimedTable]:
    """A table for each series whose rows a column marks, such as by an OBIS code or a sensor's name."""
    if (name := _label_column(timed)) is None:
        return [timed]
    labels, times = timed.table.cells[name], timed.times
    series = []
    for label in (distinct := labels.unique()):
        rows = (labels == label).to_numpy(bool) if len(distinct) > 1 else slice(None)
        offset = None if times.offset is None else times.offset[rows]
        own = replace(times, wall=times.wall[rows], offset=offset, columns=[*times.columns, name])
        table = replace(timed.table, cells=timed.table.cells[rows])
        series.append(_labelled(replace(timed, table=table, times=own), label))
    return series


def _label_column(timed: TimedTable) -> str | None:
    table, wall = timed.table, timed.times.wall.to_numpy()
    names = [name for name in table.names if name not in timed.times.columns]
    if len(names) < 2:
        return None
    for name in table.matching(f"{_SENSOR}|{_CODE}", names):
        if table.cells[name].nunique() <= (_MOST_SERIES if re.fullmatch(_SENSOR, fold(name)) else 1):
            return name
    probes = [np.flatnonzero(wall == wall[len(wall) * eighth // 8]) for eighth in (1, 4, 7)]
    shared = [rows for rows in probes if len(rows) > 1]
    if len(shared) < 2:
        return None
    for name in sorted(names, key=lambda name: bool(re.search("unit|einheit", fold(name)))):
        cells = table.cells[name]
        apart = all(cells.iloc[rows].is_unique for rows in shared)
        coded = re.search(r"\b(id|nr|channel|kanal|register|meter|zaehler)$", fold(name))
        if apart and (coded or not _holds_numbers(cells)) and cells.nunique() <= _MOST_SERIES:
            return name
    return None
