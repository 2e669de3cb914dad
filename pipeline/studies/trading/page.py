"""A backtest's table, and its page of plots."""

from functools import partial
from typing import Any

import pandas as pd

from markets.trading.market import PRICE_COLUMN, Terms
from micromodels.timeseries import clock_time
from pipeline import plots
from pipeline.report import Chart, Page, Section, Table
from pipeline.report.page import number
from pipeline.report.panels import panel_figure
from pipeline.studies.trading.outcome import NO_BATTERY, OPTIMUM, Outcome

SHARE, SPREAD, GAIN = "% of optimum", "± over seeds", "gain EUR"
_COLUMNS = {  # a score's heading and decimals
    "share_of_optimum": (SHARE, 1),
    "spread": (SPREAD, 1),
    "gain_eur": (GAIN, 3),
    "wear_eur": ("wear EUR", 3),
    "fee_eur": ("fee EUR", 3),
    "penalty_eur": ("penalty EUR", 3),
    "cycles": ("cycles", 1),
    "health": ("health %", 1),
    "peak_kw": ("peak kW", 2),
    "variance_kw2": ("variance kW²", 3),
    "above_cap_kwh": ("above cap kWh", 1),
    "mean_cvar_eur": ("mean CVaR EUR", 1),
}
_DECIMALS = dict(_COLUMNS.values())
_SHOWN_DAYS = 7
_PLACES = {"arbitrage": "trading alone", "peak_shaving": "shaving a load's peaks", "park": "in a park"}


def describe(terms: Terms) -> str:
    return f"{terms.battery.capacity_kwh:,g} kWh and {terms.battery.power_kw:,g} kW, {_PLACES[terms.mode]}"


def summary(outcome: Outcome) -> pd.DataFrame:
    """Means over the seeds, the best first. Costs that nobody has are left out."""
    by_strategy = outcome.scores.groupby("strategy", sort=False)
    table = by_strategy.mean().assign(spread=by_strategy["share_of_optimum"].std().fillna(0.0))
    table[["share_of_optimum", "spread", "health"]] *= 100
    unused = [name for name in ("spread", "wear_eur", "fee_eur", "penalty_eur") if not table[name].any()]
    table = table.sort_values("gain_eur", key=lambda eur: -eur.round(6), kind="stable").drop(columns=unused)
    return pd.DataFrame({heading: table[name] for name, (heading, _) in _COLUMNS.items() if name in table})


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """For the console, whose code page may lack the true minus sign."""
    cells = {name: table[name].map(partial(number, decimals=n)) for name, n in _decimals(table).items()}
    return pd.DataFrame(cells).replace("−", "-", regex=True)


def _decimals(table: pd.DataFrame) -> dict[str, int]:
    """Large sums of money are given to the cent."""
    return {name: min(_DECIMALS[name], 2 if table[name].abs().max() >= 1000 else 3) for name in table}


def build(outcome: Outcome, terms: Terms, origin: str) -> Page:
    table = summary(outcome)
    colours = _colours(table.index)
    caption = (
        "The gain is the reward over that without a battery, after wear, fees and penalties. The optimum "
        "knows all prices. With several seeds, figures are means, and ± is the share's standard deviation."
    )
    scores: list[Chart | Table] = [
        Chart.single("Share of the optimum", _shares(table, colours)),
        Table("Scores", table.reset_index(), caption, _decimals(table)),
    ]
    schedules = {name: schedule for name, schedule in outcome.schedules.items() if name != NO_BATTERY}
    shown = max(_SHOWN_DAYS * terms.steps_per_day, 2)
    views: dict[Any, plots.Figure] = {(name,): _panels(rows.iloc[:shown]) for name, rows in schedules.items()}
    course = [
        Chart.single("Gain so far", _gains(schedules, colours), "With the first seed."),
        Chart("The first days", ["Strategy"], views, "The battery's power is positive when it charges."),
    ]
    sections = [Section("Scores", scores, _finding(table)), Section("Over time", course)]
    if outcome.cvar is not None:
        sections.append(_risk(outcome.cvar, colours))
    return Page(f"A battery of {describe(terms)}", origin, sections)


