"""The user's prices of fuels and CO2 by month, in the units in which they are quoted."""

import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import clock_time
from pipeline.readers import ReadOptions
from pipeline.readers.dates import parse_stamps
from pipeline.readers.messages import about, listing, option, warn
from pipeline.readers.numerals import numbers
from pipeline.readers.options import DateOrder
from pipeline.readers.source import load_table
from pipeline.readers.table import Table, fold
from pipeline.studies.market import tables

_CO2 = "co2_eur_per_t"
_NAMES = {
    _CO2: "co2|eua|carbon",
    "lignite_eur_per_mwh": "lignite|brown coal|braunkohle",
    "hard_coal_eur_per_mwh": "coal|(stein)?kohle|api ?2",
    "gas_eur_per_mwh": "(erd)?gas|ttf",
    "oil_eur_per_mwh": "oil|brent|(roh|heiz)?(öl|oel)",
}
_TONNE = "t|mt|tonne|ton|tco2"
# MWh of heat in each unit. Coal is traded at 6,000 kcal/kg, and a barrel of oil holds 5.8 MMBtu.
_SIZES = {
    _CO2: {_TONNE: 1.0},
    "hard_coal_eur_per_mwh": {_TONNE: 6.978},
    "oil_eur_per_mwh": {"bbl|barrel": 1.7},
}
_HEAT = {"mwh": 1.0, "mmbtu": 0.29307, "gj": 1 / 3.6}
_MONTHS = {
    r"^(\d{4})[-/.Mm](\d\d?)$": r"\1-\2-01",
    r"^(\d\d?)[-/.](\d{4})$": r"\2-\1-01",
    r"^([^\W\d]+\.?)[ -](\d{4}|\d\d)$": r"1 \1 \2",
}


def read_fuel_prices(path: Path, options: ReadOptions, index: pd.DatetimeIndex, year: int) -> pd.DataFrame:
    """For each hour of ``index``, the mean of its month, in the columns that ``clear`` takes.

    The months are those of the market's ``year`` where the file has any, and else the hours' own. A month
    without a price gets that of ``years.csv``.
    """
    months = clock_time(index).tz_localize(None).to_period("M")
    moved = months + 12 * (year - months[len(months) // 2].year)
    with about(path):
        table = load_table(path, options)
        dated, by_row = _months(table, options)
        months = moved if by_row.isin(moved).any() else months
        if not by_row.isin(months).any():
            raise InputError(
                f"It covers {by_row.min()} to {by_row.max()}, but the market runs from {moved[0]} to "
                f"{moved[-1]}. Give the prices of those months."
            )
        usual = tables.power_system(year).prices_by_column
        prices = pd.DataFrame(index=index)
        for name, source in _columns(table, dated, usual, options).items():
            monthly = numbers(table, source, options).groupby(by_row).mean().reindex(months)
            heading = f"{source} {table.units.get(source, '')}"
            prices[name] = monthly.to_numpy() * _to_ours(name, heading, months[len(months) // 2].year)
            if monthly.isna().any():
                missing = listing(monthly.index[monthly.isna()].unique())
                warn(f"'{source}' has no price for {missing}. These get the year's from {tables.YEARS}.")
        return prices.fillna(usual)


def _months(table: Table, options: ReadOptions) -> tuple[str, pd.Series]:
    """The first column that holds dates, and each row's month."""
    for name in table.names:
        cells = table.cells[name].fillna("").str.strip().replace(_MONTHS, regex=True)
        days = parse_stamps(cells, options.date_order or _order(cells), continuous=False)["wall"]
        if days.notna().mean() > 0.5:
            if (odd := days.isna() & (cells != "")).any():
                raise InputError(f"Line {odd.idxmax()}: '{cells[odd].iloc[0]}' is no month such as 2024-01.")
            return name, days.dt.to_period("M")
    raise InputError("No column holds months. Begin each row with one, such as 2024-01.")


def _order(cells: pd.Series) -> DateOrder | None:
    """Of dates such as 01/02/2024, the part that is always 1 is the day."""
    parts = cells.str.extract(r"^(\d\d?)[-/](\d\d?)[-/]").dropna().astype(int)
    first, second = (parts == 1).all()
    daily = (parts > 12).any(axis=None)  # such as the days of one January
    return None if daily or first == second else "dmy" if first else "mdy"


def _columns(table: Table, dated: str, known: Collection[str], options: ReadOptions) -> dict[str, str]:
    """By our name, the file's column."""
    if stray := options.columns.keys() - set(known):
        raise InputError(f"{option('columns')} names '{min(stray)}'. Choose from {listing(known)}.")
    found = {name: table.column(source, "columns") for name, source in options.columns.items()}
    patterns = _NAMES | {
        name: fold(name.removesuffix("_eur_per_mwh")) for name in known if name not in _NAMES
    }
    for name in [name for name in patterns if name in known and name not in found]:
        free = [source for source in table.names if source != dated and source not in found.values()]
        matches = table.matching(rf"(.* )?({patterns[name]})(preis)?( .*)?", free)
        if len(matches) > 1:
            raise InputError(f"{listing(matches)} may each hold {name}. Map it with {option('columns')}.")
        if matches:
            found[name] = matches[0]
    if not found:
        raise InputError(f"No column holds a fuel's price. Name them like {listing(known)}.")
    if unused := [source for source in table.names if source != dated and source not in found.values()]:
        warn(f"Not used: {listing(unused)}. The market takes {listing(known)}.")
    return found


def _to_ours(name: str, heading: str, year: int) -> float:
    """The factor from the heading's unit to that of ``name``."""
    sizes = _SIZES.get(name, {}) | ({} if name == _CO2 else _HEAT)
    words = fold(heading.replace("$", " usd "))
    for unit, size in sizes.items():
        if money := re.search(rf"\b(eur|euro|usd) (per |pro |je )?({unit})\b", words):
            return 1 / size / (_usd_per_eur(year) if money[1] == "usd" else 1)
    units = ", ".join(unit.split("|")[0] for unit in sizes)
    raise InputError(f"'{heading.strip()}' needs a unit in its name, as in {name}: EUR or USD, per {units}.")


def _usd_per_eur(year: int) -> float:
    if not (rate := tables.figures(year).get("usd_per_eur")):
        raise InputError(f"Prices in USD need a row usd_per_eur in {tables.YEARS}. Add it, or give EUR.")
    return rate
