"""The levels that a car may take, whatever the prices, and the shortfall that no schedule avoids.

A car that charges whenever it can is at every step the fullest possible. What even that car lacks is
bought en route. Fixing this amount before any price is looked at keeps the optimiser from using it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit

from micromodels.ev.vehicle import Vehicle
from micromodels.timeseries import Floats, columns


class Corridor(NamedTuple):
    """Series in kWh on the battery's side. From a level within the limits, all later ones can be met."""

    chargeable: Floats
    drain: Floats  # driving, less what is bought en route
    unmet: Floats
    lowest: Floats
    highest: Floats
    fullest: Floats  # the level under uncontrolled charging


def corridor(frame: pd.DataFrame, vehicle: Vehicle, chargeable: Floats, driving: Floats) -> Corridor:
    """The corridor for the car's own limits, narrowed by the frame's if it has any."""
    highest = _limit(frame, "stored_max_kwh", vehicle.max_kwh, vehicle)
    lowest = np.minimum(_limit(frame, "stored_min_kwh", vehicle.min_kwh, vehicle), highest)
    _ease_low_start(lowest, chargeable, driving, vehicle.initial_kwh)
    lowest[-1] = max(lowest[-1], vehicle.final_kwh)
    _fit_ceiling(highest, lowest, driving, vehicle.initial_kwh)
    fullest, unmet = _charge_at_once(lowest, highest, chargeable, driving, vehicle.initial_kwh)
    drain = driving - unmet
    if vehicle.departure_level:
        leaves = np.flatnonzero((chargeable[:-1] > 0) & (chargeable[1:] == 0))
        wanted = np.minimum(vehicle.departure_level * vehicle.capacity_kwh, fullest[leaves])
        lowest[leaves] = np.maximum(lowest[leaves], wanted)
    _raise_floor(lowest, chargeable, drain)
    return Corridor(chargeable, drain, unmet, np.minimum(lowest, fullest), highest, fullest)


def _limit(frame: pd.DataFrame, name: str, default: float, vehicle: Vehicle) -> Floats:
    if name not in frame:
        return np.full(len(frame), default)
    return columns(frame, [name])[0].clip(vehicle.min_kwh, vehicle.max_kwh)


@njit(cache=True, nogil=True)
def _ease_low_start(lowest: Floats, chargeable: Floats, driving: Floats, level: float) -> None:
    """A car that starts below its lower limit gets there as soon as it can, and sinks no further."""
    for t in range(len(lowest)):
        level += max(chargeable[t] - driving[t], 0.0)
        if level >= lowest[t]:
            return
        lowest[t] = level


@njit(cache=True, nogil=True)
def _fit_ceiling(highest: Floats, lowest: Floats, driving: Floats, level: float) -> None:
    """Only driving lowers the level: lift a ceiling that it cannot get under, and heed later ones early."""
    for t in range(len(highest)):
        level = max(level - driving[t], lowest[t])
        highest[t] = max(highest[t], level)
    for t in range(len(highest) - 1, 0, -1):
        if highest[t - 1] > highest[t] + driving[t]:
            highest[t - 1] = highest[t] + driving[t]


@njit(cache=True, nogil=True)
def _charge_at_once(
    lowest: Floats, highest: Floats, chargeable: Floats, driving: Floats, level: float
) -> tuple[Floats, Floats]:
    """fullest[t] = clip(fullest[t-1] + chargeable[t] - driving[t], lowest[t], highest[t]), and the lack."""
    fullest, unmet = np.empty(len(lowest)), np.empty(len(lowest))
    for t in range(len(lowest)):
        level += chargeable[t] - driving[t]
        unmet[t] = max(lowest[t] - level, 0.0)
        fullest[t] = level = min(max(level, lowest[t]), highest[t])
    return fullest, unmet


@njit(cache=True, nogil=True)
def _raise_floor(lowest: Floats, chargeable: Floats, drain: Floats) -> None:
    """lowest[t-1] >= lowest[t] + drain[t] - chargeable[t]: never too empty for a later trip."""
    for t in range(len(lowest) - 1, 0, -1):
        needed = lowest[t] + (drain[t] - chargeable[t])
        if needed > lowest[t - 1]:
            lowest[t - 1] = needed
