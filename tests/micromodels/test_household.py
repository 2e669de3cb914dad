"""The whole household: hand-solved cases, the single models, and a replay of the physics."""

import highspy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from micromodels import ev, heat_pump, pv_battery
from micromodels.errors import InputError
from micromodels.ev import Vehicle
from micromodels.household import Household, inflexible, optimise, search
from micromodels.pv_battery import Battery
from tests import replay_heat
from tests.heat_cases import days, pump
from tests.replay import replay_battery, replay_ev

TOLERANCE = 1e-5
SOLVERS = pytest.mark.parametrize("solver", ["fast", "cvxpy"])
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1}


def hours(**columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.date_range("2023-01-16", periods=len(frame), freq="h", tz="UTC"))


def car(initial, final, efficiency=1):
    limits = {"capacity_kwh": 20, "min_level": 0, "max_level": 1}
    return Vehicle(**limits, charge_efficiency=efficiency, initial_kwh=initial, final_kwh=final)


def home_days(seed, count=2, minutes=60, shift=0.0):
    """Days with every device's columns. A negative ``shift`` brings prices below the feed-in pay and zero."""
    rng, frame = np.random.default_rng(seed), days(count, minutes=minutes, sun=500)
    hour = frame.index.tz_convert("Europe/Berlin").hour
    price = frame.price_eur_per_kwh + rng.normal(0, 0.02, len(frame)) + shift * np.isin(hour, [2, 12, 13])
    return frame.assign(
        price_eur_per_kwh=price,
        buy_eur_per_kwh=price,
        sell_eur_per_kwh=0.08,
        load_kw=rng.uniform(0.1, 1.5, len(frame)),
        pv_kw=frame.irradiance_south_w_per_m2 * rng.uniform(0.004, 0.016),
        available_kw=11.0 * ~np.isin(hour, [7, 8, 9, 10, 16]),
        driving_kwh=rng.uniform(2, 8) * minutes / 60 * np.isin(hour, [7, 16]),
    )


def replay(frame, home, result):
    """Check the meter, and each device by its own model's replay. Returns the bill."""
    dt = (frame.index[1] - frame.index[0]) / pd.Timedelta(hours=1)
    flow = result.reindex(columns=["battery_kw", "heat_pump_kw", "ev_charge_kw", "ev_discharge_kw"]).fillna(0)
    demand = flow.heat_pump_kw + flow.ev_charge_kw
    devices, surplus = demand + flow.battery_kw - flow.ev_discharge_kw, frame.pv_kw - frame.load_kw
    price = np.where(result.grid_kw > 0, frame.buy_eur_per_kwh, frame.sell_eur_per_kwh)
    np.testing.assert_allclose(result.grid_kw, devices - surplus + result.curtailed_kw, atol=TOLERANCE)
    np.testing.assert_allclose(result.cost_eur, price * result.grid_kw * dt, atol=1e-9)
    assert result.curtailed_kw.between(0, frame.pv_kw).all()
    limit = frame.get("grid_limit_kw", np.inf) + TOLERANCE
    assert ((devices <= surplus.clip(0) + limit) & (result.grid_kw <= frame.load_kw + limit)).all()
    uncovered = (demand - surplus).clip(0) + TOLERANCE
    if home.battery:
        _replay_battery(frame, home.battery, result)
        assert home.battery.battery_export or (-flow.battery_kw <= uncovered).all()
        assert home.battery.grid_charging or (flow.battery_kw <= surplus.clip(0) + TOLERANCE).all()
        assert result.grid_kw.min() >= -(home.battery.feed_in_limit_kw or np.inf) - TOLERANCE
    if home.ev:
        _replay_car(frame, home, result, dt)
        assert home.ev_export or (flow.ev_discharge_kw <= uncovered).all()
    if home.heat_pump:
        alone = frame.drop(columns=["pv_kw", "grid_limit_kw"], errors="ignore")
        bill = alone.price_eur_per_kwh * flow.heat_pump_kw * dt
        own_meter = result.assign(grid_kw=flow.heat_pump_kw, pv_used_kw=0.0, cost_eur=bill)
        replay_heat.replay(alone, home.heat_pump, own_meter)
    return result.cost_eur.sum()


