"""The default fleets beside measured homes: the table and the picture of docs/models/measured.md.

    python -m benchmarks.measured MEASURED_FOLDER --weather FILE --prices FILE [--params FILE] [--plot FILE]

The folder holds the tables that docs/models/measured.md describes. The fleets run in the given weather.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measuring import markdown
from micromodels.timeseries import CLOCK_ZONE, HOUR, clock_time, step_hours
from pipeline import layout
from pipeline.fleet.cases import build_case
from pipeline.fleet.dispatching import household_counts
from pipeline.fleet.households.population import Population
from pipeline.fleet.technologies import TECHNOLOGIES, Dispatch
from pipeline.params.cases import Case
from pipeline.params.config import Params
from pipeline.params.validation import load_yaml

WINTER, SUMMER = (12, 1, 2), (6, 7, 8)
WEEK = pd.Timedelta(weeks=1)


class Findings(NamedTuple):
    figures: dict[str, float]
    curves: dict[str, pd.Series]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.measured", description=__doc__)
    parser.add_argument("folder", type=Path)
    for name in ("weather", "prices"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    parser.add_argument("--params", type=Path, default=layout.PARAMS)
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    params = load_yaml(Params, arguments.params)
    series = build_case("real", Case(site="real", weather=arguments.weather, prices=arguments.prices), params)
    real, ours = measured(arguments.folder), simulated(series, params)
    day = ours.curves["Heat pumps: winter day"], real.curves["Heat pumps: winter day"]
    ours.figures["Heat pumps: mean error of the winter day"] = (day[0] - day[1]).abs().mean()
    ours.figures["Heat pumps: its correlation"] = day[0].corr(day[1])
    for number, (name, value) in enumerate(sorted(ours.figures.items())):
        known = f"{real.figures[name]:.3g}" if name in real.figures else ""
        print(markdown({"Figure": name, "Measured": known, "hausflex": f"{value:.3g}"}, new_table=not number))
    if arguments.plot:
        _plot(real, ours, arguments.plot)


def simulated(series: pd.DataFrame, params: Params) -> Findings:
    """Inflexible households, each type weighted by its size and its intention to adopt."""
    parts = [
        describe(list(_households(model, series, params)))
        for model, describe in (("heat_pump", _heat_pumps), ("ev", _cars), ("pv_battery", _roofs))
    ]
    return Findings(
        *({key: value for part in kind for key, value in part.items()} for kind in zip(*parts, strict=True))
    )


def _households(model: str, series: pd.DataFrame, params: Params) -> Iterator[tuple[float, Dispatch]]:
    population, technology = Population.of(params), TECHNOLOGIES[model]
    conditions = replace(technology.conditions("real", series, params), planned=False)
    sizes = pd.Series(
        {name: kind.households * kind.intention(model) for name, kind in population.types.items()}
    )
    for name, count in household_counts(model, population, params).items():
        for number in range(1, count + 1):
            yield (
                sizes[name] / sizes.sum() / count,
                technology.dispatch(population.household(name, number), conditions),
            )


def _heat_pumps(houses: list[tuple[float, Dispatch]]) -> Findings:
    load_kw = sum(weight * house.inflexible["grid_kw"] for weight, house in houses).resample(HOUR).mean()
    air = sum(
        w * house.inflexible[["heat_kw", "grid_kw"]].sum() for w, house in houses if "air" in house.equipment
    )
    figures, curves = _heat_load(load_kw)
    return Findings(
        figures | {"Heat pumps: seasonal performance, air source": air["heat_kw"] / air["grid_kw"]}, curves
    )


def _heat_load(hourly_kw: pd.Series) -> Findings:
    local = hourly_kw.tz_convert(CLOCK_ZONE)
    day = _by_hour(local[local.index.month.isin(WINTER)])
    figures = {
        "Heat pumps: peak over the highest day's mean": local.max() / local.resample("D").mean().max(),
        "Heat pumps: MWh a year": local.mean() * 8.76,
    }
    return Findings(figures, {"Heat pumps: winter day": day / day.mean()})


def _cars(cars: list[tuple[float, Dispatch]]) -> Findings:
    index = cars[0][1].inputs.index
    plugged = sum(weight * (car.inputs["home_available_kw"] > 0) for weight, car in cars)
    starts = sum(
        weight * (car.inputs["home_available_kw"].gt(0).astype(int).diff() > 0).sum() for weight, car in cars
    )
    energy_kwh = sum(weight * car.inflexible[["home_kw", "charge_kw"]] for weight, car in cars) * step_hours(
        index
    )
    figures, curves = _sessions(plugged, energy_kwh["home_kw"], starts)
    return Findings(
        figures
        | {"Cars: share charged at home": energy_kwh["home_kw"].sum() / energy_kwh["charge_kw"].sum()},
        curves,
    )


def _sessions(plugged: pd.Series, energy_kwh: pd.Series, sessions: float) -> Findings:
    """From the mean car's share of being plugged in, its energy, and its number of sessions."""
    day, months = _by_hour(plugged[plugged.index.minute == 0]), clock_time(energy_kwh.index).month
    figures = {
        "Cars: plugged in at 03:00": day[3],
        "Cars: sessions a week": sessions / ((plugged.index[-1] - plugged.index[0]) / WEEK),
        "Cars: kWh a session": energy_kwh.sum() / sessions,
        "Cars: winter over summer": energy_kwh[months.isin(WINTER)].mean()
        / energy_kwh[months.isin(SUMMER)].mean(),
    }
    return Findings(figures, {"Cars: share plugged in at home": day})


