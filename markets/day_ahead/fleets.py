"""Household fleets as the market meets them, with nothing counted twice.

The national load and feed-in contain the devices of the data's year, run inflexibly. So a fleet adds

    new devices = inflexible(year) - inflexible(data year)
    shift       = share on dynamic tariffs · (optimised(year) - inflexible(year))

A home that buys PV and a battery drew its ordinary load before, so that load is taken off again.
"""

import numpy as np
import pandas as pd

from micromodels.timeseries import HOUR


def new_devices_mw(then: pd.DataFrame, now: pd.DataFrame) -> pd.Series:
    return _devices_mw(now) - _devices_mw(then)


def shift_mw(optimised_mw: pd.Series, fleet: pd.DataFrame, share: float, settled: np.ndarray) -> pd.Series:
    """None outside the ``settled`` steps: at the year's ends all stores leave or seek the same level."""
    return share * (optimised_mw - fleet["inflexible_mw"]).where(settled, 0.0)


def _devices_mw(fleet: pd.DataFrame) -> pd.Series:
    return fleet["inflexible_mw"] - fleet.get("load_mw", 0.0)


def with_second_day_first(load_mw: pd.Series) -> pd.Series:
    """On the first day all inflexible cars fill up at once, as no real fleet does."""
    day = pd.Timedelta(days=1)
    second_day = load_mw.shift(freq=-day).loc[load_mw.index[0] : load_mw.index[0] + day - HOUR]
    return second_day.combine_first(load_mw)
