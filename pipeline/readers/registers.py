"""Telling a meter's running total from the amounts of intervals, and giving the amounts of either."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import CLOCK_ZONE
from pipeline.readers.messages import option, warn
from pipeline.readers.readings import amounts_between, heights, jitter
from pipeline.readers.table import fold
from pipeline.readers.timed import TimedTable

_CALLED = r"(zaehler|meter) ?stand|reading|register|[ck]umul|counter|today|heute|tageszaehler"
_MOST_OF_A_DAY = np.timedelta64(20, "h")
_NO_HOME_NOR_COUNTRY_KW = (100, 1e6)


def amounts_in_utc(
    timed: TimedTable, values: pd.Series, zone: str = CLOCK_ZONE, *, register: bool | None = None
) -> pd.Series:
    """The amount of each interval on a regular index, from a column by line of amounts or of readings.

    The values are best in kWh or litres. ``register`` is the answer of ``is_register``, if it is known.
    """
    if not (is_register(values, timed) if register is None else register):
        return timed.in_utc(values.to_frame(), [str(values.name)], zone)[values.name]
    if timed.options.stamps in ("start", "end"):
        warn(f"A meter's reading holds at its stamp, so {option('stamps')} was not used.")
    instants = replace(timed, options=timed.options.model_copy(update={"stamps": "instant"}))
    return amounts_between(values, instants.starts(values.notna(), zone), timed.options)


def is_register(values: pd.Series, timed: TimedTable) -> bool:
    """Whether a column by line is a running total: by the option, else by its whole course and its name."""
    if timed.options.cumulative is not None:
        return timed.options.cumulative
    given, span = _in_order(values.to_numpy(), timed.times.wall.to_numpy())
    called = bool(re.search(_CALLED, fold(str(values.name))))
    course = _Course.of(given, span)
    found = course is not None and course.is_register(called)
    if found:
        warn(f"{values.name!r} was read as a meter's running total. Set {option('cumulative')} to settle it.")
    elif course and course.is_unclear():
        raise InputError(
            f"{values.name!r} climbs in a few steps, so it may be a meter's running total or the "
            f"amount of each interval. Set {option('cumulative')} to true for the first, or to false "
            "(--no-cumulative)."
        )
    elif course and course.advances >= 12 and not course.falls:
        warn(
            f"{values.name!r} never falls, but was read as the amount of each interval. If it is a meter's "
            f"running total, set {option('cumulative')} to true."
        )
    return found


def check_power(values: pd.Series, timed: TimedTable) -> None:
    """Warn of a column by line that is headed as a power or a flow, but runs like a meter's reading."""
    course = _Course.of(*_in_order(values.to_numpy(), timed.times.wall.to_numpy()))
    if course and course.long and course.level_in_rises > 50 and course.is_register(called=False):
        warn(
            f"{values.name!r} climbs like a meter's running total, but its unit is not one of amounts. "
            f"If it is such a total, set {option('unit')}, such as to kWh or Wh."
        )


def _in_order(values: np.ndarray, wall: np.ndarray) -> tuple[np.ndarray, np.timedelta64]:
    """The given values by time, and their span. The file's own order tells autumn's doubled hour apart."""
    back, forth = (wall[1:] < wall[:-1]).sum(), (wall[1:] > wall[:-1]).sum()
    if min(back, forth) > 1 + len(wall) // 1000:
        values = values[np.argsort(wall, kind="stable")]
    elif back > forth:
        values = values[::-1]
    empty = np.isnan(values)
    return values[~empty] if empty.any() else values, wall.max() - wall.min()


@dataclass(frozen=True)
class _Course:
    """How a series moves, apart from the jitter of its last digit."""

    advances: int
    """How often it reaches a new height since the last fall."""
    falls: int
    """One that keeps most of the level counts thrice, as a meter's faults seldom do."""
    level_in_rises: float
    level_kw: float
    """The typical power, were the values amounts."""
    to_zero: bool
    """Whether all falls end at zero."""
    flat: bool
    long: bool

    @classmethod
    def of(cls, values: np.ndarray, span: np.timedelta64) -> "_Course | None":
        """None for a series that goes down much as it goes up."""
        if len(values) < 2:
            return None
        tolerance, steps = jitter(values), np.diff(values)
        fallen = np.flatnonzero(steps < -tolerance)
        if len(fallen) > 2 + 0.6 * (steps > 0).sum():
            return None
        if tolerance:
            height = heights(values, fallen)
            if (height - values > 1.01 * tolerance).mean() > 0.02:
                return None
            steps = np.diff(height)
        small = np.flatnonzero((steps > 0) & (steps <= tolerance))
        creep = np.bincount(fallen.searchsorted(small), steps[small]) // (2 * tolerance or 1)
        level, rises = float(np.median(values)), steps[steps > 0]
        if len(rises) > 1 and rises[0] > 0.5 * level > values[0]:  # from a placeholder
            rises = rises[1:]
        rises.sort()
        ordinary = rises[: max(1, len(rises) - len(fallen))]
        return cls(
            advances=int((steps > tolerance).sum() + creep.sum()),
            falls=int(len(fallen) + 2 * (values[fallen + 1] > 0.7 * values[fallen]).sum()),
            level_in_rises=level / ordinary[-1] if len(rises) else 0,
            level_kw=level * len(steps) / max(span / np.timedelta64(1, "h"), 1e-3),
            to_zero=not values[fallen + 1].any(),
            flat=len(values) >= 20 and (steps <= tolerance).mean() > 0.5,
            long=bool(span >= _MOST_OF_A_DAY),
        )

    def is_register(self, called: bool) -> bool:
        advances, falls = self.advances, self.falls
        if called and (advances >= 2 * falls or (self.flat and advances >= falls)):
            return True
        if advances >= (8 if self.long else 48) + 5 * falls:
            return True
        high = self.level_in_rises > 200
        heavy = (
            self.level_in_rises > 10
            and _NO_HOME_NOR_COUNTRY_KW[0] < self.level_kw < _NO_HOME_NOR_COUNTRY_KW[1]
        )
        if self.long and self.flat and falls <= 3 and advances > falls:
            return high or heavy
        return (high and advances >= 3 + 2 * falls) or (heavy and advances >= 12 + 5 * falls)

    def is_unclear(self) -> bool:
        return self.long and self.flat and self.to_zero and self.advances >= 3 + 3 * self.falls
