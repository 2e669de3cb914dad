"""What a worker does with a task, and the worker processes of this machine."""

import ctypes
import math
import os
import platform
import queue
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple, Protocol

import psutil
from joblib.externals import loky

from micromodels.errors import InputError

_ONE_THREAD_EACH = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_SECONDS_BETWEEN_CHECKS = 0.5
# Torch's seed, CVXPY's counters and the warning filters belong to the process, so its threads take turns.
_TURN = threading.Lock()


class Outcome(NamedTuple):
    result: Any
    warnings: list[tuple[str, type[Warning], str, int]]
    """The arguments of ``warnings.warn_explicit``, for the process that the user watches."""


class Pool(Protocol):
    def size(self) -> int:
        """How many tasks can run at once, as of now."""

    def submit(self, work: Callable[[Any], Any], task: Any) -> Callable[[], Outcome]:
        """Start ``work(task)``, and give the function that waits for it."""


@cache
def keep_freed_memory() -> None:
    """Else glibc hands each batch's arrays back to the system, which costs a quarter of the time."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)


def execute(work: Callable[[Any], Any], task: Any) -> Outcome:
    keep_freed_memory()
    with _TURN, warnings.catch_warnings(record=True) as caught:
        result = work(task)
    return Outcome(result, [(str(w.message), w.category, w.filename, w.lineno) for w in caught])


@contextmanager
def local_pool(size: int) -> Iterator[Pool]:
    """Processes that end with the block, or with this process if it is killed."""
    executor = loky.ProcessPoolExecutor(
        size, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD_EACH
    )
    try:
        with _ctrl_c_ignored():  # workers inherit this, so they are quiet even while they start
            executor.submit(int)
        yield _Processes(executor, size)
    except loky.process_executor.TerminatedWorkerError:
        raise InputError(
            "A worker process died, perhaps for lack of memory. Lower parallel.workers in params.yaml."
        ) from None
    finally:
        _stop(executor)


def _stop(executor: loky.ProcessPoolExecutor) -> None:
    # The loky of joblib 1.6 drops unstarted tasks but not their numbers, and prints a KeyError over them.
    # The queue is private, so a loky without it is simply shut down.
    with suppress(queue.Empty, AttributeError):
        while True:
            executor._work_ids.get_nowait()
    executor.shutdown(kill_workers=True)


class _Processes(NamedTuple):
    executor: loky.ProcessPoolExecutor
    processes: int

    def size(self) -> int:
        return self.processes

    def submit(self, work: Callable[[Any], Any], task: Any) -> Callable[[], Outcome]:
        return self.executor.submit(execute, work, task).result


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            restore.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
        yield


def _serve(parent_pid: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which ends its workers
    # loky would take the import of torch for a leak, and restart the worker after every fold.
    # The limit is private. A loky that no longer reads it is slower, and gives the same results.
    with suppress(AttributeError):
        loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    threading.Thread(target=_exit_after, args=(parent_pid,), daemon=True).start()


def _exit_after(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
    os._exit(1)
