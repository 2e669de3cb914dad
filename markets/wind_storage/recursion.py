"""The benchmark: backward recursion over a grid of all states."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from markets.wind_storage import kernels
from markets.wind_storage.chains import Chain
from markets.wind_storage.problem import Problem, State
from markets.wind_storage.settings import Grid
from micromodels.errors import InputError
from micromodels.timeseries import Floats

_COMPILED: dict[str, Any] = {"cache": True, "nogil": True, "fastmath": True, "error_model": "numpy"}
_UNCACHED: dict[str, Any] = _COMPILED | {"cache": False}
_MOST_BYTES = 2 * 10**9
_BYTES_PER_VALUE = 3 * 8


@dataclass(frozen=True, eq=False)
class TablePolicy:
    """Sells what the grid's states around the present one would, interpolated linearly.

    Attributes:
        axes: The points of wind score, level, each pending sale from the latest back, and price score.
        choices: By step and flattened state, the number of the best sale.
        expected_eur: The recursion's own estimate of the profit.
    """

    axes: list[Floats]
    choices: NDArray[np.uint8]
    expected_eur: float

    def __call__(self, step: int, state: State) -> Floats:
        values = (state.wind_score, state.battery_mwh, *state.pending_mwh.T[::-1], state.price_score)
        places = [np.interp(v, axis, np.arange(len(axis))) for v, axis in zip(values, self.axes, strict=True)]
        sizes = np.array([len(axis) for axis in self.axes])
        return self.axes[2][1] * _interpolate(self.choices[step], sizes, np.column_stack(places))


def solve(problem: Problem, grid: Grid) -> TablePolicy:
    """V[t](p, w, b, pending) = max over x of  price x + E(-penalty short + V[t+1](p', w', b', pending'))

    V is interpolated linearly between levels. The expectation is taken one score at a time, and over
    possible moves only.
    """
    check_size(problem, grid)
    price, wind = chains(problem, grid)
    levels = np.linspace(0, problem.stores.battery, grid.levels)
    sales = np.linspace(0, problem.most_mwh, grid.sales)
    places, short = _deliveries(problem, wind, levels, sales)
    waiting = grid.sales ** (problem.lead - 1)
    value = np.zeros((grid.winds, grid.levels, waiting * grid.sales * grid.prices))
    later, choices = np.empty_like(value), np.empty((problem.steps, *value.shape), np.uint8)
    for t in reversed(range(problem.steps)):
        np.matmul(value.reshape(-1, grid.prices), price.moves.T, out=later.reshape(-1, grid.prices))
        if t < problem.sale_steps:
            revenue = np.outer(sales, np.tile(problem.price(t + problem.lead, price.scores), waiting))
        else:
            revenue = np.zeros((1, waiting * grid.prices))
        _step_back(
            later, wind.moves, places, short, problem.penalty(t, price.scores), revenue, value, choices[t]
        )
    expected = float(wind.start() @ value[:, 0, : grid.prices] @ price.start())
    axes = [wind.scores, levels, *[sales] * problem.lead, price.scores]
    return TablePolicy(axes, choices.reshape(problem.steps, -1), expected)


def chains(problem: Problem, grid: Grid) -> tuple[Chain, Chain]:
    price, wind = problem.persistence
    return Chain.like(price, grid.prices), Chain.like(wind, grid.winds)


def check_size(problem: Problem, grid: Grid) -> None:
    if problem.plant.electrolyser_mw:
        raise InputError("The recursion knows one store only. Leave it out for a plant with an electrolyser.")
    states = grid.prices * grid.winds * grid.levels * grid.sales**problem.lead
    if states * (problem.steps + _BYTES_PER_VALUE) > _MOST_BYTES:
        raise InputError(
            f"The recursion would need over {_MOST_BYTES / 1e9:g} GB for {problem.steps} steps with "
            f"{problem.lead} pending sales. Give its grid fewer points, above all for sales, or leave it out."
        )


def _deliveries(problem: Problem, wind: Chain, levels: Floats, sales: Floats) -> tuple[Floats, Floats]:
    """By level, sale due and wind: the next level's place on the grid, and the shortfall to expect."""
    level, due, output = np.meshgrid(levels, sales, problem.output_mwh(wind.scores), indexing="ij")
    flows = kernels.deliver(problem.stores, level.ravel(), np.zeros(level.size), (output - due).ravel())
    return (flows[0] / (levels[1] or 1.0)).reshape(level.shape), flows[3].reshape(level.shape) @ wind.moves.T


