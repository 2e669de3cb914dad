"""Files with one series of interest: prices, electric load and hot water."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import step_hours
from pipeline.readers import plausibility
from pipeline.readers.arrangements import timed_tables
from pipeline.readers.choosing import HOT_WATER, LOAD, PRICE, Columns, Quantity, choose
from pipeline.readers.messages import about, listing, option, understood, warn
from pipeline.readers.numerals import numbers
from pipeline.readers.options import ReadOptions, Stamps, warn_of_unused
from pipeline.readers.registers import amounts_in_utc, check_power, is_register
from pipeline.readers.rows import release_freed_memory
from pipeline.readers.source import load_table
from pipeline.readers.table import fold
from pipeline.readers.timed import TimedTable
from pipeline.readers.units import AMOUNTS, UNITS, Unit, find_unit, symbols

_WATER_KWH_PER_L_K = 4.18 / 3600
_DEFAULT_RISE_K = 35.0  # from 10 °C in the mains to 45 °C at the tap
_READING_TIME = r".*(ablese|reading (time|date)|read (at|time|date)|time of reading|releve|opname).*"
_SAMPLE_ROWS = 500


class _Column(NamedTuple):
    """Numbers by line, with their times but without the file's text."""

    values: pd.Series
    unit: Unit
    timed: TimedTable


def read_prices(path: str | Path, options: ReadOptions | None = None) -> pd.Series:
    """Wholesale prices as ``price_eur_per_mwh``. Of several bidding zones, the German one is taken."""
    with about(path):
        name, timed = _open(path, options, PRICE).popitem()
        warn_of_unused(timed.options, ["cumulative", "temperature_rise_k"])
        exchange = timed.times.amiris or re.search("day ahead au[ck]tion|marketprice", fold(name))
        unit = _unit(timed, name, PRICE, UNITS["EUR/MWh"] if exchange else None)
        values, timed = _with_former_zone(timed, name), timed.without_cells()
        values = plausibility.without_error_codes(values[name], signed=True).to_frame()
        prices = plausibility.without_unknown_prices(timed.in_utc(values, prices=True)[name] * unit.factor)
        if timed.options.unit is None:
            remedy = f"Set {option('unit')} to one of {symbols({'price'})}."
            plausibility.check_price_level(prices, name, unit, remedy, wholesale=True)
        else:
            plausibility.check_stated_price_level(prices, name, unit)
        if name == "total" and "startsAt" in timed.table.names:
            warn("Tibber's 'total' is a retail price, with fees and taxes. A tariff would add them again.")
        understood(prices := prices.rename(PRICE.result), name, unit.symbol)
        return prices


def read_load(path: str | Path, options: ReadOptions | None = None) -> pd.Series:
    """The mean power of each interval as ``load_kw``, from power, energy or meter readings."""
    with about(path):
        columns = [_load_column(timed, name) for name, timed in _open(path, options, LOAD).items()]
        name, unit = " + ".join(str(column.values.name) for column in columns), columns[0].unit
        warn_of_unused(columns[0].timed.options, ["temperature_rise_k"])
        load = _rate(columns, name).rename(LOAD.result)
        understood(load, name, unit.symbol)
        return load


def read_home_load(path: str | Path, options: ReadOptions | None = None) -> pd.Series:
    """As ``read_load``, with a warning for a level that no single home has."""
    load = read_load(path, options)
    with about(path):
        plausibility.check_home_level(load)
    return load


def read_hot_water(path: str | Path, options: ReadOptions | None = None) -> pd.Series:
    """The heat drawn in each interval as ``hot_water_kwh``, from heat or from litres."""
    with about(path):
        name, timed = _open(path, options, HOT_WATER).popitem()
        dhwcalc = not timed.table.named and not timed.times.columns and len(timed.table.names) == 1
        column = _column(timed, name, _unit(timed, name, HOT_WATER, UNITS["l/h"] if dhwcalc else None))
        unit, timed = column.unit, column.timed
        rate = _rate([column], name)
        if (rate < 0).any():
            raise InputError(
                f"{name!r} is negative at {rate.idxmin()}, which no draw can be. Correct the value."
            )
        if unit.dimension in ("volume", "flow"):
            rate *= _WATER_KWH_PER_L_K * _temperature_rise_k(timed.options, unit)
        else:
            warn_of_unused(timed.options, ["temperature_rise_k"])
        understood(heat := (rate * step_hours(rate.index)).rename(HOT_WATER.result), name, unit.symbol)
        return heat


