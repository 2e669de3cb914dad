"""The expansion study's stages and `hausflex expand`, on the tiny study."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from micromodels.errors import InputWarning
from pipeline import layout
from pipeline.fleet.aggregation import aggregate
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.studies.expansion import demand
from pipeline.studies.expansion.settings import PARAMS, RESULTS, Demand, Settings
from tests.studies import ROOT, hausflex
from tests.tracing import run_stage

SMALL = {
    "first_year": 2029,
    "years": 2,
    "uncertainty": {"known_years": 1},
    "demand": {"iteration": {"passes": 1}},
    "sampling": {"typical": 1, "extreme": 1},
    "stopping": {"gap": 0.2, "paths": 2},
    "testing": {"paths": 2},
}


@pytest.mark.filterwarnings("ignore::micromodels.errors.InputWarning")
def test_the_stages_write_what_dvc_expects(study_copy, monkeypatch):
    monkeypatch.chdir(study_copy)
    shutil.copytree(ROOT / PARAMS.parent, PARAMS.parent, dirs_exist_ok=True)
    PARAMS.write_text(yaml.safe_dump(SMALL))
    for stage in yaml.safe_load(PARAMS.with_name("dvc.yaml").read_text())["stages"].values():
        for item in stage.get("foreach", [""]):
            step = yaml.safe_load(yaml.safe_dump(stage.get("do", stage)).replace("${item}", item))
            assert all(Path(dep).exists() for dep in step.get("deps", []))
            run_stage(*step["cmd"].split()[2:])
            assert all(Path(*out).exists() for out in step["outs"])
    portfolios = pd.read_csv(RESULTS / "portfolio.csv").set_index(["strategy", "year", "asset"]).sort_index()
    assert list(portfolios.index.levels[0]) == ["market", "parallel", "plain", "sequential"]
    assert not portfolios.xs("nuclear", level="asset")["capacity_mw"].any()
    assert not (portfolios["built_mw"] % 250).any()
    assert set(files.read_result(RESULTS / "out_of_sample.parquet")["weather"]) == {"muenchen_test"}
    assert "Only the plain model&#39;s lower bound is valid" in (RESULTS / "report.html").read_text("utf-8")


def test_demand_holds_each_years_new_devices_once(study, monkeypatch):
    monkeypatch.chdir(study)
    settings = Settings(first_year=2023, years=8, demand=Demand(dynamic_share=0))
    weather, _ = demand.weathers(settings, load_params())
    with pytest.warns(InputWarning, match="days, which are taken for a whole year"):
        (years,) = demand.by_weather(demand.table([weather], settings)).values()

    def fleet(model, year):
        adopters = files.read_result(layout.ADOPTERS).loc[year][model]
        return aggregate(files.read_result(layout.dispatch(model, "kiel_calm")), adopters)

    def devices_mw(model, year):
        homes = fleet(model, year)
        return (homes["inflexible_mw"] - homes.get("load_mw", 0) + homes.get("standby_mw", 0)).to_numpy()

    # The load is that of 2023, and the solar fleet that of 2022: it lacks the feed-in of 2023's new roofs.
    then, now = (
        np.maximum(-fleet("pv_battery", year)["inflexible_mw"].to_numpy(), 0) for year in (2022, 2023)
    )
    for year in (2023, 2030):
        models = ("heat_pump", "ev", "pv_battery")
        new_mw = sum(devices_mw(model, year) - devices_mw(model, 2023) for model in models) - (now - then)
        added_mw = years[year]["demand_mw"] - weather.frame(year)["demand_mw"]
        assert added_mw.to_numpy() == pytest.approx(new_mw)


def test_the_command_reports_unserved_demand_outside_a_study(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("mine.csv").write_text("name,technology,existing_mw,unit_mw\nlast plant,gas_ocgt,10000,1000\n")
    small = ["--set", "years=1", "--set", "sampling.typical=1", "--set", "sampling.extreme=0"]
    code, said = hausflex(capsys, "expand", "-o", "plan", "--assets", "mine.csv", "--no-households", *small)
    assert code == 0, said
    output_gwh = pd.read_csv("plan/portfolio.csv").set_index("asset")["output_gwh"]
    assert output_gwh["last plant"] == pytest.approx(9 * 8766)
    assert 430_000 < output_gwh.sum() < 500_000
    assert f"{output_gwh['unserved']:,.1f} GWh go unserved" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--strategy", "paralel"], "Did you mean 'parallel'"),
        (["--set", "stoping.gap=0.1"], "Did you mean 'stopping'"),
        (["--set", "years=30"], "would end in 2050"),
        (["--lines", "lines.csv"], "give the table of zones too"),
        (["--load", "load.csv"], "give both load and generation"),
        (["--assets", "plan/portfolio.csv"], "is the input itself"),
        ([], "There is no params.yaml here"),
    ],
)
def test_a_mistake_gets_one_message(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    code, said = hausflex(capsys, "expand", "-o", "plan", *arguments)
    assert (code, message in said) == (2, True), said
    assert not list(tmp_path.iterdir())
