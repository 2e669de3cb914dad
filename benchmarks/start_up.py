"""How long the command takes once its kernels are cached."""

import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import workloads
from benchmarks.measuring import Options, Row, duration
from pipeline.runtime.files import write_csv

HAUSFLEX = Path(sys.executable).with_name("hausflex")
MODELS = {
    "pv-battery": workloads.battery_inputs,
    "ev": workloads.ev_inputs,
    "heat-pump": workloads.heat_pump_inputs,
}
REPEATS = 3
WEEK = timedelta(weeks=1)


def commands(options: Options) -> Iterator[Row]:
    """A week of input, so that the time is nearly all start-up."""
    year = workloads.site_year(options)
    yield _row("`hausflex --help`", ["--help"], "under 1 s")
    with TemporaryDirectory() as folder:
        given, result = Path(folder, "in.csv"), Path(folder, "out.csv")
        for model, inputs in MODELS.items():
            frame = inputs(year)
            write_csv(frame[frame.index < frame.index[0] + WEEK], given)
            arguments = ["optimise", model, str(given), "-o", str(result)]
            yield _row(f"`hausflex optimise {model}`, a week", arguments, "about 2 s")


def _row(command: str, arguments: list[str], target: str) -> Row:
    _wall_seconds(arguments)  # the first run may have to compile
    seconds = median(_wall_seconds(arguments) for _ in range(REPEATS))
    return {"Command": command, "Wall time": duration(seconds), "Target": target}


def _wall_seconds(arguments: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([HAUSFLEX, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start
