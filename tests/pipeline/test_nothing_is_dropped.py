"""Whatever a user gives is used or named, and commands say what they read."""

import logging
import warnings

import numpy as np
import pandas as pd
import pytest

from micromodels.errors import InputError, InputWarning
from micromodels.tariff import Tariff, retail_prices
from pipeline.params.config import Params, params_anywhere, with_settings
from pipeline.params.validation import validate
from pipeline.readers import ReadOptions, read_frame
from pipeline.readers.messages import known_as
from tests.studies import hausflex

HOURS = pd.date_range("2025-06-02", periods=48, freq="h", tz="UTC", name="time")
HOME = pd.DataFrame(
    {
        "load_kw": 0.5 + 0.1 * (HOURS.hour % 5),
        "pv_kw": (5 * np.sin((HOURS.hour.to_numpy() - 5) / 14 * np.pi)).clip(0).round(3),
        "buy_eur_per_kwh": 0.3,
        "sell_eur_per_kwh": 0.08,
    },
    HOURS,
)
CAR = pd.DataFrame(
    {"price_eur_per_kwh": [0.1] * 4 + [0.4] * 4, "available_kw": 11.0, "driving_kwh": 0.0}, HOURS[:8]
)
NIGHT = {"eur_per_mwh": 70, "windows": ["00:00-05:00"]}


@pytest.fixture
def save(tmp_path):
    def saved(frame):
        frame.to_csv(tmp_path / "in.csv")
        return tmp_path / "in.csv"

    return saved


@pytest.fixture
def optimise(capsys, tmp_path, save):
    """Gives the bill, or None after a refusal, and what was printed."""

    def run(model, frame, *more):
        with warnings.catch_warnings(action="default", category=InputWarning):
            code, printed = hausflex(
                capsys, "optimise", model, save(frame), "-o", tmp_path / "out.csv", *more
            )
        return None if code else pd.read_csv(tmp_path / "out.csv").cost_eur.sum(), printed

    return run


def test_a_command_says_once_what_it_read(optimise):
    _, printed = optimise("pv-battery", HOME)
    assert printed.count("48 steps of 60 min from 2025-06-02 00:00 to 2025-06-04 00:00 UTC") == 1
    assert f"'load_kw' in kW, total {HOME.load_kw.sum():g} kWh" in printed
    assert "Warning" not in printed


def test_python_is_silent_and_names_no_draft(save, capsys, caplog, tmp_path):
    read_frame(save(HOME), ["load_kw"])
    assert capsys.readouterr() == ("", "")
    with caplog.at_level(logging.INFO, "hausflex.readers"), known_as(tmp_path / "final.csv"):
        read_frame(save(HOME), ["load_kw"])
    assert "final.csv: 48 steps" in caplog.text
    assert "not used: 'pv_kw'" in caplog.text


def test_other_words_are_used_and_unknown_ones_named(optimise):
    names = {"load_kw": "Verbrauch [kW]", "sell_eur_per_kwh": "feed_in_eur_per_kwh"}
    bill, printed = optimise("household", HOME.rename(columns=names).assign(sauna_kw=2.0))
    assert bill == pytest.approx(optimise("household", HOME)[0])
    assert "'sauna_kw' were not used" in printed


def test_watts_are_named_and_the_advice_mends_them(optimise):
    watts = HOME.assign(pv_kw=HOME.pv_kw * 1000)
    assert "rename the column to pv_w." in optimise("pv-battery", watts)[1]
    bill, _ = optimise("pv-battery", watts.rename(columns={"pv_kw": "pv_w"}))
    assert bill == pytest.approx(optimise("pv-battery", HOME)[0])


def test_a_household_gives_the_true_cause(optimise):
    assert "Lines 7 and 50" in optimise("household", pd.concat([HOME, HOME.iloc[[5]] * 2]))[1]


