"""Which devices ``hausflex optimise household`` finds in a file and its ``--set`` keys."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import pandas as pd

from micromodels import ev, heat_pump, household, pv_battery
from micromodels.errors import InputError, InputWarning
from pipeline.params.fleets import HeatPumpPlanning
from pipeline.params.validation import suggest

Settings = Mapping[str, Any]
Read = Callable[[Sequence[str], Sequence[str]], pd.DataFrame]
"""Gives the input file's required and optional columns."""

PRICE, BUY, SELL, LIMIT = "price_eur_per_kwh", "buy_eur_per_kwh", "sell_eur_per_kwh", "grid_limit_kw"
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
    *(key for key in household.Household.model_fields if key not in _KEYS),
    *HeatPumpPlanning.model_fields,
]


def read_inputs(read: Read) -> pd.DataFrame:
    """Whichever columns the file has. A file that yields no price is read again, to say what it lacks."""
    others = ("load_kw", SELL, LIMIT, *LEVELS, *(name for names in COLUMNS.values() for name in names))
    with suppress(InputError):
        inputs = read((), (BUY, PRICE, *others))
        if BUY in inputs or PRICE in inputs:
            return inputs
    return read((PRICE,), (BUY, *others))


def present_devices(settings: Settings, columns: Collection[str]) -> list[str]:
    return [name for name in COLUMNS if _is_present(name, settings, columns)]


def _is_present(device: str, settings: Settings, found: Collection[str]) -> bool:
    """A device is there if its columns or its settings are, unless it is set to none."""
    if device in settings and not isinstance(settings[device], dict):
        if settings[device] is None:
            return False
        raise InputError(f"--set: '{device}' takes {device}.KEY=VALUE, or {device}=none to leave it out.")
    missing = [name for name in COLUMNS[device] if name not in found]
    given = [name for name in COLUMNS[device] if name in found]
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
        elif key not in _KEYS:
            owner = _owner(key, present)
            if key in nested[owner]:
                raise InputError(f"--set: '{key}' and '{owner}.{key}' are the same key. Give it once.")
            nested[owner][key] = value
    return nested


def _owner(key: str, present: Sequence[str]) -> str:
    owners = [name for name in _KEYS if key in _KEYS[name]]
    here = [name for name in owners if name in present]
    if len(here) == 1:
        return here[0]
    if here:
        raise InputError(f"--set: '{key}' is ambiguous. Write {' or '.join(f'{n}.{key}' for n in here)}.")
    if owners:
        needs = ", or ".join(f"{name} with {', '.join(COLUMNS[name])}" for name in owners)
        raise InputError(f"--set: '{key}' belongs to a device that the household lacks: {needs}.")
    known = [*_HOUSEHOLD_KEYS, *_KEYS, *(field for name in present for field in _KEYS[name])]
    raise InputError(f"--set: unknown key '{key}'. {suggest(key, known)}")
