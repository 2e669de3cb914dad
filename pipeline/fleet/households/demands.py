"""What a household needs in a case: from the user's own profile if its type has one, else generated."""

import numpy as np

from micromodels.profiles.load import draw_load
from micromodels.profiles.water import draw_hot_water
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats
from pipeline.fleet.households.population import Household
from pipeline.fleet.tariff import Conditions
from pipeline.readers import lay_on


def load_kw(household: Household, conditions: Conditions) -> Floats:
    if "load" in household.own:
        return lay_on(household.own["load"]["load_kw"], conditions.index).to_numpy()
    rng = stream_of(household, conditions, "load")
    return draw_load(conditions.days, len(conditions.index), household.annual_kwh, rng)


def hot_water_kwh(household: Household, conditions: Conditions) -> Floats:
    if "hot_water" in household.own:
        return lay_on(household.own["hot_water"]["hot_water_kwh"], conditions.index).to_numpy()
    rng = stream_of(household, conditions, "hot water")
    draws = draw_hot_water(conditions.days, len(conditions.index), household.kind.persons, rng)
    delay_h = household.draw(conditions.params.heat_pump, "hot_water_delay_hours")
    return np.roll(draws, round(delay_h / conditions.days.step_h))


def stream_of(household: Household, conditions: Conditions, purpose: str) -> np.random.Generator:
    return random_stream(conditions.params.seed, conditions.case, household.name, purpose)
