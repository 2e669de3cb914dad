"""Germany's hourly load and its yields of wind and sun: generated from the weather, or as measured."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from markets.day_ahead.system import PowerSystem
from markets.residual_load import demand_gw, solar_share, wind_share
from micromodels.errors import InputError
from micromodels.timeseries import clock_time, columns
from micromodels.units import MW_PER_GW

GENERATED_YEAR = 2023
"""The year whose load the generator was fitted to."""

PROFILES = ("solar", "wind_onshore", "wind_offshore")
WEATHER = ["temp_air_c", "wind_m_per_s", "pv_kw_per_kwp"]

# Assumed, so that a typical year yields about 800 full-load hours of sun and 3,600 of wind at sea.
_SOLAR_FED_IN = 0.75
_OFFSHORE_MOST, _OFFSHORE_GAIN = 0.85, 3.2


@dataclass(frozen=True)
class National:
    hours: pd.DataFrame
    """``load_mw``, and the yield per MW of ``solar``, ``wind_onshore`` and ``wind_offshore``."""
    data_year: int
    """The year whose households the load and the feed-in already contain."""

    @classmethod
    def generated(cls, site: pd.DataFrame, rng: np.random.Generator) -> Self:
        """From the hourly ``WEATHER`` of one site."""
        temp_air_c, wind_m_per_s, pv_kw_per_kwp = columns(site, WEATHER)
        onshore = wind_share(site.index, wind_m_per_s, rng)
        hours = {
            "load_mw": MW_PER_GW * demand_gw(site.index, temp_air_c),
            "solar": _SOLAR_FED_IN * solar_share(pv_kw_per_kwp.clip(min=0), rng),
            "wind_onshore": onshore,
            "wind_offshore": -_OFFSHORE_MOST * np.expm1(-_OFFSHORE_GAIN * onshore),
        }
        return cls(pd.DataFrame(hours, site.index), GENERATED_YEAR)

    @classmethod
    def measured(cls, hours_mw: pd.DataFrame, system: PowerSystem) -> Self:
        """From ``load_mw`` and each profile's feed-in, which that year's capacities turn into yields."""
        plants = system.plants.values()
        yields = {
            name: hours_mw[f"{name}_mw"].clip(lower=0)
            / (
                sum(plant.capacity_mw * plant.availability for plant in plants if plant.profile == name)
                or np.inf
            )
            for name in PROFILES
        }
        return cls(hours_mw[["load_mw"]].assign(**yields), middle_year(hours_mw.index))

    def frame(self, added_mw: Callable[[int], float], year: int) -> pd.DataFrame:
        """The market's frame in ``year``, before any household has bought a further device."""
        demand_mw = self.hours["load_mw"] + added_mw(year) - added_mw(self.data_year)
        return self.hours[list(PROFILES)].assign(demand_mw=demand_mw)


def less_solar(system: PowerSystem, roofs_mw: float) -> PowerSystem:
    """The national total of solar power holds the new roofs, which the fleet brings along itself."""
    solar = {name: plant for name, plant in system.plants.items() if plant.profile == "solar"}
    total_mw = sum(plant.capacity_mw for plant in solar.values())
    if roofs_mw > total_mw:
        raise InputError(
            f"There are {total_mw:,.0f} MW of solar power, but the households alone add "
            f"{roofs_mw:,.0f} MW. Give the national total."
        )
    kept = 1 - roofs_mw / total_mw if total_mw else 1
    less = {name: p.model_copy(update={"capacity_mw": kept * p.capacity_mw}) for name, p in solar.items()}
    return system.model_copy(update={"plants": system.plants | less})


def middle_year(index: pd.DatetimeIndex) -> int:
    return int(clock_time(index)[len(index) // 2].year)
