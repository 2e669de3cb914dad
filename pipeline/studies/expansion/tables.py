"""The tables under ``data/expansion``, read into the planning problem."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from markets.day_ahead import PowerSystem
from markets.expansion import Asset, Line, PriceTree, Problem
from markets.expansion.prices import CO2
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats
from pipeline.layout import found
from pipeline.params.tables import read_rows, refuse_repeats
from pipeline.params.validation import suggest, validate
from pipeline.readers.messages import about
from pipeline.studies.expansion.settings import Settings
from pipeline.studies.market import tables as market

_PRICE_KEYS = ["commodity", "level", "year"]


class _Row(Parameters):
    @field_validator("name", "level", "zone", "from_zone", "to_zone", mode="before", check_fields=False)
    @classmethod
    def _may_be_a_number(cls, name: object) -> object:
        return f"{name:.15g}" if isinstance(name, int | float) else name


class _AssetRow(Asset, _Row):
    name: str


class _ZoneRow(_Row):
    zone: str
    demand_share: float = Field(ge=0)


class _LineRow(Line, _Row):
    pass


class _PriceRow(_Row):
    commodity: str
    level: str = "central"
    year: int
    price_eur: float = Field(ge=0)


def problem(settings: Settings, hours: Mapping[int, pd.DataFrame]) -> Problem:
    paths, fuels = settings.tables, market.fuels()
    content = {"plants": market.plants(), "stores": market.stores(), "fuels": fuels}
    ramp = market.figures(settings.horizon[len(settings.horizon) // 2]).get(market.RAMP, 0.0)
    technologies = validate(PowerSystem, content | {market.RAMP: ramp}, market.FOLDER)
    levels = price_levels(found(paths.prices), settings.horizon, [CO2, *fuels])
    with about(paths.prices):
        tree = PriceTree.of(levels, settings.uncertainty)
    shares = demand_shares(found(paths.zones)) if paths.zones else {}
    lines = read_rows(_LineRow, found(paths.lines), unique=[]) if paths.lines else []
    return Problem(assets(found(paths.assets)), technologies, hours, tree, settings.economy, shares, lines)


def assets(path: Path) -> dict[str, Asset]:
    rows = read_rows(_AssetRow, path, unique=["name"])
    for row in rows:
        if row.build_mw_per_year and "investment_eur_per_kw" not in row.model_fields_set:
            raise InputError(f"{path}: {row.name} may be built, so it needs investment_eur_per_kw.")
        for limit in ("build_mw_per_year", "max_new_mw", "retire_mw_per_year"):
            if 0 < (getattr(row, limit) or 0) < row.unit_mw:
                raise InputError(
                    f"{path}: {limit} of {row.name} is less than one unit of {row.unit_mw:g} MW. "
                    "Raise it, lower unit_mw, or write 0."
                )
    return {row.name: Asset(**row.model_dump(exclude={"name"})) for row in rows}


def demand_shares(path: Path) -> dict[str, float]:
    """In any unit: they are scaled to add up to 1."""
    shares = {row.zone: row.demand_share for row in read_rows(_ZoneRow, path, unique=["zone"])}
    if not any(shares.values()):
        raise InputError(f"{path}: no zone has any demand. Give each its demand_share.")
    return shares


def price_levels(path: Path, years: range, known: list[str]) -> dict[str, Floats]:
    """Years by levels for each commodity."""
    rows = pd.DataFrame(map(dict, read_rows(_PriceRow, path, unique=[])))
    spellings = {name.lower(): name for name in known}
    if unknown := [name for name in rows["commodity"] if name.lower() not in spellings]:
        raise InputError(f"{path}: '{unknown[0]}' is no fuel of {market.FUELS}. {suggest(unknown[0], known)}")
    rows["commodity"], rows["level"] = rows["commodity"].str.lower().map(spellings), rows["level"].str.lower()
    refuse_repeats(rows, _PRICE_KEYS, path)
    if CO2 not in set(rows["commodity"]):
        raise InputError(f"{path} has no row for {CO2}. Add it, with 0 if emissions are free.")
    levels: dict[str, list[Floats]] = {}
    for (name, _), points in rows.sort_values(_PRICE_KEYS).groupby(["commodity", "level"]):
        levels.setdefault(name, []).append(np.interp(years, points["year"], points["price_eur"]))
    return {name: np.column_stack(sorted(paths, key=np.mean)) for name, paths in levels.items()}
