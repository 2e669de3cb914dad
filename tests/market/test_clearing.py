"""The auction against hand-solved cases and against a linear programme."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import sparse
from scipy.optimize import linprog

from markets.day_ahead import Fuel, Plant, PowerSystem, Store, capacity_duals, clear
from markets.day_ahead.measures import top_hours_mw
from micromodels.errors import InputError


def frame_of(demand_mw, step="h", **profiles):
    index = pd.date_range("2030-01-01", periods=len(demand_mw), freq=step, tz="UTC")
    return pd.DataFrame({"demand_mw": demand_mw, **profiles}, index, dtype=float)


def flat(capacity_mw, cost, **more):
    return Plant(capacity_mw=capacity_mw, variable_eur_per_mwh=cost, **more)


def test_the_dearest_running_plant_sets_the_price():
    system = PowerSystem(
        plants={
            "gas": Plant(capacity_mw=50, fuel="gas", efficiency=0.5, variable_eur_per_mwh=2),
            "wind": Plant(capacity_mw=100, profile="wind"),
            "planned": flat(0, 52),
        },
        fuels={"gas": Fuel(price_eur_per_mwh=30, co2_t_per_mwh=0.2)},
        co2_eur_per_t=100,
        unserved_eur_per_mwh=1000,
    )
    cleared = clear(frame_of([40, 70, 70, -5], wind=[0.8, 0.5, 0.1, 0.0]), system)
    assert cleared.price_eur_per_mwh.tolist() == [0, 102, 1000, 0]
    assert cleared.steps["unserved_mw"].tolist() == [0, 0, 10, 0]
    assert cleared.steps["surplus_mw"].tolist() == [0, 0, 0, 5]
    assert cleared.output_mw["wind"].tolist() == [40, 50, 10, 0]
    assert cleared.system_cost_eur == 70 * 102 + 10 * 1000
    assert cleared.capacity_duals_eur_per_mw.to_dict() == {"gas": 898, "wind": 51 + 100, "planned": 50 + 948}


def test_a_bid_sets_the_price_but_the_marginal_cost_is_paid():
    plants = {"chp": flat(10, 80, bid_eur_per_mwh=-20), "coal": flat(10, 50)}
    cleared = clear(frame_of([5, 15]), PowerSystem(plants=plants))
    assert cleared.price_eur_per_mwh.tolist() == [-20, 50]
    assert cleared.steps["system_cost_eur"].tolist() == [400, 1050]
    assert cleared.capacity_duals_eur_per_mw["chp"] == -30


def test_a_buyer_takes_what_is_cheaper_than_its_worth():
    plants = {"base": flat(10, 20), "peak": flat(10, 90), "export": flat(4, 50, buys=True)}
    cleared = clear(frame_of([2, 8, 15]), PowerSystem(plants=plants))
    assert cleared.price_eur_per_mwh.tolist() == [20, 50, 90]
    assert cleared.output_mw["export"].tolist() == [-4, -2, 0]
    assert cleared.steps["system_cost_eur"].tolist() == [120 - 200, 200 - 100, 650]
    assert cleared.sales_eur == 300
    assert cleared.capacity_duals_eur_per_mw["export"] == 30


def test_a_plant_dearer_than_unserved_demand_stays_off():
    cleared = clear(frame_of([5, 5]), PowerSystem(plants={"gold": flat(9, 200)}, unserved_eur_per_mwh=100))
    assert cleared.steps["unserved_mw"].tolist() == [5, 5]


def test_a_store_that_shaves_the_peak_sets_its_price():
    store = Store(capacity_mw=10, hours=4, efficiency=0.8)
    system = PowerSystem(plants={"base": flat(100, 40), "peak": flat(100, 90)}, stores={"pump": store})
    cleared = clear(frame_of([50, 104]), system)
    assert cleared.output_mw["pump"].tolist() == pytest.approx([-5, 4])
    assert cleared.price_eur_per_mwh.tolist() == pytest.approx([40, 40 / 0.8])


def test_ramping_raises_the_price_above_the_days_mean_and_is_a_cost():
    """The mean need is 6 GW. At 9 GW, three blocks of 1 GW lie 0.5, 1.5 and 2.5 GW above it."""
    plants = {"wind": Plant(capacity_mw=2000, profile="wind"), "gas": flat(10_000, 80)}
    frame = frame_of([5000, 11_000, 5000, 11_000, 5000, 11_000], "12h", wind=1.0)
    steps = clear(frame, PowerSystem(plants=plants, ramp_eur_per_mwh_per_gw=4)).steps[2:4]
    assert steps["price_eur_per_mwh"].tolist() == pytest.approx([80, 80 + 4 * 2.5])
    assert steps["ramp_eur_per_mwh"].tolist() == pytest.approx([0, 4 * 2.5])
    assert (steps["system_cost_eur"] / 12).tolist() == pytest.approx([3000 * 80, 9000 * 80 + 4000 * 4.5])


def test_fuel_prices_in_the_frame_switch_the_merit_order():
    system = PowerSystem(
        plants={name: Plant(capacity_mw=10, fuel=name, efficiency=0.5) for name in ("coal", "gas")},
        fuels={"coal": Fuel(price_eur_per_mwh=10, co2_t_per_mwh=0.3), "gas": Fuel(price_eur_per_mwh=999)},
    )
    cleared = clear(frame_of([15, 15, 15], gas_eur_per_mwh=[30, 5, 30], co2_eur_per_t=[0, 0, 100]), system)
    assert cleared.price_eur_per_mwh.tolist() == [60, 20, 80]
    assert cleared.output_mw["gas"].tolist() == [5, 10, 10]
    assert cleared.steps["system_cost_eur"].tolist() == [500, 200, 1000]
    assert cleared.capacity_duals_eur_per_mw.to_dict() == {"coal": 40, "gas": 10 + 20}


def random_market(seed, store_count, steps=48):
    rng = np.random.default_rng(seed)
    plants = {f"p{n}": flat(rng.uniform(5, 25), rng.uniform(5, 150), spread=0.3 * (n % 2)) for n in range(4)}
    plants |= {"wind": Plant(capacity_mw=60, profile="wind"), "export": flat(8, 30, buys=True, spread=0.5)}
    stores = {
        f"s{n}": Store(
            capacity_mw=rng.uniform(1, 15), hours=rng.uniform(1, 8), efficiency=rng.uniform(0.6, 1)
        )
        for n in range(store_count)
    }
    demand_mw = 55 + 25 * np.sin(np.arange(steps) / 3.8) + rng.normal(0, 5, steps)
    frame = frame_of(demand_mw, rng.choice(["h", "15min"]), wind=rng.beta(1, 2, steps))
    return frame, PowerSystem(plants=plants, stores=stores, unserved_eur_per_mwh=500)


def least_cost_eur(frame, system):
    """The same market as a linear programme, written without the product's merit order."""
    steps, hours = len(frame), (frame.index[1] - frame.index[0]) / pd.Timedelta(hours=1)
    eye, ones, count = sparse.eye(steps), np.ones(steps), len(system.stores)
    unlimited = np.full(steps, np.inf)
    variables = [
        (system.unserved_eur_per_mwh, 0 * ones, unlimited, {0: eye}),
        (0, 0 * ones, unlimited, {0: -eye}),
    ]
    for plant in system.plants.values():
        size = plant.capacity_mw / 10 * (frame[plant.profile].to_numpy() if plant.profile else ones)
        for factor in 1 + plant.spread * np.linspace(-0.9, 0.9, 10):
            limits = (-size, 0 * size) if plant.buys else (0 * size, size)
            variables.append((plant.variable_eur_per_mwh * factor, *limits, {0: eye}))
    right = [frame["demand_mw"].to_numpy()]
    for row, store in enumerate(system.stores.values(), 1):
        eta, mwh, last = store.efficiency**0.5, store.capacity_mw * store.hours, np.eye(steps)[-1]
        variables += [
            (0, 0 * ones, store.capacity_mw * ones, {0: -eye, row: -eta * hours * eye}),
            (0, 0 * ones, store.capacity_mw * ones, {0: eye, row: hours / eta * eye}),
            (0, mwh / 2 * last, mwh * ones, {row: eye - sparse.eye(steps, k=-1)}),
        ]
        right.append(mwh / 2 * last[::-1])
    costs, lows, highs, terms = zip(*variables, strict=True)
    matrix = sparse.bmat([[term.get(row) for term in terms] for row in range(count + 1)])
    bounds = np.column_stack([np.concatenate(lows), np.concatenate(highs)])
    return linprog(
        np.repeat(costs, steps) * hours, A_eq=matrix, b_eq=np.concatenate(right), bounds=bounds
    ).fun


