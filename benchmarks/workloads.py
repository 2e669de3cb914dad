"""The households that are timed: a year of each model's inputs, under the default tariff."""

import pandas as pd

from benchmarks.measuring import Options
from micromodels import profiles
from micromodels.seeding import random_stream
from micromodels.tariff import Tariff, retail_prices
from micromodels.timeseries import HOUR
from pipeline import layout
from pipeline.fleet.cases import build_case
from pipeline.params.cases import Case
from pipeline.params.config import Params
from pipeline.params.validation import load_yaml
from pipeline.readers import resample

SITES = ("wuerzburg", "kiel", "muenster", "muenchen")
PV_KWP, LOAD_KWH, PERSONS, WALLBOX_KW = 7.0, 4000.0, 3, 11.0


def site_year(options: Options, site: str = SITES[0]) -> pd.DataFrame:
    """Weather and retail prices by the quarter-hour: a typical year with synthetic prices, unless given."""
    case = Case(
        site=site,
        weather=options.weather or layout.shipped(layout.RAW.parent / "weather" / f"{site}_tmy.yaml"),
        prices=options.prices or layout.shipped(layout.RAW.parent / "prices" / "volatile.yaml"),
    )
    series = build_case(site, case, load_yaml(Params, layout.shipped(layout.PARAMS)))
    series.attrs = {}
    return series.join(retail_prices(series["price_eur_per_mwh"], Tariff()))


def battery_inputs(year: pd.DataFrame) -> pd.DataFrame:
    """Hourly."""
    year = resample(year, HOUR)
    return year[["buy_eur_per_kwh", "sell_eur_per_kwh"]].assign(
        load_kw=profiles.household_load(year.index, LOAD_KWH, random_stream(0, "load")),
        pv_kw=PV_KWP * year["pv_kw_per_kwp"],
    )


def ev_inputs(year: pd.DataFrame) -> pd.DataFrame:
    trips = profiles.trip_chains(year.index, profiles.DrivingPattern(), random_stream(0, "trips"))
    trips.loc[trips["destination"] == "home", "charging_kw"] = WALLBOX_KW
    return profiles.vehicle_profile(trips, year.index).assign(price_eur_per_kwh=year["buy_eur_per_kwh"])


def heat_pump_inputs(year: pd.DataFrame, household: str = "", *, own_pv: bool = False) -> pd.DataFrame:
    frame = year[["temp_air_c", "irradiance_south_w_per_m2"]].assign(
        price_eur_per_kwh=year["buy_eur_per_kwh"],
        hot_water_kwh=profiles.hot_water(year.index, PERSONS, random_stream(0, "hot water", household)),
    )
    if not own_pv:
        return frame
    return frame.assign(pv_kw=PV_KWP * year["pv_kw_per_kwp"], sell_eur_per_kwh=year["sell_eur_per_kwh"])
