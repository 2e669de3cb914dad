"""The real `dvc repro`, on a tiny configuration."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from dvc.repo import Repo

from pipeline.runtime.files import read_result
from tests.studies import ROOT, dvc, edit_params

MODELS = ("pv_battery", "heat_pump", "ev")


def stages_run(output):
    return set(re.findall(r"Running stage '(.+?)'", output))


def changed(folder):
    return set(json.loads(dvc(folder, "status", "--json")))


def test_the_run_makes_three_surrogates_and_says_what_to_try(study):
    log = (study / "first_run.log").read_text(encoding="utf-8")
    assert all((study / f"results/surrogates/{model}.pt").is_file() for model in MODELS)
    assert "hausflex predict pv-battery results/examples/pv_battery.csv" in log
    assert "synthetic" in log


def test_a_second_run_does_nothing(study):
    assert stages_run(dvc(study, "repro")) == set()


def test_metrics_and_plots_reach_dvc(study, tmp_path):
    shown = json.loads(dvc(study, "metrics", "show", "--json"))[""]["data"]
    scores = shown["results/metrics/surrogates.json"]["data"]
    for model in MODELS:
        for mode in ("closed_loop", "one_step_ahead"):
            assert {"skill", "mse_mw2", "rmse_mw", "mae_mw", "min_mw", "max_mw"} <= set(scores[model][mode])
    plots = json.loads(dvc(study, "plots", "show", "--json", "-o", str(tmp_path)))
    assert len(plots["data"]) == 2 * len(MODELS)
    assert not plots.get("errors")


@pytest.mark.parametrize("model", MODELS)
def test_the_fleet_is_adopters_times_mean_households(study, model):
    adopters = read_result(study / "results/adoption/adopters.parquet").loc[2030, model]
    households = read_result(study / f"results/households/{model}.parquet").query("case == 'kiel_calm'")
    net_kwh = (households["import_kwh"] - households["export_kwh"]).groupby(households["type"]).mean()
    fleet = read_result(study / f"results/fleets/{model}/kiel_calm.parquet")
    assert fleet["optimised_mw"].sum() == pytest.approx((net_kwh * adopters).sum() / 1000)
    assert len(fleet) == 40 * 24 - 1  # the clocks go forward on 31 March


def test_the_fleet_of_cars_keeps_its_energy_balance(study):
    fleet = read_result(study / "results/fleets/ev/kiel_calm.parquet")
    change = 0.98 * fleet["optimised_mw"] + fleet["unmet_mwh"] - fleet["driving_mwh"]
    np.testing.assert_allclose(fleet["stored_mwh"].diff()[1:], change[1:], atol=1e-6)
    assert fleet["capacity_mwh"].iloc[0] == pytest.approx(fleet["households"].iloc[0] * 0.06, rel=0.1)
    assert (fleet["optimised_home_mw"] <= fleet["optimised_mw"] + 1e-9).all()
    assert 0.6 < fleet["optimised_home_mw"].sum() / fleet["optimised_mw"].sum() < 1


def test_another_share_on_dynamic_tariffs_reruns_no_model(study_copy):
    edit_params(study_copy, {"dynamic_share": 0.6})
    assert stages_run(dvc(study_copy, "repro", "aggregate")) == {"check", "aggregate"}
    fleet = read_result(study_copy / "results/fleets/ev/kiel_calm.parquet")
    np.testing.assert_allclose(fleet["grid_mw"], 0.6 * fleet["optimised_mw"] + 0.4 * fleet["inflexible_mw"])
    assert changed(study_copy) == {"report"}


def test_the_pipeline_asks_for_no_key_that_the_released_params_lack(fresh_study):
    shutil.copy(ROOT / "tests/promises/stored/v1/params.yaml", fresh_study)
    with Repo() as repo:
        wanted = [dep for stage in repo.index.stages for dep in stage.params]
        assert len(wanted) > 10
        assert [set(dep.params) - set(dep.read_params()) for dep in wanted] == [set()] * len(wanted)


def test_another_scenario_year_reruns_no_model_and_no_training(study, study_copy):
    edit_params(study_copy, {"scenario_year": 2045})
    assert stages_run(dvc(study_copy, "repro")) == {"check", "aggregate", "evaluate", "report"}
    before, after = (pd.read_json(folder / "results/metrics/fleets.json") for folder in (study, study_copy))
    assert (after.loc["households"] > before.loc["households"]).all()


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("micromodels/heat_pump/physics.py", {"dispatch@heat_pump", "train@heat_pump"}),
        ("micromodels/storage/scan.py", {"investment", *(f"dispatch@{model}" for model in MODELS)}),
        ("data/weather/kiel_try.yaml", {"inputs@kiel_calm"}),
        ("data/driving_patterns.csv", {"investment", "dispatch@ev", *(f"train@{m}" for m in MODELS)}),
        ("surrogates/fitting.py", {"evaluate", *(f"train@{model}" for model in MODELS)}),
        ("surrogates/server/__init__.py", set()),
        ("pipeline/params/serving.py", set()),
        ("pipeline/report/fleet.py", set()),
    ],
)
def test_an_edited_file_touches_only_its_stages(study_copy, file, expected):
    with (study_copy / file).open("a") as edited:
        edited.write("# edited\n")
    assert changed(study_copy) - {"check", "report"} == expected


def test_a_misspelt_key_stops_the_run_before_any_result_is_touched(study_copy):
    edit_params(study_copy, {"ev.vehicle.capacty_kwh": 60})
    output = dvc(study_copy, "repro", succeeds=False)
    assert "unknown key 'ev.vehicle.capacty_kwh'. Did you mean 'capacity_kwh'?" in output
    assert stages_run(output) == {"check"}
    assert "Traceback" not in output
    assert (study_copy / "results/households/ev.parquet").is_file()


def test_the_status_that_the_summary_names_is_quiet_about_studies_never_run(study_copy):
    shutil.copytree(ROOT / "studies", study_copy / "studies")
    assert "  dvc status dvc.yaml" in (study_copy / "results/summary.txt").read_text(encoding="utf-8")
    assert dvc(study_copy, "status", "dvc.yaml").strip() == "Data and pipelines are up to date."
