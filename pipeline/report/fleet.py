"""What the fleets of the scenario year draw: by hour and season, as a duration curve, and at their peaks."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from micromodels.timeseries import clock_time
from micromodels.units import MW_PER_GW
from pipeline import layout, plots
from pipeline.fleet.aggregation import settled
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Chart, Section, Table, span
from pipeline.report.study import Study
from pipeline.runtime import files

_TOGETHER = "All three, added up"
_SEASONS = ("Winter (Dec–Feb)", "Spring (Mar–May)", "Summer (Jun–Aug)", "Autumn (Sep–Nov)")
_PEAKS_CAPTION = (
    "Times are German clock time. The last column counts the hours in which the optimised load exceeds "
    "the inflexible peak."
)
_POINTS_PER_CURVE = 150

Fleets = Mapping[tuple[str, str], pd.DataFrame]


def section(study: Study) -> Section:
    fleets = {
        (title, study.label(case)): gw for case in study.featured_first for title, gw in _read(case).items()
    }
    peaks = pd.DataFrame({"Fleet": title, "Case": case} | _peaks(gw) for (title, case), gw in fleets.items())
    together = peaks[peaks["Fleet"] == _TOGETHER].drop(columns="Fleet")
    decimals = {column: 1 for column in peaks if "GW" in column}
    year = study.params.scenario_year
    return Section(
        "Fleet load",
        [
            f"Each case scales its site up to all German owners of {year}, in hourly means. All meet the "
            "same weather and prices, and the prices do not react to them. So the optimised peaks show "
            "complete herding and are no forecast.",
            "The PV fleet includes its homes' ordinary load, and the sum treats each device as if it had its "
            "own meter. The first day and the last two are left out, as all stores start and end alike.",
            _chart("Mean day by season", fleets, _seasons, "Negative values are feed-in."),
            _chart("Duration curve", fleets, _duration, "The hours are on a log scale, to show the peaks."),
            Table("Peaks of the three fleets together", together, _PEAKS_CAPTION, decimals),
            Table(
                "Peaks of each fleet",
                peaks[peaks["Fleet"] != _TOGETHER].sort_values("Fleet", kind="stable"),
                decimals=decimals,
                folded=True,
            ),
        ],
        f"If every owner of {year} follows the same prices, the three fleets together peak at "
        f"{span(together['Optimised, GW'], 1)} GW, against {span(together['Inflexible, GW'], 1)} GW in "
        f"inflexible operation, {study.scope}.",
    )


def mean_days(load: pd.DataFrame) -> pd.DataFrame:
    """Means by season, from 0 for winter, and by hour of the German clock."""
    clock = clock_time(load.index)
    return load.groupby([(clock.month % 12 // 3).rename("season"), clock.hour.rename("hour")]).mean()


def duration_curve(hourly: pd.Series) -> pd.Series:
    """The load that is reached or exceeded in so many hours, thinned out but exact at every point."""
    spacings = (np.geomspace, np.linspace)
    hours = np.unique([space(1, len(hourly), _POINTS_PER_CURVE).round().astype(int) for space in spacings])
    return pd.Series(np.sort(hourly)[::-1][hours - 1], hours)


def _read(case: str) -> dict[str, pd.DataFrame]:
    columns = {f"{name}_mw": name for name in plots.OPERATIONS}
    fleets = {
        technology.title: files.read_result(layout.fleet(model, case))[list(columns)].rename(columns=columns)
        for model, technology in TECHNOLOGIES.items()
    }
    fleets = {_TOGETHER: sum(fleets.values())} | fleets
    return {title: mw[settled(mw.index)] / MW_PER_GW for title, mw in fleets.items()}


def _peaks(gw: pd.DataFrame) -> dict[str, object]:
    when = {
        name: f"{time:%a %d %b, %H:%M}" for name, time in gw.set_axis(clock_time(gw.index)).idxmax().items()
    }
    return {
        "Inflexible, GW": gw["inflexible"].max(),
        "Inflexible, when": when["inflexible"],
        "Optimised, GW": gw["optimised"].max(),
        "Optimised, when": when["optimised"],
        "Hours above": (gw["optimised"] > gw["inflexible"].max()).sum(),
    }


def _chart(title: str, fleets: Fleets, draw: Callable[[pd.DataFrame], plots.Figure], caption: str) -> Chart:
    return Chart(title, ("Fleet", "Case"), {choice: draw(gw) for choice, gw in fleets.items()}, caption)


def _seasons(gw: pd.DataFrame) -> plots.Figure:
    days = mean_days(gw).groupby("season")
    traces, axes = [], {}
    for position, (season, day) in enumerate(days):
        n = str(position + 1) if position else ""
        domain = [(position + 0.04) / len(days), (position + 0.96) / len(days)]
        axes[f"xaxis{n}"] = plots.axis(f"{_SEASONS[season]}, hour", domain=domain, dtick=6)
        traces += [
            plots.line(day.index.get_level_values("hour"), day[name], name, colour)
            | {"xaxis": f"x{n}", "legendgroup": name, "showlegend": not position}
            for name, colour in plots.OPERATIONS.items()
        ]
    return plots.figure(traces, {}, plots.axis("GW"), **axes)


def _duration(gw: pd.DataFrame) -> plots.Figure:
    curves = {name: duration_curve(gw[name]) for name in plots.OPERATIONS}
    traces = [plots.line(curve.index, curve, name, plots.OPERATIONS[name]) for name, curve in curves.items()]
    hours = plots.axis("Hours in which the load is reached or exceeded", type="log", dtick=1)
    return plots.figure(traces, hours, plots.axis("GW"))