def _open(path: str | Path, options: ReadOptions | None, quantity: Quantity) -> Columns:
    options = options or ReadOptions()
    table = load_table(path, options)
    if table.says("LOGFILE") or table.matching("logfile.*"):
        raise InputError("This is DHWcalc's log of settings. Give the file of draws that lies beside it.")
    tables = timed_tables(table, options)
    warn_of_unused(options, ["latitude", "longitude", *tables[0].unused_options()])
    used = {"time", quantity.result} if options.column is None else {"time"}
    if idle := sorted(set(options.columns) - used):
        warn(f"{listing(idle)} in {option('columns')} was not used. Name the series with {option('column')}.")
    return choose(tables, quantity)


def _unit(timed: TimedTable, name: str, quantity: Quantity, usual: Unit | None) -> Unit:
    """The unit by the user, else by the file, else the ``usual`` one of the format."""
    stated = timed.options.unit
    unit = find_unit(stated) if stated is not None else timed.unit(name) or usual
    if unit and unit.dimension in quantity.dimensions:
        return unit
    if stated is not None:
        cause = f"{stated!r} is no unit of {quantity.noun}."
    elif unit:
        cause = f"{name!r} is in {unit.symbol}, which is no unit of {quantity.noun}. Is it the right file?"
    else:
        cause = f"The file does not say in which unit {name!r} is."
    raise InputError(f"{cause} Set {option('unit')} to one of {symbols(quantity.dimensions)}.")


def _with_former_zone(timed: TimedTable, name: str) -> pd.DataFrame:
    """Until September 2018 the German price stands in SMARD's column DE/AT/LU."""
    values = timed.values([name])
    former = timed.table.matching(PRICE.names[3])
    if former and timed.options.column is None and values[name].isna().any():
        joined = values[name].fillna(timed.values(former)[former[0]])
        if added := joined.count() - values[name].count():
            warn(f"Took {added} prices from {former[0]!r}, the bidding zone until September 2018.")
        return joined.to_frame()
    return values


def _amiris_load_unit(timed: TimedTable, name: str) -> Unit | None:
    if not timed.times.amiris or timed.options.unit:
        return None
    if timed.values([name])[name].max() <= 1:
        raise InputError(
            "The values of this AMIRIS series lie below 1, like a capacity factor, so it lacks the installed "
            f"power. Set {option('unit')} to kW for the output of 1 kW installed, or to MWh if it is a load."
        )
    warn(f"An AMIRIS series has no unit; this one was read as MWh a step. Set {option('unit')} to settle it.")
    return UNITS["MWh"]


def _load_column(timed: TimedTable, name: str) -> _Column:
    column = _column(timed, name, _unit(timed, name, LOAD, _amiris_load_unit(timed, name)))
    signed = "resid" in fold(name)
    return column if signed else column._replace(values=plausibility.with_positive_sign(column.values))


def _column(timed: TimedTable, name: str, unit: Unit) -> _Column:
    """In kW, kWh, l/h or litres."""
    values = numbers(timed.table, name, timed.options)
    if unit.dimension in AMOUNTS and not timed.options.stamps:
        stamps = _stamps_by_register(timed, values.head(_SAMPLE_ROWS) * unit.factor) or timed.times.stamps
        timed = replace(timed, times=replace(timed.times, stamps=stamps))
    values = plausibility.without_error_codes(values)
    values *= unit.factor
    return _Column(values, unit, timed.without_cells())


