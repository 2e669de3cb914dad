"""Whether weather is plausible for its place and season, or points to another unit."""

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from pipeline.readers import sun
from pipeline.readers.messages import option, warn

_DAY = pd.Timedelta(days=1)
# From so many days on: the share of the light above the atmosphere that the brightest step should reach.
_LEAST_CLEARNESS = {28: 0.45, 7: 0.33, 3: 0.12, 1: 0.03}
_SUMMER_W_PER_M2 = 850  # a sun that is this strong above the atmosphere seldom hides for long
_MOST_CLEARNESS = 0.95
_MOST_WIND_M_PER_S = 11.0
_MOST_WINTER_C = 22.0


def check_light(frame: pd.DataFrame, site: sun.Site | None, column: str, stated: bool) -> None:
    """Warn of an unlikely level. An impossible one is refused, unless its unit is ``stated``."""
    ghi, days = frame["ghi_w_per_m2"], _days(frame)
    if days < 1:
        return
    remedy = f"Set {option('unit')} to the irradiance's unit, such as J/cm2, Wh/m2, kW/m2 or W/m2."
    sample = ghi.iloc[:: 7 if len(frame) > 5000 else 1]  # a stride that meets every time of day
    index = pd.DatetimeIndex(sample.index)
    top = sun.above_atmosphere(index) * sun.direction(index + _step(frame) / 2, site or sun.GERMANY)[0].clip(
        0
    )
    if top.max() < 100:  # a polar night
        return
    brightest = (sample / np.maximum(top, top.max() / 3)).max()
    weight = days * (3 if top.max() > _SUMMER_W_PER_M2 else 1)
    if brightest < (least := next(least for length, least in _LEAST_CLEARNESS.items() if weight >= length)):
        found = (
            f"{column!r} peaks at {ghi.max():.3g}, too little for W/m2 where the sun gives {top.max():.0f}."
        )
        if ghi.max() > 0 and (ghi.max() < 2 or (not stated and (days >= 28 or brightest < least / 4))):
            raise InputError(f"{found} {remedy}")
        warn(f"{found} {remedy}")
    elif site and (share := sample.sum() / top.sum()) > _MOST_CLEARNESS:
        warn(f"{column!r} gives {share:.0%} of the light above the atmosphere, more than any sky. {remedy}")
    if frame["dhi_w_per_m2"].sum() > 1.15 * ghi.sum() > 0:
        warn(f"The diffuse light exceeds the global one in {column!r}. Check {option('columns')}.")


def check_air(frame: pd.DataFrame, site: sun.Site | None) -> None:
    """Warn of wind and temperatures that km/h and °F would explain."""
    if _days(frame) >= 7 and (wind := frame["wind_m_per_s"].mean()) > _MOST_WIND_M_PER_S:
        warn(
            f"The wind averages {wind:.3g} m/s, which is a lasting gale. "
            "If it is in km/h, end the column's name with [km/h]."
        )
    winter = frame["temp_air_c"][np.isin(pd.DatetimeIndex(frame.index).month, (11, 12, 1, 2))]
    if site and site[0] > 45 and len(winter) * _step(frame) >= _DAY and winter.mean() > _MOST_WINTER_C:
        warn(
            f"The air averages {winter.mean():.3g} °C in winter. Is it the outdoor temperature? "
            "If it is in °F, end the column's name with [°F]."
        )


def _step(frame: pd.DataFrame) -> pd.Timedelta:
    return pd.Timedelta(frame.index[1] - frame.index[0])


def _days(frame: pd.DataFrame) -> float:
    return len(frame) * _step(frame) / _DAY
