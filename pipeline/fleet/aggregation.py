"""From the mean household of each type to the fleet: Σ over types of adopters · mean household."""

import re

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.units import KILO_PER_MEGA

HALVES = "{}_halves_kw"
"""Half the difference between the means of a type's two halves, which tells the error of sampling."""
_ADDS_UP = re.compile(r"(?<!_per)_k(wh?(?:_per_k)?)$")


def aggregate(means: pd.DataFrame, adopters: pd.Series) -> pd.DataFrame:
    """Powers and energies add up to MW and MWh. Temperatures, weather and prices are means."""
    households = adopters.sum()
    if households <= 0:
        raise InputError(
            f"No household owns {adopters.name}. Check the intentions and first adopters in data/."
        )
    weights = means["type"].map(adopters / households).to_numpy(dtype=np.float64)
    mean = (
        means.drop(columns=["type", *means.filter(like=HALVES.format(""))])
        .mul(weights, axis=0)
        .groupby(level="time")
        .sum()
    )
    fleet = dict(_scaled(str(name), column, households) for name, column in mean.items())
    return pd.DataFrame(fleet).assign(households=households)


def _scaled(name: str, mean: pd.Series, households: float) -> tuple[str, pd.Series]:
    if name.endswith("_eur_per_kwh"):
        return name.removesuffix("kwh") + "mwh", (mean * KILO_PER_MEGA).round(6)  # equal prices stay equal
    if _ADDS_UP.search(name):
        return _ADDS_UP.sub(r"_m\1", name), mean * (households / KILO_PER_MEGA)
    return name, mean


def mixed_mw(fleet: pd.DataFrame, dynamic_share: float) -> pd.Series:
    """The fleet's load where this share of the owners follows the prices."""
    return dynamic_share * fleet["optimised_mw"] + (1 - dynamic_share) * fleet["inflexible_mw"]
