"""predict, inspect and evaluate in a finished study."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import surrogates
from pipeline.runtime.files import read_result, write_csv
from tests.studies import hausflex

MODELS = ("pv-battery", "heat-pump", "ev")


@pytest.fixture
def in_study(study, monkeypatch):
    monkeypatch.chdir(study)


def test_help_imports_nothing_slow():
    slow = "{'pandas', 'numba', 'torch', 'cvxpy', 'pvlib'}"
    code = f"import sys, pipeline.cli; print(*{slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


@pytest.mark.parametrize("model", MODELS)
def test_the_command_and_python_predict_the_same(in_study, capsys, tmp_path, model):
    name = model.replace("-", "_")
    code, _ = hausflex(capsys, "predict", model, f"results/examples/{name}.csv", "-o", tmp_path / "out.csv")
    written = pd.read_csv(tmp_path / "out.csv")
    direct = surrogates.load(f"results/surrogates/{name}.onnx").predict(
        pd.read_csv(f"results/examples/{name}.csv")
    )
    assert (code, written.columns[0], len(written)) == (0, "time", 14 * 24)
    np.testing.assert_allclose(written["grid_mw"], direct["grid_mw"], rtol=1e-6)


def test_the_wrong_example_names_the_missing_columns(in_study, capsys, tmp_path):
    code, output = hausflex(
        capsys, "predict", "ev", "results/examples/heat_pump.csv", "-o", tmp_path / "o.csv"
    )
    assert code == 2
    assert "Missing column available_mw" in output


@pytest.mark.parametrize("model", MODELS)
def test_inspect_shows_the_household_that_the_pipeline_ran(in_study, capsys, tmp_path, model):
    table, plot = tmp_path / "out.csv", tmp_path / "out.png"
    code, output = hausflex(
        capsys, "inspect", model, "--household", "MH9", "--site", "München", "-o", table, "--plot", plot
    )
    totals = read_result(tmp_path.cwd() / f"results/households/{model.replace('-', '_')}.parquet")
    bill = totals.query("case == 'muenchen_test' and household == 'MH9-1'")["cost_eur"].item()
    assert (code, "synthetic" in output) == (0, True)
    assert pd.read_csv(table)["cost_eur"].sum() == pytest.approx(bill)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_inspect_takes_german_days(in_study, capsys, tmp_path):
    days = ("--from", "2030-03-31", "--to", "2030-03-31")
    hausflex(
        capsys, "inspect", "ev", "--household", "MH2-2", "--site", "kiel", *days, "-o", tmp_path / "o.csv"
    )
    times = pd.read_csv(tmp_path / "o.csv")["time"]
    assert (times.iloc[0], len(times)) == ("2030-03-30T23:00:00Z", 23 * 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("heatpump", "--household", "MH2", "--site", "kiel"), "Did you mean 'heat-pump'?"),
        (("ev", "--household", "MH1", "--site", "kiel"), "Unknown adopting household type 'MH1'"),
        (("ev", "--household", "MH2", "--site", "keil"), "Did you mean 'kiel'?"),
        (("ev", "--household", "MH2", "--site", "kiel", "--from", "2031-01-01"), "2030-03-01 to 2030-04-09"),
        (("ev", "--household", "MH2", "--site", "kiel", "--plot", "x.doc"), ".html or .png"),
    ],
)
def test_inspect_explains_mistakes(in_study, capsys, arguments, message):
    code, output = hausflex(capsys, "inspect", *arguments)
    assert (code, message in output) == (2, True), output


@pytest.fixture
def own_files(study, tmp_path):
    case = read_result(study / "results/inputs/muenchen_test.parquet")
    write_csv(case["price_eur_per_mwh"], tmp_path / "prices.csv")
    write_csv(case.filter(regex="temp_air|hi_w|dni|wind"), tmp_path / "weather.csv")
    where = ("--read-weather", "latitude=48.35", "--read-weather", "longitude=11.8")
    return ("--prices", tmp_path / "prices.csv", "--weather", tmp_path / "weather.csv", *where)


def test_evaluate_writes_series_whose_skill_is_the_stated_one(in_study, capsys, tmp_path, own_files):
    code, output = hausflex(capsys, "evaluate", *own_files, "-o", tmp_path / "out")
    assert code == 0, output
    for model, scores in json.loads((tmp_path / "out/scores.json").read_text()).items():
        table = pd.read_csv(tmp_path / f"out/{model}.csv")
        errors = table[["surrogate_mw", "inflexible_mw"]].sub(table["optimised_mw"], axis=0).abs().mean()
        assert scores["closed_loop"]["skill"] == pytest.approx(1 - errors.iloc[0] / errors.iloc[1], abs=1e-3)
        assert len(table) == 15 * 24 - 1


def test_evaluate_refuses_prices_of_another_year(in_study, capsys, tmp_path, own_files):
    prices = tmp_path / "prices.csv"
    prices.write_text(prices.read_text().replace("2030-", "2031-"))
    code, output = hausflex(capsys, "evaluate", *own_files, "-o", tmp_path / "out")
    assert (code, "No whole day is left" in output) == (2, True), output
