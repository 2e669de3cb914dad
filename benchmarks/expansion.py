"""Decomposition against the extensive form on growing trees: the tables of docs/models/expansion.md."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.measuring import Mismatch, Options, Row, duration, on_cpu_clock, peak_mb
from markets.expansion import (
    Periods,
    Plan,
    Planner,
    PriceTree,
    Problem,
    Sampling,
    Stopping,
    Uncertainty,
    plan_at_once,
)
from micromodels.units import HOURS_PER_DAY
from pipeline.params.config import params_anywhere
from pipeline.studies.expansion import demand, tables
from pipeline.studies.expansion.settings import Demand, Settings, found
from pipeline.studies.market.tables import fuels

GAP = 1e-4
MOST_SECONDS = 15  # once the extensive form takes longer, it is not tried on a larger tree
GAS, BOTH = ("gas",), ("gas", "co2")
Branching = tuple[tuple[str, ...], int]
"""The prices that have three levels, and in how many of the last years."""


def small(options: Options) -> Iterator[Row]:
    """Four years, each of three days in January."""
    settings = Settings(years=4, demand=Demand(households=False))
    return _race(settings, 3, [((), 0), (GAS, 1), (BOTH, 1), (GAS, 3), (BOTH, 2), (BOTH, 3)])


def decade(options: Options) -> Iterator[Row]:
    """Ten whole years on six periods."""
    return _race(Settings(demand=Demand(households=False)), None, [((), 0), (BOTH, 2), (BOTH, 8)])


def _race(settings: Settings, days: int | None, trees: list[Branching]) -> Iterator[Row]:
    """The default assets, without households. Both methods run to a gap of 0.01 %."""
    weather, _ = demand.weathers(settings, params_anywhere())
    steps = days and days * HOURS_PER_DAY
    germany = tables.problem(
        settings, {y: h.iloc[:steps] for y, h in demand.years(weather, settings).items()}
    )
    periods, extensive_s = Periods.of(germany, Sampling(typical=4, extreme=2)), 0.0
    for uncertain, years in trees:
        problem = replace(germany, prices=_tree(settings, uncertain, years))
        plan, seconds = on_cpu_clock(partial(_decomposed, problem, periods))
        row = {"Scenarios": f"{problem.prices.tree.scenarios:,}", "Decomposition": duration(seconds)}
        if extensive_s > MOST_SECONDS:
            yield row | {
                "Extensive form": "not tried",
                "Ratio": "",
                "Difference in cost": "",
                "Peak memory": "",
            }
            continue
        optimum, extensive_s = on_cpu_clock(partial(plan_at_once, problem, periods, GAP))
        yield row | {
            "Extensive form": duration(extensive_s),
            "Ratio": f"{extensive_s / seconds:.1f}x",
            "Difference in cost": f"{100 * _difference(plan, optimum):.4f} %",
            "Peak memory": f"{peak_mb():.0f} MB",
        }


def _tree(settings: Settings, uncertain: tuple[str, ...], years: int) -> PriceTree:
    levels = tables.price_levels(found(settings.tables.prices), settings.horizon, ["co2", *fuels()])
    levels = {
        name: table if name in uncertain else table.mean(axis=1, keepdims=True)
        for name, table in levels.items()
    }
    return PriceTree.of(levels, Uncertainty(known_years=settings.years - years))


def _decomposed(problem: Problem, periods: Periods) -> Plan:
    plan = Planner(problem, periods, Stopping(gap=GAP)).plain()
    if not plan.converged:
        raise Mismatch(f"the decomposition stopped at a gap of {plan.bounds.gap:.4%}")
    return plan


def _difference(plan: Plan, optimum: Plan) -> float:
    ours, theirs = plan.bounds, optimum.bounds
    difference = abs(ours.upper_meur.mean / theirs.upper_meur.mean - 1)
    if difference > GAP or ours.lower_meur > theirs.upper_meur.mean * (1 + 1e-8):
        raise Mismatch(f"the decomposition gives {ours}, the extensive form {theirs}")
    return difference
