"""Validate the params and tables before any other stage starts."""

import warnings
from pathlib import Path

from markets.prices import PriceScenario
from micromodels.errors import InputError, InputWarning
from pipeline import layout
from pipeline.fleet.cases import is_yaml
from pipeline.fleet.dispatching import household_counts
from pipeline.fleet.households.population import Population
from pipeline.params import tables
from pipeline.params.config import LATER_KEYS, Params
from pipeline.params.price_units import warn_of_units
from pipeline.params.validation import choose, load_yaml, suggest
from pipeline.runtime import files
from surrogates.inputs import INPUTS


def run(params: Params) -> None:
    check_study(params)
    # Always the same text: later stages wait for this file, but a new check must not rerun them.
    files.write_text("valid\n", layout.CHECKED)
    for key in LATER_KEYS:
        files.write_text(f"{getattr(params, key)}\n", layout.setting(key))


def check_study(params: Params) -> None:
    warn_of_units(params.model_dump(), layout.PARAMS)
    _warn_of_unused(params)
    for name, case in params.cases.items():
        _check_files(f"Case {name}", case.weather, case.prices)
    _check_files("investment", params.investment.weather, params.investment.prices)
    population = Population.from_tables(params.seed)
    if all(kind.battery_kwh == 0 for kind in population.types.values()):
        raise InputError(
            f"{layout.HOUSEHOLD_TYPES}: battery_kwh is 0 for every type, which leaves no battery fleet to "
            "learn. Leave a cell empty, or give a size."
        )
    for name, profile in params.profiles.items():
        if not profile.file.exists():
            raise _missing(f"Profile {name}", profile.file)
        for type_name in profile.types:
            choose("adopting household type", type_name, population.types)
    tables.adoption_history()
    tables.technology_costs()
    params.investment.sizes.sizes()
    for model in INPUTS:
        household_counts(model, population, params)
        getattr(params.surrogates, model).inputs(model)


def _warn_of_unused(params: Params) -> None:
    pumps, given = params.heat_pump, params.ev.vehicle.model_fields_set
    unused = {
        "ev.vehicle.final_kwh is not used, as a fleet runs on beyond its case.": "final_kwh" in given,
        "heat_pump.tank_timer_hour is not used while tank_timer_share is 0.": (
            "tank_timer_hour" in pumps.model_fields_set and "tank_timer_share" not in pumps.model_fields_set
        ),
    }
    for message in filter(unused.get, unused):
        warnings.warn(f"{layout.PARAMS}: {message}", InputWarning, stacklevel=2)


def _check_files(owner: str, weather: Path, prices: Path) -> None:
    for path in (weather, prices):
        if not path.is_file():
            raise _missing(owner, path)
    if is_yaml(prices):
        load_yaml(PriceScenario, prices)


def _missing(owner: str, path: Path) -> InputError:
    neighbours = sorted(file.as_posix() for file in path.parent.glob("*.*"))
    return InputError(f"{owner}: there is no file {path}. {suggest(path.as_posix(), neighbours)}")
