"""Finding the header and the data in a grid that may also hold titles, settings and notes."""

import re
from collections import Counter
from itertools import groupby, pairwise, takewhile
from statistics import mode

import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.dates import DATE_FIRST
from pipeline.readers.messages import warn
from pipeline.readers.rows import without
from pipeline.readers.splitting import HEAD_LINES
from pipeline.readers.table import Table, fold
from pipeline.readers.units import is_unit

_Rows = dict[int, list[str]]


def find_table(grid: pd.DataFrame, decimal: str | None) -> Table:
    grid = grid[[name for name in grid if (grid[name] != "").any()]]
    if grid.empty:
        raise InputError("The file is empty. Download or export it again.")
    head = {line: list(cells) for line, *cells in grid.head(HEAD_LINES).itertuples(name=None)}
    comments = dict(takewhile(lambda row: row[1][0].startswith(("#", "sep=")), head.items()))
    header, first = _locate({line: row for line, row in head.items() if line not in comments}, comments)
    body = grid.loc[first:]
    body = _without_total(without(body, body.iloc[:, 0].str.startswith("# ")))
    names, units = _names(list(header.values()), grid.shape[1])
    if header:
        body = _until_next_table(body, names)
        _check_width(body, names)
    used = [i for i, name in enumerate(names) if name or (body.iloc[:, i] != "").any()]
    labels = _distinct([names[i] or f"column {place}" for place, i in enumerate(used, 1)])
    above = _row_above(names, {line: row for line, row in head.items() if line < first})
    return Table(
        cells=body.iloc[:, used].set_axis(labels, axis=1).set_axis(_compact(body.index)),
        preamble=[row[: _width(row)] for line, row in head.items() if line < first and line not in header],
        units={label: units[i] for label, i in zip(labels, used, strict=True)},
        decimal=decimal,
        named=bool(header),
        titles={label: above[i] for label, i in zip(labels, used, strict=True) if above[i]},
    )


def _row_above(names: list[str], head: _Rows) -> list[str]:
    """The row before the names, if it has a title for each of several tables."""
    for row, below in pairwise(head.values()):
        if _count(row) > 1 and [" ".join(name.split()) for name in below] == names:
            return row
    return [""] * len(names)


def _compact(lines: pd.Index) -> pd.Index:
    """Lines in a row as a range, which takes no memory."""
    in_a_row = len(lines) and lines[-1] - lines[0] + 1 == len(lines)
    return pd.RangeIndex(lines[0], lines[-1] + 1) if in_a_row else lines


def _kind(cell: str) -> str:
    if re.match(DATE_FIRST, cell):
        return "date"
    return "number" if re.fullmatch(r"[-+−]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?", cell) else "text"


def _width(row: list[str]) -> int:
    return max(place for place, cell in enumerate(row, 1) if cell)


def _count(row: list[str]) -> int:
    return sum(map(bool, row))


def _spans(row: list[str], breadth: int) -> bool:
    """Whether a row is broad enough for a header, unlike a title."""
    return 2 * _count(row) >= breadth and _width(row) >= min(2, breadth)


def _locate(rows: _Rows, comments: _Rows) -> tuple[_Rows, int]:
    """The rows of the header, and the line at which the data begin."""
    if not rows:
        raise InputError("The file holds only comments.")
    kinds = {line: [_kind(cell) for cell in row] for line, row in rows.items()}
    run = _data_run(rows, kinds)
    if not run:  # a table of words
        top = max(rows, key=lambda line: _count(rows[line]))
        return {top: rows[top]}, top + 1
    breadth = mode(_count(rows[line]) for line in run)
    above = [line for line in rows if line < run[0]]
    block = takewhile(lambda line: set(kinds[line]) == {"text"}, reversed(above))
    header = sorted(line for line in block if _spans(rows[line], breadth))
    if not header:  # unless it has a number among its names, as in "time,2024"
        lead = list(takewhile(lambda line: kinds[line][0] == "text" != kinds[run[-1]][0], run[:-1]))
        header = [line for line in lead[-1:] if _spans(rows[line], breadth)]
        run = run[len(lead) :]
    if not header and comments and _count(last := comments[max(comments)]) == breadth > 1:
        return {max(comments): [last[0].lstrip("# "), *last[1:]]}, run[0]
    if header and all(kinds[line][0] == "text" and "date" not in kinds[line] for line in run):
        # In a table of named things, a first row whose numbers are all left empty looks like a header too.
        names = max(header, key=lambda line: _count(rows[line]))
        things = [line for line in header if line > names and rows[line][0] and not _has_units(rows[line])]
        run = things + run
    return {line: rows[line] for line in header if line < run[0]}, run[0]


def _has_units(row: list[str]) -> bool:
    return any(is_unit(cell) for cell in row if cell)


def _data_run(rows: _Rows, kinds: dict[int, list[str]]) -> list[int]:
    """The first unbroken run of rows with values that is shaped like the largest such run."""

    def shape(line: int) -> tuple[object, ...]:
        if "date" in kinds[line]:
            return kinds[line].index("date"), "number" in kinds[line]
        first = next(place for place, cell in enumerate(rows[line]) if cell)
        return _width(rows[line]), first, kinds[line][first]

    runs = [list(run) for valued, run in groupby(rows, lambda line: set(kinds[line]) != {"text"}) if valued]
    if not runs:
        return []
    dated = [run for run in runs if sum("date" in kinds[line] for line in run) > max(1, 0.9 * len(run))]
    largest = max(
        reversed(runs), key=lambda run: len(run) * _count(rows[run[-1]]) * (10 if run in dated else 1)
    )
    return next(run for run in runs if mode(map(shape, run)) == mode(map(shape, largest)))


def _names(header: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """The names in the header's fullest row, and for each column what the rows below them add."""
    if not header:
        return [""] * width, [""] * width

    def rank(place: int) -> tuple[bool, int, int]:
        return 2 * sum(map(is_unit, header[place])) < _count(header[place]), _count(header[place]), place

    main = max(range(len(header)), key=rank)
    units = [" ".join(row[i] for row in header[main + 1 :]).strip() for i in range(width)]
    return [" ".join(name.split()) for name in header[main]], units


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    labels = []
    for name in names:
        seen[name] += 1
        labels.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return labels


def _without_total(body: pd.DataFrame) -> pd.DataFrame:
    if len(body) > 1 and re.fullmatch(r"total|sum|summe|gesamt(summe)?", fold(str(body.iloc[-1, 0]))):
        warn(f"Left out the total in line {body.index[-1]}.")
        return body.iloc[:-1]
    return body


def _until_next_table(body: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Drop the repeated headers of joined files, and end before a table with other columns."""
    if not names[0]:
        return body
    repeats = (body.iloc[:, 0] == names[0]).to_numpy(bool)
    again = without(body, ~repeats)
    for line, *cells in again.itertuples(name=None):
        if list(map(fold, cells)) != list(map(fold, names)):
            warn(f"Another table begins in line {line}. Only the first was read.")
            return without(body, repeats).loc[:line]
    return without(body, repeats)


def _check_width(body: pd.DataFrame, names: list[str]) -> None:
    """A number beyond the last name is the sign of a separator inside a value."""
    for place in range(_width(names), len(names)):
        if (beyond := body.iloc[:, place].str.fullmatch(r"[-+\d.]+")).any():
            raise InputError(
                f"Line {beyond.idxmax()} has more fields than the header has names. If the decimal mark "
                "is a comma, separate the fields by semicolons; otherwise name every column."
            )
