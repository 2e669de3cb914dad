"""How many households own each technology, year by year."""

from itertools import cycle

import pandas as pd
from plotly.colors import qualitative

from micromodels.adoption import Diffusion
from pipeline import layout, plots
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Chart, Section, Table, number
from pipeline.report.study import Study, listed
from pipeline.runtime import files

_TITLES = {model: technology.title for model, technology in TECHNOLOGIES.items()} | {"pv": "All PV"}
_MILLION = 1e6


def section(study: Study) -> Section:
    millions, year = study.adopters[list(_TITLES)] / _MILLION, study.params.scenario_year
    totals = millions.groupby("year").sum()
    paths = [
        plots.line(totals.index, totals[model], title, colour)
        for (model, title), colour in zip(_TITLES.items(), cycle(plots.COLOURS[2:]))
    ]
    views: dict[tuple[str, ...], plots.Figure] = {("All technologies",): _figure(paths, year)}
    views |= {
        (f"{title}, by type",): _figure(_stack(millions[model]), year) for model, title in _TITLES.items()
    }
    owners = [
        f"{number(totals.loc[year, model], 1)} million {TECHNOLOGIES[model].plural}" for model in TECHNOLOGIES
    ]
    return Section(
        "Adoption",
        [
            f"{_method(study.params.adoption)} Each year's new owners are spread over the household types by "
            "their assumed intention to buy. The paths are a scenario and do not respond to the tariff.",
            Chart("Households that own each technology", ("Show",), views),
            _scenarios(study),
            _backtest(study),
        ],
        f"The scenario for {year} has {listed(owners)} in private households.",
    )


def _method(diffusion: Diffusion) -> str:
    if diffusion.outlook:
        return (
            "Each path starts from the last observed stock at the observed pace, and follows a Bass curve "
            "towards an assumed market potential."
        )
    return "A Bass curve is fitted to each technology's history, up to an assumed market potential."


def _band(diffusion: Diffusion) -> str:
    holds = f"The band holds {100 * diffusion.interval_coverage:g} % of {diffusion.resamples}"
    if diffusion.outlook:
        return (
            f"{holds} drawn paths. Their potential lies between the lowest and the highest scenario, and "
            "their pace strays as it did in the past, for several years at a time."
        )
    return (
        f"{holds} bootstrap fits. It shows how well the history fixes the curve, given the potential, and is "
        "no forecast interval: see the backtest."
    )


def _scenarios(study: Study) -> Chart:
    paths, diffusion = files.read_result(layout.ADOPTION_PATHS) / _MILLION, study.params.adoption
    by_model = dict(iter(paths.groupby("technology")))
    views: dict[tuple[str, ...], plots.Figure] = {
        (title,): _figure(
            _fan(by_model[model], getattr(diffusion, model).scenario), study.params.scenario_year
        )
        for model, title in _TITLES.items()
    }
    caption = (
        f"{_band(diffusion)} The history counts private households only. No more homes have a battery than "
        "have PV."
    )
    return Chart("Scenarios and history", ("Adoption of",), views, caption)


def _fan(paths: pd.DataFrame, chosen: str) -> list[plots.Trace]:
    by_scenario = {name: path.droplevel([0, 1]) for name, path in paths.groupby("scenario", sort=False)}
    path, colour = by_scenario.pop(chosen), plots.COLOURS[2]
    band, history = path.dropna(subset="low"), path["observed"].dropna()
    edges = [plots.line(band.index, band[end], f"{end} end", colour, width=0) for end in ("low", "high")]
    return [
        edges[0] | {"showlegend": False},
        edges[1] | {"showlegend": False, "fill": "tonexty", "fillcolor": "rgba(0, 158, 115, 0.18)"},
        plots.line(path.index, path["households"], f"{chosen} (chosen)", colour, width=2.5),
        *(
            plots.line(other.index, other["households"], str(name), pen, width=1.3, dash="dash")
            for (name, other), pen in zip(by_scenario.items(), cycle(plots.COLOURS[3:6]))
        ),
        plots.line(history.index, history, "history", plots.COLOURS[6]) | {"mode": "markers"},
    ]


def _backtest(study: Study) -> Table:
    names = {"observed": "Observed", "households": "Bass", "low": "Low", "high": "High", "linear": "Linear"}
    rows = (files.read_result(layout.ADOPTION_BACKTEST)[list(names)] / _MILLION).reset_index()
    rows = rows.assign(technology=rows["technology"].map(_TITLES), year=rows["year"].astype(str))
    tested = rows.dropna(subset="low")
    held = tested["observed"].between(tested["low"], tested["high"]).sum()
    return Table(
        f"Backtest: fitted up to {study.params.adoption.backtest_year}",
        rows.rename(columns=names | {"technology": "Technology", "year": "Year"}),
        f"Million households. {held} of {len(tested)} intervals hold the observed value. Linear carries the "
        "last yearly addition forward. Too short a history gives no interval.",
        dict.fromkeys(names.values(), 2),
        folded=True,
    )


def _stack(millions: pd.Series) -> list[plots.Trace]:
    return [
        plots.line(path.index.get_level_values("year"), path, str(kind), colour, width=0.5)
        | {"stackgroup": "types"}
        for (kind, path), colour in zip(millions.groupby("type", sort=False), cycle(qualitative.Safe))
    ]


def _figure(traces: list[plots.Trace], year: int) -> plots.Figure:
    marker = {"type": "line", "x0": year, "x1": year, "y0": 0, "y1": 1, "yref": "paper"}
    marker["line"] = {"color": plots.GREY, "dash": "dot", "width": 1}
    marker["label"] = {
        "text": " scenario year",
        "textposition": "end",
        "textangle": 0,
        "xanchor": "left",
        "yanchor": "top",
    }
    owners = plots.axis("Million households", rangemode="tozero")
    return plots.figure(
        traces, plots.axis("End of year"), owners, shapes=[marker], legend={"traceorder": "normal"}
    )