def _roofs(homes: list[tuple[float, Dispatch]]) -> Findings:
    def mean(name: str) -> pd.Series:
        return sum(weight * home.contribution[name] for weight, home in homes)

    battery_kw = [(weight, home.inflexible["battery_kw"]) for weight, home in homes]
    given, taken = (
        sum(weight * (sign * kw).clip(lower=0).mean() for weight, kw in battery_kw) for sign in (-1, 1)
    )
    figures, curves = _solar(
        pd.Series(mean("pv_kw"), homes[0][1].inputs.index).resample(HOUR).mean() / mean("pv_peak_kw")
    )
    batteries = {
        "Batteries: kWh (measured: the median)": mean("capacity_kwh"),
        "Batteries: round trip with standby": given / (taken + mean("standby_kw")),
    }
    return Findings(figures | batteries, curves)


def _solar(per_kwp: pd.Series) -> Findings:
    figures = {
        "PV: highest hour, of kWp": per_kwp.max(),
        "PV: largest hourly step": per_kwp.diff().abs().max(),
    }
    summer = per_kwp[clock_time(per_kwp.index).month.isin(SUMMER)]
    return Findings(figures, {"PV: summer day, of kWp": _by_hour(summer)})


def measured(folder: Path) -> Findings:
    def hourly(name: str) -> pd.DataFrame:
        return pd.read_csv(folder / name, index_col="time_utc", parse_dates=True)

    solar_mw = hourly("smard_hourly_2023_2024.csv")["solar_mw"].loc["2023"]
    installed = pd.read_csv(folder / "smard_capacity_2015_2024.csv", index_col="year")["solar_mw"]
    parts = [
        _heat_load(hourly("wpuq_mean_of_22_houses_2019.csv")["heat_pump_kw"].dropna()),
        _norway(pd.read_csv(folder / "norway_sessions.csv", parse_dates=["plug_in", "plug_out"]).dropna()),
        _solar(solar_mw / np.linspace(installed[2023], installed[2024], len(solar_mw))),
    ]
    trial = pd.read_csv(folder / "uk_eoh_homes.csv").query("type != 'GSHP'")
    register = pd.read_csv(folder / "mastr_added_and_sizes_2018_2024.csv", index_col="year")
    figures = {
        "Heat pumps: seasonal performance, air source": trial["spf_h2"].median(),
        "Batteries: kWh (measured: the median)": register.loc[2024, "battery_kwh_p50"],
    }
    return Findings(
        figures | {name: value for part in parts for name, value in part.figures.items()},
        {name: curve for part in parts for name, curve in part.curves.items()},
    )


def _norway(sessions: pd.DataFrame) -> Findings:
    """Per user who is active at the time, with all years laid on 2020 and their clock taken as ours."""
    hours = pd.date_range(sessions["plug_in"].min().floor("D"), sessions["plug_out"].max(), freq=HOUR)

    def count(starts: pd.Series, ends: pd.Series) -> np.ndarray:
        return np.sort(starts).searchsorted(hours, "right") - np.sort(ends).searchsorted(hours, "right")

    users = sessions.groupby("user").agg(first=("plug_in", "min"), last=("plug_out", "max"))
    begun = sessions.groupby(sessions["plug_in"].dt.floor("h"))["energy_kwh"].agg(["sum", "size"])
    totals = begun.reindex(hours, fill_value=0).assign(
        plugged=count(sessions["plug_in"], sessions["plug_out"]), active=count(users["first"], users["last"])
    )
    totals = totals.groupby(hours.map(lambda hour: hour.replace(year=2020))).sum()
    each = totals.div(totals["active"], axis=0)
    each = each.tz_localize(CLOCK_ZONE, ambiguous=np.ones(len(each), bool), nonexistent="shift_forward")
    return _sessions(each["plugged"], each["sum"], each["size"].sum())


def _by_hour(series: pd.Series) -> pd.Series:
    return series.groupby(clock_time(series.index).hour).mean()


def _plot(real: Findings, ours: Findings, path: Path) -> None:
    from matplotlib.figure import Figure

    from pipeline.plots import COLOURS

    figure = Figure(figsize=(11, 3), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(real.curves)), real.curves, strict=True):
        axes.plot(real.curves[name], color=COLOURS[6], label="measured")
        axes.plot(ours.curves[name], color=COLOURS[1], label="hausflex, inflexible")
        axes.set(title=name, xlabel="Clock hour", xticks=range(0, 24, 6), ylim=(0, 1.15 * axes.get_ylim()[1]))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False, loc="lower center")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main()
