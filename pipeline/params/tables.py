"""The small tables under ``data/`` that users edit, read into the models' parameter objects."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Self, TypeVar

import pandas as pd
from pydantic import BaseModel, Field, model_validator

from micromodels import heat_pump, profiles
from micromodels.adoption import HouseholdType
from micromodels.adoption.household_types import Technology
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from pipeline import layout
from pipeline.params.validation import validate
from pipeline.readers import ReadOptions, read_table
from pipeline.readers.messages import about

Row = TypeVar("Row", bound=BaseModel)


class _AdoptionRecord(Parameters):
    technology: Technology
    year: int
    stock: float | None = Field(None, ge=0)
    added: float | None = None
    quality: str = ""
    source: str = ""

    @model_validator(mode="after")
    def _has_a_figure(self) -> Self:
        if (self.stock is None) == (self.added is None):
            raise ValueError("give either stock or added")
        return self


class _CostRecord(Parameters):
    year: int
    pv_fixed_eur: float = Field(0, ge=0)
    pv_eur_per_kwp: float = Field(ge=0)
    battery_eur_per_kwh: float = Field(ge=0)
    source: str = ""


def household_types(path: Path = layout.HOUSEHOLD_TYPES) -> list[HouseholdType]:
    types = read_rows(HouseholdType, path, unique=["type"])
    if not any(kind.can_adopt for kind in types):
        raise InputError(f"{path}: no type has can_adopt set to yes.")
    return types


def type_table(types: Sequence[HouseholdType]) -> pd.DataFrame:
    """The table that ``household_types`` reads. What a type does not state stays empty."""
    rows = [
        {name: _cell(value) for name, value in kind.model_dump(exclude_unset=True).items()} for kind in types
    ]
    return pd.DataFrame(rows, columns=list(HouseholdType.model_fields))


def survey(path: Path, options: ReadOptions) -> pd.DataFrame:
    table = read_table(path, options).rename(
        columns=lambda name: re.sub(r"[\s-]+", "_", name.strip().lower())
    )
    if (twice := table.columns[table.columns.duplicated()]).size:
        raise InputError(f"{path}: several columns are called '{twice[0]}'. Rename or remove one.")
    return table


def adoption_history(path: Path = layout.ADOPTION_HISTORY) -> pd.DataFrame:
    records = read_rows(_AdoptionRecord, path, unique=["technology", "year"])
    return pd.DataFrame([record.model_dump() for record in records]).astype({"stock": float, "added": float})


def technology_costs(path: Path = layout.TECHNOLOGY_COSTS) -> pd.DataFrame:
    records = read_rows(_CostRecord, path, unique=["year"])
    return pd.DataFrame([record.model_dump(exclude={"source"}) for record in records]).set_index("year")


def buildings(path: Path = layout.BUILDINGS) -> dict[str, heat_pump.Building]:
    table = read_lowered(path)
    with about(path):
        return heat_pump.buildings(table)


def building_stock(path: Path = layout.BUILDINGS) -> dict[str, float]:
    """Each building's weight in a mix: its ``stock_thousands``, or 1 in a table without that column."""
    table = read_lowered(path).dropna(how="all")
    stock = pd.to_numeric(table.get("stock_thousands", pd.Series(1, table.index)), errors="coerce")
    if not (stock >= 0).all():
        raise InputError(f"{path}: stock_thousands must be a number of at least 0 in every row.")
    return dict(zip(buildings(path), stock, strict=True))


def driving_patterns(path: Path = layout.DRIVING_PATTERNS) -> dict[str, profiles.DrivingPattern]:
    table = read_lowered(path)
    with about(path):
        return profiles.driving_patterns(table)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(value) if isinstance(value, tuple) else value


def read_lowered(path: Path) -> pd.DataFrame:
    return read_table(path).rename(columns=lambda name: str(name).strip().lower())


def read_rows(model: type[Row], path: Path, unique: list[str]) -> list[Row]:
    table = read_lowered(path)
    rows = [
        validate(model, row.dropna().to_dict(), f"{path}, data row {number}")
        for number, (_, row) in enumerate(table.iterrows(), 1)
    ]
    if rows and unique and (repeated := table.loc[table.duplicated(unique), unique]).size:
        raise InputError(f"{path}: {' '.join(map(str, repeated.iloc[0]))} has more than one row.")
    return rows
