"""What all benchmarks share: clocks, the check of costs, and the rows that they print."""

import io
import os
import pkgutil
import platform
import re
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, TypeVar

RELEASE = "765a4b549664a81efed5d71f45311eec8fd39e8d"
_ROOT = Path(__file__).parents[1]

Result = TypeVar("Result")
Row = dict[str, str]
"""Cells by heading. Neighbouring rows with the same headings form one table."""


class Options(NamedTuple):
    """Real inputs in place of the default ones."""

    weather: Path | None = None
    prices: Path | None = None


class Mismatch(Exception):
    """A fast path and its baseline disagree, so their times are not worth comparing."""


@dataclass
class Race:
    """A fast path that solves ``windows`` per call, against a baseline that solves one.

    Alternate the two, so that both meet the same load on the machine.
    """

    fast: Callable[[], object]
    windows: int
    _fast_s: list[float] = field(default_factory=list)
    _baseline_s: list[float] = field(default_factory=list)
    _worst_eur: float = 0.0

    def time_fast(self, repeats: int = 1) -> None:
        self._fast_s += [on_cpu_clock(self.fast)[1] / self.windows for _ in range(repeats)]

    def time_baseline(self, solve: Callable[[], Result]) -> Result:
        result, seconds = on_cpu_clock(solve)
        self._baseline_s.append(seconds)
        return result

    def check(self, fast_eur: float, baseline_eur: float) -> None:
        """The costs must agree within 0.01 % or 0.01 cent."""
        if not abs(fast_eur - baseline_eur) <= 1e-4 * max(abs(baseline_eur), 1.0):
            raise Mismatch(f"the fast path costs {fast_eur:.6f} EUR, the baseline {baseline_eur:.6f} EUR")
        self._worst_eur = max(self._worst_eur, abs(fast_eur - baseline_eur))

    def row(self, work: str, baseline: str, target: int, fallbacks: int | None = None) -> Row:
        fast_s, baseline_s = fmean(self._fast_s), fmean(self._baseline_s)
        ratio = baseline_s / fast_s
        return {
            "Work": work,
            "Baseline": f"{baseline}, {duration(baseline_s)}",
            "Fast path": duration(fast_s),
            "Ratio": f"{ratio:,.0f}x",
            "Target": f"{target:,}x" + ("" if ratio >= target else ", **missed**"),
            "Compared": f"{len(self._baseline_s)} solves",
            "Largest difference": f"{self._worst_eur:.0e} EUR",
            "Fallbacks": "n/a" if fallbacks is None else f"{fallbacks} of {self.windows}",
            "Peak memory": f"{peak_mb():.0f} MB",
        }


def run(function: str, options: Options) -> list[Row]:
    """The rows of the benchmark named ``module:function``. What solvers print goes to stderr from now on."""
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return list(pkgutil.resolve_name(function)(options))


@contextmanager
def released_checkout() -> Iterator[Path]:
    """The first release's code, for PYTHONPATH. It stays in a temporary folder with its compiled kernels."""
    folder = Path(tempfile.gettempdir()) / f"hausflex-{RELEASE[:12]}"
    if not (folder / "pyproject.toml").is_file():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    yield folder


def on_cpu_clock(work: Callable[[], Result]) -> tuple[Result, float]:
    """The result, and the CPU seconds of all threads, so that none of them works for free."""
    start = time.process_time()
    return work(), time.process_time() - start


def peak_mb() -> float:
    """The most resident memory of this process so far."""
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def duration(seconds: float) -> str:
    unit, size = ("s", 1) if seconds >= 0.1 else ("ms", 1e-3) if seconds >= 1e-4 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"


def markdown(row: Row, *, new_table: bool) -> str:
    head = f"\n| {' | '.join(row)} |\n|{'---|' * len(row)}\n" if new_table else ""
    return f"{head}| {' | '.join(row.values())} |"


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "cvxpy", "highspy"))
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}, "
        f"load {os.getloadavg()[0]:.1f} at the start. Python {platform.python_version()}, {packages}."
    )
