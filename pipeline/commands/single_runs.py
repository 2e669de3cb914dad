"""The models as ``hausflex optimise`` runs them: columns from a file, settings from ``--set``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from pydantic import BaseModel

from micromodels import ev, heat_pump, household, pv_battery
from micromodels.errors import InputError
from pipeline import layout
from pipeline.commands.household_devices import (
    BUY,
    COLUMNS,
    LEVELS,
    LIMIT,
    PRICE,
    SELL,
    Read,
    Settings,
    by_device,
    present_devices,
    read_inputs,
)
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params import tables
from pipeline.params.fleets import BatteryPlanning, HeatPumpPlanning, Planning
from pipeline.params.validation import choose, suggest, validate

_HOUSEHOLD_SUMS = ("wear_eur", "ev_unmet_kwh", "discomfort_kh", "tank_shortfall_kh", "unmet_hot_water_kwh")


@dataclass(frozen=True)
class SingleRun:
    optimise: Callable[[household.Progress], pd.DataFrame]
    inflexible: Callable[[], pd.DataFrame]
    totals: Callable[[pd.DataFrame], dict[str, float]]


def single_run(model: str, settings: Settings, read: Read) -> SingleRun:
    return choose("model", model.replace("_", "-"), _MODELS)(settings, read)


def _pv_battery(settings: Settings, read: Read) -> SingleRun:
    device, planning = _split(settings, pv_battery.Battery, BatteryPlanning)
    return _bind(pv_battery, device, planning, read(("load_kw", "pv_kw", BUY, SELL), (LIMIT,)))


def _ev(settings: Settings, read: Read) -> SingleRun:
    device, planning = _split(settings, ev.Vehicle, Planning)
    return _bind(ev, device, planning, read((PRICE, *COLUMNS["ev"]), LEVELS))


def _heat_pump(settings: Settings, read: Read) -> SingleRun:
    device, planning = _split(_with_building(settings), heat_pump.HeatPump, HeatPumpPlanning)
    return _bind(heat_pump, device, planning, read((PRICE, *COLUMNS["heat_pump"]), ("pv_kw", SELL, LIMIT)))


def _household(settings: Settings, read: Read) -> SingleRun:
    inputs = read_inputs(read)
    present = present_devices(settings, inputs.columns)
    nested = by_device(settings, present)
    if "heat_pump" in present:
        nested["heat_pump"] = _with_building(nested["heat_pump"])
    home, planning = _split(nested, household.Household, HeatPumpPlanning)
    return SingleRun(
        optimise=lambda progress: household.optimise(inputs, home, progress=progress, **dict(planning)),
        inflexible=partial(household.inflexible, inputs, home),
        totals=_household_totals,
    )


_MODELS = {"pv-battery": _pv_battery, "heat-pump": _heat_pump, "ev": _ev, "household": _household}


def _household_totals(schedule: pd.DataFrame) -> dict[str, float]:
    sums = {name: float(schedule[name].sum()) for name in _HOUSEHOLD_SUMS if name in schedule}
    return TECHNOLOGIES["pv_battery"].totals(schedule) | sums


def _with_building(settings: Settings) -> Settings:
    """Look ``building`` up in the table ``buildings``, else in the study's table, else in the shipped one."""
    rest = dict(settings)
    table = tables.buildings(Path(rest.pop("buildings", None) or layout.found(layout.BUILDINGS)))
    name = str(rest.pop("building", None) or "E2")
    return {**rest, "building": choose("building", name if name in table else name.upper(), table)}


def _split(settings: Settings, *classes: type[BaseModel]) -> list[Any]:
    """One object of each class, from the settings that it knows."""
    known = [key for owner in classes for key in owner.model_fields]
    if unknown := [key for key in settings if key not in known]:
        raise InputError(f"--set: unknown key '{unknown[0]}'. {suggest(unknown[0], known)}")
    return [
        validate(owner, {key: value for key, value in settings.items() if key in owner.model_fields}, "--set")
        for owner in classes
    ]


def _bind(model: ModuleType, device: BaseModel, planning: Planning, inputs: pd.DataFrame) -> SingleRun:
    return SingleRun(
        optimise=lambda _: model.optimise(inputs, device, **dict(planning)),
        inflexible=partial(model.inflexible, inputs, device),
        totals=TECHNOLOGIES[model.__name__.removeprefix("micromodels.")].totals,
    )
