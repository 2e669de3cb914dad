"""The street's load, its peak and its bills, as a page."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from micromodels.seeding import random_stream
from micromodels.tariff import Tariff
from micromodels.timeseries import clock_time, step_hours
from pipeline import plots
from pipeline.report import simultaneity
from pipeline.report.page import Chart, Page, Section, Table, number
from pipeline.report.panels import panel_figure

_DURATION_POINTS = 400
_WEEK = pd.Timedelta(days=7)
_BILLS = {
    "bill_eur": "Bill, EUR",
    "inflexible_eur": "If inflexible, EUR",
    "perfect_knowledge_eur": "With perfect knowledge, EUR",
    "import_kwh": "Drawn, kWh",
    "export_kwh": "Fed in, kWh",
    "peak_kw": "Peak, kW",
    "unmet_load_kwh": "Load not served, kWh",
    "ev_unmet_kwh": "Charged elsewhere, kWh",
    "discomfort_kh": "Discomfort, K·h",
    "unmet_hot_water_kwh": "Hot water not served, kWh",
}
_TARIFFS = {
    "inflexible_eur": "Inflexible",
    "optimised_eur": "Optimised",
    "tariff_alone_saves_eur": "The tariff alone saves",
    "control_saves_eur": "Control saves",
    "tariff_adds_to_control_eur": "The tariff adds to control",
}


def peaks(grid_kw: pd.DataFrame, inflexible_kw: pd.DataFrame) -> pd.DataFrame:
    def row(homes: pd.DataFrame) -> dict[str, object]:
        street, own_kw = homes.sum(axis=1), homes.max().clip(lower=0).sum()
        return {
            "Peak, kW": street.max(),
            "At": f"{clock_time(street.index)[street.argmax()]:%Y-%m-%d %H:%M}",
            "Per home, kW": street.max() / homes.shape[1],
            "Simultaneity factor": street.max() / own_kw if own_kw else np.nan,
            "Highest feed-in, kW": max(-street.min(), 0.0),
        }

    return pd.DataFrame([row(grid_kw), row(inflexible_kw)], pd.Index(plots.OPERATIONS, name="Operation"))


def page(
    grid_kw: pd.DataFrame,
    inflexible_kw: pd.DataFrame,
    bills: pd.DataFrame,
    tariffs: pd.DataFrame | None,
    *,
    knowledge: str,
    tariff: Tariff,
    prices: str,
    prices_are_real: bool,
    weather: str,
) -> Page:
    first, last = clock_time(grid_kw.index[[0, -1]])
    street = pd.DataFrame({"optimised_kw": grid_kw.sum(axis=1), "inflexible_kw": inflexible_kw.sum(axis=1)})
    charts = _load_charts(street)
    sections = [
        _load(street, peaks(grid_kw, inflexible_kw), charts[1:]),
        *([_simultaneity({"optimised": grid_kw, "inflexible": inflexible_kw})] if len(bills) > 1 else []),
        _bills(bills),
        *([] if tariffs is None else [_tariffs(tariffs, tariff)]),
    ]
    return Page(
        f"{len(bills)} home{'s' * (len(bills) > 1)}, {first:%Y-%m-%d} to {last:%Y-%m-%d}",
        f"Each home that follows prices plans all its devices for the lowest bill, with {knowledge} "
        f"knowledge. Prices: {prices}. Weather: {weather}. Loads without a meter file, hot water and trips "
        "are synthetic.",
        sections,
        "" if prices_are_real else "The prices are synthetic, so no figure describes a real year.",
        charts[0],
    )


def _load_charts(street: pd.DataFrame) -> list[Chart]:
    """The whole period, after the week around the peak if it is longer than that."""
    whole = Chart.single("The whole period", _figure(street), "Drag to zoom.")
    first, last = street.index[[0, -1]]
    if last - first <= _WEEK:
        return [whole]
    start = min(max(street["optimised_kw"].idxmax() - _WEEK / 2, first), last - _WEEK)
    return [Chart.single("The week around the peak", _figure(street.loc[start : start + _WEEK])), whole]


def _figure(street: pd.DataFrame) -> plots.Figure:
    return panel_figure(street, {"All homes, kW": tuple(street.columns)}, "", panel_height=280)


def _load(street: pd.DataFrame, table: pd.DataFrame, charts: list[Chart]) -> Section:
    ranks = np.unique((np.linspace(0, 1, _DURATION_POINTS) ** 2 * (len(street) - 1)).round().astype(int))
    hours = (ranks + 1) * step_hours(street.index)
    curves = [
        plots.line(hours, np.sort(street[f"{name}_kw"])[::-1][ranks], name, colour)
        for name, colour in plots.OPERATIONS.items()
    ]
    optimised, inflexible = table["Peak, kW"]
    return Section(
        "Load and peak",
        [
            Table(
                "The peak of all homes together",
                table.reset_index(),
                "Means of a quarter-hour, in German clock time. The simultaneity factor is the joint peak "
                "over the sum of the homes' own.",
                dict.fromkeys(table.columns, 1) | {"Simultaneity factor": 2},
            ),
            *charts,
            Chart.single("Duration curve", plots.figure(curves, plots.axis("Hours"), plots.axis("kW"))),
        ],
        f"The homes draw at most {number(optimised, 1)} kW, against {number(inflexible, 1)} kW if none "
        "followed prices.",
    )


def _simultaneity(loads: Mapping[str, pd.DataFrame]) -> Section:
    groups = pd.concat(
        simultaneity.coincidence(homes.to_numpy(np.float32).T, random_stream(0, "groups")).assign(
            operation=name
        )
        for name, homes in loads.items()
    )
    views: dict[tuple[str, ...], plots.Figure] = {
        (title,): simultaneity.figure(groups, measure, title, "Homes")
        for measure, title in (("factor", "Simultaneity factor"), ("peak_kw", "Peak per home, kW"))
    }
    caption = "Lines are means of random groups of these homes, and bands hold the middle 90 % of them."
    return Section("Simultaneity", [Chart("By the number of homes", ("Measure",), views, caption)])


def _bills(bills: pd.DataFrame) -> Section:
    shown = bills.loc[:, bills.any() | bills.columns.str.endswith("_eur")].rename(columns=_BILLS)
    decimals = {name: 2 if "EUR" in name else 1 for name in shown}
    caption = (
        "With VAT, and the period's share of the yearly charges. What is charged elsewhere is not billed. "
        "Over a few days the better plan can cost more, if it starts with emptier stores or ends with fuller."
    )
    bill, inflexible, perfect = (number(eur, 2) for eur in bills.filter(like="_eur").sum())
    return Section(
        "Bills",
        [Table("By home", shown.rename_axis("Home").reset_index(), caption, decimals)],
        f"The bills add up to {bill} EUR. Inflexibly they would be {inflexible} EUR, and with perfect "
        f"knowledge {perfect} EUR.",
    )


def _tariffs(tariffs: pd.DataFrame, tariff: Tariff) -> Section:
    mean, decimals = tariffs.groupby("tariff", sort=False).mean(), dict.fromkeys(_TARIFFS.values(), 2)
    flat, dynamic = mean.loc["flat"], mean.loc["dynamic"]
    control = number(flat["control_saves_eur"], 2)
    adds, alone = (number(dynamic[f"tariff_{name}_eur"], 2) for name in ("adds_to_control", "alone_saves"))
    by_tariff, by_home = (
        each.rename(columns=_TARIFFS).rename_axis(index=str.title).reset_index() for each in (mean, tariffs)
    )
    return Section(
        "Tariffs",
        [
            "The tariff alone saves the difference to the flat tariff if no device follows prices. Control "
            "saves the difference within a row. The tariff adds to control what the optimised home pays less "
            "than it would, optimised too, on the flat tariff. Here every home is optimised, even one whose "
            "follows_prices is no.",
            f"The flat tariff has {number(tariff.power.eur_per_mwh)} EUR/MWh in place of the wholesale "
            "price. Every saving by a tariff moves with that figure, which is tariff.power.eur_per_mwh.",
            Table("The mean home, EUR", by_tariff, "", decimals),
            Table("Each home, EUR", by_home, "", decimals, folded=True),
        ],
        f"On the flat tariff, control saves the mean home {control} EUR. A dynamic tariff adds {adds} EUR to "
        f"that, and without control it saves {alone} EUR.",
    )
