"""Which fleets a surrogate can answer for: what training notes, and how given params differ from that."""

import hashlib
import json
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple
from weakref import finalize

import pandas as pd

import surrogates
from micromodels.errors import InputError
from micromodels.tariff import Tariff
from pipeline import layout
from pipeline.params.config import Params
from pipeline.params.validation import validate
from pipeline.readers import read_table

_SET = "set"
"""The value of an optional section that is there. Its own keys follow."""
_OPTIONAL = ("pv_battery.sizes", "pv_battery.roofs")
_IDLE = re.compile(
    r".*\.(households|households_per_type|solver|initial_kwh|final_kwh|\w*eur_per_year)|tariff\.module_1\..*"
)
_IDLE_FOR = {
    "pv_battery": ("tariff.module_2.",),
    "heat_pump": ("tariff.feed_in.cap_share",),
    "ev": ("tariff.feed_in.", "tariff.module_2.heat_pump_", "pv_array."),
}
_KEYS_OF_KIND = {
    "fixed": ("eur_per_mwh",),
    "time_of_use": ("eur_per_mwh", "low", "high"),
    "dynamic": ("multiplier", "min_eur_per_mwh", "max_eur_per_mwh"),
}
_NEEDS = {"pv_battery": "load", "heat_pump": "hot_water", "ev": "driving"}
_TYPE_COLUMNS = {
    "pv_battery": ("type", "annual_kwh", "pv_kwp", "battery_kwh"),
    "heat_pump": ("type", "persons", "buildings"),
    "ev": ("type", "driving_pattern"),
}
_NAMED_ROWS = {
    "heat_pump": (layout.BUILDINGS, "building", "buildings"),
    "ev": (layout.DRIVING_PATTERNS, "pattern", "driving_pattern"),
}
"""A table, the column of its rows' names, and the column in which the household types choose among them."""
_FREE_TEXT = r"(source|note|remark|comment)s?|built|tabula_heat_kwh_per_m2"
_CONSTANTS_UNDER = {"pv_battery": "pv_battery", "heat_pump": "heat_pump", "ev": "ev.vehicle"}
_REMEDY = "Run `dvc repro` to train it anew, or undo the change."
_TOLD: dict[int, set[str]] = {}


class Difference(NamedTuple):
    trained: list[Any]
    current: Any


def open_surrogate(
    model: str, params: Params, case: str = "", *, remedy: str = _REMEDY
) -> surrogates.Surrogate:
    """The study's surrogate or, outside a study, the shipped one, after ``warn_if_stale``."""
    is_own = layout.PARAMS.is_file() or layout.onnx(model).is_file()
    surrogate = surrogates.load(layout.onnx(model) if is_own else model)
    warn_if_stale(surrogate.description, params, case, remedy=remedy)
    return surrogate


def warn_if_stale(
    description: surrogates.Description, params: Params, case: str = "", *, remedy: str = _REMEDY
) -> None:
    if message := complaint(description, params.in_case(case), remedy):
        warn_once(params, message, surrogates.SurrogateWarning)


def warn_once(params: Params, message: str, category: type[Warning]) -> None:
    """Once for these params. Python forgets what it has warned of whenever a library touches its filters."""
    if (key := id(params)) not in _TOLD:
        _TOLD[key] = set()
        finalize(params, _TOLD.pop, key, None)
    if message not in _TOLD[key]:
        _TOLD[key].add(message)
        warnings.warn(message, category, stacklevel=2)


def complaint(description: surrogates.Description, params: Params, remedy: str = _REMEDY) -> str:
    """The ``differences`` in words, or nothing."""
    listed = [
        f"{key} has changed"
        if key.endswith(".csv")
        else f"{key} is {_shown(current)} (trained: {' or '.join(map(_shown, trained))})"
        for key, (trained, current) in differences(description, params).items()
    ]
    opening = f"The {description.technology} surrogate was trained for another fleet, so it may be far off"
    return f"{opening}: {'; '.join(listed)}. {remedy}" if listed else ""


def differences(description: surrogates.Description, params: Params) -> dict[str, Difference]:
    """The keys of ``params``, and the paths of the tables, that the surrogate does not cover."""
    model, notes = description.technology, description.notes
    covers = notes.get("covers") or {"settings": _of_first_release(model, notes, params), "tables": {}}
    trained, current = dict(covers["settings"]), _settings(model, params)
    prices = [key for key in trained if _acts_through_prices(model, key)]
    if any(len(trained[key]) > 1 for key in prices):  # it has learnt to follow whatever prices it is given
        trained = {key: values for key, values in trained.items() if key not in prices}
    if covers["tables"]:
        trained |= {path: [checksum] for path, checksum in covers["tables"].items()}
        with suppress(InputError, OSError):  # a folder with results alone
            current |= _checksums(model)
    return {
        key: Difference(trained[key], value)
        for key, value in current.items()
        if key in trained and not _lies_among(value, trained[key])
    }


def prices_differ(model: str, params: Params, tariff: Tariff) -> bool:
    """Whether this fleet would meet another tariff than that of ``params``."""
    return _settings(model, params) != _settings(model, params.model_copy(update={"tariff": tariff}))


def _of_first_release(model: str, notes: Mapping[str, Any], params: Params) -> dict[str, list[Any]]:
    """Those surrogates noted their tariff and the constants of their balance."""
    known = {f"{_CONSTANTS_UNDER[model]}.{key}": value for key, value in notes.get("constants", {}).items()}
    if "tariff" in notes:
        tariff = validate(Tariff, notes["tariff"], f"The {model} surrogate's tariff")
        settings = _settings(model, params.model_copy(update={"tariff": tariff}))
        known |= {key: value for key, value in settings.items() if key.startswith("tariff.")}
    return {key: [value] for key, value in known.items()}


