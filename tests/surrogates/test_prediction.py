import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import surrogates
from tests.toy_fleets import toy_fleet

PLAIN_TORCH = """
import json, sys
sys.modules.update(dict.fromkeys(["surrogates", "micromodels", "pipeline"]))  # as if not installed
import torch
model = torch.jit.load(sys.argv[1])
columns = json.load(sys.stdin)
inputs = torch.tensor([columns[name] for name in model.input_names]).T
print(json.dumps([json.loads(model.description), model(inputs)[:, 0].tolist()]))
"""


@pytest.fixture(scope="module")
def cars(surrogate_file):
    return surrogates.load(surrogate_file("ev"))


@pytest.fixture
def frame():
    return toy_fleet("ev", days=4, seed=2)


def test_the_file_needs_only_torch(surrogate_file, cars, frame, tmp_path):
    command = [sys.executable, "-c", PLAIN_TORCH, surrogate_file("ev", ".pt")]
    output = subprocess.check_output(
        command, input=json.dumps(frame.to_dict("list")), text=True, cwd=tmp_path
    )
    description, grid_mw = json.loads(output)
    assert description["inputs"][0] == {"name": "buy_eur_per_mwh", "back_hours": 4, "ahead_hours": 24}
    np.testing.assert_allclose(grid_mw, cars.predict(frame)["grid_mw"], rtol=1e-4, atol=1e-3)


def test_the_closed_loop_ignores_the_truth_and_one_step_ahead_uses_it(cars, frame):
    other = frame.assign(stored_mwh=frame["stored_mwh"] - 100, optimised_mw=0.0)
    pd.testing.assert_frame_equal(cars.predict(frame), cars.predict(other))
    assert not np.allclose(cars.predict_one_step_ahead(frame), cars.predict_one_step_ahead(other))


def test_prices_beyond_the_window_change_nothing(cars, frame):
    later = frame.copy()
    later.iloc[60:, later.columns.get_loc("buy_eur_per_mwh")] = 200
    assert cars.predict(frame)[:37].equals(cars.predict(later)[:37])
    assert not cars.predict(frame)[37:].equals(cars.predict(later)[37:])


def test_quarter_hours_give_the_same_hours(cars, frame):
    index = pd.date_range(frame.index[0], periods=4 * len(frame), freq="15min")
    quarters = frame.reindex(index, method="ffill").assign(driving_mwh=lambda rows: rows["driving_mwh"] / 4)
    np.testing.assert_allclose(cars.predict(quarters), cars.predict(frame), rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.drop(columns="driving_mwh"), "Missing column driving_mwh"),
        (lambda frame: frame.assign(available_mw=np.nan), "available_mw is nan at 2030-01-01"),
        (lambda frame: frame.assign(driving_mwh=-1), "of at least 0"),
        (lambda frame: frame.drop(frame.index[5]), "equal steps"),
        (lambda frame: frame[::2], "an hour or an even part"),
        (lambda frame: frame.reset_index(drop=True), "time index"),
        (lambda frame: frame[:0], "at least one row"),
    ],
)
def test_bad_input_is_named(cars, frame, spoil, message):
    with pytest.raises(surrogates.SurrogateError, match=message):
        cars.predict(spoil(frame))


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-99], lambda b: b[:9000] + bytes(500) + b[9500:]]
)
@pytest.mark.parametrize("suffix", [".pt", ".onnx"])
def test_a_damaged_file_is_refused(surrogate_file, tmp_path, damage, suffix):
    (tmp_path / "ev.pt").write_bytes(damage(surrogate_file("ev", suffix).read_bytes()))
    with pytest.raises(surrogates.SurrogateError, match="damaged"):
        surrogates.load(tmp_path / "ev.pt")


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.pt", "w") as archive:
        archive.writestr("new/extra/description.json", '{"format_version": 99}')
    with pytest.raises(surrogates.SurrogateError, match="Upgrade hausflex"):
        surrogates.load(tmp_path / "new.pt")


def test_a_file_names_no_path_of_the_machine_that_made_it(surrogate_file):
    root = str(Path(surrogates.__file__).parent).encode()
    with zipfile.ZipFile(surrogate_file("ev", ".pt")) as archive:
        assert not [name for name in archive.namelist() if root in archive.read(name)]
    assert root not in surrogate_file("ev").read_bytes()
