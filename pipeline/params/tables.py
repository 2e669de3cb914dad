"""The small tables under ``data/`` that users edit, read into the models' parameter objects."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Self, TypeVar

import pandas as pd
from pydantic import BaseModel, Field, model_validator

from micromodels import heat_pump, profiles
from micromodels.adoption import HouseholdType
from micromodels.adoption.household_types import Technology
from micromodels.errors import InputError
from micromodels.heat_pump.building_table import ALIASES, NUMERIC_COLUMNS
from micromodels.parameters import Parameters
from pipeline import layout
from pipeline.params.validation import suggest, validate
from pipeline.readers import ReadOptions, read_table
from pipeline.readers.messages import about, warn

Row = TypeVar("Row", bound=BaseModel)

_FREE_TEXT = r"(source|note|remark|comment)s?"
_BUILDING_COLUMNS = (
    *("building", "type", "variant", "built", "tabula_heat_kwh_per_m2", "stock_thousands"),
    *sorted(NUMERIC_COLUMNS),
    *ALIASES,
)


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
    table = read_table(path, options).rename(columns=_tidy)
    if (twice := table.columns[table.columns.duplicated()]).size:
        raise InputError(f"{path}: several columns are called '{twice[0]}'. Rename or remove one.")
    return table


def adoption_history(path: Path = layout.ADOPTION_HISTORY) -> pd.DataFrame:
    records = read_rows(_AdoptionRecord, path, unique=["technology", "year"])
    return pd.DataFrame([record.model_dump() for record in records]).astype({"stock": float, "added": float})


def technology_costs(path: Path = layout.TECHNOLOGY_COSTS) -> pd.DataFrame:
    records = read_rows(_CostRecord, path, unique=["year"])
    return pd.DataFrame([record.model_dump() for record in records]).set_index("year")


def buildings(path: Path = layout.BUILDINGS) -> dict[str, heat_pump.Building]:
    table = read_columns(path, [], _BUILDING_COLUMNS)
    with about(path):
        return heat_pump.buildings(table)


def building_stock(path: Path = layout.BUILDINGS) -> dict[str, float]:
    """Each building's weight in a mix: its ``stock_thousands``, or 1 in a table without that column."""
    table = read_columns(path, [], _BUILDING_COLUMNS)
    stock = pd.to_numeric(table.get("stock_thousands", pd.Series(1, table.index)), errors="coerce")
    if not (stock >= 0).all():
        raise InputError(f"{path}: stock_thousands must be a number of at least 0 in every row.")
    with about(path):
        return dict(zip(heat_pump.buildings(table), stock, strict=True))


def driving_patterns(path: Path = layout.DRIVING_PATTERNS) -> dict[str, profiles.DrivingPattern]:
    table = read_columns(path, ["pattern"], profiles.DrivingPattern.model_fields)
    with about(path):
        return profiles.driving_patterns(table)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(value) if isinstance(value, tuple) else value


def _tidy(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.strip().lower())


def read_columns(
    path: Path, required: Collection[str], optional: Collection[str], pattern: str = ""
) -> pd.DataFrame:
    """The filled rows of a table, with the columns that are named or that match ``pattern``.

    Letter case, spaces and hyphens in a name do not matter. Any other column may be a slip, so it gets a
    warning, unless its name says that it holds free text.
    """
    table, valid = read_table(path).dropna(how="all"), list(dict.fromkeys([*required, *optional]))
    for name in table.columns:
        if _tidy(name) not in table:
            table = table.rename(columns={name: _tidy(name)})
    known = [name for name in table if name in valid or re.fullmatch(pattern, name)]
    unknown = [name for name in table if name not in known and not re.fullmatch(_FREE_TEXT, name)]
    if unknown:
        advice = {name: suggest(name, valid).partition(" Valid: ")[0] for name in unknown}
        slips = " ".join(f"The column '{name}' is not used. {advice[name]}" for name in unknown)
        warn(f"{path}: {slips} Valid: {', '.join(valid)}.")
    if len(table) and (missing := [name for name in required if name not in table]):
        raise InputError(f"{path}: the column '{missing[0]}' is missing. Add it.")
    return table[known]


def read_rows(model: type[Row], path: Path, unique: list[str]) -> list[Row]:
    table = read_columns(path, required_fields(model), model.model_fields)
    rows = [
        validate(model, row.dropna().to_dict(), f"{path}, data row {number}")
        for number, row in table.set_axis(table.index + 1).iterrows()
    ]
    refuse_repeats(table, unique, path)
    return rows


def required_fields(model: type[BaseModel]) -> list[str]:
    return [name for name, field in model.model_fields.items() if field.is_required()]


def refuse_repeats(table: pd.DataFrame, keys: list[str], path: Path) -> None:
    if len(table) and keys and (repeated := table.loc[table.duplicated(keys), keys]).size:
        raise InputError(f"{path}: {' '.join(map(str, repeated.iloc[0]))} has more than one row.")
