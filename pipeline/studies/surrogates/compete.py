"""Train one contender for every technology, and score it on the held-out fleets."""

import json
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from pipeline import layout
from pipeline.fleet import coverage, learning
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.runtime.parallel import run_all
from pipeline.studies.surrogates import comparison
from pipeline.studies.surrogates.check import require_tft
from pipeline.studies.surrogates.comparison import Comparison
from surrogates import rivals
from surrogates.rivals.contenders import spread


class _Entry(NamedTuple):
    make: Callable[[], rivals.Contender]
    held_out: list[pd.DataFrame]
    stretches: rivals.Stretches
    whole_period: bool


def run(params: Params, name: str) -> None:
    name = choose("contender", name, {known: known for known in comparison.CONTENDERS})
    study = comparison.Comparison.load()
    entries = [_entry(name, model, params, study) for model in TECHNOLOGIES]
    results = dict(zip(TECHNOLOGIES, run_all(_compete, entries, params.parallel, name), strict=True))
    if name == "default":
        for model, result in results.items():
            result["training_seconds"] = _main_training_seconds(model)
    files.write_json(results, comparison.scores_path(name))


def _entry(name: str, model: str, params: Params, study: Comparison) -> _Entry:
    held_out = comparison.held_out_fleets(model, params, study, params.scenario_year)
    spread(min(map(len, held_out)), study.stretches)  # if they do not fit, say so before the training
    return _Entry(_maker(name, model, params, study), held_out, study.stretches, name in study.whole_period)


def _maker(name: str, model: str, params: Params, study: Comparison) -> Callable[[], rivals.Contender]:
    if name == "day_before":
        return rivals.day_before
    if name == "default":
        coverage.open_surrogate(model, params)  # explains a missing, damaged or stale file
        return partial(rivals.exported, layout.onnx(model).read_bytes(), _main_samples(model, params))
    if name == "tft":
        require_tft()
    # The report's network reads absolute powers, and so learns one size of fleet.
    years = [params.scenario_year] if name == "en4u" else params.surrogates.training_years
    fleets = learning.fleets(model, learning.case_names(params, "train"), years)
    course = rivals.Course(model, fleets, TECHNOLOGIES[model].balance_constants(params, fleets), params.seed)
    return partial(import_module(f"{rivals.__name__}.{name}").train, course, getattr(study, name))


def _compete(entry: _Entry) -> dict[str, Any]:
    with threadpool_limits(1):  # idle threads would add to the CPU time
        started = time.process_time()
        contender = entry.make()
        result = {"training_seconds": time.process_time() - started, "samples": contender.samples}
        race = partial(rivals.race, contender, entry.held_out, entry.stretches)
        whole_period = race(whole_period=True) if entry.whole_period else None
        return result | {"stretches": race(), "whole_period": whole_period}


def _main_samples(model: str, params: Params) -> int | None:
    settings = getattr(params.surrogates, model)
    per_step = round(
        (1 + settings.folds * settings.fold_share) * settings.batch_size * settings.rollout_hours
    )
    return settings.steps_per_epoch and settings.epochs * settings.steps_per_epoch * per_step


def _main_training_seconds(model: str) -> float | None:
    path = layout.metrics(f"training_{model}")
    return json.loads(path.read_bytes()).get("training_seconds") if path.is_file() else None
