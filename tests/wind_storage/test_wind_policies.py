from functools import cache
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from sklearn.linear_model import LinearRegression, QuantileRegressor

from markets.wind_storage import (
    Grid,
    Learning,
    Plant,
    State,
    adp,
    fitting,
    kernels,
    make_policy,
    recursion,
    simulate,
)
from markets.wind_storage.exact import Lattice
from markets.wind_storage.outlook import scenario_outlook
from markets.wind_storage.policies import PolicyName, certainty_equivalent, expected_value
from markets.wind_storage.scores import mean
from markets.wind_storage.settings import Fit
from markets.wind_storage.value import ValuePolicy
from micromodels.errors import InputError
from tests.wind_storage.plants import HYDROGEN, PROCESS, history_of, plants, problem_of, rng, seeds

COARSE = Grid(prices=5, winds=7, sales=4, levels=6)


def profits(problem, policy, paths):
    return simulate(problem, policy, paths).profit_eur.sum(axis=1)


@pytest.mark.parametrize(
    ("name", "plant"),
    [(name, Plant()) for name in get_args(PolicyName)]
    + [("adp", HYDROGEN), ("certainty-equivalent", HYDROGEN)],
)
@pytest.mark.parametrize("column", ["price_eur_per_mwh", "wind_m_per_s"])
def test_no_policy_sees_the_future(name, plant, column):
    """At step 20, the prices until the interval 23 and the wind until the interval 19 are known."""
    problem = problem_of(plant, steps=40)
    history = history_of(problem, problem.sample(1, rng(1)))
    changed = history.copy()
    changed.loc[problem.index[24 if column == "price_eur_per_mwh" else 20] :, column] *= (
        -1 if column == "price_eur_per_mwh" else 2
    )
    sold, other = (
        simulate(problem, make_policy(name, problem, rng(0), grid=COARSE), problem.observed(frame)).sold_mwh[
            0
        ]
        for frame in (history, changed)
    )
    assert (sold[:24] == other[:24]).all()
    assert (sold[24:] != other[24:]).any()


@given(plants, seeds)
def test_the_analytic_sale_is_the_best_of_a_fine_search(plant, seed):
    """For any quadratic, concave or not."""
    problem, noise = problem_of(plant, lead_steps=2), rng(seed)
    policy = ValuePolicy(problem, scenario_outlook(problem, 5), noise.normal(0, 40, (1, 9)))
    row, score, pending = noise.integers(60, 120), noise.normal(), noise.uniform(0, 0.5, 2)
    levels = noise.random(2) * [plant.battery_mwh, plant.tank_mwh]
    state = State(*np.array([[score, problem.wind_scores[row], *levels]]).T.copy(), pending[None])
    sale, cash, value = policy.best(0, policy.options(state))[:, 0]

    sales = np.append(np.linspace(0, problem.most_mwh, 500), sale)
    flows = np.repeat(levels, 5 * len(sales)).reshape(2, -1)
    for output, due in zip(policy.outlook[row], [*np.outer(pending, sales * 0 + 1), sales], strict=True):
        flows = kernels.deliver(problem.stores, flows[0], flows[1], (output[:, None] - due).ravel())
    b, h, made, short, _ = flows.reshape(5, 5, -1).mean(axis=1)
    y, penalty = policy.outlook[row, -1].mean(), problem.penalty(2, score * problem.persistence[0] ** 2)
    terms = [b, b * score, b * y, h, h * score, h * y, b * b, b * h, h * h]
    totals = problem.price(2, score) * sales + 20 * made - penalty * short + policy.values[0] @ terms
    assert totals[-1] == pytest.approx(cash + value, abs=1e-6)
    assert totals[-1] >= totals.max() - 1e-6


def test_the_recursion_equals_a_search_of_the_whole_tree():
    problem, grid = Lattice.near(problem_of(Plant(battery_mwh=0.8), steps=6, lead_steps=2), units=3)
    price, wind = recursion.chains(problem, grid)
    unit = problem.most_mwh / 3
    outputs = np.rint(problem.outputs_mwh / unit).astype(int)

    @cache
    def after_sale(t, p, w, level, due, *pending):
        total = 0.0
        for w1 in np.flatnonzero(wind.moves[w]):
            left = level + outputs[w1] - due
            cost = problem.penalty(t, price.scores[p]) * unit * max(-left, 0)
            later = [value(t + 1, p1, w1, min(max(left, 0), 2), *pending) for p1 in range(grid.prices)]
            total += wind.moves[w, w1] * (price.moves[p] @ later - cost)
        return total

    @cache
    def value(t, p, w, level, *pending):
        if t >= problem.sale_steps:
            return after_sale(t, p, w, level, *pending, 0) if t < problem.steps else 0.0
        offer = problem.price(t + 2, price.scores[p]) * unit
        return max(offer * x + after_sale(t, p, w, level, *pending, x) for x in range(4))

    first = [[value(0, p, w, 0, 0, 0) for w in range(grid.winds)] for p in range(grid.prices)]
    assert recursion.solve(problem, grid).expected_eur == pytest.approx(price.start() @ first @ wind.start())


