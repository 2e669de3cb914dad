"""Household fleets as the market meets them, with nothing counted twice.

The national load and feed-in contain the devices of the data's year, run inflexibly. So a fleet adds

    new devices = inflexible(year) - inflexible(data year)
    shift       = share on dynamic tariffs · (optimised(year) - inflexible(year))

A home that buys PV and a battery drew its ordinary load before, so that load is taken off again.
"""

import pandas as pd


def new_devices_mw(then: pd.DataFrame, now: pd.DataFrame) -> pd.Series:
    return _devices_mw(now) - _devices_mw(then)


def shift_mw(optimised_mw: pd.Series, fleet: pd.DataFrame, share: float) -> pd.Series:
    return share * (optimised_mw - fleet["inflexible_mw"])


def _devices_mw(fleet: pd.DataFrame) -> pd.Series:
    return fleet["inflexible_mw"] - fleet.get("load_mw", 0.0) + fleet.get("standby_mw", 0.0)