def _replay_battery(frame, battery, result):
    free = hours(load_kw=np.zeros(len(frame)), pv_kw=0, buy_eur_per_kwh=0, sell_eur_per_kwh=0)
    switches = {"grid_charging": True, "battery_export": True, "feed_in_limit_kw": None}
    own_meter = result.assign(
        grid_kw=result.battery_kw, stored_kwh=result.battery_stored_kwh, curtailed_kw=0.0, cost_eur=0.0
    )
    replay_battery(free.set_axis(frame.index), own_meter, battery.model_copy(update=switches))


def _replay_car(frame, home, result, dt):
    assert not ((result.ev_charge_kw > 0) & (result.ev_discharge_kw > 0)).any()
    assert result.ev_discharge_kw.between(0, frame.available_kw * home.bidirectional).all()
    drain = frame.driving_kwh + result.ev_discharge_kw * dt / home.ev_discharge_efficiency
    own_meter = result.rename(columns=lambda name: name.removeprefix("ev_")).assign(cost_eur=0.0)
    replay_ev(frame.assign(driving_kwh=drain, price_eur_per_kwh=0.0), own_meter, home.ev)


@SOLVERS
@pytest.mark.parametrize(
    ("options", "discharged_kw", "bill"),
    [
        ({}, 0, 0.1 * 1 + 0.5 * 2),
        ({"bidirectional": True}, 2, 0.1 * (1 + 2 / 0.72)),
        ({"bidirectional": True, "ev_export": True}, 7.2, 0.1 * 11 - 0.4 * 5.2),
        ({"bidirectional": True, "ev_export": True, "ev_wear_eur_per_kwh": 0.3}, 2, 0.1 * (1 + 2 / 0.72)),
    ],
)
def test_a_car_carries_cheap_energy_into_the_dear_hour(solver, options, discharged_kw, bill):
    """Of 10 kW charged, 0.9 * 0.8 come back. A kWh then costs 0.139, with wear 0.439: too much to sell."""
    frame = hours(
        buy_eur_per_kwh=[0.1, 0.5], sell_eur_per_kwh=[0, 0.4], load_kw=[1, 2], available_kw=10, driving_kwh=0
    )
    home = Household(ev=car(10, 10, efficiency=0.9), ev_discharge_efficiency=0.8, **options)
    result = optimise(frame, home, solver=solver)
    assert result.ev_discharge_kw.tolist() == pytest.approx([0, discharged_kw])
    assert result.cost_eur.sum() == pytest.approx(bill)


@SOLVERS
def test_dimming_limits_the_devices_together_and_not_the_house(solver):
    """Car and battery want 15 kWh. They get 4.2 beside a load of 6, then 4.2 + 2 of PV, then 4.6."""
    frame = hours(
        buy_eur_per_kwh=[0.1, 0.2, 0.3, 0.9],
        load_kw=[6, 1, 0, 5],
        pv_kw=[0, 3, 0, 0],
        grid_limit_kw=[4.2, 4.2, np.inf, np.inf],
        available_kw=[11, 11, 11, 0],
        driving_kwh=0,
    )
    home = Household(battery=Battery(capacity_kwh=5, power_kw=5, **LOSSLESS), ev=car(0, 10))
    result = optimise(frame, home, solver=solver)
    assert result.grid_kw.tolist() == pytest.approx([10.2, 4.2, 4.6, 0], abs=1e-9)
    assert result.cost_eur.sum() == pytest.approx(1.02 + 0.84 + 1.38)


@SOLVERS
def test_a_battery_that_may_not_export_does_not_free_pv_for_sale(solver):
    """The car needs 5 kWh, of which PV gives 3. Taking all 5 from the battery would sell those 3."""
    frame = hours(buy_eur_per_kwh=0.3, sell_eur_per_kwh=0.1, pv_kw=[3, 0], available_kw=[5, 0], driving_kwh=0)
    battery = Battery(initial_kwh=10, battery_export=False, **LOSSLESS)
    result = optimise(frame, Household(battery=battery, ev=car(0, 5)), solver=solver)
    assert result.battery_kw.tolist() == pytest.approx([-2, 0])
    assert result.grid_kw.tolist() == pytest.approx([0, 0])


