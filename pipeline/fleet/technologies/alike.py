"""Averaging chance out of a sample's hourly series."""

import numpy as np
import pandas as pd

from micromodels.profiles import DayType, day_types
from micromodels.timeseries import clock_time
from micromodels.units import HOURS_PER_DAY

_LEAST_SPREAD = 0.01  # a driver that varies less than this tells no slope


def by_alike_hours(series: pd.Series, driver: pd.Series) -> pd.Series:
    """expected = m (1 + b (driver − its mean in m's hours)), with b by least squares

    m is the mean over the hours with the same clock time, type of day, and kind of day before.
    """
    types = day_types(series.index)
    after_work = pd.Series(types == DayType.WORKDAY).shift(HOURS_PER_DAY, fill_value=True).to_numpy()
    alike = (2 * types + after_work) * HOURS_PER_DAY + clock_time(series.index).hour.to_numpy()
    mean = series.groupby(alike).transform("mean")
    effect = mean * (driver - driver.groupby(alike).transform("mean"))
    slope = (
        effect @ (series - mean) / (effect @ effect + _LEAST_SPREAD**2 * (mean @ mean) + np.finfo(float).tiny)
    )
    return (mean + slope * effect).clip(lower=0)
