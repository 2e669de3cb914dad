"""What a household needs in a case: from the user's own profile if its type has one, else generated."""

import numpy as np
import pandas as pd

from micromodels import profiles
from micromodels.seeding import random_stream
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.readers import lay_on


def load_kw(household: Household, conditions: Conditions) -> pd.Series:
    if "load" in household.own:
        return lay_on(household.own["load"]["load_kw"], conditions.index)
    rng = _random_stream(household, conditions, "load")
    return profiles.household_load(conditions.index, household.annual_kwh, rng)


def hot_water_kwh(household: Household, conditions: Conditions) -> pd.Series:
    if "hot_water" in household.own:
        return lay_on(household.own["hot_water"]["hot_water_kwh"], conditions.index)
    rng = _random_stream(household, conditions, "hot water")
    return profiles.hot_water(conditions.index, household.kind.persons, rng)


def vehicle_usage(household: Household, conditions: Conditions) -> pd.DataFrame:
    if "driving" in household.own:
        return lay_on(household.own["driving"], conditions.index)
    rng = _random_stream(household, conditions, "trips")
    owner_rng = random_stream(conditions.params.seed, household.name, "car")
    trips = profiles.trip_chains(conditions.index, household.driving, rng, owner_rng)
    return profiles.vehicle_profile(trips, conditions.index, conditions.params.ev.consumption_kwh_per_100km)


def _random_stream(household: Household, conditions: Conditions, purpose: str) -> np.random.Generator:
    return random_stream(conditions.params.seed, conditions.case, household.name, purpose)
