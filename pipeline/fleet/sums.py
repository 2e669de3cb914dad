"""Adding up arrays of steps by lanes, for which NumPy's reductions are slow."""

import numpy as np

from micromodels.compiling import exact
from micromodels.lanes import at, put
from micromodels.timeseries import Floats


def over_time(series: Floats) -> Floats:
    """Three rows: the sum of what is positive, the size of the sum of what is negative, and the most."""
    result = np.empty((3, *series.shape[1:]))
    fill_over_time(series, result)
    return result


def total(series: Floats) -> Floats:
    positive, negative, _ = over_time(series)
    return positive - negative


@exact
def fill_over_time(series: Floats, result: Floats) -> None:
    most = at(series, 0)
    positive = negative = most - most
    for t in range(len(series)):
        value = at(series, t)
        positive, negative, most = positive + max(value, 0.0), negative - min(value, 0.0), max(most, value)
    put(result, 0, positive)
    put(result, 1, negative)
    put(result, 2, most)


@exact
def add_hours(series: Floats, weights: Floats, hours: Floats) -> None:
    """Add to each row of ``hours`` its steps of ``series``, weighted by their place in the hour."""
    for hour in range(len(hours)):
        value = at(hours, hour)
        for step in range(len(weights)):
            value += weights[step] * at(series, hour * len(weights) + step)
        put(hours, hour, value)
