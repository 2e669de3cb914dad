import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from dvc.utils.hydra import apply_overrides
from pytest import approx

from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.params.validation import load_yaml
from tests.studies import ROOT

ON = {"enabled": True}
INDEX = pd.date_range("2025-01-10", periods=48, freq="h", tz="Europe/Berlin").tz_convert("UTC")
HOURS = np.arange(48) % 24
CASES = {"a": {"site": "kiel", "weather": "w", "prices": "p"}}


@pytest.fixture(scope="module")
def home():
    """10 kWp, a 5 kW battery, a load of 6 kW, and a car that drives at noon and has 11 kW at home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        population = Population.from_tables(0)
    drawn = population.household("MH2", 1)
    kind = drawn.kind.model_copy(update={"pv_kwp": 10, "battery_kwh": 10})
    return with_car(replace(drawn, kind=kind, annual_kwh=4000, building=population.buildings["E2"]), 11)


def with_car(home, home_kw, load_kw=6.0):
    available_kw = np.select([HOURS == 11, HOURS == 12], [22.0, 0.0], home_kw)
    driving = pd.DataFrame({"available_kw": available_kw, "driving_kwh": 20.0 * (HOURS == 12)}, INDEX)
    return replace(home, own={"driving": driving, "load": pd.DataFrame({"load_kw": load_kw}, INDEX)})


def run(model, home, tariff, sun=0.0, **sections):
    weather = {
        "temp_air_c": -5.0,
        "irradiance_south_w_per_m2": 0.0,
        "pv_kw_per_kwp": sun * (abs(HOURS - 12) < 4),
    }
    series = pd.DataFrame({"price_eur_per_mwh": np.where(HOURS == 13, -10.0, 150.0), **weather}, INDEX)
    series.attrs["prices"] = "synthetic"
    params = Params(cases=CASES, tariff=tariff, **sections)
    return TECHNOLOGIES[model].dispatch(home, TECHNOLOGIES[model].conditions("a", series, params))


def both(dispatch):
    return dispatch.optimised, dispatch.inflexible


@pytest.mark.parametrize("model", TECHNOLOGIES)
def test_module_1_lowers_both_bills_pro_rata(home, model):
    for plain, reduced in zip(
        both(run(model, home, {})), both(run(model, home, {"module_1": ON})), strict=True
    ):
        assert plain["cost_eur"].sum() - reduced["cost_eur"].sum() == approx(151.4 * 2 / 365)


@pytest.mark.parametrize(("model", "relief"), [("heat_pump", 0.05712), ("ev", 0.05712), ("pv_battery", 0)])
def test_module_2_is_for_pumps_and_cars(home, model, relief):
    plain, reduced = (
        TECHNOLOGIES[model].totals(run(model, home, t).inflexible) for t in ({}, {"module_2": ON})
    )
    assert plain["import_kwh"] > 0
    assert plain["cost_eur"] - reduced["cost_eur"] == approx(relief * plain["import_kwh"])


def test_a_small_home_charger_is_not_covered_whatever_the_car_finds_elsewhere(home):
    small = with_car(home, 3.6)
    covered = run("ev", small, {"module_1": ON, "module_3": ON, "dimming": ON | {"windows": "0-24"}})
    pd.testing.assert_frame_equal(covered.optimised, run("ev", small, {}).optimised)


def test_quarter_hour_windows_survive_hourly_prices(home):
    inputs = run("ev", home, {"module_1": ON, "module_3": ON | {"high_windows": "17:15-20:00"}}).inputs
    assert list(inputs["price_eur_per_kwh"].iloc[68:70]) == approx([0.2905 * 1.19, 0.3305 * 1.19])


@pytest.mark.parametrize("model", ["heat_pump", "ev"])
def test_dimming_binds_optimised_and_inflexible_alike(home, model):
    free, dimmed = (run(model, home, tariff) for tariff in ({}, {"dimming": ON | {"windows": "13:00-11:00"}}))
    limit_kw = max(4.2, 0.4 * kw if (kw := dimmed.contribution.get("connected_kw", 0)) > 11 else 0)
    for before, after in zip(both(free), both(dimmed), strict=True):
        before_kw, after_kw = (
            s[TECHNOLOGIES[model].grid_column][~s.index.hour.isin([10, 11])] for s in (before, after)
        )
        assert before_kw.max() > limit_kw + 0.1
        assert after_kw.max() == approx(limit_kw, abs=1e-3)


def test_dimming_spares_a_stronger_charger_elsewhere(home):
    available_kw = run("ev", home, {"dimming": ON | {"windows": "0-24"}}).inputs["available_kw"]
    assert list(available_kw.iloc[40:56:4]) == approx([4.2, 22, 0, 4.2])


def test_dimming_limits_the_battery_and_not_the_house(home):
    assert run("pv_battery", home, {}).optimised["grid_kw"].max() == approx(6 + 5)
    assert run("pv_battery", home, {"dimming": ON | {"windows": "13-14"}}).optimised[
        "grid_kw"
    ].max() == approx(6 + 4.2)


def test_the_feed_in_cap_holds_at_the_meter(home):
    for schedule in both(
        run("pv_battery", with_car(home, 11, 1.0), {"feed_in": {"cap_share": 0.6}}, sun=1.0)
    ):
        assert schedule["grid_kw"].min() == approx(-6)
        assert schedule["curtailed_kw"].max() <= 10 - 1 - 6 + 1e-9


def test_exports_earn_nothing_at_a_negative_price(home):
    tariff = {"feed_in": {"paid_at_negative_prices": False}}
    schedule = run("pv_battery", with_car(home, 11, 1.0), tariff, sun=1.0).inflexible
    assert list(schedule["grid_kw"].iloc[13:15]) == approx([-9, -9])
    assert list(schedule["cost_eur"].iloc[13:15]) == approx([0, -0.72])


@pytest.mark.parametrize(
    ("battery", "charge_kw"),
    [
        ({}, 5),
        ({"grid_charging": False}, 0),
        ({"wear_eur_per_kwh": 0.15}, 5),
        ({"wear_eur_per_kwh": 0.17}, 0),
    ],
)
def test_grid_charging_needs_its_switch_and_a_spread_above_the_wear(home, battery, charge_kw):
    """The spread is 0.3457 - 0.1672 / 0.95² = 0.160 EUR per kWh discharged."""
    assert run("pv_battery", home, {}, pv_battery=battery).optimised["battery_kw"].max() == approx(charge_kw)


@pytest.mark.parametrize(("allowed", "export_kw"), [(True, 5 * 0.95**2 - 1), (False, 0)])
def test_battery_export_needs_its_switch(home, allowed, export_kw):
    tariff = {"feed_in": {"kind": "dynamic", "eur_per_mwh": 500, "multiplier": 5}}
    dispatch = run("pv_battery", with_car(home, 11, 1.0), tariff, pv_battery={"battery_export": allowed})
    assert -dispatch.optimised["grid_kw"].min() == approx(export_kw, abs=1e-9)


def test_dvc_can_set_the_options(tmp_path):
    path = shutil.copy(ROOT / "params.yaml", tmp_path / "params.yaml")
    changes = [
        "power.kind=time_of_use",
        "feed_in.cap_share=0.6",
        "module_1.enabled=true",
        "module_3.enabled=true",
    ]
    changes += [
        "module_3.quarters=[1,4]",
        "dimming.windows=[7:00-9:00,17:00-20:30]",
        "module_3.low_windows=[1:00-4:00]",
    ]
    apply_overrides(path, [f"tariff.{change}" for change in changes])
    tariff = load_yaml(Params, path).tariff
    assert (tariff.power.kind, tariff.feed_in.cap_share, tariff.module_3.quarters) == (
        "time_of_use",
        0.6,
        (1, 4),
    )
    assert tariff.dimming.windows == ("7:00-9:00", "17:00-20:30")
