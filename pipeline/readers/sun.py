"""Irradiance held against the position of the sun: checking its timing and completing its components."""

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import HOUR, Floats
from pipeline.readers.messages import option, warn

Site = tuple[float, float]

GERMANY = (51.2, 10.4)
_LOW_SUN = np.cos(np.radians(87))
_SOLAR_CONSTANT_W_PER_M2 = 1361.0
_DAYLIGHT_W_PER_M2 = 20.0
_MAX_LAG_HOURS = 0.75  # published typical years are up to 35 minutes off
_LONG = pd.Timedelta(days=27)  # over which clouds favour neither morning nor afternoon
_NAMES = ["ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2"]


def complete(frame: pd.DataFrame, site: Site | None) -> pd.DataFrame:
    """GHI = DHI + DNI cos(zenith). From GHI alone, the diffuse share follows Erbs et al. (1982)."""
    if site is None and not set(_NAMES) <= set(frame):
        raise InputError(
            "The file does not say where it was recorded, which is needed to tell direct from diffuse "
            f"light. Set {option('latitude')} and {option('longitude')}."
        )
    heights = _heights(pd.DatetimeIndex(frame.index), site or GERMANY)
    height = heights.clip(0).mean(axis=0)
    light = {str(name)[:3]: frame[name] for name in frame.filter(like="_w_per_m2")}
    if "dni" in light:
        light.setdefault("bhi", light["dni"] * height)
    ghi = light["ghi"] if "ghi" in light else light["dhi"] + light["bhi"]
    _check_timing(ghi, heights, site)
    if "dhi" not in light:
        light["dhi"] = (ghi - light["bhi"]).clip(lower=0) if "bhi" in light else _diffuse(ghi, height)
    dni = light["dni"] if "dni" in light else _normal(ghi - light["dhi"], height)
    return pd.DataFrame(dict(zip(_NAMES, (ghi, dni, light["dhi"]), strict=True)))


def _normal(horizontal_beam: pd.Series, height: Floats) -> pd.Series:
    beam = horizontal_beam / np.maximum(height, _LOW_SUN)
    return beam.clip(0, _SOLAR_CONSTANT_W_PER_M2).where(height > 0, 0.0)


def hours_ahead(frame: pd.DataFrame, site: Site | None) -> int:
    """By how many whole hours stamps taken for UTC run ahead of it, if that is as local time would."""
    light = frame.filter(like="_w_per_m2").sum(axis=1)
    if len(light) * (light.index[1] - light.index[0]) < 24 * HOUR or not light.any():
        return 0
    hours = round(_lag_hours(light, _heights(pd.DatetimeIndex(light.index), site or GERMANY)))
    return hours if abs(hours - (site or GERMANY)[1] / 15) < 1.7 else 0


def fits(frame: pd.DataFrame, site: Site | None) -> bool:
    """Whether the light is centred near solar noon, or is too little to tell."""
    light = frame.filter(like="_w_per_m2").sum(axis=1)
    heights = _heights(pd.DatetimeIndex(light.index), site or GERMANY)
    return abs(_lag_hours(light, heights)) <= _MAX_LAG_HOURS or not _tells_noon(
        light, heights, site or GERMANY
    )


def direction(index: pd.DatetimeIndex, site: Site) -> Floats:
    """The parts of the way to the sun that point up, south and west."""
    declination, angle = _course(index, site)
    latitude, ahead = np.radians(site[0]), np.cos(declination) * np.cos(angle)
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * ahead
    south = np.sin(latitude) * ahead - np.cos(latitude) * np.sin(declination)
    return np.array([up, south, np.cos(declination) * np.sin(angle)])


def above_atmosphere(index: pd.DatetimeIndex) -> Floats:
    """The sun's normal irradiance in W/m2."""
    return _SOLAR_CONSTANT_W_PER_M2 * (1 + 0.033 * np.cos(2 * np.pi * index.dayofyear.to_numpy() / 365))


def _course(index: pd.DatetimeIndex, site: Site, later_hours: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """The sun's declination and hour angle."""
    from pvlib import solarposition

    days, year = index.dayofyear.to_numpy(), np.arange(367)
    solar_hour = (
        _hour_of_day(index) + site[1] / 15 + solarposition.equation_of_time_spencer71(year)[days] / 60
    )
    return solarposition.declination_spencer71(year)[days], np.radians(15 * (solar_hour + later_hours - 12))


def _heights(index: pd.DatetimeIndex, site: Site) -> Floats:
    """The cosine of the zenith angle early in, amid and late in each interval."""
    from pvlib import solarposition

    declination, angles = _course(index, site, np.array([[1], [3], [5]]) / 6 * ((index[1] - index[0]) / HOUR))
    return np.cos(solarposition.solar_zenith_analytical(np.radians(site[0]), angles, declination))


def _hour_of_day(index: pd.DatetimeIndex) -> Floats:
    return ((index - index.normalize()) / HOUR).to_numpy()


def _diffuse(ghi: pd.Series, height: Floats) -> pd.Series:
    from pvlib.irradiance import erbs

    return erbs(ghi, np.degrees(np.arccos(height)), pd.DatetimeIndex(ghi.index).dayofyear.to_numpy())["dhi"]


def _lag_hours(light: pd.Series, heights: Floats) -> float:
    """How much later in the day the light is centred than the sun's course.

    Clouds move the centre of a few days, but hardly their dawn and dusk. These decide if the two disagree.
    """
    phase = np.exp(2j * np.pi * _hour_of_day(pd.DatetimeIndex(light.index)) / 24)

    def lag(measured: Floats, expected: Floats) -> float:
        return float(np.angle(phase @ measured * np.conj(phase @ expected)) * 24 / (2 * np.pi))

    both = light.to_numpy(), heights.clip(0).mean(axis=0)
    if light.index[-1] - light.index[0] > _LONG:
        return lag(*both)
    centre, edges = lag(*both), lag(*(np.minimum(each, each.max() / 8) for each in both))
    return centre if abs(centre - edges) < 0.15 else edges


def _check_timing(ghi: pd.Series, heights: Floats, site: Site | None) -> None:
    depth = np.sin(np.radians(-5 if site else -10))  # without a site, allow for the breadth of Germany
    at_night = ghi[(heights.max(axis=0) < depth) & (ghi > _DAYLIGHT_W_PER_M2)]
    lag = _lag_hours(ghi, heights)
    remedy = f"Set {option('timezone')}, or check the options stamps, latitude and longitude."
    if len(at_night):
        found = (
            f"{len(at_night)} row(s) have irradiance at night{'' if site else ' in Germany'}, such as "
            f"{at_night.max():.0f} W/m2 at {at_night.idxmax():%Y-%m-%d %H:%M} UTC."
        )
        if len(at_night) > 0.002 * len(ghi):
            raise InputError(f"{found} The light is centred {lag:+.1f} hours from solar noon. {remedy}")
        warn(found)
    if abs(lag) > _MAX_LAG_HOURS and _tells_noon(ghi, heights, site):
        warn(f"The light is centred {60 * lag:+.0f} minutes from solar noon. {remedy}")


def _tells_noon(ghi: pd.Series, heights: Floats, site: Site | None) -> bool:
    """Whether there are days enough: four weeks, or at a known site three days or a clear one."""
    span = ghi.index[-1] - ghi.index[0]
    clear = ghi.sum() > 0.55 * _SOLAR_CONSTANT_W_PER_M2 * heights[1].clip(0).sum()
    return bool(ghi.any() and (span > _LONG or (site and span >= (23 if clear else 71) * HOUR)))
