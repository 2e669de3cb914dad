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
    """Learn, solve or tune a policy. It sees the problem's process, and never a course that it is scored on.

    ``adp`` maximises the expected cash plus a fitted value of the state after the sale. That is quadratic in
    the price's score p and in what is expected for the sale's interval: the output y, and the levels b and h
    of battery and tank at its end. The pending sales enter through b and h, so a long lead adds no terms.

        V[t] = b (θ1 + θ2 p + θ3 y) + h (θ4 + θ5 p + θ6 y) + θ7 b² + θ8 b h + θ9 h²

    Expectations are means over a few wind scenarios, and so piecewise linear in the sale. Cash plus value is
    then a parabola on each piece, and the best sale is the best of their vertices and ends. The coefficients
    are fitted from the last period backward: sample states, simulate the later policy from them, fit, and
    repeat until the value settles. States come in pairs that differ only in their stores and pending sales.
    Fitting a pair's difference removes all terms that change no sale.

    ``recursion`` is backward recursion on a grid of price, wind, level and every pending sale, interpolated.
    At a positive price, ``expected-value`` sells the expected output, and ``certainty-equivalent`` what
    leaves a safety stock in the battery under the expected wind. That stock is tuned on courses of its own.

    Args:
        name: ``adp``, ``recursion``, ``certainty-equivalent`` or ``expected-value``.
        problem: From ``Problem.over``.
        rng: The source of the draws for learning and tuning.
        learning: The settings of ``adp``; the defaults if unset.
        grid: The points of ``recursion``; the defaults if unset.

    Returns:
        A function from a step and a ``State`` to the MWh to sell on each course.

    Raises:
        InputError: If the name is unknown, or if ``recursion`` meets an electrolyser or a grid too large
            for memory.
    """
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
