"""How the market's peaks change with the seed of the surrogates' training, all else staying the same."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path

import pandas as pd

from benchmarks.measuring import Options, Row
from micromodels.units import MW_PER_GW
from pipeline import layout
from pipeline.params.config import Params, load_params
from pipeline.stages import train
from pipeline.studies.market import parts
from pipeline.studies.market.findings import Findings
from pipeline.studies.market.inputs import Inputs
from pipeline.studies.market.runs import MODELS
from pipeline.studies.market.settings import Settings

FURTHER_SEEDS = 2
MEASURES = {
    "Top 1 % on one forecast": "first_top_residual_mw",
    "Top 1 % at the end": "top_residual_mw",
    "Highest hour on one forecast": "first_peak_residual_mw",
    "Highest hour at the end": "peak_residual_mw",
}


def peaks(_: Options) -> Iterator[Row]:
    """In GW, the range over the study's own surrogates and those of further seeds."""
    params, settings = load_params(), Settings.load()
    runs = [_runs(params, settings)]
    with tempfile.TemporaryDirectory() as copy:
        shutil.copy(layout.PARAMS, copy)
        for folder in ("data", layout.RESULTS):
            shutil.copytree(folder, Path(copy, folder))
        with chdir(copy):
            for seed in range(params.seed + 1, params.seed + 1 + FURTHER_SEEDS):
                for model in MODELS:
                    train.run(params.model_copy(update={"seed": seed}), model)
                runs.append(_runs(params, settings))
    for (case, run), seeds in pd.concat(runs).groupby(["case", "run"], sort=False):
        ranges = {title: _range(seeds[name] / MW_PER_GW, 1) for title, name in MEASURES.items()}
        yield {"Case": case, "Run": run, **ranges} | {
            "System cost, million EUR": _range(seeds["system_cost_eur"] / 1e6, 0),
            "Passes": _range(seeds["pass"], 0),
            "Converged": f"{seeds['converged'].sum()} of {len(seeds)}",
        }


def _runs(params: Params, settings: Settings) -> pd.DataFrame:
    inputs = Inputs(settings, params)
    return Findings(parts.answer(["shares", "fleets"], inputs), inputs.case).runs


def _range(values: pd.Series, decimals: int) -> str:
    return " to ".join(dict.fromkeys(f"{value:.{decimals}f}" for value in (values.min(), values.max())))
