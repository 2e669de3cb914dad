"""Following a policy along courses of price and wind."""

from typing import NamedTuple

import numpy as np

from markets.wind_storage import kernels
from markets.wind_storage.problem import Paths, Policy, Problem, State
from micromodels.timeseries import Floats


class Operation(NamedTuple):
    """Courses by intervals. A sale and its revenue stand at the interval of delivery; levels at its end."""

    output_mwh: Floats
    sold_mwh: Floats
    battery_mwh: Floats
    tank_mwh: Floats
    hydrogen_mwh: Floats
    short_mwh: Floats
    curtailed_mwh: Floats
    price_eur_per_mwh: Floats
    profit_eur: Floats


def simulate(problem: Problem, policy: Policy, paths: Paths) -> Operation:
    """Follow a policy along courses of price and wind.

    Args:
        problem: From ``Problem.over``.
        policy: From ``make_policy``, or your own function from a step and a ``State`` to the MWh to sell on
            each course. A sale is cut off at 0 and at the grid's limit.
        paths: From ``Problem.sample``.

    Returns:
        A named tuple of arrays of courses by intervals: ``output_mwh``, ``sold_mwh``, ``battery_mwh``,
            ``tank_mwh``, ``hydrogen_mwh`` (made less burnt), ``short_mwh``, ``curtailed_mwh``,
            ``price_eur_per_mwh`` and ``profit_eur``. A sale and its revenue stand at the interval of
            delivery, and levels are those at its end.
    """
    price_score, wind_score = (np.ascontiguousarray(scores.T) for scores in paths)
    output = problem.output_mwh(wind_score[1:])
    sold, flows = np.zeros_like(output), np.empty((5, *output.shape))
    battery = tank = np.zeros(output.shape[1])
    for t in range(problem.steps):
        if t < problem.sale_steps:
            pending = sold[t : t + problem.lead].T.copy()
            state = State(price_score[t].copy(), wind_score[t].copy(), battery, tank, pending)
            sold[t + problem.lead] = policy(t, state).clip(0, problem.most_mwh)
        flows[:, t] = results = kernels.deliver(problem.stores, battery, tank, output[t] - sold[t])
        battery, tank = results[:2]
    battery, tank, hydrogen, short, curtailed = flows.transpose(0, 2, 1)
    price, penalty = prices(problem, paths)
    profit = price * sold.T - penalty * short + problem.market.hydrogen_eur_per_mwh * hydrogen
    return Operation(output.T, sold.T, battery, tank, hydrogen, short, curtailed, price, profit)


def prices(problem: Problem, paths: Paths) -> tuple[Floats, Floats]:
    """Each interval's price and penalty. The price is 0 for those that begin too soon to be sold."""
    offered = problem.price(slice(problem.lead, None), paths.price_score[:, : problem.sale_steps])
    return np.pad(offered, ((0, 0), (problem.lead, 0))), problem.penalty(
        slice(None), paths.price_score[:, :-1]
    )
