"""Prices and wind as two stochastic processes, fitted to a history."""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import optimize, special

from micromodels.errors import InputError
from micromodels.timeseries import Floats, clock_time, columns, step_hours

TURBINE, TURBINE_CAP_W = "SWT113/3200", 3e6
"""Stands in for the SWT-3.0-113, which windpowerlib lacks."""
LEAST_DAYS = 7
SCORE_LIMIT = 4.0
"""The wind's normal score is told apart within so many standard deviations."""

_MEASURED_AT_M = 10.0
_LEAST_CORRELATION, _MOST_CORRELATION = 1e-6, 1 - 1e-6
_SHAPES = (0.3, 50.0)


class Process(NamedTuple):
    """An Ornstein-Uhlenbeck price around a daily profile, and Weibull wind with a memory.

        price = profile[time of day] + spread p          wind = scale (-ln(1 - Phi(w)))^(1 / shape)

    The scores p and w are independent and standard normal. Over h hours, each moves as

        z' = k z + sqrt(1 - k^2) noise,     k = exp(-h / memory)

    Attributes:
        profile_eur_per_mwh: The usual price in each step of a day on the German clock.
        spread_eur_per_mwh: The standard deviation of the price around it.
        price_memory_h: The hours in which the correlation of the price's score falls to 1/e.
        weibull_shape: The shape of the wind's distribution.
        weibull_scale_m_per_s: Its scale, at 10 m.
        wind_memory_h: The hours in which the correlation of the wind's score falls to 1/e.
    """

    profile_eur_per_mwh: Floats
    spread_eur_per_mwh: float
    price_memory_h: float
    weibull_shape: float
    weibull_scale_m_per_s: float
    wind_memory_h: float

    @classmethod
    def fit(cls, history: pd.DataFrame, wind_lag_hours: float = 1.0) -> Self:
        """Fit both processes to a history.

        Real wind forgets quickly at first and slowly later, so its memory is matched to the correlation
        over the span that has to be forecast. The price's is matched over one hour.

        Args:
            history: ``price_eur_per_mwh``, and ``wind_m_per_s`` at 10 m, on an evenly spaced UTC index.
            wind_lag_hours: That span.

        Returns:
            The processes.

        Raises:
            InputError: If a column is missing or not finite, the history is shorter than 7 days, or the wind
                is negative or nearly constant.
        """
        price, wind = columns(history, ["price_eur_per_mwh", "wind_m_per_s"], non_negative=["wind_m_per_s"])
        hours = step_hours(history.index)
        if (
            days := len(history) * hours / 24
        ) < LEAST_DAYS - 0.05:  # a week may lack the hour of a clock change
            raise InputError(f"Fitting prices and wind takes {LEAST_DAYS} days, but there are {days:.3g}.")
        slots = _slots(history.index, round(24 / hours))
        profile = np.bincount(slots, price) / np.bincount(slots)
        deviation = price - profile[slots]
        ranks = pd.Series(wind).rank().to_numpy() / (len(wind) + 1)
        return cls(
            profile,
            float(deviation.std()),
            _memory_h(deviation, hours, 1.0),
            *_weibull(wind),
            _memory_h(special.ndtri(ranks), hours, wind_lag_hours),
        )

    def usual_price(self, index: pd.DatetimeIndex) -> Floats:
        return self.profile_eur_per_mwh[_slots(index, len(self.profile_eur_per_mwh))]

    def wind_m_per_s(self, score: Floats) -> Floats:
        """The wind that belongs to a score.

        Args:
            score: Standard normal scores, such as a ``State``'s ``wind_score``.

        Returns:
            The speed at 10 m for each.
        """
        return self.weibull_scale_m_per_s * (-special.log_ndtr(-score)) ** (1 / self.weibull_shape)

    def wind_score(self, wind_m_per_s: Floats) -> Floats:
        score = -special.ndtri_exp(-((wind_m_per_s / self.weibull_scale_m_per_s) ** self.weibull_shape))
        return score.clip(-SCORE_LIMIT, SCORE_LIMIT)


def at_10_m(wind_m_per_s: Floats, height_m: float) -> Floats:
    from windpowerlib.wind_speed import hellman

    return hellman(wind_m_per_s, height_m, _MEASURED_AT_M)


def power_share(wind_m_per_s: Floats, hub_height_m: float) -> Floats:
    """Output over rated power, for wind at 10 m that grows with height by Hellman's exponent of 1/7."""
    from windpowerlib.wind_speed import hellman

    at_hub = hellman(wind_m_per_s, _MEASURED_AT_M, hub_height_m)
    return np.interp(at_hub, *_power_curve(), left=0.0, right=0.0)


@cache
def _power_curve() -> tuple[Floats, Floats]:
    from windpowerlib import WindTurbine

    curve = WindTurbine(turbine_type=TURBINE, hub_height=100).power_curve
    return curve["wind_speed"].to_numpy(), np.minimum(curve["value"].to_numpy() / TURBINE_CAP_W, 1.0)


def _slots(index: pd.DatetimeIndex, per_day: int) -> np.ndarray:
    clock = clock_time(index)
    return (clock.hour.to_numpy() * 60 + clock.minute.to_numpy()) * per_day // (24 * 60)


def _memory_h(values: Floats, step_h: float, lag_h: float) -> float:
    """memory = -lag / ln(correlation over the lag)"""
    lag = min(max(1, round(lag_h / step_h)), len(values) // 2)
    centred = values - values.mean()
    correlation = np.mean(centred[lag:] * centred[:-lag]) / (centred.var() or 1.0)
    return float(-lag * step_h / np.log(np.clip(correlation, _LEAST_CORRELATION, _MOST_CORRELATION)))


def _weibull(wind: Floats) -> tuple[float, float]:
    """Shape and scale by the first two moments, which unlike the likelihood can bear calms of 0 m/s."""

    def excess(shape: float) -> float:
        ratio = special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2
        return ratio * wind.mean() ** 2 - np.mean(wind**2)

    if not excess(_SHAPES[0]) > 0 > excess(_SHAPES[1]):
        raise InputError(
            f"The wind speed is {np.median(wind):g} m/s nearly throughout, which fits no Weibull "
            "distribution. Give weather with the wind speed at 10 m."
        )
    shape = optimize.brentq(excess, *_SHAPES)
    return shape, float(wind.mean() / special.gamma(1 + 1 / shape))
