"""The levels that a car may take, whatever the prices, and the shortfall that no schedule avoids.

A car that charges whenever it can is at every step the fullest possible. What even that car lacks is
bought en route. Fixing this amount before any price is looked at keeps the optimiser from using it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from micromodels.buffers import blank, copied
from micromodels.compiling import exact, exact_inlined
from micromodels.ev.vehicle import Vehicle
from micromodels.lanes import at, put, some, where
from micromodels.timeseries import Floats, columns

LIMITS = ("stored_min_kwh", "stored_max_kwh")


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
    lowest, highest = (_limit(frame, name) for name in LIMITS)
    return corridor_of(vehicle, chargeable, driving, lowest, highest)


def corridor_of(
    vehicle: Vehicle, chargeable: Floats, driving: Floats, lowest: Floats | None, highest: Floats | None
) -> Corridor:
    """``corridor`` on arrays. In lanes, ``vehicle`` holds the cars' settings side by side."""
    bounds, first = (vehicle.min_kwh, vehicle.max_kwh), driving[:1]
    narrowed = lowest is not None or highest is not None
    lowest, highest = (
        copied(bound, driving) if given is None else np.clip(given, *bounds)
        for given, bound in zip((lowest, highest), bounds, strict=True)
    )
    if narrowed:
        np.minimum(lowest, highest, out=lowest)
    drain, unmet, fullest = blank(3, *driving.shape)
    limits = Corridor(chargeable, drain, unmet, lowest, highest, fullest)
    wanted = vehicle.initial_kwh, vehicle.final_kwh, vehicle.departure_level * vehicle.capacity_kwh
    fit(limits, driving, *(copied(kwh, first) for kwh in wanted))
    return limits


def _limit(frame: pd.DataFrame, name: str) -> Floats | None:
    return columns(frame, [name])[0] if name in frame else None


@exact
def fit(limits: Corridor, driving: Floats, initial: Floats, final: Floats, on_leaving: Floats) -> None:
    """Make the limits such that they can be met, and fill in the rest."""
    last = len(driving) - 1
    _ease_low_start(limits, driving, at(initial, 0))
    put(limits.lowest, last, max(at(limits.lowest, last), at(final, 0)))
    _fit_ceiling(limits, driving, at(initial, 0))
    _charge_at_once(limits, driving, at(initial, 0))
    _raise_floor(limits, at(on_leaving, 0))


@exact_inlined
def _ease_low_start(limits: Corridor, driving: Floats, level: float) -> None:
    """A car that starts below its lower limit gets there as soon as it can, and sinks no further."""
    for t in range(len(driving)):
        level += max(at(limits.chargeable, t) - at(driving, t), 0.0)
        below = level < at(limits.lowest, t)
        if not some(below):
            return
        put(limits.lowest, t, min(level, at(limits.lowest, t)))
        level = where(below, level, np.inf)


@exact_inlined
def _fit_ceiling(limits: Corridor, driving: Floats, level: float) -> None:
    """Only driving lowers the level: lift a ceiling that it cannot get under, and heed later ones early."""
    highest = limits.highest
    for t in range(len(driving)):
        level = max(level - at(driving, t), at(limits.lowest, t))
        put(highest, t, max(at(highest, t), level))
    for t in range(len(driving) - 1, 0, -1):
        put(highest, t - 1, min(at(highest, t - 1), at(highest, t) + at(driving, t)))


@exact_inlined
def _charge_at_once(limits: Corridor, driving: Floats, level: float) -> None:
    """fullest[t] = clip(fullest[t-1] + chargeable[t] - driving[t], lowest[t], highest[t]), and the lack."""
    for t in range(len(driving)):
        level += at(limits.chargeable, t) - at(driving, t)
        unmet = max(at(limits.lowest, t) - level, 0.0)
        level = min(max(level, at(limits.lowest, t)), at(limits.highest, t))
        put(limits.unmet, t, unmet)
        put(limits.drain, t, at(driving, t) - unmet)
        put(limits.fullest, t, level)


@exact_inlined
def _raise_floor(limits: Corridor, on_leaving: float) -> None:
    """lowest[t-1] >= lowest[t] + drain[t] - chargeable[t]: never too empty for a later trip.

    Nor, on unplugging, emptier than the driver wants, as far as the fullest car is not.
    """
    last = len(limits.lowest) - 1
    floor = at(limits.lowest, last)
    for t in range(last, 0, -1):
        put(limits.lowest, t, min(floor, at(limits.fullest, t)))
        leaves = (at(limits.chargeable, t - 1) > 0) & (at(limits.chargeable, t) == 0)
        wanted = max(at(limits.lowest, t - 1), where(leaves, min(on_leaving, at(limits.fullest, t - 1)), 0.0))
        floor = max(wanted, floor + (at(limits.drain, t) - at(limits.chargeable, t)))
    put(limits.lowest, 0, min(floor, at(limits.fullest, 0)))
