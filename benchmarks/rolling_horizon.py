"""What a home battery loses against perfect foresight: the table in docs/models/pv-battery.md.

Usage: python benchmarks/rolling_horizon.py YEAR.csv, an input of `hausflex optimise pv-battery`.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from micromodels.pv_battery import Battery, inflexible, optimise

CAPACITIES_KWH = (5, 10, 20)
STRATEGIES: dict[str, Callable[..., pd.DataFrame]] = {
    "Self-consumption rule": inflexible,
    "12 h": partial(optimise, horizon_hours=12),
    "12 h, terminal value `auto`": partial(optimise, horizon_hours=12, terminal_value="auto"),
    "24 h (default)": optimise,
    "24 h, terminal value `auto`": partial(optimise, terminal_value="auto"),
    "48 h": partial(optimise, horizon_hours=48),
    "48 h, terminal value `auto`": partial(optimise, horizon_hours=48, terminal_value="auto"),
    "Perfect foresight, solver `grid`": partial(optimise, horizon_hours="all", solver="grid"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("year", type=Path)
    frame = pd.read_csv(parser.parse_args().year, index_col="time", parse_dates=True)
    batteries = [Battery(capacity_kwh=capacity) for capacity in CAPACITIES_KWH]
    least = [optimise(frame, battery, horizon_hours="all").cost_eur.sum() for battery in batteries]
    print("| Loss, EUR |", " | ".join(f"{capacity} kWh" for capacity in CAPACITIES_KWH), "|")
    print("|---|" + "---:|" * len(batteries))
    for name, run in STRATEGIES.items():
        losses = [run(frame, b).cost_eur.sum() - best for b, best in zip(batteries, least, strict=True)]
        print(f"| {name} |", " | ".join(f"{loss:.2f}" for loss in losses), "|")


if __name__ == "__main__":
    main()
