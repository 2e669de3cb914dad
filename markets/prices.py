"""Synthetic day-ahead prices that belong to a site's weather. See docs/models/prices.md."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.ndimage import gaussian_filter1d

from markets.residual_load import demand_gw, solar_share, wander, wind_share, winterness
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import HOUR, Floats, clock_time, columns, step_hours
from micromodels.units import HOURS_PER_DAY

__all__ = ["PriceScenario", "generate_prices"]

FLOOR_EUR_PER_MWH, CAP_EUR_PER_MWH = -500.0, 4000.0
REFERENCE_GW = 35.0
TAIL_GW = 10.0
FUEL_MEMORY_H = 45 * HOURS_PER_DAY
QUARTER_RAMP_GAIN = 2.0
"""Above 1, quarters overshoot the ramp of the hourly prices and form a sawtooth."""
QUARTER_NOISE = 0.05


class PriceScenario(Parameters):
    """A power system and the mood of its market, from which `generate_prices` draws prices.

    The GW are effective values, not installed capacities, since exports and storage absorb part of every
    swing. The files in `data/prices` hold these fields.

    Attributes:
        level_eur_per_mwh: The price at 35 GW of residual load. Default 70.
        wind_gw: The wind power. Default 65.
        solar_gw: The solar power, as south-facing arrays that feed the grid. Default 50.
        demand_factor: Demand over that of 2023. Default 1.
        slope_per_gw: The merit order's relative rise with each GW. Default 0.015.
        must_run_gw: The load below which prices are negative. Default 5.
        knee_gw: The span of load from a price of 0 up to the merit order. Default 15.
        surplus_eur_per_mwh: The fall of the price 10 GW below `must_run_gw`. Default 25.
        scarcity_gw: The load above which a scarcity premium is paid. Default 50.
        scarcity_premium: That premium 10 GW further up, as a share of the level. Default 0.1.
        peak_weight: How much more a short peak or dip counts. Default 0.3.
        summer_outage_gw: Plants in maintenance in midsummer. Default 4.
        hourly_premium_gw: What trade and ramping add at each of the 24 hours of the German clock. By default
            nothing.
        fuel_sigma: The standard deviation of the logarithm of the fuel cost. Default 0.15.
        spike_sigma: The same for the depth of the tails, which changes from day to day. Default 0.8.
        slow_noise_gw: The standard deviation of outages and trade, which last for days. Default 2.5.
        fast_noise_gw: That of bidding noise, which lasts for hours. Default 1.5.
        product_minutes: How long a price holds, 60 or 15. Quarters follow twice the ramp through their hour,
            with noise, and average to its price. That sawtooth is assumed, not fitted. Default 60.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    level_eur_per_mwh: float = Field(default=70.0, gt=0)
    wind_gw: float = Field(default=65.0, ge=0)
    solar_gw: float = Field(default=50.0, ge=0)
    demand_factor: float = Field(default=1.0, gt=0)
    slope_per_gw: float = Field(default=0.015, ge=0)
    must_run_gw: float = 5.0
    knee_gw: float = Field(default=15.0, gt=0)
    surplus_eur_per_mwh: float = Field(default=25.0, ge=0)
    scarcity_gw: float = 50.0
    scarcity_premium: float = Field(default=0.1, ge=0)
    peak_weight: float = Field(default=0.3, ge=0)
    summer_outage_gw: float = 4.0
    hourly_premium_gw: tuple[float, ...] = Field(
        default=(0.0,) * HOURS_PER_DAY, min_length=HOURS_PER_DAY, max_length=HOURS_PER_DAY
    )
    fuel_sigma: float = Field(default=0.15, ge=0, le=2)
    spike_sigma: float = Field(default=0.8, ge=0, le=2)
    slow_noise_gw: float = Field(default=2.5, ge=0)
    fast_noise_gw: float = Field(default=1.5, ge=0)
    product_minutes: Literal[60, 15] = 60


