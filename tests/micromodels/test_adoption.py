import numpy as np
import pandas as pd
import pytest
from hypothesis import given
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
from micromodels.adoption.bass import bootstrap_bass
from micromodels.errors import InputError, InputWarning
from pipeline import layout
from pipeline.params import tables


def market(potential, **settings):
    return Market(potential_households={"medium": potential}, **settings)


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


def test_the_backtest_never_sees_the_years_that_it_tests(history):
    diffusion, changed = Diffusion(resamples=20), history.copy()
    changed.loc[changed["year"] > 2021, ["stock", "added"]] *= 1.5
    before, after = backtest(history, diffusion, 0), backtest(changed, diffusion, 0)
    pd.testing.assert_frame_equal(before.drop(columns="observed"), after.drop(columns="observed"))
    assert (after["observed"] > before["observed"]).all()
    assert before.loc[("pv_battery", 2023), "linear"] == 413e3 + 2 * 143e3
    assert backtest(history, Diffusion(backtest_year=2000), 0).empty


def test_the_chosen_paths_are_the_adopters_even_where_room_runs_out(types, history):
    diffusion = Diffusion(pv=market(5e6, fit_from_year=2018), ev=market(30e6), resamples=20)
    with pytest.warns(InputWarning, match="Adoption of ev stops at 15,170,000"):
        totals = adopters(history, types, diffusion).groupby("year").sum()
    paths = adoption_paths(history, types, diffusion, 0).xs("medium", level="scenario")
    np.testing.assert_allclose(paths["households"].unstack("technology").loc[2021:, totals.columns], totals)
    assert totals.loc[2045, "pv_battery"] == pytest.approx(totals.loc[2045, "pv"])


def test_an_unknown_scenario_lists_the_known_ones():
    with pytest.raises(ValueError, match="no scenario 'hihg'; potential_households has medium"):
        market(1e7, scenario="hihg")
