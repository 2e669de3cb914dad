import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from micromodels.adoption import (
    BassCurve,
    Diffusion,
    Market,
    adopters,
    adoption_paths,
    backtest,
    fit_bass,
)
from micromodels.adoption.bass import bootstrap_bass, continue_bass, pace_errors, pace_shocks
from micromodels.adoption.diffusion import TECHNOLOGIES, Outlook
from micromodels.errors import InputError, InputWarning
from pipeline import layout
from pipeline.params import tables


def market(potential, **options):
    return Market(potential_households={"medium": potential}, **options)


@pytest.fixture(scope="module")
def types():
    return tables.household_types(layout.shipped(layout.HOUSEHOLD_TYPES))


@pytest.fixture(scope="module")
def history():
    return tables.adoption_history(layout.shipped(layout.ADOPTION_HISTORY))


@given(st.floats(1e-4, 0.05), st.floats(0.1, 0.7))
def test_the_curve_solves_the_bass_equation_and_is_recovered(p, q):
    years, potential = np.arange(12), 5e6
    solved = solve_ivp(
        lambda _, n: (p + q * n / potential) * (potential - n), (0, 11), [0], t_eval=years, rtol=1e-9
    )
    np.testing.assert_allclose(BassCurve(p, q, potential, 2010).stock(2010 + years), solved.y[0], rtol=1e-5)
    fitted = fit_bass(pd.Series(solved.y[0], 2010 + years), potential)
    assert (fitted.innovation, fitted.imitation) == pytest.approx((p, q), rel=1e-3)


def test_the_shipped_types_keep_the_figures_of_the_report(types, history):
    eligible = [kind for kind in types if kind.can_adopt]
    assert (len(types), len(eligible), sum(kind.households for kind in types)) == (19, 9, 41e6)
    assert sum(kind.households for kind in eligible) / 41e6 == pytest.approx(0.37)
    owners = adopters(history, types, Diffusion()).loc[2021] > 0
    assert list(owners.index[owners["pv"]]) == ["MH2", "MH9", "MH10"]
    assert list(owners.index[owners["ev"]]) == ["MH2", "MH14"]
    assert list(owners.index[owners.all(axis=1)]) == ["MH2"]


@given(st.floats(3e6, 15e6))
def test_adopters_add_up_to_the_curve_and_fit_their_types(types, history, potential):
    counts = adopters(history, types, Diffusion(ev=market(potential)))
    cars = history.query("technology == 'ev'").set_index("year")["stock"]
    np.testing.assert_allclose(
        counts["ev"].groupby("year").sum(), fit_bass(cars, potential).stock(range(2021, 2046))
    )
    sizes = counts.index.get_level_values("type").map({kind.type: kind.households for kind in types})
    assert counts.le(sizes.to_numpy() + 1e-6, axis=0).all(axis=None)
    assert (counts["pv_battery"] <= counts["pv"] + 1e-6).all()
    assert (counts.groupby("type").diff().dropna() >= -1e-6).all(axis=None)


def test_a_potential_below_the_stock_is_named(types, history):
    with pytest.raises(
        InputError, match=r"Adoption of ev, scenario medium: The potential, 1,000, must exceed"
    ):
        adopters(history, types, Diffusion(ev=market(1000)))


def test_adoption_is_fastest_in_the_peak_year():
    curve, years = BassCurve(0.002, 0.4, 1e7, 2010), np.arange(2010, 2040, 0.01)
    assert curve.peak_year == pytest.approx(years[np.gradient(curve.stock(years)).argmax()], abs=0.01)


def test_noisy_histories_give_the_parameters_back_and_intervals_that_mostly_cover():
    truth, years, rng = BassCurve(0.003, 0.35, 1e7, 2010), np.arange(2010, 2025), np.random.default_rng(0)
    added, imitations, covered = np.diff(truth.stock(years)), [], []
    for _ in range(40):
        stock = pd.Series(np.append(0, rng.normal(added, 50 * np.sqrt(added))).cumsum(), years)
        low, high = np.quantile(
            [curve.stock(2030) for curve in bootstrap_bass(stock, 1e7, 40, rng)], (0.05, 0.95)
        )
        imitations.append(fit_bass(stock, 1e7).imitation)
        covered.append(low < truth.stock(2030) < high)
    assert np.mean(imitations) == pytest.approx(0.35, rel=0.02)
    assert 0.75 <= np.mean(covered) < 1


@pytest.mark.parametrize("outlook", [None, Outlook()])
def test_the_backtest_never_sees_the_years_that_it_tests(history, outlook):
    diffusion, changed = Diffusion(resamples=20, outlook=outlook), history.copy()
    changed.loc[changed["year"] > 2021, ["stock", "added"]] *= 1.5
    before, after = backtest(history, diffusion, 0), backtest(changed, diffusion, 0)
    pd.testing.assert_frame_equal(before.drop(columns="observed"), after.drop(columns="observed"))
    assert (after["observed"] > before["observed"]).all()
    assert before.loc[("pv_battery", 2023), "linear"] == 413e3 + 2 * 143e3
    assert backtest(history, Diffusion(backtest_year=2000, outlook=outlook), 0).empty


@pytest.mark.parametrize("outlook", [None, Outlook()])
def test_the_chosen_paths_are_the_adopters_even_where_room_runs_out(types, history, outlook):
    diffusion = Diffusion(pv=market(5e6, fit_from_year=2018), ev=market(60e6), resamples=20, outlook=outlook)
    with pytest.warns(InputWarning, match="Adoption of ev stops at 15,170,000"):
        totals = adopters(history, types, diffusion).groupby("year").sum()
    paths = adoption_paths(history, types, diffusion, 0).xs("medium", level="scenario")
    np.testing.assert_allclose(paths["households"].unstack("technology").loc[2021:, totals.columns], totals)
    assert totals.loc[2045, "pv_battery"] == pytest.approx(totals.loc[2045, "pv"])


