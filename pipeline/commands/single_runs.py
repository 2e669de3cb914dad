"""The models as ``hausflex optimise`` runs them: columns from a file, settings from ``--set``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from pydantic import BaseModel, NonNegativeFloat, PositiveFloat

from micromodels import ev, heat_pump, household, pv_battery
from micromodels.errors import InputError
from micromodels.heat_pump.conditions import connected_kw
from micromodels.household import alone
from micromodels.parameters import Parameters
from micromodels.storage import Windows
from pipeline import layout
from pipeline.commands.household_devices import (
    COLUMNS,
    LEVELS,
    HouseholdPlanning,
    Settings,
    by_device,
    present_devices,
    read_inputs,
)
from pipeline.commands.priced_inputs import BUY, LIMIT, PRICE, SELL, PricedInputs
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params import tables
from pipeline.params.fleets import BatteryPlanning, HeatPumpPlanning, Planning
from pipeline.params.validation import choose, suggest, validate
from pipeline.readers import ReadOptions

_HOUSEHOLD_SUMS = ("wear_eur", "power_cost_eur", "_unmet_kwh", "unmet_load_kwh", "_kh", "unmet_hot_water_kwh")


@dataclass(frozen=True)
class SingleRun:
    optimise: Callable[[household.Progress], pd.DataFrame]
    inflexible: Callable[[], pd.DataFrame]
    totals: Callable[[pd.DataFrame], dict[str, float]]


class _Connection(Parameters):
    connection_kw: NonNegativeFloat | None = None


class _Patience(Parameters):
    time_limit_s: PositiveFloat | None = None


def single_run(model: str, settings: Settings, file: Path, options: ReadOptions) -> SingleRun:
    build, own = choose("model", model.replace("_", "-"), _MODELS), dict(settings)
    return build(own, PricedInputs(file, options, own.pop("tariff", None)))


def _pv_battery(settings: Settings, inputs: PricedInputs) -> SingleRun:
    battery, planning, connection, patience = _split(
        settings, pv_battery.Battery, BatteryPlanning, _Connection, _Patience
    )
    frame = inputs.read(BUY, ("load_kw", "pv_kw", SELL), (LIMIT,))
    home = _with_power_price(household.Household(battery=battery, **dict(connection)), inputs)
    frame = _dimmed(frame, home, inputs)
    run = _bind(pv_battery, battery, planning, frame)
    if battery.fits_kernel and home == household.Household(battery=battery):
        return run
    how = _windows(frame, planning), planning.solver, planning.terminal_value, patience.time_limit_s
    return SingleRun(
        lambda _: alone.optimised_battery(frame, home, *how),
        partial(alone.inflexible_battery, frame, home),
        _household_totals,
    )


def _ev(settings: Settings, inputs: PricedInputs) -> SingleRun:
    vehicle, planning, patience = _split(settings, ev.Vehicle, Planning, _Patience)
    home = _with_power_price(household.Household(ev=vehicle), inputs)
    frame = _dimmed(inputs.read(PRICE, COLUMNS["ev"], (*LEVELS, LIMIT), own_meter=True), home, inputs)
    run = _bind(ev, vehicle, planning, frame)
    if not (vehicle.min_power_kw or home.power_eur_per_kw_month):
        return run
    how = _windows(frame, planning), planning.solver, patience.time_limit_s
    return SingleRun(
        lambda _: alone.optimised_car(frame, home, *how),
        partial(alone.inflexible_car, frame, home),
        run.totals,
    )


def _heat_pump(settings: Settings, inputs: PricedInputs) -> SingleRun:
    pump, planning = _split(_with_building(settings), heat_pump.HeatPump, HeatPumpPlanning)
    frame = inputs.read(PRICE, COLUMNS["heat_pump"], ("pv_kw", SELL, LIMIT), own_meter=True, heat_pump=True)
    home = _with_power_price(household.Household(heat_pump=pump), inputs)
    frame = _dimmed(frame, home, inputs)
    run = _bind(heat_pump, pump, planning, frame)
    if not home.power_eur_per_kw_month:
        return run
    return SingleRun(
        lambda progress: alone.as_heat_pump(
            frame, household.optimise(frame, home, progress=progress, **dict(planning))
        ),
        lambda: alone.as_heat_pump(frame, household.inflexible(frame, home)),
        run.totals,
    )


def _household(settings: Settings, inputs: PricedInputs) -> SingleRun:
    frame = read_inputs(inputs)
    present = present_devices(settings, frame.columns)
    nested = by_device(settings, present)
    if "heat_pump" in present:
        nested["heat_pump"] = _with_building(nested["heat_pump"])
    further = [name for name in present if name not in COLUMNS]
    cars = tuple(validate(ev.Vehicle, nested.pop(name), f"--set {name}") for name in further)
    home, planning = _split(nested | {"further_evs": cars}, household.Household, HouseholdPlanning)
    home = _with_power_price(home, inputs)
    frame = _dimmed(frame, home, inputs)
    return SingleRun(
        optimise=lambda progress: household.optimise(frame, home, progress=progress, **dict(planning)),
        inflexible=partial(household.inflexible, frame, home),
        totals=_household_totals,
    )


_MODELS = {"pv-battery": _pv_battery, "heat-pump": _heat_pump, "ev": _ev, "household": _household}


def _with_power_price(home: household.Household, inputs: PricedInputs) -> household.Household:
    price = inputs.tariff.power_price_eur_per_kw_month
    return home.model_copy(update={"power_eur_per_kw_month": price}) if price else home


def _dimmed(frame: pd.DataFrame, home: household.Household, inputs: PricedInputs) -> pd.DataFrame:
    wallboxes = ("available_kw" if name == "ev" else f"available_kw_{name[2:]}" for name in home.cars)
    others_kw = [max(frame[name].max(), 0.0) for name in wallboxes]
    if home.battery and home.battery.capacity_kwh:
        others_kw.append(home.battery.charge_power_kw or home.battery.power_kw)
    return inputs.dimmed(frame, connected_kw(home.heat_pump) if home.heat_pump else 0.0, others_kw)


def _windows(frame: pd.DataFrame, planning: Planning) -> Windows:
    return Windows.over(frame.index, planning.horizon_hours, planning.replan_hours)


def _household_totals(schedule: pd.DataFrame) -> dict[str, float]:
    sums = {name: float(schedule[name].sum()) for name in schedule if name.endswith(_HOUSEHOLD_SUMS)}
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
