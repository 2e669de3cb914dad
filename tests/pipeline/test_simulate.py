"""From two files to the fleets' load, outside any study, and the shipped surrogates that answer."""

import shutil
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import hausflex
import surrogates
from micromodels.errors import InputError, InputWarning
from pipeline.fleet.coverage import differences
from pipeline.fleet.outlook import Outlook
from pipeline.fleet.simulation import exact_fleets
from pipeline.params.config import params_anywhere
from surrogates.scoring import score
from tests.readers import samples
from tests.studies import ROOT, edit_params
from tests.studies import hausflex as command

MODELS = ("pv_battery", "heat_pump", "ev")
SMALL = {f"{model}.households_per_type": 2 for model in MODELS} | {"parallel.workers": 1}
HOURS = pd.date_range("2030-03-04", periods=14 * 24, freq="h", tz="Europe/Berlin")
PRICES = pd.Series(
    90 - 50 * np.cos(4 * np.pi * (HOURS.hour - 2) / 24) + np.random.default_rng(0).normal(0, 15, len(HOURS)),
    HOURS,
).round(2)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def elsewhere(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("elsewhere")
        patch.chdir(folder)
        (folder / "params.yaml").write_text("epochs: 3  # another project's use cases\n")
        (folder / "weather.epw").write_text(samples.epw(samples.sky("2030-03-03", 16)), encoding="utf-8")
        PRICES.rename("Price [EUR/MWh]").to_csv(folder / "prices.csv", index_label="time")
        yield folder


def simulate(prices="prices.csv", weather="weather.epw", settings=(), **others):
    return hausflex.simulate(prices, weather, settings=SMALL | dict(settings), **others)


@pytest.fixture(scope="module")
def load():
    return simulate(year=2035, dynamic_share=0.3)


def test_the_columns_add_up(load, elsewhere):
    assert load.index.equals(HOURS.tz_convert("UTC")) and str(load.index.tz) == "UTC"
    for model in MODELS:
        mixed = 0.3 * load[f"{model}_optimised_mw"] + 0.7 * load[f"{model}_inflexible_mw"]
        np.testing.assert_allclose(load[f"{model}_mw"], mixed)
    np.testing.assert_allclose(load["total_mw"], sum(load[f"{model}_mw"] for model in MODELS))
    assert {path.name for path in elsewhere.iterdir()} == {"params.yaml", "weather.epw", "prices.csv"}


def test_the_fast_way_agrees_with_the_exact_one():
    """This fails, too, when the default fleets' code has moved away from the shipped surrogates."""
    weather = hausflex.read_weather("weather.epw")
    clouds = np.repeat(np.random.default_rng(1).uniform(0.1, 1, 16), 24)
    weather.frame.loc[:, weather.frame.columns.str.endswith("_w_per_m2")] *= clouds[:, None]
    settings = SMALL | {f"{m}.households_per_type": n for m, n in zip(MODELS, (64, 16, 128), strict=True)}
    fast, exact = (simulate(PRICES, weather, settings, exact=exact) for exact in (False, True))
    for model, least in zip(MODELS, (0.65, 0.8, 0.85), strict=True):  # in two weeks, batteries move little
        optimised, inflexible = (exact[f"{model}_{how}_mw"] for how in ("optimised", "inflexible"))
        assert score(optimised, fast[optimised.name], inflexible)["skill"] > least, model


@pytest.mark.parametrize("model", MODELS)
def test_the_shipped_surrogates_cover_the_default_fleets(model):
    assert differences(surrogates.load(model).description, params_anywhere()) == {}, "Run `make surrogates`."


def test_pandas_objects_give_what_their_files_give(load):
    again = simulate(PRICES, hausflex.read_weather("weather.epw"), year=2035, dynamic_share=0.3)
    pd.testing.assert_frame_equal(again, load)


def test_households_replace_the_national_counts(load):
    few = simulate(year=2035, dynamic_share=0.3, households={"ev": 5000, "heat_pump": 0})
    np.testing.assert_allclose(few["ev_mw"], load["ev_mw"] * 5000 / load.attrs["households"]["ev"])
    assert (few["heat_pump_mw"] == 0).all() and few["pv_battery_mw"].equals(load["pv_battery_mw"])


def test_sites_count_by_their_weights():
    mild = hausflex.read_weather("weather.epw").frame
    cold, pumps = mild.assign(temp_air_c=mild["temp_air_c"] - 10), {"ev": 0, "pv_battery": 0}
    with pytest.warns(InputWarning, match="middle of Germany"):
        first, second, both = (
            simulate(weather=[mild, cold], weights=weights, households=pumps)["total_mw"]
            for weights in ([1, 0], [0, 1], [3, 1])
        )
    assert second.sum() > 1.5 * first.sum()
    np.testing.assert_allclose(both, 0.75 * first + 0.25 * second)


def test_quarter_hours_are_kept_by_the_exact_way_and_named_by_the_fast_one():
    quarters = (
        PRICES[: 3 * 24]
        .resample("15min")
        .ffill()
        .reindex(pd.date_range(HOURS[0], periods=3 * 96, freq="15min"), method="ffill")
    )
    quarters += np.tile([40, 40, 40, -120], 3 * 24)
    cars = simulate(quarters, exact=True)["ev_optimised_mw"]
    assert cars.index.equals(quarters.index.tz_convert("UTC"))
    assert cars.groupby(cars.index.minute).sum().idxmax() == 45
    with pytest.warns(surrogates.SurrogateWarning, match="exact=True.*quarter-hours"):
        assert len(simulate(quarters)) == 3 * 24


def test_settings_beyond_the_surrogates_name_the_exact_way():
    with pytest.warns(surrogates.SurrogateWarning, match="flexibility is HighFlex.*exact=True"):
        simulate(settings={"heat_pump.flexibility": "HighFlex"})


def test_module_3_moves_the_cars_into_its_cheap_hours():
    plain, varied = (simulate(settings={"tariff.module_3.enabled": on})["ev_optimised_mw"] for on in (0, 1))
    night = HOURS.hour.isin([23, 0, 1, 2, 3, 4])
    assert varied[night].sum() > 1.1 * plain[night].sum()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"settings": {"tariff.vat_facter": 1}}, "Did you mean 'vat_factor'"),
        ({"dynamic_share": 30}, "dynamic_share"),
        ({"households": {"ev": -1}}, "at least 0"),
        ({"weights": [1, 2]}, "Give one each"),
        ({"prices": PRICES.shift(400, freq="D")}, "No whole day is left"),
        ({"prices": [1, 2]}, "a file's path or a pandas object"),
    ],
)
def test_a_mistake_names_its_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        simulate(**arguments)


