"""The days that are asked for, with a week before and two days after that are run and not kept."""

from dataclasses import dataclass
from datetime import date
from typing import Self, TypeVar

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import clock_time
from pipeline.fleet.cases import STEP
from pipeline.fleet.run_up import RunUp
from pipeline.readers import resample

Day = str | date | None
Data = TypeVar("Data", pd.Series, pd.DataFrame)


@dataclass(frozen=True)
class Period:
    run_up: RunUp

    @classmethod
    def within(cls, index: pd.Index, first_day: Day, last_day: Day) -> Self:
        days = clock_time(index).tz_localize(None).normalize()
        first, last = _day(first_day, days[0]), _day(last_day, days[-1])
        if not days[0] <= first <= last <= days[-1]:
            raise InputError(
                f"The prices and the weather cover {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, and the period "
                f"asked for is {first:%Y-%m-%d} to {last:%Y-%m-%d}. Choose days within them, in order."
            )
        return cls(RunUp.of(pd.DatetimeIndex(index[(days >= first) & (days <= last)])))

    @property
    def kept(self) -> pd.DatetimeIndex:
        return self.run_up.case

    def longer(self, data: Data, kept: Data | None = None) -> Data:
        """Over all days that are run. Where the data end, the first or last of the ``kept`` days goes on."""
        data = resample(data, STEP)
        kept = data.loc[self.kept] if kept is None else kept
        repeated = kept.take(self.run_up.nearest_day).set_axis(self.run_up.index)
        return data.reindex(self.run_up.index).fillna(repeated)

    def days_outside(self, data: pd.Series | pd.DataFrame) -> int:
        lacking = ~self.kept.isin(resample(data, STEP).index)
        return len(np.unique(clock_time(self.kept[lacking]).date))


def _day(given: Day, usual: pd.Timestamp) -> pd.Timestamp:
    try:
        return usual if given is None else pd.Timestamp(pd.Timestamp(given).date())
    except ValueError:
        raise InputError(f"{given!r} is no day. Write it as 2024-01-31.") from None