def generate_prices(
    weather: pd.DataFrame, pv_kw_per_kwp: pd.Series, scenario: PriceScenario, rng: np.random.Generator
) -> pd.Series:
    """Synthetic day-ahead prices that belong to a site's weather.

    The model runs hourly. Plants that must start for a short peak ask more, and those that must run through a
    short dip ask less, so the load x that sets the price is more than the residual load:

        residual = demand_factor · demand − wind_gw · wind − solar_gw · sun
        x = residual + peak_weight · (residual − its mean over nearby hours) + hourly_premium_gw[hour]
            + summer_outage_gw · season + slow_noise_gw · slow + fast_noise_gw · fast
        price = level_eur_per_mwh · fuel · (running · exp(slope_per_gw · (x − 35))
                                            + scarcity_premium · tail(x − scarcity_gw))
                − surplus_eur_per_mwh · tail(must_run_gw − x)
        tail(e) = (max(e, 0) / 10 GW)² · exp(spike_sigma · mood)

    - *demand* is a shape by hour and type of day, with terms for season, heating and Christmas. It is a
      least-squares fit to the grid load of 2023 (Bundesnetzagentur, SMARD.de).
    - *wind* is the site's, smoothed, freed of its daily cycle and standardised, so its mean speed has no
      effect. It is mixed with random wind elsewhere and passed through a blurred power curve.
    - *sun* is the site's clear-sky yield under a damped and partly random cloud cover.
    - *season* runs from −1 in midwinter to 1 in midsummer.
    - *slow*, *fast* and *mood* are AR(1) noise with memories of 48, 3 and 24 hours.
    - *running* rises smoothly from 0 at `must_run_gw` to 1 at `knee_gw` above that.
    - *fuel* is lognormal with `fuel_sigma` and a memory of 45 days, and has mean 1 over the period.

    Wind, cloud and fuel are normalised over the given period. For a few days, generate the year and cut them
    out.

    Args:
        weather: `temp_air_c` and `wind_m_per_s`, on a regular, zone-aware index of interval starts.
        pv_kw_per_kwp: The site's PV yield on the same index, as from `pv_yield`.
        scenario: The power system.
        rng: The source of the random draws.

    Returns:
        The mean `price_eur_per_mwh` in each interval, between −500 and 4,000.

    Raises:
        InputError: The indexes differ or are irregular, or a column is missing or not finite.
    """
    edges_h: Floats = np.arange(len(weather) + 1, dtype=np.float64) * step_hours(weather.index)
    if not pv_kw_per_kwp.index.equals(weather.index):
        raise InputError("The PV yield and the weather must have the same index.")
    site = columns(weather.assign(pv=pv_kw_per_kwp), ["temp_air_c", "wind_m_per_s", "pv"])
    start = weather.index[0].tz_convert("UTC")
    edges_h += (start - start.floor("h")) / HOUR
    hours = pd.date_range(start.floor("h"), periods=max(2, int(np.ceil(edges_h[-1]))), freq="h")
    temp_air_c, wind_m_per_s, pv = (_rebin(values, edges_h, np.arange(len(hours) + 1.0)) for values in site)
    residual_gw = (
        scenario.demand_factor * demand_gw(hours, temp_air_c)
        - scenario.wind_gw * wind_share(hours, wind_m_per_s, rng)
        - scenario.solar_gw * solar_share(pv, rng)
    )
    price = _merit_order(_felt_load_gw(residual_gw, hours, scenario, rng), scenario, rng)
    price = price.clip(FLOOR_EUR_PER_MWH, CAP_EUR_PER_MWH)
    if scenario.product_minutes == 15:
        price = _quarter_hours(price, scenario, rng)
    means = _rebin(price.round(2), np.linspace(0, len(hours), len(price) + 1), edges_h)
    return pd.Series(means.round(5) + 0.0, weather.index, name="price_eur_per_mwh")


def _felt_load_gw(
    residual_gw: Floats, hours: pd.DatetimeIndex, scenario: PriceScenario, rng: np.random.Generator
) -> Floats:
    """x = residual + peak_weight (residual - its mean over nearby hours) + hour + season + noise."""
    peaks_gw = residual_gw - gaussian_filter1d(residual_gw, 3.0)
    return (
        residual_gw
        + scenario.peak_weight * peaks_gw
        + np.array(scenario.hourly_premium_gw)[clock_time(hours).hour]
        - scenario.summer_outage_gw * winterness(hours)
        + scenario.slow_noise_gw * gaussian_filter1d(wander(len(hours), 48, rng), 2.0)
        + scenario.fast_noise_gw * wander(len(hours), 3, rng)
    )


def _merit_order(load_gw: Floats, scenario: PriceScenario, rng: np.random.Generator) -> Floats:
    """price = level fuel (running exp(slope (x - 35)) + spike premium shortage^2) - spike' fall surplus^2."""
    fuel = np.exp(scenario.fuel_sigma * gaussian_filter1d(wander(len(load_gw), FUEL_MEMORY_H, rng), 12.0))
    onset = ((load_gw - scenario.must_run_gw) / scenario.knee_gw).clip(0, 1)
    thermal = onset**2 * (3 - 2 * onset) * np.exp(scenario.slope_per_gw * (load_gw - REFERENCE_GW))
    scarcity = scenario.scarcity_premium * _tail(load_gw - scenario.scarcity_gw, scenario, rng)
    surplus = scenario.surplus_eur_per_mwh * _tail(scenario.must_run_gw - load_gw, scenario, rng)
    return scenario.level_eur_per_mwh * fuel / fuel.mean() * (thermal + scarcity) - surplus


def _tail(excess_gw: Floats, scenario: PriceScenario, rng: np.random.Generator) -> Floats:
    """(excess / 10 GW)^2, times a lognormal factor that makes a few days far more extreme than the rest."""
    mood = gaussian_filter1d(wander(len(excess_gw), HOURS_PER_DAY, rng), 2.0)
    return (excess_gw.clip(min=0) / TAIL_GW) ** 2 * np.exp(scenario.spike_sigma * mood)


def _quarter_hours(hourly: Floats, scenario: PriceScenario, rng: np.random.Generator) -> Floats:
    """Quarters that follow the ramp through their hour, with noise, and average to its price."""
    offsets_h = np.arange(-3, 4, 2) / 8
    noise = rng.normal(0, QUARTER_NOISE * scenario.level_eur_per_mwh, (len(hourly), len(offsets_h)))
    ramp = QUARTER_RAMP_GAIN * np.gradient(hourly)[:, None] * offsets_h
    swing = ramp + noise - noise.mean(axis=1, keepdims=True)
    room = np.minimum(hourly - FLOOR_EUR_PER_MWH, CAP_EUR_PER_MWH - hourly)
    swing *= np.minimum(1, room / np.abs(swing).max(axis=1))[:, None]
    return (hourly[:, None] + swing).ravel()


def _rebin(values: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """The means of a step function between new edges. Its first and last value reach as far as needed."""
    edges = np.concatenate([[min(edges[0], new_edges[0])], edges[1:-1], [max(edges[-1], new_edges[-1])]])
    integral = np.append(0, np.cumsum(values * np.diff(edges)))
    return np.diff(np.interp(new_edges, edges, integral)) / np.diff(new_edges)
