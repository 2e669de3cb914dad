"""The tables of docs/models/inputs.md: generated households beside reference files.

python -m benchmarks.household_inputs --load FILE --hot-water FILE --weather FILE [--plot OUT.png]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from micromodels import profiles
from micromodels.profiles.water import KWH_PER_LITRE
from micromodels.seeding import random_stream
from micromodels.timeseries import HOUR, clock_time, year_index
from pipeline.readers import lay_on, read_load, read_weather

PATTERNS = Path(__file__).parents[1] / "data" / "driving_patterns.csv"
STEP_H = 0.25
INDEX = year_index(2019, STEP_H * HOUR)
CLOCK = clock_time(INDEX)
ANNUAL_KWH, PV_KWP, PERSONS = 4000, 5, 4
HOUSEHOLDS, CARS = 200, 1000


def load_figures(load_kw: pd.Series, pv_kw: pd.Series) -> dict[str, float]:
    days = load_kw.groupby(CLOCK.dayofyear)
    return {
        "median kW": load_kw.median(),
        "99 % kW": load_kw.quantile(0.99),
        "annual peak kW": load_kw.max(),
        "mean daily peak kW": days.max().mean(),
        "sd of daily kWh": days.sum().std() * STEP_H,
        "autocorrelation 15 min": load_kw.autocorr(),
        "autocorrelation 1 day": load_kw.autocorr(round(24 / STEP_H)),
        "PV used in the house %": 100 * np.minimum(load_kw, pv_kw).sum() / pv_kw.sum(),
    }


def water_figures(litres: np.ndarray) -> dict[str, float]:
    days = litres.reshape(-1, round(24 / STEP_H))
    return {
        "litres a day": days.sum(axis=1).mean(),
        "sd of litres a day": days.sum(axis=1).std(),
        "steps with a draw a day": (days > 0).sum(axis=1).mean(),
        "99 % of those, litres": np.quantile(litres[litres > 0], 0.99),
        "largest, litres": litres.max(),
    }


def trip_figures(cars: list[pd.DataFrame]) -> dict[str, float]:
    trips = pd.concat(cars, keys=range(len(cars)), names=["car"]).reset_index("car")
    step = INDEX.searchsorted(trips["departure"], side="right") - 1
    trips["day"], types = CLOCK.dayofyear[step], profiles.day_types(INDEX)
    km, annual_km = trips["distance_km"], trips.groupby("car")["distance_km"].sum()
    figures = {"km a year": annual_km.mean(), "sd between cars": annual_km.std()}
    for kind in profiles.DayType:
        made, days = trips[types[step] == kind], len(cars) * CLOCK.dayofyear[types == kind].nunique()
        figures[f"{kind.name} idle %"] = 100 * (1 - made.groupby(["car", "day"]).ngroups / days)
        figures[f"{kind.name} trips"] = len(made) / days
        figures[f"{kind.name} km"] = made["distance_km"].sum() / days
    hours = pd.TimedeltaIndex(trips["arrival"] - trips["departure"]).total_seconds().to_numpy().sum() / 3600
    return figures | {
        "minutes a day": 60 * hours / len(cars) / CLOCK.dayofyear.max(),
        "trips under 10 km %": 100 * (km < 10).mean(),
        "trips over 30 km %": 100 * (km > 30).mean(),
    }


def beside(references: dict[str, dict[str, float]], drawn: list[dict[str, float]]) -> str:
    spread = pd.DataFrame(drawn).quantile([0.5, 0.05, 0.95]).T
    return pd.DataFrame(references).join(spread).round(2).to_string()


def plot(panels: dict[str, dict[str, pd.Series]], path: Path) -> None:
    """One week and the mean day of each series."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(len(panels), 2, figsize=(15, 12), width_ratios=[2, 1], layout="constrained")
    for (week, day), (title, lines) in zip(axes, panels.items(), strict=True):
        for label, series in lines.items():
            week.plot(series["2019-03-11":"2019-03-17"], linewidth=0.9)
            day.plot(series.groupby(CLOCK.hour + CLOCK.minute / 60).mean(), label=label)
        day.legend(title=title)
    figure.savefig(path, dpi=90)


def main(load: Path, hot_water: Path, weather: Path, picture: Path | None) -> None:
    site = read_weather(weather)
    if site.latitude is None or site.longitude is None:
        raise SystemExit(f"{weather} does not say where it was measured.")
    pv_kw = PV_KWP * profiles.pv_yield(lay_on(site.frame, INDEX), site.latitude, site.longitude)
    print(f"PV yield {pv_kw.sum() * STEP_H / PV_KWP:.0f} kWh/kWp")

    measured, h25 = lay_on(read_load(load), INDEX), profiles.standard_load(INDEX, ANNUAL_KWH)
    measured *= h25.sum() / measured.sum()
    loads = [profiles.household_load(INDEX, ANNUAL_KWH, random_stream(n, "load")) for n in range(HOUSEHOLDS)]
    references = {"measured": load_figures(measured, pv_kw), "H25": load_figures(h25, pv_kw)}
    print(beside(references, [load_figures(each, pv_kw) for each in loads]))

    dhwcalc = pd.Series(np.loadtxt(hot_water) * STEP_H, INDEX)
    taps = [
        profiles.hot_water(INDEX, PERSONS, random_stream(n, "tap")) / KWH_PER_LITRE for n in range(HOUSEHOLDS)
    ]
    print(
        beside(
            {"DHWcalc": water_figures(dhwcalc.to_numpy())},
            [water_figures(t.to_numpy()) for t in taps],
        )
    )

    fleets = {
        name: [profiles.trip_chains(INDEX, pattern, random_stream(n, name)) for n in range(CARS)]
        for name, pattern in profiles.driving_patterns(pd.read_csv(PATTERNS, comment="#")).items()
    }
    print(pd.DataFrame({name: trip_figures(cars) for name, cars in fleets.items()}).round(2).to_string())

    if picture:
        cars = {
            n: pd.concat(profiles.vehicle_profile(t, INDEX) for t in f[:HOUSEHOLDS])
            for n, f in fleets.items()
        }
        panels = {
            "kW": {"measured": measured, "one": loads[0], "mean": sum(loads) / HOUSEHOLDS, "H25": h25},
            "litres": {"DHWcalc": dhwcalc, "one": taps[0], "mean": sum(taps) / HOUSEHOLDS},
        }
        for column in "driving_kwh", "available_kw":
            panels[column] = {name: fleet[column].groupby(level=0).mean() for name, fleet in cars.items()}
        plot(panels, picture)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for option in "--load", "--hot-water", "--weather":
        parser.add_argument(option, type=Path, required=True)
    parser.add_argument("--plot", type=Path, dest="picture")
    main(**vars(parser.parse_args()))