def dual_bound_eur(cleared):
    """Σ price · demand - Σ capacity · μ, which equals the cost only at true equilibrium prices."""
    hours = (cleared.steps.index[1] - cleared.steps.index[0]) / pd.Timedelta(hours=1)
    units = cleared.system.plants | cleared.system.stores
    rents = sum(units[name].capacity_mw * dual for name, dual in cleared.capacity_duals_eur_per_mw.items())
    return hours * cleared.price_eur_per_mwh @ cleared.steps["demand_mw"] - rents


@given(st.integers(0, 10**6), st.integers(0, 1))
def test_cost_and_duals_are_those_of_the_linear_programme(seed, store_count):
    frame, system = random_market(seed, store_count)
    cleared, optimum = clear(frame, system), least_cost_eur(frame, system)
    assert cleared.system_cost_eur == pytest.approx(optimum, rel=1e-6)
    assert dual_bound_eur(cleared) == pytest.approx(optimum, rel=1e-5)


@given(st.integers(0, 10**6))
def test_two_stores_come_near_the_optimum_and_their_cut_stays_valid(seed):
    frame, system = random_market(seed, 2)
    cleared, optimum = clear(frame, system), least_cost_eur(frame, system)
    without_stores = clear(frame, system.model_copy(update={"stores": {}})).system_cost_eur
    assert -1e-3 <= cleared.system_cost_eur - optimum <= 0.05 * (without_stores - optimum) + 1e-3
    assert dual_bound_eur(cleared) <= optimum + 1e-2
    served_mw = cleared.output_mw.sum(axis=1) + cleared.steps["unserved_mw"] - cleared.steps["surplus_mw"]
    np.testing.assert_allclose(served_mw, frame["demand_mw"], atol=1e-4)


