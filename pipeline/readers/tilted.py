"""Global horizontal irradiance from that on a tilted plane."""

import numpy as np
import pandas as pd

from micromodels.timeseries import Floats
from pipeline.readers import sun

Plane = tuple[float, float]
"""Slope and azimuth in degrees. As in PVGIS, an azimuth of 0 is south and 90 is west."""

_ALBEDO = 0.2
_LOW_SUN = np.cos(np.radians(87))
_CLEARNESS = np.linspace(0, 0.9, 37)


def horizontal(in_plane: pd.Series, plane: Plane, site: sun.Site) -> pd.Series:
    """The least GHI that gives each instant's irradiance by Erbs's split and the sky of Hay and Davies."""
    index, seen = pd.DatetimeIndex(in_plane.index), in_plane.to_numpy()
    slope, azimuth = np.radians(plane)
    up, south, west = sun.direction(index, site)
    facing = up * np.cos(slope) + (south * np.cos(azimuth) + west * np.sin(azimuth)) * np.sin(slope)
    sky = (1 + np.cos(slope)) / 2
    ghi = np.minimum(seen / (sky + _ALBEDO * (1 - sky)), 40.0)  # at the horizon, all light counts as diffuse
    lit = (up > _LOW_SUN) & (seen > 0)
    top = (sun.above_atmosphere(index) * up)[lit]
    ghi[lit] = top * _clearness(seen[lit] / top, facing[lit].clip(0) / up[lit], sky)
    return pd.Series(ghi, index)


def _clearness(share: Floats, beam_gain: Floats, sky: float) -> Floats:
    """``share`` is the plane's irradiance over that on the horizontal above the atmosphere."""
    from pvlib.irradiance import erbs

    top = sun.above_atmosphere(pd.DatetimeIndex(["2015-04-03"]))[0]
    diffuse = erbs(_CLEARNESS * top, 0.0, 93)["dhi"] / top
    beam = _CLEARNESS - diffuse
    scattered = diffuse * (1 - beam) * sky + _CLEARNESS * _ALBEDO * (1 - sky)
    curves = np.maximum.accumulate(np.outer(beam_gain, beam * (1 + diffuse)) + scattered, axis=1)
    share = np.minimum(share, curves[:, -1])
    rows, above = np.arange(len(share)), (curves >= share[:, None]).argmax(axis=1).clip(1)
    low, high = curves[rows, above - 1], curves[rows, above]
    return np.asarray((above - 1 + (share - low) / (high - low)) * _CLEARNESS[1])
