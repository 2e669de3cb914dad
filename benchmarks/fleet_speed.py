"""A household-year of each fleet beside the first release, and how far the seed moves the default fleets."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

from benchmarks.measuring import Options, Row, duration, released_checkout
from micromodels.adoption import adopters
from pipeline import layout
from pipeline.fleet.aggregation import aggregate
from pipeline.fleet.cases import build_case
from pipeline.fleet.dispatching import dispatch_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params import tables
from pipeline.params.config import Params
from pipeline.params.merging import merged

CASE = "wuerzburg_volatile"
ROUNDS = 2
SEEDS = (1, 2, 3)
# Three times the wholesale price, so that buying is often cheaper than feeding in, or even earns money.
HARD = {"tariff": {"power": {"min_eur_per_mwh": -1e6, "max_eur_per_mwh": 1e6, "multiplier": 3}}}
WORK = {
    "PV with battery": ("pv_battery", {}),
    "The same, unclipped prices times three": ("pv_battery", HARD),
    "Electric car": ("ev", {}),
    "Heat pump": ("heat_pump", {}),
}
# Both versions run this, each with its own modules. The first call compiles and fills the caches.
TIMED = """
import json, sys, time
try:
    from pipeline.fleet import cases, dispatching, technologies
    from pipeline.fleet.households import population
    from pipeline.params import config
except ImportError:
    from pipeline import cases, config, dispatching, population, technologies
params, (model, case) = config.load_params(), sys.argv[1:]
series, homes = cases.build_case(case, params.cases[case], params), population.Population.of(params)
dispatching.dispatch_case(technologies.TECHNOLOGIES[model], case, series.iloc[12_000:13_344], homes, params)
start = time.process_time()
totals = dispatching.dispatch_case(technologies.TECHNOLOGIES[model], case, series, homes, params).households
seconds = (time.process_time() - start) / len(totals)
print(json.dumps([seconds, totals["cost_eur"].mean(), (series["price_eur_per_mwh"] < 0).sum() / 4]))
"""
# What a worker process has.
MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20)}


def against_release(options: Options) -> Iterator[Row]:
    """CPU time in one warm process, on the release's params: the least of two alternating rounds."""
    with released_checkout() as release, TemporaryDirectory() as temporary:
        study = Path(temporary)
        shutil.copytree(release / "data", study / "data")
        types = pd.read_csv(study / layout.HOUSEHOLD_TYPES, comment="#")
        types.assign(pv_kwp=10, battery_kwh=5).to_csv(study / layout.HOUSEHOLD_TYPES, index=False)
        for title, (model, changes) in WORK.items():
            params = merged(_params(release, options), changes | {"parallel": {"workers": 1}})
            (study / layout.PARAMS).write_text(yaml.safe_dump(params), encoding="utf-8")
            rounds = [
                [_timed(code, study, model) for code in (release, layout.INSTALLED)] for _ in range(ROUNDS)
            ]
            (then_s, then_eur, negative), (now_s, now_eur, _) = np.min(rounds, axis=0)
            yield {
                "Household-year": title,
                "Negative hours": f"{negative:.0f}",
                "First release": duration(then_s),
                "Now": duration(now_s),
                "Ratio": f"{then_s / now_s:.1f}x",
                "Mean bill, then and now": f"{then_eur:.1f} and {now_eur:.1f} EUR",
            }


def between_seeds(options: Options) -> Iterator[Row]:
    """The range over three seeds, as a share of the mean, in the same weather and prices."""
    params = Params.model_validate(_params(layout.INSTALLED, options))
    series = build_case(CASE, params.cases[CASE], params)
    owners = adopters(tables.adoption_history(), tables.household_types(), params.adoption)
    for model, technology in TECHNOLOGIES.items():
        figures = []
        for reseeded in (params.model_copy(update={"seed": seed}) for seed in SEEDS):
            result = dispatch_case(technology, CASE, series, Population.of(reseeded), reseeded)
            fleet = aggregate(result.means, owners.loc[params.scenario_year, model])
            figures.append(
                [each for name in ("optimised_mw", "inflexible_mw") for each in _figures(fleet[name])]
            )
        spread = 100 * np.ptp(figures, axis=0) / np.mean(figures, axis=0)
        names = (
            f"{figure}, {how}" for how in ("optimised", "inflexible") for figure in ("Import", "Top 1 %")
        )
        yield {"Fleet": technology.title, "Households": str(len(result.households))} | {
            name: f"{percent:.1f} %" for name, percent in zip(names, spread, strict=True)
        }


def _figures(load_mw: pd.Series) -> tuple[float, float]:
    return load_mw.clip(lower=0).sum(), load_mw.nlargest(len(load_mw) // 100).mean()


def _params(code: Path, options: Options) -> dict:
    real = {name: str(path.resolve()) for name, path in options._asdict().items() if path}
    return merged(yaml.safe_load((code / layout.PARAMS).read_bytes()), {"cases": {CASE: real}})


def _timed(code: Path, study: Path, model: str) -> list[float]:
    environment = os.environ | MALLOC | {"PYTHONPATH": str(code)}
    command = [sys.executable, "-c", TIMED, model, CASE]
    return json.loads(
        subprocess.run(command, cwd=study, env=environment, capture_output=True, check=True).stdout
    )
