"""Where cars park, and the charging power that they find there (En4U report, Frey et al. 2025)."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np
import pandas as pd

from micromodels.profiles.days import Integers
from micromodels.timeseries import Floats


class Place(IntEnum):
    """The destination of a trip."""

    HOME = 0
    WORK = 1
    SCHOOL = 2
    SHOPPING = 3
    LEISURE = 4
    OTHER = 5


DESTINATIONS = pd.CategoricalDtype([place.name.lower() for place in Place])

# Power in kW, and its probability.
HOME_CHARGING = {3.6: 0.4, 11.0: 0.4, 22.0: 0.1, 0.0: 0.1}
AWAY_CHARGING = {11.0: 0.2, 22.0: 0.2, 0.0: 0.6}


def draw_charging_kw(
    places: Integers, rng: np.random.Generator, own_rank: Callable[[str], float] | None = None
) -> Floats:
    """The power at each stop of one vehicle.

    A car has one home and one employer, so these two are drawn once, by ``own_rank``. Schools have no
    charger. Every other stop is a new draw.
    """
    home, work = (own_rank(trait) if own_rank else rng.random() for trait in ("home charger", "work charger"))
    home_kw, work_kw = _draw(HOME_CHARGING, home), _draw(AWAY_CHARGING, work)
    power_kw = _draw(AWAY_CHARGING, rng.random(len(places)))
    power_kw[places == Place.HOME] = home_kw
    power_kw[places == Place.WORK] = work_kw
    power_kw[places == Place.SCHOOL] = 0.0
    return power_kw


def _draw(chances: dict[float, float], rank: Floats | float) -> Floats:
    limits = np.cumsum(list(chances.values()))[:-1]
    return np.array(list(chances))[np.searchsorted(limits, rank)]
