"""Write the expansion's report and tables, and say what was found."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from markets.expansion import Problem
from markets.expansion.out_of_sample import compare
from markets.expansion.planning import STRATEGIES
from pipeline.params.config import Params
from pipeline.report.page import Page
from pipeline.runtime import files
from pipeline.runtime.console import say
from pipeline.studies.expansion import sections
from pipeline.studies.expansion.plan import Planned, planned_problem
from pipeline.studies.expansion.settings import HOURS, RESULTS, TESTS, Settings

PORTFOLIO = "portfolio.csv"


def run(params: Params) -> None:
    plans = {strategy: Planned.read(strategy) for strategy in STRATEGIES}
    write(plans, files.read_result(TESTS), files.read_result(HOURS), Settings.load(), RESULTS)


def write(
    plans: Mapping[str, Planned],
    outcomes: pd.DataFrame | None,
    hours: pd.DataFrame,
    settings: Settings,
    folder: Path,
) -> None:
    problem, weather = planned_problem(hours, settings), hours["weather"].iloc[0]
    parts = [sections.portfolio(plans, problem), sections.operation(plans, problem), sections.search(plans)]
    tables = {PORTFOLIO: pd.concat({name: plan.table for name, plan in plans.items()}, names=["strategy"])}
    if outcomes is not None:
        tables["out_of_sample.csv"] = summary = compare(outcomes, "plain")
        parts.append(sections.out_of_sample(summary, outcomes, weather))
    page = Page(
        f"Power plants for {problem.years[0]} to {problem.years[-1]}",
        "Which plants and stores to build and retire, decided now for all years, at the least expected "
        f"cost over {problem.prices.tree.scenarios:,} scenario(s) of fuel and CO2 prices. "
        "Costs are present values.",
        [*parts, sections.assumptions(problem)],
        _notice(settings, problem, weather),
    )
    files.write_text(page.html(), folder / "report.html")
    for name, table in tables.items():
        files.write_csv(table.reset_index(), folder / name)
    say("\n".join([page.notice, *(f"{part.title}: {part.finding}" for part in parts)]))
    say(f"Wrote {folder / 'report.html'}, with {' and '.join(tables)} beside it.")


def _notice(settings: Settings, problem: Problem, weather: str) -> str:
    demand = settings.demand
    load = (
        f"Load, wind and sun are those of {weather}."
        if demand.load
        else f"Load, wind and sun are synthetic, from the weather of the case {weather}."
    )
    homes = (
        f"Demand includes the household fleets, {100 * demand.dynamic_share:g} % of them on dynamic tariffs."
        if demand.households
        else "Demand includes no new household devices."
    )
    zones = (
        f" There are {len(problem.demand_shares)} zones, which the market ignores."
        if problem.demand_shares
        else ""
    )
    return (
        f"{load} {homes} Costs, limits and prices are the assumptions in {settings.tables.assets} and "
        f"{settings.tables.prices}. Nothing is traded with other countries.{zones}"
    )
