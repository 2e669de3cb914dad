"""What controllable devices may still draw when dimmed under §14a EnWG (Bundesnetzagentur, BK6-22-300)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.tariff.periods import Period, Windows

_GUARANTEED_KW = 4.2
_LARGE_PUMP_KW, _LARGE_PUMP_SHARE = 11, 0.4
_SIMULTANEITY = (1, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45)  # of 1, 2, ... and of 9 or more devices


class Dimming(Period):
    """When the grid operator dims. In reality only a threatened overload decides that.

    Attributes:
        enabled: Whether devices are dimmed at all. Default False.
        windows: Daily times on the German clock, as in `Rate`. By default `17:00-19:00`.
        days: `all`, `weekdays` or `weekends`. Default `all`.
        quarters: The quarters of the year, from 1 to 4. By default all.

    Raises:
        ValidationError: A field is unknown or out of range, or a window is malformed.
    """

    enabled: bool = False
    windows: Windows = ("17:00-19:00",)


def is_controllable(connected_kw: float) -> bool:
    """Whether §14a EnWG covers a heat pump, charger or battery.

    Args:
        connected_kw: The device's connected electric power.

    Returns:
        True above 4.2 kW.

    Raises:
        InputError: The power is negative or not finite.
    """
    if not 0 <= connected_kw < np.inf:
        raise InputError(f"A device's connected power must be a number of at least 0 kW, not {connected_kw}.")
    return bool(connected_kw > _GUARANTEED_KW)


def dimming_limit_kw(*, heat_pump_kw: float = 0, others_kw: Sequence[float] = ()) -> float:
    """What the n controllable devices together may draw from the grid while they are dimmed.

        limit = first + (n − 1) · g(n) · 4.2 kW

    `first` is 4.2 kW, or 40 % of a heat pump above 11 kW. The simultaneity g is 0.8 for two devices, and
    falls by 0.05 with each further one, to 0.45 for nine or more.

    Args:
        heat_pump_kw: The connected electric power of all heat pumps and their heaters, which count as one.
        others_kw: That of each charger and battery.

    Returns:
        The limit in kW, which is infinite if no device is controllable.

    Raises:
        InputError: A power is negative or not finite.
    """
    count = sum(map(is_controllable, (heat_pump_kw, *others_kw)))
    if not count:
        return np.inf
    first_kw = _LARGE_PUMP_SHARE * heat_pump_kw if heat_pump_kw > _LARGE_PUMP_KW else _GUARANTEED_KW
    return first_kw + (count - 1) * _SIMULTANEITY[:count][-1] * _GUARANTEED_KW


def grid_limit_kw(
    index: pd.Index, dimming: Dimming, *, heat_pump_kw: float = 0, others_kw: Sequence[float] = ()
) -> pd.Series:
    """The models' column of that name: `dimming_limit_kw` in the windows, and infinite outside.

    A step that is partly dimmed gets the time-weighted mean of the limit and the connected power.

    Args:
        index: Regular, zone-aware interval starts.
        dimming: When the devices are dimmed.
        heat_pump_kw: The connected electric power of all heat pumps and their heaters, which count as one.
        others_kw: That of each charger and battery.

    Returns:
        The `grid_limit_kw` of each step.

    Raises:
        InputError: A power is negative or not finite, or a device is dimmed on an index that is irregular or
            has steps of over an hour.
    """
    limit_kw = dimming_limit_kw(heat_pump_kw=heat_pump_kw, others_kw=others_kw)
    if not dimming.enabled or limit_kw == np.inf:
        return pd.Series(np.inf, index, name="grid_limit_kw")
    share = dimming.share(index)
    mean_kw = share * limit_kw + (1 - share) * (heat_pump_kw + sum(others_kw))
    return pd.Series(np.where(share > 0, mean_kw, np.inf), index, name="grid_limit_kw")
