"""What is refused, what is warned of, and which file a name opens, with the release's surrogates."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import surrogates
from surrogates import prediction
from surrogates.description import Description, Range
from surrogates.inputs import INPUTS, Input
from surrogates.ranges import RangeCheck
from tests.studies import ROOT, hausflex
from tests.toy_fleets import toy_fleet

STORED = ROOT / "tests/promises/stored/v1/results/surrogates"
RANGES = {
    "temp_air_c": Range(low=-20, high=40),
    "buy_eur_per_mwh": Range(low=-100, high=700),
    "driving_mwh": Range(low=0, high=0.03, per="capacity_mwh"),
}
USUAL = {"temp_air_c": 5, "buy_eur_per_mwh": 300, "driving_mwh": 10, "capacity_mwh": 1000}

pytestmark = pytest.mark.filterwarnings("ignore::surrogates.SurrogateWarning")


def complaints(**changes):
    inputs = tuple(map(Input, USUAL))
    description = Description(
        technology="ev",
        preset="",
        inputs=inputs,
        levels=(),
        back_hours=0,
        ahead_hours=1,
        training_range=RANGES,
    )
    by_input = pd.DataFrame(USUAL | changes, range(6), dtype=float).to_numpy().T
    found = RangeCheck(description).complaints(by_input, by_input.min(1).tolist(), by_input.max(1).tolist())
    return " ".join(found.values())


@pytest.mark.parametrize(
    "changes",
    [{}, {"temp_air_c": -20.5}, {"driving_mwh": [5, 5, 45, 5, 5, 5]}, {"capacity_mwh": 0}],
)
def test_what_training_saw_or_nearly_saw_passes(changes):
    assert not complaints(**changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"temp_air_c": [0, 0, -26, 0, 0, 0]},
            "from -26 to 0, but training saw -20 to 40. Answers near the 1 of 6",
        ),
        ({"temp_air_c": -22}, "6 of 6 hours"),
        ({"buy_eur_per_mwh": -110}, "retail price"),
        ({"buy_eur_per_mwh": [300] * 5 + [4000]}, "1 of 6 hours"),
        ({"driving_mwh": 33}, "driving_mwh per capacity_mwh runs from 0.033"),
    ],
)
def test_an_unusual_year_is_not_taken_for_a_wrong_unit(changes, words):
    assert words in complaints(**changes) and "unit" not in complaints(**changes)


@pytest.mark.parametrize("changes", [{"temp_air_c": 278}, {"buy_eur_per_mwh": 0.3}, {"driving_mwh": 10_000}])
def test_a_wrong_unit_is_called_so(changes):
    assert "Check its unit" in complaints(**changes)


def step(model, levels=None, **changes):
    surrogate, fleet = surrogates.load(STORED / f"{model}.onnx"), toy_fleet(model, days=3)
    inputs = {name: fleet[name].to_numpy() for name in surrogate.columns}
    return surrogate.start(fleet.index[0]).step(inputs | changes, levels)


@pytest.mark.parametrize(
    ("model", "name", "value"),
    [
        ("ev", "stored_mwh", -5),
        ("ev", "stored_mwh", 1e9),
        ("pv_battery", "stored_mwh", 1001),
        ("heat_pump", "indoor_c", 293),
        ("heat_pump", "tank_c", -5),
    ],
)
def test_an_impossible_level_is_refused(model, name, value):
    with pytest.raises(surrogates.SurrogateError, match=f"{name} is .*; it must be from"):
        step(model, {name: value})


def test_air_in_kelvin_is_refused():
    with pytest.raises(surrogates.SurrogateError, match="temp_air_c is 278; it must be from -90 to 60"):
        step("heat_pump", temp_air_c=[5, 278])


@pytest.mark.parametrize(("rounded", "meant"), [(-0.01, 0), (1000.01, 1000)])
def test_rounding_is_forgiven(rounded, meant):
    assert step("pv_battery", {"stored_mwh": rounded}) == step("pv_battery", {"stored_mwh": meant})


@pytest.mark.parametrize("same", [7, 7.0, [7], (7, 7), np.array(7.0), np.full(60, 7), pd.Series([7.0] * 60)])
def test_every_form_of_an_input_gives_the_same(same):
    assert step("ev", driving_mwh=same) == step("ev", driving_mwh=np.full(60, 7.0))


@pytest.fixture
def no_study(tmp_path, monkeypatch):
    monkeypatch.setattr(prediction, "SHIPPED", STORED)
    monkeypatch.chdir(tmp_path)
    toy_fleet("heat_pump", days=2).to_csv("in.csv")


def test_a_name_opens_the_shipped_one_unless_a_file_has_it(no_study):
    assert surrogates.load("heat-pump").description.technology == "heat_pump"
    shutil.copy(STORED / "ev.onnx", "heat_pump")
    assert surrogates.load("heat_pump").description.technology == "ev"
    with pytest.raises(surrogates.SurrogateError, match="shipped ones are pv_battery, heat_pump, ev"):
        surrogates.load("heatpump")


def test_predict_takes_the_shipped_one_only_outside_a_study(no_study, capsys):
    code, printed = hausflex(capsys, "predict", "heat-pump", "in.csv", "-o", "out.csv")
    assert code == 0 and "the shipped heat_pump surrogate" in printed and len(pd.read_csv("out.csv")) == 48
    shutil.copy(ROOT / "params.yaml", ".")
    code, printed = hausflex(capsys, "predict", "heat-pump", "in.csv", "-o", "out.csv")
    assert code == 2 and "`dvc repro`" in printed and str(STORED / "heat_pump.onnx") in printed


def test_the_shipped_ones_open_anywhere_without_torch(tmp_path):
    script = f"""if True:
        import sys
        sys.modules["torch"] = None
        import surrogates
        for name in {list(INPUTS)}:
            assert surrogates.load(name).description.technology == name"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
