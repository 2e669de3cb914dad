"""At which of its stops a car is plugged in.

A driver looks at the battery, not at the price. So the choice follows the level that charging at once
would give, and optimised and inflexible charging have the same stops to work with.
"""

from typing import NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from micromodels.profiles.days import Integers
from micromodels.profiles.events import mean_per_step
from micromodels.profiles.places import Place
from micromodels.profiles.trips import Trips
from micromodels.profiles.vehicle import parked_kw
from micromodels.timeseries import Floats

# Assumed.
LONG_STAY_H = 5.0  # from here on, a stay at home or at work is worth the cable
ERRAND_H = 0.75  # the same elsewhere, for a driver without a charger at home
SAFETY_SHARE = 0.1  # of the usable energy, which a driver wants to have left on arrival


class Driver(NamedTuple):
    """Energies are on the battery's side."""

    usable_kwh: float
    patience_kwh: float
    """How much is used before the car is plugged in at one of its usual places."""
    efficiency: float


class Stops(NamedTuple):
    """The stay at home before the first trip, and the one after each trip. Times count steps.

    The last stay goes on as the first, so that the period begins like any other day.
    """

    start: Floats
    end: Floats
    places: Integers
    power_kw: Floats
    trip_kwh: Floats
    """Of the trip that leads there."""

    @classmethod
    def between(cls, trips: Trips, departure: Floats, arrival: Floats, trip_kwh: Floats, steps: int) -> Self:
        before, after = (min(arrival[-1] - steps, 0), departure[0] + steps) if len(arrival) else (0, steps)
        start, end = np.append(before, arrival), np.append(departure, max(after, steps))
        power_kw = parked_kw(trips.places, trips.charging_kw, None)
        return cls(
            start,
            np.maximum(start, end),
            np.append(Place.HOME, trips.places),
            power_kw,
            np.append(0, trip_kwh),
        )

    @property
    def at_home(self) -> NDArray[np.bool_]:
        return self.places == Place.HOME

    def at_most(self, steps: float) -> Self:
        return self._replace(end=np.minimum(self.end, self.start + steps))

    def chosen(self, driver: Driver, step_h: float) -> Self:
        """With power only where the cable goes in: by habit at a usual place, and anywhere out of need."""
        if len(self.start) == 1:
            return self
        stay_h = (self.end - self.start) * step_h
        usual = (
            (stay_h >= LONG_STAY_H) & (self.places <= Place.WORK) if self.power_kw[0] else stay_h >= ERRAND_H
        )
        chargeable_kwh = self.power_kw * stay_h * driver.efficiency
        plugged = _decide((usual & (self.power_kw > 0))[1:], chargeable_kwh[1:], self.trip_kwh[1:], driver)
        return self._replace(power_kw=self.power_kw * np.append(plugged[-1], plugged))

    def mean_kw(self, where: NDArray[np.bool_], steps: int) -> Floats:
        powered = where & (self.power_kw > 0)
        return mean_per_step(self.start[powered], self.end[powered], self.power_kw[powered], steps)


@njit(cache=True, nogil=True)
def _decide(
    usual: NDArray[np.bool_], chargeable_kwh: Floats, trip_kwh: Floats, driver: Driver
) -> NDArray[np.bool_]:
    """Two rounds, so that the first stop is met with a battery like any other."""
    stops = len(usual)
    ahead_kwh, plugged = np.zeros(stops), np.zeros(stops, np.bool_)  # ahead: up to the next usual place
    for turn in range(2 * stops - 1, -1, -1):
        later = (turn + 1) % stops
        ahead_kwh[turn % stops] = trip_kwh[later] + (0.0 if usual[later] else ahead_kwh[later])
    used_kwh = 0.0
    for turn in range(2 * stops):
        stop = turn % stops
        used_kwh = min(used_kwh + trip_kwh[stop], driver.usable_kwh)
        in_need = used_kwh + ahead_kwh[stop] > (1 - SAFETY_SHARE) * driver.usable_kwh
        by_habit = usual[stop] and used_kwh >= driver.patience_kwh
        plugged[stop] = chargeable_kwh[stop] > 0 and (in_need or by_habit)
        if plugged[stop]:
            used_kwh = max(used_kwh - chargeable_kwh[stop], 0.0)
    return plugged
