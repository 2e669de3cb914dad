"""Benders' master problem: the investments, with cuts in place of the operation (Eq. 41 to 44)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from markets.expansion.highs import Model, solve_integer, solve_linear
from markets.expansion.investment import Investment, Portfolio
from markets.expansion.periods import Periods
from markets.expansion.problem import EUR_PER_MEUR, Problem
from markets.expansion.program import Builder, Indices
from markets.expansion.sddp import Sweep
from micromodels.timeseries import Floats
from micromodels.units import MW_PER_GW

_PEAK_STEPS = 24


class Proposal(NamedTuple):
    portfolio: Portfolio
    bound_meur: float
    """The cuts so far allow no portfolio a lower cost."""


class Master:
    """minimise  investment + fixed cost + Σ_views weight · Σ_years θ,   each θ above its cuts.

    A view is one opinion of what operation costs. There is one, unless two models are weighed.
    """

    def __init__(self, problem: Problem, periods: Periods, weights: Sequence[float] = (1.0,)) -> None:
        builder = Builder()
        self._problem, self._investment = problem, Investment(builder, problem)
        self._capacity, self._investment_rows = self._investment.capacity, builder.program().matrix.shape[0]
        self._theta = builder.variables((len(weights), len(problem.years)), np.array(weights)[:, None])
        self._levels = [self._add_mean_levels(builder, year) for year in range(len(problem.years))]
        for year in range(len(problem.years)):
            self._add_capacity_inequality(builder, periods, year)
        self._program = builder.program()
        self._cuts: list[sparse.csr_array] = []
        self._constants: list[float] = []

    def _add_mean_levels(self, builder: Builder, year: int) -> Indices:
        """Nodes by stores: the mean level after each node. Through it, a cut can speak of a single year."""
        stores = self._problem.stores
        levels = builder.variables((len(self._problem.prices.nodes[year]), len(stores)))
        hours = np.array([store.hours for store in stores.values()])
        builder.constrain(
            levels.shape, [(1, levels), (-hours, self._capacity[year, len(self._problem.plants) :])], upper=0
        )
        return levels

    def _add_capacity_inequality(self, builder: Builder, periods: Periods, year: int) -> None:
        """Capacity must cover the demand (section 8.7 of the report), in the steps of highest residual load.

            Σ availability · u + Σ store power + shortfall ≥ demand
            θ ≥ discount · unserved price · Σ weight · shortfall

        The shortfall keeps the inequality valid where some unserved demand is the cheaper choice.
        """
        problem, demand_gw = self._problem, periods.demand_gw[year].ravel()
        firm = np.ones((len(problem.names), demand_gw.size))
        firm[: len(problem.plants)] = periods.availability[year].reshape(len(problem.plants), -1)
        peaks = np.argsort(problem.figures("existing_mw") / MW_PER_GW @ firm - demand_gw, kind="stable")[
            :_PEAK_STEPS
        ]
        shortfall = builder.variables(peaks.shape)
        supply = (firm[:, peaks], self._capacity[year, :, None])
        builder.constrain(peaks.shape, [supply, (1, shortfall)], lower=demand_gw[peaks])
        hours = np.broadcast_to(periods.weight_hours, periods.demand_gw.shape[1:]).ravel()[peaks]
        price = problem.discount[year] * problem.economy.unserved_eur_per_mwh * MW_PER_GW / EUR_PER_MEUR
        theta = self._theta[:, year]
        builder.constrain(theta.shape, [(1, theta), (-price * hours[:, None], shortfall[:, None])], lower=0)

    def add_sweep(self, sweep: Sweep, view: int = 0) -> None:
        """SDDP's cut under the sum of all years, and one under each year.

        A year's cut is the mean of its nodes' cuts. These are linear in the stores' levels, so they hold for
        the mean levels too. Yearly cuts make the search fast, and the cut under the sum makes it exact.
        """
        x, tree = self._capacity.ravel(), self._problem.prices.tree
        self._add(self._theta[view], sweep.cut[0], x, sweep.cut[1:])
        for year, visits in enumerate(sweep.visits):
            chance = tree.probabilities[year]
            by_x, by_level = np.hsplit(np.array([visit.stage_cut for visit in visits]), [1 + x.size])
            variables = [x, self._levels[year]]
            slopes = [chance @ by_x[:, 1:], chance[:, None] * [visit.state_price for visit in visits]]
            if year:
                variables.append(self._levels[year - 1])
                slopes.append(tree.probabilities[year - 1][:, None] * tree.transitions[year] @ by_level)
            self._add(self._theta[view, [year]], chance @ by_x[:, 0], _flat(variables), _flat(slopes))

    def add_tangents(self, portfolio: Portfolio, costs_meur: Floats, slopes: Floats, view: int = 0) -> None:
        """θ ≥ cost + slope · (u - the portfolio's u), for each year."""
        constants = costs_meur - (slopes * portfolio.capacity_gw).sum(axis=1)
        for year, constant in enumerate(constants):
            self._add(self._theta[view, [year]], constant, self._capacity[year], slopes[year])

    def propose(self, *, whole: bool, gap: float) -> Proposal:
        """With ``whole`` units, or with any fractions of them."""
        optimum = solve_integer(self._model(), self._program.integer & whole, gap)
        return Proposal(self._investment.portfolio(optimum.values, whole=whole), optimum.bound)

    def value_meur(self, portfolio: Portfolio) -> float:
        """What the cuts so far say that a portfolio costs."""
        model = self._model()
        lower, upper = model.lower.copy(), model.upper.copy()
        lower[self._capacity] = upper[self._capacity] = portfolio.capacity_gw
        # The limits on building and retiring do not change the value, and rounding may break them.
        limits = model.cost.size + np.arange(self._investment_rows)
        lower[limits], upper[limits] = -np.inf, np.inf
        cost = np.zeros_like(model.cost)
        cost[self._theta] = model.cost[self._theta]
        return portfolio.cost_meur + solve_linear(replace(model, cost=cost, lower=lower, upper=upper)).cost

    def _add(self, thetas: Indices, constant: float, variables: Indices, slopes: Floats) -> None:
        """Σ θ ≥ constant + slopes · variables"""
        row = np.zeros((1, self._program.cost.size))
        row[0, thetas], row[0, variables] = 1, -slopes
        self._cuts.append(sparse.csr_array(row))
        self._constants.append(constant)

    def _model(self) -> Model:
        program = self._program
        return Model(
            program.cost,
            sparse.vstack([program.matrix, *self._cuts], format="csr"),
            np.append(program.lower, self._constants),
            np.append(program.upper, np.full(len(self._cuts), np.inf)),
        )


def _flat(arrays: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([array.ravel() for array in arrays])
