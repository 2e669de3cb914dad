"""A week in the life of one household of each type."""

from collections.abc import Mapping

import pandas as pd

from micromodels.timeseries import clock_time
from pipeline import plots
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Chart, Section
from pipeline.report.panels import panel_figure
from pipeline.report.sample import Member, Sample
from pipeline.report.study import Study


def section(study: Study, samples: Mapping[str, Sample]) -> Section:
    weeks = telling_weeks(study.cases[study.featured])
    views: dict[tuple[str, ...], plots.Figure] = {
        (TECHNOLOGIES[model].title, member.household.kind.type, label): _figure(study, model, member, week)
        for model, sample in samples.items()
        for member in sample.examples
        for label, week in weeks.items()
    }
    return Section(
        "Dispatch",
        [
            "Each household runs its device for the lowest bill. It is compared with inflexible operation, "
            "which ignores prices: the battery stores any surplus and covers any deficit, the heat pump "
            "follows a thermostat, and the car charges as soon as it is plugged in.",
            Chart(
                "A week of one household",
                ("Technology", "Household type", "Week"),
                views,
                "Grid power is positive when drawn. Stored energy and temperatures are those of optimised "
                "operation. Drag to zoom. For any other household, case or day, run hausflex inspect.",
            ),
        ],
    )


def telling_weeks(series: pd.DataFrame) -> dict[str, slice]:
    """The coldest and the sunniest of the longest calendar weeks, which are whole if any is."""
    days = clock_time(series.index).tz_localize(None).normalize()
    mondays = days - pd.to_timedelta(days.dayofweek, unit="D")
    lengths = days.to_series().groupby(mondays).nunique()
    means = series.groupby(mondays).mean()[lengths == lengths.max()]
    chosen = {means["pv_kw_per_kwp"].idxmax(): "sunniest"} | {means["temp_air_c"].idxmin(): "coldest"}
    weeks = {name: series.index[mondays == monday] for monday, name in reversed(chosen.items())}
    return {
        f"{name}, from {clock_time(week)[0]:%d %b %Y}": slice(week[0], week[-1])
        for name, week in weeks.items()
    }


def _figure(study: Study, model: str, member: Member, week: slice) -> plots.Figure:
    assert member.table is not None
    title = f"{member.household.name} ({member.equipment}) in {study.label(study.featured)}"
    return panel_figure(member.table.loc[week], TECHNOLOGIES[model].panels, title)
