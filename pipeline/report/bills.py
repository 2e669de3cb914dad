"""Bills, savings against inflexible operation, and the needs that went unmet."""

from collections.abc import Mapping

import pandas as pd
from markupsafe import Markup

from pipeline import layout, plots
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report import types
from pipeline.report.page import Chart, Section, Table, number, span
from pipeline.report.study import Study, listed
from pipeline.runtime import files

_BAR_COLOURS = plots.COLOURS[2:]


def section(study: Study) -> Section:
    totals = {model: _totals(model) for model in TECHNOLOGIES}
    means = {model: fleet_means(table, study.shares(model)) for model, table in totals.items()}
    by_type: dict[tuple[str, ...], plots.Figure] = {
        (TECHNOLOGIES[model].title, study.label(case)): _by_type(
            table[table["case"] == case], study.days(case)
        )
        for model, table in totals.items()
        for case in study.featured_first
    }
    savings = [
        f"{span(means[model]['saving_eur'])} EUR with {TECHNOLOGIES[model].one_device}" for model in means
    ]
    return Section(
        "Bills and savings",
        [
            "A saving is the inflexible less the optimised bill of the same household under the same tariff. "
            "With PV the bill covers the whole house, less feed-in pay, and can be negative. For a heat pump "
            "or a car it covers that device. Means weight the types by their owners in "
            f"{study.params.scenario_year}.",
            Chart.single("Mean saving by case", _by_case(study, means)),
            types.key(study),
            Chart(
                "Bills by household type",
                ("Technology", "Case"),
                by_type,
                "Means of each type's simulated households. The saving stands under the type's name.",
            ),
            Table(
                "Shortfalls",
                _shortfalls(totals, means),
                f"Totals of one household {study.period}, {study.scope}. A need that cannot be met is served "
                "as far as possible and counted here, so that no saving hides a cold room or an empty car.",
                dict.fromkeys(["Mean, inflexible", "Mean, optimised", "Worst household, optimised"], 2),
            ),
            Table("Mean bills of every case", _bills(study, means), folded=True),
        ],
        f"Against inflexible operation, what the mean owner saves {study.period} is {listed(savings)}, "
        f"{study.scope}.",
    )


def fleet_means(totals: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    """Σ over types of share · mean household, by case."""
    by_type = totals.groupby(["case", "type"], sort=False).mean(numeric_only=True)
    return by_type.mul(shares, axis=0, level="type").groupby("case", sort=False).sum()


def _totals(model: str) -> pd.DataFrame:
    totals = files.read_result(layout.households(model))
    return totals.assign(saving_eur=totals["inflexible_cost_eur"] - totals["cost_eur"])


def _by_case(study: Study, means: Mapping[str, pd.DataFrame]) -> plots.Figure:
    bars = [
        _bar(TECHNOLOGIES[model].title, colour)
        | {"y": table.index.map(study.label), "x": table["saving_eur"].round(1), "orientation": "h"}
        for (model, table), colour in zip(means.items(), _BAR_COLOURS, strict=False)
    ]
    cases = {"type": "category", "autorange": "reversed", "ticksuffix": " "}
    height = 130 + 38 * len(study.cases)
    saving = plots.axis(f"EUR per household {study.period}")
    return plots.figure(bars, saving, cases, height=height, hovermode="y unified", bargap=0.3)


def _by_type(totals: pd.DataFrame, days: int) -> plots.Figure:
    means = totals.groupby("type", sort=False).mean(numeric_only=True)
    columns = {"inflexible": "inflexible_cost_eur", "optimised": "cost_eur"}
    bars = [
        _bar(name, plots.OPERATIONS[name]) | {"x": means.index, "y": means[column].round(1)}
        for name, column in columns.items()
    ]
    ticks = [Markup("{}<br>{} EUR").format(kind, number(eur)) for kind, eur in means["saving_eur"].items()]
    kinds = plots.axis("Household type and its saving", type="category", tickvals=means.index, ticktext=ticks)
    return plots.figure(bars, kinds, plots.axis(f"Bill, EUR in {days} days"), bargap=0.35)


def _bar(name: str, colour: str) -> plots.Trace:
    return {"type": "bar", "name": name, "marker": {"color": colour}}


def _shortfalls(totals: Mapping[str, pd.DataFrame], means: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Technology": technology.title,
            "Shortfall": title,
            "Mean, inflexible": means[model][f"inflexible_{name}"].mean(),
            "Mean, optimised": means[model][name].mean(),
            "Worst household, optimised": totals[model][name].max(),
        }
        for model, technology in TECHNOLOGIES.items()
        for name, title in technology.shortfalls.items()
    )


def _bills(study: Study, means: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Technology": TECHNOLOGIES[model].title,
            "Case": study.label(str(case)),
            "Inflexible, EUR": mean["inflexible_cost_eur"],
            "Optimised, EUR": mean["cost_eur"],
            "Saving, EUR": mean["saving_eur"],
            "Drawn inflexibly, kWh": mean["inflexible_import_kwh"],
            "Drawn optimised, kWh": mean["import_kwh"],
        }
        for model, table in means.items()
        for case, mean in table.iterrows()
    )
