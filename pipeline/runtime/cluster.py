"""Running tasks on a Dask cluster that shares no disk with the study."""

import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import cloudpickle
import dask
from distributed import Client, Future, KilledWorker
from distributed.comm import CommClosedError

from micromodels.errors import InputError, InputWarning
from pipeline.runtime.console import complain
from pipeline.runtime.sources import fingerprint
from pipeline.runtime.workers import Outcome, Pool, execute

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_CHECKS = 2
# Data travel in the task graph on purpose: Dask cannot restore scattered data when their worker dies.
_DASK_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "2 GB"}
_SAME_CODE = "Install this same hausflex on every node, and restart the workers."


@contextmanager
def cluster_pool(address: str, wait_seconds: float) -> Iterator[Pool]:
    """The workers of a running scheduler. Leaving the block withdraws all unfinished tasks."""
    with dask.config.set(_DASK_SETTINGS), _connect(address, min(wait_seconds, _CONNECT_SECONDS)) as client:
        try:
            cluster = _Cluster(client, address, wait_seconds)
            cluster.check()
            yield cluster
        except KilledWorker:
            raise InputError(
                f"Several workers of {address} died on the same task. Their logs say why; "
                "the usual cause is too low a --memory-limit."
            ) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise InputError(f"Lost the Dask scheduler at {address}. Restart it and run again.") from None


def _connect(address: str, timeout_seconds: float) -> Client:
    try:
        return Client(address, timeout=timeout_seconds, set_as_default=False)
    except OSError:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "or set parallel.scheduler in params.yaml to null to run on this machine."
        ) from None


class _Cluster:
    def __init__(self, client: Client, address: str, wait_seconds: float) -> None:
        self._client, self._address, self._wait_seconds = client, address, wait_seconds
        self._last_work: tuple[object, Future] | None = None

    def check(self) -> None:
        self._await_a_worker()
        try:
            self._client.run_on_scheduler(_installed)  # it unpickles the tasks, so it needs hausflex too
        except ImportError:
            raise InputError(f"The scheduler at {self._address} lacks hausflex. {_SAME_CODE}") from None
        for worker, found in self._client.run(_installed, on_error="return").items():
            if not isinstance(found, OSError):  # a worker that has just died is no reason to stop
                _require(
                    _installed(), "no usable hausflex" if isinstance(found, Exception) else found, worker
                )
        if max(self._client.nthreads().values(), default=1) > 1:
            warnings.warn(
                "A Dask worker runs one hausflex task at a time, whatever its threads. "
                "To use all cores, start workers with `--nworkers CORES --nthreads 1`.",
                InputWarning,
                stacklevel=1,
            )

    def size(self) -> int:
        return max(len(self._client.nthreads()), 1)

    def submit(self, work: Callable[[Any], Any], task: Any) -> Callable[[], Outcome]:
        """``work`` is sent once for a run of tasks. As a task itself, it survives any worker."""
        if self._last_work is None or self._last_work[0] is not work:
            self._last_work = work, self._client.submit(bytes, cloudpickle.dumps(work), pure=False)
        arguments = _installed(), self._last_work[1], cloudpickle.dumps(task)
        return partial(self._outcome, self._client.submit(_hausflex_task, *arguments, pure=False))

    def _outcome(self, future: Future) -> Outcome:
        while True:
            try:
                return future.result(timeout=_SECONDS_BETWEEN_CHECKS)
            except TimeoutError:
                if future.status == "error":  # perhaps the task's own TimeoutError
                    return future.result()
            self._await_a_worker()

    def _await_a_worker(self) -> None:
        if self._client.nthreads():
            return
        complain(f"Waiting up to {self._wait_seconds:g} s for a worker to join {self._address}.")
        with suppress(TimeoutError):
            self._client.wait_for_workers(1, timeout=self._wait_seconds)
            return
        raise InputError(
            f"The Dask cluster has no workers. Start some with `dask worker {self._address} --nthreads 1`, "
            "or raise parallel.wait_seconds in params.yaml if they are in a queue."
        )


def _hausflex_task(expected: str, work: bytes, task: bytes) -> Outcome:
    """Workers may join at any time, so each task checks the code before it unpickles anything."""
    _require(expected, _installed(), "that joined late")
    return execute(pickle.loads(work), pickle.loads(task))


def _require(expected: str, found: str, worker: str) -> None:
    if found != expected:
        raise InputError(f"The Dask worker {worker} has {found}, but this is {expected}. {_SAME_CODE}")


@cache
def _installed() -> str:
    return f"hausflex {version('hausflex')} (code {fingerprint()[:8]})"