def test_an_unknown_scenario_lists_the_known_ones():
    with pytest.raises(ValueError, match="no scenario 'hihg'; potential_households has medium"):
        market(1e7, scenario="hihg")


def test_a_continued_curve_agrees_with_a_case_solved_by_hand():
    """100 of 1,000 own one, and 100 more buy: 8/9 of the others stay. Twice the owners square that share."""
    curve, potential, calm = BassCurve(1e-12, 0.5, 1000, 2000), np.array([1000.0]), np.zeros((2, 1))
    free, capped = (continue_bass(curve, 100, 100, potential, share, calm)[:, 0] for share in (1, 0.12))
    assert free == pytest.approx([200, 1000 - 800 * (8 / 9) ** 2])
    assert capped == pytest.approx([200, 320])
    doubled = continue_bass(curve, 100, 100, potential, 1, np.log([[2]]))
    assert doubled.item() == pytest.approx(1000 - 900 * (8 / 9) ** 2)


def test_gaps_and_years_without_growth_give_no_error_of_the_pace():
    stock = pd.Series([0, 10, 30, 40, 40, 90, 100], [2000, 2001, 2002, 2003, 2004, 2006, 2007])
    assert pace_errors(stock, 1) == pytest.approx(np.log([2, 0.5]))
    assert pace_errors(stock, 2) == pytest.approx(np.log([10 / 15]))


def test_shocks_have_the_variance_and_correlation_of_their_process():
    shocks = pace_shocks(np.full(1000, 0.3), 0.8, 30, 20_000, np.random.default_rng(0))
    assert shocks[[0, -1]].std(axis=1) == pytest.approx([0.3, 0.3 / 0.6], rel=0.03)
    assert np.corrcoef(shocks[-2:])[0, 1] == pytest.approx(0.8, abs=0.02)


def test_forecast_intervals_cover_synthetic_markets_about_as_often_as_they_say():
    """The additions wander at random, which is not the process that the intervals draw from."""
    rng, years, held = np.random.default_rng(0), np.arange(2010, 2025), []
    diffusion = Diffusion(outlook=Outlook(), resamples=400)
    for run in range(40):
        added = 2e4 * np.exp(rng.normal(0, 0.25, (len(TECHNOLOGIES), len(years))).cumsum(axis=1))
        index = pd.MultiIndex.from_product([TECHNOLOGIES, years], names=["technology", "year"])
        made_up = pd.DataFrame({"stock": added.cumsum(axis=1).ravel(), "added": np.nan}, index).reset_index()
        test = backtest(made_up, diffusion, run)
        held.extend(test["observed"].between(test["low"], test["high"]))
    assert np.mean(held) == pytest.approx(0.9, abs=0.06)


def test_the_potential_alone_widens_the_interval(types):
    rows = [(name, 2015 + n, 3e5 * n, np.nan) for name in TECHNOLOGIES for n in range(1, 8)]
    steady = pd.DataFrame(rows, columns=["technology", "year", "stock", "added"])
    paths = adoption_paths(steady, types, Diffusion(ev=market(9e6), outlook=Outlook()), 0)
    width = (paths["high"] - paths["low"]).xs(("medium", 2045), level=["scenario", "year"])
    assert width["ev"] == pytest.approx(0, abs=1)
    assert width["heat_pump"] > 1e5


def test_the_outlook_starts_from_the_observed_stock_and_pace(types, history):
    totals = adopters(history, types, Diffusion(outlook=Outlook())).groupby("year").sum()
    others = ["pv", "pv_battery", "heat_pump"]
    assert list(totals.loc[2024, others]) == pytest.approx([3.19e6, 1.8e6, 1_998_500])
    assert list(totals.diff().loc[2025, others]) == pytest.approx([590e3, 700e3, 193e3])
    assert totals.diff().loc[2026, "ev"] == pytest.approx(0.55 * (2_034_260 - 1_651_643))
    assert totals["pv_battery"].diff().max() == pytest.approx(700e3)


@seed(0)
@settings(max_examples=20, deadline=None)
@given(
    st.lists(st.integers(1000, 400_000), min_size=3, max_size=10),
    st.builds(
        Outlook,
        pace_years=st.integers(1, 4),
        max_yearly_share=st.floats(0.01, 1),
        correlation=st.floats(0, 1),
    ),
)
def test_an_outlook_rises_from_the_history_within_its_limits(types, history, added, outlook):
    cars = pd.DataFrame(
        {"technology": "ev", "year": range(2025 - len(added), 2025), "stock": np.cumsum(added)}
    )
    changed = pd.concat([history[history["technology"] != "ev"], cars])
    path = adoption_paths(changed, types, Diffusion(ev=market(8e6), outlook=outlook), 0).xs("ev").xs("medium")
    ends, pace = path[["low", "households", "high"]], np.mean(added[1:][-outlook.pace_years :])
    assert list(ends.loc[2024]) == pytest.approx([sum(added)] * 3)
    steps = ends.diff().loc[2025:]
    assert steps.loc[2025, "households"] == pytest.approx(pace)
    assert steps["households"].max() <= max(pace, outlook.max_yearly_share * 8e6) + 1e-3
    assert (steps >= -1e-3).all(axis=None)
    assert (ends <= 8e6 + 1e-3).all(axis=None)