@SOLVERS
def test_full_stores_burn_nothing_at_a_negative_price(solver):
    frame = hours(buy_eur_per_kwh=[-1, -1], load_kw=1, pv_kw=2, available_kw=[11, 0], driving_kwh=0)
    battery = Battery(capacity_kwh=0)
    home = Household(battery=battery, ev=car(20, 20, efficiency=0.9), bidirectional=True, ev_export=True)
    result = optimise(frame, home, solver=solver)
    assert result[["grid_kw", "curtailed_kw", "ev_charge_kw"]].to_numpy() == pytest.approx(
        np.array([[1, 2, 0]] * 2)
    )


def test_a_limit_too_tight_for_both_keeps_the_house_warm_and_reports_the_cars_lack():
    frame = home_days(0).assign(
        pv_kw=0.0, grid_limit_kw=2.0, driving_kwh=lambda f: 15.0 * (f.driving_kwh > 0)
    )
    home = Household(heat_pump=pump(), ev=Vehicle())
    result = optimise(frame, home)
    replay(frame, home, result)
    alone = ev.optimise(frame.assign(available_kw=frame.available_kw.clip(upper=2)), home.ev)
    assert result.ev_unmet_kwh.sum() > alone.unmet_kwh.sum() + 1
    assert result.discomfort_kh.sum() == 0


@SOLVERS
@pytest.mark.parametrize(
    "switches", [{}, {"grid_charging": False}, {"battery_export": False}, {"feed_in_limit_kw": 2}]
)
def test_a_battery_alone_equals_its_own_model(solver, switches):
    frame, battery = home_days(1, shift=-0.4).assign(grid_limit_kw=3.0), Battery(**switches)
    result = optimise(frame, Household(battery=battery), solver=solver, horizon_hours="all")
    cost = replay_battery(frame, result.rename(columns={"battery_stored_kwh": "stored_kwh"}), battery)
    assert cost == pytest.approx(
        pv_battery.optimise(frame, battery, horizon_hours="all").cost_eur.sum(), abs=2e-4
    )


@pytest.mark.parametrize("horizon", ["all", 30])
def test_a_car_alone_equals_its_own_model(horizon):
    frame = home_days(2, count=7, shift=-0.4)[["price_eur_per_kwh", "available_kw", "driving_kwh"]]
    frame.iloc[31, 2] = 70  # more than the battery holds
    result = optimise(frame, Household(ev=Vehicle()), horizon_hours=horizon)
    own = ev.optimise(frame, Vehicle(), horizon_hours=horizon, replan_hours=24)
    mine = result[["ev_charge_kw", "ev_stored_kwh", "ev_unmet_kwh", "cost_eur"]]
    np.testing.assert_allclose(mine, own, atol=TOLERANCE)
    assert own.unmet_kwh.sum() > 0


@pytest.mark.parametrize("flexibility", ["Inflex", "HighFlex"])
def test_a_heat_pump_alone_equals_its_own_model(flexibility):
    frame = home_days(3, count=6).drop(columns="load_kw").assign(grid_limit_kw=2.5)
    device = pump(flexibility=flexibility)
    result = optimise(frame, Household(heat_pump=device))
    own = heat_pump.optimise(frame, device, solver="cvxpy")
    names = ["space_heat_kw", "hot_water_kw", "indoor_c", "tank_c", "discomfort_kh"]
    np.testing.assert_allclose(result[names], own[names], atol=1e-3)
    assert result.cost_eur.sum() == pytest.approx(own.cost_eur.sum() - 0.08 * frame.pv_kw.sum(), abs=1e-4)


