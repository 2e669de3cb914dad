"""The sections of the expansion's report. Each speaks first of the first plan that it is given."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from markets.expansion import Problem
from markets.expansion.prices import CO2
from markets.expansion.problem import HOURS_PER_YEAR, MW_PER_GW, UNSERVED
from pipeline import plots
from pipeline.report.page import Chart, Section, Table, number
from pipeline.studies.expansion.plan import Planned

Plans = Mapping[str, Planned]
Views = dict[tuple[str, ...], plots.Figure]

_PER_THOUSAND = 1e-3
_COLOURS = {
    "nuclear": "#CC79A7",
    "lignite": "#7A4B22",
    "hard_coal": "#333333",
    "gas_ccgt": "#D55E00",
    "gas_ocgt": "#F2A069",
    "oil": "#6B3FA0",
    "must_run": "#B0B0B0",
    "biomass": "#009E73",
    "hydro": "#1B3F73",
    "wind_onshore": "#56B4E9",
    "wind_offshore": "#0072B2",
    "solar": "#F0E442",
    "pumped_hydro": "#8FD3C7",
    "battery": "#B5CF4A",
    UNSERVED: "#E00000",
}
# Section 8.7 of the En4U report (Frey et al. 2025): the change in per cent over ten years from 2020.
_EN4U = {
    "plain": {"wind": 87, "gas": 15, "oil": -100},
    "market": {"wind": 81, "gas": 18, "oil": -100},
    "sequential": {"wind": 82, "gas": 17, "oil": -100},
    "parallel": {"wind": 84, "gas": 16, "oil": -100},
}
_MODELS = {"sddp": "SDDP", "market": "market", "both": "mean of both"}


def portfolio(plans: Plans, problem: Problem) -> Section:
    gw = {name: _capacity_gw(plan, problem) for name, plan in plans.items()}
    first, (start, *_, end) = next(iter(gw.values())), next(iter(gw.values())).index
    ends = pd.DataFrame(
        {str(start): first.iloc[0]} | {f"{end}, {name}": table.iloc[-1] for name, table in gw.items()}
    )
    ends.loc["total"] = ends.sum()
    change = (first.iloc[-1] - first.iloc[0]).loc[lambda gw: gw.abs() >= 0.05].sort_values(ascending=False)
    changes = (
        ", ".join(f"{name} {_signed(value, 1)} GW" for name, value in change.items()) or "nothing changes"
    )
    blocks: list[Chart | Table] = [
        Chart("Capacity", ["Strategy"], {(name,): _stacked(table, "GW") for name, table in gw.items()}),
        Table(
            "Capacity in GW", ends.rename_axis("Technology").reset_index(), decimals=dict.fromkeys(ends, 1)
        ),
        _beside_en4u(gw),
        _decisions(plans),
    ]
    return Section("Portfolio", blocks, f"From {start} to {end}: {changes}.")


def _capacity_gw(plan: Planned, problem: Problem) -> pd.DataFrame:
    """Years by technologies, from the year before the first."""
    mw = plan.table["capacity_mw"].unstack()[problem.names]
    mw.loc[problem.years[0] - 1] = problem.figures("existing_mw")
    return _by_technology(mw.sort_index(), problem) / MW_PER_GW


def _by_technology(table: pd.DataFrame, problem: Problem) -> pd.DataFrame:
    technology = {name: asset.technology for name, asset in problem.assets.items()}
    return table.rename(columns=technology).T.groupby(level=0, sort=False).sum().T


def _beside_en4u(gw: Mapping[str, pd.DataFrame]) -> Table:
    rows: list[dict[str, object]] = [{"Strategy": strategy} for strategy in gw]
    for row, (strategy, table) in zip(rows, gw.items(), strict=True):
        for kind, theirs in _EN4U[strategy].items():
            before, *_, after = table.filter(regex=f"^{kind}").sum(axis=1)
            row[f"{kind}, here"] = 100 * (after / before - 1) if before else np.nan
            row[f"{kind}, En4U"] = theirs
    caption = "En4U (Frey et al. 2025) planned ten years from 2020, with other costs, limits and weather."
    return Table("Change of capacity in per cent, beside the En4U report", pd.DataFrame(rows), caption)


def _decisions(plans: Plans) -> Table:
    moves = pd.concat({name: plan.table[["built_mw", "retired_mw"]] for name, plan in plans.items()})
    moves = moves[moves.any(axis=1)].reset_index()
    moves.columns = ["Strategy", "Year", "Asset", "Built, MW", "Retired, MW"]
    return Table("Every decision", moves.astype({"Year": str}), folded=True)


def operation(plans: Plans, problem: Problem) -> Section:
    twh = {
        name: _by_technology(plan.table["output_gwh"].unstack()[[*problem.plants, UNSERVED]], problem)
        * _PER_THOUSAND
        for name, plan in plans.items()
    }
    table = next(iter(plans.values())).table
    hours = pd.concat(problem.hours).groupby(level=0)
    years = pd.DataFrame(
        {
            "Demand, TWh": hours["demand_mw"].mean() * HOURS_PER_YEAR / 1e6,
            "Of it new household devices, TWh": hours["households_mw"].mean() * HOURS_PER_YEAR / 1e6,
            "Peak, GW": hours["demand_mw"].max() / MW_PER_GW,
            "CO2, Mt": table["co2_kt"].groupby(level="year").sum() * _PER_THOUSAND,
            "Unserved, GWh": table["output_gwh"].xs(UNSERVED, level="asset"),
        }
    )
    co2, price = years["CO2, Mt"], problem.economy.unserved_eur_per_mwh
    blocks: list[Chart | Table] = [
        Chart("Expected output", ["Strategy"], {(name,): _stacked(t, "TWh") for name, t in twh.items()}),
        Table(
            f"The years of the strategy '{next(iter(plans))}'",
            years.rename(index=str).rename_axis("Year").reset_index(),
            "On the representative periods. The households' own PV counts against their demand.",
            dict.fromkeys(years, 1),
        ),
    ]
    finding = (
        f"Emissions go from {number(co2.iloc[0])} to {number(co2.iloc[-1])} Mt a year. "
        f"{number(years['Unserved, GWh'].sum(), 1)} GWh go unserved in all, at {number(price)} EUR/MWh."
    )
    return Section("Operation", blocks, finding)


def search(plans: Plans) -> Section:
    counts = ", ".join(
        f"{name} {len(plan.steps)}{'' if plan.figures['converged'] else ' (not converged)'}"
        for name, plan in plans.items()
    )
    finding = f"Portfolios tried: {counts}."
    if "plain" in plans:
        figures = plans["plain"].figures
        finding = (
            f"No portfolio costs less than {number(figures['lower_meur'])} million EUR. The plain model's "
            f"costs {number(figures['upper_meur'])} ± {number(figures['half_width_meur'], 1)} (95 %): "
            f"a gap of {number(100 * figures['gap'], 3)} %. {finding}"
        )
    caution = (
        "Only the plain model's lower bound is valid. The market's cuts need not be: its bids are not costs, "
        "and its stores do not trade as one. The strategies' objectives differ, so their curves do too."
    )
    views: Views = {(name,): _bounds(plan.steps) for name, plan in plans.items()}
    return Section("Convergence", [Chart("The search", ["Strategy"], views), caution], finding)


def _bounds(steps: pd.DataFrame) -> plots.Figure:
    series = {"best portfolio, by the cuts": steps["best_meur"], "master's bound": steps["bound_meur"]}
    lines = _lines(np.arange(len(steps)) + 1, pd.DataFrame(series) * _PER_THOUSAND)
    traces = [line | {"mode": "lines+markers"} for line in lines]
    return plots.figure(traces, plots.axis("Portfolios tried"), plots.axis("Billion EUR"))


def out_of_sample(summary: pd.DataFrame, outcomes: pd.DataFrame, planned_on: str) -> Section:
    weathers, both = list(outcomes["weather"].unique()), summary.loc["both"].drop("plain")
    where = "the weather of the plans" if weathers == [planned_on] else f"{len(weathers)} other weather(s)"
    widest = summary[["half_width_paths_meur", "half_width_weathers_meur"]].max(axis=1)
    differences = ", ".join(
        f"{name} {_signed(row['difference_meur'])} ± {number(widest['both', name])}"
        for name, row in both.iterrows()
    )
    table = summary.rename(index=_MODELS, level="model").reset_index()
    table.columns = [
        "Run in",
        "Strategy",
        "Cost",
        "±",
        "Against plain",
        "± paths",
        "± weathers",
        "Unserved, GWh",
    ]
    caption = (
        f"{outcomes['path'].nunique()} fresh price paths in each of {', '.join(weathers)}. "
        "All strategies meet the same ones. The 95 % intervals of the difference are over the paths, and "
        "over the weathers."
    )
    blocks: list[Chart | Table] = [
        Chart.single(
            "Cost against the plain model",
            _differences(summary, widest),
            "By the model that runs the portfolio, with the wider of the two intervals.",
        ),
        Table("Total cost in million EUR", table, caption),
    ]
    return Section(
        "Out of sample", blocks, f"In {where}, in million EUR against the plain model (95 %): {differences}."
    )


def _differences(summary: pd.DataFrame, half_width: pd.Series) -> plots.Figure:
    traces = []
    for (model, name), colour in zip(_MODELS.items(), plots.COLOURS, strict=False):
        rows = summary.loc[model].drop("plain")
        bars = _bars(rows.index, rows["difference_meur"], name, colour)
        traces.append(bars | {"error_y": {"array": plots.rounded(half_width[model].drop("plain"))}})
    return plots.figure(traces, plots.axis("Strategy"), plots.axis("Million EUR"))


def assumptions(problem: Problem) -> Section:
    views: Views = {(name,): _price_levels(problem, name) for name in problem.prices.nodes[0][0]}
    uncertain_first = dict(sorted(views.items(), key=lambda view: -len(view[1]["data"])))
    assets = pd.DataFrame({"Asset": problem.names})
    for heading, field in {
        "Existing, MW": "existing_mw",
        "Unit, MW": "unit_mw",
        "May retire, MW a year": "retire_mw_per_year",
        "May be built, MW a year": "build_mw_per_year",
        "Investment, EUR/kW": "investment_eur_per_kw",
        "Fixed cost, EUR/kW a year": "fixed_eur_per_kw_year",
    }.items():
        assets[heading] = problem.figures(field)
    return Section(
        "Assumptions", [Chart("Prices on the tree", ["Price"], uncertain_first), Table("Assets", assets)]
    )


def _price_levels(problem: Problem, name: str) -> plots.Figure:
    quantiles = [np.quantile([node[name] for node in nodes], [1, 0.5, 0]) for nodes in problem.prices.nodes]
    levels = pd.DataFrame(quantiles, columns=["highest", "median", "lowest"])
    if levels["highest"].equals(levels["lowest"]):
        levels = levels["median"].to_frame(name)
    unit = "EUR per tonne" if name == CO2 else "EUR per MWh of heat"
    return plots.figure(_lines(problem.years, levels), _year_axis(), plots.axis(unit, rangemode="tozero"))


def _stacked(table: pd.DataFrame, unit: str) -> plots.Figure:
    spare = cycle(plots.COLOURS)
    traces = [_bars(table.index, table[name], name, _COLOURS.get(name) or next(spare)) for name in table]
    legend = {"orientation": "v", "x": 1.01, "y": 1, "yanchor": "top"}
    return plots.figure(traces, _year_axis(), plots.axis(unit), barmode="stack", legend=legend, height=440)


def _lines(x: ArrayLike, table: pd.DataFrame) -> list[plots.Trace]:
    return [plots.line(x, table[name], name, colour) for name, colour in zip(table, cycle(plots.COLOURS))]


def _bars(x: pd.Index, y: pd.Series, name: str, colour: str) -> plots.Trace:
    return {"type": "bar", "x": x, "y": plots.rounded(y), "name": name, "marker": {"color": colour}}


def _year_axis() -> dict[str, object]:
    return plots.axis("Year", dtick=1, tickformat="d")


def _signed(value: float, decimals: int = 0) -> str:
    return f"{'+' if round(value, decimals) > 0 else ''}{number(value, decimals)}"