def test_on_the_lattice_no_finer_sale_earns_more():
    problem, grid = Lattice.near(problem_of(steps=12, lead_steps=2), units=5)
    finer = grid.model_copy(update={"sales": 16, "levels": 31})
    coarse, fine = (recursion.solve(problem, points).expected_eur for points in (grid, finer))
    assert fine == pytest.approx(coarse)


@pytest.fixture(scope="module")
def solved():
    lattice = Lattice.near(problem_of(steps=48), units=5)
    paths, policy = lattice.sample(600, rng(0)), recursion.solve(*lattice)
    return lattice.problem, paths, policy


def test_following_the_recursion_earns_what_it_promised(solved):
    problem, paths, policy = solved
    earned = mean(profits(problem, policy, paths))
    assert earned.value == pytest.approx(policy.expected_eur, abs=earned.margin)


@pytest.mark.parametrize(
    "learning",
    [Learning(fit=fit, replications=4) for fit in get_args(Fit)]
    + [
        Learning(),
        Learning(sampling="random"),
        Learning(pairs=32, rollout_steps=48, iterations=1, scenarios=5),
    ],
)
def test_adp_earns_97_percent_of_the_exact_solution(solved, learning):
    problem, paths, policy = solved
    earned = profits(problem, adp.learn(problem, learning, rng(0)), paths)
    assert 0.97 <= earned.mean() / profits(problem, policy, paths).mean() <= 1


@pytest.mark.parametrize("plant", [Plant(), HYDROGEN])
def test_adp_beats_the_heuristics_and_a_seed_repeats(plant):
    problem = problem_of(plant, steps=48, lead_steps=6)
    paths = problem.sample(200, rng(0))
    best, again, second, third = (
        profits(problem, make_policy(name, problem, rng(1)), paths)
        for name in ("adp", "adp", "certainty-equivalent", "expected-value")
    )
    assert (best == again).all()
    assert best.mean() > second.mean() > third.mean()


def test_iterations_end_once_the_value_has_settled():
    problem = problem_of()
    one, settled, all_ = (
        adp.learn(problem, Learning(iterations=count, tolerance_eur_per_mwh=tolerance), rng(0)).values
        for count, tolerance in ((1, 0), (2, 1e9), (2, 0))
    )
    assert (one == settled).all()
    assert (one != all_).any()


def test_the_heuristics_under_steady_wind():
    """The wind stays where it is, and gives 0.75 MWh."""
    problem = problem_of(Plant(round_trip_efficiency=0.81), process=PROCESS._replace(wind_memory_h=1e9))
    state = State(np.array([0.0, -9.0]), np.full(2, 2.0), np.full(2, 1.5), np.zeros(2), np.full((2, 3), 0.75))
    assert expected_value(problem)(0, state) == pytest.approx([0.75, 0])
    assert certainty_equivalent(problem, 0.4)(0, state) == pytest.approx([0.75 + 0.5 * 0.9, 0])
    assert certainty_equivalent(problem, 0.8)(0, state) == pytest.approx([0.75 - 0.5 / 0.9, 0])


@pytest.mark.parametrize("fit", get_args(Fit))
def test_each_fit_minimises_its_distance(fit):
    noise = rng(0)
    terms, variance, futures = noise.normal(size=(80, 4)), noise.uniform(0.1, 9, 80), np.full(80, 4.0)
    futures = 2.0 * noise.integers(1, 9, 80) if "ocba" in fit else futures
    values = terms @ [1, 2, 3, 4] + noise.standard_t(2, 80)
    power = int(fit[-1])
    weights = np.ones(80) if len(fit) == 2 else (futures / variance) ** (power / 2)
    oracle = (
        LinearRegression(fit_intercept=False)
        if power == 2
        else QuantileRegressor(alpha=0, fit_intercept=False)
    )
    found = fitting.coefficients(fitting.Sample(terms, futures, values, variance), fit)
    ours, least = (
        weights @ np.abs(values - terms @ c) ** power
        for c in (found, oracle.fit(terms, values, weights).coef_)
    )
    assert ours == pytest.approx(least, rel=2e-3)


def test_ocba_spends_the_same_budget_where_the_noise_is():
    noise, spread = rng(0), np.repeat([1.0, 3.0], 200)
    even = spread[:, None] * noise.normal(size=(400, 10))
    sample = fitting.estimate(np.ones((400, 1)), even, 20, lambda more: noise.normal(0, spread[more]))
    assert sample.futures.sum() == 400 * 20
    assert sample.futures[200:].mean() > 2.5 * sample.futures[:200].mean()
    assert fitting.allocate(np.array([1.0, 3.0]), spent=2, budget=12).tolist() == [2, 10]


@pytest.mark.parametrize(
    ("problem", "message"), [({"plant": HYDROGEN}, "one store only"), ({"lead_steps": 20}, "fewer points")]
)
def test_the_recursion_refuses_what_it_cannot_hold(problem, message):
    with pytest.raises(InputError, match=message):
        make_policy("recursion", problem_of(**problem), rng(0))
