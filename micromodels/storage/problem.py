"""The problem that the storage kernel solves, and the windows in which it is planned."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import pandas as pd

from micromodels.errors import InputError
from micromodels.parameters import Horizon
from micromodels.timeseries import Floats, count_steps

TIE_EUR_PER_KWH = 1e-7
"""Prices closer than this are equal: far above float noise, and a hundredth of the exchange's tick."""


class Storage(NamedTuple):
    """A level s that each step t moves by x, at a continuous, piecewise linear cost c.

        minimise    sum of c[t](x[t])  -  end_value[e] s[e]          over a window with last step e
        subject to  s[t] = s[t-1] + x[t]
                    moves[t, 0] <= x[t] <= moves[t, -1]
                    lowest[t] <= s[t] <= highest[t]
                    s[e] >= end_floor[e], or as near as can be reached

    Efficiencies, power limits and tariffs all go into c, which need not be convex. Nothing is checked: the
    caller sees to it that from any level within one step's limits, the next step's limits can be met. For
    several stores, every array has the `lanes` as a further, last axis.

    Attributes:
        moves_kwh: Steps by pieces + 1. The ascending corners of c; a piece may have no width.
        prices_eur_per_kwh: Steps by pieces. The slope of c between the corners.
        preferred_kwh: Among equally cheap plans, each step in turn takes the move nearest to this one, which
            must lie between the outer corners.
        lowest_kwh: The least level at the end of each step.
        highest_kwh: The greatest level at the end of each step.
        end_floor_kwh: For each step, the least level of a window that ends with it.
        end_value_eur_per_kwh: For each step, the worth of what is left in a window that ends with it.
        initial_kwh: The level before the first step.
    """

    moves_kwh: Floats
    prices_eur_per_kwh: Floats
    preferred_kwh: Floats
    lowest_kwh: Floats
    highest_kwh: Floats
    end_floor_kwh: Floats
    end_value_eur_per_kwh: Floats
    initial_kwh: float


class Windows(NamedTuple):
    """A rolling horizon.

    Attributes:
        steps: The length of the period, in steps.
        horizon: How many steps each plan looks ahead.
        replan: How many of them are carried out.
    """

    steps: int
    horizon: int
    replan: int

    @classmethod
    def over(cls, index: pd.Index, horizon_hours: Horizon, replan_hours: float | None = None) -> Self:
        """The windows for settings in hours, which are rounded to whole steps.

        Args:
            index: Regular, zone-aware interval starts.
            horizon_hours: The foresight of each plan; `"all"` is perfect foresight.
            replan_hours: How long a plan is followed; by default one step.

        Returns:
            The windows over that index.

        Raises:
            InputError: A span is not positive, `replan_hours` exceeds the horizon, or the index is irregular.
        """
        horizon = count_steps("horizon_hours", horizon_hours, index)
        replan = 1 if replan_hours is None else count_steps("replan_hours", replan_hours, index)
        if replan > horizon:
            raise InputError(
                f"replan_hours ({replan_hours}) exceeds horizon_hours ({horizon_hours}), which would leave "
                "steps without a plan. Shorten the first or lengthen the second."
            )
        return cls(len(index), horizon, horizon if horizon == len(index) else replan)

    def span(self, step: int) -> tuple[int, int]:
        """Where the plan in force at ``step`` is dropped, and where it ends; both exclusive."""
        start = step - step % self.replan
        end = min(start + self.horizon, self.steps)
        return (end if end == self.steps else start + self.replan), end

    def spans(self) -> Iterator[tuple[int, int, int]]:
        """``start, stop, end`` of each window: plan ``start:end``, carry out ``start:stop``."""
        start = 0
        while start < self.steps:
            stop, end = self.span(start)
            yield start, stop, end
            start = stop
