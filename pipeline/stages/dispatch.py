"""Optimise one technology's households in every case."""

from contextlib import ExitStack, closing

from pipeline import layout
from pipeline.fleet.dispatching import household_counts, stream_cases
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import Technology, technology
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.runtime.console import say


def run(params: Params, model: str) -> None:
    chosen, population = technology(model), Population.of(params)
    cases = {name: files.read_result(layout.case(name)) for name in params.cases}
    with ExitStack() as drafts:  # no file gets its name before the last case is done
        record = drafts.enter_context(files.result_rows(layout.households(chosen.name)))
        results = drafts.enter_context(closing(stream_cases(chosen, cases, population, params, record)))
        for case, means in results:
            files.write_result(means, drafts.enter_context(files.atomic(layout.dispatch(chosen.name, case))))
    _summarise(chosen, sum(household_counts(chosen.name, population, params).values()))


def _summarise(chosen: Technology, households: int) -> None:
    by_case = files.read_means(layout.households(chosen.name), ["case"])
    means = by_case[["cost_eur", "inflexible_cost_eur", *chosen.shortfalls]].mean()
    say("Mean per household and case: " + ", ".join(f"{name} {value:,.1f}" for name, value in means.items()))
    say(f"Windows that fell back to HiGHS: {by_case['fallbacks'].sum() * households:.0f}")
