"""From the mean household of each type to the fleet: Σ over types of adopters · mean household."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.errors import InputError
from micromodels.units import KILO_PER_MEGA

_DAY = pd.Timedelta(days=1)
_ADDS_UP = re.compile(r"(?<!_per)_k(wh?(?:_per_k)?)$")


def aggregate(means: pd.DataFrame, adopters: pd.Series) -> pd.DataFrame:
    """Powers and energies add up to MW and MWh. Temperatures, weather and prices are means."""
    households = adopters.sum()
    if households <= 0:
        raise InputError(
            f"No household owns {adopters.name}. Check the intentions and first adopters in data/."
        )
    weights = means["type"].map(adopters / households).to_numpy(dtype=np.float64)
    mean = means.drop(columns="type").mul(weights, axis=0).groupby(level="time").sum()
    fleet = dict(_scaled(str(name), column, households) for name, column in mean.items())
    return pd.DataFrame(fleet).assign(households=households)


def _scaled(name: str, mean: pd.Series, households: float) -> tuple[str, pd.Series]:
    if name.endswith("_eur_per_kwh"):
        return name.removesuffix("kwh") + "mwh", (mean * KILO_PER_MEGA).round(6)  # equal prices stay equal
    if _ADDS_UP.search(name):
        return _ADDS_UP.sub(r"_m\1", name), mean * (households / KILO_PER_MEGA)
    return name, mean


def settled(index: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """All but the first day and the last two, if that leaves any.

    Every store starts at the same level and must end on one, which makes peaks that no real fleet has.
    """
    inner = (index >= index[0] + _DAY) & (index <= index[-1] - 2 * _DAY)
    return inner if inner.any() else ~inner
