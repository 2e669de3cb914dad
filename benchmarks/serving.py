"""The surrogates of the study in this folder: served to a client like AMIRIS, and their own speed."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import surrogates
from benchmarks.amiris_client import Series, agents, running_server, time_step, trade
from benchmarks.measuring import Options, Row, duration, on_cpu_clock
from micromodels.timeseries import HOUR
from pipeline import layout
from pipeline.fleet import learning
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params, load_params
from pipeline.readers import resample
from pipeline.runtime import files
from pipeline.serving import export_amiris, served_fleets
from pipeline.serving.fleets import DEFAULT_FLEETS, Choice
from surrogates.export import to_onnx, to_torchscript
from surrogates.scoring import score
from surrogates.server.clock import HOURS_PER_YEAR
from surrogates.settings import Training
from surrogates.training import train

_SKILL_MARGIN, _ROUND_TRIP_S, _YEAR_S, _STEP_RATIO = 0.03, 5e-3, 2, 20
_TIMED_STEPS = 30


def served(_: Options) -> Iterator[Row]:
    """Each agent through its whole case, over HTTP. Round trips are on the wall clock."""
    params = load_params()
    choices = _default_choices(params)
    with running_server(Path.cwd()) as url:
        yield from (_served(name, choice, params, url) for name, choice in choices.items())
    with running_server(Path.cwd(), ["--exact-heat-pumps"]) as url:
        yield _served("hp", choices["hp"]._replace(exact=True), params, url)


def _default_choices(params: Params) -> dict[str, Choice]:
    return {name: served_fleets(params)[name]._replace(exact=False) for name in DEFAULT_FLEETS}


def _fleet(choice: Choice) -> pd.DataFrame:
    return learning.fleets(choice.technology, [choice.case], [choice.year])[0].iloc[:HOURS_PER_YEAR]


def _served(name: str, choice: Choice, params: Params, url: str) -> Row:
    fleet = _fleet(choice)
    prices = resample(files.read_result(layout.case(choice.case))["price_eur_per_mwh"], HOUR).iloc[
        : len(fleet)
    ]
    with TemporaryDirectory() as folder:
        first_hour = export_amiris({name: choice}, params, url, Path(folder))[name]
        traded = trade(agents(Path(folder))[0], Path(folder), Series(time_step(first_hour), prices.tolist()))
    surrogate = surrogates.load(layout.onnx(choice.technology))
    direct_mw = fleet["optimised_mw"] if choice.exact else surrogate.predict(fleet)["grid_mw"]
    direct, skill = (
        score(fleet["optimised_mw"], mw, fleet["inflexible_mw"])["skill"] or np.nan
        for mw in (direct_mw, traded.awarded_mwh)
    )
    round_trip_s, hourly = median(traded.round_trips_s), choice.technology != "heat_pump"
    return {
        "Fleet": TECHNOLOGIES[choice.technology].title + (", exact" if choice.exact else ""),
        "Calls": f"{len(traded.round_trips_s):,}",
        "Direct skill": f"{direct:.3f}",
        "Served skill": f"{skill:.3f}" + _missed(not abs(skill - direct) <= _SKILL_MARGIN),
        "Median round trip": duration(round_trip_s) + _missed(hourly and round_trip_s >= _ROUND_TRIP_S),
    }


def speed(_: Options) -> Iterator[Row]:
    """CPU time on one core. An ``en4u`` network after one training step costs what a trained one does."""
    params = load_params()
    for choice in _default_choices(params).values():
        fleet, model = _fleet(choice), choice.technology
        en4u = _en4u(model, fleet, params)
        for runtime, path in (("ONNX", layout.onnx(model)), ("TorchScript", layout.surrogate(model))):
            surrogate = surrogates.load(path)
            year_s = min(on_cpu_clock(partial(surrogate.predict, fleet))[1] for _ in range(2))
            step_s, en4u_s = _step_s(surrogate, fleet), _step_s(en4u[runtime], fleet)
            yield {
                "Fleet": TECHNOLOGIES[model].title,
                "Runtime": runtime,
                f"`predict`, {len(fleet):,} hours": duration(year_s) + _missed(year_s >= _YEAR_S),
                "A step": duration(step_s),
                "A step of `en4u`": duration(en4u_s),
                "Ratio": f"{en4u_s / step_s:.1f}x" + _missed(en4u_s / step_s < _STEP_RATIO),
            }


def _en4u(model: str, fleet: pd.DataFrame, params: Params) -> dict[str, surrogates.Surrogate]:
    settings = Training(preset="en4u", folds=2, block_days=7, epochs=1, steps_per_epoch=1)
    weeks = [fleet[fleet.index < fleet.index[0] + pd.Timedelta(weeks=3)]]
    constants = TECHNOLOGIES[model].balance_constants(params, weeks)
    loop = train(model, weeks, constants, settings, seed=0).closed_loop()
    return {
        "ONNX": surrogates.Surrogate(to_onnx(loop)),
        "TorchScript": surrogates.Surrogate(to_torchscript(loop)),
    }


def _step_s(surrogate: surrogates.Surrogate, fleet: pd.DataFrame) -> float:
    """The median of a simulation's first steps, with the checks of its inputs."""
    columns, hours = (
        {name: fleet[name].to_numpy() for name in surrogate.columns},
        surrogate.description.ahead_hours,
    )
    simulation = surrogate.start(fleet.index[0])
    steps: list[Callable[[], object]] = [
        partial(simulation.step, {name: values[hour : hour + hours] for name, values in columns.items()})
        for hour in range(_TIMED_STEPS)
    ]
    with warnings.catch_warnings(action="ignore", category=surrogates.SurrogateWarning):
        return median(on_cpu_clock(step)[1] for step in steps)


def _missed(missed: bool) -> str:
    return ", **missed**" if missed else ""
