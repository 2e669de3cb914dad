"""Set the contenders' scores side by side."""

import json
from typing import Any

from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.runtime.console import say
from pipeline.studies.surrogates import comparison
from pipeline.studies.surrogates.markdown import Row, accuracy, figure, markdown

_TITLES = {
    "default": "Default LSTM",
    "en4u": "`en4u` preset",
    "tft": "TFT (a day per call)",
    "boosting": "Gradient boosting",
    "day_before": "Day before (sees the true past)",
}


def run(params: Params) -> None:
    results = {name: json.loads(comparison.scores_path(name).read_bytes()) for name in comparison.CONTENDERS}
    cases = comparison.held_out_cases(params, comparison.Comparison.load())
    hours = next(iter(results["default"].values()))["stretches"]["hours"]
    parts = [f"Held out: {', '.join(cases)}. Fleets of {params.scenario_year}, {hours:,} scored hours."]
    for model, technology in TECHNOLOGIES.items():
        rows = [_row(name, by_model[model]) for name, by_model in results.items()]
        parts += [f"### {technology.title}", markdown(rows)]
    files.write_text("\n\n".join(parts) + "\n", comparison.TABLES)
    say("\n\n".join([*parts, f"Wrote {comparison.TABLES}."]))


def _row(name: str, result: dict[str, Any]) -> Row:
    return {
        "Contender": _TITLES[name],
        **accuracy(result["stretches"]),
        "MAE one step ahead, %": figure(result["stretches"].get("one_step_mae_percent_of_range"), ".2f"),
        "Skill, whole period": figure((result["whole_period"] or {}).get("skill"), "z.3f"),
        "Samples": figure(result["samples"], ","),
        "Training, CPU s": figure(result["training_seconds"], ",.0f"),
        "Latency, ms": figure(result["stretches"]["latency_ms"], ".2f"),
    }
