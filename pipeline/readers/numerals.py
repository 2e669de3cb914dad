"""Numbers as people write them: either decimal mark, grouped thousands, dashes for gaps."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.messages import option
from pipeline.readers.options import ReadOptions
from pipeline.readers.rows import slices
from pipeline.readers.table import Table
from pipeline.readers.units import find_unit

_MISSING = (
    r"|-+|–|—|\.|\?|n/?a|n/e|n\.\s?[av]\.|k\.\s?a\.|nan|null|none|<na>|#.*"
    r"|unavailable|unknown|undef(?:ined)?|missing|offline|no data|unbekannt|nicht verfügbar"
)
_SAMPLE_ROWS = 2000
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"


def _grammar(decimal: str) -> str:
    group = "," if decimal == "." else r"\."
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)"
    return rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


def is_missing(cells: pd.Series) -> pd.Series:
    if len(cells) <= _SAMPLE_ROWS and (digits := cells.str.match(r"-?\d").astype(bool)).all():
        return ~digits  # which spares compiling the long pattern
    return cells.str.fullmatch(f"(?:{_MISSING})", case=False).astype(bool)


def is_numeric(cells: pd.Series) -> bool:
    """Whether a column is meant to hold numbers, though some cells may be faulty."""
    given = _first_given(cells, _SAMPLE_ROWS)
    return (
        not given.empty
        and given.str.fullmatch(r"[-+−€ ]{0,3}[.,]?\d[\d.,' ]*([eE][-+]?\d+)?\s?\D{0,10}").mean() > 0.5
    )


def _first_given(cells: pd.Series, count: int) -> pd.Series:
    """The first cells that are not missing. The search widens only as far as it must."""
    head = cells.head(count)
    while (~(missing := is_missing(head))).sum() < count and len(head) < len(cells):
        head = cells.head(8 * len(head))
    return head[~missing].head(count)


def numbers(table: Table, name: str, options: ReadOptions) -> pd.Series:
    """A column as floats, with NaN where a value is marked as missing."""
    written = table.cells[name]
    decimal = options.decimal or _decimal_mark(table, name)
    values = np.empty(len(written))
    for rows, codes, cells in _spellings(written):
        values[rows] = _floats(cells, decimal)[codes]
        if (faulty := np.abs(values[rows]) > 1e30).any():
            line = written.index[rows][faulty.argmax()]
            raise InputError(
                f"Line {line}: {written[line][:60]!r} in column {name!r} is not a usable number with the "
                f"decimal mark {decimal!r}. Correct or empty the cell, or set {option('decimal')}."
            )
    return pd.Series(values, index=written.index, name=name, copy=False)


def _spellings(written: pd.Series) -> Iterator[tuple[slice, np.ndarray, pd.Series]]:
    """For each slice of rows: which of its distinct cells each row has, and those as bare numbers."""
    unit = suffix(written)
    for rows in slices(len(written)):
        codes, distinct = pd.factorize(written.iloc[rows], use_na_sentinel=False)
        cells = pd.Series(distinct)
        if unit or not cells.str.fullmatch(r"-?[0-9][0-9.,]*").all():
            cells = _plain(cells.mask(is_missing(cells), "").str.removesuffix(unit).str.strip())
        yield rows, codes, cells


def _floats(cells: pd.Series, decimal: str) -> np.ndarray:
    """NaN for an empty cell, and infinity for a faulty one."""
    empty = cells == ""
    faulty = ~cells.str.fullmatch(_grammar(decimal)) & ~empty
    cells = cells.str.replace("," if decimal == "." else ".", "", regex=False).str.replace(",", ".")
    values = cells.mask(faulty | empty, "nan").astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    failed = np.isclose(np.abs(values), np.finfo(np.float32).max, rtol=1e-3)  # a logger's code
    return np.where(faulty.to_numpy(bool), np.inf, np.where(failed, np.nan, values + 0.0))


def suffix(cells: pd.Series) -> str:
    """The unit typed beside every number of a column, if any."""
    given = _first_given(cells, 1)
    match = re.fullmatch(r"[-+−\d., ]*\d\s*([A-Za-z€°]\S{0,10})", given.iloc[0][:60]) if len(given) else None
    known = match and (find_unit(match[1]) or match[1] in ("€", "EUR"))
    return match[1] if match and known and is_missing(cells[~cells.str.endswith(match[1])]).all() else ""


def _plain(cells: pd.Series) -> pd.Series:
    """Without a euro sign or spaces and apostrophes between thousands, and with an ordinary minus."""
    cells = cells.str.replace("€ ?", "", regex=True)
    return cells.str.replace(r"[ '’](\d{3})\b", r"\1", regex=True).str.replace("[−–] ?", "-", regex=True)


def _votes(cells: pd.Series) -> np.ndarray:
    """1 for a cell that fits only a decimal point, and -1 for one that fits only a decimal comma."""
    point, comma = (cells.str.fullmatch(_grammar(mark)).to_numpy(int, na_value=0) for mark in ".,")
    return np.asarray(point - comma)


def _decimal_mark(table: Table, name: str) -> str:
    """The mark that the column shows, else the one that the other columns show."""
    written = table.cells[name]
    votes, all_unclear, example = 0, True, None
    for rows, codes, cells in _spellings(written):
        votes += _votes(cells)[codes].sum()
        if abs(votes) > max(0, len(written) - rows.stop):  # the remaining rows cannot turn the vote
            break
        unclear = cells.str.fullmatch(_EITHER).to_numpy(bool)
        all_unclear &= bool((unclear | (cells == "")).all())
        if example is None and unclear.any():
            example = written.index[rows][unclear[codes].argmax()], cells[unclear.argmax()]
    if not votes and example:
        votes = sum(_votes(_plain(table.cells[other].head(_SAMPLE_ROWS))).sum() for other in table.names)
    if votes or not example:
        return "," if votes < 0 else "."
    line, cell = example
    mark, unit = cell[-4], find_unit(name)
    small = unit is not None and unit.dimension in ("price", "temperature", "speed")  # never all in thousands
    if mark == table.decimal or (small and all_unclear):
        return str(mark)
    raise InputError(
        f"Line {line}: in {cell!r} (column {name!r}) the mark may group thousands or "
        f"begin the decimals. Set {option('decimal')} to '.' or ','."
    )
