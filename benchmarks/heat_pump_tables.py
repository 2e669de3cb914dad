"""The tables of docs/models/heat-pump.md: time constants, electricity per house, and savings.

    python benchmarks/heat_pump_tables.py --weather FILE --prices FILE [FILE ...] [--rc-table FILE]

Each price file is laid on the weather's year by the calendar, and billed by the default dynamic tariff.
"""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from micromodels import profiles
from micromodels.heat_pump import Building, HeatPump, buildings, inflexible, optimise, physics
from micromodels.seeding import random_stream
from micromodels.tariff import Tariff, retail_prices
from micromodels.timeseries import step_hours
from pipeline.readers import lay_on, read_prices, read_weather, resample

TABLE = pd.read_csv(Path(__file__).parents[1] / "data" / "buildings.csv", comment="#", index_col="building")
HOUSES = buildings(TABLE)
SHOWN = ["A1", "A2", "C1", "E1", "E2", "E3", "H1", "I2", "L1", "L3"]
CASES = ("Inflex", "ModFlex", "HighFlex")
STEP = "15min"
PERSONS, PV_KWP = 3, 7


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weather", type=Path, required=True, help="one year, with the site in the file")
    parser.add_argument("--prices", type=Path, nargs="+", required=True)
    parser.add_argument("--rc-table", type=Path, help="RC values to compare with")
    arguments = parser.parse_args()

    if arguments.rc_table:
        show("Time constants", time_constants(buildings(pd.read_csv(arguments.rc_table))), 2)
    site, pv_kw = site_year(arguments.weather)
    for path in arguments.prices:
        frame = site.join(tariff(path, site.index))
        totals = pd.DataFrame({name: year_totals(frame, house) for name, house in HOUSES.items()}).T
        show(f"Houses, {path.name}", per_house(totals), 2)
        show(f"Variants of E2, {path.name}", variants(frame, pv_kw), 1)


def time_constants(others: dict[str, Building]) -> pd.DataFrame:
    names = [name for name in HOUSES if name in others]
    ours, theirs = (pd.DataFrame({n: dynamics(table[n]) for n in names}).T for table in (HOUSES, others))
    table = pd.concat({"ours": ours, "theirs": theirs, "ratio": ours / theirs}, axis=1)
    return summarised(table, [name for name in SHOWN if name in others])


def dynamics(building: Building) -> dict[str, float]:
    rates = np.linalg.eigvals(physics.house_equations(HeatPump(building=building))[0][:2, :2])
    fast_h, slow_h = np.sort(-1 / rates.real)
    return {"fast_h": fast_h, "slow_h": slow_h, "loss_w_per_k": 1e3 * building.heat_loss_kw_per_k}


def site_year(path: Path) -> tuple[pd.DataFrame, pd.Series]:
    site = read_weather(path)
    if site.latitude is None or site.longitude is None:
        raise SystemExit(f"{path} does not say where it was measured.")
    weather = resample(site.frame, STEP)
    columns = [
        weather["temp_air_c"],
        profiles.facade_irradiance(weather, site.latitude, site.longitude),
        profiles.hot_water(pd.DatetimeIndex(weather.index), PERSONS, random_stream(0, "hot water")),
    ]
    return pd.concat(columns, axis=1), PV_KWP * profiles.pv_yield(weather, site.latitude, site.longitude)


def tariff(path: Path, index: pd.Index) -> pd.DataFrame:
    wholesale = lay_on(resample(read_prices(path), STEP), pd.DatetimeIndex(index))
    return retail_prices(wholesale, Tariff()).rename(columns={"buy_eur_per_kwh": "price_eur_per_kwh"})


def year_totals(frame: pd.DataFrame, building: Building, **settings: Any) -> dict[str, float]:
    totals = {"fallbacks": 0.0, "discomfort_kh": 0.0, "unmet_kwh": 0.0}
    for case in CASES:
        result = optimise(frame, HeatPump(building=building, flexibility=case, **settings))
        totals[f"{case}_mwh"] = (
            (result.space_heat_kw + result.hot_water_kw).sum() * step_hours(frame.index) / 1e3
        )
        totals[f"{case}_eur"] = result.cost_eur.sum()
        totals["fallbacks"] += result.attrs["fallbacks"]
        totals["discomfort_kh"] += result.discomfort_kh.sum()
        totals["unmet_kwh"] += result.unmet_hot_water_kwh.sum()
    for case in CASES[1:]:
        totals[f"{case}_saved_eur"] = totals["Inflex_eur"] - totals.pop(f"{case}_eur")
        totals[f"{case}_saved_percent"] = 100 * totals[f"{case}_saved_eur"] / totals["Inflex_eur"]
    return totals | {
        "heat_kwh_per_m2": space_heat_kwh(frame, HeatPump(building=building, **settings)) / building.area_m2
    }


def space_heat_kwh(frame: pd.DataFrame, pump: HeatPump) -> float:
    air_c, days = frame["temp_air_c"].to_numpy(), pd.DatetimeIndex(frame.index).dayofyear.to_numpy(float)
    cop = physics.cop(pump, physics.flow_c(pump, air_c) - physics.source_c(pump, air_c, days))
    return float(cop @ inflexible(frame, pump).space_heat_kw) * step_hours(frame.index)


def per_house(totals: pd.DataFrame) -> pd.DataFrame:
    ratios = {f"{case}_to_inflex": totals[f"{case}_mwh"] / totals["Inflex_mwh"] for case in CASES[1:]}
    heat_to_tabula = totals["heat_kwh_per_m2"] / TABLE["tabula_heat_kwh_per_m2"]
    return summarised(totals.assign(**ratios, heat_to_tabula=heat_to_tabula), SHOWN)


def variants(frame: pd.DataFrame, pv_kw: pd.Series) -> pd.DataFrame:
    house = HOUSES["E2"]
    rows = {
        "ground source": year_totals(frame, house, source="ground"),
        "floor heating": year_totals(frame, house, network="4R3C"),
        "flat price": year_totals(frame.assign(price_eur_per_kwh=frame["price_eur_per_kwh"].mean()), house),
        "PV, fixed feed-in": year_totals(frame.assign(pv_kw=pv_kw), house),
        "PV, no feed-in pay": year_totals(frame.assign(pv_kw=pv_kw, sell_eur_per_kwh=0.0), house),
        "L3, PV, no feed-in pay": year_totals(frame.assign(pv_kw=pv_kw, sell_eur_per_kwh=0.0), HOUSES["L3"]),
    }
    return pd.DataFrame(rows).T


def summarised(table: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    return pd.concat([table.loc[list(names)], table.agg(["min", "median", "max"])])


def show(title: str, table: pd.DataFrame, digits: int) -> None:
    print(f"\n{title}\n{table.round(digits).to_string()}", flush=True)


if __name__ == "__main__":
    main()
