"""How households differ, and what their drivers and thermostats do."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from micromodels import ev, heat_pump
from micromodels.profiles.places import Place
from micromodels.profiles.plugging import Driver, Stops
from micromodels.profiles.vehicle import cold_factor
from micromodels.seeding import even_rank
from micromodels.spread import Spread

DAYS = pd.date_range("2030-01-07", periods=3 * 96, freq="15min", tz="Europe/Berlin").tz_convert("UTC")
HOUR = np.arange(len(DAYS)) / 4 % 24


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (3, [3, 3, 3]),
        ("3", [3, 3, 3]),
        ({"values": [10, 20]}, [11, 15, 19.5]),
        ({"values": [0, 11, 3], "shares": [0.1, 0.8, 0.1]}, [11, 11, 3]),
        ({"values": [4, 8, 16], "percentiles": [20, 40, 90]}, [4, 9.6, 16]),
    ],
)
def test_a_spread_by_hand(setting, expected):
    assert [Spread.model_validate(setting).at(rank) for rank in (0.1, 0.5, 0.95)] == approx(expected)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"values": [1, 2], "shares": [0.5, 0.6]}, "add up to 1.1"),
        ({"values": [1, 2], "shares": [1]}, "one number for each of the 2"),
        ({"values": [2, 1]}, "must ascend"),
        ({"values": [1, 2], "percentiles": [50, 150]}, "within 0 and 100"),
        ({"values": [1], "shares": [1], "percentiles": [50]}, "either"),
        ({"values": [1, 2], "percentiles": [0.05, 0.95]}, "from 0 to 100, not to 1"),
        ([3.7, 11], "for all between them, or add shares"),
        (True, "give one number"),
        ("abc", "give one number"),
    ],
)
def test_what_is_no_distribution_is_refused(setting, message):
    with pytest.raises(ValidationError, match=message):
        Spread.model_validate(setting)


@given(st.integers(0, 2**40), st.integers(0, 7), st.integers(0, 5))
def test_every_block_of_ranks_has_one_in_each_part(seed, power, block):
    count = 2**power
    ranks = np.array([even_rank(seed, block * count + number, "trait") for number in range(count)])
    assert sorted((ranks * count).astype(int)) == list(range(count))


def test_the_ranks_of_different_traits_are_unrelated():
    ranks = np.array([[even_rank(1, number, trait) for number in range(512)] for trait in "abcdefgh"])
    assert np.abs(np.corrcoef(ranks) - np.eye(8)).max() < 0.2


def commuter(trip_kwh, home_kw=11.0, work_kw=0.0):
    """In hours: at work from 8 to 16, and at home from 17 to 7."""
    days = np.repeat(np.arange(len(trip_kwh) // 2), 2) * 24.0
    start, end = days + np.tile([8, 17], len(days) // 2), days + np.tile([16, 31], len(days) // 2)
    places = np.array([Place.HOME] + [Place.WORK, Place.HOME] * (len(days) // 2))
    power_kw = np.where(places == Place.HOME, home_kw, work_kw)
    return Stops(np.append(-7, start), np.append(7, end), places, power_kw, np.append(0, trip_kwh))


def test_a_driver_plugs_in_once_enough_is_used():
    stops = commuter([3.0] * 12).chosen(Driver(usable_kwh=40, patience_kwh=15, efficiency=1), step_h=1)
    assert list(stops.power_kw[::2]) == [11, 0, 0, 11, 0, 0, 11]  # every third night, at 18 kWh


def test_a_driver_plugs_in_before_a_long_day():
    trips = [3.0, 3, 17, 17, 3, 3, 3, 3]
    stops = commuter(trips).chosen(Driver(usable_kwh=40, patience_kwh=30, efficiency=1), step_h=1)
    assert list(stops.power_kw[::2]) == [0, 11, 11, 0, 0]


def test_the_cable_comes_out_after_the_longest_session():
    stops = commuter([3.0] * 4).at_most(10)
    assert list(np.flatnonzero(stops.mean_kw(stops.at_home, 48))) == [0, 1, 2, *range(17, 27), *range(41, 48)]


@given(st.lists(st.floats(0, 17), min_size=1, max_size=30), st.floats(0, 60))
def test_no_habit_strands_a_car_that_could_have_charged(one_way_kwh, patience_kwh):
    stops = commuter(np.repeat([*one_way_kwh, 17.9, 17.9], 2))
    stops, used_kwh = stops.chosen(Driver(40, patience_kwh, 1), step_h=1), 0.0
    assert stops.power_kw[0] == stops.power_kw[-1]
    for trip_kwh, power_kw in list(zip(stops.trip_kwh, stops.power_kw, strict=True))[1:] * 3:
        used_kwh += trip_kwh
        assert used_kwh <= 40 + 35.8 * (not stops.power_kw[0])
        used_kwh *= not power_kw


def test_cold_raises_consumption_from_that_at_ten_degrees():
    assert cold_factor(np.array([30.0, 18, 10, -2]), 0.02) == approx(np.array([1, 1, 1.16, 1.4]) / 1.16)


@pytest.mark.parametrize("solver", ["fast", "cvxpy"])
def test_a_car_leaves_with_the_level_that_its_driver_wants_as_far_as_there_is_time(solver):
    hours = DAYS[::4][:8]
    use = {"available_kw": [10, 10, 10, 0, 2, 0, 0, 0], "driving_kwh": [0, 0, 0, 20, 0, 1, 0, 0]}
    frame = pd.DataFrame(use, hours).assign(price_eur_per_kwh=[0.3, 0.1, 0.2, 0.3, 0.5, 0.3, 0.3, 0.3])
    car = ev.Vehicle(charge_efficiency=1, max_level=0.8, departure_level=0.8, final_kwh=0)
    schedule = ev.optimise(frame, car, solver=solver)
    assert list(schedule["charge_kw"]) == approx([0, 10, 5, 0, 2, 0, 0, 0], abs=1e-6)
    assert not schedule["unmet_kwh"].any()


def thermostat(**settings):
    frame = pd.DataFrame({"temp_air_c": 0.0, "hot_water_kwh": 1.0 * (HOUR == 19)}, DAYS)
    pump = heat_pump.HeatPump(building=heat_pump.Building.from_heat_transfer(150, 1, 0.5, 1), **settings)
    return heat_pump.inflexible(frame.assign(price_eur_per_kwh=0.3, irradiance_south_w_per_m2=0.0), pump)


def test_a_timer_heats_the_days_water_in_its_hour():
    following, timed = thermostat(), thermostat(tank_timer_hour=13)
    assert following["hot_water_kw"][HOUR == 19].min() > 1
    assert timed["hot_water_kw"][96:][(HOUR[96:] < 13) | (HOUR[96:] >= 14)].max() == 0
    assert timed["tank_c"].max() == approx(65)


def test_a_lower_cop_takes_more_electricity_for_the_same_heat():
    sheet, field = thermostat(), thermostat(cop_factor=0.8)
    assert field["heat_kw"].sum() == approx(sheet["heat_kw"].sum())
    assert 0.8 * field["grid_kw"].sum() == approx(sheet["grid_kw"].sum())
    lift = 60  # the tank's flow over the air
    assert (sheet["heat_kw"] / sheet["grid_kw"]).min() >= 6.81 - 0.121 * lift + 0.00063 * lift**2
