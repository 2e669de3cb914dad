"""How a portfolio runs in one year: Eq. 12 to 20, and the last sum of Eq. 11 (Frey et al. 2025).

The programs' inputs are the capacities u of all years, and then the stores' levels at the turn of the year.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from markets.expansion.periods import Periods
from markets.expansion.prices import Prices
from markets.expansion.problem import EUR_PER_MEUR, UNSERVED, Problem
from markets.expansion.program import Builder, Indices, Moving, Program, Term
from markets.expansion.sddp import Multistage, Sweep
from micromodels.timeseries import Floats
from micromodels.units import MW_PER_GW


class Year:
    """With q the plants' output, k charging, p discharging, f the lines' flows and d the unserved demand:

        minimise    discount · Σ weight (marginal cost · q + unserved price · d)               Eq. 11, 13
        subject to  Σ q + Σ p - Σ k + f in - f out + d ≥ demand,   in each zone and step       Eq. 12
                    min load · availability · u ≤ q ≤ availability · u                         Eq. 14, 15

    The marginal cost holds fuel and CO2, so emissions need no variable of their own.
    """

    def __init__(self, problem: Problem, periods: Periods, year: int) -> None:
        self._problem, self._periods, self._year = problem, periods, year
        assets, self._steps = len(problem.names), periods.demand_gw.shape[1:]
        own = year * assets + np.arange(assets)
        self._plant_gw, self._store_gw = np.split(own, [len(problem.plants)])
        self._carried_in = len(problem.years) * assets + np.arange(len(problem.stores))
        self._builder = Builder(len(problem.years) * assets + len(problem.stores))
        self._zones: list[str | None] = [*problem.demand_shares] or [None]
        self._output = self._add_plants()
        self._unserved = self._builder.variables((len(self._zones), *self._steps))
        charge, discharge, level = self._add_stores()
        self._add_balance(charge, discharge)
        self._program = self._builder.program(outputs=self._add_calendar(level))

    def program(self, prices: Prices) -> Program:
        scale = self._problem.discount[self._year] * self._periods.weight_hours * MW_PER_GW / EUR_PER_MEUR
        marginal = np.array(list(self._problem.marginal_costs_eur_per_mwh(prices).values()))
        cost = np.zeros_like(self._program.cost)
        cost[self._output] = scale * marginal[:, None, None]
        cost[self._unserved] = scale * self._problem.economy.unserved_eur_per_mwh
        return replace(self._program, cost=cost)

    def output_gwh(self, values: Floats) -> Floats:
        """By plant, in a solution."""
        return (values[self._output] * self._periods.weight_hours).sum(axis=(1, 2))

    def unserved_gwh(self, values: Floats) -> float:
        return float((values[self._unserved] * self._periods.weight_hours).sum())

    def _add_plants(self) -> Indices:
        available, capacity = self._periods.availability[self._year], self._plant_gw[:, None, None]
        least = available * self._problem.figures("min_load")[: len(available), None, None]
        return self._builder.variables(
            available.shape, 0, Moving(least, capacity), Moving(available, capacity)
        )

    def _add_stores(self) -> tuple[Indices, Indices, Indices]:
        """Within each period, with e the level above the period's floor:

        e_h = e_h-1 + (η k - p / η) · step                                                 Eq. 16
        0 ≤ k, p ≤ u                                                                       Eq. 18, 19
        """
        (periods, steps), count = self._steps, self._store_gw.size
        shape, power = (count, periods, steps), Moving(1, self._store_gw[:, None, None])
        charge, discharge = (self._builder.variables(shape, upper=power) for _ in range(2))
        level = self._builder.variables((count, periods, steps + 1))
        eta = np.array([store.one_way_efficiency for store in self._problem.stores.values()])[:, None, None]
        moves = [(-eta * self._problem.step_hours, charge), (self._problem.step_hours / eta, discharge)]
        self._builder.equate(shape, [(1, level[..., 1:]), (-1, level[..., :-1]), *moves])
        return charge, discharge, level

    def _add_calendar(self, level: Indices) -> Indices:
        """Chain the periods in the order of the calendar (Kotzur et al. 2018), and give the last level.

        floor_i + e_start = floor_i-1 + e_end of the period before, or last year's level   Eq. 17
        0 ≤ floor_i,    floor_i + max e ≤ hours · u                                        Eq. 20
        """
        builder, calendar, count = self._builder, self._periods.calendar, self._store_gw.size
        top = builder.variables(level.shape[:2])
        builder.constrain(level.shape, [(1, top[..., None]), (-1, level)], lower=0)
        floor = builder.variables((count, calendar.size))
        hours = np.array([store.hours for store in self._problem.stores.values()])[:, None]
        builder.constrain(
            floor.shape, [(1, floor), (1, top[:, calendar])], upper=Moving(hours, self._store_gw[:, None])
        )
        start, end = level[:, calendar, 0], level[:, calendar, -1]
        builder.equate((count,), [(1, floor[:, 0]), (1, start[:, 0])], Moving(1, self._carried_in))
        builder.equate(
            floor[:, 1:].shape, [(1, floor[:, 1:]), (1, start[:, 1:]), (-1, floor[:, :-1]), (-1, end[:, :-1])]
        )
        # Only what fits into next year's stores is carried over, as some may be retired.
        years_left = len(self._problem.years) - 1 - self._year
        next_gw = self._store_gw + len(self._problem.names) * min(years_left, 1)
        carried_out = builder.variables((count,), upper=Moving(hours[:, 0], next_gw))
        builder.equate((count,), [(1, floor[:, -1]), (1, end[:, -1]), (-1, carried_out)])
        return carried_out

    def _add_balance(self, charge: Indices, discharge: Indices) -> None:
        problem = self._problem
        lines = problem.lines if problem.demand_shares else ()
        limit = np.array([line.capacity_mw for line in lines])[:, None, None] / MW_PER_GW
        flow = self._builder.variables((len(lines), *self._steps), 0, -limit, limit)
        plants, stores = (
            [problem.assets[name].zone for name in names] for names in (problem.plants, problem.stores)
        )
        terms = [
            self._in_zones(1, plants, self._output),
            self._in_zones(1, stores, discharge),
            self._in_zones(-1, stores, charge),
            self._in_zones(1, [line.to_zone for line in lines], flow),
            self._in_zones(-1, [line.from_zone for line in lines], flow),
            (1, self._unserved),
        ]
        shares = np.array(list(problem.demand_shares.values()) or [1.0])
        demand_gw = np.multiply.outer(shares / shares.sum(), self._periods.demand_gw[self._year])
        self._builder.constrain(demand_gw.shape, terms, lower=demand_gw)

    def _in_zones(self, sign: int, places: list[str | None], variables: Indices) -> Term:
        inside = [[zone in (None, place) for zone in self._zones] for place in places]
        return sign * np.reshape(inside, (len(places), len(self._zones), 1, 1)), variables[:, None]


class Operation:
    """All years, as the stages of the price tree. The stores begin empty."""

    def __init__(self, problem: Problem, periods: Periods) -> None:
        self._problem = problem
        self.years = [Year(problem, periods, year) for year in range(len(problem.years))]
        by_year = zip(self.years, problem.prices.nodes, strict=True)
        programs = [[year.program(prices) for prices in nodes] for year, nodes in by_year]
        self.stages = Multistage(problem.prices.tree, programs, np.zeros(len(problem.stores)))

    def table(self, sweep: Sweep) -> pd.DataFrame:
        """By year and asset, the expected output and emissions. Stores make no energy of their own."""
        problem, rows = self._problem, []
        values = self.stages.tree.expectation(
            [np.array([visit.values for visit in year]) for year in sweep.visits]
        )
        for year, mean in zip(self.years, values, strict=True):
            rows.append([*year.output_gwh(mean), *np.zeros(len(problem.stores)), year.unserved_gwh(mean)])
        output_gwh, factors = np.array(rows), np.pad(problem.co2_t_per_mwh, (0, len(problem.stores) + 1))
        index = pd.MultiIndex.from_product(
            [problem.years, [*problem.names, UNSERVED]], names=["year", "asset"]
        )
        return pd.DataFrame(
            {"output_gwh": output_gwh.ravel(), "co2_kt": (output_gwh * factors).ravel()}, index
        )
