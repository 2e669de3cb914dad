"""Optimise the main job's households in a case that only the comparison knows."""

from pipeline.fleet.cases import build_case
from pipeline.fleet.dispatching import dispatch_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.studies.surrogates import comparison


def run(params: Params, name: str) -> None:
    case = choose("held-out case", name, comparison.Comparison.load().held_out)
    series, population = build_case(name, case, params), Population.of(params)
    for model, technology in TECHNOLOGIES.items():
        result = dispatch_case(technology, name, series, population, params)
        files.write_result(result.means, comparison.dispatch_path(model, name), **series.attrs)
