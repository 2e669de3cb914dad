from functools import cache
from importlib import import_module
from itertools import chain, islice, pairwise

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from surrogates import SurrogateError, load
from surrogates.inputs import LEVELS, grows_with_fleet
from surrogates.rivals import Boosting, Course, En4u, Stretches, Tft, day_before, exported, race
from surrogates.rivals.balances import BALANCES
from surrogates.rivals.contenders import spread
from surrogates.rivals.view import View
from tests.toy_fleets import CONSTANTS, toy_fleet

pytestmark = pytest.mark.slow
BUDGETS = {
    "boosting": Boosting(samples=1300, trees=20, leaves=8, learning_rate=0.3),
    "tft": Tft(steps=40, batch_days=8, hidden_size=16, variables=4),
    "en4u": En4u(epochs=1, steps_per_epoch=1),
}


def course(technology):
    constants = {name: np.float64(value) for name, value in CONSTANTS[technology].items()}  # as from pandas
    return Course(technology, [toy_fleet(technology)], constants, seed=0)


@cache
def trained(name, technology):
    return import_module(f"surrogates.rivals.{name}").train(course(technology), BUDGETS[name])


def answers(contender, fleet, first=24, hours=48):
    return np.array(list(islice(chain.from_iterable(contender.start(fleet, first)), hours)))


@pytest.mark.parametrize(
    ("name", "technology"),
    [("boosting", "pv_battery"), ("boosting", "ev"), ("tft", "heat_pump"), ("en4u", "ev")],
)
def test_a_rival_reads_no_truth_after_its_start(name, technology):
    fleet = toy_fleet(technology, days=6, seed=1)
    blind = fleet.assign(optimised_mw=0.0, inflexible_mw=0.0)
    blind.loc[blind.index[24:], list(LEVELS[technology])] = 0.0
    contender = trained(name, technology)
    np.testing.assert_array_equal(answers(contender, blind), answers(contender, fleet))


@pytest.mark.parametrize(("name", "technology"), [("boosting", "ev"), ("tft", "heat_pump")])
def test_a_rival_learns_a_known_rule_for_any_fleet_size(name, technology):
    fleet, contender = toy_fleet(technology, days=6, seed=1), trained(name, technology)
    assert race(contender, [fleet], Stretches(count=1, days=4, warm_up_days=1))["skill"] > 0.4
    larger = fleet.assign(**{column: 4 * fleet[column] for column in fleet if grows_with_fleet(column)})
    np.testing.assert_allclose(answers(contender, larger), 4 * answers(contender, fleet), rtol=1e-5)


@pytest.mark.parametrize("technology", ["ev", "heat_pump"])
@pytest.mark.parametrize("hours", [1, 24])
def test_the_lessons_own_corrections_replay_the_fleet(technology, hours):
    """So training and the closed loop ask the same questions, and the balance is the fleet's."""
    fleet = toy_fleet(technology, days=3)
    view = View(Course(technology, [fleet], CONSTANTS[technology], 0), hours)
    ((lessons, corrections),) = view.lessons([48])

    size_mw, typical_error = {"ev": (1000, 0.002), "heat_pump": (120, 0.1)}[technology]
    first_day = list(torch.tensor(fleet["optimised_mw"].to_numpy()[:24] / size_mw).float().split(hours))

    def look_up(question):
        if first_day:  # no lesson starts there
            return (first_day.pop(0) - question.features[..., -1]) / typical_error
        distance = (lessons.features - question.features).abs().flatten(1).amax(1)
        assert distance.min() < 1e-3
        return corrections[distance.argmin()][None]

    replayed = list(chain.from_iterable(view.closed_loop(look_up, fleet, 0)))
    np.testing.assert_allclose(replayed, fleet["optimised_mw"], atol=0.05)


def test_the_batteries_balance_replays_a_fleet():
    level, fleet = 0.0, toy_fleet("pv_battery", days=5) / 1000
    for hour in fleet.to_dict("records"):
        wish = hour["optimised_mw"] - hour["load_mw"] + hour["pv_mw"]
        power, level = BALANCES["pv_battery"](wish, level, hour, CONSTANTS["pv_battery"])
        assert level == pytest.approx(hour["stored_mwh"], abs=1e-9)
        assert power == pytest.approx(wish, abs=1e-9)


def test_a_learners_past_is_its_own_answers():
    fleet, pasts = toy_fleet("ev", days=3), []

    def correct(question):
        assert question.features.dtype == torch.float32
        pasts.append(question.past[0])
        return torch.tensor([[len(pasts) / 10]])

    given_mw = list(chain.from_iterable(islice(View(course("ev"), 1).closed_loop(correct, fleet, 5), 30)))
    np.testing.assert_allclose(1000 * pasts[-1], given_mw[-25:-1], rtol=1e-5)


@given(power=st.floats(-5, 5), level=st.floats(0, 1), pv=st.floats(0, 1))
def test_no_wish_breaks_a_limit(power, level, pv):
    hour = {"power_mw": 0.5, "pv_mw": pv, "available_mw": 0.2, "driving_mwh": 0.01, "connected_mw": 2}
    limits = {"pv_battery": (-0.5, 0.5 + pv), "ev": (0, 0.2), "heat_pump": (0, 2)}
    for technology, (low, high) in limits.items():
        possible, after = BALANCES[technology](power, level, hour, CONSTANTS[technology])
        assert low <= possible <= high
        assert -1e-12 <= after <= 1 + 1e-12


def test_an_exported_surrogate_races_as_it_predicts(surrogate_file):
    fleet, file = toy_fleet("ev", days=4, seed=1), surrogate_file("ev")
    stepped = answers(exported(file.read_bytes()), fleet, first=0, hours=len(fleet))
    np.testing.assert_allclose(stepped, load(file).predict(fleet)["grid_mw"], atol=1e-2)


def test_the_day_before_is_scored_without_its_warm_up():
    fleet = toy_fleet("ev", days=10).assign(optimised_mw=np.repeat(np.arange(10.0) ** 2, 24))
    stretches = Stretches(count=2, days=2, warm_up_days=1)
    scores = race(day_before(), [fleet], stretches)
    assert scores["hours"] == 4 * 24
    assert scores["mae_mw"] == np.mean([2 * day - 1 for day in (2, 3, 7, 8)])
    assert race(day_before(), [fleet], stretches, whole_period=True)["mae_mw"] == 81 / 9


@given(count=st.integers(1, 12), days=st.integers(1, 20), spare_days=st.integers(0, 300))
def test_stretches_are_whole_and_apart(count, days, spare_days):
    hours = 24 * (count * (days + 2) + spare_days)
    rows = spread(hours, Stretches(count=count, days=days))
    assert [len(stretch) for stretch in rows] == [24 * (days + 2)] * count
    assert all(before.stop <= after.start for before, after in pairwise(rows))
    assert rows[0].start >= 0 and rows[-1].stop <= hours


def test_too_many_stretches_are_explained():
    with pytest.raises(SurrogateError, match=r"has 30 days.*need 72"):
        spread(30 * 24, Stretches())
