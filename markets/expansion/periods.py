"""A few days or weeks that stand for the year, and the calendar that says which stands for which."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field
from scipy.cluster.hierarchy import cut_tree, ward

from markets.day_ahead.merit_order import availability
from markets.expansion.problem import HOURS_PER_YEAR, Problem
from markets.expansion.program import Indices
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats
from micromodels.units import HOURS_PER_DAY, MW_PER_GW

_DAYS = {"day": 1, "week": 7}
_RESCALINGS = 5


class Sampling(Parameters):
    """How the year is reduced to a few periods.

    Attributes:
        period: Their length.
        typical: The number of periods that stand for clusters.
        extreme: The number of those with the highest residual load, which stand for themselves.
    """

    period: Literal["day", "week"] = "day"
    typical: int = Field(default=12, ge=1)
    extreme: int = Field(default=4, ge=0)


@dataclass(frozen=True)
class Periods:
    """The days or weeks that stand for the year.

    Attributes:
        calendar: For each day or week in turn, the period that stands for it.
        demand_gw: Years by periods by steps.
        availability: Years by plants by periods by steps, as a share of the capacity.
    """

    calendar: Indices
    demand_gw: Floats
    availability: Floats

    @property
    def weight_hours(self) -> Floats:
        """Periods by 1: the hours of the year for which one step of each period stands."""
        return (
            np.bincount(self.calendar)[:, None]
            * HOURS_PER_YEAR
            / (self.calendar.size * self.demand_gw.shape[-1])
        )

    @classmethod
    def of(cls, problem: Problem, sampling: Sampling) -> Self:
        """Ward's clusters of the last year, each with its most central member, scaled to the year's means.

        Args:
            problem: With the hours to reduce.
            sampling: How many periods to keep.

        Raises:
            InputError: The hours fill no whole period.
        """
        length = round(_DAYS[sampling.period] * HOURS_PER_DAY / problem.step_hours)
        series = _by_period(problem, length)
        if series.shape[2] <= sampling.typical + sampling.extreme:
            return cls(np.arange(series.shape[2]), series[:, 0], series[:, 1:])
        halfway_gw = _halfway_gw(problem)
        parts_gw = series[-1] * np.append(1, -halfway_gw)[:, None, None]
        extremes = np.argsort(-parts_gw.sum(axis=0).max(axis=1), kind="stable")[: sampling.extreme]
        chosen, calendar = _clusters(parts_gw, extremes, sampling.typical)
        scaled = _rescaled(series, chosen, calendar, sampling.typical)
        return cls(calendar, scaled[:, 0], scaled[:, 1:])


def _by_period(problem: Problem, length: int) -> Floats:
    """Years by (demand, each plant's availability) by periods by steps. A last, broken period is left out."""
    count = len(problem.frames[0]) // max(length, 1)
    if not count or not length:
        raise InputError(
            f"The {len(problem.frames[0])} steps of demand fill no whole period. Give a longer series."
        )
    system = problem.system(problem.prices.nodes[0][0])
    years = [
        np.vstack([frame["demand_mw"] / MW_PER_GW, availability(frame, system).T]) for frame in problem.frames
    ]
    return np.array(years)[..., : count * length].reshape(len(years), -1, count, length)


def _halfway_gw(problem: Problem) -> Floats:
    """By plant, what stands today and half of what may be built: it says how much each profile matters."""
    most_new_mw = np.fmin(
        problem.figures("build_mw_per_year") * len(problem.years), problem.figures("max_new_mw")
    )
    peak_mw = problem.frames[-1]["demand_mw"].abs().max()
    return (problem.figures("existing_mw") + np.minimum(most_new_mw / 2, peak_mw))[
        : len(problem.plants)
    ] / MW_PER_GW


def _clusters(parts_gw: Floats, extremes: Indices, count: int) -> tuple[Indices, Indices]:
    """The chosen periods, typical ones first, and the calendar. ``parts_gw`` add up to the residual load."""
    features = np.hstack([*parts_gw, parts_gw.sum(axis=0)])
    others = np.setdiff1d(np.arange(len(features)), extremes)
    calendar = np.empty(len(features), np.intp)
    calendar[others] = cut_tree(ward(features[others]), count).ravel()
    calendar[extremes] = count + np.arange(extremes.size)
    chosen = []
    for cluster in range(count + extremes.size):
        members = np.flatnonzero(calendar == cluster)
        chosen.append(
            members[np.square(features[members] - features[members].mean(axis=0)).sum(axis=1).argmin()]
        )
    return np.array(chosen), calendar


def _rescaled(series: Floats, chosen: Indices, calendar: Indices, typical: int) -> Floats:
    """The chosen periods, the typical ones scaled to the sums of those they stand for, within the peaks."""
    scaled, counts = series[:, :, chosen], np.bincount(calendar)[:typical, None]
    wanted = series[:, :, calendar < typical].sum(axis=(2, 3), keepdims=True)
    for _ in range(_RESCALINGS):
        found = (counts * scaled[:, :, :typical]).sum(axis=(2, 3), keepdims=True)
        scaled[:, :, :typical] *= np.divide(wanted, found, out=np.ones_like(found), where=found * wanted > 0)
        scaled = np.minimum(scaled, series.max(axis=(2, 3), keepdims=True))
    return scaled
