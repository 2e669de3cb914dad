"""Single households at their model's own step. The pipeline keeps only hourly means, so they are rerun."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.lanes import LANES
from pipeline.fleet.households.apportioning import apportion
from pipeline.fleet.households.population import Household, Population
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies import TECHNOLOGIES, Dispatch, Technology
from pipeline.report.inspection import dispatch_table
from pipeline.report.study import Study
from pipeline.runtime.parallel import run_all


@dataclass(frozen=True)
class Member:
    household: Household
    equipment: str
    grid_kw: NDArray[np.float32]
    """Two rows: optimised and inflexible."""
    table: pd.DataFrame | None
    """The whole dispatch, for the first household of each type."""


@dataclass(frozen=True)
class Sample:
    examples: list[Member]
    """The first household of each type."""
    pool: list[Member]
    """Households in the fleet's mix of types."""


@dataclass(frozen=True)
class _Task:
    technology: Technology
    conditions: Conditions
    population: Population
    households: list[tuple[str, int]]


def draw_samples(study: Study) -> dict[str, Sample]:
    population = Population.of(study.params)
    counts = {model: _counts(study, model) for model in TECHNOLOGIES}
    tasks = [task for model in TECHNOLOGIES for task in _tasks(study, population, model, counts[model])]
    members: dict[str, dict[tuple[str, int], Member]] = {model: {} for model in TECHNOLOGIES}
    results = run_all(_run, tasks, study.params.parallel, "Households for the report")
    for task, result in zip(tasks, results, strict=True):
        members[task.technology.name].update(zip(task.households, result, strict=True))
    return {
        model: Sample(
            examples=[member for (_, number), member in found.items() if number == 1],
            pool=[member for (kind, number), member in found.items() if number <= counts[model][kind]],
        )
        for model, found in members.items()
    }


def _counts(study: Study, model: str) -> Counter[str]:
    shares = study.shares(model)
    fleet = getattr(study.params, model)
    simulated = fleet.households or fleet.households_per_type * len(shares)
    return apportion(shares.to_dict(), min(simulated, TECHNOLOGIES[model].reported_households))


def _tasks(study: Study, population: Population, model: str, counts: Counter[str]) -> list[_Task]:
    conditions = TECHNOLOGIES[model].conditions(study.featured, study.cases[study.featured], study.params)
    households = [(kind, n + 1) for kind in population.types for n in range(max(counts[kind], 1))]
    return [
        _Task(TECHNOLOGIES[model], conditions, population, households[first : first + LANES])
        for first in range(0, len(households), LANES)
    ]


def _run(task: _Task) -> list[Member]:
    households = [task.population.household(kind, number) for kind, number in task.households]
    batch, column = task.technology.run(households, task.conditions), task.technology.grid_column
    grid_kw = np.array([batch.optimised[column].T, batch.inflexible[column].T], dtype=np.float32)
    return [
        Member(
            household,
            batch.equipment[lane],
            grid_kw[:, lane].copy(),
            dispatch_table(Dispatch.of(batch, lane, task.conditions.index), task.technology)
            if household.number == 1
            else None,
        )
        for lane, household in enumerate(households)
    ]
