"""How far the headline figures could move with other households of the same types.

Each type's households are split into two halves. Half the difference between the halves' means estimates the
error of the type's mean, and the types' errors are independent. Halves are less evenly drawn than the whole,
so this errs on the large side.
"""

import numpy as np
import pandas as pd

from micromodels.units import KILO_PER_MEGA, MW_PER_GW
from pipeline import layout
from pipeline.fleet.aggregation import HALVES
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.report.page import Section, Table, number
from pipeline.report.study import Study
from pipeline.runtime import files

_TOP_SHARE = 0.01


def section(study: Study) -> Section:
    table = pd.DataFrame(_row(study, model) for model in TECHNOLOGIES)
    energy, top = (table[name].max() for name in ("Error of the energy, %", "Error of the top hours, %"))
    return Section(
        "Sampling error",
        [
            "A few hundred households stand for millions. These are the standard errors that this causes, "
            "estimated from the difference between two halves of each type's households. Raise "
            "households_per_type to lower them. They say nothing of the assumptions' errors.",
            Table(
                "Standard errors of the means over the cases",
                table,
                "The top hours are the highest 1 % of each case, at the study's share of owners who follow "
                "prices. A type with one household gives no estimate.",
                dict.fromkeys(table.columns[2:], 1),
            ),
        ],
        f"The sample of households leaves a standard error of up to {number(energy, 1)} % in a fleet's "
        f"energy, and {number(top, 1)} % in its top hours."
        if pd.notna(energy)
        else "",
    )


def standard_error(half_gaps: pd.Series, weights: pd.Series) -> float:
    """sqrt(Σ over types of (weight · half the gap between its halves)²)"""
    return float(np.sqrt(((half_gaps * weights) ** 2).sum(skipna=False)))


def _row(study: Study, model: str) -> dict[str, object]:
    totals, shares, share = (
        files.read_result(layout.households(model)),
        study.shares(model),
        study.params.dynamic_share,
    )
    totals = totals.assign(
        drawn=share * totals["import_kwh"] + (1 - share) * totals["inflexible_import_kwh"],
        saving=totals["inflexible_cost_eur"] - totals["cost_eur"],
    )
    each = totals.groupby(["type", "household"], sort=False)[["drawn", "saving"]].mean().groupby("type")
    means, gaps = each.mean().mul(shares, axis=0).sum(), each.agg(_half_gap)
    top_gw, top_gaps_kw = _top_hours(study, model)
    owners = study.adopters.loc[study.params.scenario_year, model]
    top_error_gw = (
        standard_error(top_gaps_kw.where(gaps["drawn"].notna()), owners) / KILO_PER_MEGA / MW_PER_GW
    )
    return {
        "Fleet": TECHNOLOGIES[model].title,
        "Households": totals["household"].nunique(),
        "Error of the energy, %": 100 * standard_error(gaps["drawn"], shares) / means["drawn"],
        "Top hours, GW": top_gw,
        "Error of the top hours, %": 100 * top_error_gw / abs(top_gw),
        "Saving, EUR": means["saving"],
        "Its error, EUR": standard_error(gaps["saving"], shares),
    }


def _half_gap(values: pd.Series) -> float:
    first = len(values) // 2
    return (values.iloc[:first].mean() - values.iloc[first:].mean()) / 2


def _top_hours(study: Study, model: str) -> tuple[float, pd.Series]:
    """Their mean load, and by type the half gap of the mean household in those hours."""
    share, loads_mw, gaps_kw = study.params.dynamic_share, [], []
    for case in study.cases:
        load_mw = files.read_result(layout.fleet(model, case))["grid_mw"]
        top_mw = load_mw.nlargest(max(round(_TOP_SHARE * len(load_mw)), 1))
        types = files.read_result(layout.dispatch(model, case)).loc[top_mw.index].groupby("type").mean()
        loads_mw.append(top_mw.mean())
        gaps_kw.append(
            share * types[HALVES.format("optimised")] + (1 - share) * types[HALVES.format("inflexible")]
        )
    return float(np.mean(loads_mw)) / MW_PER_GW, sum(gaps_kw) / len(gaps_kw)
