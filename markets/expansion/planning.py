"""The plain model, and the three ways of coupling it to the market (section 5.2.3 of Frey et al. 2025).

Market cuts need not be valid: bids are not costs, and stores do not trade as one. So only the plain model
has a lower bound that holds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from markets.expansion.benders import Search, Step, Stopping, Watcher, gap
from markets.expansion.estimate import Estimate
from markets.expansion.extensive import solve_extensive
from markets.expansion.investment import Investment, Portfolio
from markets.expansion.market import run_market
from markets.expansion.master import Master
from markets.expansion.operation import Operation
from markets.expansion.periods import Periods
from markets.expansion.problem import Problem
from markets.expansion.program import Builder
from markets.expansion.sddp import Map, Policy
from micromodels.seeding import random_stream


class Bounds(NamedTuple):
    lower_meur: float
    """No portfolio costs less."""
    upper_meur: Estimate
    """What the portfolio found costs."""

    @property
    def gap(self) -> float:
        """From the lower bound to the upper end of the confidence interval."""
        return gap(self.upper_meur.high, self.lower_meur)


@dataclass(frozen=True)
class Plan:
    """The result of a search.

    Attributes:
        portfolio: The best one found.
        steps: Each portfolio that was tried, with the bounds in million EUR.
        converged: Whether the gap was met.
        bounds: ``lower_meur``, ``upper_meur`` and their ``gap``; of the plain model only.
    """

    portfolio: Portfolio
    steps: list[Step]
    converged: bool
    bounds: Bounds | None = None


class Planner:
    """One search for a portfolio. Each strategy gives a ``Plan``, or raises ``SolverError`` if HiGHS fails.

    Args:
        problem: What is planned.
        periods: The days or weeks on which SDDP runs the assets.
        stopping: When the search ends.
        seed: Of the sampled price paths.
        map_: Runs independent tasks, in parallel if it likes. The result does not depend on it.
        watch: Is called after each portfolio that was tried.
    """

    def __init__(
        self,
        problem: Problem,
        periods: Periods,
        stopping: Stopping,
        seed: int = 0,
        map_: Map = map,
        watch: Watcher | None = None,
    ) -> None:
        self._problem, self._periods, self._stopping = problem, periods, stopping
        self._rng, self._map, self._watch = random_stream(seed, "expansion"), map_, watch
        self._operation = Operation(problem, periods)
        self.policy = Policy(self._operation.stages, map_)

    def plain(self) -> Plan:
        """SDDP's cuts alone, until a sample confirms the gap. A fresh one then gives the upper bound."""
        search = self._search()
        add_cuts = partial(self._cut_by_sddp, search.master)
        search.converge(add_cuts)
        search.begin(whole=True)
        while True:
            portfolio = search.converge(add_cuts)
            met = gap(self.cost_meur(portfolio).high, search.bound_meur) <= self._stopping.gap
            if met or search.exhausted:
                return Plan(
                    portfolio, search.steps, met, Bounds(search.bound_meur, self.cost_meur(portfolio))
                )
            search.try_out(portfolio, add_cuts)

    def market(self) -> Plan:
        """Strategy 1: the market's cuts alone."""
        search = self._search()
        return self._converged(search, partial(self._cut_by_market, search.master))

    def sequential(self) -> Plan:
        """Strategy 2: solve with SDDP, let the market cut at the result, and repeat until the result stays.

        Both kinds of cut lie under the same θ, so each year costs what the gloomier model says.
        """
        search = self._search()
        for whole in (False, True):
            search.begin(whole=whole)
            seen = None
            while (portfolio := search.converge(partial(self._cut_by_sddp, search.master))) is not seen:
                search.try_out(seen := portfolio, partial(self._cut_by_market, search.master))
        return Plan(search.best, search.steps, search.converged)

    def parallel(self) -> Plan:
        """Strategy 3: both models cut at every portfolio, and the master weighs their two costs equally."""
        search = self._search(weights=(0.5, 0.5))

        def add_cuts(portfolio: Portfolio) -> None:
            self._cut_by_sddp(search.master, portfolio)
            self._cut_by_market(search.master, portfolio, view=1)

        return self._converged(search, add_cuts)

    def cost_meur(self, portfolio: Portfolio) -> Estimate:
        """Investment, fixed cost and the expected cost of operation under SDDP's policy."""
        x = portfolio.capacity_gw.ravel()
        sweep = self.policy.improve(self._rng, x)
        return self.policy.expected_cost(sweep, self._stopping.paths, self._rng, x).plus(portfolio.cost_meur)

    def table(self, portfolio: Portfolio) -> pd.DataFrame:
        """A portfolio and its expected operation.

        Args:
            portfolio: Of this planner's problem.

        Returns:
            By year and asset, ``capacity_mw``, ``built_mw``, ``retired_mw``, ``output_gwh`` and ``co2_kt``.
                The asset ``unserved`` is the lost demand.
        """
        sweep = self.policy.improve(self._rng, portfolio.capacity_gw.ravel())
        return portfolio.table(self._problem).join(self._operation.table(sweep), how="right").fillna(0.0)

    def _search(self, weights: tuple[float, ...] = (1.0,)) -> Search:
        return Search(Master(self._problem, self._periods, weights), self._stopping, self._watch)

    @staticmethod
    def _converged(search: Search, add_cuts: Callable[[Portfolio], None]) -> Plan:
        search.converge(add_cuts)
        search.begin(whole=True)
        return Plan(search.converge(add_cuts), search.steps, search.converged)

    def _cut_by_sddp(self, master: Master, portfolio: Portfolio) -> None:
        master.add_sweep(self.policy.improve(self._rng, portfolio.capacity_gw.ravel()))

    def _cut_by_market(self, master: Master, portfolio: Portfolio, view: int = 0) -> None:
        years, tree = run_market(self._problem, portfolio, self._map), self._problem.prices.tree
        costs = tree.expectation([year.cost_meur for year in years])
        master.add_tangents(portfolio, costs, np.array([year.slope_meur_per_gw for year in years]), view)


STRATEGIES: dict[str, Callable[[Planner], Plan]] = {
    search.__name__: search
    for search in (Planner.plain, Planner.market, Planner.sequential, Planner.parallel)
}


def plan_at_once(problem: Problem, periods: Periods, gap: float = 1e-6) -> Plan:
    """The plain model as its extensive form, which only a small tree allows.

    Args:
        problem: What is planned.
        periods: The days or weeks on which the assets run.
        gap: The solver stops within this share of the optimum.

    Returns:
        The plan, with its bounds and no steps.

    Raises:
        SolverError: HiGHS found no optimum.
    """
    builder = Builder()
    investment = Investment(builder, problem)
    optimum = solve_extensive(builder.program(investment.capacity), Operation(problem, periods).stages, gap)
    return Plan(
        investment.portfolio(optimum.values, whole=True),
        [],
        True,
        Bounds(optimum.bound, Estimate(optimum.cost)),
    )
