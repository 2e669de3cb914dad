"""The planning model against hand-solved cases, a second statement of it, and its extensive form."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markets.expansion import Asset, Economy, Periods, Planner, Problem, Sampling, Stopping, plan_at_once
from markets.expansion.investment import Portfolio
from markets.expansion.market import run_market
from markets.expansion.master import Master
from markets.expansion.out_of_sample import compare, operate
from markets.expansion.planning import STRATEGIES
from micromodels.errors import InputError
from pipeline.runtime.parallel import Parallel, mapper
from tests.expansion.cases import (
    TECHNOLOGIES,
    YEAR_HOURS,
    certain,
    every_day,
    frame,
    random_problem,
    reference_cost_meur,
)

TIGHT = Stopping(gap=5e-5)


def planner(problem, stopping=TIGHT, **options):
    return Planner(problem, every_day(problem), stopping, **options)


def gas_alone(unserved_eur_per_mwh, **limits):
    """One year: 1,000 MW for three quarters of it, and 1,500 MW for the rest. A MW costs 200,000 EUR."""
    gas = {"unit_mw": 500, "build_mw_per_year": 5000, "investment_eur_per_kw": 5000} | limits
    economy = Economy(discount_rate=0, unserved_eur_per_mwh=unserved_eur_per_mwh)
    hours = {2030: frame(demand_mw=[1000, 1000, 1000, 1500])}
    return Problem({"gas": Asset(technology="gas", **gas)}, TECHNOLOGIES, hours, certain(1), economy)


@pytest.mark.parametrize(("price", "built_mw", "lost_mw"), [(150, 1500, 0), (130, 1000, 500)])
def test_a_peaker_is_built_only_if_lost_demand_costs_more(price, built_mw, lost_mw):
    """The peaker saves (price - 50) · 2,191.5 h, which passes 200,000 EUR at a price of 141."""
    search = planner(gas_alone(price))
    plan = search.plain()
    running_eur = YEAR_HOURS * (1125 * 50 + lost_mw / 4 * (price - 50))
    assert plan.bounds.upper_meur.mean == pytest.approx(0.2 * built_mw + running_eur / 1e6)
    assert plan.bounds.lower_meur == pytest.approx(plan.bounds.upper_meur.mean, rel=1e-4)
    table = search.table(plan.portfolio).loc[2030]
    assert table.at["gas", "built_mw"] == built_mw
    assert table.at["unserved", "output_gwh"] == pytest.approx(lost_mw * YEAR_HOURS / 4000)
    assert table.at["gas", "co2_kt"] == pytest.approx(0.4 * table.at["gas", "output_gwh"])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_demand_that_nothing_can_serve_is_priced(strategy):
    search = planner(gas_alone(1000, build_mw_per_year=0))
    plan = STRATEGIES[strategy](search)
    assert plan.converged
    assert plan.steps[-1].best_meur == pytest.approx(1125 * YEAR_HOURS * 1000 / 1e6)


def test_a_store_carries_wind_into_the_next_year():
    assets = {
        "wind": Asset(technology="wind", existing_mw=100, unit_mw=100),
        "battery": Asset(technology="battery", existing_mw=100, unit_mw=100),
    }
    hours = {2030: frame(demand_mw=[0] * 4, wind=[1] * 4), 2031: frame(demand_mw=[100] * 4, wind=[0] * 4)}
    search = planner(Problem(assets, TECHNOLOGIES, hours, certain(2)))
    lost_gwh = search.table(search.plain().portfolio).at[(2031, "unserved"), "output_gwh"]
    assert lost_gwh == pytest.approx((2400 - 800 * 0.9) * 365.25 / 1000)


def test_a_store_that_closes_carries_only_what_still_fits():
    assets = {
        "wind": Asset(technology="wind", existing_mw=100, unit_mw=100),
        "old": Asset(technology="battery", existing_mw=100, unit_mw=100, last_year=2030),
        "young": Asset(technology="battery", existing_mw=50, unit_mw=50),
    }
    hours = {2030: frame(demand_mw=[0] * 4, wind=[1] * 4), 2031: frame(demand_mw=[100] * 4, wind=[0] * 4)}
    search = planner(Problem(assets, TECHNOLOGIES, hours, certain(2)))
    lost_gwh = search.table(search.plain().portfolio).at[(2031, "unserved"), "output_gwh"]
    assert lost_gwh == pytest.approx((2400 - 400 * 0.9) * 365.25 / 1000)


@pytest.mark.parametrize(("seed", "zones"), [(0, False), (1, True)])
def test_the_extensive_form_is_the_reports_model(seed, zones):
    problem = random_problem(seed, zones=zones)
    cost = plan_at_once(problem, every_day(problem)).bounds.upper_meur.mean
    assert cost == pytest.approx(reference_cost_meur(problem), rel=2e-6)


@settings(max_examples=3)
@given(st.integers(0, 999), st.booleans())
def test_decomposition_equals_the_extensive_form(seed, zones):
    problem = random_problem(seed, zones=zones)
    optimum, plan = plan_at_once(problem, every_day(problem)), planner(problem).plain()
    assert plan.converged
    assert plan.bounds.upper_meur.mean == pytest.approx(optimum.bounds.upper_meur.mean, rel=1e-4)
    assert max(step.bound_meur for step in plan.steps) <= optimum.bounds.upper_meur.mean * (1 + 1e-8)
    assert plan.bounds.upper_meur.mean >= optimum.bounds.lower_meur * (1 - 1e-8)


def test_the_capacity_inequality_lifts_the_first_bound_and_stays_valid():
    problem = gas_alone(80)
    tightened = Master(problem, every_day(problem)).propose(whole=True, gap=0).bound_meur
    assert tightened == pytest.approx(200 + 500 * 80 * YEAR_HOURS / 4e6)
    assert tightened < plan_at_once(problem, every_day(problem)).bounds.lower_meur


def test_a_search_that_runs_out_of_iterations_says_so():
    plan = planner(random_problem(0), Stopping(gap=1e-6, iterations=1)).plain()
    assert not plan.converged
    assert plan.bounds.gap > 1e-6


def test_workers_change_no_result():
    problem, stopping = random_problem(2), Stopping(gap=0.02, paths=5)
    alone = planner(problem, stopping).plain()
    with mapper(Parallel(workers=2)) as map_:
        spread = planner(problem, stopping, map_=map_).plain()
    assert (spread.steps, spread.bounds.upper_meur) == (alone.steps, alone.bounds.upper_meur)


@pytest.fixture(scope="module")
def same_in_both_models():
    """With every day kept, and without stores, bids or minimum loads, the market is the linear program."""
    problem = random_problem(4, years=2, store=False, must_run=False)
    return problem, plan_at_once(problem, every_day(problem))


@pytest.mark.parametrize("strategy", ["market", "sequential", "parallel"])
def test_each_coupling_finds_the_optimum_where_both_models_agree(same_in_both_models, strategy):
    problem, optimum = same_in_both_models
    search = planner(problem)
    plan = STRATEGIES[strategy](search)
    assert plan.converged
    assert plan.bounds is None
    assert search.cost_meur(plan.portfolio).mean == pytest.approx(optimum.bounds.upper_meur.mean, rel=1e-4)


def test_each_coupling_heeds_the_model_that_it_should():
    """The one typical day hides the day of the peak, which only the market sees."""
    problem = replace(gas_alone(400), hours={2030: frame(demand_mw=[1000] * 11 + [1500] + [1000] * 4)})
    blind = replace(every_day(problem), demand_gw=np.ones((1, 4, 4)))

    def built_mw(strategy, price):
        dearer = replace(problem, economy=Economy(discount_rate=0, unserved_eur_per_mwh=price))
        return 1000 * STRATEGIES[strategy](Planner(dearer, blind, TIGHT)).portfolio.capacity_gw.item()

    # The third unit pays from a price of 415, or of 780 if the market counts half.
    assert [built_mw(s, 600) for s in ("plain", "market", "sequential", "parallel")] == [
        1000,
        1500,
        1500,
        1000,
    ]
    assert [built_mw(s, 900) for s in ("plain", "parallel")] == [1000, 1500]


def test_the_markets_slopes_are_those_of_its_cost(same_in_both_models):
    problem, optimum = same_in_both_models
    portfolio = replace(optimum.portfolio, kept_gw=optimum.portfolio.kept_gw + 0.013)
    nudged = replace(portfolio, kept_gw=portfolio.kept_gw + 1e-4 * np.array([1, 2, 3]))
    before, after = (run_market(problem, each)[1] for each in (portfolio, nudged))
    assert (after.cost_meur - before.cost_meur).mean() == pytest.approx(
        before.slope_meur_per_gw @ [1e-4, 2e-4, 3e-4]
    )


def test_both_models_judge_alike_where_they_agree(same_in_both_models):
    problem, optimum = same_in_both_models
    outcomes = operate(problem, every_day(problem), {"plain": optimum.portfolio}, 200)
    by_model = outcomes.pivot(index="path", columns="model", values="cost_meur")
    assert by_model["market"].to_numpy() == pytest.approx(by_model["sddp"].to_numpy())
    summary = compare(outcomes.assign(weather="one"), "plain").loc["both", "plain"]
    assert abs(summary["cost_meur"] - optimum.bounds.upper_meur.mean) < summary["cost_half_width_meur"]


def test_differences_are_paired():
    index = pd.MultiIndex.from_product(
        [["plain", "other"], ["dry", "wet"], [0, 1]], names=["strategy", "weather", "path"]
    )
    costs = pd.DataFrame({"cost_meur": [100, 900, 200, 800, 101, 903, 205, 807], "unserved_gwh": 0}, index)
    other = compare(costs.reset_index().assign(model="sddp"), "plain").loc["sddp", "other"]
    found = other[["difference_meur", "half_width_paths_meur", "half_width_weathers_meur"]]
    assert list(found) == pytest.approx([4, 12.706, 2 * 12.706], rel=1e-4)  # Student's t with one degree


@given(st.integers(0, 999), st.sampled_from(["day", "week"]), st.integers(2, 4))
def test_periods_keep_the_years_energy_and_its_peak(seed, period, typical):
    problem = random_problem(seed, years=1, days=56)
    periods, year = (
        Periods.of(problem, Sampling(period=period, typical=typical, extreme=2)),
        problem.frames[0],
    )
    assert (periods.weight_hours * np.ones_like(periods.demand_gw[0])).sum() == pytest.approx(YEAR_HOURS)
    means = [
        (periods.weight_hours * s).sum() / YEAR_HOURS
        for s in (periods.demand_gw[0], periods.availability[0, 2])
    ]
    assert means == pytest.approx([year["demand_mw"].mean() / 1000, year["wind"].mean()], rel=0.03)
    assert periods.availability.max() <= 1
    residual_gw = periods.demand_gw[0] - 1.2 * periods.availability[0, 2]  # with half of the possible wind
    assert residual_gw[typical:].max() == pytest.approx((year["demand_mw"] / 1000 - 1.2 * year["wind"]).max())


def test_repeated_days_lose_nothing_as_periods():
    problem = random_problem(3, years=2, days=2)
    order = np.ravel([np.arange(4) + 4 * day for day in (0, 0, 1, 0, 1, 1)])
    hours = {
        year: frame(**{name: h[name].to_numpy()[order] for name in h}) for year, h in problem.hours.items()
    }
    problem = replace(problem, hours=hours)
    two, six = (plan_at_once(problem, Periods.of(problem, Sampling(typical=n, extreme=0))) for n in (2, 6))
    assert six.bounds.lower_meur <= two.bounds.upper_meur.mean <= 1.01 * six.bounds.upper_meur.mean


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"assets": {"x": Asset(technology="fusion", unit_mw=1)}}, "'fusion' is no plant or store"),
        ({"assets": {"x": Asset(technology="battery", unit_mw=1)}}, "No asset is a plant"),
        ({"demand_shares": {"north": 1}}, "gas needs one of the zones north"),
        ({"prices": certain(2)}, "1 years of demand, but 2 of prices"),
        ({"prices": certain(1, gas=-5)}, "earn money"),
    ],
)
def test_a_faulty_problem_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(gas_alone(100), **changes)


def test_a_portfolio_that_rounding_took_past_a_limit_still_has_its_value():
    problem = gas_alone(150, build_mw_per_year=1000)
    rounded = Portfolio(np.zeros((1, 1)), np.full((1, 1), 1 + 1e-5), 200.0)
    lost_meur = 150 * 500 * YEAR_HOURS / 4 / 1e6
    assert Master(problem, every_day(problem)).value_meur(rounded) == pytest.approx(200 + lost_meur, rel=1e-4)
