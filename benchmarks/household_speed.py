"""A fully equipped home beside the first release, and the time that homes take with what they really know.

The environment variable HAUSFLEX_WEEKS shortens the year to that many weeks, spread evenly over it.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.measuring import Options, Row, duration, on_cpu_clock, released_checkout
from benchmarks.separate_fleets import draw
from micromodels import household
from micromodels.tariff import retail_prices
from pipeline import layout
from pipeline.fleet.cases import build_case
from pipeline.params.config import params_anywhere

CASE = "wuerzburg_volatile"
# Both versions run this, each with its own modules. The first call compiles and fills the caches.
TIMED = """
import json, sys, time
import pandas as pd
from micromodels import household
home, periods = household.Household(**json.loads(sys.argv[2])), pd.read_pickle(sys.argv[1])
household.optimise(periods[0].iloc[:200], home)
start = time.process_time()
results = [household.optimise(frame, home) for frame in periods]
seconds = time.process_time() - start
print(json.dumps([seconds, sum(r.cost_eur.sum() for r in results), sum(r.attrs["gap_eur"] for r in results)]))
"""


def against_release(options: Options) -> Iterator[Row]:
    """CPU time in one warm process, at 15 minutes and the shipped tariff, planning 48 hours every 24."""
    year, home = draw(_year(options), 0)
    periods = _periods(year)
    days = sum(frame.index.normalize().nunique() - 1 for frame in periods)
    settings = home.model_dump(mode="json", exclude_unset=True)
    with released_checkout() as release, TemporaryDirectory() as folder:
        pd.to_pickle(periods, file := Path(folder) / "periods.pickle")
        for title, export in (("All devices", True), ("The same, battery may not export", False)):
            settings["battery"]["battery_export"] = export
            then, now = (_timed(code, file, settings) for code in (release, layout.INSTALLED))
            yield {
                "Home": title,
                "Days": str(days),
                "First release": duration(then[0]),
                "Now": duration(now[0]),
                "Ratio": f"{then[0] / now[0]:.1f}x",
                "Bill, then and now": f"{then[1]:.2f} and {now[1]:.2f} EUR",
                "Gap, then and now": f"{then[2]:.3f} and {now[2]:.3f} EUR",
            }
    yield from _by_knowledge(periods, home, days)


def _by_knowledge(periods: list[pd.DataFrame], home: household.Household, days: int) -> Iterator[Row]:
    homes = {
        "All devices": home,
        "PV and car": household.Household(ev=home.ev),
        "PV and battery": household.Household(battery=home.battery),
    }
    operations = {
        "Perfect": household.optimise,
        "Realistic": partial(household.optimise, knowledge="realistic"),
        "Inflexible": household.inflexible,
    }
    for title, each in homes.items():
        row = {"Home, per day": title}
        for name, operate in operations.items():
            operate(periods[0].iloc[:200], each)
            seconds = sum(on_cpu_clock(partial(operate, frame, each))[1] for frame in periods)
            row[name] = duration(seconds / days)
        yield row


def _year(options: Options) -> pd.DataFrame:
    params = params_anywhere()
    case = params.cases[CASE].model_copy(
        update={name: path for name, path in options._asdict().items() if path}
    )
    series = build_case(CASE, case, params)
    return series.join(retail_prices(series["price_eur_per_mwh"], params.tariff))


def _periods(year: pd.DataFrame) -> list[pd.DataFrame]:
    if not (weeks := int(os.environ.get("HAUSFLEX_WEEKS", 0))):
        return [year]
    day = pd.Timedelta(days=1) // (year.index[1] - year.index[0])
    firsts = np.linspace(0, len(year) // day, weeks, endpoint=False).astype(int)
    return [year.iloc[first * day : (first + 7) * day] for first in firsts]


def _timed(code: Path, file: Path, settings: dict) -> list[float]:
    command = [sys.executable, "-c", TIMED, str(file), json.dumps(settings)]
    environment = os.environ | {"PYTHONPATH": str(code)}
    done = subprocess.run(command, cwd=file.parent, env=environment, capture_output=True, check=True)
    return json.loads(done.stdout)