@settings(max_examples=4)
@given(st.integers(0, 999), st.sampled_from([0, -0.25, -0.5]), st.booleans(), st.booleans())
def test_it_is_never_dearer_than_separate_schedules_billed_together(seed, shift, grid_charging, export):
    frame = home_days(seed, count=1, shift=shift)
    battery = Battery(grid_charging=grid_charging, battery_export=export)
    home = Household(battery=battery, heat_pump=pump(), ev=Vehicle())
    grid_kw = (
        pv_battery.optimise(frame, battery, horizon_hours="all").grid_kw
        + heat_pump.optimise(frame.drop(columns="pv_kw"), home.heat_pump, horizon_hours="all").grid_kw
        + ev.optimise(frame, home.ev, horizon_hours="all").charge_kw
    )
    separate = grid_kw @ np.where(grid_kw > 0, frame.buy_eur_per_kwh, frame.sell_eur_per_kwh)
    joint = replay(frame, home, optimise(frame, home, horizon_hours="all"))
    two_way = home.model_copy(update={"bidirectional": True})
    assert joint <= separate + 1e-3
    assert replay(frame, two_way, optimise(frame, two_way, horizon_hours="all")) <= joint + 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_binaries_where_needed_find_the_optimum_of_binaries_everywhere(seed):
    frame = home_days(seed, count=1, shift=-0.4).assign(grid_limit_kw=6.0)
    battery = Battery(feed_in_limit_kw=4, battery_export=seed != 1)
    home = Household(battery=battery, heat_pump=pump(), ev=Vehicle(), bidirectional=True, ev_export=seed == 2)
    fast, full = (replay(frame, home, optimise(frame, home, solver=solver)) for solver in ("fast", "cvxpy"))
    assert fast == pytest.approx(full, abs=1e-3)


@pytest.mark.parametrize("minutes", [15, 60])
def test_rolling_and_inflexible_schedules_obey_the_physics(minutes):
    frame = home_days(4, count=3, minutes=minutes)
    frame["grid_limit_kw"] = np.where(frame.index.hour < 4, 4.2, np.inf)
    home = Household(battery=Battery(feed_in_limit_kw=3), heat_pump=pump(), ev=Vehicle(), bidirectional=True)
    calls = []
    result = optimise(
        frame, home, horizon_hours=24, replan_hours=12, progress=lambda *call: calls.append(call)
    )
    reference = inflexible(frame, home)
    thermostat = home.model_copy(update={"heat_pump": pump(flexibility="Inflex")})
    assert replay(frame, home, result) < replay(frame, thermostat, reference)
    assert list(result) == list(reference)
    assert calls == [(done, 6) for done in range(1, 7)]


def test_a_search_that_is_cut_short_gives_a_physical_plan_and_its_gap(monkeypatch):
    monkeypatch.setitem(search.QUICK, "mip_max_nodes", 1)
    frame = home_days(5, count=1).assign(sell_eur_per_kwh=0.4)
    home = Household(battery=Battery(), heat_pump=pump(), ev=Vehicle(), bidirectional=True, ev_export=True)
    result = optimise(frame, home, horizon_hours=12)
    replay(frame, home, result)
    assert 0 < result.attrs["gap_eur"] < np.inf


@SOLVERS
def test_without_devices_load_and_pv_are_billed(solver):
    frame = hours(price_eur_per_kwh=[0.3, 0.3], sell_eur_per_kwh=0.1, load_kw=1, pv_kw=[0, 3])
    assert optimise(frame, Household(), solver=solver).cost_eur.tolist() == pytest.approx([0.3, -0.2])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda frame: frame.drop(columns="driving_kwh"), {}, "Missing column driving_kwh"),
        (lambda frame: frame.assign(grid_limit_kw=-1), {}, "grid_limit_kw is -1"),
        (lambda frame: frame, {"solver": "grid"}, "solver must be one of"),
        (lambda frame: frame, {"replan_hours": 0}, "replan_hours must be a positive"),
    ],
)
def test_bad_input_is_named(change, options, message):
    with pytest.raises(InputError, match=message):
        optimise(change(home_days(0)), Household(ev=Vehicle()), **options)


def test_highs_knows_every_option_of_the_searches():
    """A refused option would go unnoticed, as the planner takes it for a failed attempt."""
    for options in (search.QUICK, search.SIMPLEX, *search.REMEDIES):
        for name, value in options.items():
            assert highspy.Highs().setOptionValue(name, value) == highspy.HighsStatus.kOk, name