def test_the_command_writes_the_same(load, capsys, tmp_path):
    code, said = command(
        capsys,
        *("simulate", "--prices", "prices.csv", "--weather", "weather.epw", "--year", 2035),
        *(f"--set={key}={value}" for key, value in SMALL.items()),
        *("-o", tmp_path / "load.csv", "--plot", tmp_path / "load.png"),
    )
    assert code == 0 and "TWh" in said and "ordinary load" in said and (tmp_path / "load.png").is_file()
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "load.csv", index_col="time"), load, atol=1e-3, rtol=1e-5
    )


def test_a_study_lends_its_params(load, elsewhere, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    edit_params(shutil.copy(ROOT / "params.yaml", tmp_path) and tmp_path, {"dynamic_share": 1})
    monkeypatch.chdir(tmp_path)
    own = simulate(elsewhere / "prices.csv", elsewhere / "weather.epw", year=2035)
    np.testing.assert_allclose(own["ev_mw"], load["ev_optimised_mw"])


def test_with_no_files_it_says_synthetic_and_imports_no_torch():
    script = "import sys, hausflex; print(len(hausflex.simulate(households={'ev': 0, 'pv_battery': 0})))"
    done = subprocess.run(
        [sys.executable, "-c", f"{script}; assert 'torch' not in sys.modules"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "8760\n") and "synthetic" in done.stderr, done.stderr


def test_a_users_module_that_hides_ours_is_named(tmp_path):
    (tmp_path / "pipeline.py").touch()
    script = "import hausflex; hausflex.simulate()"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "pipeline.py hides hausflex's own package" in done.stderr


def test_the_heat_pumps_surrogate_keeps_its_energy_in_deep_frost():
    frozen = hausflex.read_weather("weather.epw").frame.assign(temp_air_c=-25.0)
    settings = {"heat_pump.households_per_type": 8, "parallel.workers": 1}
    with warnings.catch_warnings(action="ignore"):
        (fleet,) = exact_fleets(Outlook.of(PRICES, frozen, settings), "heat_pump").values()
        answer, truth = surrogates.load("heat_pump").predict(fleet)[48:], fleet["optimised_mw"][48:]
    assert answer["grid_mw"].sum() == pytest.approx(truth.sum(), rel=0.05)
    assert answer["grid_mw"].min() > 0.7 * truth.min()
    assert answer["high_mw"].max() <= 1.0001 * fleet["connected_mw"].iloc[0]


@pytest.mark.filterwarnings("ignore::surrogates.SurrogateWarning")
def test_fleets_without_stores_answer_what_is_left():
    frame = pd.DataFrame({"buy_eur_per_mwh": 200 + PRICES, "sell_eur_per_mwh": 80.0, "capacity_mwh": 0.0})
    homes = frame.assign(load_mw=50.0, pv_mw=np.arange(len(frame)) % 90, power_mw=0.0)
    np.testing.assert_allclose(surrogates.load("pv_battery").predict(homes)["grid_mw"], 50 - homes["pv_mw"])
    unplugged = frame.assign(capacity_mwh=1e5, available_mw=0.0, driving_mwh=100.0)
    assert (surrogates.load("ev").predict(unplugged)[["grid_mw", "high_mw"]] == 0).all(axis=None)
