"""Validate the params and tables before any other stage starts."""

from pathlib import Path

from markets.prices import PriceScenario
from micromodels.errors import InputError
from pipeline import layout
from pipeline.fleet.cases import is_yaml
from pipeline.fleet.dispatching import household_counts
from pipeline.fleet.households.population import Population
from pipeline.params import tables
from pipeline.params.config import Params
from pipeline.params.price_units import warn_of_units
from pipeline.params.validation import choose, load_yaml, suggest
from pipeline.runtime import files
from surrogates.inputs import INPUTS


def run(params: Params) -> None:
    check_study(params)
    # Always the same text: later stages wait for this file, but a new check must not rerun them.
    files.write_text("valid\n", layout.CHECKED)
    # DVC cannot follow a key that older params lack, so the stages that read this one follow a file.
    files.write_text(f"{params.dynamic_share}\n", layout.DYNAMIC_SHARE)


def check_study(params: Params) -> None:
    warn_of_units(params.model_dump(), layout.PARAMS)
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


def _check_files(owner: str, weather: Path, prices: Path) -> None:
    for path in (weather, prices):
        if not path.is_file():
            raise _missing(owner, path)
    if is_yaml(prices):
        load_yaml(PriceScenario, prices)


def _missing(owner: str, path: Path) -> InputError:
    neighbours = sorted(file.as_posix() for file in path.parent.glob("*.*"))
    return InputError(f"{owner}: there is no file {path}. {suggest(path.as_posix(), neighbours)}")
