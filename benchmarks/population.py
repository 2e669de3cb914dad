"""Time and memory of the dispatch stage as the population grows, projected to a million households."""

import argparse
import resource
import shutil
import subprocess
import sys
import time
from contextlib import chdir, redirect_stdout, suppress
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, NamedTuple

import psutil
import yaml

from benchmarks.measuring import Row, hardware, markdown, on_cpu_clock
from micromodels.timeseries import HOUR
from pipeline import layout
from pipeline.fleet.dispatching import dispatch_case
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import load_params
from pipeline.runtime import files
from pipeline.stages import inputs, investment

CASE = "muenster_volatile"
FIRST_DAY = date(2030, 3, 1)
DAYS = {"pv_battery": 28, "heat_pump": 2, "ev": 7}
# A short period overstates what a household costs whatever its length, so projections rest on whole years.
HOUSEHOLD_YEARS = {"pv_battery": 200, "heat_pump": 18, "ev": 100}
SECONDS_BETWEEN_SAMPLES = 0.2


class Usage(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def main() -> None:
    arguments = _arguments()
    print(hardware())
    with TemporaryDirectory() as study, chdir(study):
        shutil.copytree(layout.shipped(Path("data")), "data", ignore=shutil.ignore_patterns("raw"))
        projections = [projection(model) for model in arguments.models]  # these also compile the kernels
        print(
            f"\nThe dispatch stage on all cores, for the case {CASE} from {FIRST_DAY:%d %B}. Times include "
            "start-up. Memory is the resident size of the stage and its workers, added up."
        )
        runs = [(model, households) for model in arguments.models for households in arguments.households]
        for number, (model, households) in enumerate(runs):
            row = growth(model, households, arguments.days or DAYS[model])
            print(markdown(row, new_table=not number), flush=True)
    print("\nWhole years in one warm process, scaled up. Transfers between processes are not included.")
    for number, row in enumerate(projections):
        print(markdown(row, new_table=not number))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.population", description=__doc__)
    parser.add_argument("--models", nargs="+", choices=list(DAYS), default=list(DAYS))
    parser.add_argument("--households", nargs="+", type=int, default=[1000, 10_000], metavar="N")
    parser.add_argument("--days", type=int, help=f"by default {DAYS}")
    return parser.parse_args()


def growth(model: str, households: int, days: int) -> Row:
    _prepare(model, households, first_day=str(FIRST_DAY), last_day=str(FIRST_DAY + timedelta(days - 1)))
    usage = _measure(
        [sys.executable, "-c", "from pipeline.cli import main; main()", "stage", "dispatch", model]
    )
    done = files.read_result(layout.households(model))["household"].nunique()
    return {
        "Technology": TECHNOLOGIES[model].title,
        "Days": str(days),
        "Households": f"{done:,}",
        "Wall time": f"{usage.wall_s:.1f} s",
        "CPU time": f"{usage.cpu_s:.1f} s",
        "CPU per household": f"{1000 * usage.cpu_s / done:.1f} ms",
        "Peak memory": f"{usage.peak_mb:.0f} MB",
    }


def projection(model: str) -> Row:
    _prepare(model, HOUSEHOLD_YEARS[model], workers=1)
    params, technology = load_params(), TECHNOLOGIES[model]
    series, population = files.read_result(layout.case(CASE)), Population.of(params)
    warm_up = population.household(next(iter(population.types)), 1)
    technology.dispatch(warm_up, TECHNOLOGIES[model].conditions(CASE, series, params))
    result, cpu_s = on_cpu_clock(lambda: dispatch_case(technology, CASE, series, population, params))
    each_s = cpu_s / len(result.households)
    return {
        "Technology": technology.title,
        "Step": f"{getattr(params, model).step_minutes} min",
        "Household-years run": str(len(result.households)),
        "CPU for each": f"{1000 * each_s:.0f} ms",
        "Core-hours for a million, projected": f"{1e6 * each_s / HOUR.total_seconds():.1f}",
    }


def _prepare(model: str, households: int, workers: int | None = None, **period: Any) -> None:
    """The shipped study, cut to one case, with that case's inputs."""
    params = yaml.safe_load(layout.shipped(layout.PARAMS).read_bytes())
    params["cases"] = {CASE: params["cases"][CASE] | period}
    params[model]["households"] = households
    params["parallel"] = {"workers": workers}
    files.write_text(yaml.safe_dump(params), layout.PARAMS)
    inputs.run(load_params(), CASE)
    if model == "pv_battery" and not layout.SYSTEM_SIZES.is_file():
        with redirect_stdout(sys.stderr):
            investment.run(load_params())


def _measure(command: list[str]) -> Usage:
    start_s, cpu_before_s, peak_bytes = time.perf_counter(), _children_cpu_s(), 0
    with TemporaryFile("w+") as log, psutil.Popen(command, stdout=log, stderr=subprocess.STDOUT) as stage:
        while stage.poll() is None:
            with suppress(psutil.NoSuchProcess):
                tree = [stage, *stage.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(process.memory_info().rss for process in tree))
            time.sleep(SECONDS_BETWEEN_SAMPLES)
        if stage.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Usage(time.perf_counter() - start_s, _children_cpu_s() - cpu_before_s, peak_bytes / 1e6)


def _children_cpu_s() -> float:
    """Of all descendants that have ended and were waited for, as the stage waits for its workers."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    main()
