"""How this package's kernels are compiled and cached."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from micromodels.refcounts import NO_REFCOUNTS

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


def _compile(function: Function, **options: Any) -> Function:
    """Private kernels get no entry from Python, which would take longer to compile than they do."""
    private = function.__name__.startswith("_")
    entry: dict[str, Any] = {"cache": not private, "no_cpython_wrapper": private, "no_cfunc_wrapper": True}
    return cast(Function, njit(nogil=True, error_model="numpy", **entry, **options)(function))


def _drop_stale_kernels(package: Path) -> None:
    """numba notices an edit to a kernel's own file, but not one to the files of the kernels it calls."""
    edited = max((source.stat().st_mtime for source in package.glob("*.py")), default=0.0)
    for index in package.glob("__pycache__/*.nbi"):
        with suppress(OSError):  # read-only, or another process came first
            if index.stat().st_mtime < edited <= time.time():
                index.unlink()


_drop_stale_kernels(Path(__file__).parent)
