"""The market study on the tiny main job."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from pipeline import layout
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.studies.market.households import Households
from pipeline.studies.market.settings import PARAMS, RESULTS
from tests.studies import ROOT, edit_params, hausflex
from tests.tracing import run_stage

CASE = "muenchen_test"


@pytest.fixture
def in_study(study_copy, monkeypatch):
    monkeypatch.chdir(study_copy)


@pytest.mark.parametrize("model", ["pv_battery", "heat_pump", "ev"])
def test_at_a_cases_own_prices_the_fleets_answer_as_in_the_main_job(study, monkeypatch, model):
    monkeypatch.chdir(study)
    params = load_params()
    homes, fleet = Households.of_case(CASE, params), files.read_result(layout.fleet(model, CASE))
    prices = homes.series["price_eur_per_mwh"][fleet.index]
    predicted_mw = files.read_result(layout.predictions(model))["surrogate_mw"]
    for answer, optimised_mw in ((homes.exact, fleet["optimised_mw"]), (homes.surrogate, predicted_mw)):
        shift_mw = answer(model, params.scenario_year, 0.5)(prices)
        expected_mw = (optimised_mw - fleet["inflexible_mw"]) / 2
        np.testing.assert_allclose(shift_mw, expected_mw, atol=1)


@pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")
def test_the_stages_answer_every_question(in_study):
    shutil.copytree(ROOT / PARAMS.parent, PARAMS.parent, dirs_exist_ok=True)
    settings = yaml.safe_load(PARAMS.read_text()) | {
        "shares": [0.5],
        "iteration": {"passes": 1},
        "exact_passes": 1,
    }
    PARAMS.write_text(yaml.safe_dump(settings))
    stages = yaml.safe_load(PARAMS.with_name("dvc.yaml").read_text())["stages"]
    parts = [["market.clear", part] for part in stages["clear"]["foreach"]]
    for stage in (["market.check"], *parts, ["market.report"]):
        run_stage(*stage)
    for title in ("Dynamic tariffs", "Convergence", "Heat pumps and the peak", "Surrogates against"):
        assert title in (RESULTS / "report.html").read_text(encoding="utf-8")
    assert "With 50 % of the owners" in (RESULTS / "report.html").read_text(encoding="utf-8")
    passes = pd.read_csv(RESULTS / "passes.csv")
    last = passes[passes["case"] == CASE].groupby("run").last()
    cost = last["system_cost_eur"]
    written = pd.read_csv(RESULTS / "hours.csv")["price_eur_per_mwh"].mean()
    assert last.index[(last["mean_price_eur_per_mwh"] - written).abs().argmin()] == "50 % dynamic"
    assert cost["new PV"] < cost["no new PV or cars"] < cost["new cars"]
    assert last.loc["micro-models", "demand_mwh"] == pytest.approx(
        last.loc["0 % dynamic", "demand_mwh"], rel=0.02
    )


def test_amiris_takes_the_markets_place(in_study, capsys, tmp_path):
    steps = (30 * 365 + 80) * 86400 + 3600 * np.arange(5 * 24) + 3
    prices = np.where(steps // 3600 % 24 < 6, 10.0, 150.0)
    columns = {
        "AwardedEnergyInMWH": 6e4,
        "ElectricityPriceInEURperMWH": prices,
        "DispatchSystemCostInEUR": 1e6,
    }
    pd.DataFrame({"AgentId": 1, "TimeStep": steps, **columns}).to_csv(
        "EnergyExchange.csv", sep=";", index=False
    )
    code, said = hausflex(capsys, "market", "-o", tmp_path / "out", "--amiris", "EnergyExchange.csv")
    assert code == 0, said
    assert "the system cost is 120 million EUR" in said
    hours = pd.read_csv(tmp_path / "out/hours.csv")
    assert hours["ev_shift_mw"] @ hours["price_eur_per_mwh"] < 0
    duals = pd.read_csv(tmp_path / "out/technologies.csv", index_col="technology")["capacity_dual_eur_per_mw"]
    assert duals["electrolysis"] == pytest.approx(5 * 6 * (60 - 10))


def test_the_checksum_of_a_users_file_follows_its_content(in_study):
    shutil.copytree(ROOT / PARAMS.parent, PARAMS.parent, dirs_exist_ok=True)
    edit_params(PARAMS.parent, {"files": {"amiris": {"file": "exchange.csv"}}})
    sums = set()
    for content in ("one", "two", "one"):
        Path("exchange.csv").write_text(content)
        run_stage("market.track", "amiris")
        sums.add((RESULTS / "files/amiris.sha256").read_text())
    assert len(sums) == 2