def _acts_through_prices(model: str, key: str) -> bool:
    """A heat pump's surrogate is not given the feed-in price."""
    unseen = ("tariff.dimming.", "tariff.feed_in." + ("" if model == "heat_pump" else "cap_share"))
    return key.startswith("tariff.") and not key.startswith(unseen)


def _lies_among(value: Any, trained: Sequence[Any]) -> bool:
    """A number may lie between trained ones, and so may each value of a distribution of the same shape."""
    if value in trained:
        return True
    if isinstance(value, dict):
        alike = [
            each["values"] for each in trained if isinstance(each, dict) and _shape(each) == _shape(value)
        ]
        return bool(alike) and all(map(_lies_among, value["values"], zip(*alike, strict=True)))
    numbers = [each for each in trained if type(each) in (int, float)]
    return type(value) in (int, float) and bool(numbers) and min(numbers) <= value <= max(numbers)


def _shape(spread: dict[str, Any]) -> dict[str, Any]:
    return spread | {"values": len(spread["values"])}


def _shown(value: Any) -> str:
    """As in ``params.yaml``."""
    if isinstance(value, dict):
        if len(value["values"]) == 1:
            return _shown(value["values"][0])
        return "{" + ", ".join(f"{key}: {_shown(each)}" for key, each in value.items() if each) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def covered(model: str, params: Params, cases: Sequence[str]) -> dict[str, Any]:
    """The note ``covers`` of a surrogate that is trained on these cases."""
    values: dict[str, list[Any]] = {}
    for case in cases:
        for key, value in _settings(model, params.in_case(case)).items():
            if value not in values.setdefault(key, []):
                values[key].append(value)
    years = list(params.surrogates.training_years)
    return {"settings": values, "tables": _checksums(model), "training_years": years}


def _settings(model: str, params: Params) -> dict[str, Any]:
    """The keys that decide this fleet's dispatch, with their values."""
    sections = params.model_dump(mode="json", include={model, "tariff", "pv_array"})
    idle = _IDLE_FOR[model] + _idle_here(model, params)
    settings = {
        key: value
        for name, section in sections.items()
        for key, value in _flat(name, section)
        if not (_IDLE.fullmatch(key) or key.startswith(idle))
    }
    own = [
        f"{profile.file.name} times {profile.scale:g} for {' '.join(profile.types) or 'all types'}"
        for profile in params.profiles.values()
        if profile.need == _NEEDS[model]
    ]
    return settings | {"profiles": sorted(own)}


def _idle_here(model: str, params: Params) -> tuple[str, ...]:
    """The beginnings of the keys that other settings leave without effect."""
    pump, feed_in = params.heat_pump, params.tariff.feed_in
    idle = {
        "tariff.feed_in.multiplier": feed_in.kind == "fixed",
        "tariff.feed_in.paid_at_negative_prices": feed_in.kind == "dynamic" and feed_in.multiplier >= 0,
        "tariff.feed_in.": model == "heat_pump" and not pump.own_pv_kwp,
        "pv_array.": model == "heat_pump" and not pump.own_pv_kwp,
        "heat_pump.tank_timer_hour": not pump.tank_timer_share,
        "heat_pump.night_from_hour": not any(pump.night_setback_k.values),
        "heat_pump.night_to_hour": not any(pump.night_setback_k.values),
        "pv_array.tilt_deg": model == "pv_battery" and params.pv_battery.roofs is not None,
        "pv_array.azimuth_deg": model == "pv_battery" and params.pv_battery.roofs is not None,
    }
    return tuple(key for key, is_idle in idle.items() if is_idle)


def _flat(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Dotted keys, without those of a disabled section or of another kind. A distribution is one value."""
    if not isinstance(value, dict) or "values" in value:
        yield key, value
        return
    if key in _OPTIONAL:
        yield key, _SET
    names = list(value)
    if value.get("enabled") is False:
        names = ["enabled"]
    elif "kind" in value and "low" in value:
        names = ["kind", *_KEYS_OF_KIND[value["kind"]]]
    for name in names:
        yield from _flat(f"{key}.{name}", value[name])


def _checksums(model: str) -> dict[str, str]:
    """Of the cells that this fleet reads, so that neither comments nor other fleets' columns count."""
    types = _table(layout.HOUSEHOLD_TYPES)
    if "can_adopt" in types:
        types = types[types["can_adopt"].str.fullmatch("(?i)y|yes|t|true|on|1")]
    used = {layout.HOUSEHOLD_TYPES: types.filter(_TYPE_COLUMNS[model])}
    if model in _NAMED_ROWS:
        path, names, choice = _NAMED_ROWS[model]
        table, patterns = _table(path), " ".join(types.get(choice, [])).split()
        if names in table and patterns and all(types[choice]):
            table = table[[any(fnmatchcase(name, each) for each in patterns) for name in table[names]]]
        used[path] = table
    return {path.as_posix(): _checksum(table) for path, table in used.items()}


def _table(path: Path) -> pd.DataFrame:
    """As text, in which 1 and 1.0 are the same."""
    table = read_table(layout.found(path)).dropna(how="all")
    table.columns = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in table.columns]
    table = table[[name for name in table if not re.fullmatch(_FREE_TEXT, name)]]
    return table.map(lambda cell: "" if pd.isna(cell) else cell if isinstance(cell, str) else f"{cell:.10g}")


def _checksum(table: pd.DataFrame) -> str:
    rows: list[Mapping[str, str]] = table.to_dict("records")
    filled = sorted(sorted((name, cell) for name, cell in row.items() if cell) for row in rows)
    return hashlib.sha256(json.dumps(filled).encode()).hexdigest()[:16]
