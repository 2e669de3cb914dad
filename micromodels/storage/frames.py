"""Schedules as frames."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from micromodels.compiling import exact, exact_inlined
from micromodels.lanes import where
from micromodels.timeseries import Floats

_NOISE = 1e-11


def to_frame(series: Mapping[str, Floats], index: pd.Index) -> pd.DataFrame:
    """One frame, in which float noise around zero is zero: an idle step must not read as a flow."""
    values = np.array(list(series.values()), dtype=np.float64)
    drop_noise(values.reshape(-1))
    return pd.DataFrame(values.T, index=index, columns=_headings(*series).view(), copy=False)


@exact_inlined
def noiseless(value: float) -> float:
    return where(abs(value) < _NOISE, 0.0, value)


@exact
def drop_noise(values: Floats) -> None:
    for i in range(len(values)):
        values[i] = noiseless(values[i])


@cache
def _headings(*names: str) -> pd.Index:
    """Building an index of strings takes longer than the rest of the frame."""
    return pd.Index(names)
