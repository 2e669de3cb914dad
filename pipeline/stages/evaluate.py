"""Score the exported surrogates on what they were not trained on."""

from pipeline import layout
from pipeline.fleet import coverage, learning
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.runtime import files

_PLOTTED_HOURS = 7 * 24


def run(params: Params) -> None:
    metrics = {}
    for model in TECHNOLOGIES:
        surrogate = coverage.open_surrogate(model, params, params.featured_case)
        compared = learning.held_out(surrogate, params, params.scenario_year)
        files.write_result(compared, layout.predictions(model))
        week = compared.drop(columns="case").iloc[len(compared) // 4 :][:_PLOTTED_HOURS]
        files.write_csv(week, layout.plot(f"{model}_week"))
        metrics[model] = learning.scores(compared)
    files.write_json(metrics, layout.metrics("surrogates"))
