"""A surrogate names the params that it was not trained for, and no others."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

import surrogates
from pipeline.fleet import coverage
from pipeline.params.config import Params, load_params
from pipeline.params.merging import merged
from tests.studies import ROOT, edit_params, hausflex
from tests.toy_fleets import toy_fleet

STORED = ROOT / "tests/promises/stored/v1"
DEFAULT = yaml.safe_load((ROOT / "params.yaml").read_bytes())
MODELS = ("pv_battery", "heat_pump", "ev")
CASES = ("kiel_calm", "kiel_solar")


@pytest.fixture(autouse=True)
def _with_tables(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    for table in (ROOT / "data").glob("*.csv"):
        shutil.copy(table, tmp_path / "data")
    monkeypatch.chdir(tmp_path)


def params(changes):
    content = DEFAULT
    for key, value in changes.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        content = merged(content, value)
    return Params.model_validate(content)


def trained(model, in_one_case=None):
    covers = coverage.covered(model, params({"cases.kiel_solar.changes": in_one_case or {}}), CASES)
    notes = {"covers": json.loads(json.dumps(covers))}
    return surrogates.Description(
        technology=model, preset="", inputs=(), levels=(), back_hours=0, ahead_hours=1, notes=notes
    )


@pytest.mark.parametrize(
    ("key", "value", "stale"),
    [
        ("pv_battery.grid_charging", False, ["pv_battery"]),
        ("pv_battery.sizes", None, ["pv_battery"]),
        ("pv_array.loss_share", 0.2, ["pv_battery"]),
        ("heat_pump.flexibility", "HighFlex", ["heat_pump"]),
        ("ev.vehicle.charge_efficiency", 0.9, ["ev"]),
        ("ev.wallbox_kw", 11, ["ev"]),
        ("tariff.feed_in.eur_per_mwh", 60, ["pv_battery"]),
        ("tariff.module_2.enabled", True, ["heat_pump", "ev"]),
        ("tariff.power.kind", "fixed", MODELS),
        ("tariff.dimming.enabled", True, MODELS),
        ("ev.households", 500, []),
        ("heat_pump.households_per_type", 2, []),
        ("stratified", False, []),
        ("seed", 1, []),
        ("ev.planning.solver", "cvxpy", []),
        ("pv_array.tilt_deg", 10, []),
        ("tariff.network_eur_per_year", 1, []),
        ("tariff.module_1.enabled", True, []),
        ("tariff.module_3.low_eur_per_mwh", 25, []),
        ("tariff.power.eur_per_mwh", 300, []),
        ("tariff.feed_in.multiplier", 2, []),
    ],
)
def test_a_change_is_named_by_the_fleets_that_it_moves(key, value, stale):
    changed = params({key: value})
    found = {model: list(coverage.differences(trained(model), changed)) for model in MODELS}
    assert found == {model: [key] if model in stale else [] for model in MODELS}


def test_what_lies_between_trained_values_is_covered():
    wider = {"consumption_kwh_per_100km": 22, "longest_session_hours": {"values": [14, 24, 48]}}
    description = trained("ev", {"ev": wider})
    between = {"ev.consumption_kwh_per_100km": 20, "ev.longest_session_hours": {"values": [13, 20, 48]}}
    assert not coverage.differences(description, params(between))
    beyond = coverage.differences(description, params({"ev.consumption_kwh_per_100km": 23}))
    assert beyond == {"ev.consumption_kwh_per_100km": ([18, 22], 23)}


def test_several_tariffs_cover_all_prices_but_no_limits():
    description = trained("pv_battery", {"tariff": {"power": {"kind": "fixed"}}})
    prices = {"tariff.power.kind": "time_of_use", "tariff.vat_factor": 1, "tariff.feed_in.kind": "dynamic"}
    limits = {"tariff.feed_in.cap_share": 0.6, "tariff.dimming.enabled": True}
    assert set(coverage.differences(description, params(prices | limits))) == set(limits)


@pytest.mark.parametrize(
    ("table", "old", "new", "stale"),
    [
        ("household_types", "5400", "6400", ["pv_battery"]),
        ("household_types", "ASSUMED", "assumed", []),
        ("driving_patterns", "14600", "20000", ["ev"]),
        ("buildings", ",0.51,", ",0.6,", ["heat_pump"]),
    ],
)
def test_a_table_counts_for_the_fleets_that_read_the_cell(table, old, new, stale):
    descriptions, path = {model: trained(model) for model in MODELS}, Path(f"data/{table}.csv")
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
    found = {model: list(coverage.differences(each, params({}))) for model, each in descriptions.items()}
    assert found == {model: [path.as_posix()] if model in stale else [] for model in MODELS}


def test_the_notes_name_no_folder():
    own = params({"profiles.meter": {"kind": "load", "file": str(Path("meter.csv").resolve())}})
    settings = coverage.covered("pv_battery", own, CASES)["settings"]
    assert settings["profiles"] == [["meter.csv times 1 for all types"]]


@pytest.fixture
def _release():
    shutil.copy(STORED / "params.yaml", ".")
    shutil.copytree(STORED / "results/surrogates", "results/surrogates")


@pytest.mark.usefixtures("_release")
def test_the_first_releases_surrogates_are_compared_once(recwarn):
    for model in MODELS:
        coverage.open_surrogate(model, load_params())
    assert not recwarn
    edit_params(Path(), {"pv_battery.grid_charging": False, "tariff.vat_factor": 1.07})
    changed = load_params()
    with pytest.warns(surrogates.SurrogateWarning) as caught:
        for _ in range(2):
            coverage.open_surrogate("pv_battery", changed)
    assert [str(each.message).partition(": ")[2] for each in caught] == [
        "tariff.vat_factor is 1.07 (trained: 1.19); pv_battery.grid_charging is false (trained: true). "
        "Run `dvc repro` to train it anew, or undo the change."
    ]


@pytest.mark.usefixtures("_release")
def test_predict_says_so(capsys):
    toy_fleet("ev", days=2).to_csv("in.csv")
    edit_params(Path(), {"ev.vehicle.charge_efficiency": 0.9})
    code, printed = hausflex(capsys, "predict", "ev", "in.csv", "-o", "out.csv")
    assert code == 0 and printed.count("ev.vehicle.charge_efficiency is 0.9 (trained: 0.98)") == 1
