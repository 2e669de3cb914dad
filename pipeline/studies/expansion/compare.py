"""Run every strategy's portfolio in other weather and on fresh price paths."""

from collections.abc import Mapping

import pandas as pd

from markets.expansion import Periods
from markets.expansion.out_of_sample import operate
from markets.expansion.planning import STRATEGIES
from markets.expansion.sddp import Map
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.runtime.console import progress
from pipeline.runtime.parallel import mapper
from pipeline.studies.expansion import demand, tables
from pipeline.studies.expansion.plan import Planned
from pipeline.studies.expansion.settings import HOURS, TESTS, Settings


def run(params: Params) -> None:
    plans = {strategy: Planned.read(strategy) for strategy in STRATEGIES}
    files.write_result(outcomes(plans, files.read_result(HOURS), Settings.load(), params), TESTS)


def outcomes(
    plans: Mapping[str, Planned], hours: pd.DataFrame, settings: Settings, params: Params
) -> pd.DataFrame:
    """In the weathers that were not planned on or, if there are none, in the one that was."""
    planned, *others = demand.by_weather(hours).items()
    weathers = others or [planned]
    with mapper(params.parallel) as map_:
        results = (
            _in(years, plans, settings, params.seed, map_).assign(weather=name) for name, years in weathers
        )
        return pd.concat(progress(results, len(weathers), "Out of sample, by weather"), ignore_index=True)


def _in(
    years: demand.Years, plans: Mapping[str, Planned], settings: Settings, seed: int, map_: Map
) -> pd.DataFrame:
    problem = tables.problem(settings, years)
    portfolios = {strategy: plan.portfolio(problem) for strategy, plan in plans.items()}
    return operate(
        problem, Periods.of(problem, settings.sampling), portfolios, settings.testing.paths, seed, map_
    )