def _stamps_by_register(timed: TimedTable, amounts: pd.Series) -> Stamps | None:
    """Amounts end at their stamps if they are the rise of a reading beside them up to there."""
    head = replace(timed, table=replace(timed.table, cells=timed.table.cells.head(_SAMPLE_ROWS)))
    order = np.argsort(timed.times.wall.head(_SAMPLE_ROWS).to_numpy(), kind="stable")
    own = amounts.to_numpy()[order]
    others = [name for name in head.table.names if name != amounts.name and name not in timed.times.columns]
    for name in [name for name in others if _may_count(head.table.cells[name])]:
        with suppress(InputError):  # a column with words
            unit = head.unit(name) or head.unit(str(amounts.name)) or UNITS["kWh"]
            rises = np.diff(numbers(head.table, name, timed.options).to_numpy()[order]) * unit.factor
            ending, starting = (np.isclose(rises, part, 0.01, 0.0011).mean() for part in (own[1:], own[:-1]))
            if max(ending, starting) > 0.8 and ending != starting and (rises > 0).any():
                if ending < starting or timed.times.stamps:
                    return timed.times.stamps or "start"
                warn(f"Each amount is the rise of {name!r} up to its stamp, so the stamps were read as ends.")
                return "end"
    return None


def _may_count(cells: pd.Series) -> bool:
    """Whether the digits of a column run one way, which spares parsing most that are no register."""
    digits = [
        (len(whole := re.split("[.,]", cell)[0]), whole) for cell in cells.tolist() if cell[:1].isdigit()
    ]
    ups, downs = sum(a < b for a, b in pairwise(digits)), sum(a > b for a, b in pairwise(digits))
    return len(digits) > 2 and 10 * min(ups, downs) <= max(ups, downs)


def _rate(columns: list[_Column], name: str) -> pd.Series:
    """The sum of the columns as kW or l/h."""
    release_freed_memory()
    if len({column.unit.dimension for column in columns}) > 1:
        raise InputError(f"{name!r} mixes power and energy. Choose a column with {option('column')}.")
    totals = columns[0].unit.dimension in AMOUNTS
    register = totals and any(is_register(column.values, column.timed) for column in columns)
    if not totals:
        warn_of_unused(columns[0].timed.options, ["cumulative"])
    rates = []
    for values, _, timed in columns if register else _taking_turns(columns, name):
        if totals:
            amounts = amounts_in_utc(
                timed if register else _at_reading_times(timed), values, register=register
            )
            rates.append(amounts / step_hours(amounts.index))
        else:
            check_power(values, timed)
            rates.append(timed.in_utc(values.to_frame())[values.name])
    if not all(rate.index.equals(rates[0].index) for rate in rates[1:]):
        raise InputError(f"The parts of {name!r} cover different times. Cut the file to the times of all.")
    return sum(rates[1:], rates[0])


def _taking_turns(columns: list[_Column], name: str) -> list[_Column]:
    """Tariffs of which each is empty while another runs, as one column."""
    if len(columns) > 1:
        both = pd.concat([column.values for column in columns], axis=1)
        if len(both) == len(columns[0].values) and (both.count(axis=1) <= 1).mean() > 0.5:
            return [columns[0]._replace(values=both.sum(axis=1, min_count=1).rename(name))]
    return columns


def _at_reading_times(timed: TimedTable) -> TimedTable:
    """An amount that is stamped with the time of a reading was used before it."""
    named = timed.table.matching(_READING_TIME, timed.times.columns)
    if not named or timed.options.stamps or timed.times.stamps:
        return timed
    warn(
        f"The times in {named[0]!r} were read as the ends of intervals. Set {option('stamps')} to settle it."
    )
    return replace(timed, times=replace(timed.times, stamps="end"))


def _temperature_rise_k(options: ReadOptions, unit: Unit) -> float:
    if options.temperature_rise_k is None:
        warn(
            f"The draws were read in {unit.symbol} and taken to be heated by {_DEFAULT_RISE_K:g} K. "
            f"Set {option('temperature_rise_k')} to settle it."
        )
    return options.temperature_rise_k or _DEFAULT_RISE_K
