"""The adoption and investment stages, and the commands size, types and policies."""

import json
import re

import pandas as pd
import pytest
from pytest import approx

from micromodels.errors import InputError
from pipeline import layout
from pipeline.fleet.households.population import Population
from pipeline.params import tables
from pipeline.params.config import load_params
from pipeline.runtime import extras, files
from pipeline.stages import adoption, investment
from pipeline.stages.check import check_study
from tests.studies import ROOT, dvc, edit_params, hausflex
from tests.surveys import synthetic_survey

MATRIX = """\
option,CO2 price: high,CO2 price: low,Subsidy: yes,Subsidy: no
CO2 price: high,,,-1,2
CO2 price: low,,,1,0
Subsidy: yes,-1,1,,
Subsidy: no,3,-1,,
"""


def type_sizes(sizes):
    table = pd.read_csv(layout.HOUSEHOLD_TYPES, comment="#", index_col="type")
    for (kind, column), size in sizes.items():
        table.loc[kind, column] = size
    table.to_csv(layout.HOUSEHOLD_TYPES)


def invested(study):
    edit_params(study, {"investment.households_per_type": 1, "pv_battery.sizes": None})
    investment.run(load_params())
    return {
        name: (kind.pv_kwp, kind.battery_kwh) for name, kind in Population.of(load_params()).types.items()
    }


def test_the_fleet_has_the_best_sizes_unless_one_is_typed(fresh_study):
    type_sizes({("MH4", "pv_kwp"): 1.2, ("MH6", "battery_kwh"): 0, ("MH8", "battery_kwh"): 13})
    sizes, values = invested(fresh_study), files.read_result(layout.SYSTEM_VALUES)["npv_eur"]
    best = values.groupby(["type", "load"]).max().unstack()
    assert values["MH2", "house", *sizes["MH2"]] == best.loc["MH2", "house"]
    assert (sizes["MH4"][0], sizes["MH6"][1], sizes["MH8"][1]) == (1.2, 0, 13)
    assert sizes["MH4"][1] < values.sort_index().xs(("MH4", "house", 10.0)).idxmax()
    assert (best["house and car"] > best["house"]).all()


def test_owners_have_the_smallest_battery_where_none_pays(fresh_study):
    layout.TECHNOLOGY_COSTS.write_text("year,pv_eur_per_kwp,battery_eur_per_kwh\n2030,800,9000\n")
    assert {battery for _, battery in invested(fresh_study).values()} == {0.5}
    assert (files.read_result(layout.SYSTEM_SENSITIVITY)["battery_kwh"] == 0).all()


def test_a_fleet_without_any_battery_is_refused(fresh_study):
    type_sizes({(kind.type, "battery_kwh"): 0 for kind in tables.household_types()})
    with pytest.raises(InputError, match="battery_kwh is 0 for every type"):
        check_study(load_params())


def test_sizing_refuses_prices_of_part_of_a_year(fresh_study):
    hours = pd.date_range("2023-03-01", periods=240, freq="h", tz="Europe/Berlin")
    files.write_csv(pd.Series(80.0, hours, name="price_eur_per_mwh"), fresh_study / "prices.csv")
    edit_params(fresh_study, {"investment.prices": "prices.csv"})
    with (
        pytest.warns(UserWarning, match="typical year"),
        pytest.raises(InputError, match="10 days in common"),
    ):
        investment.run(load_params())


def test_another_scenario_changes_the_fleet_and_reruns_no_micro_model(study_copy):
    def cars():
        return json.loads((study_copy / layout.metrics("fleets")).read_text())["ev"]["households"]

    before = cars()
    edit_params(study_copy, {"adoption.ev.scenario": "low", "adoption.ev.potential_households.low": 2e6})
    ran = re.findall(r"Running stage '(.+?)'", dvc(study_copy, "repro", "aggregate"))
    assert set(ran) == {"check", "adoption", "aggregate"}
    assert cars() < 0.9 * before


def test_neither_cases_nor_the_tariff_touch_the_sizes(study_copy):
    changes = {"cases.muenchen_test.role": "train", "tariff.vat_factor": 1, "sites.kiel.weight": 1}
    edit_params(study_copy, changes)
    assert "investment" not in json.loads(dvc(study_copy, "status", "--json"))


def test_size_works_outside_a_study_on_a_load_of_another_year(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hours = pd.date_range("2020-01-01", "2021-01-01", freq="30min", tz="Europe/Berlin", inclusive="left")
    files.write_csv(pd.Series(0.5, hours, name="load_kw"), tmp_path / "load.csv")
    fixed = ["--set", "tariff.power.kind=fixed"]
    code, text = hausflex(capsys, "size", "load.csv", "-o", "out.csv", "--car", "average", *fixed)
    assert code == 0, text
    values = pd.read_csv("out.csv").groupby("load")
    assert values.size().to_dict() == {"house": 441, "house and car": 441}
    best = values.get_group("house").nlargest(1, "npv_eur").iloc[0]
    assert f"{best.pv_kwp:g} kWp and {best.battery_kwh:g} kWh, worth {best.npv_eur:,.0f} EUR" in text
    assert best.pv_kwp == 10 and "the largest array that was tried" in text
    unvaried = f"retail prices 1.00 10.00 {best.battery_kwh:.2f} {best.npv_eur:,.0f} "
    assert unvaried in " ".join(text.split())
    assert "4,380 kWh a year" in text
    assert "synthetic" in text
    assert 0.5 < best.avoided_eur / (4380 * 0.2405 * 1.19) < 1


def test_size_names_a_misspelt_setting(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code, text = hausflex(capsys, "size", "load.csv", "--set", "finance.discount=0.03")
    assert (code, "Did you mean 'discount_rate'?" in text) == (2, True)


def test_the_types_of_a_survey_are_a_table_that_the_pipeline_runs_on(fresh_study, capsys):
    pytest.importorskip("stepmix")
    synthetic_survey(300)[0].to_csv("survey.csv", sep=";", decimal=",", index=False)
    settings = [f"--set={pair}" for pair in ("classes=3", "intention_min=1", "intention_max=5")]
    code, text = hausflex(capsys, "types", "survey.csv", "-o", layout.HOUSEHOLD_TYPES, *settings)
    assert code == 0, text
    edit_params(fresh_study, {"adoption.resamples": 20})
    check_study(load_params())
    adoption.run(load_params())
    assert sum(kind.households for kind in tables.household_types()) == approx(41e6)
    assert (
        list(invested(fresh_study))
        == list(files.read_result(layout.ADOPTERS).loc[2030].index)
        == ["T2", "T3"]
    )


def test_a_missing_extra_gives_the_install_command(monkeypatch, capsys):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    code, text = hausflex(capsys, "types", "survey.csv", "-o", "types.csv")
    assert (code, f'-m pip install -e "{ROOT}[survey]"' in text) == (2, True)


@pytest.mark.parametrize("matrix", [MATRIX, MATRIX.replace(",", ";").removeprefix("option")])
def test_policies_lists_the_packages(matrix, tmp_path, capsys):
    (tmp_path / "matrix.csv").write_text(matrix)
    code, text = hausflex(capsys, "policies", tmp_path / "matrix.csv", "-o", tmp_path / "out.csv")
    assert code == 0, text
    written = (tmp_path / "out.csv").read_text().splitlines()
    assert written == ["CO2 price,Subsidy,consistency,total_impact", "high,no,3,5", "low,yes,1,2"]
