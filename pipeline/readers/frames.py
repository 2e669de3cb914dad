"""Plain tables with named columns, with time or without."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import step_hours
from pipeline.readers import plausibility
from pipeline.readers.frame_columns import Column, find_columns, name_unused
from pipeline.readers.messages import about, understood, warn
from pipeline.readers.numerals import is_missing, is_numeric, numbers
from pipeline.readers.options import ReadOptions
from pipeline.readers.registers import amounts_in_utc, is_register
from pipeline.readers.source import load_table
from pipeline.readers.table import Table
from pipeline.readers.timed import TimedTable

_UNLIMITED = 1e29  # stands for infinity while gaps are filled
_OF_A_HOME = ("load_kw", "pv_kw", "load_forecast_kw", "pv_forecast_kw")
_MOST = {"available_kw": 1000, "driving_kwh": 500, "hot_water_kwh": 200}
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
    """The named series of a table, converted to the units that their names end in.

    Case and punctuation play no part, so ``Load [W]`` serves for ``load_kw``. So do a few common words if
    they come with a unit, such as ``Verbrauch [kW]``. Energy such as ``load_kwh`` may be a meter's running
    total, whose last reading then closes the last step. In ``grid_limit_kw``, ``inf`` or an empty cell means
    no limit. A load or PV output that no home has, such as watts under ``pv_kw``, gives a warning.

    Args:
        path: A table with times and named columns. Stamps that show no zone are taken as UTC, with a warning.
        required: The columns that must be there, such as ``["load_kw", "pv_kw"]``.
        optional: The columns to take if they are there.
        options: What the file does not say.

    Returns:
        The columns that were found, in the order given, on a regular UTC index of interval starts.

    Raises:
        InputError: The file cannot be read, lacks a required column, or has a long gap.
    """
    required, optional, options = list(required), list(optional), options or ReadOptions()
    with about(path):
        timed = TimedTable.of(load_table(path, options), options)
        columns = find_columns(timed, required, optional)
        unused = name_unused(timed, columns, optional)
        values = pd.DataFrame({name: _values(timed, column) for name, column in columns.items()})
        frame = _in_utc(timed, values, columns)
        frame = pd.DataFrame({name: _converted(frame[name], column) for name, column in columns.items()})
        for name in {"price_eur_per_kwh", "buy_eur_per_kwh"}.intersection(columns):
            frame = frame.loc[plausibility.without_unknown_prices(frame[name]).index]
        units = {name: column.given.symbol for name, column in columns.items() if column.given}
        understood(frame, {name: column.source for name, column in columns.items()}, units, unused)
        return frame


def _values(timed: TimedTable, column: Column) -> pd.Series:
    """By line, without loggers' error codes. A bound may well be a row of nines."""
    if column.name.endswith("limit_kw"):
        return _limits(timed, column.source)
    values = numbers(timed.table, column.source, timed.options)
    if column.name.startswith("stored_"):
        return values
    return plausibility.without_error_codes(values, signed=column.name != "load_kw")


def _limits(timed: TimedTable, source: str) -> pd.Series:
    """``inf`` and an empty cell mean no limit."""
    cells = timed.table.cells[source]
    endless = cells.str.fullmatch(r"\+?(\.?inf(inity)?|∞)", case=False).astype(bool)
    table = replace(timed.table, cells=timed.table.cells.assign(**{source: cells.mask(endless, "")}))
    limits = numbers(table, source, timed.options)
    if empty := (limits.isna() & ~endless).sum():
        warn(f"{source!r} is empty in {empty} row(s), which were read as having no limit.")
    return limits.fillna(_UNLIMITED)


def _in_utc(timed: TimedTable, values: pd.DataFrame, columns: dict[str, Column]) -> pd.DataFrame:
    """The columns on one regular index, with meters' running totals turned into amounts."""
    totals = [name for name, column in columns.items() if column.is_total]
    registers = [name for name in totals if _is_register(values[name], columns[name], timed)]
    if timed.options.cumulative and not registers:
        warn(
            "The option cumulative was not used, as no column holds a running total of energy. "
            "Give a meter's readings a name with their unit, such as load_kwh."
        )
    parts = [_rises(values[name], columns[name], timed).to_frame(name) for name in registers]
    if others := [name for name in values if name not in registers]:
        prices = all("_eur_per_" in name for name in others)
        parts.append(timed.in_utc(values[others], totals, "UTC", prices=prices))
    frame = pd.concat(parts, axis=1, join="inner") if registers else parts[0]
    if len(frame) < 2 or any(step_hours(part.index) != step_hours(frame.index) for part in parts):
        raise InputError("The meter's readings and the other columns need the same steps, and two or more.")
    return frame


def _is_register(values: pd.Series, column: Column, timed: TimedTable) -> bool:
    """The option does not make readings of a column, such as ``driving_kwh``, that rises and falls."""
    if timed.options.cumulative and column.wanted and column.wanted.dimension == "energy":
        steps = values.dropna().iloc[np.argsort(timed.times.wall[values.notna()], kind="stable")].diff()
        return bool((steps > 0).sum() > 2 * (steps < 0).sum() + 1)
    return is_register(values.rename(column.source) * column.factor, timed)


def _rises(readings: pd.Series, column: Column, timed: TimedTable) -> pd.Series:
    kwh = readings.rename(column.source) * column.factor
    return amounts_in_utc(timed, kwh, "UTC", register=True) / column.factor


def _converted(values: pd.Series, column: Column) -> pd.Series:
    given, wanted = column.given, column.wanted
    if given is None or wanted is None:
        return values
    base = values * given.factor + given.offset
    if given.dimension == "price":
        remedy = "Convert the values, or put their unit in the name."
        plausibility.check_price_level(base, column.name, given, remedy)
    if given.dimension != wanted.dimension:
        base *= step_hours(values.index) ** (1 if given.dimension == "power" else -1)
    result = values if given == wanted else (base - wanted.offset) / wanted.factor
    _check_level(result, column)
    return result.mask(values > _UNLIMITED**0.5, np.inf) if column.name.endswith("limit_kw") else result


def _check_level(values: pd.Series, column: Column) -> None:
    """Warn of watts under a heading of kilowatts, and of the reverse."""
    stem = column.name.rpartition("_")[0]
    amount = "h" if column.given and column.given.dimension == "energy" else ""
    remedy = f"If so, rename the column to {stem}_{'w' if values.max() > 1 else 'kw'}{amount}."
    if column.name in _OF_A_HOME:
        plausibility.check_home_level(values, repr(column.source), remedy)
    elif values.max() > _MOST.get(column.name, np.inf):
        warn(f"{column.source!r} reaches {values.max():g}, which may be in W{amount}. {remedy}")


def read_table(path: str | Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """A table without time, such as those under ``data/``.

    Args:
        path: A table with a header.
        options: What the file does not say, such as ``decimal`` or ``sheet``.

    Returns:
        The file's columns: numbers as numbers, the others as text, and empty cells as NaN.

    Raises:
        InputError: The file cannot be read, has no header, or has text in a column of numbers.
    """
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
