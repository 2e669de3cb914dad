"""Whole commands on long files, beside the released commit: time, peak memory, and the same bytes out."""

import filecmp
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measuring import Mismatch, Options, Row, duration, markdown, released_checkout

_ROOT = Path(__file__).parents[1]
_FILE_BYTES = 180 * 10**6
_QUARTER_HOURS = 350_640
_REPEATS = 3
# A child inherits the peak memory of its parent, so a small process in between starts the command.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
command = [sys.executable, "-c", "from pipeline.cli import main; main()", *sys.argv[1:]]
subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class _Layout(NamedTuple):
    german: bool
    columns: int


class _Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


_LAYOUTS = {
    "ISO stamps, 1 value": _Layout(False, 1),
    "German stamps, 1 value": _Layout(True, 1),
    "ISO stamps, 20 values": _Layout(False, 20),
    "German stamps, 20 values": _Layout(True, 20),
}


def commands(_: Options) -> Iterator[Row]:
    with released_checkout() as release, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield _optimise(release, folder)
        for label, layout in _LAYOUTS.items():
            yield _convert(release, folder, label, layout)


def _optimise(release: Path, folder: Path) -> Row:
    """The best of alternating runs, of which the first may compile."""
    _write_household(folder / "input.csv")
    arguments = ["optimise", "pv-battery", "input.csv"]
    pairs = [_both(release, folder, arguments) for _ in range(_REPEATS)]
    old, new = (min(costs) for costs in zip(*pairs, strict=True))
    return _row("`optimise pv-battery`, ten years of quarter-hours", folder, old, new)


def _convert(release: Path, folder: Path, label: str, layout: _Layout) -> Row:
    _write_prices(folder / "input.csv", layout, _FILE_BYTES)
    old, new = _both(release, folder, ["convert", "input.csv", "--kind", "price"])
    if not filecmp.cmp(folder / "old.csv", folder / "new.csv", shallow=False):
        raise Mismatch(f"convert writes another file than the release for {label}")
    return _row(f"`convert`, {label}", folder, old, new)


def _both(release: Path, folder: Path, arguments: list[str]) -> tuple[_Cost, _Cost]:
    old = _cost(release, folder, [*arguments, "-o", "old.csv"])
    return old, _cost(_ROOT, folder, [*arguments, "-o", "new.csv"])


def _cost(code: Path, folder: Path, arguments: list[str]) -> _Cost:
    command = [sys.executable, "-c", _MEASURE, *arguments]
    printed = subprocess.check_output(command, cwd=folder, env={**os.environ, "PYTHONPATH": str(code)})
    wall_s, cpu_s, peak = map(float, printed.split())
    return _Cost(wall_s, cpu_s, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def _row(work: str, folder: Path, old: _Cost, new: _Cost) -> Row:
    size_mb = (folder / "input.csv").stat().st_size / 1e6
    return {
        "Work": work,
        "File": f"{size_mb:.0f} MB",
        "Release": f"{duration(old.wall_s)}, {old.peak_mb:,.0f} MB",
        "Now": f"{duration(new.wall_s)}, {new.peak_mb:,.0f} MB",
        "Ratio, wall": f"{old.wall_s / new.wall_s:.1f}x",
        "Ratio, CPU": f"{old.cpu_s / new.cpu_s:.1f}x",
        "Memory over file size": f"{new.peak_mb / size_mb:.1f}",
    }


def _write_household(path: Path) -> None:
    random, rows = np.random.default_rng(0), _QUARTER_HOURS
    sun = np.sin((np.arange(rows) / 4 % 24 - 6) / 12 * np.pi)
    columns = {
        "time": np.datetime_as_string(
            np.datetime64("2015-01-01T00:00:00") + 900 * np.arange(rows), timezone="UTC"
        ),
        "load_kw": random.gamma(2, 0.25, rows).round(3),
        "pv_kw": (5 * sun.clip(0) * random.random(rows)).round(3),
        "buy_eur_per_kwh": (0.3 - 0.05 * sun + 0.02 * random.random(rows)).round(4),
        "sell_eur_per_kwh": 0.08,
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def _write_prices(path: Path, layout: _Layout, size: int) -> None:
    """Minute prices. The German file has a preamble, decimal commas, clock changes and Windows line ends."""
    mark, decimal, end = (";", ",", "\r\n") if layout.german else (",", ".", "\n")
    random = np.random.default_rng(0)
    spellings = np.array(
        [f"{cents / 100:.2f}".replace(".", decimal) for cents in range(-2000, 20000)], object
    )
    names = ["time", "Price [€/MWh]", *(f"Flow {n} [MW]" for n in range(1, layout.columns))]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"Export{end}Stand: 2024{end}{end}" * layout.german + mark.join(names) + end)
        for stamps in _days_of_stamps(layout.german):
            cells = random.choice(spellings, (layout.columns, len(stamps))).tolist()
            file.write(end.join(map(mark.join, zip(stamps, *cells, strict=True))) + end)
            if file.tell() >= size:
                return


def _days_of_stamps(german: bool) -> Iterator[list[str]]:
    form, zone = ("%d.%m.%Y ", "Europe/Berlin") if german else ("%Y-%m-%dT", "UTC")
    clocks = [f"{minute // 60:02}:{minute % 60:02}" + ("" if german else ":00Z") for minute in range(1440)]
    by_hours = {23: clocks[:120] + clocks[180:], 24: clocks, 25: clocks[:180] + clocks[120:]}
    for day, after in pairwise(pd.date_range("2005-01-01", "2100-01-01", tz=zone)):
        date = day.strftime(form)
        yield [date + clock for clock in by_hours[round((after.timestamp() - day.timestamp()) / 3600)]]


if __name__ == "__main__":
    for number, row in enumerate(commands(Options())):
        print(markdown(row, new_table=not number), flush=True)
