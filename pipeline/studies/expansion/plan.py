"""Search for the portfolio by one strategy."""

import warnings
from dataclasses import dataclass
from itertools import count
from typing import Self

import pandas as pd

from markets.expansion import Periods, Planner, Portfolio, Problem
from markets.expansion.benders import Step, Watcher, gap
from markets.expansion.planning import STRATEGIES
from micromodels.errors import InputWarning
from micromodels.units import MW_PER_GW
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.runtime.console import complain
from pipeline.runtime.parallel import mapper
from pipeline.studies.expansion import demand, tables
from pipeline.studies.expansion.settings import HOURS, PLANS, Settings


@dataclass(frozen=True)
class Planned:
    """What is kept of a plan."""

    table: pd.DataFrame
    """By year and asset."""
    steps: pd.DataFrame
    figures: dict[str, float]
    """``converged`` and ``fixed_meur``; for the plain model also the bounds and their ``gap``."""

    @classmethod
    def read(cls, strategy: str) -> Self:
        table = files.read_result(PLANS / strategy / "portfolio.parquet")
        return cls(table, files.read_result(PLANS / strategy / "steps.parquet"), table.attrs["figures"])

    def write(self, strategy: str) -> None:
        files.write_result(self.table, PLANS / strategy / "portfolio.parquet", figures=self.figures)
        files.write_result(self.steps, PLANS / strategy / "steps.parquet")

    def portfolio(self, problem: Problem) -> Portfolio:
        capacity_gw, built_gw = (
            self.table[column].unstack()[problem.names].to_numpy() / MW_PER_GW
            for column in ("capacity_mw", "built_mw")
        )
        return Portfolio(
            (capacity_gw - built_gw.cumsum(axis=0)).clip(min=0), built_gw, self.figures["fixed_meur"]
        )


def run(params: Params, strategy: str) -> None:
    plan(strategy, files.read_result(HOURS), Settings.load(), params).write(strategy)


def planned_problem(hours: pd.DataFrame, settings: Settings) -> Problem:
    return tables.problem(settings, next(iter(demand.by_weather(hours).values())))


def plan(strategy: str, hours: pd.DataFrame, settings: Settings, params: Params) -> Planned:
    search, problem = choose("strategy", strategy, STRATEGIES), planned_problem(hours, settings)
    periods = Periods.of(problem, settings.sampling)
    with mapper(params.parallel) as map_:
        planner = Planner(problem, periods, settings.stopping, params.seed, map_, _progress(strategy))
        found = search(planner)
        table = planner.table(found.portfolio)
    if not found.converged:
        message = f"The strategy '{strategy}' stopped short of its gap. Raise stopping.iterations."
        warnings.warn(message, InputWarning, stacklevel=2)
    figures = {"converged": bool(found.converged), "fixed_meur": found.portfolio.cost_meur}
    if found.bounds:
        lower, (upper, half_width) = found.bounds
        figures |= {
            "lower_meur": lower,
            "upper_meur": upper,
            "half_width_meur": half_width,
            "gap": found.bounds.gap,
        }
    return Planned(table, pd.DataFrame(found.steps), figures)


def _progress(strategy: str) -> Watcher:
    numbers = count(1)

    def show(step: Step) -> None:
        units, left = "whole units" if step.whole else "fractions", gap(step.best_meur, step.bound_meur)
        complain(f"{strategy} {next(numbers)} ({units}): {step.best_meur:,.0f} million EUR, gap {left:z.2%}")

    return show
