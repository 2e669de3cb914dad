"""Household electricity without heat pump and car: the BDEW profile H25, and single homes around it."""

from functools import lru_cache

import numpy as np
import pandas as pd

from micromodels.compiling import exact
from micromodels.errors import InputError
from micromodels.profiles.days import Days, DayType, Integers, classify_dates, days_around
from micromodels.profiles.events import draw_times, mean_one_lognormal, mean_per_step
from micromodels.timeseries import HOUR, Floats, clock_time, year_index
from micromodels.units import HOURS_PER_DAY

QUARTER = pd.Timedelta(minutes=15)
QUARTER_H = QUARTER / HOUR

# Chosen to resemble a measured single-family house. Powers are multiples of the annual mean load.
BASE_LOAD = 0.66
BASE_NOISE_SIGMA = 0.22
APPLIANCE_POWER = 2.6
APPLIANCE_POWER_SIGMA = 0.45
APPLIANCE_HOURS = 0.5
HABIT_SIGMA = 0.55
ACTIVITY_SIGMA = 0.6
ACTIVITY_DAYS = 3


def standard_load(index: pd.DatetimeIndex, annual_kwh: float) -> pd.Series:
    """The BDEW profile H25, which is the mean of many households without heat pump and car.

    Args:
        index: Regular, zone-aware interval starts.
        annual_kwh: The use in every calendar year.

    Returns:
        The mean `load_kw` in each interval.

    Raises:
        InputError: The index is irregular or has no zone, or `annual_kwh` is negative or not finite.
    """
    days = days_around(index)
    return pd.Series(_on_index(_h25_of_days(days)[0], days, len(index), annual_kwh), index, name="load_kw")


def household_load(index: pd.DatetimeIndex, annual_kwh: float, rng: np.random.Generator) -> pd.Series:
    """One synthetic household: a base load plus appliance runs, whose expected sum is H25.

    Powers here are multiples of the mean load, and h is H25 in that unit.

    - The base load is min(h, 0.66 √h), with lognormal noise (σ 0.22) in each quarter-hour.
    - Appliance runs are a Poisson process that supplies the rest of h. Their power is lognormal (mean 2.6, σ
      0.45), and their length is gamma-distributed with a mean of 30 minutes.
    - The runs have a factor for each hour of the clock, which is the household's habit (σ 0.55), and one for
      each day, which gives busy and quiet spells of three days (σ 0.6).

    The days of the index use exactly the energy that H25 gives them together.

    Args:
        index: Regular, zone-aware interval starts.
        annual_kwh: The use in a calendar year, without heat pump and car.
        rng: The source of the random draws.

    Returns:
        The mean `load_kw` in each interval.

    Raises:
        InputError: The index is irregular or has no zone, or `annual_kwh` is negative or not finite.
    """
    return pd.Series(
        draw_load(days_around(index), len(index), annual_kwh, rng), index, name="load_kw", copy=False
    )


def draw_load(days: Days, steps: int, annual_kwh: float, rng: np.random.Generator) -> Floats:
    """``household_load`` as an array."""
    (_, day, hour), (mean, base, rest) = _h25_of_days(days), _parts_of_h25(days)
    scale_use(use := rest.copy(), _daily_activity(len(days), rng), day, _hourly_habits(rng), hour)
    load = base * mean_one_lognormal(rng.standard_normal(len(base)), BASE_NOISE_SIGMA)
    load += _appliance_runs(use, rng)
    return _on_index(load, days, steps, annual_kwh) * (mean / load.mean())


@lru_cache(maxsize=8)
def _parts_of_h25(days: Days) -> tuple[float, Floats, Floats]:
    """Its mean and, relative to that, the base load and the rest."""
    h25 = _h25_of_days(days)[0]
    relative = h25 / h25.mean()
    base = np.minimum(relative, BASE_LOAD * np.sqrt(relative))
    return h25.mean(), base, relative - base


@exact
def scale_use(use: Floats, activity: Floats, day: Integers, habits: Floats, hour: Integers) -> None:
    for t in range(len(use)):
        use[t] *= activity[day[t]] * habits[hour[t]]


def _daily_activity(days: int, rng: np.random.Generator) -> Floats:
    """Busy and quiet spells of a few days."""
    normal = np.convolve(rng.standard_normal(days + ACTIVITY_DAYS - 1), np.ones(ACTIVITY_DAYS), "valid")
    return mean_one_lognormal(normal / np.sqrt(ACTIVITY_DAYS), ACTIVITY_SIGMA)


def _hourly_habits(rng: np.random.Generator) -> Floats:
    """How much this household favours each hour of the clock, all year round."""
    normal = rng.standard_normal(HOURS_PER_DAY)
    habits = np.exp(HABIT_SIGMA * (normal + np.roll(normal, 1) + np.roll(normal, -1)) / np.sqrt(3))
    return habits / habits.mean()


def _appliance_runs(expected: Floats, rng: np.random.Generator) -> Floats:
    """Poisson pulses of lognormal power and gamma length, with the given mean per quarter-hour."""
    quarters = APPLIANCE_HOURS / QUARTER_H
    count = rng.poisson(expected.sum() / (APPLIANCE_POWER * quarters))
    middle = draw_times(expected, count, rng)
    half = rng.gamma(2.0, quarters / 2, count) / 2
    power = APPLIANCE_POWER * mean_one_lognormal(rng.standard_normal(count), APPLIANCE_POWER_SIGMA)
    return mean_per_step(middle - half, middle + half, power, len(expected))


def _on_index(per_kwh: Floats, days: Days, steps: int, annual_kwh: float) -> Floats:
    """Scale the quarter-hours of whole days and average them over the steps of the index."""
    if not 0 <= annual_kwh < np.inf:
        raise InputError(f"annual_kwh must be a number of at least 0, not {annual_kwh}.")
    stride, first = days.step_h / QUARTER_H, -days.elapsed_knots_h[0] / QUARTER_H
    if stride.is_integer() and first.is_integer():
        quarters = per_kwh[int(first) :][: int(stride) * steps].reshape(steps, -1).T
        means = sum(quarters[1:], quarters[0]) / stride
    else:
        edges = (np.arange(len(per_kwh) + 1) - first) / stride
        means = mean_per_step(edges[:-1], edges[1:], per_kwh, steps)
    return annual_kwh * means


@lru_cache(maxsize=8)
def _h25_of_days(days: Days) -> tuple[Floats, Integers, Integers]:
    """For each quarter-hour of the days: H25 in kW per annual kWh, the day's number, and the clock hour."""
    h25 = pd.concat([_h25_of_year(year) for year in days.dates.year.unique()])
    clock = clock_time(h25.index).tz_localize(None)
    day = (clock - days.dates[0]).days.to_numpy(np.intp)
    inside = (day >= 0) & (day < len(days))
    return h25.to_numpy()[inside], day[inside], clock.hour.to_numpy(np.intp)[inside]


@lru_cache(maxsize=8)
def _h25_of_year(year: int) -> pd.Series:
    from demandlib.bdew import H25

    # demandlib reads the clock from the index. Without a zone, every day has the same quarter-hours.
    clock = pd.date_range(str(year), str(year + 1), freq=QUARTER, inclusive="left")
    dates = clock.normalize().unique()
    h25 = pd.Series(H25(clock, holidays=list(dates[classify_dates(dates) == DayType.SUNDAY].date)))
    index = year_index(year, QUARTER)
    power = h25.reindex(clock_time(index).tz_localize(None)).to_numpy()
    return pd.Series(power / (power.sum() * QUARTER_H), index)
