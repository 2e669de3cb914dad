"""Households in lanes get what each would get alone, on this CPU and on one without wide vectors."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from micromodels import ev, pv_battery
from micromodels.ev.corridor import corridor_of
from micromodels.lanes import abreast, side_by_side
from micromodels.storage import Windows
from tests.studies import ROOT

HOURS = pd.date_range("2030-06-01", periods=60, freq="h", tz="UTC")
PLANS = st.sampled_from([(24, None), (12, 5), ("all", None)])


def batteries(rng, count):
    """With prices that make many steps non-convex."""
    switches = {"grid_charging": rng.random() < 0.7, "battery_export": rng.random() < 0.5}
    limited, buy = rng.random() < 0.5, rng.normal(0.2, 0.15, len(HOURS)).round(2)
    settings = [
        pv_battery.Battery(capacity_kwh=kwh, feed_in_limit_kw=kwh / 3 if limited else None, **switches)
        for kwh in rng.choice([0, 3, 5, 12.5], count)
    ]
    series = [
        {"load_kw": rng.gamma(1, 1, len(HOURS)), "pv_kw": rng.normal(1, 3, len(HOURS)).clip(0)}
        for _ in settings
    ]
    return settings, [
        pd.DataFrame(own, HOURS).assign(buy_eur_per_kwh=buy, sell_eur_per_kwh=0.08) for own in series
    ]


def batteries_at_once(settings, frames, plan, solver="fast"):
    series, battery = (
        (abreast([frame[name] for frame in frames]) for name in frames[0]),
        side_by_side(settings),
    )
    site = pv_battery.model.site_of(*series, np.inf, battery, 1.0)
    optimised = pv_battery.model.optimised(site, battery, Windows.over(HOURS, *plan), solver, "auto")
    return optimised, pv_battery.model.by_rule(site, battery)


def assert_lanes_equal(batch, frames, **tolerance):
    for lane, frame in enumerate(frames):
        for name, column in frame.items():
            np.testing.assert_allclose(
                batch[name][:, lane], column, err_msg=name, **{"atol": 1e-9} | tolerance
            )


@given(st.integers(0, 10**6), st.integers(1, 8), PLANS)
def test_batteries(seed, count, plan):
    settings, frames = batteries(np.random.default_rng(seed), count)
    optimised, by_rule = batteries_at_once(settings, frames, plan)
    options = {"horizon_hours": plan[0], "replan_hours": plan[1], "terminal_value": "auto"}
    assert_lanes_equal(
        optimised, [pv_battery.optimise(*each, **options) for each in zip(frames, settings, strict=True)]
    )
    assert_lanes_equal(by_rule, map(pv_battery.inflexible, frames, settings))


def test_a_batch_of_batteries_costs_what_the_statement_finds():
    settings, frames = batteries(np.random.default_rng(3), 3)
    frames = [frame.assign(buy_eur_per_kwh=frame["buy_eur_per_kwh"].clip(lower=0.07)) for frame in frames]
    fast, stated = (batteries_at_once(settings, frames, ("all", None), each)[0] for each in ("fast", "cvxpy"))
    np.testing.assert_allclose(fast["cost_eur"].sum(axis=0), stated["cost_eur"].sum(axis=0), atol=1e-5)


@given(st.integers(0, 10**6), st.integers(1, 8), PLANS)
def test_cars(seed, count, plan):
    rng = np.random.default_rng(seed)
    cars = [
        ev.Vehicle(capacity_kwh=kwh, initial_kwh=rng.uniform(0, kwh), departure_level=rng.choice([0, 0.8]))
        for kwh in rng.choice([20.0, 50, 80], count)
    ]
    price, away = rng.normal(0.2, 0.15, len(HOURS)).round(1), rng.random((count, len(HOURS))) < 0.4
    use = [
        {"available_kw": rng.choice([3.7, 11]) * ~own, "driving_kwh": rng.gamma(1, 4, len(own)) * own}
        for own in away
    ]
    frames = [pd.DataFrame({"price_eur_per_kwh": price} | own, HOURS) for own in use]
    (prices, available, driving), car = (
        (abreast([f[name] for f in frames]) for name in frames[0]),
        side_by_side(cars),
    )
    usage = ev.model.Usage(
        prices, available, driving, 1.0, corridor_of(car, available * 0.98, driving, None, None)
    )
    alone = [
        ev.optimise(*each, horizon_hours=plan[0], replan_hours=plan[1])
        for each in zip(frames, cars, strict=True)
    ]
    assert_lanes_equal(ev.model.optimised(usage, car, Windows.over(HOURS, *plan), "fast"), alone)
    assert_lanes_equal(ev.model.uncontrolled(usage, car), map(ev.inflexible, frames, cars))


EVERY_OPERATION = """
import numpy as np
from numba import njit
from micromodels.lanes import at, every, put, some, where

def walk(moves, shared, out):
    level = at(moves, 0) * 0.0
    for t in range(len(moves)):
        level = min(max(level + at(moves, t) - at(shared, t), -1.0), 1.0) / 2
        level = where((level > 0.1) & ~(at(moves, t) <= 0.5) | (level == 0), -level, abs(level))
        put(out, t, level)
        if every(level >= 9) or some(level != level):
            break

moves, shared = np.random.default_rng(0).random((50, 8)), np.linspace(0, 1, 50)
compiled, together, alone = njit(walk), np.zeros((50, 8)), np.zeros(50)
compiled(moves, shared, together)
for lane in range(8):
    walk(moves[:, lane], shared, alone)
    assert (alone == together[:, lane]).all()
print("<8 x double>" in compiled.inspect_llvm(compiled.signatures[0]))
"""


@pytest.mark.parametrize("cpu", [{}, {"NUMBA_CPU_NAME": "generic"}])
def test_vectors_compute_what_python_does_on_any_cpu(cpu):
    command = [sys.executable, "-c", EVERY_OPERATION]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | cpu, capture_output=True, text=True)
    assert done.stdout == "True\n", done.stderr
