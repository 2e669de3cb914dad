"""How the kernels are compiled and cached."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import cpu

NO_REFCOUNTS: dict[str, Any] = (
    {"_nrt": False} if hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt") else {}
)
"""numba's private switch for kernels that allocate nothing, and so need not count references to arrays.

It halves the time of the battery's rolling horizon, and takes a sixth off the heat pump's.
"""

_SHARED_KERNELS = ("lanes.py", "storage/frames.py")

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Strict floating point: for the limits, and for the certificate, which must notice a NaN."""
    return _compile(function, fastmath=False)


def fast_kernel(function: Function) -> Function:
    """Free to reorder and vectorise: for the search, whose answer is checked afterwards."""
    return _compile(function, fastmath=True)


def lean_kernel(function: Function) -> Function:
    """A fast kernel that allocates nothing, and so need not count references to its arrays."""
    return _compile(function, fastmath=True, **NO_REFCOUNTS)


def inlined(function: Function) -> Function:
    """A lean kernel of a few lines that becomes part of its caller."""
    return _compile(function, fastmath=True, forceinline=True, **NO_REFCOUNTS)


def exact(function: Function) -> Function:
    """A lean kernel in strict floating point, so that equal prices stay equal."""
    return _compile(function, fastmath=False, **NO_REFCOUNTS)


def exact_inlined(function: Function) -> Function:
    return _compile(function, fastmath=False, forceinline=True, **NO_REFCOUNTS)


def _compile(function: Function, **options: Any) -> Function:
    """Private kernels get no entry from Python, which would take longer to compile than they do."""
    _drop_stale_kernels(Path(function.__code__.co_filename).parent)
    private = function.__name__.startswith("_")
    entry: dict[str, Any] = {"cache": not private, "no_cpython_wrapper": private, "no_cfunc_wrapper": True}
    return cast(Function, njit(nogil=True, error_model="numpy", **entry, **options)(function))


@cache
def _drop_stale_kernels(package: Path) -> None:
    """numba notices an edit to a kernel's own file, but not one to the files of the kernels it calls."""
    sources = (*package.glob("*.py"), *(Path(__file__).parent / name for name in _SHARED_KERNELS))
    edited = max((source.stat().st_mtime for source in sources), default=0.0)
    for index in package.glob("__pycache__/*.nbi"):
        with suppress(OSError):  # read-only, or another process came first
            if index.stat().st_mtime < edited <= time.time():
                index.unlink()
