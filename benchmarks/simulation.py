"""``hausflex.simulate`` by the surrogates beside the exact way, under the shipped tariff and under others."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

import surrogates
from benchmarks.measuring import Options, Row, duration
from micromodels.timeseries import CLOCK_ZONE
from pipeline.fleet.outlook import Outlook
from pipeline.fleet.simulation import exact_fleets, simulate
from pipeline.fleet.technologies import TECHNOLOGIES
from surrogates.scoring import score

TARIFFS: dict[str, dict[str, Any]] = {
    "Dynamic": {},
    "Module 3": {"tariff.module_3.enabled": True},
    "Time of use": {"tariff.power.kind": "time_of_use"},
}
COLD_C = -15.0


def fast_and_exact(options: Options) -> Iterator[Row]:
    """Wall time with compiled kernels; the least of two alternating rounds."""
    warnings.simplefilter("ignore")
    seconds: dict[bool, list[float]] = {False: [], True: []}
    loads = {}
    for exact in (False, True) * 2:
        start = time.perf_counter()
        loads[exact] = simulate(options.prices, options.weather, year=2035, exact=exact)
        seconds[exact].append(time.perf_counter() - start)
    fast_s, exact_s = min(seconds[False]), min(seconds[True])
    yield {
        "By the surrogates": duration(fast_s),
        "First call": duration(seconds[False][0]),
        "Exact": duration(exact_s),
        "Ratio": f"{exact_s / fast_s:.1f}x",
    }
    for model, technology in TECHNOLOGIES.items():
        optimised, inflexible = (loads[True][f"{model}_{how}_mw"] for how in ("optimised", "inflexible"))
        yield {"Fleet": technology.title} | _scores(optimised, loads[False][optimised.name], inflexible)


def shipped(options: Options) -> Iterator[Row]:
    """The shipped surrogates in closed loop, on the inputs of the optimised fleets of 2030."""
    warnings.simplefilter("ignore")
    for tariff, settings in TARIFFS.items():
        outlook = Outlook.of(options.prices, options.weather, settings)
        for model in TECHNOLOGIES:
            yield _closed_loop(tariff, outlook, model)
    outlook = Outlook.of(options.prices, options.weather, {})
    ((site, series),) = outlook.sites.items()
    day = series.index.tz_convert(CLOCK_ZONE).dayofyear
    week = (day >= 15) & (day < 22)
    series.loc[week, "temp_air_c"] += COLD_C - series.loc[week, "temp_air_c"].mean()
    outlook.sites[site] = series[day <= 31]
    for model in TECHNOLOGIES:
        yield _closed_loop(f"A week at {COLD_C:g} °C", outlook, model, series.index[week])


def _closed_loop(title: str, outlook: Outlook, model: str, scored: pd.Index | None = None) -> Row:
    (fleet,) = exact_fleets(outlook, model).values()
    fleet["answer_mw"] = surrogates.load(model).predict(fleet)["grid_mw"]
    fleet = fleet if scored is None else fleet[fleet.index.isin(scored)]
    cells = _scores(fleet["optimised_mw"], fleet["answer_mw"], fleet["inflexible_mw"])
    return {"Case": title, "Fleet": TECHNOLOGIES[model].title} | cells


def _scores(optimised: pd.Series, answer: pd.Series, inflexible: pd.Series) -> Row:
    scores = score(optimised, answer, inflexible)
    return {
        "Skill": f"{scores['skill']:.3f}",
        "MAE, % of range": f"{scores['mae_percent_of_range']:.2f}",
        "Imports, %": f"{scores['import_error_percent']:+.1f}",
        "Top 1 % of hours, %": f"{scores['top_hours_error_percent']:+.1f}",
    }
