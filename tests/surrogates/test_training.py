import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import surrogates
from surrogates.description import Description
from surrogates.export import to_onnx, to_torchscript
from surrogates.folds import TEST, assign_folds, inner
from surrogates.inputs import Input
from surrogates.scoring import score
from surrogates.settings import Training
from surrogates.training import train
from surrogates.windows import Windows
from tests.toy_fleets import CONSTANTS, toy_fleet

pytestmark = pytest.mark.slow
BRIEF = {"folds": 2, "epochs": 1, "steps_per_epoch": 2, "batch_size": 4, "block_days": 7}
YEAR = pd.date_range("2030-01-01", periods=8760, freq="h", tz="Europe/Berlin")


@pytest.mark.parametrize("technology", CONSTANTS)
def test_it_learns_a_rule_in_closed_loop(surrogate_file, technology):
    unseen = toy_fleet(technology, days=20, seed=1)
    answer = surrogates.load(surrogate_file(technology)).predict(unseen.drop(columns="optimised_mw"))
    assert score(unseen["optimised_mw"], answer["grid_mw"], unseen["inflexible_mw"])["skill"] > 0.6


def weights(frame, seed=0):
    """Of the final network, then of each fold."""
    fitted = []

    def noting(fit, folds):
        fitted.extend(map(fit, folds))
        return fitted

    train("ev", [frame], CONSTANTS["ev"], Training(**BRIEF), seed=seed, hold_out=True, map_folds=noting)
    return [torch.cat([value.flatten() for value in each.network.state_dict().values()]) for each in fitted]


def test_a_seed_repeats():
    frame = toy_fleet("ev")
    assert torch.equal(weights(frame)[0], weights(frame)[0])
    assert not torch.equal(weights(frame)[0], weights(frame, seed=1)[0])


def test_no_network_sees_test_hours_and_no_fold_its_validation_hours():
    frame = toy_fleet("ev")
    (label,) = assign_folds([frame.index], 2, 7, hold_out=True)
    clean, spoiled = weights(frame), frame.copy()
    spoiled[label == TEST] *= 3
    assert all(map(torch.equal, clean, weights(spoiled)))
    spoiled[inner(label == 0, 52)] *= 3
    assert list(map(torch.equal, clean, weights(spoiled))) == [False, True, False]


def test_every_fold_meets_every_season_and_a_tenth_is_held_out():
    (label,) = assign_folds([YEAR], 4, 14, hold_out=True)
    assert all(set(YEAR.quarter[label == fold]) == {1, 2, 3, 4} for fold in range(4))
    assert np.mean(label == TEST) == pytest.approx(0.1, abs=0.02)


def test_too_short_a_period_names_the_remedy():
    with pytest.raises(surrogates.SurrogateError, match="lower folds or block_days"):
        assign_folds([YEAR[:500]], 4, 14, hold_out=False)


@given(st.lists(st.booleans(), min_size=1, max_size=60), st.integers(0, 5))
def test_the_gap_is_kept(flags, gap):
    expected = [all(flags[max(hour - gap, 0) : hour + gap + 1]) for hour in range(len(flags))]
    assert inner(np.array(flags), gap).tolist() == expected


def test_each_input_sees_only_its_own_window():
    inputs = [Input("ahead", 0, 3), Input("back", 2, 1)]
    description = Description(technology="", preset="", inputs=inputs, levels=(), back_hours=2, ahead_hours=3)
    series = torch.arange(10.0)[:, None].expand(-1, 2)
    assert Windows(description)(series, torch.tensor([5]))[0].T.tolist() == [
        [5, 5, 5, 6, 7],
        [3, 4, 5, 5, 5],
    ]


def test_scores_by_hand():
    scores = score([0, 10, 0, 10], [1, 9, 0, 12], [5, 5, 5, 5])
    assert (scores["skill"], scores["mae_mw"], scores["mse_mw2"]) == (0.8, 1, 1.5)
    assert (scores["mae_percent_of_range"], scores["min_mw"], scores["max_mw"]) == (10, 0, 12)
    assert (scores["import_error_percent"], scores["top_hours_error_percent"]) == pytest.approx((10, 20))
    assert score([0, 10], [1, 9], [0, 10])["skill"] is None


@pytest.mark.parametrize(("technology", "features"), [("pv_battery", 5), ("heat_pump", 5), ("ev", 5)])
def test_the_en4u_preset_is_the_network_of_the_report(technology, features):
    frame = toy_fleet(technology)
    trained = train(technology, [frame], CONSTANTS[technology], Training(preset="en4u", **BRIEF), seed=0)
    lstms = [(lstm.input_size, lstm.hidden_size) for lstm in trained.network.lstms]
    assert lstms == [(features, 64), (64, 128), (128, 256), (256, 512), (512, 256)]
    assert sum(weight.numel() for weight in trained.network.parameters()) == pytest.approx(2.9e6, rel=0.01)
    surrogate, twin = (
        surrogates.Surrogate(export(trained.closed_loop())) for export in (to_torchscript, to_onnx)
    )
    np.testing.assert_allclose(twin.predict(frame[:3]), surrogate.predict(frame[:3]), rtol=1e-3, atol=1e-2)
    closed, opened = surrogate.predict(frame[:3]), surrogate.predict_one_step_ahead(frame[:3])
    assert closed["grid_mw"].iloc[0] == opened["grid_mw"].iloc[0]
    assert np.isfinite(closed).all(axis=None)


def test_training_runs_inside_a_slurm_job_of_many_tasks(monkeypatch):
    monkeypatch.setenv("SLURM_NTASKS", "32")
    monkeypatch.setenv("SLURM_JOB_NAME", "study")
    settings = Training(folds=2, epochs=1, steps_per_epoch=2)
    assert len(train("ev", [toy_fleet("ev")], CONSTANTS["ev"], settings, seed=0).losses) == 2
