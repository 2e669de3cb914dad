"""Each surrogate against the optimised fleet that it stands in for."""

import json
from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from micromodels.timeseries import HOUR
from pipeline import layout, plots
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Chart, Section, Table, number
from pipeline.report.panels import panel_figure
from pipeline.report.study import Study, listed
from pipeline.runtime import files

_WEEK = pd.Timedelta(days=7)
_BINS = 80
_MODES = {"closed_loop": "closed loop", "one_step_ahead": "one step ahead"}
_SCORES = {
    "skill": "Skill",
    "mae_mw": "MAE, MW",
    "rmse_mw": "RMSE, MW",
    "mae_percent_of_range": "MAE, % of range",
}

Scores = Mapping[str, Mapping[str, Mapping[str, float | None]]]


def section(study: Study) -> Section:
    scores: Scores = json.loads(layout.metrics("surrogates").read_text(encoding="utf-8"))
    titles = {model: technology.title for model, technology in TECHNOLOGIES.items()}
    compared = {title: files.read_result(layout.predictions(model)) for model, title in titles.items()}
    weeks: dict[tuple[str, ...], plots.Figure] = {
        (title, name): _week(study, week)
        for title, table in compared.items()
        for name, week in ranked_weeks(table).items()
    }
    skills = [
        f"{number(scores[model]['closed_loop']['skill'], 2)} for {TECHNOLOGIES[model].plural}"
        for model in titles
    ]
    return Section(
        "Surrogates",
        [
            "A surrogate is a neural network that answers for a whole fleet. It is scored on "
            f"{_held_out(study)}. In closed loop it runs on its own past answers, as in a market model. One "
            "step ahead it is given the fleet's true state each hour.",
            Table(
                "Scores on held-out data",
                _scores(scores),
                "Skill = 1 − MAE of the surrogate / MAE of the inflexible load, both against the optimised "
                "fleet. It is undefined where optimised and inflexible operation hardly differ.",
                {"Skill": 2, "MAE, % of range": 1},
            ),
            Chart(
                "Surrogate and truth in closed loop",
                ("Technology", "Week"),
                weeks,
                "The held-out weeks are ranked by the surrogate's mean absolute error.",
            ),
            Chart(
                "Distribution of the hourly error",
                ("Technology",),
                {(title,): _errors(table) for title, table in compared.items()},
                "The inflexible load shows what a model that ignores flexibility gets wrong. The log scale "
                "brings out the rare large errors.",
            ),
            Chart(
                "Losses of the cross-validation folds",
                ("Technology",),
                {
                    (title,): _losses(pd.read_csv(layout.plot(f"{model}_losses")))
                    for model, title in titles.items()
                },
                "Solid lines are validation losses, and dotted lines training losses. Each fold keeps the "
                "network of its best epoch.",
            ),
        ],
        f"On held-out data the surrogates' skill in closed loop is {listed(skills)}, where 1 is exact "
        f"and 0 is no better than ignoring flexibility.{_price_note(study)}",
    )


def ranked_weeks(compared: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The weeks of median and extreme error. If no seven days are without a gap, the longest runs serve."""
    table = compared.reset_index()
    run = ((table["time"].diff() != HOUR) | (table["case"] != table["case"].shift())).cumsum()
    week_of_run = run.groupby(run).cumcount() // (_WEEK // HOUR)
    weeks = [week for _, week in compared.groupby([run.to_numpy(), week_of_run.to_numpy()])]
    longest = max(map(len, weeks))
    weeks = [week for week in weeks if len(week) == longest]
    weeks.sort(key=lambda week: (week["surrogate_mw"] - week["optimised_mw"]).abs().mean())
    return {"median error": weeks[len(weeks) // 2], "largest error": weeks[-1], "smallest error": weeks[0]}


def _price_note(study: Study) -> str:
    scored = study.tests or study.cases
    return " The held-out data have synthetic prices." if set(scored) & set(study.synthetic) else ""


def _held_out(study: Study) -> str:
    tests = [study.label(name) for name in study.tests]
    if tests:
        return f"{listed(tests)}, which it never saw in training"
    return f"blocks of days that were kept out of training, {study.scope}, as the study has no test case"


def _scores(scores: Scores) -> pd.DataFrame:
    rows = [
        {"Technology": technology.title, "Mode": label}
        | {title: scores[model][mode][name] for name, title in _SCORES.items()}
        for model, technology in TECHNOLOGIES.items()
        for mode, label in _MODES.items()
    ]
    return pd.DataFrame(rows).astype(dict.fromkeys(_SCORES.values(), float))


def _week(study: Study, week: pd.DataFrame) -> plots.Figure:
    panels = {"Fleet, MW": ("surrogate_mw", "optimised_mw", "inflexible_mw")}
    return panel_figure(week, panels, study.label(week["case"].iloc[0]), panel_height=310)


def _errors(compared: pd.DataFrame) -> plots.Figure:
    errors = compared[["inflexible_mw", "surrogate_mw"]].sub(compared["optimised_mw"], axis=0)
    edges = np.histogram_bin_edges(errors, _BINS)
    bars = [
        {"type": "bar", "name": name, "x": plots.rounded(edges[:-1] + np.diff(edges) / 2), "opacity": 0.7}
        | {
            "y": np.histogram(errors[f"{name}_mw"], edges)[0],
            "width": edges[1] - edges[0],
            "marker": {"color": colour},
        }
        for name, colour in (
            ("inflexible", plots.OPERATIONS["inflexible"]),
            ("surrogate", plots.SURROGATE_COLOUR),
        )
    ]
    error = plots.axis("Load less the optimised load, MW", exponentformat="none", separatethousands=True)
    return plots.figure(bars, error, plots.axis("Hours", type="log", dtick=1), barmode="overlay")


def _losses(losses: pd.DataFrame) -> plots.Figure:
    traces = [
        plots.line(fold["epoch"], fold[f"{kind}_loss"], f"fold {name}{suffix}", colour, dash=dash)
        | {"mode": "lines+markers", "legendgroup": str(name), "showlegend": not suffix}
        for (name, fold), colour in zip(losses.groupby("fold"), cycle(plots.COLOURS))
        for kind, dash, suffix in (("validation", "solid", ""), ("training", "dot", ", training"))
    ]
    epochs = plots.axis("Epoch", dtick=max(1, int(losses["epoch"].max()) // 10))
    return plots.figure(traces, epochs, plots.axis("Loss", rangemode="tozero"))
