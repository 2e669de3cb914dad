"""The report's arithmetic, against cases solved by hand."""

import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from micromodels.timeseries import HOUR, year_index
from pipeline.fleet.households.apportioning import apportion
from pipeline.report.accuracy import ranked_weeks
from pipeline.report.bills import fleet_means
from pipeline.report.fleet import duration_curve, mean_days
from pipeline.report.page import number, span
from pipeline.report.panels import panel_figure
from pipeline.report.simultaneity import coincidence
from pipeline.report.week import telling_weeks
from pipeline.runtime.files import write_csv

YEAR = year_index(2030, HOUR)
CLOCK = YEAR.tz_convert("Europe/Berlin")
quick = settings(max_examples=25, deadline=None, derandomize=True)


def groups(grid_kw):
    return coincidence(np.array(grid_kw, dtype=float), np.random.default_rng(0)).groupby("devices")


def test_devices_that_take_turns_have_the_factor_one_over_n():
    means = groups(11 * np.eye(12)).mean()
    assert list(means.index) == [1, 2, 3, 5, 10, 12]
    np.testing.assert_allclose(means["factor"], 1 / means.index)
    np.testing.assert_allclose(means["peak_kw"], 11 / means.index)


def test_the_groups_cover_every_pair_and_feed_in_offsets_draw():
    by_size = groups([[4, 0], [2, 3], [-1, 1]])
    assert set(by_size.get_group(2)["peak_kw"]) == {6 / 2, 3 / 2, 4 / 2}
    assert by_size.mean().loc[3].to_dict() == pytest.approx({"peak_kw": 5 / 3, "factor": 5 / 8})


def test_a_group_that_only_feeds_in_has_no_peak_and_no_factor():
    only = groups([[-1, -2]]).mean().loc[1]
    assert only["peak_kw"] == 0
    assert np.isnan(only["factor"])


@quick
@given(arrays(float, st.tuples(st.integers(1, 8), st.integers(1, 6)), elements=st.floats(0.1, 22)))
def test_the_factor_lies_between_one_over_n_and_one(grid_kw):
    for size, group in groups(grid_kw):
        assert group["factor"].between(1 / size - 1e-9, 1 + 1e-9).all()


def test_seats_go_by_share_and_none_to_a_type_without_owners():
    assert apportion({"a": 0.53, "b": 0.24, "c": 0.23, "d": 0}, 7) == {"a": 3, "b": 2, "c": 2}


def test_the_mean_bill_weights_types_by_owners_not_by_simulated_households():
    totals = pd.DataFrame({"case": "x", "type": ["b", "b", "b", "a"], "cost_eur": [10, 20, 30, 100]})
    assert fleet_means(totals, pd.Series({"a": 0.75, "b": 0.25})).loc["x", "cost_eur"] == 80


def test_mean_days_follow_the_german_clock_and_december_is_winter():
    load = pd.DataFrame({"mw": (CLOCK.hour == 18) * CLOCK.month.isin([12, 7]) * 1.0}, index=YEAR)
    days = mean_days(load)["mw"]
    assert days[days > 0].to_dict() == pytest.approx({(0, 18): 31 / 90, (2, 18): 31 / 92})


@quick
@given(st.integers(1, 9000))
def test_the_duration_curve_counts_the_hours_at_or_above_each_load(hours):
    load = pd.Series(np.random.default_rng(hours).normal(size=hours))
    curve = duration_curve(load)
    assert (curve.index[0], curve.index[-1]) == (1, hours)
    assert [(load.to_numpy() >= level).sum() for level in curve] == list(curve.index)


def test_the_shown_weeks_are_whole_even_if_a_part_week_is_colder():
    day = CLOCK.strftime("%m-%d")
    weather = {"temp_air_c": -50.0 * (day == "01-01") - (day == "02-13"), "pv_kw_per_kwp": day == "07-04"}
    weeks = telling_weeks(pd.DataFrame(weather, index=YEAR))
    assert list(weeks) == ["coldest, from 11 Feb 2030", "sunniest, from 01 Jul 2030"]
    assert all(week.stop - week.start == 167 * HOUR for week in weeks.values())


def test_ranked_weeks_span_no_gap_and_no_two_cases():
    blocks = [("a", 0, 168, 2), ("a", 200, 368, 3), ("b", 368, 536, 1), ("b", 600, 610, 9)]
    compared = pd.concat(
        pd.DataFrame({"case": case, "optimised_mw": 0, "surrogate_mw": error}, index=YEAR[first:end])
        for case, first, end, error in blocks
    )
    errors = {name: set(week["surrogate_mw"]) for name, week in ranked_weeks(compared).items()}
    assert errors == {"median error": {2}, "largest error": {3}, "smallest error": {1}}


def test_a_plot_keeps_clock_time_when_the_clocks_change():
    day = YEAR[CLOCK.strftime("%m-%d") == "03-31"]
    figure = panel_figure(pd.DataFrame({"load_kw": 1.0}, index=day), {"kW": ["load_kw"]}, "")
    assert list(figure["data"][0]["x"].hour) == [0, 1, *range(3, 24)]


def test_numbers_read_well():
    assert [number(value, 1) for value in (-1234.56, -0.01, None)] == ["−1,234.6", "0.0", "undefined"]
    assert [span(pd.Series(values)) for values in ([3, 12], [2.9, 3.1])] == ["3 to 12", "3"]


@pytest.mark.parametrize("name", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1+1"])
def test_a_name_like_a_formula_stays_text_in_a_csv(tmp_path, name):
    write_csv(pd.DataFrame({name: [name, "MH2"], "kw": [-1.5, 2]}), tmp_path / "names.csv")
    with (tmp_path / "names.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [[f"'{name}", "kw"], [f"'{name}", "-1.5"], ["MH2", "2"]]
