"""Which devices ``hausflex optimise household`` finds in a file and its ``--set`` keys."""

import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

import pandas as pd
from pydantic import PositiveFloat

from micromodels import ev, heat_pump, household, pv_battery
from micromodels.errors import InputError, InputWarning
from pipeline.commands.priced_inputs import BUY, LIMIT, SELL, PricedInputs
from pipeline.params.fleets import HeatPumpPlanning
from pipeline.params.validation import suggest

Settings = Mapping[str, Any]


class HouseholdPlanning(HeatPumpPlanning):
    knowledge: Literal["perfect", "realistic"] = "perfect"
    time_limit_s: PositiveFloat | None = None


_FURTHER_CAR = re.compile(r"ev([2-9]|[1-9]\d)")
_FORECASTS = ("load_forecast_kw", "pv_forecast_kw")
_WEATHER = ("temp_air_c", "irradiance_south_w_per_m2")
LEVELS = ("stored_min_kwh", "stored_max_kwh")
COLUMNS = {
    "battery": ("pv_kw",),
    "heat_pump": (*_WEATHER, "hot_water_kwh"),
    "ev": ("available_kw", "driving_kwh"),
}
_KEYS = {
    "battery": list(pv_battery.Battery.model_fields),
    "heat_pump": [*heat_pump.HeatPump.model_fields, "buildings"],
    "ev": list(ev.Vehicle.model_fields),
}
_HOUSEHOLD_KEYS = [
    *(key for key in household.Household.model_fields if key not in (*_KEYS, "further_evs")),
    *HouseholdPlanning.model_fields,
]


def read_inputs(inputs: PricedInputs) -> pd.DataFrame:
    """The prices, and whichever other columns the file has."""
    others = ("load_kw", SELL, LIMIT, *LEVELS, *(name for names in COLUMNS.values() for name in names))
    return inputs.read(BUY, (), (*others, *_FORECASTS, *inputs.further_car_columns))


def _kind(device: str) -> str:
    """``ev2`` is an ``ev``."""
    return "ev" if _FURTHER_CAR.fullmatch(device) else device


def _columns(device: str) -> tuple[str, ...]:
    ending = device.removeprefix(_kind(device))
    return tuple(f"{name}_{ending}" if ending else name for name in COLUMNS[_kind(device)])


def present_devices(settings: Settings, columns: Collection[str]) -> list[str]:
    named = {f"ev{name.rpartition('_')[2]}" for name in columns if name.startswith(COLUMNS["ev"])}
    further = sorted(filter(_FURTHER_CAR.fullmatch, {*named, *settings}), key=lambda name: int(name[2:]))
    cars = [name for name in further if _is_present(name, settings, columns)]
    for number, name in enumerate(cars, 2):
        if name != f"ev{number}":
            raise InputError(
                f"There is a car {name} but no ev{number}. Number the cars' columns without a gap."
            )
    return [name for name in COLUMNS if _is_present(name, settings, columns)] + cars


def _is_present(device: str, settings: Settings, found: Collection[str]) -> bool:
    """A device is there if its columns or its settings are, unless it is set to none."""
    if device in settings and not isinstance(settings[device], dict):
        if settings[device] is None:
            return False
        raise InputError(f"--set: '{device}' takes {device}.KEY=VALUE, or {device}=none to leave it out.")
    missing = [name for name in _columns(device) if name not in found]
    given = [name for name in _columns(device) if name in found]
    if not missing or (device == "battery" and device in settings):
        return True
    lack = f"Missing column {', '.join(missing)}, which {device} needs."
    if device in settings or set(given) - set(_WEATHER):
        raise InputError(f"{lack} Add it, or leave the device out with --set {device}=none.")
    if given:
        warnings.warn(f"{lack} The household has no {device}.", InputWarning, stacklevel=2)
    return False


def by_device(settings: Settings, present: Sequence[str]) -> dict[str, Any]:
    """The settings, with each unprefixed key of a device moved to that device."""
    nested: dict[str, Any] = {name: dict(settings.get(name, {})) for name in present}
    for key, value in settings.items():
        if key in _HOUSEHOLD_KEYS:
            nested[key] = value
        elif _kind(key) not in _KEYS:
            owner = _owner(key, present)
            if key in nested[owner]:
                raise InputError(f"--set: '{key}' and '{owner}.{key}' are the same key. Give it once.")
            nested[owner][key] = value
    return nested


def _owner(key: str, present: Sequence[str]) -> str:
    owners = [name for name in _KEYS if key in _KEYS[name]]
    here = [name for name in present if _kind(name) in owners]
    if key == "final_kwh" and "ev" in here:  # without a prefix it is a car's
        here = [name for name in here if name != "battery"]
    if len(here) == 1:
        return here[0]
    if here:
        raise InputError(f"--set: '{key}' is ambiguous. Write {' or '.join(f'{n}.{key}' for n in here)}.")
    if owners:
        needs = ", or ".join(f"{name} with {', '.join(COLUMNS[name])}" for name in owners)
        raise InputError(f"--set: '{key}' belongs to a device that the household lacks: {needs}.")
    known = [*_HOUSEHOLD_KEYS, *_KEYS, *(field for name in present for field in _KEYS[_kind(name)])]
    raise InputError(f"--set: unknown key '{key}'. {suggest(key, known)}")
