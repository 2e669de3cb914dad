"""Synthetic days and houses for the heat-pump tests."""

from pathlib import Path

import numpy as np
import pandas as pd

from micromodels.heat_pump import HeatPump, buildings
from micromodels.heat_pump.conditions import Surroundings, own_inputs
from micromodels.heat_pump.operation import Houses
from micromodels.lanes import abreast

TABLE = pd.read_csv(Path(__file__).parents[1] / "data" / "buildings.csv", comment="#")
HOUSES = buildings(TABLE)


def pump(building="E2", **settings):
    return HeatPump(building=HOUSES[building], **settings)


def days(count=3, *, start="2023-01-16", minutes=15, mean_c=2.0, sun=200.0, **columns):
    """Days with a morning and an evening peak in price and in hot water."""
    first = pd.Timestamp(start, tz="Europe/Berlin")
    clock = pd.date_range(first, periods=round(count * 1440 / minutes), freq=f"{minutes}min", name="time")
    hour = np.asarray(clock.hour + clock.minute / 60)
    frame = {
        "price_eur_per_kwh": 0.28 + 0.08 * np.cos((np.floor(hour) - 7.3) * np.pi / 6),
        "temp_air_c": mean_c + 3 * np.cos((hour - 15) * np.pi / 12),
        "irradiance_south_w_per_m2": sun * np.cos(np.clip((hour - 12) / 5, -1, 1) * np.pi / 2).round(9),
        "hot_water_kwh": 3.0 * minutes / 60 * np.isin(clock.hour, [7, 20]),
    }
    return pd.DataFrame(frame, index=clock.tz_convert("UTC")).assign(**columns)


def batch(frames, pumps):
    """The houses in their lanes, in the surroundings of the first frame."""
    own = list(map(own_inputs, frames, pumps))
    inputs = {name: abreast([each[name][:, 0] for each in own]) for name in own[0]}
    return Houses(Surroundings(frames[0]), inputs, pumps)


def random_case(seed):
    """Any house, season, start and step, with PV, dimming, negative prices, a small pump or a cold start."""
    rng = np.random.default_rng(seed)
    start = pd.Timestamp("2023-01-01 12:00") + pd.Timedelta(days=rng.integers(365), hours=rng.integers(12))
    minutes, count = [(15, 1.3), (30, 2), (60, 3)][rng.integers(3)]
    frame = days(count, start=start, minutes=minutes, mean_c=rng.uniform(-14, 17), sun=rng.uniform(0, 800))
    steps = len(frame)
    frame["price_eur_per_kwh"] += rng.normal(rng.choice([0, -0.25]), 0.05, steps)
    frame["hot_water_kwh"] = rng.exponential(rng.choice([1, 1, 8]), steps) * (rng.random(steps) < 0.1)
    if rng.random() < 0.5:
        frame["pv_kw"] = frame.irradiance_south_w_per_m2 * rng.uniform(0.002, 0.01)
        frame["sell_eur_per_kwh"] = rng.choice([0, 0.08])
    if rng.random() < 0.4:
        frame["grid_limit_kw"] = rng.choice([np.inf, 4.2, 0], steps, p=[0.6, 0.35, 0.05])
    settings = {
        "flexibility": rng.choice(["ModFlex", "HighFlex"]).item(),
        "source": rng.choice(["air", "ground"]).item(),
        "network": ["3R2C", "4R3C"][seed % 2],
        "oversizing": rng.choice([1.2, 1.2, 0.4]),
        "initial_indoor_c": rng.choice([20, 20, 12, 25]),
        "initial_tank_c": rng.choice([55, 62, 20, 75]),
    }
    return frame, pump(rng.choice(list(HOUSES)), **settings)
