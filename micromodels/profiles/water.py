"""Hot-water draws by the method of DHWcalc (University of Kassel), with its single-family settings."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.profiles.days import DAYS_PER_YEAR, Days, DayType, days_around
from micromodels.profiles.events import draw_times, mean_per_step
from micromodels.timeseries import Floats
from micromodels.units import HOURS_PER_DAY


class Category(NamedTuple):
    """One kind of draw, and its share of the volume."""

    litres: float
    minutes: float
    share: float


CATEGORIES = (
    Category(litres=1, minutes=1, share=0.14),  # washing hands
    Category(litres=6, minutes=1, share=0.36),  # washing up
    Category(litres=140, minutes=10, share=0.10),  # bath
    Category(litres=40, minutes=5, share=0.40),  # shower
)
SIGMA_LITRES = 2.0
LITRES_PER_PERSON_DAY = 40.0
KWH_PER_LITRE = 4.18 * (45 - 10) / 3600
"""Heating water from 10 C to the 45 C at the tap."""

# The hour at which a period starts, and its share of the day's volume. The last one runs past midnight.
WORKDAY_PERIODS = {6.5: 0.50, 7.5: 0.06, 12.0: 0.16, 13.0: 0.06, 18.0: 0.20, 22.0: 0.02}
WEEKEND_PERIODS = {7.0: 0.475, 9.0: 0.071, 15.0: 0.238, 17.0: 0.036, 20.0: 0.143, 23.0: 0.038}
SLOT_H = 0.5
WEEKEND_RATIO = 1.2
SEASONAL_AMPLITUDE = 0.1
SEASONAL_PEAK_DAY = 45
HABIT_SIGMA_H = 1.0
"""Households rise at different times. Without this, half of a fleet's heat would fall into one hour."""


def hot_water(index: pd.DatetimeIndex, persons: float, rng: np.random.Generator) -> pd.Series:
    """The heat that one synthetic household draws from the tap, without the losses of tank and pipes.

    As in DHWcalc (University of Kassel), draws of 1, 6, 40 and 140 litres make up 14, 36, 40 and 10 % of the
    volume. They fall at random, by the product of a seasonal, a weekly and a daily curve. On workdays half of
    the volume falls between 6:30 and 7:30. Days off start later and use 20 % more. The season swings by 10 %
    and peaks in mid-February.

    It is assumed that a person uses 40 litres a day, heated from 10 to 45 °C, and that each household's day
    is shifted by its own offset (σ 1 hour).

    Args:
        index: Regular, zone-aware interval starts.
        persons: The size of the household.
        rng: The source of the random draws.

    Returns:
        The `hot_water_kwh` of heat in each interval.

    Raises:
        InputError: The index is irregular or has no zone, or `persons` is negative or not finite.
    """
    return pd.Series(
        draw_hot_water(days_around(index), len(index), persons, rng), index, name="hot_water_kwh", copy=False
    )


def draw_hot_water(days: Days, count: int, persons: float, rng: np.random.Generator) -> Floats:
    """``hot_water`` as an array of ``count`` steps."""
    if not 0 <= persons < np.inf:
        raise InputError(f"persons must be a number of at least 0, not {persons}.")
    weights = _slot_weights(days)
    litres, hours = _draws(persons * LITRES_PER_PERSON_DAY * weights.sum(), rng)
    clock_h = draw_times(weights, len(litres), rng) * SLOT_H + rng.normal(0, HABIT_SIGMA_H)
    start = days.elapsed_hours(clock_h % (len(days) * HOURS_PER_DAY)) / days.step_h
    steps = hours / days.step_h
    return mean_per_step(start, start + steps, KWH_PER_LITRE * litres / steps, count)


def _draws(total_litres: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The litres and hours of all draws, in random order."""
    litres = [_volumes(kind.litres, kind.share * total_litres, rng) for kind in CATEGORIES]
    hours = np.repeat([kind.minutes / 60 for kind in CATEGORIES], [len(each) for each in litres])
    order = rng.permutation(len(hours))
    return np.concatenate(litres)[order], hours[order]


def _volumes(mean_litres: float, total_litres: float, rng: np.random.Generator) -> Floats:
    """Normally distributed draws until the total is used up. The last is kept as often as it fits."""
    litres = np.abs(rng.normal(mean_litres, SIGMA_LITRES, int(1.1 * total_litres / mean_litres) + 10))
    return litres[np.cumsum(litres) - rng.random() * litres < total_litres]


@lru_cache(maxsize=8)
def _slot_weights(days: Days) -> Floats:
    """p = p_season p_weekday p_hour for each half hour, scaled so that an average day sums to 1."""
    workday = (days.types == DayType.WORKDAY)[:, None]
    shape = np.where(workday, _day_shape(WORKDAY_PERIODS), WEEKEND_RATIO * _day_shape(WEEKEND_PERIODS))
    angle = 2 * np.pi * (days.dates.dayofyear.to_numpy() - SEASONAL_PEAK_DAY) / DAYS_PER_YEAR
    season = 1 + SEASONAL_AMPLITUDE * np.cos(angle)
    return (season[:, None] * shape).ravel() * 7 / (5 + 2 * WEEKEND_RATIO)


def _day_shape(periods: dict[float, float]) -> Floats:
    period = np.searchsorted(list(periods), np.arange(0, HOURS_PER_DAY, SLOT_H), side="right") - 1
    period %= len(periods)
    shape = (np.array(list(periods.values())) / np.bincount(period))[period]
    return shape / shape.sum()
