"""A case's tables, and its page of plots."""

import pandas as pd

from markets.wind_storage import Process
from pipeline import plots
from pipeline.report import Chart, Page, Section, Table
from pipeline.report.page import number
from pipeline.report.panels import panel_figure
from pipeline.studies.origins import span
from pipeline.studies.trading.page import share_bars
from pipeline.studies.trading.wind_storage.cases import WindCase
from pipeline.studies.trading.wind_storage.outcome import Outcome, Trial

_SHOWN_STEPS = 336
_CAPTIONS = {
    "simulated": "Means with 95 % confidence intervals. All policies meet the same courses, so their "
    "differences are known far better than their profits. Each plant's optimum knows its course beforehand.",
    "history": "The processes are fitted to the days before, and the policies learn from those processes "
    "alone.",
}


def describe(case: WindCase) -> str:
    plant, market = case.plant, case.market
    tank = f" and {plant.tank_mwh:,g} MWh of hydrogen" if plant.electrolyser_mw else ""
    minutes = market.lead_steps * market.step_minutes
    ahead = f"{minutes} minutes" if minutes < 120 else f"{minutes / 60:g} hours"
    return (
        f"{plant.wind_mw:,g} MW of wind with a {plant.battery_mwh:,g} MWh battery{tank}, sold {ahead} ahead"
    )


def title(course: str, trial: Trial, case: WindCase) -> str:
    if course == "history":
        return f"The history from {span(next(iter(trial.schedules.values())).index)}"
    return f"{case.courses:,} simulated courses of {'a day' if case.days == 1 else f'{case.days} days'}"


def summary(trial: Trial) -> pd.DataFrame:
    scores = trial.scores
    decimals = 0 if scores["optimum_eur"].max() >= 100_000 else 1
    cells = {
        "% of optimum": _intervals(100 * scores["share"], 100 * scores["share_margin"], 1),
        "profit EUR": _intervals(scores["profit_eur"], scores["profit_margin_eur"], decimals),
        f"EUR over {scores.index[0]}": _intervals(scores["lead_eur"], scores["lead_margin_eur"], decimals),
        "optimum EUR": [number(eur, decimals) for eur in scores["optimum_eur"]],
    }
    return pd.DataFrame(cells, scores.index)


def build(case: WindCase, outcome: Outcome, origin: str) -> Page:
    sections = [_section(course, trial, case) for course, trial in outcome.trials.items()]
    return Page(describe(case), f"{origin} {describe_process(outcome.process)}", sections)


def describe_process(process: Process) -> str:
    return (
        f"The price is {number(process.profile_eur_per_mwh.mean(), 1)} EUR/MWh on average and strays from "
        f"its daily profile by {number(process.spread_eur_per_mwh, 1)}, with a memory of "
        f"{number(process.price_memory_h, 1)} h. The wind at 10 m has the Weibull shape "
        f"{process.weibull_shape:.2f}, the scale {process.weibull_scale_m_per_s:.2f} m/s and a memory of "
        f"{number(process.wind_memory_h, 1)} h."
    )


def _intervals(values: pd.Series, margins: pd.Series, decimals: int) -> list[str]:
    return [
        number(value, decimals) + (f" ± {number(margin, decimals)}" if margin > 0 else "")
        for value, margin in zip(values, margins, strict=True)
    ]


def _section(course: str, trial: Trial, case: WindCase) -> Section:
    views: dict[tuple[str, ...], plots.Figure] = {
        (name,): _panels(schedule, case) for name, schedule in trial.schedules.items()
    }
    blocks: list[Chart | Table] = [
        Chart.single("Share of the optimum", _shares(trial.scores)),
        Table("Profits", summary(trial).reset_index(), _CAPTIONS[course]),
        _energy(trial.scores),
        Chart("The first steps of one course", ["Policy"], views),
    ]
    finding = _finding(trial.scores.loc[trial.scores.index.isin(case.policies)])
    return Section(title(course, trial, case), blocks, finding)


def _finding(scores: pd.DataFrame) -> str:
    if scores["share"].isna().all():
        return "Not even perfect foresight earns anything, so shares are undefined."
    name = scores["share"].idxmax()
    return f"The best policy is {name}, with {number(100 * scores.loc[name, 'share'], 1)} % of the optimum."


def _shares(scores: pd.DataFrame) -> plots.Figure:
    share, margin = (100 * scores["share"]).round(1), (100 * scores["share_margin"]).round(1)
    colours = [plots.COLOURS[0] if name.startswith("adp") else plots.GREY for name in scores.index]
    errors = {"array": margin, "thickness": 1, "visible": bool(margin.notna().any())}
    profit = plots.axis("Profit, % of that under perfect foresight", range=[min(0, share.min()), 100])
    return share_bars(share, {"marker": {"color": colours}, "error_x": errors}, profit)


def _energy(scores: pd.DataFrame) -> Table:
    output = scores["output_mwh"].where(scores["output_mwh"] > 0)
    uses = ("delivered", "hydrogen", "curtailed", "lost", "short")
    shares = {f"{use} %": 100 * scores[f"{use}_mwh"] / output for use in uses}
    table = pd.DataFrame({"output MWh": scores["output_mwh"], **shares})
    caption = (
        "Shares of the output. Hydrogen is what is sold or left; lost is what conversion and self-discharge "
        "take. Short is what was sold and not delivered."
    )
    return Table("Where the energy goes", table.reset_index(), caption, dict.fromkeys(table, 1))


def _panels(schedule: pd.DataFrame, case: WindCase) -> plots.Figure:
    table = schedule.iloc[:_SHOWN_STEPS].rename(
        columns={
            "price_eur_per_mwh": "price",
            "battery_mwh": "stored_battery_mwh",
            "tank_mwh": "stored_hydrogen_mwh",
        }
    )
    table.iloc[: case.market.lead_steps, table.columns.get_loc("price")] = float("nan")
    panels = {"EUR/MWh": ["price"], "MWh a step": ["sold_mwh", "output_mwh", "short_mwh"]}
    panels["Battery, MWh"] = ["stored_battery_mwh"]
    if case.plant.electrolyser_mw:
        panels["Tank, MWh"] = ["stored_hydrogen_mwh"]
    return panel_figure(table, panels, "")
