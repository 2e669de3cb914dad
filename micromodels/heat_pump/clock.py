"""Days, nights, the heating season and the times of replanning, all by the German wall clock."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.parameters import Horizon
from micromodels.timeseries import Floats, clock_time, count_steps, step_hours

Flags = NDArray[np.bool_]
Steps = NDArray[np.int64]

DAY_HOURS = 24.0
SEASON_HOURS = 48.0  # the default horizon, over which the outdoor temperature decides on heating
EPOCH = date(1970, 1, 1)


class Clock:
    """The local day and hour of each step."""

    def __init__(self, index: pd.Index) -> None:
        self.step_h = step_hours(index)
        self.index = pd.DatetimeIndex(index)
        wall = clock_time(self.index).tz_localize(None).to_numpy()
        midnight = wall.astype("datetime64[D]")
        self.day = midnight.astype(np.int64)
        self.hour = (wall - midnight) / np.timedelta64(1, "h")
        self.day_starts = _changes(self.day)
        self._middle_hour = (self.hour + self.step_h / 2) % DAY_HOURS

    def date(self, step: int) -> date:
        return EPOCH + timedelta(days=int(self.day[step]))

    def day_of_year(self) -> Floats:
        """1 on the first of January."""
        day = self.day.astype("datetime64[D]")
        return (day - day.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1

    def between(self, from_hour: float, to_hour: float) -> Flags:
        """Whether the middle of each step lies in a daily window, which may span midnight."""
        after, before = self._middle_hour >= from_hour, self._middle_hour < to_hour
        return after & before if from_hour <= to_hour else after | before

    def mean_ahead(self, values: Floats, hours: float) -> Floats:
        """For each step, the mean over the ``hours`` from the start of its day, as far as the data reach."""
        starts = np.flatnonzero(self.day_starts)
        stops = np.minimum(starts + max(1, round(hours / self.step_h)), len(values))
        total = np.concatenate([[0.0], np.cumsum(values)])
        means = np.round((total[stops] - total[starts]) / (stops - starts), 6)  # a constant stays itself
        return means[np.cumsum(self.day_starts) - 1]

    def windows(self, horizon_hours: Horizon, replan_hours: float | None, steps: int) -> Steps:
        """One row per plan for the first ``steps``: its start, the end of its execution, and its own end."""
        horizon = count_steps("horizon_hours", horizon_hours, self.index)
        replan_hours = self.step_h if replan_hours is None else replan_hours
        count_steps("replan_hours", replan_hours, self.index)
        if horizon_hours == "all":
            return np.array([[0, steps, horizon]])
        starts = np.flatnonzero(self._replans(min(replan_hours, horizon_hours))[:steps])
        executed = np.append(starts[1:], steps)
        return np.column_stack([starts, executed, np.clip(starts + horizon, executed, len(self.index))])

    def _replans(self, every_h: float) -> Flags:
        if every_h <= self.step_h:
            return np.ones(len(self.index), dtype=bool)
        if every_h <= DAY_HOURS:
            return self.day_starts | _changes(self.hour // every_h)
        return _changes(((self.day - self.day[0]) * DAY_HOURS + self.hour) // every_h)


def _changes(values: Floats | Steps) -> Flags:
    return np.concatenate([[True], values[1:] != values[:-1]])
