"""The one way in which work is spread over cores and machines."""

import re
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import Field, PositiveFloat, field_validator

from micromodels.parameters import Parameters
from pipeline.runtime.console import progress
from pipeline.runtime.extras import require_extra

if TYPE_CHECKING:
    from pipeline.runtime.workers import Outcome, Pool

Task = TypeVar("Task")
Result = TypeVar("Result")
Job = tuple[Callable[[Task], Result], Task]

# Enough that one slow task leaves no worker idle, and few enough that waiting results take little memory.
_IN_FLIGHT_PER_WORKER = 4


class Parallel(Parameters):
    """Where work runs. No result depends on it."""

    workers: int | None = Field(None, ge=1, description="Processes on this machine; all cores if unset.")
    scheduler: str | None = Field(None, description="A Dask scheduler, whose workers then do the work.")
    wait_seconds: PositiveFloat = Field(60, description="How long the cluster may be without workers.")

    @field_validator("scheduler")
    @classmethod
    def _is_an_address(cls, address: str | None) -> str | None:
        parts = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\w:.%]+\]):(\d+)", address or "")
        if address is not None and not (parts and 0 < int(parts[1]) < 2**16):
            raise ValueError("write the address as tcp://HOST:PORT, or null for this machine")
        return address


def run_all(
    work: Callable[[Task], Result], tasks: Sequence[Task], parallel: Parallel, label: str
) -> Iterator[Result]:
    """Yield ``work(task)`` in the order of ``tasks``. A task carries all its data and reads no file."""
    return run_jobs(((work, task) for task in tasks), len(tasks), parallel, label)


def run_jobs(
    jobs: Iterable[Job[Task, Result]], total: int, parallel: Parallel, label: str
) -> Iterator[Result]:
    """Like ``run_all``, for ``total`` pairs of work and task that are drawn only as workers get free.

    Bind large data to the work: a cluster receives it once for all consecutive jobs that share it.
    """
    with _runner(parallel, total) as run:
        yield from progress(run(jobs), total, label)


@contextmanager
def mapper(parallel: Parallel) -> Iterator[Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]]:
    """A ``map`` whose workers stay up until the block ends, for a model that spreads many small batches."""
    with _runner(parallel, sys.maxsize) as run:
        yield lambda work, tasks: list(run((work, task) for task in tasks))


@contextmanager
def _runner(parallel: Parallel, most: int) -> Iterator[Callable[[Iterable[Job[Any, Any]]], Iterator[Any]]]:
    from joblib import cpu_count  # not at the top: every command reads the params

    from pipeline.runtime.workers import keep_freed_memory, local_pool

    workers = min(parallel.workers or cpu_count(), most)
    if parallel.scheduler is None and workers <= 1:
        keep_freed_memory()
        yield lambda jobs: (work(task) for work, task in jobs)
        return
    opened = (
        _cluster(parallel.scheduler, parallel.wait_seconds) if parallel.scheduler else local_pool(workers)
    )
    with opened as pool:
        yield lambda jobs: _with_warnings(_in_order(pool, jobs))


def _in_order(pool: "Pool", jobs: Iterable[Job[Any, Any]]) -> Iterator["Outcome"]:
    in_flight: deque[Callable[[], Outcome]] = deque()
    for work, task in jobs:
        in_flight.append(pool.submit(work, task))
        while len(in_flight) >= _IN_FLIGHT_PER_WORKER * pool.size():
            yield in_flight.popleft()()
    while in_flight:
        yield in_flight.popleft()()


def _with_warnings(outcomes: Iterable["Outcome"]) -> Iterator[Any]:
    """The results. What the workers warned of is repeated here, once."""
    shown = set()
    for outcome in outcomes:
        for warning in outcome.warnings:
            if warning not in shown:
                shown.add(warning)
                warnings.warn_explicit(*warning)
        yield outcome.result


def _cluster(address: str, wait_seconds: float) -> AbstractContextManager["Pool"]:
    require_extra("cluster", "distributed", "parallel.scheduler")
    from pipeline.runtime.cluster import cluster_pool

    return cluster_pool(address, wait_seconds)
