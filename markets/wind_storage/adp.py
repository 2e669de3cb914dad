"""Approximate dynamic programming, after Gönsch and Hassler (2016). See docs/models/wind-storage.md.

A sale depends only on how the value differs between levels. So states are sampled in pairs that share their
price, their wind and the noise of their futures, and the differences of their returns are fitted.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from markets.wind_storage import fitting, kernels
from markets.wind_storage.outlook import scenario_outlook
from markets.wind_storage.problem import Problem, State
from markets.wind_storage.settings import Learning
from markets.wind_storage.value import TERMS, Options, ValuePolicy
from micromodels.timeseries import Floats

_DIMENSIONS = 8
_EDGE = 1e-9
_OVERSOLD = 1.5
"""The pending sales of a sampled state differ from the forecast by up to so many typical forecast errors."""


class _Batch(NamedTuple):
    """Pairs of states just after a sale, as neighbouring rows, and the first step of their even futures.

    None of this depends on the period, so one batch serves them all.
    """

    sold: State
    term_gaps: Floats
    level_gap_mwh: float
    futures: State
    options: Options


def learn(problem: Problem, learning: Learning, rng: np.random.Generator) -> ValuePolicy:
    """Policy iteration from the last period backward, so that each is valued under settled later sales."""
    outlook = scenario_outlook(problem, learning.scenarios)
    policy = ValuePolicy(problem, outlook, np.zeros((problem.sale_steps, TERMS)))
    batches = [_batch(policy, points, learning, rng) for points in _points(learning, rng)]
    for step in reversed(range(problem.sale_steps - 1)):
        policy.values[step] = _iterate(policy, step, batches, learning, rng)
    return policy


def _iterate(
    policy: ValuePolicy, step: int, batches: list[_Batch], learning: Learning, rng: np.random.Generator
) -> Floats:
    """Evaluate the later policy from one batch after another, and refit, until the value has settled."""
    roll_out = partial(_roll_out, policy, step, learning.rollout_steps, rng)
    sample, value = None, policy.values[step + 1]
    for batch in batches:
        further = partial(_further, policy, batch, roll_out, rng)
        even = roll_out(batch.futures, batch.options).reshape(learning.pairs, -1)
        added = fitting.estimate(batch.term_gaps, even, learning.replications, further)
        sample = added if sample is None else sample.joined(added)
        before, value = value, fitting.coefficients(sample, learning.fit)
        if batch is batches[-1] or _shift(batch, value - before) <= learning.tolerance_eur_per_mwh:
            break
    return value


def _shift(batch: _Batch, change: Floats) -> float:
    """By how much a change of the coefficients moves the worth of a stored MWh, on average."""
    return float(np.abs(batch.term_gaps @ change).sum()) / (batch.level_gap_mwh or 1.0)


def _further(
    policy: ValuePolicy,
    batch: _Batch,
    roll_out: Callable[[State, Options], Floats],
    rng: np.random.Generator,
    owners: fitting.Counts,
) -> Floats:
    futures = _advance(policy.problem, _copies(batch.sold, owners), rng)
    return roll_out(futures, policy.options(futures))


def _roll_out(
    policy: ValuePolicy, step: int, length: int, rng: np.random.Generator, state: State, options: Options
) -> Floats:
    """The cash of the ``length`` sales after ``step`` plus the value after them: each pair's difference."""
    sale, cash, value = policy.best(step + 1, options)
    for t in range(step + 2, min(step + 1 + length, policy.problem.sale_steps)):
        sold = state._replace(pending_mwh=np.column_stack([state.pending_mwh, sale]))
        state = _advance(policy.problem, sold, rng)
        sale, earned, value = policy.best(t, policy.options(state))
        cash = cash + earned
    returns = cash + value
    return returns[::2] - returns[1::2]


def _advance(problem: Problem, sold: State, rng: np.random.Generator) -> State:
    """One step later. A pair shares its noise, of +1 or -1, and the next pair gets the opposite.

    So every two futures have the mean and the variance of normal noise exactly.
    """
    noise = (rng.choice([-1.0, 1.0], (2, len(sold.price_score) // 4, 1)) * [1, 1, -1, -1]).reshape(2, -1)
    price_score, wind_score = problem.moved(np.array(sold[:2]), noise)
    surplus = problem.output_mwh(wind_score) - sold.pending_mwh[:, 0]
    battery, tank = kernels.deliver(problem.stores, sold.battery_mwh, sold.tank_mwh, surplus)[:2]
    return State(price_score, wind_score, battery, tank, sold.pending_mwh[:, 1:].copy())


def _copies(pairs: State, owners: fitting.Counts) -> State:
    rows = np.column_stack([2 * owners, 2 * owners + 1]).ravel()
    return State(*(part[rows] for part in pairs))


def _points(learning: Learning, rng: np.random.Generator) -> Floats:
    """Iterations by pairs by dimensions, in the unit cube."""
    count = learning.iterations * learning.pairs
    if learning.sampling == "sobol":
        points = qmc.Sobol(_DIMENSIONS, seed=rng).random_base2((count - 1).bit_length())[:count]
    else:
        points = rng.random((count, _DIMENSIONS))
    return points.reshape(learning.iterations, learning.pairs, _DIMENSIONS)


def _batch(policy: ValuePolicy, points: Floats, learning: Learning, rng: np.random.Generator) -> _Batch:
    sold = _pairs(policy, points)
    terms = policy.terms(sold)
    gaps = terms[::2] - terms[1::2]
    owners = np.arange(learning.pairs).repeat(fitting.even_replications(learning.replications, learning.fit))
    futures = _advance(policy.problem, _copies(sold, owners), rng)
    return _Batch(sold, gaps, np.abs(gaps[:, [0, 3]]).sum(), futures, policy.options(futures))


def _pairs(policy: ValuePolicy, points: Floats) -> State:
    """A point gives the two scores, and for each partner both levels and how much is oversold."""
    problem, stores = policy.problem, policy.problem.stores
    price_score, wind_score = ndtri(points[:, :2].clip(_EDGE, 1 - _EDGE)).T.repeat(2, axis=1)
    battery, oversold, tank = points[:, 2:].reshape(-1, 3, 2).transpose(1, 0, 2).reshape(3, -1)
    forecast = policy.outlook.mean(axis=2)[problem.places(wind_score).round().astype(int)]
    error = policy.outlook[np.abs(problem.wind_scores) < 2, -1].std(axis=1).mean()
    pending = (forecast + _OVERSOLD * error * (2 * oversold[:, None] - 1)).clip(0, problem.most_mwh)
    return State(price_score, wind_score, battery * stores.battery, tank * stores.tank, pending)
