"""What real homes have: cases solved by hand, random homes against a replay, and the time of replanning."""

import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from micromodels import ev, pv_battery
from micromodels.ev import Vehicle
from micromodels.household import Household, inflexible, optimise
from micromodels.pv_battery import Battery
from tests.heat_cases import pump
from tests.home_cases import changing_days, random_home, replay_home

SOLVERS = pytest.mark.parametrize("solver", ["fast", "cvxpy"])
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}


def hours(start="2023-01-16", **columns):
    frame = pd.DataFrame({"load_kw": 0, "pv_kw": 0, "sell_eur_per_kwh": 0} | columns, dtype=float)
    return frame.set_axis(pd.date_range(start, periods=len(frame), freq="h", tz="UTC"))


def car(final, **more):
    return Vehicle(capacity_kwh=20, min_level=0, charge_efficiency=1, initial_kwh=0, final_kwh=final, **more)


@SOLVERS
@pytest.mark.parametrize(
    ("columns", "keys", "optimised_kw", "rule_kw"),
    [
        pytest.param(
            {"pv_kw": [9, 0], "buy_eur_per_kwh": 0.3, "sell_eur_per_kwh": [0.2, 0.1]},
            {"inverter_kw": 4, "power_kw": 3},
            [-4, -3],
            [-4, 0],
            id="PV above a hybrid inverter can only charge",
        ),
        pytest.param(
            {"load_kw": [0, 0, 4], "buy_eur_per_kwh": [0.1, 0.2, 0.5]},
            {"charge_power_kw": 2, "discharge_power_kw": 3},
            [2, 1, 1],
            [0, 0, 4],
            id="a power for each way",
        ),
        pytest.param(
            {"load_kw": [2, 0, 2], "buy_eur_per_kwh": [0.5, 0.1, 0.4]},
            {"initial_kwh": 3, "final_kwh": 3},
            [0, 4, 0],
            [2, 0, 2],
            id="a final level",
        ),
        pytest.param(
            {"load_kw": [0, 0, 2, 0], "buy_eur_per_kwh": [0.4, 0.4, 0.3, 0.1]},
            {"initial_kwh": 2, "standby_loss_w": 100},
            [0, 0, 0.3, 0.1],
            [0, 0, 0.3, 0.1],
            id="standby loss",
        ),
        pytest.param(
            {"load_kw": 1, "buy_eur_per_kwh": [0.5, 0.4, 0.1]},
            {"min_level": 0.4, "initial_kwh": 1, "power_kw": 2},
            [3, 2, 1],
            [3, 2, 1],
            id="a start below the reserve",
        ),
    ],
)
def test_batteries_by_hand(solver, columns, keys, optimised_kw, rule_kw):
    frame, battery = hours(**columns), Battery(**keys, **LOSSLESS)
    own = pv_battery.optimise(frame, battery, solver=solver)
    assert own.grid_kw.tolist() == pytest.approx(optimised_kw, abs=1e-6)
    assert optimise(frame, Household(battery=battery), solver=solver).grid_kw.tolist() == pytest.approx(
        optimised_kw, abs=1e-6
    )
    assert pv_battery.inflexible(frame, battery).grid_kw.tolist() == pytest.approx(rule_kw)
    assert list(own)[:5] == list(pv_battery.optimise(frame, Battery()))


@SOLVERS
def test_the_connection_binds_the_load_too_and_what_exceeds_it_is_reported(solver):
    """Of 6 kW the load leaves 4, 5 and nothing, so the car gets 9 of its 10 kWh."""
    frame = hours(buy_eur_per_kwh=[0.2, 0.1, 0.3], load_kw=[2, 1, 8], available_kw=11, driving_kwh=0)
    home = Household(ev=car(10), connection_kw=6)
    for result in (optimise(frame, home, solver=solver), inflexible(frame, home)):
        assert result.grid_kw.tolist() == pytest.approx([6, 6, 6])
        assert result.unmet_load_kwh.tolist() == pytest.approx([0, 0, 2])
        assert result.ev_unmet_kwh.sum() == pytest.approx(1)


@SOLVERS
def test_a_battery_serves_a_load_above_the_connection(solver):
    frame = hours(buy_eur_per_kwh=[0.5, 0.1], load_kw=[1, 8])
    result = optimise(frame, Household(battery=Battery(**LOSSLESS), connection_kw=6), solver=solver)
    assert result.grid_kw.tolist() == pytest.approx([3, 6])
    assert result.unmet_load_kwh.sum() == 0


@SOLVERS
def test_a_wallbox_is_off_or_gives_its_least_power(solver):
    """The cheap hour has 5 of the 7 kWh, but the other 2 are too few for an hour of their own."""
    frame = hours(price_eur_per_kwh=[0.1, 0.2, 0.3], available_kw=[5, 5, 2], driving_kwh=0)
    vehicle = car(7, min_power_kw=3, max_level=0.35)
    assert ev.optimise(frame, vehicle, solver=solver).charge_kw.tolist() == pytest.approx([4, 3, 0])
    rule = ev.inflexible(frame, vehicle)
    assert (rule.charge_kw.tolist(), rule.unmet_kwh.sum()) == ([5, 0, 0], 2)


