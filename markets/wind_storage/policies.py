"""The policies by name, and the two rules of thumb among them."""

from functools import partial
from typing import Literal, get_args

import numpy as np

from markets.wind_storage import adp, kernels, recursion
from markets.wind_storage.outlook import expected_outlook
from markets.wind_storage.problem import Paths, Policy, Problem, State
from markets.wind_storage.settings import Grid, Learning
from markets.wind_storage.simulation import simulate
from micromodels.errors import InputError
from micromodels.timeseries import Floats

PolicyName = Literal["adp", "recursion", "certainty-equivalent", "expected-value"]

_TUNING_STEPS, _LEAST_TUNING_COURSES = 20_000, 4
_SAFETY_SHARES = np.linspace(0, 1, 11)


def make_policy(
    name: PolicyName,
    problem: Problem,
    rng: np.random.Generator,
    learning: Learning | None = None,
    grid: Grid | None = None,
) -> Policy:
    """Whatever is learned or tuned comes from the problem's process and ``rng``, not from a given course."""
    match name:
        case "adp":
            return adp.learn(problem, learning or Learning(), rng)
        case "recursion":
            return recursion.solve(problem, grid or Grid())
        case "certainty-equivalent":
            training = problem.sample(max(_LEAST_TUNING_COURSES, _TUNING_STEPS // problem.steps), rng)
            return certainty_equivalent(problem, best_safety_share(problem, training))
        case "expected-value":
            return expected_value(problem)
    raise InputError(f"There is no policy {name!r}. Choose from {', '.join(get_args(PolicyName))}.")


def expected_value(problem: Problem) -> Policy:
    """At a positive price, sell the output that is expected for the interval."""
    forecast = expected_outlook(problem)[:, -1, 0]

    def sell(step: int, state: State) -> Floats:
        return np.interp(state.wind_score, problem.wind_scores, forecast) * _pays(problem, step, state)

    return sell


def certainty_equivalent(problem: Problem, safety_share: float | Floats) -> Policy:
    """At a positive price, sell what leaves ``safety_share`` of the battery if the wind blows as expected."""
    return partial(_keep_stock, problem, expected_outlook(problem), safety_share * problem.stores.battery)


def best_safety_share(problem: Problem, training: Paths) -> float:
    """The tenth of the battery with which ``certainty_equivalent`` earns most on the ``training`` courses."""
    shares = _SAFETY_SHARES.repeat(len(training.price_score))
    copies = Paths(*(np.tile(scores, (len(_SAFETY_SHARES), 1)) for scores in training))
    profit = simulate(problem, certainty_equivalent(problem, shares), copies).profit_eur
    return float(_SAFETY_SHARES[profit.reshape(len(_SAFETY_SHARES), -1).sum(axis=1).argmax()])


def _keep_stock(
    problem: Problem, outlook: Floats, safety_mwh: float | Floats, step: int, state: State
) -> Floats:
    stores, places = problem.stores, problem.places(state.wind_score)
    battery, _ = kernels.expected_levels(stores, outlook, places, *state[2:])
    spare = stores.retention * battery - safety_mwh
    flow = np.minimum(spare * stores.efficiency, spare / stores.efficiency)
    forecast = np.interp(state.wind_score, problem.wind_scores, outlook[:, -1, 0])
    return (forecast + flow.clip(-stores.battery_flow, stores.battery_flow)) * _pays(problem, step, state)


def _pays(problem: Problem, step: int, state: State) -> np.ndarray:
    return problem.price(step + problem.lead, state.price_score) > 0