def _colours(names: pd.Index) -> dict[str, str]:
    strategies = names.drop([OPTIMUM, NO_BATTERY], errors="ignore")
    palette = [colour for colour in (*plots.COLOURS, plots.SURROGATE_COLOUR) if colour != "#333333"]
    found = {name: palette[position % len(palette)] for position, name in enumerate(strategies)}
    return found | {OPTIMUM: "#333333", NO_BATTERY: plots.GREY}


def _finding(table: pd.DataFrame) -> str:
    if table[SHARE].isna().all():
        return "Not even perfect foresight gains anything, so shares are undefined."
    name = table.index.drop([OPTIMUM, NO_BATTERY], errors="ignore")[0]
    gain, share = table.loc[name, [GAIN, SHARE]]
    return (
        f"The best strategy is {name}. It gains {number(gain, 2)} EUR, {number(share, 1)} % of the optimum."
    )


def _shares(table: pd.DataFrame, colours: dict[str, str]) -> plots.Figure:
    table = table.drop(NO_BATTERY, errors="ignore")
    style: plots.Trace = {"marker": {"color": [colours[name] for name in table.index]}}
    if SPREAD in table:
        style["error_x"] = {"array": table[SPREAD].round(1).where(table[SPREAD] > 0), "thickness": 1}
    return share_bars(table[SHARE], style, plots.axis("Gain, % of that under perfect foresight"))


def share_bars(percent: pd.Series, style: plots.Trace, axis: dict[str, Any]) -> plots.Figure:
    """A bar for each share of the optimum, with its figure beside its name."""
    bars = {"type": "bar", "orientation": "h", "y": percent.index, "x": percent.round(1), "hoverinfo": "x+y"}
    ticks = [f"{name}: {number(share, 1)} %" for name, share in percent.items()]
    names = plots.axis("", type="category", autorange="reversed", tickvals=percent.index, ticktext=ticks)
    return plots.figure([bars | style], axis, names, height=110 + 34 * len(percent), hovermode="y")


def _gains(schedules: dict[str, pd.DataFrame], colours: dict[str, str]) -> plots.Figure:
    traces = []
    for name, schedule in schedules.items():
        total = schedule["gain_eur"].cumsum().iloc[:: -max(len(schedule) // 1000, 1)].iloc[::-1]
        times = clock_time(total.index).strftime("%Y-%m-%d %H:%M")
        traces.append(plots.line(times, total, name, colours[name]))
    return plots.figure(traces, plots.axis("German clock time", type="date"), plots.axis("EUR"), height=420)


def _panels(schedule: pd.DataFrame) -> plots.Figure:
    table = schedule.rename(
        columns={PRICE_COLUMN: "price", "grid_kw": "import_kw", "cap_kw": "import_max_kw"}
    )
    panels = {"EUR/MWh": ["price"], "Battery, kW": ["battery_kw"], "Stored, kWh": ["stored_kwh"]}
    if "load_kw" in table:
        panels["Meter, kW"] = ["import_kw", "load_kw", "import_max_kw"]
    if "generation_kw" in table:
        table["sold_kw"] = -table["import_kw"]
        panels["Park, kW"] = ["sold_kw", "generation_kw"]
    return panel_figure(table, panels, "")


def _risk(cvar: pd.DataFrame, colours: dict[str, str]) -> Section:
    bars = [
        {"type": "bar", "name": name, "x": cvar.index, "y": eur.round(1), "marker": {"color": colours[name]}}
        for name, eur in cvar.items()
    ]
    figure = plots.figure(bars, plots.axis("Month", type="category"), plots.axis("EUR a day"))
    caption = "How far the worst tenth of a month's days fall below its mean daily revenue, after fees."
    table = Table("The same as a table", cvar.reset_index(), decimals=dict.fromkeys(cvar, 1), folded=True)
    return Section("Risk", [Chart.single("90 % CVaR of daily revenue", figure, caption), table])