@SOLVERS
def test_two_cars_share_the_connection(solver):
    """The second leaves after one hour, so it has that hour and the first has the rest."""
    frame = hours(
        buy_eur_per_kwh=[0.1, 0.3, 0.2],
        available_kw=11,
        driving_kwh=0,
        available_kw_2=[11, 0, 0],
        driving_kwh_2=[0, 4, 0],
    )
    result = optimise(frame, Household(ev=car(8), further_evs=(car(0),), connection_kw=6), solver=solver)
    assert result.ev2_charge_kw.tolist() == pytest.approx([4, 0, 0])
    assert result.ev_charge_kw.tolist() == pytest.approx([2, 0, 6])


@SOLVERS
def test_each_german_month_pays_for_its_own_peak(solver):
    """January ends at 23:00 UTC. Its peak of 5 kW is paid for anyway, so the car fills that up first."""
    frame = hours(
        "2023-01-31 21:00", buy_eur_per_kwh=0.1, load_kw=[5, 1, 1, 1, 1], available_kw=11, driving_kwh=0
    )
    home = Household(ev=car(7), power_eur_per_kw_month=2)
    result = optimise(frame, home, solver=solver)
    assert result.grid_kw.tolist() == pytest.approx([5, 5, 2, 2, 2])
    assert result.cost_eur.sum() == pytest.approx(1.6 + 2 * (5 + 2))
    assert inflexible(frame, home).power_cost_eur.tolist() == pytest.approx([2 * 16, 0, 2 * 1, 0, 0])


def test_a_later_window_uses_the_peak_that_is_already_paid_for():
    frame = hours(
        buy_eur_per_kwh=[0.3, 0.3, 0.1, 0.3], load_kw=[6, 0, 0, 0], available_kw=[0, 0, 11, 11], driving_kwh=0
    )
    result = optimise(frame, Household(ev=car(8), power_eur_per_kw_month=5), horizon_hours=2, replan_hours=2)
    assert result.grid_kw.tolist() == pytest.approx([6, 0, 6, 2])


@pytest.mark.parametrize("solver", ["fast", "cvxpy"])
def test_a_time_limit_gives_a_physical_plan_and_its_gap(solver):
    frame = changing_days(0, 2, minutes=15).assign(sell_eur_per_kwh=0.3)
    home = Household(battery=Battery(), heat_pump=pump(initial_envelope_c=15), ev=Vehicle())
    start = time.process_time()
    result = optimise(frame, home, solver=solver, horizon_hours="all", time_limit_s=0.2)
    assert time.process_time() - start < 15
    assert 0 < result.attrs["gap_eur"] < np.inf
    replay_home(frame, home, result)


@settings(max_examples=12)
@given(st.integers(0, 9999))
def test_every_operation_keeps_every_limit(seed):
    frame, home = random_home(seed, 3)
    for result in (
        inflexible(frame, home),
        optimise(frame, home, knowledge="realistic"),
        optimise(frame, home, time_limit_s=0.1),
    ):
        replay_home(frame, home, result)


@settings(max_examples=6)
@given(st.integers(0, 9999))
def test_the_matrices_have_the_optimum_of_the_statement(seed):
    frame, home = random_home(seed, 0.6)
    fast, stated = (optimise(frame, home, solver=solver, horizon_hours="all") for solver in ("fast", "cvxpy"))
    assert fast.cost_eur.sum() == pytest.approx(stated.cost_eur.sum(), abs=2e-3)


def _commuter(rng, index):
    """Away on most days, from the morning until some time in the afternoon or evening."""
    away = np.zeros(len(index), dtype=bool)
    for midnight in range(0, len(index), 96):
        if rng.random() < 0.75 or not midnight:
            away[midnight + rng.integers(24, 40) : midnight + rng.integers(56, 88)] = True
    columns = {
        "buy_eur_per_kwh": 0.3,
        "available_kw": 11.0 * ~away,
        "driving_kwh": rng.uniform(0.1, 0.4) * away,
    }
    return pd.DataFrame(columns, index)


@pytest.mark.parametrize("departure_level", [0, 0.8])
def test_replanning_leaves_no_mark_on_a_street_of_cars(departure_level):
    rng = np.random.default_rng(0)
    index = pd.date_range("2023-01-16", periods=7 * 96, freq="15min", tz="Europe/Berlin")
    frames = [_commuter(rng, index) for _ in range(12)]
    home = Household(ev=Vehicle(departure_level=departure_level, initial_kwh=40 if departure_level else 15))

    def street_kw(**how):
        return sum(optimise(frame, home, **how).grid_kw for frame in frames).iloc[96:]

    foreseen_kw = street_kw(horizon_hours="all")
    for load_kw in (street_kw(), street_kw(knowledge="realistic")):
        assert load_kw.max() <= 1.25 * foreseen_kw.max()
        assert max(load_kw.diff().at_time(clock).max() for clock in ("00:00", "13:00")) <= 1
