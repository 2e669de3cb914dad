"""A month of 100 mixed homes, by the whole call."""

import time
import warnings
from collections.abc import Iterator

import joblib
import numpy as np
import pandas as pd

import hausflex
from benchmarks.measuring import Options, Row, duration
from micromodels.timeseries import clock_time
from pipeline.fleet.outlook import Outlook

HOMES = 100


def mixed_homes() -> pd.DataFrame:
    """Each of PV with battery, heat pump and car is in half of them, in all combinations."""
    number = np.arange(HOMES)
    pv, pump, car = ((number >> bit) % 2 for bit in range(3))
    return pd.DataFrame(
        {
            "home": [f"home_{n}" for n in number],
            "annual_kwh": 2500 + 25 * number,
            "pv_kwp": 9 * pv,
            "battery_kwh": 9 * pv,
            "building": np.where(pump, np.array(["E2", "H2", "K1"])[number % 3], ""),
            "ev_kwh": 60 * car,
            "wallbox_kw": 11 * car,
            "connection_kw": 24,
        }
    )


def month(options: Options) -> Iterator[Row]:
    """Wall time of April with compiled kernels: realistic, with perfect knowledge, and inflexible."""
    warnings.simplefilter("ignore")
    table, inputs = mixed_homes(), (options.prices, options.weather)
    (series,) = Outlook.of(*inputs, {}).sites.values()
    april = f"{clock_time(series.index)[0].year}-04"
    hausflex.homes(table[7:8], *inputs, first_day=f"{april}-01", last_day=f"{april}-01")
    start = time.perf_counter()
    street = hausflex.homes(table, *inputs, first_day=f"{april}-01", last_day=f"{april}-30")
    bills = street.bills.filter(like="_eur").mean()
    yield {
        "Work": f"{HOMES} homes in {april}",
        "Wall time": f"{duration(time.perf_counter() - start)} on {joblib.cpu_count()} cores",
        **{f"Mean {name}": f"{eur:.2f}" for name, eur in bills.items()},
    }
