"""The tables under ``data/market``, read into the power system of any year."""

import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import Field

from markets.day_ahead import Fuel, Plant, PowerSystem, Store
from markets.day_ahead.national import PROFILES
from micromodels.errors import InputError, InputWarning
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats, clock_time
from pipeline import layout
from pipeline.params.tables import read_columns, read_rows, refuse_repeats, required_fields
from pipeline.params.validation import suggest, validate

FOLDER = Path("data/market")
TECHNOLOGIES, STORES, FUELS, YEARS, MONTHS = (
    FOLDER / f"{name}.csv" for name in ("technologies", "stores", "fuels", "years", "months")
)
RAMP = "ramp_eur_per_mwh_per_gw"

Row = TypeVar("Row", bound=Parameters)


class _Month(Parameters):
    year: int
    month: int = Field(ge=1, le=12)
    gas_factor: float = Field(ge=0)


def plants() -> dict[str, Plant]:
    """Each technology, with no capacity yet."""
    found = _by_name(Plant, TECHNOLOGIES, "technology", capacity_mw=0)
    for name, plant in found.items():
        if plant.profile not in (None, *PROFILES):
            advice = suggest(str(plant.profile), PROFILES)
            raise InputError(f"{TECHNOLOGIES}, {name}: there is no profile '{plant.profile}'. {advice}")
    return found


def stores() -> dict[str, Store]:
    """Each technology, with no capacity yet."""
    return _by_name(Store, STORES, "technology", capacity_mw=0)


def fuels() -> dict[str, Fuel]:
    """Each fuel, with no price yet."""
    return _by_name(Fuel, FUELS, "fuel", price_eur_per_mwh=0)


def figures(year: int) -> dict[str, float]:
    """The column of ``years.csv`` for ``year``, interpolated between the cells that are filled in."""
    table = _years()
    if not table.columns[0] <= year <= table.columns[-1]:
        message = (
            f"{YEARS} covers {table.columns[0]} to {table.columns[-1]}; {year} gets the nearest figures."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    known = {str(name): row.dropna() for name, row in table.iterrows()}
    if not len(known.get("added_demand_mw", ())):
        raise _no_row("added_demand_mw")
    return {name: float(np.interp(year, row.index, row)) for name, row in known.items() if len(row)}


def gas_factors(index: pd.DatetimeIndex) -> Floats:
    """For each hour, its month's price of gas over the year's. A study need not have the table."""
    path, times = layout.found(MONTHS, unless=FOLDER), clock_time(index)
    rows = read_rows(_Month, path, unique=["year", "month"]) if path.is_file() else []
    factors = {(row.year, row.month): row.gas_factor for row in rows}
    return np.array([factors.get(month, 1.0) for month in zip(times.year, times.month, strict=True)])


def _no_row(quantity: str) -> InputError:
    return InputError(f"{YEARS} has no row '{quantity}'. Add it, with 0 if there is none.")


def power_system(year: int) -> PowerSystem:
    """Each row of the tables, with its capacity or price in ``year``."""
    unused = figures(year)

    def take(quantity: str) -> float:
        if quantity not in unused:
            raise _no_row(quantity)
        return unused.pop(quantity)

    def filled(rows: dict[str, Any], field: str, unit: str) -> dict[str, dict[str, Any]]:
        return {name: dict(row) | {field: take(f"{name}_{unit}")} for name, row in rows.items()}

    content = {
        "plants": filled(plants(), "capacity_mw", "mw"),
        "stores": filled(stores(), "capacity_mw", "mw"),
        "fuels": filled(fuels(), "price_eur_per_mwh", "eur_per_mwh"),
        "co2_eur_per_t": take("co2_eur_per_t"),
        RAMP: unused.pop(RAMP, 0.0),
    }
    take("added_demand_mw")
    unused.pop("usd_per_eur", None)
    if unused:
        raise InputError(
            f"{YEARS}: '{next(iter(unused))}' belongs to no technology or fuel. "
            f"Add that to {TECHNOLOGIES}, {STORES} or {FUELS}, or remove the row."
        )
    return validate(PowerSystem, content, f"{FOLDER}, year {year}")


def _years() -> pd.DataFrame:
    table = _named(YEARS, "quantity", [], ["in_2030"], r"in_\d{4}").dropna(axis=1, how="all")
    if table.empty:
        raise InputError(f"{YEARS} has no figures. Beside quantity, columns are named like in_2030.")
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    faulty = (table.notna() & ~np.isfinite(numbers)).stack()
    if faulty.any():
        quantity, year = faulty.idxmax()
        raise InputError(f"{YEARS}: {quantity} {year} is '{table.at[quantity, year]}'; write a number.")
    return numbers.rename(columns=lambda name: int(name.removeprefix("in_"))).sort_index(axis=1)


def _by_name(model: type[Row], path: Path, key: str, **later: float) -> dict[str, Row]:
    """``later`` are the fields that ``years.csv`` fills."""
    table = _named(
        path, key, [name for name in required_fields(model) if name not in later], model.model_fields
    )
    rows = {str(name): row.dropna().to_dict() for name, row in table.iterrows()}
    if misplaced := [name for name in later if name in table and table[name].notna().any()]:
        raise InputError(f"{path}: {misplaced[0]} changes with the year. Move it to {YEARS}.")
    return {name: validate(model, row | later, f"{path}, {name}") for name, row in rows.items()}


def _named(
    path: Path, key: str, required: list[str], optional: Collection[str], pattern: str = ""
) -> pd.DataFrame:
    table = read_columns(layout.found(path, unless=FOLDER), [key, *required], optional, pattern)
    if key not in table or table[key].isna().any():
        raise InputError(f"{path}: every row needs a name in the column '{key}'.")
    refuse_repeats(table, [key], path)
    return table.set_index(key)
