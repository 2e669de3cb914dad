"""Every policy of a case on the same courses, beside the optimum: simulated ones, and the history itself."""

from collections.abc import Iterable
from datetime import timedelta
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from markets import wind_storage
from markets.wind_storage import Grid, Learning, Plant, Problem, Process
from markets.wind_storage.policies import PolicyName
from markets.wind_storage.problem import Paths
from markets.wind_storage.process import LEAST_DAYS
from markets.wind_storage.recursion import check_size
from markets.wind_storage.scores import mean
from micromodels.errors import InputError
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats, clock_time
from pipeline.params.config import Params
from pipeline.runtime.parallel import run_all, run_jobs
from pipeline.studies.origins import span
from pipeline.studies.trading.wind_storage.cases import WindCase

_STEPS_PER_JOB = 40_000


class _Run(NamedTuple):
    policy: PolicyName
    problem: Problem
    learning: Learning
    grid: Grid


class _Result(NamedTuple):
    scores: dict[str, float]
    profits_eur: Floats
    first_course: pd.DataFrame


class Trial(NamedTuple):
    """Policies on common courses. In ``scores``, ``lead_eur`` is a policy's profit less the first one's."""

    scores: pd.DataFrame
    schedules: dict[str, pd.DataFrame]
    """Of the first course."""

    @classmethod
    def of(cls, runs: dict[str, _Run], paths: Paths, params: Params, label: str) -> Self:
        optima = _optima({run.problem.plant: run.problem for run in runs.values()}, paths, params, label)
        work = partial(_follow, paths, optima, params.seed)
        done = list(run_all(work, list(runs.values()), params.parallel, f"{label} policies"))
        results, rows = dict(zip(runs, done, strict=True)), {}
        for name, result in results.items():
            lead = mean(result.profits_eur - done[0].profits_eur)
            rows[name] = result.scores | {"lead_eur": lead.value, "lead_margin_eur": lead.margin}
        schedules = {name: result.first_course for name, result in results.items()}
        return cls(pd.DataFrame(rows).T.rename_axis("policy"), schedules)


class Outcome(NamedTuple):
    process: Process
    trials: dict[str, Trial]
    """``simulated``, and if it is long enough the later part of the ``history``, fitted to the earlier."""

    @classmethod
    def of(cls, case: WindCase, history: pd.DataFrame, params: Params) -> Self:
        problem = simulated_problem(case, history)
        if "recursion" in case.policies:
            check_size(problem, case.grid)
        replayed = _replay(case, history, params)
        runs = _runs(case, problem, case.policies)
        for name, variant in case.variants.items():
            changed = Problem.over(problem.index, variant.plant, case.market, problem.process)
            runs[f"adp, {name}"] = _Run("adp", changed, variant.learning, case.grid)
        paths = problem.sample(case.courses, random_stream(params.seed, "wind storage", "courses"))
        trials = {"simulated": Trial.of(runs, paths, params, "Simulated")}
        return cls(problem.process, trials | ({"history": replayed} if replayed else {}))


def simulated_problem(case: WindCase, history: pd.DataFrame) -> Problem:
    index = pd.date_range(history.index[0], periods=case.steps, freq=f"{case.market.step_minutes}min")
    return _problem(case, history, index)


def _problem(case: WindCase, history: pd.DataFrame, index: pd.DatetimeIndex) -> Problem:
    wind_lag_hours = (case.market.lead_steps + 1) * case.market.step_minutes / 60
    return Problem.over(index, case.plant, case.market, Process.fit(history, wind_lag_hours))


def _runs(case: WindCase, problem: Problem, policies: Iterable[PolicyName]) -> dict[str, _Run]:
    return {name: _Run(name, problem, case.learning, case.grid) for name in policies}


def _replay(case: WindCase, history: pd.DataFrame, params: Params) -> Trial | None:
    """Without the recursion, whose table for months would not fit in memory."""
    days = clock_time(history.index).date
    start = case.first_day or days[len(days) // 2]
    policies = [name for name in case.policies if name != "recursion"]
    if not days[0] + timedelta(LEAST_DAYS) <= start < days[-1]:
        if case.first_day:
            raise InputError(
                f"The history runs from {span(history.index)}. A replay from {start} needs {LEAST_DAYS} days "
                "before it, to fit to, and two from then on. Choose another first day."
            )
        return None
    earlier, later = history[days < start], history[days >= start]
    problem = _problem(case, earlier, later.index)
    runs = _runs(case, problem, policies)
    return Trial.of(runs, problem.observed(later), params, "Replayed") if runs else None


def _optima(problems: dict[Plant, Problem], paths: Paths, params: Params, label: str) -> dict[Plant, Floats]:
    parts = min(len(paths.price_score), paths.price_score.size // _STEPS_PER_JOB + 1)
    chunks = [Paths(*scores) for scores in zip(*(np.array_split(all_, parts) for all_ in paths), strict=True)]
    jobs = [
        (partial(wind_storage.optimum, problem), chunk) for problem in problems.values() for chunk in chunks
    ]
    profits = np.concatenate(list(run_jobs(jobs, len(jobs), params.parallel, f"{label} optima")))
    return dict(zip(problems, profits.reshape(len(problems), -1), strict=True))


def _follow(paths: Paths, optima: dict[Plant, Floats], seed: int, run: _Run) -> _Result:
    rng = random_stream(seed, "wind storage", "learning")
    policy = wind_storage.make_policy(run.policy, run.problem, rng, run.learning, run.grid)
    operation = wind_storage.simulate(run.problem, policy, paths)
    first = pd.DataFrame({name: values[0] for name, values in operation._asdict().items()}, run.problem.index)
    scores = wind_storage.score(operation, optima[run.problem.plant])
    return _Result(scores, operation.profit_eur.sum(axis=1), first)
