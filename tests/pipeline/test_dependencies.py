"""No result can be stale: each stage depends on all the code that it executes.

The stages of the market and the expansion are traced in those studies' own tests, as they take long.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from pipeline import layout
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.runtime import files
from pipeline.studies.surrogates import comparison
from tests import tracing
from tests.studies import ROOT, TINY, edit_params
from tests.tracing import run_stage

pytestmark = pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")

MAIN_JOB = [
    *("check", "inputs kiel_calm", "profile meter", "profile diary", "adoption", "investment"),
    *(f"{stage} {model}" for stage in ("dispatch", "train") for model in TECHNOLOGIES),
    *("aggregate", "evaluate", "report"),
]
COMPARISON = ["check", "dispatch own", "compete default", "compete boosting", "table"]
TRADING = ["check", "backtest short", "wind_storage.stage short"]
TRACED_ELSEWHERE = ("market.", "expansion.")


@pytest.fixture
def in_study(study_copy, monkeypatch):
    monkeypatch.chdir(study_copy)
    shutil.copytree(ROOT / "studies", "studies")
    return study_copy


def test_no_stage_goes_untraced():
    traced = MAIN_JOB + [f"surrogates.{s}" for s in COMPARISON] + [f"trading.{s}" for s in TRADING]
    names = {words[0] for words, *_ in tracing.stages() if not words[0].startswith(TRACED_ELSEWHERE)}
    assert names == {stage.split()[0] for stage in traced}


def test_the_main_job(in_study):
    hours = pd.date_range("2021-02-22", "2021-04-12", freq="h", tz="UTC")
    files.write_csv(pd.Series(0.5, hours, name="load_kw"), Path("meter.csv"))
    Path("trips.csv").write_text(
        "vehicle,departure,arrival,distance_km,destination\na,2021-03-01T08:00Z,2021-03-01T09:00Z,10,home"
    )
    own = {
        "meter": {"kind": "load", "file": "meter.csv", "types": ["MH2"]},
        "diary": {"kind": "trips", "file": "trips.csv", "types": ["MH2"]},
    }
    brief = {
        f"surrogates.{model}.{key}": 1 for model in TECHNOLOGIES for key in ("epochs", "steps_per_epoch")
    }
    edit_params(in_study, {"profiles": own, "tariff.dimming.enabled": True} | brief)
    for stage in MAIN_JOB:
        run_stage(*stage.split())


def test_the_comparison_of_surrogates(in_study):
    own = TINY["cases"]["muenchen_test"] | {"prices": "data/prices/calm.yaml"}
    small = {"stretches": {"count": 1, "days": 2}, "whole_period": [], "boosting": {"trees": 2}}
    edit_params(comparison.PARAMS.parent, {"held_out": {"own": own}} | small)
    for stage in COMPARISON:
        if stage == "table":
            for name in set(comparison.CONTENDERS) - {"default"}:
                shutil.copy(comparison.scores_path("default"), comparison.scores_path(name))
        run_stage(*f"surrogates.{stage}".split())


def test_the_trading_study(in_study):
    days = {"first_day": "2030-06-03", "last_day": "2030-06-05"}
    backtest = {"test": days, "strategies": ["mpc", "day-ahead", "percentile"]}
    wind = yaml.safe_load(Path("studies/trading/params.yaml").read_bytes())["wind_storage"]["intraday"]
    wind |= {"courses": 4, "days": 2, "last_day": "2030-01-10", "learning": {"pairs": 16}, "variants": {}}
    wind |= {"grid": {"prices": 3, "winds": 5, "sales": 3}}
    edit_params(Path("studies/trading"), {"backtests": {"short": backtest}, "wind_storage": {"short": wind}})
    for stage in TRADING:
        run_stage(*f"trading.{stage}".split())


def test_a_hole_is_found(in_study):
    executed, deps = tracing.executed_by("aggregate"), tracing.dependencies("aggregate")
    assert "pipeline/runtime/files.py" in tracing.uncovered(executed, set(deps) - {"pipeline/runtime"})
    assert "micromodels/units.py" in tracing.uncovered(executed, set(deps) - {"micromodels/units.py"})


def test_every_source_that_a_stage_names_exists():
    named = {dep for _, deps, _ in tracing.stages() for dep in deps if "$" not in dep}
    assert [dep for dep in named if dep.startswith(layout.PACKAGES) and not (ROOT / dep).exists()] == []
