"""Optimising every household of every type in a set of cases, keeping only means and totals."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice
from math import ceil
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.lanes import LANES
from micromodels.timeseries import HOUR, Floats, step_hours
from pipeline.fleet import sums
from pipeline.fleet.aggregation import HALVES
from pipeline.fleet.households.apportioning import apportion
from pipeline.fleet.households.population import Household, Population
from pipeline.fleet.tariff import Conditions
from pipeline.fleet.technologies import Technology
from pipeline.fleet.technologies.base import Batch
from pipeline.params.config import Params
from pipeline.readers import resample
from pipeline.readers.resampling import is_amount
from pipeline.runtime.parallel import run_jobs
from pipeline.runtime.workers import keep_freed_memory

_TASKS_PER_SMALL_FLEET = 4
_MOST_HOUSEHOLDS_PER_TASK = 16 * LANES


@dataclass(frozen=True)
class CaseDispatch:
    means: pd.DataFrame
    """The hourly mean household of each ``type``, with the prices and weather that it met."""
    households: pd.DataFrame
    """One row of totals per household."""


class _Member(NamedTuple):
    type_name: str
    number: int
    half: float
    """Its weight in the difference between the means of its type's first and second half, over two."""


class _Sums(NamedTuple):
    case: str
    hourly: dict[str, dict[str, Floats]]
    """By type and column."""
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
    step: pd.Timedelta = HOUR,
) -> Generator[tuple[str, pd.DataFrame], None, None]:
    """Yield each case with its means. The households' totals go to ``record`` and are not kept."""
    counts = household_counts(technology.name, population, params)
    conditions = {name: technology.conditions(name, series, params) for name, series in cases.items()}
    works = [partial(_run, technology, population, conditions[case], step) for case in cases]
    size = _task_size(sum(counts.values()))
    jobs = ((work, task) for work in works for task in _in_groups(_members(counts), size))
    total = len(works) * ceil(sum(counts.values()) / size)
    label = f"{technology.title}, {sum(counts.values())} households in {len(cases)} case(s)"
    for case, parts in groupby(run_jobs(jobs, total, params.parallel, label), key=lambda part: part.case):
        yield case, _means(parts, counts, _shared(technology, conditions[case], step), record)


def dispatch_here(
    technology: Technology, conditions: Conditions, population: Population, counts: Mapping[str, int]
) -> pd.DataFrame:
    """The means of a few households, quietly and in this process."""
    keep_freed_memory()
    part = _run(technology, population, conditions, HOUR, list(_members(counts)))
    return _means([part], counts, _shared(technology, conditions, HOUR), lambda _: None)


def _means(
    parts: Iterable[_Sums],
    counts: Mapping[str, int],
    shared: pd.DataFrame,
    record: Callable[[pd.DataFrame], object],
) -> pd.DataFrame:
    summed: dict[str, dict[str, Floats]] = {name: {} for name in counts}
    for part in parts:
        for type_name, columns in part.hourly.items():
            _add(summed[type_name], columns)
        record(part.households)
    common = {name: column.to_numpy() for name, column in shared.items()}
    return pd.concat(
        pd.DataFrame(
            {"type": name} | {key: sums / count for key, sums in summed[name].items()} | common, shared.index
        )
        for name, count in counts.items()
    )


def _task_size(households: int) -> int:
    """It follows from the fleet's alone, so sums are added in one order whatever the workers."""
    return min(LANES * ceil(households / _TASKS_PER_SMALL_FLEET / LANES), _MOST_HOUSEHOLDS_PER_TASK)


def _members(counts: Mapping[str, int]) -> Iterator[_Member]:
    for type_name, count in counts.items():
        first = count // 2
        for number in range(1, count + 1):
            half = 1 / first if number <= first else -1 / (count - first)
            yield _Member(type_name, number, count * half / 2 if first else 0.0)


def _in_groups(members: Iterable[_Member], size: int) -> Iterator[list[_Member]]:
    remaining = iter(members)
    return iter(lambda: list(islice(remaining, size)), [])


def _run(
    technology: Technology,
    population: Population,
    conditions: Conditions,
    step: pd.Timedelta,
    task: list[_Member],
) -> _Sums:
    lanes: dict[tuple[tuple[str, float], ...], dict[str, Floats]] = defaultdict(dict)
    totals = []
    for members in _in_groups(task, LANES):
        households = [population.household(member.type_name, member.number) for member in members]
        batch = technology.run(households, conditions)
        kinds = tuple((member.type_name, member.half) for member in members)
        _add_hours(lanes[kinds], batch, technology, conditions.index, step)
        totals.append(_totals(technology, batch, households, conditions))
    hourly: dict[str, dict[str, Floats]] = defaultdict(dict)
    for kinds, columns in lanes.items():
        for type_name in dict.fromkeys(name for name, _ in kinds):
            _add(hourly[type_name], _of_type(type_name, kinds, columns))
    table = pd.DataFrame({name: np.concatenate([part[name] for part in totals]) for name in totals[0]})
    return _Sums(conditions.case, dict(hourly), table)


def _add(so_far: dict[str, Floats], more: Mapping[str, Floats]) -> None:
    for name, values in more.items():
        so_far[name] = so_far.get(name, 0.0) + values


def _add_hours(
    lanes: dict[str, Floats], batch: Batch, technology: Technology, index: pd.Index, step: pd.Timedelta
) -> None:
    """A ``step`` has the last of its levels, the sum of its energies, and the mean of all else."""
    per_hour = round(step / HOUR / step_hours(index))
    for name, series in batch.contribution.items():
        if len(series) == 1:
            _add(lanes, {name: series})
            continue
        if name not in lanes:
            lanes[name] = np.zeros((len(index) // per_hour, LANES))
        weights = np.full(per_hour, 1.0 if is_amount(name) else 1 / per_hour)
        sums.add_hours(series, np.eye(per_hour)[-1] if name in technology.levels else weights, lanes[name])


def _of_type(
    type_name: str, kinds: Sequence[tuple[str, float]], lanes: Mapping[str, Floats]
) -> dict[str, Floats]:
    own = [lane for lane, (name, _) in enumerate(kinds) if name == type_name]
    columns = {name: sum(values[:, lane] for lane in own) for name, values in lanes.items()}
    halves = {
        HALVES.format(name): sum(kinds[lane][1] * lanes[f"{name}_kw"][:, lane] for lane in own)
        for name in ("optimised", "inflexible")
    }
    hours = len(lanes["optimised_kw"])
    return {name: np.broadcast_to(values, hours) for name, values in (columns | halves).items()}


def _totals(
    technology: Technology, batch: Batch, households: Sequence[Household], conditions: Conditions
) -> dict[str, Any]:
    hours, count = step_hours(conditions.index), len(households)
    columns: dict[str, Any] = {
        "case": [conditions.case] * count,
        "type": [household.kind.type for household in households],
        "household": [household.name for household in households],
        "equipment": batch.equipment,
        **technology.totals_of(batch.optimised, hours),
        **{
            f"inflexible_{name}": total
            for name, total in technology.totals_of(batch.inflexible, hours).items()
        },
        "fallbacks": batch.fallbacks,
    }
    return {name: values[:count] for name, values in columns.items()}


def _shared(technology: Technology, conditions: Conditions, step: pd.Timedelta) -> pd.DataFrame:
    return resample(conditions.series[["buy_eur_per_kwh", "sell_eur_per_kwh", *technology.weather]], step)
