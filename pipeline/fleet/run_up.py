"""Days before and after a case, so that its first and last hours are like any others.

A simulation must start every store at some level and stop looking ahead at some hour. Households do neither
at New Year. So they are run from a week earlier until two days later, and only the case itself is kept.
"""

from collections.abc import Collection
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.timeseries import step_hours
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

    def extend(self, inputs: pd.DataFrame, own: Collection[str]) -> pd.DataFrame:
        longer = {
            name: column.to_numpy()[self.around if name in own else self.nearest_day]
            for name, column in inputs.items()
        }
        return pd.DataFrame(longer, self.index)

    def cut(self, longer: pd.DataFrame) -> pd.DataFrame:
        return longer.iloc[self.lead : self.lead + len(self.case)].set_axis(self.case)