@njit(**_COMPILED)
def _step_back(
    later: Floats,
    moves: Floats,
    places: Floats,
    short: Floats,
    penalty: Floats,
    revenue: Floats,
    value: Floats,
    choice: NDArray[np.uint8],
) -> None:
    """Fill ``value`` and ``choice``. The long loops run along pending sales and prices, side by side."""
    (winds, levels, width), sales, prices = later.shape, places.shape[1], len(penalty)
    reached, expected = np.empty((winds, width)), np.empty(width)
    best, chosen = np.empty(width // sales), np.empty(width // sales)
    for level, due in np.ndindex(levels, sales):
        for w in range(winds):
            below = min(int(places[level, due, w]), levels - 2)
            weight = places[level, due, w] - below
            _blend(1 - weight, later[w, below], weight, later[w, below + 1], reached[w])
        for w in range(winds):
            _expect(moves[w], reached, expected)
            _maximise(expected, revenue, best, chosen)
            for group in range(len(best) // prices):
                source, target = np.uint64(group * prices), np.uint64((group * sales + due) * prices)
                for p in range(np.uint64(prices)):
                    value[w, level, target + p] = best[source + p] - penalty[p] * short[level, due, w]
                    choice[w, level, target + p] = chosen[source + p]


@njit(**_UNCACHED)
def _blend(a: float, first: Floats, b: float, second: Floats, result: Floats) -> None:
    for i in range(len(result)):
        result[i] = a * first[i] + b * second[i]


@njit(**_UNCACHED)
def _expect(chances: Floats, rows: Floats, mean: Floats) -> None:
    """Two rows at a time, which halves the passes over ``mean``."""
    mean[:] = 0.0
    row = 0
    while row < len(rows):
        if chances[row] > 0:
            other = min(row + 1, len(rows) - 1)
            a, b, first, second = chances[row], chances[other] * (other - row), rows[row], rows[other]
            for i in range(len(mean)):
                mean[i] += a * first[i] + b * second[i]
            row += 1
        row += 1


@njit(**_UNCACHED)
def _maximise(expected: Floats, revenue: Floats, best: Floats, chosen: Floats) -> None:
    for i in range(len(best)):
        best[i], chosen[i] = expected[i], 0.0
    for sale in range(1, len(revenue)):
        earned, after = revenue[sale], expected[sale * len(best) :]
        for i in range(len(best)):
            total, so_far, before = earned[i] + after[i], best[i], chosen[i]
            best[i], chosen[i] = (total, float(sale)) if total > so_far else (so_far, before)


@njit(**_COMPILED)
def _interpolate(table: NDArray[np.uint8], sizes: NDArray[np.int64], places: Floats) -> Floats:
    """Multilinear, in a flattened table. Each dimension doubles the corners so far."""
    values = np.zeros(len(places))
    corners, weights = np.empty(1 << len(sizes), np.int64), np.empty(1 << len(sizes))
    for m in range(len(places)):
        corners[0], weights[0] = 0, 1.0
        for d in range(len(sizes)):
            below = min(int(places[m, d]), sizes[d] - 2)
            share, count = places[m, d] - below, 1 << d
            for i in range(count):
                corners[i] = corners[i] * sizes[d] + below
                corners[count + i], weights[count + i] = corners[i] + 1, weights[i] * share
                weights[i] *= 1 - share
        for i in range(len(corners)):
            values[m] += weights[i] * table[corners[i]]
    return values
