"""What a household needs in a case: from the user's own profile if its type has one, else generated."""

import numpy as np
import pandas as pd

from micromodels import profiles
from micromodels.seeding import random_stream
from micromodels.timeseries import step_hours
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.readers import lay_on


def load_kw(household: Household, conditions: Conditions) -> pd.Series:
    if "load" in household.own:
        return lay_on(household.own["load"]["load_kw"], conditions.index)
    rng = stream_of(household, conditions, "load")
    return profiles.household_load(conditions.index, household.annual_kwh, rng)


def hot_water_kwh(household: Household, conditions: Conditions) -> pd.Series:
    if "hot_water" in household.own:
        return lay_on(household.own["hot_water"]["hot_water_kwh"], conditions.index)
    rng = stream_of(household, conditions, "hot water")
    draws = profiles.hot_water(conditions.index, household.kind.persons, rng)
    delay_h = household.draw(conditions.params.heat_pump, "hot_water_delay_hours")
    return pd.Series(np.roll(draws, round(delay_h / step_hours(draws.index))), draws.index)


def stream_of(household: Household, conditions: Conditions, purpose: str) -> np.random.Generator:
    return random_stream(conditions.params.seed, conditions.case, household.name, purpose)
