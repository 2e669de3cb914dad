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
    """Wholesale prices. Of several bidding zones, the German one is taken.

    Hourly prices among quarter-hours hold for their hour, whether the other rows have dashes or the file
    changes its step. If no row repeats the price before it, rows that are left out do (ENTSO-E's curve type
    A03), and each price holds until the next: for up to 12 hours if there are several such gaps, else up to
    ``max_gap_hours``. Whole days of zeros are left out at either end, and give a warning elsewhere. Single
    stamps with a wrong offset give way to their clock time.

    The level is held against the unit. A median above 5 EUR/kWh is refused, and so is a day or more that
    stays below 1.5 in a column of EUR/MWh. Such low prices in other units give a warning, as do four weeks or
    more with a median outside 12 to 600 EUR/MWh. With the option ``unit``, no level is refused.

    Args:
        path: A file of SMARD, Energy-Charts, ENTSO-E, aWATTar, Tibber or AMIRIS, or a plain table.
        options: What the file does not say.

    Returns:
        ``price_eur_per_mwh``, on a regular UTC index of interval starts.

    Raises:
        InputError: The file cannot be read, has a long gap or another currency, or leaves its column, unit
            or times in doubt. The message names the line or the option to set.
    """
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
    """Electric load, from power, energy or a meter's readings.

    **Which series.** The consumption goes before the grid import, which gives a warning if the file also
    shows generation. Feed-in and generation are read only if ``column`` names them. Columns that differ only
    in a tariff or a phase (T1 and T2, HT and NT, 1.8.1 and 1.8.2, L1 to L3) are added up.

    - Series in rows, by OBIS code, sensor or another label: each label is a series that ``column`` can name.
    - A day in each row: the columns are clock times, or are numbered up to 24, 48 or 96.
    - Tables side by side with one header: one series if their periods follow each other, else several,
      named by their titles.
    - Uneven steps: a power holds until the next row, and readings are interpolated, on a round step.

    **Readings.** Energy is a meter's running total if it keeps climbing over the whole file. Its name and its
    level count too. Where that leaves a doubt, the file is refused until ``cumulative`` is set.

    - A zero or a spike, after which the meter carries on, is a gap that keeps its energy.
    - A placeholder in the first or last rows is left out.
    - Where the last digit goes back and forth, the highest reading so far counts.
    - Restarts from zero, such as each midnight, are joined. Any other jump's step is interpolated.

    **Values that cannot be right.** Error codes such as 65535, 4294967295, −9999 or −1 are gaps if they lie
    far from all other values. Other spikes of over 50 times the usual peak give a warning if they make up a
    tenth of the sum. A load that is negative throughout has its sign turned, and both signs give a warning.

    Args:
        path: The export of a meter, logger, inverter portal or LoadProfileGenerator, a national load, or a
            plain table.
        options: What the file does not say.

    Returns:
        ``load_kw``, the mean power of each interval, on a regular UTC index of interval starts.

    Raises:
        InputError: The file cannot be read, has a long gap, or leaves its column, unit or times in doubt.
            The message names the line or the option to set.
    """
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
    """Hot-water draws, from heat or from litres. Meter readings are treated as in ``read_load``.

    Litres become heat at 4.18 kJ/(l K) and the option ``temperature_rise_k``.

    Args:
        path: A file of DHWcalc or LoadProfileGenerator, or a plain table.
        options: What the file does not say.

    Returns:
        ``hot_water_kwh``, the heat drawn in each interval, on a regular UTC index of interval starts.

    Raises:
        InputError: The file cannot be read, has a long gap or a negative draw, or leaves its column, unit or
            times in doubt.
    """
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
