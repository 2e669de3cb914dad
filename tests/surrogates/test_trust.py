"""What a market model relies on: one answer by every route, physical limits, intervals and warnings."""

import json
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surrogates
from surrogates.inputs import grows_with_fleet
from tests.toy_fleets import CONSTANTS, toy_fleet

WITHOUT_TORCH = """
import json, sys
sys.modules["torch"] = None
import pandas, surrogates
frame = pandas.read_csv(sys.stdin)
print(json.dumps(surrogates.load(sys.argv[1]).predict(frame).to_numpy().tolist()))
"""
CLOSE = {"rtol": 1e-4, "atol": 0.02}


@pytest.fixture(scope="module", params=CONSTANTS)
def technology(request):
    return request.param


@pytest.fixture(scope="module")
def surrogate(surrogate_file, technology):
    return surrogates.load(surrogate_file(technology))


@pytest.fixture(scope="module")
def frame(technology):
    return toy_fleet(technology, days=50)


def window(frame, surrogate, hour):
    return {name: frame[name].to_numpy()[hour : hour + 48] for name in surrogate.columns}


def test_onnx_without_torch_equals_torchscript(surrogate_file, technology, frame):
    command = [sys.executable, "-c", WITHOUT_TORCH, surrogate_file(technology)]
    by_onnx = json.loads(subprocess.check_output(command, input=frame.to_csv(), text=True))
    np.testing.assert_allclose(
        by_onnx, surrogates.load(surrogate_file(technology, ".pt")).predict(frame), **CLOSE
    )


def test_stepping_equals_predict(surrogate, frame):
    simulation = surrogate.start(frame.index[0])
    stepped = pd.DataFrame(simulation.step(window(frame, surrogate, hour)) for hour in range(len(frame)))
    np.testing.assert_allclose(stepped, surrogate.predict(frame), **CLOSE)
    assert simulation.time == frame.index[-1] + pd.Timedelta(hours=1)


def test_a_copy_and_a_refused_step_leave_the_simulation_alone(surrogate, frame):
    simulation, inputs = surrogate.start("2030-01-01T00:00Z"), window(frame, surrogate, 0)
    tried = simulation.copy().step(inputs)
    with pytest.raises(surrogates.SurrogateError, match="buy_eur_per_mwh is nan"):
        simulation.step(inputs | {"buy_eur_per_mwh": [300, np.nan]})
    with pytest.raises(surrogates.SurrogateError, match="buy_eur_per_mwh is missing"):
        simulation.step({})
    assert simulation.step(inputs) == tried


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_the_answer_scales_with_the_fleet(surrogate, frame, factor):
    scaled = frame.assign(**{name: frame[name] * factor for name in frame if grows_with_fleet(name)})
    with warnings.catch_warnings(action="error"):
        answer = surrogate.predict(scaled)
    np.testing.assert_allclose(answer["grid_mw"] / factor, surrogate.predict(frame)["grid_mw"], **CLOSE)


def test_wholesale_in_place_of_retail_prices_warns_once(surrogate, frame):
    cheap = frame.assign(buy_eur_per_mwh=frame["buy_eur_per_mwh"] - 200)
    with pytest.warns(surrogates.SurrogateWarning, match="buy_eur_per_mwh runs from"):
        surrogate.predict(cheap)
    simulation = surrogate.start(frame.index[0])
    with pytest.warns(surrogates.SurrogateWarning) as caught:
        for hour in range(3):
            simulation.step(window(cheap, surrogate, hour))
    assert len(caught) == 1


def test_the_interval_covers_most_unseen_hours(surrogate, technology):
    unseen = toy_fleet(technology, days=30, seed=5)
    answer = surrogate.predict(unseen)
    assert unseen["optimised_mw"].between(answer["low_mw"], answer["high_mw"]).mean() > 0.8
    assert (answer["high_mw"] - answer["low_mw"]).mean() < 0.3 * np.ptp(unseen["optimised_mw"])


@pytest.mark.filterwarnings("ignore::surrogates.SurrogateWarning")
@given(st.integers(0, 1000))
def test_nothing_impossible_comes_of_wild_inputs(surrogate, technology, frame, seed):
    rng = np.random.default_rng(seed)
    series = [entry.name for entry in surrogate.description.inputs if entry.ahead_hours > 1]
    wild = frame[:100].assign(
        **{name: frame[name][:100] * rng.choice([0, 1, 5, 100], 100) for name in series}
    )
    wild["buy_eur_per_mwh"] -= rng.choice([0, 1000], 100)
    answer = surrogate.predict(wild)
    grid_mw, slack = answer["grid_mw"], 1e-2
    assert np.isfinite(answer).all(axis=None)
    assert grid_mw.between(answer["low_mw"], answer["high_mw"]).all()
    if technology == "pv_battery":
        lowest, highest = (
            wild["load_mw"] - wild["pv_mw"] - wild["power_mw"],
            wild["load_mw"] + wild["power_mw"],
        )
    else:
        lowest, highest = 0, wild["available_mw" if technology == "ev" else "connected_mw"]
    for name in ("grid_mw", "low_mw", "high_mw"):
        assert answer[name].between(lowest - slack, highest + slack).all()
    if technology != "heat_pump":
        assert answer["stored_mwh"].between(-slack, wild["capacity_mwh"] + slack).all()


def test_a_given_level_replaces_the_carried_one(surrogate_file):
    surrogate = surrogates.load(surrogate_file("ev"))
    inputs = window(toy_fleet("ev"), surrogate, 0)
    answer = surrogate.start("2030-01-01").step(inputs, {"stored_mwh": 700})
    assert answer["stored_mwh"] == pytest.approx(700 + 0.98 * answer["grid_mw"] - inputs["driving_mwh"][0])
