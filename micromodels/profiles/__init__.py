"""What a household needs and what its roof yields, on any regular index. See docs/models/inputs.md."""

from micromodels.profiles.days import DayType, day_types
from micromodels.profiles.load import household_load, standard_load
from micromodels.profiles.solar import PvArray, facade_irradiance, pv_yield
from micromodels.profiles.trips import DrivingPattern, driving_patterns, trip_chains
from micromodels.profiles.vehicle import vehicle_profile
from micromodels.profiles.water import hot_water

__all__ = [
    "DayType",
    "DrivingPattern",
    "PvArray",
    "day_types",
    "driving_patterns",
    "facade_irradiance",
    "hot_water",
    "household_load",
    "pv_yield",
    "standard_load",
    "trip_chains",
    "vehicle_profile",
]
