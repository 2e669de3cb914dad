"""Optimising every household of every type in a set of cases, keeping only means and totals."""

from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import HOUR, Floats
from pipeline.fleet.households.apportioning import apportion
from pipeline.fleet.households.population import Population
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies import Dispatch, Technology
from pipeline.params.config import Params
from pipeline.readers import resample
from pipeline.runtime.parallel import run_jobs

# A task's size follows from the fleet's alone, so sums are added in one order whatever the workers.
_TASKS_PER_SMALL_FLEET = 16
_MOST_HOUSEHOLDS_PER_TASK = 50


@dataclass(frozen=True)
class CaseDispatch:
    means: pd.DataFrame
    """The hourly mean household of each ``type``, with the prices and weather that it met."""
    households: pd.DataFrame
    """One row of totals per household."""


class _Batch(NamedTuple):
    type_name: str
    numbers: range


class _Sums(NamedTuple):
    case: str
    type_name: str
    hourly: pd.DataFrame
    households: pd.DataFrame


def household_counts(model: str, population: Population, params: Params) -> dict[str, int]:
    """How many households of each type a fleet simulates. Of a total, each type gets at least one."""
    fleet, types = getattr(params, model), population.types
    if fleet.households is None:
        return dict.fromkeys(types, fleet.households_per_type)
    if fleet.households < len(types):
        raise InputError(
            f"{model}.households is {fleet.households}, but each of the {len(types)} types that can adopt "
            f"needs one. Raise it to at least {len(types)}."
        )
    return apportion({name: kind.households for name, kind in types.items()}, fleet.households, least=1)


def dispatch_case(
    technology: Technology, case: str, series: pd.DataFrame, population: Population, params: Params
) -> CaseDispatch:
    """``stream_cases`` for one case, with its totals gathered in memory."""
    totals: list[pd.DataFrame] = []
    ((_, means),) = stream_cases(technology, {case: series}, population, params, totals.append)
    return CaseDispatch(means, pd.concat(totals, ignore_index=True))


def stream_cases(
    technology: Technology,
    cases: Mapping[str, pd.DataFrame],
    population: Population,
    params: Params,
    record: Callable[[pd.DataFrame], object],
) -> Generator[tuple[str, pd.DataFrame], None, None]:
    """Yield each case with its means. The households' totals go to ``record`` and are not kept."""
    counts = household_counts(technology.name, population, params)
    conditions = {name: technology.conditions(name, series, params) for name, series in cases.items()}
    works = [partial(_run, technology, population, conditions[case]) for case in cases]
    jobs = ((work, batch) for work in works for batch in _batches(counts))
    total = len(works) * sum(1 for _ in _batches(counts))
    label = f"{technology.title}, {sum(counts.values())} households in {len(cases)} case(s)"
    for case, parts in groupby(run_jobs(jobs, total, params.parallel, label), key=lambda part: part.case):
        sums: dict[str, pd.DataFrame] = {}
        for part in parts:
            sums[part.type_name] = sums.get(part.type_name, 0) + part.hourly
            record(part.households)
        means = pd.concat({name: sums[name] / counts[name] for name in sums}, names=["type"])
        yield case, means.reset_index("type").join(_shared(technology, conditions[case]))


def _batches(counts: Mapping[str, int]) -> Iterator[_Batch]:
    size = min(ceil(sum(counts.values()) / _TASKS_PER_SMALL_FLEET), _MOST_HOUSEHOLDS_PER_TASK)
    for type_name, last in counts.items():
        for first in range(1, last + 1, size):
            yield _Batch(type_name, range(first, min(first + size, last + 1)))


def _run(technology: Technology, population: Population, conditions: Conditions, batch: _Batch) -> _Sums:
    sums: dict[str, Floats] = {}
    rows = []
    for number in batch.numbers:
        household = population.household(batch.type_name, number)
        dispatch = technology.dispatch(household, conditions)
        for name, values in dispatch.contribution.items():
            sums[name] = sums.get(name, 0.0) + np.asarray(values)
        names = {"case": conditions.case, "type": batch.type_name, "household": household.name}
        rows.append(names | _totals(technology, dispatch))
    hourly = _hourly(pd.DataFrame(sums, index=conditions.index), technology)
    return _Sums(conditions.case, batch.type_name, hourly, pd.DataFrame(rows))


def _totals(technology: Technology, dispatch: Dispatch) -> dict[str, object]:
    return {
        "equipment": dispatch.equipment,
        **technology.totals(dispatch.optimised),
        **{f"inflexible_{name}": value for name, value in technology.totals(dispatch.inflexible).items()},
        "fallbacks": dispatch.optimised.attrs.get("fallbacks", 0),
    }


def _hourly(frame: pd.DataFrame, technology: Technology) -> pd.DataFrame:
    levels = [name for name in frame if name in (*technology.levels, "capacity_kwh")]
    return resample(frame, HOUR).assign(**frame[levels].resample(HOUR).last())


def _shared(technology: Technology, conditions: Conditions) -> pd.DataFrame:
    return resample(conditions.series[["buy_eur_per_kwh", "sell_eur_per_kwh", *technology.weather]], HOUR)
