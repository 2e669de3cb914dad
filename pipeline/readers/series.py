"""Files with one series of interest: prices, electric load and hot water."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import step_hours
from pipeline.readers.messages import about, listing, option, warn
from pipeline.readers.options import ReadOptions
from pipeline.readers.rows import release_freed_memory
from pipeline.readers.source import load_table
from pipeline.readers.table import fold
from pipeline.readers.timed import TimedTable
from pipeline.readers.units import AMOUNTS, UNITS, Unit, find_unit, symbols

_WATER_KWH_PER_L_K = 4.18 / 3600
_DEFAULT_RISE_K = 35.0  # from 10 °C in the mains to 45 °C at the tap
_MOST_EUR_PER_MWH = 5000
_WHOLESALE_EUR_PER_MWH = (12, 600)  # German monthly means ran from about 17 in 2020 to 465 in 2022


@dataclass(frozen=True)
class Quantity:
    noun: str
    dimensions: set[str]
    names: tuple[str, ...]
    """Patterns of folded column names, the most telling first."""


PRICE = Quantity(
    "prices",
    {"price"},
    (
        r"(deutschland|germany) per luxemb.*",
        r".*day ahead.*\bde lu\b.*",
        r".*day ahead.*",
        r"de per at per lu.*",
        r".*(price|preis).*",
    ),
)
_LOAD = Quantity(
    "load",
    {"power", "energy"},
    (
        r"(netzlast|grid load|gesamt netzlast|total grid load|actual total load|load|last)( [kmg]?wh?\b.*)?",
        r"(?!.*(resid|forecast|prognose|pump|eigen|rest)).*(load|last|verbrauch|bezug|consumption|demand|import).*",
        r".*\b1 (8|29) 0\b.*",
        r"(sum|summe|wert|value|messwert|leistung|power|zaehlerstand)\b.*",
    ),
)
_HOT_WATER = Quantity("hot water", {"energy", "power", "volume", "flow"}, (r".*(water|wasser|dhw).*",))


def read_prices(path: str | Path, options: ReadOptions | None = None) -> pd.Series:
    """Wholesale prices as ``price_eur_per_mwh``. Of several bidding zones, the German one is taken."""
    with about(path):
        timed = _open(path, options)
        name = choose_column(timed, PRICE)
        exchange = timed.times.amiris or re.search("day ahead au[ck]tion|marketprice", fold(name))
        unit = _unit(timed, name, PRICE, UNITS["EUR/MWh"] if exchange else None)
        values, timed = _with_former_zone(timed, name), timed.without_cells()
        prices = timed.in_utc(values)[name] * unit.factor
        remedy = f"Set {option('unit')} to one of {symbols({'price'})}."
        if timed.options.unit is None:
            check_price_level(prices, name, unit, remedy, wholesale=True)
        elif _is_far_off(prices):
            warn(f"{_level(prices, name, unit)} Check {option('unit')}.")
        return prices.rename("price_eur_per_mwh")


def read_load(path: str | Path, options: ReadOptions | None = None) -> pd.Series:
    """The mean power of each interval as ``load_kw``, from power, energy or meter readings."""
    with about(path):
        timed = _open(path, options)
        name = choose_column(timed, _LOAD)
        unit = _unit(timed, name, _LOAD, _amiris_load_unit(timed, name))
        values, timed = timed.values([name]), timed.without_cells()
        return _rate(timed, values, unit).rename("load_kw")


def read_hot_water(path: str | Path, options: ReadOptions | None = None) -> pd.Series:
    """The heat drawn in each interval as ``hot_water_kwh``, from heat or from litres."""
    with about(path):
        timed = _open(path, options)
        name = choose_column(timed, _HOT_WATER)
        dhwcalc = not timed.table.named and not timed.times.columns and len(timed.table.names) == 1
        unit = _unit(timed, name, _HOT_WATER, UNITS["l/h"] if dhwcalc else None)
        values, timed = timed.values([name]), timed.without_cells()
        rate = _rate(timed, values, unit)
        if (rate < 0).any():
            raise InputError(
                f"{name!r} is negative at {rate.idxmin()}, which no draw can be. Correct the value."
            )
        if unit.dimension in ("volume", "flow"):
            rate *= _WATER_KWH_PER_L_K * _temperature_rise_k(timed.options, unit)
        return (rate * step_hours(rate.index)).rename("hot_water_kwh")


def _open(path: str | Path, options: ReadOptions | None) -> TimedTable:
    options = options or ReadOptions()
    table = load_table(path, options)
    if table.says("LOGFILE") or table.matching("logfile.*"):
        raise InputError("This is DHWcalc's log of settings. Give the file of draws that lies beside it.")
    return TimedTable.of(table, options)


def choose_column(timed: TimedTable, quantity: Quantity) -> str:
    if timed.options.column is not None:
        return timed.table.column(timed.options.column)
    numeric = timed.value_columns()
    units = {name: timed.unit(name) for name in numeric}
    fitting = [name for name, unit in units.items() if unit and unit.dimension in quantity.dimensions]
    candidates = numeric if timed.options.unit else [n for n in numeric if n in fitting or not units[n]]
    if not candidates and len(numeric) != 1:
        raise InputError(
            f"No column holds {quantity.noun} in one of {symbols(quantity.dimensions)}. "
            f"Found: {listing(timed.table.names)}. Is this the right file, and are its values filled in?"
        )
    named = next((found for p in quantity.names if (found := timed.table.matching(p, candidates))), [])
    best = [name for name in named if name in fitting] or named or fitting or candidates or numeric
    if len(best) > 1:
        raise InputError(
            f"Several columns may hold {quantity.noun}: {listing(best)}. Choose with {option('column')}."
        )
    return best[0]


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


def check_price_level(
    eur_per_mwh: pd.Series, name: str, unit: Unit, remedy: str, *, wholesale: bool = False
) -> None:
    """Refuse prices that a mix-up of EUR/MWh and EUR/kWh explains, and warn of other unlikely levels."""
    far_off = _is_far_off(eur_per_mwh)
    if far_off and (unit.factor == 1 or eur_per_mwh.abs().median() > _MOST_EUR_PER_MWH):
        raise InputError(f"{_level(eur_per_mwh, name, unit)} {remedy}")
    if far_off or (wholesale and _is_tenfold_off(eur_per_mwh)):
        warn(f"{_level(eur_per_mwh, name, unit)} {remedy}")


def _is_far_off(eur_per_mwh: pd.Series) -> bool:
    """A thousand times too high, or too low for a day or more."""
    size = eur_per_mwh.abs()
    long = size.index[-1] - size.index[0] >= pd.Timedelta(hours=23)
    return bool(size.median() > _MOST_EUR_PER_MWH or (long and size.max() < 1.5 and size.median() > 0))


def _is_tenfold_off(eur_per_mwh: pd.Series) -> bool:
    """Weeks of wholesale prices at a level that a mix-up with ct/kWh gives."""
    low, high = _WHOLESALE_EUR_PER_MWH
    long = eur_per_mwh.index[-1] - eur_per_mwh.index[0] >= pd.Timedelta(days=27)
    return bool(long and not low <= eur_per_mwh.abs().median() <= high)


def _level(eur_per_mwh: pd.Series, name: str, unit: Unit) -> str:
    typical = eur_per_mwh.abs().median() / unit.factor
    return (
        f"{name!r} should be in {unit.symbol}, but its typical value of {typical:.4g} suggests another unit."
    )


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


def _rate(timed: TimedTable, values: pd.DataFrame, unit: Unit) -> pd.Series:
    """The one column of ``values``, which is scaled in place, as kW or l/h."""
    release_freed_memory()
    (name,) = values
    values *= unit.factor
    if unit.dimension not in AMOUNTS:
        return timed.in_utc(values)[name]
    if _is_cumulative(values[name], timed):
        amounts = _increments(
            replace(timed, times=replace(timed.times, stamps="instant")).in_utc(values)[name]
        )
    else:
        amounts = timed.in_utc(values, amounts=[name])[name]
    return amounts / step_hours(amounts.index)


def _is_cumulative(values: pd.Series, timed: TimedTable) -> bool:
    if timed.options.cumulative is not None:
        return timed.options.cumulative
    given = values.to_numpy()[np.argsort(timed.times.wall.to_numpy(), kind="stable")]
    given = given[~np.isnan(given)]
    rises = np.diff(given)
    called = re.search(r"zaehlerstand|reading|register|cumul|kumul", fold(str(values.name)))
    steady = (rises > 0).sum() > 10 * (rises < 0).sum() + 2
    long = steady and (rises > 0).sum() >= 48 and (rises < 0).mean() < 0.01 and (rises > 0).mean() > 0.3
    if found := bool(called or long or (steady and given.min() > 200 * rises.max() and rises.min() >= 0)):
        warn(f"{values.name!r} was read as a meter's running total. Set {option('cumulative')} to settle it.")
    return found


def _increments(readings: pd.Series) -> pd.Series:
    amounts = readings.diff().shift(-1).iloc[:-1]
    if (amounts < 0).any():
        raise InputError(
            f"The meter reading falls after {amounts.idxmin()}. Split the file where the meter was changed, "
            f"or turn {option('cumulative')} off."
        )
    return amounts


def _temperature_rise_k(options: ReadOptions, unit: Unit) -> float:
    if options.temperature_rise_k is None:
        warn(
            f"The draws were read in {unit.symbol} and taken to be heated by {_DEFAULT_RISE_K:g} K. "
            f"Set {option('temperature_rise_k')} to settle it."
        )
    return options.temperature_rise_k or _DEFAULT_RISE_K
