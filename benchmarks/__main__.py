"""Time the fast paths beside their baselines, and print the tables of docs/reference/performance.md.

To add a benchmark, write a function from `Options` to table rows and name it in `BENCHMARKS`.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.measuring import Mismatch, Options, Row, hardware, markdown, run
from micromodels.errors import InputError
from pipeline import layout

BENCHMARKS = {
    "battery-year": "benchmarks.battery_speed:perfect_foresight",
    "battery-windows": "benchmarks.battery_speed:rolling",
    "ev": "benchmarks.ev_speed:rolling",
    "heat-pump": "benchmarks.heat_pump_speed:rolling",
    "fleets": "benchmarks.fleet_speed:against_release",
    "long-files": "benchmarks.long_files:commands",
    "surrogate-speed": "benchmarks.surrogate_speed:against_release",
    "seeds": "benchmarks.fleet_speed:between_seeds",
    "simulate": "benchmarks.simulation:fast_and_exact",
    "shipped": "benchmarks.simulation:shipped",
    "household": "benchmarks.household_speed:against_release",
    "street": "benchmarks.street:month",
    "scenario": "benchmarks.heat_pump_speed:scenario",
    "wind-exact": "benchmarks.wind_storage:exact",
    "wind-speed": "benchmarks.wind_storage:speed",
    "expansion-small": "benchmarks.expansion:small",
    "expansion-decade": "benchmarks.expansion:decade",
    "pypsa-fleets": "benchmarks.pypsa_fleets:savings",
    "start-up": "benchmarks.start_up:commands",
    "surrogates": "benchmarks.serving:speed",
    "serving": "benchmarks.serving:served",
    "market-seeds": "benchmarks.market_seeds:peaks",
}
NEED_A_STUDY = ("surrogates", "serving", "market-seeds")
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")


def main() -> None:
    names, options = _arguments()
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    print(hardware())
    previous: Row = {}
    for name in names:
        for row in _in_fresh_process(name, options):
            print(markdown(row, new_table=list(row) != list(previous)), flush=True)
            previous = row


def _arguments() -> tuple[list[str], Options]:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(BENCHMARKS)}; by default all")
    parser.add_argument("--weather", type=Path, help="a year's weather file, with the site in it")
    parser.add_argument("--prices", type=Path, help="a year's wholesale prices")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    left_out = () if arguments.names or layout.SUMMARY.is_file() else NEED_A_STUDY
    if left_out:
        print(f"Left out until `make run` has finished: {', '.join(left_out)}.")
    names = arguments.names or [name for name in BENCHMARKS if name not in left_out]
    return names, Options(arguments.weather, arguments.prices)


def _in_fresh_process(name: str, options: Options) -> list[Row]:
    """So that the peak memory is this benchmark's own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        try:
            return pool.submit(run, BENCHMARKS[name], options).result()
        except (InputError, Mismatch) as error:
            sys.exit(f"{name}: {error}")


if __name__ == "__main__":
    main()