@pytest.mark.parametrize(("kind", "name"), [("plants", "wind"), ("plants", "p1"), ("stores", "s0")])
def test_a_dual_is_what_one_more_mw_saves(kind, name):
    frame, system = random_market(7, 1)
    larger = system.model_dump()
    larger[kind][name]["capacity_mw"] += 1e-3
    before, after = clear(frame, system), clear(frame, PowerSystem(**larger))
    saved_eur_per_mw = (before.system_cost_eur - after.system_cost_eur) / 1e-3
    assert before.capacity_duals_eur_per_mw[name] == pytest.approx(saved_eur_per_mw, rel=1e-3)
    assert saved_eur_per_mw > 0


@pytest.mark.parametrize("name", ["wind", "must_run", "base", "mid", "export", "store"])
def test_with_ramping_a_dual_is_still_what_more_capacity_saves(name):
    rng, hours = np.random.default_rng(0), np.arange(24 * 60)
    demand_mw = 50_000 + 12_000 * np.sin(hours / 3.82) + rng.normal(0, 3000, len(hours))
    frame = frame_of(demand_mw, wind=rng.beta(1, 2, 120).repeat(12))
    plants = {"wind": Plant(capacity_mw=40_000, profile="wind"), "must_run": flat(8000, 0)}
    plants |= {"base": flat(20_000, 40, spread=0.4), "mid": flat(15_000, 80, spread=0.3)}
    plants |= {"peak": flat(40_000, 150, spread=0.4), "export": flat(8000, 90, buys=True, spread=0.8)}
    stores = {"store": Store(capacity_mw=3000, hours=4, efficiency=0.8)}
    system = PowerSystem(plants=plants, stores=stores, ramp_eur_per_mwh_per_gw=4)

    def cost_eur(more_mw):
        changed = system.model_dump()
        (changed["plants"] | changed["stores"])[name]["capacity_mw"] += more_mw
        return clear(frame, PowerSystem(**changed)).system_cost_eur

    cleared = clear(frame, system)
    assert cleared.steps["ramp_eur_per_mwh"].mean() > 5
    saved_eur_per_mw = (cost_eur(-300) - cost_eur(300)) / 600
    assert cleared.capacity_duals_eur_per_mw[name] == pytest.approx(saved_eur_per_mw, rel=0.05)


def test_duals_come_from_the_prices_of_any_market():
    system = PowerSystem(plants={"coal": flat(5, 50)}, stores={"planned": Store(capacity_mw=0, hours=2)})
    duals = capacity_duals(frame_of([0, 0]).assign(price_eur_per_mwh=[20, 80]), system)
    assert duals.to_dict("list") == {"coal": [0, 30], "planned": [-20, 80]}


def test_the_peak_is_the_mean_of_the_highest_hundredth():
    assert top_hours_mw(pd.Series(np.arange(300.0))) == 298
    assert top_hours_mw(pd.Series([1.0, 7.0])) == 7


def test_mistakes_are_named():
    with pytest.raises(ValidationError, match="coal burns 'coke', which has no price"):
        PowerSystem(plants={"coal": Plant(capacity_mw=1, fuel="coke")})
    with pytest.raises(InputError, match="Missing column wind"):
        clear(frame_of([1, 2]), PowerSystem(plants={"wind": Plant(capacity_mw=1, profile="wind")}))
