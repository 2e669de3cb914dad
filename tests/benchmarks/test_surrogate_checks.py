from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from benchmarks.surrogate_checks import PRICE, impossible, responses, rise_row
from surrogates.description import Range
from tests.toy_fleets import toy_fleet


class Linear(SimpleNamespace):
    """Draws 1 MW less per EUR/MWh of this hour's price, and 0.25 MW more per EUR/MWh foreseen 2 hours ago."""

    def step(self, inputs):
        draw_mw = 0.25 * self.foreseen[0] - inputs[PRICE][0]
        self.foreseen = (self.foreseen[1], inputs[PRICE][-1])
        return {"grid_mw": draw_mw}

    def copy(self):
        return Linear(**vars(self))


def test_a_raised_price_is_foreseen_and_stays_within_the_training_range():
    fleet = toy_fleet("ev", days=3).iloc[:-1]
    description = SimpleNamespace(ahead_hours=3, training_range={PRICE: Range(low=0, high=330)})
    surrogate = SimpleNamespace(
        description=description, columns=[PRICE], start=lambda time: Linear(foreseen=(0, 0))
    )
    changes = responses(surrogate, fleet, 30, np.random.default_rng(0))
    assert len(changes) == 30
    for rise, change in changes.items():
        assert list(change.notna()) == list(fleet[PRICE].iloc[changes.index] + rise <= 330)
        np.testing.assert_allclose(change.dropna(), -75 * rise / np.ptp(fleet["optimised_mw"]))


def test_rises_are_counted_against_each_tolerance():
    row = rise_row(10, pd.Series([-4, 0.2, 0.7, 1.5]))
    assert list(row.values()) == ["10", "4", "50.0", "25.0", "1.50", "-0.40"]


@pytest.mark.parametrize(
    ("model", "column", "value"),
    [
        ("ev", "grid_mw", -1),
        ("ev", "grid_mw", 171),
        ("ev", "stored_mwh", 1001),
        ("heat_pump", "grid_mw", 1001),
        ("pv_battery", "grid_mw", 561),
        ("pv_battery", "grid_mw", -441),
        ("pv_battery", "stored_mwh", -1),
    ],
)
def test_an_impossible_hour_is_found(model, column, value):
    fleet = toy_fleet(model, days=2)
    answer = fleet.rename(columns={"optimised_mw": "grid_mw"})
    answer.loc[answer.index[2], column] = value
    assert list(np.flatnonzero(impossible(model, fleet, answer))) == [2]
