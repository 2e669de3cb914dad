"""Days before and after a case, so that its first and last hours are like any others.

A simulation must start every store at some level and stop looking ahead at some hour. Households do neither
at New Year. So they are run from a week earlier until two days later, and only the case itself is kept.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from micromodels.compiling import kernel
from micromodels.lanes import LANES
from micromodels.timeseries import Floats, step_hours
from micromodels.units import HOURS_PER_DAY

_DAYS_BEFORE, _DAYS_AFTER = 7, 2


class RunUp(NamedTuple):
    """For each step of the longer ``index``, the step of the case that it repeats."""

    index: pd.DatetimeIndex
    lead: int
    """The steps before the case."""
    case: pd.DatetimeIndex
    nearest_day: NDArray[np.intp]
    """For weather and prices: the first day and the last go on, so that no invented day moves any load."""
    around: NDArray[np.intp]
    """For a household's own needs: its last days lead up to the first, and its first follow the last."""

    @classmethod
    def of(cls, case: pd.DatetimeIndex) -> Self:
        hours, length = step_hours(case), len(case)
        day = round(HOURS_PER_DAY / hours)
        steps, repeated = np.arange(-_DAYS_BEFORE * day, length + _DAYS_AFTER * day), min(day, length)
        before, after = steps % repeated, length - repeated + (steps - length) % repeated
        nearest_day = np.select([steps < 0, steps >= length], [before, after], steps)
        step = case[1] - case[0]
        index = pd.date_range(case[0] + steps[0] * step, periods=len(steps), freq=step, name=case.name)
        return cls(index, _DAYS_BEFORE * day, case, nearest_day, steps % length)

    def shared(self, series: ArrayLike) -> Floats:
        """Weather or prices, over the longer index."""
        return np.asarray(series).take(self.nearest_day, axis=0)

    def own(self, series: Sequence[Floats], steps: NDArray[np.intp] | None = None) -> Floats:
        """Each household's own series in its lane, over the longer index."""
        return in_lanes(
            np.array([*series, *[series[-1]] * (LANES - len(series))]),
            self.around if steps is None else steps,
        )

    def cut(self, longer: Mapping[str, Floats]) -> dict[str, Floats]:
        return {name: series[self.lead : self.lead + len(self.case)] for name, series in longer.items()}


@kernel
def in_lanes(by_household: Floats, steps: NDArray[np.intp]) -> Floats:
    lanes = np.empty((len(steps), LANES))
    for t in range(len(steps)):
        for lane in range(LANES):
            lanes[t, lane] = by_household[lane, steps[t]]
    return lanes
