"""Fit the market's tables to one year of real prices and generation, and print the fitted cells.

    python -m benchmarks.calibrate_market HOURS FUELS [--year 2023]

HOURS has a UTC time in its first column, ``price_eur_per_mwh``, ``load_mw``, ``net_export_mw``, and
``NAME_mw`` for solar, wind_onshore, wind_offshore, lignite, hard_coal, gas, other_conventional, pumped_hydro
and pumping, as SMARD publishes them. FUELS is a file for ``hausflex market --fuels``. Only the one year of
either is used.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from markets.day_ahead import Clearing, PowerSystem, clear
from markets.day_ahead.measures import price_statistics
from markets.day_ahead.national import PROFILES, National
from micromodels.timeseries import Floats, clock_time
from micromodels.units import MW_PER_GW
from pipeline.readers import ReadOptions
from pipeline.studies.market import tables
from pipeline.studies.market.fuel_prices import read_fuel_prices

# By plants and field: the plausible range. The search starts in its middle.
RANGES = {
    ((), tables.RAMP): (0, 8),
    (PROFILES, "bid_eur_per_mwh"): (-80, -5),
    (("must_run",), "capacity_mw"): (6000, 13000),
    (("must_run",), "bid_eur_per_mwh"): (-100, -10),
    (("lignite", "hard_coal"), "availability"): (0.55, 0.9),
    (("lignite", "hard_coal"), "spread"): (0.1, 0.5),
    (("gas_ccgt",), "capacity_mw"): (8000, 16000),
    (("gas_ocgt",), "capacity_mw"): (2000, 8000),
    (("gas_ccgt", "gas_ocgt", "oil"), "spread"): (0.1, 0.5),
    (("imports",), "capacity_mw"): (6000, 18000),
    (("imports",), "efficiency"): (0.35, 0.9),
    (("imports",), "spread"): (0.4, 1),
    (("scarce_imports",), "capacity_mw"): (4000, 12000),
    (("scarce_imports",), "variable_eur_per_mwh"): (50, 450),
    (("scarce_imports",), "spread"): (0.3, 0.9),
    (("exports",), "capacity_mw"): (4000, 14000),
    (("exports",), "efficiency"): (0.5, 1),
    (("exports",), "spread"): (0.6, 1),
    (("pumped_hydro",), "capacity_mw"): (2000, 6500),
}
SMALL_ERROR_EUR_PER_MWH = 20
# The real daily spread holds noise that no bid foresees, so matching all of it raises the hourly error.
LEAST_SPREAD = 0.82
THERMAL = ["must_run", "lignite", "hard_coal", "gas_ccgt", "gas_ocgt", "oil"]
TRADE = ["imports", "scarce_imports", "exports"]


def fitted(system: PowerSystem, shares: Floats) -> PowerSystem:
    """``shares`` place each figure in its range."""
    content = system.model_dump()
    for ((plants, field), (low, high)), share in zip(RANGES.items(), shares.clip(0, 1), strict=True):
        for part in [(content["plants"] | content["stores"])[name] for name in plants] or [content]:
            part[field] = low + share * (high - low)
    return PowerSystem(**content)


def misses(cleared: Clearing, real: pd.DataFrame) -> dict[str, Floats]:
    """Weighted so that 1 in a part's sum of squares matters as much as 1 EUR/MWh of absolute error."""
    price, truth, output_mw = cleared.price_eur_per_mwh, real["price_eur_per_mwh"], cleared.output_mw
    ours, theirs, error = price_statistics(price), price_statistics(truth), price - truth
    thermal_mw = real[["lignite_mw", "hard_coal_mw", "gas_mw", "other_conventional_mw"]].sum(axis=1)
    hourly = {
        "price": error / np.hypot(error, SMALL_ERROR_EUR_PER_MWH) ** 0.5,
        "thermal plants": 0.3 * (output_mw[THERMAL].sum(axis=1) - thermal_mw) / MW_PER_GW,
        "trade": 0.3 * (output_mw[TRADE].sum(axis=1) + real["net_export_mw"]) / MW_PER_GW,
        "pumped hydro": 0.3
        * (output_mw["pumped_hydro"] - real["pumped_hydro_mw"] + real["pumping_mw"])
        / MW_PER_GW,
    }
    return {name: miss.to_numpy() / len(miss) ** 0.5 for name, miss in hourly.items()} | {
        "mean": np.array([error.mean() / 2]),
        "daily spread": np.array([max(0, LEAST_SPREAD * theirs["daily_spread"] - ours["daily_spread"]) / 4]),
        "negative hours": np.array([(ours["negative_hours"] - theirs["negative_hours"]) / 100]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", type=Path)
    parser.add_argument("fuels", type=Path)
    parser.add_argument("--year", type=int, default=2023)
    given = parser.parse_args()
    real = pd.read_csv(given.hours, index_col=0, parse_dates=True)
    real, system = real[clock_time(real.index).year == given.year], tables.power_system(given.year)
    frame = National.measured(real, system).frame(lambda _: 0.0, given.year)
    frame = frame.join(read_fuel_prices(given.fuels, ReadOptions(), frame.index, given.year))
    # Steps are relative to the value, so the search runs from 1 to 2. Long ones bridge the blocks' edges.
    search = least_squares(
        lambda places: np.hstack([*misses(clear(frame, fitted(system, places - 1)), real).values()]),
        np.full(len(RANGES), 1.5),
        bounds=(1, 2),
        diff_step=0.06,
        max_nfev=20,
    )
    best = search.x - 1
    for ((plants, field), (low, high)), share in zip(RANGES.items(), best, strict=True):
        print(*plants, field, f"{low + share * (high - low):.4g}")
    for name, miss in misses(clear(frame, fitted(system, best)), real).items():
        print(f"Miss in {name}: {miss @ miss:.2f}")


if __name__ == "__main__":
    main()