@pytest.mark.parametrize("model", ["ev", "household"])
@pytest.mark.parametrize("none", [np.inf, np.nan, 9999])
def test_a_car_obeys_a_limit_that_ends(optimise, model, none):
    bill, _ = optimise(model, CAR.assign(grid_limit_kw=[4.2] * 4 + [none] * 4), "--set", "final_kwh=45")
    assert bill == pytest.approx(16.8 * 0.1 + (20 / 0.98 - 16.8) * 0.4, abs=1e-4)


@pytest.mark.parametrize("cumulative", [True, None])
def test_a_meters_readings_beside_amounts(save, cumulative):
    readings = (12_000 + HOME.load_kw.cumsum() - HOME.load_kw) * 1000
    table = pd.DataFrame({"load_wh": readings.round(), "driving_kwh": 2.0 * (HOURS.hour == 8)})
    with warnings.catch_warnings(action="ignore"):
        frame = read_frame(
            save(table), ["load_kw", "driving_kwh"], options=ReadOptions(cumulative=cumulative)
        )
    assert list(frame.index) == list(HOURS[:-1])
    np.testing.assert_allclose(frame.load_kw, HOME.load_kw[:-1])
    assert frame.driving_kwh.sum() == 4


def test_the_unit_applies_to_a_column_without_one(save):
    table = pd.DataFrame({"load": HOME.load_kw * 1000, "pv_kw": HOME.pv_kw})
    frame = read_frame(save(table), ["load_kw", "pv_kw"], options=ReadOptions(unit="W"))
    np.testing.assert_allclose(frame, HOME[["load_kw", "pv_kw"]])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cumulative", True),
        ("unit", "W"),
        ("column", "other"),
        ("columns", {"lod_kw": "load_kw"}),
        ("latitude", 50),
        ("year", 2030),
        ("row_minutes", 15),
        ("temperature_rise_k", 40),
        ("sheet", "2025"),
    ],
)
def test_an_option_without_effect_is_named(save, name, value):
    with pytest.warns(InputWarning, match=f"option {name}.* not used"):
        read_frame(save(HOME), ["load_kw"], options=ReadOptions(**{name: value}))


def test_error_codes_are_gaps(save):
    coded = HOME.assign(load_kw=HOME.load_kw.mask(HOURS.isin(HOURS[[2]]), 65535))
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(read_frame(save(coded), ["load_kw"]).load_kw, HOME.load_kw)


def price_at_six(tariff):
    hours = pd.date_range("2030-01-07", periods=24, freq="h", tz="Europe/Berlin")
    return retail_prices(pd.Series(0.0, hours), tariff).buy_eur_per_kwh.iloc[18]


def test_no_default_window_joins_the_users():
    power = {"kind": "time_of_use", "eur_per_mwh": 170, "low": NIGHT}
    assert price_at_six(Tariff(power=power)) == pytest.approx(0.3695, abs=1e-4)
    assert Tariff(power={"high": NIGHT}).power.low.windows == ()
    assert Tariff(power={"kind": "time_of_use", "low": {"eur_per_mwh": 1}}).power.high.windows


def test_settings_keep_only_windows_that_were_in_use():
    changes = {"tariff.power.kind": "time_of_use", "tariff.power.low.windows": "[00:00-05:00]"}
    assert with_settings(params_anywhere(), changes).tariff.power.high.windows == ()
    in_use = with_settings(params_anywhere(), {"tariff.power.kind": "time_of_use"})
    assert with_settings(in_use, changes).tariff.power.high.windows == ("17:00-21:00",)


def test_a_bad_name_is_explained_in_words():
    with pytest.raises(InputError, match="only letters, digits"):
        validate(Params, {"sites": {"a b": {}}}, "params.yaml")


def test_a_fleets_ratings_are_neither_summed_nor_called_temperatures(save, caplog):
    fleet = pd.DataFrame({"connected_mw": 20.0, "power_mw": 5.0, "heat_loss_mw_per_k": 3.0}, HOURS)
    with caplog.at_level(logging.INFO, "hausflex.readers"):
        read_frame(save(fleet), list(fleet))
    assert "in MW, mean 20 MW; 'power_mw' in MW, mean 5 MW; 'heat_loss_mw_per_k', mean 3." in caplog.text
