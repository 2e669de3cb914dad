"""The German calendar days that an index touches.

Behaviour is drawn for whole days on the wall clock and only then cut into the steps of the index,
so one seed gives the same household at every step length.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import holidays
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.timeseries import CLOCK_ZONE, HOUR, Floats, clock_time, step_hours
from micromodels.units import HOURS_PER_DAY

Integers = NDArray[np.intp]

DAYS_PER_YEAR = 365.25
DAWN_HOUR = 4
"""By this hour a change of the clocks is over."""


class DayType(IntEnum):
    """The kind of a German calendar day.

    Attributes:
        WORKDAY: Monday to Friday.
        SATURDAY: Saturday.
        SUNDAY: Sunday, or a nationwide holiday.
    """

    WORKDAY = 0
    SATURDAY = 1
    SUNDAY = 2


@dataclass(frozen=True, eq=False)
class Days:
    """Whole days around an index. "Elapsed" hours count from the start of that index."""

    start: pd.Timestamp
    step_h: float
    dates: pd.DatetimeIndex
    types: Integers
    clock_knots_h: Floats
    elapsed_knots_h: Floats

    def __len__(self) -> int:
        return len(self.dates)

    def elapsed_hours(self, clock_h: Floats) -> Floats:
        """Convert wall-clock hours since the first midnight.

        When the clocks change, the night until dawn stretches or shrinks, which keeps events in order.
        """
        return np.interp(clock_h, self.clock_knots_h, self.elapsed_knots_h)


def days_around(index: pd.DatetimeIndex) -> Days:
    """The days that ``index`` touches, shared by all households."""
    step_h = step_hours(index)
    return _days_of(index.values[0], step_h, len(index))


def day_types(index: pd.DatetimeIndex) -> Integers:
    """The kind of day on which each interval starts, by the German clock.

    Args:
        index: Regular, zone-aware interval starts.

    Returns:
        The value of a `DayType` for each interval.

    Raises:
        InputError: The index is irregular or has no zone.
    """
    days = days_around(index)
    return days.types[days.dates.searchsorted(clock_time(index).tz_localize(None), side="right") - 1]


@lru_cache(maxsize=32)
def _days_of(first_stamp: np.datetime64, step_h: float, steps: int) -> Days:
    start = pd.Timestamp(first_stamp, tz="UTC")
    end = start + pd.Timedelta(hours=step_h * steps)
    first, last = (stamp.tz_convert(CLOCK_ZONE).date() for stamp in (start, end - pd.Timedelta(seconds=1)))
    dates = pd.date_range(first, last)
    clock_h = np.add.outer(np.arange(len(dates) + 1) * HOURS_PER_DAY, [0.0, DAWN_HOUR]).ravel()
    knots = (dates[0] + pd.to_timedelta(clock_h, unit="h")).tz_localize(CLOCK_ZONE)
    return Days(start, step_h, dates, classify_dates(dates), clock_h, ((knots - start) / HOUR).to_numpy())


def classify_dates(dates: pd.DatetimeIndex) -> Integers:
    """The `DayType` of each date, given as a midnight without zone."""
    holiday = dates.isin(pd.DatetimeIndex(list(holidays.country_holidays("DE", years=set(dates.year)))))
    return np.select(
        [holiday | (dates.dayofweek == 6), dates.dayofweek == 5],
        [DayType.SUNDAY, DayType.SATURDAY],
        DayType.WORKDAY,
    )
