"""The table of docs/models/household.md: the error made by adding up separate fleets.

    python benchmarks/separate_fleets.py --weather FILE --prices FILE [--households N]

Every household has all devices. The prices are laid on the weather's year by the calendar, and billed by the
default dynamic tariff. All models plan with the same horizon, so only the shared meter makes the difference.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from micromodels import ev, heat_pump, household, profiles, pv_battery
from micromodels.seeding import random_stream
from micromodels.tariff import Tariff, retail_prices
from micromodels.timeseries import CLOCK_ZONE, step_hours
from pipeline.readers import lay_on, read_prices, read_weather, resample

HOUSES = heat_pump.buildings(pd.read_csv(Path(__file__).parents[1] / "data" / "buildings.csv", comment="#"))
STEP = "15min"
MONTHS = (1, 4, 7, 10)
PLANNING: dict[str, Any] = {"horizon_hours": 48, "replan_hours": 24}
WALLBOX_KW = 11.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weather", type=Path, required=True, help="one year, with the site in the file")
    parser.add_argument("--prices", type=Path, required=True)
    parser.add_argument("--households", type=int, default=10)
    arguments = parser.parse_args()

    year = site_year(arguments.weather, arguments.prices)
    sample = [draw(year, number) for number in range(arguments.households)]
    weeks = {
        f"month {month}": sum(schedules(week(frame, month), home) for frame, home in sample) / len(sample)
        for month in MONTHS
    }
    means = {**weeks, "all": pd.concat(weeks.values())}
    hours = step_hours(year.index)
    print(pd.concat({name: scores(mean, hours) for name, mean in means.items()}).round(2).to_string())


def site_year(weather_file: Path, price_file: Path) -> pd.DataFrame:
    site = read_weather(weather_file)
    if site.latitude is None or site.longitude is None:
        raise SystemExit(f"{weather_file} does not say where it was measured.")
    weather = resample(site.frame, STEP)
    wholesale = lay_on(resample(read_prices(price_file), STEP), pd.DatetimeIndex(weather.index))
    return retail_prices(wholesale, Tariff()).assign(
        price_eur_per_kwh=lambda prices: prices["buy_eur_per_kwh"],
        temp_air_c=weather["temp_air_c"],
        irradiance_south_w_per_m2=profiles.facade_irradiance(weather, site.latitude, site.longitude),
        pv_kw_per_kwp=profiles.pv_yield(weather, site.latitude, site.longitude),
    )


def draw(year: pd.DataFrame, number: int) -> tuple[pd.DataFrame, household.Household]:
    """A household of 2 to 4 persons with 5 to 12 kWp, as many kWh of battery, and a wallbox."""
    rng, index = random_stream(0, f"household {number}"), pd.DatetimeIndex(year.index)
    persons, kwp = int(rng.integers(2, 5)), float(rng.integers(5, 13))
    house = HOUSES[str(rng.choice([name for name in HOUSES if not name.endswith("1")]))]
    trips = profiles.trip_chains(index, profiles.DrivingPattern(), rng)
    trips["charging_kw"] = WALLBOX_KW * (trips["destination"] == "home")
    frame = year.join(profiles.vehicle_profile(trips, index)).assign(
        load_kw=profiles.household_load(index, 1000 * (1 + persons), rng),
        hot_water_kwh=profiles.hot_water(index, persons, rng),
        pv_kw=kwp * year["pv_kw_per_kwp"],
    )
    battery, pump = pv_battery.Battery(capacity_kwh=kwp), heat_pump.HeatPump(building=house)
    return frame, household.Household(battery=battery, heat_pump=pump, ev=ev.Vehicle())


def week(frame: pd.DataFrame, month: int) -> pd.DataFrame:
    """The 8th to the 14th of the month."""
    clock = pd.DatetimeIndex(frame.index).tz_convert(CLOCK_ZONE)
    return frame[(clock.month == month) & (clock.day >= 8) & (clock.day <= 14)]


def schedules(frame: pd.DataFrame, home: household.Household) -> pd.DataFrame:
    """Grid power, imports and bill for each step, in three ways."""
    assert home.battery and home.heat_pump and home.ev
    apart = [
        pv_battery.optimise(frame, home.battery, **PLANNING)["grid_kw"],
        heat_pump.optimise(frame.drop(columns="pv_kw"), home.heat_pump, **PLANNING)["grid_kw"],
        ev.optimise(frame, home.ev, **PLANNING)["charge_kw"],
    ]
    ways = {
        "joint": metered(frame, household.optimise(frame, home, **PLANNING)["grid_kw"]),
        "separate, one meter": metered(frame, sum(apart)),
        "separate, own meters": sum(metered(frame, grid_kw) for grid_kw in apart),
    }
    return pd.concat(ways, axis=1)


def metered(frame: pd.DataFrame, grid_kw: pd.Series) -> pd.DataFrame:
    price = np.where(grid_kw > 0, frame["buy_eur_per_kwh"], frame["sell_eur_per_kwh"])
    return pd.DataFrame({"grid_kw": grid_kw, "import_kw": grid_kw.clip(0), "eur_per_h": price * grid_kw})


def scores(mean: pd.DataFrame, hours: float) -> pd.DataFrame:
    """Figures of the mean household; those of power are for hourly means."""
    hourly = mean.groupby(pd.DatetimeIndex(mean.index).floor("h")).mean()
    rows = {
        way: {
            "bill_eur": mean[way, "eur_per_h"].sum() * hours,
            "import_kwh": mean[way, "import_kw"].sum() * hours,
            "mae_kw": (hourly[way, "grid_kw"] - hourly["joint", "grid_kw"]).abs().mean(),
            "mean_abs_kw": hourly[way, "grid_kw"].abs().mean(),
            "peak_kw": hourly[way, "grid_kw"].max(),
        }
        for way in mean.columns.unique(0)
    }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    main()
