"""Plain tables with named columns, with time or without."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import step_hours
from pipeline.readers.messages import about, listing, option, warn
from pipeline.readers.numerals import is_missing, is_numeric, numbers
from pipeline.readers.options import ReadOptions
from pipeline.readers.resampling import is_amount
from pipeline.readers.series import PRICE, check_price_level, choose_column
from pipeline.readers.source import load_table
from pipeline.readers.table import Table, fold
from pipeline.readers.timed import TimedTable
from pipeline.readers.units import Unit, find_unit, without_unit

_SHORT_ROWS, _SHORT_BYTES = 1000, 100_000
_WHOLE = re.compile(r"-?[0-9]{1,15}")
_DECIMAL = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,15}(\.[0-9]+)?")  # not one such as 1.234
_NUMBER_LIKE = re.compile(r"[-+−€ .,]{0,4}\d")


def read_frame(
    path: str | Path,
    required: Iterable[str],
    optional: Iterable[str] = (),
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """The named series of a table, in that order. ``Load [W]`` serves for ``load_kw``, and is converted."""
    required, options = list(required), options or ReadOptions()
    with about(path):
        timed = TimedTable.of(load_table(path, options), options)
        sources = _sources(timed, required, optional)
        if not sources or any(name not in sources for name in required):
            raise InputError(
                f"Missing column {', '.join(name for name in required if name not in sources)}. "
                f"Needed: {', '.join(required)}. Found: {listing(timed.table.names)}. "
                f"Rename the columns, or map them with {option('columns')}."
            )
        units = {name: _units(timed, name, source) for name, source in sources.items()}
        values = timed.values(set(sources.values()))
        values = pd.DataFrame({name: values[source] for name, source in sources.items()})
        frame = timed.in_utc(values, [name for name in sources if _is_total(name, units[name])], "UTC")
        return frame.apply(lambda column: _converted(column, units[column.name]))


def _sources(timed: TimedTable, required: list[str], optional: Iterable[str]) -> dict[str, str]:
    found = {name: _source(timed, name) or _market_price(timed, name) for name in required}
    for name in optional:
        source = _source(timed, name)
        if source and not is_missing(timed.table.cells[source]).all():
            found[name] = source
    return {name: source for name, source in found.items() if source}


def _market_price(timed: TimedTable, name: str) -> str | None:
    """The day-ahead price of an exchange's own export, where a price is asked for."""
    if not name.startswith("price_") or not timed.table.matching("|".join(PRICE.names[:-1])):
        return None
    source = choose_column(timed, PRICE)
    if timed.unit(source) is None:
        return None
    warn(f"{name} is taken from {source!r}, a wholesale price without fees and taxes.")
    return source


def _source(timed: TimedTable, name: str) -> str | None:
    """The file's column for ``name``: as mapped, as spelled, or the same word with another unit."""
    table = timed.table
    if name in timed.options.columns:
        return table.column(timed.options.columns[name], "columns")
    squeezed = [n for n in table.names if re.sub(r" \d$| ", "", fold(n)) == fold(name).replace(" ", "")]
    alike = [n for n in table.names if without_unit(n) == without_unit(name) and timed.unit(n)]
    found = squeezed or alike
    if len(found) > 1:
        raise InputError(f"{listing(found)} all fit {name}. Remove one, or choose with {option('columns')}.")
    return found[0] if found else None


def _units(timed: TimedTable, name: str, source: str) -> tuple[Unit, Unit] | None:
    """The file's unit and the wanted one."""
    wanted = find_unit(name)
    if wanted is None:
        return None
    given = timed.unit(source) or wanted
    if given.dimension != wanted.dimension and {given.dimension, wanted.dimension} != {"power", "energy"}:
        raise InputError(f"Column {source!r} is in {given.symbol}, but {name} needs {wanted.symbol}.")
    return given, wanted


def _is_total(name: str, units: tuple[Unit, Unit] | None) -> bool:
    return (
        units is not None
        and units[0].dimension == "energy"
        and (is_amount(name) or units[1].dimension == "power")
    )


def _converted(column: pd.Series, units: tuple[Unit, Unit] | None) -> pd.Series:
    if units is None:
        return column
    given, wanted = units
    base = column * given.factor + given.offset
    if given.dimension == "price":
        check_price_level(base, str(column.name), given, "Convert the values, or put their unit in the name.")
    if given.dimension != wanted.dimension:
        base *= step_hours(column.index) ** (1 if given.dimension == "power" else -1)
    return column if given == wanted else (base - wanted.offset) / wanted.factor


def read_table(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """A table without time. Columns of numbers come as numbers, the others as text, empty cells as NaN."""
    options = options or ReadOptions()
    if options == ReadOptions() and Path(path).is_file() and Path(path).stat().st_size <= _SHORT_BYTES:
        with suppress(OSError):  # which is explained below
            return _remembered(str(path), Path(path).read_bytes()).copy()
    return _read_table(path, options)


@lru_cache(maxsize=16)
def _remembered(path: str, content: bytes) -> pd.DataFrame:
    """One call reads a study's tables several times."""
    return _read_table(path, ReadOptions())


def _read_table(path: str | Path, options: ReadOptions) -> pd.DataFrame:
    with about(path):
        table = load_table(path, options)
        if not table.named:
            raise InputError("The table has no header. Add a first row that names the columns.")
        columns = {name: _typed(table, name, options) for name in table.names}
        return pd.DataFrame(columns).reset_index(drop=True)


def _typed(table: Table, name: str, options: ReadOptions) -> pd.Series:
    cells = table.cells[name]
    if (plain := _plainly_typed(cells)) is not None:
        return plain
    bare = cells.str.fullmatch(r"[-+−\d.,' eE]*\d") | is_missing(cells)
    if not (is_numeric(cells) and bare[cells != ""].mean() > 0.7):
        return cells.astype(object).where(cells != "").infer_objects()
    values = numbers(table, name, options)
    return values.astype(int) if cells.str.fullmatch(r"[-+]?\d{1,15}").all() else values


def _plainly_typed(cells: pd.Series) -> pd.Series | None:
    """Short columns that leave no doubt, without the milliseconds that each of pandas' searches takes."""
    written = cells.tolist() if len(cells) <= _SHORT_ROWS else []
    if written and all(map(_WHOLE.fullmatch, written)):
        return pd.Series(map(int, written), cells.index)
    if any(written) and all(_DECIMAL.fullmatch(cell) for cell in written if cell):
        return pd.Series([float(cell or "nan") + 0.0 for cell in written], cells.index)
    if written and not any(_NUMBER_LIKE.match(cell) for cell in written):
        return cells.astype(object).where(cells != "").infer_objects()
    return None
