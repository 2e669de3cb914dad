"""What the fleets of the scenario year draw: by hour and season, as a duration curve, and at their peaks."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from micromodels.timeseries import clock_time
from micromodels.units import MW_PER_GW
from pipeline import layout, plots
from pipeline.fleet.aggregation import mixed_mw
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Chart, Section, Table, number, span
from pipeline.report.study import Study, listed
from pipeline.report.week import telling_weeks
from pipeline.runtime import files

_TOGETHER = "All three, added up"
_MIXED = "at the share"
_LINES = {_MIXED: plots.COLOURS[6]} | plots.OPERATIONS
_SEASONS = ("Winter (Dec–Feb)", "Spring (Mar–May)", "Summer (Jun–Aug)", "Autumn (Sep–Nov)")
_PEAKS_CAPTION = (
    "Times are German clock time. The last column counts the hours in which the optimised load exceeds "
    "the inflexible peak."
)
_POINTS_PER_CURVE = 150

Fleets = Mapping[tuple[str, str], pd.DataFrame]


def section(study: Study) -> Section:
    fleets = _fleets(study)
    peaks = pd.DataFrame({"Fleet": title, "Case": case} | _peaks(gw) for (title, case), gw in fleets.items())
    together = peaks[peaks["Fleet"] == _TOGETHER].drop(columns="Fleet")
    decimals = {column: 1 for column in peaks if "GW" in column}
    energies = _energies(study)
    return Section(
        "Fleet load",
        [
            f"Each case scales its site up to all German owners of {study.params.scenario_year}, in hourly "
            f"means. {_percent(study)} of them follow the tariff's prices (dynamic_share), and the "
            "others run inflexibly. The optimised load is what all would draw if they followed. They meet "
            "the same weather and prices, which do not react to them, so its peaks show complete herding.",
            "The PV fleet includes its homes' ordinary load, and the sum treats each device as if it had its "
            "own meter. The cars' load includes charging away from home.",
            Table(
                f"Energy {study.period}",
                energies,
                f"Means over the cases, at {_percent(study)}. Each home's draw and feed-in count apart. "
                "What cars lack on a trip and buy en route comes on top, and is in no load or bill.",
                dict.fromkeys(energies, 1),
            ),
            Chart(
                "Peak by the share of owners who follow prices",
                ("Fleet",),
                {(title,): _by_share(fleets, title) for title in dict.fromkeys(peaks["Fleet"])},
                "The line is the mean of the cases' highest hours, and the band holds all cases.",
            ),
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
        _finding(study, together, energies),
    )


def picture(study: Study) -> Chart:
    """The fleets' load at the study's share, in the coldest and the sunniest week."""
    fleets = {title: gw[_MIXED] for title, gw in _read(study.featured).items()}
    views: dict[tuple[str, ...], plots.Figure] = {}
    for label, week in telling_weeks(study.cases[study.featured]).items():
        colours = (plots.COLOURS[6], *plots.COLOURS[2:])
        traces = [
            plots.line(clock_time(gw[week].index).tz_localize(None), gw[week], title, colour, width=1.5)
            for (title, gw), colour in zip(fleets.items(), colours, strict=False)
        ]
        views[label,] = plots.figure(traces, plots.axis("", type="date"), plots.axis("GW"), height=300)
    title = f"What the fleets draw with {_percent(study)} following prices, in {study.label(study.featured)}"
    return Chart(title, ("Week",), views, "Negative values are feed-in.")


def peaks_by_share_gw(study: Study) -> pd.Series:
    """The highest hour of the three fleets together, as a mean over the cases."""
    return _peaks_by_share(
        _fleets(study), _TOGETHER, sorted({0, 0.25, 0.5, 0.75, 1, study.params.dynamic_share})
    ).mean()


def _finding(study: Study, together: pd.DataFrame, energies: pd.DataFrame) -> str:
    drawn = [
        f"{technology.plural} {number(twh, 1)}"
        for technology, twh in zip(TECHNOLOGIES.values(), energies["Drawn, TWh"], strict=True)
    ]
    return (
        f"With {_percent(study)} of the owners of {study.params.scenario_year} following prices, the three "
        f"fleets together peak at {span(together['At the share, GW'], 1)} GW, {study.scope}. With none it is "
        f"{span(together['Inflexible, GW'], 1)} GW, and with all {span(together['Optimised, GW'], 1)} GW. "
        f"In TWh {study.period}, they draw: {listed(drawn)}."
    )


def _percent(study: Study) -> str:
    return f"{100 * study.params.dynamic_share:g} %"


def _energies(study: Study) -> pd.DataFrame:
    metrics = pd.read_json(layout.metrics("fleets")).T
    drawn, home = metrics["import_twh"], metrics["home_twh"].fillna(metrics["import_twh"])
    return pd.DataFrame(
        {
            "Fleet": [TECHNOLOGIES[model].title for model in metrics.index],
            "Owners, million": metrics["households"] / 1e6,
            "Drawn, TWh": drawn,
            "At home, TWh": home,
            "Elsewhere, TWh": drawn - home,
            "En route, TWh": metrics["unmet_twh"].fillna(0),
            "Fed in, TWh": metrics["export_twh"],
        }
    )


def _peaks_by_share(fleets: Fleets, title: str, shares: Iterable[float]) -> pd.DataFrame:
    """A row for each case, and a column for each share."""
    cases = [gw.add_suffix("_mw") for (name, _), gw in fleets.items() if name == title]
    return pd.DataFrame({share: [mixed_mw(case, share).max() for case in cases] for share in shares})


def _by_share(fleets: Fleets, title: str) -> plots.Figure:
    peaks = _peaks_by_share(fleets, title, np.linspace(0, 1, 21)).rename(
        columns=lambda share: round(100 * share)
    )
    traces = [
        plots.band(peaks.min(), peaks.max(), "all cases", _LINES[_MIXED]),
        plots.line(peaks.columns, peaks.mean(), "mean peak", _LINES[_MIXED]),
    ]
    return plots.figure(
        traces, plots.axis("Owners who follow prices, %"), plots.axis("GW", rangemode="tozero")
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


def _fleets(study: Study) -> Fleets:
    return {
        (title, study.label(case)): gw for case in study.featured_first for title, gw in _read(case).items()
    }


def _read(case: str) -> dict[str, pd.DataFrame]:
    columns = {f"{name}_mw": name for name in plots.OPERATIONS} | {"grid_mw": _MIXED}
    fleets = {
        technology.title: files.read_result(layout.fleet(model, case))[list(columns)].rename(columns=columns)
        for model, technology in TECHNOLOGIES.items()
    }
    return {title: mw / MW_PER_GW for title, mw in ({_TOGETHER: sum(fleets.values())} | fleets).items()}


def _peaks(gw: pd.DataFrame) -> dict[str, object]:
    when = {
        name: f"{time:%a %d %b, %H:%M}" for name, time in gw.set_axis(clock_time(gw.index)).idxmax().items()
    }
    return {
        "At the share, GW": gw[_MIXED].max(),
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
            for name, colour in _LINES.items()
        ]
    return plots.figure(traces, {}, plots.axis("GW"), **axes)


def _duration(gw: pd.DataFrame) -> plots.Figure:
    curves = {name: duration_curve(gw[name]) for name in _LINES}
    traces = [plots.line(curve.index, curve, name, _LINES[name]) for name, curve in curves.items()]
    hours = plots.axis("Hours in which the load is reached or exceeded", type="log", dtick=1)
    return plots.figure(traces, hours, plots.axis("GW"))
