"""Operation with what a home can really know."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from micromodels.errors import InputError
from micromodels.ev import Vehicle
from micromodels.household import Household, inflexible, optimise
from micromodels.pv_battery import Battery
from tests.heat_cases import pump
from tests.home_cases import changing_days, random_home

FULL = Household(battery=Battery(battery_export=False), heat_pump=pump(), ev=Vehicle(departure_level=0.8))
UNFORESEEN = ["load_kw", "pv_kw", "temp_air_c", "irradiance_south_w_per_m2", "hot_water_kwh"]


def realistic(frame, home, **how):
    return optimise(frame, home, knowledge="realistic", **how)


@settings(max_examples=8)
@given(st.integers(0, 9999), st.integers(1, 70))
def test_changing_the_future_changes_no_earlier_action(seed, now):
    """Prices change from the first day that is not yet published, and all else from the present step."""
    frame, home = random_home(seed, 4)
    home = home.model_copy(update={"heat_pump": pump()}) if seed % 2 else home
    last = frame.index[now - 1].tz_convert("Europe/Berlin")
    unpublished = frame.index >= last.normalize() + pd.Timedelta(days=2 if last.hour >= 13 else 1)
    other = frame.copy()
    other.loc[other.index[now:], UNFORESEEN] = other[UNFORESEEN].iloc[now:] * 2.5 + 1
    other.loc[unpublished, ["buy_eur_per_kwh", "sell_eur_per_kwh"]] *= -0.5
    before, after = realistic(frame, home), realistic(other, home)
    pd.testing.assert_frame_equal(before.iloc[:now], after.iloc[:now], check_exact=True)
    assert not before.equals(after)


@pytest.mark.parametrize(("cheap", "used"), [("2023-01-31 03:00", True), ("2023-02-01 03:00", False)])
def test_only_published_prices_are_waited_for(cheap, used):
    """At 13:00 on the first day the car can charge at 0.29, or count on a cheaper hour to come."""
    index = pd.date_range("2023-01-30 13:00", periods=44, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"buy_eur_per_kwh": 0.3, "available_kw": 11.0, "driving_kwh": 0.0}, index)
    frame.loc[index[1], "buy_eur_per_kwh"], frame.loc[cheap, "buy_eur_per_kwh"] = 0.29, 0.1
    result = realistic(frame, Household(ev=Vehicle(final_kwh=30)))
    assert result.ev_charge_kw.idxmax() == (pd.Timestamp(cheap, tz="Europe/Berlin") if used else index[1])


def test_at_one_price_a_battery_follows_the_real_surplus_like_the_rule():
    frame = changing_days(1, 5).assign(buy_eur_per_kwh=0.3)
    home = Household(battery=Battery(battery_export=False))
    assert realistic(frame, home).cost_eur.sum() == pytest.approx(
        inflexible(frame, home).cost_eur.sum(), abs=0.05
    )


def test_true_forecast_columns_give_the_bill_of_perfect_knowledge():
    frame, home = changing_days(2, 2).iloc[13:31], Household(battery=Battery(), ev=Vehicle())
    told = frame.assign(load_forecast_kw=frame.load_kw, pv_forecast_kw=frame.pv_kw)
    least_eur = optimise(frame, home).cost_eur.sum()
    assert realistic(told, home).cost_eur.sum() == pytest.approx(least_eur, abs=1e-3)
    assert realistic(frame, home).cost_eur.sum() > least_eur + 0.01


@pytest.mark.parametrize("network", ["3R2C", "4R3C"])
def test_it_lies_between_the_rule_and_perfect_knowledge_and_keeps_comfort_and_departures(network):
    frame = changing_days(3, 8, minutes=15)
    home = FULL.model_copy(update={"heat_pump": pump(network=network)})
    result, rule = realistic(frame, home), inflexible(frame, home)
    assert optimise(frame, home).cost_eur.sum() < result.cost_eur.sum() < rule.cost_eur.sum()
    assert result.discomfort_kh.sum() < 0.5
    assert result.indoor_c.mean() == pytest.approx(rule.indoor_c.mean(), abs=0.1)
    assert result[["tank_shortfall_kh", "unmet_hot_water_kwh", "ev_unmet_kwh"]].sum().sum() == 0
    assert (result.ev_stored_kwh[frame.available_kw.diff(-1) > 0] >= 40 - 1e-6).all()


@pytest.mark.parametrize("knowledge", ["perfect", "realistic"])
def test_a_power_price_lowers_the_peak_in_rolling_operation(knowledge):
    frame = changing_days(4, 6, start="2023-01-10")
    priced = FULL.model_copy(update={"power_eur_per_kw_month": 8.0})
    free_kw, priced_kw = (optimise(frame, home, knowledge=knowledge).grid_kw.max() for home in (FULL, priced))
    assert priced_kw < 0.6 * free_kw


@pytest.mark.parametrize("how", [{"replan_hours": None}, {"horizon_hours": "all"}, {"horizon_hours": 5}])
def test_any_timing_works_across_the_change_of_the_clocks(how):
    result = realistic(changing_days(5, 0.6, start="2023-03-26"), FULL, **how)
    assert np.isfinite(result.to_numpy()).all()


@pytest.mark.parametrize("how", [{"knowledge": "some"}, {"time_limit_s": 0}])
def test_a_bad_option_is_named(how):
    with pytest.raises(InputError, match=next(iter(how))):
        optimise(changing_days(0, 1), FULL, **how)
