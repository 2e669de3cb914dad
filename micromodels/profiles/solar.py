"""PV yield and irradiance on the facade, by pvlib, with the sun at the middle of each interval."""

import numpy as np
import pandas as pd
from pydantic import Field

from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import HOUR, Floats, columns, step_hours

ALBEDO = 0.2
POWER_PER_KELVIN = -0.0037
"""The temperature coefficient of crystalline silicon."""
LOWEST_SUN_ZENITH = 89.9
"""The sky model needs a sun above the horizon, but an interval can hold light while its middle is dark."""


class PvArray(Parameters):
    """A roof array.

    Attributes:
        tilt_deg: The angle from the horizontal. Default 30.
        azimuth_deg: The direction that it faces, clockwise from north, so 180 is south. Default 180.
        loss_share: The share lost to inverter, wiring, soiling and ageing. Default 0.14.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    tilt_deg: float = Field(default=30.0, ge=0, le=90)
    azimuth_deg: float = Field(default=180.0, ge=0, le=360)
    loss_share: float = Field(default=0.14, ge=0, lt=1)


SOUTH_ROOF = PvArray()


def pv_yield(
    weather: pd.DataFrame, latitude: float, longitude: float, array: PvArray = SOUTH_ROOF
) -> pd.Series:
    """The AC power of a PV array for each kWp.

        P = G / 1000 · (1 − 0.0037 (T_cell − 25)) · (1 − loss_share),  at most 1

    G is the irradiance on the modules by the Perez model, with a ground albedo of 0.2, less the direct light
    that their glass reflects. The Faiman model gives T_cell. It has open-rack coefficients and the wind at 10
    m, so modules on a roof run too cool. Shade and snow are not modelled.

    Args:
        weather: `ghi_w_per_m2`, `dni_w_per_m2`, `dhi_w_per_m2`, `temp_air_c` and `wind_m_per_s`, on a
            regular, zone-aware index. The sun stands at the middle of each interval, so steps should not
            exceed an hour.
        latitude: In degrees north.
        longitude: In degrees east.
        array: The roof and its losses.

    Returns:
        The mean `pv_kw_per_kwp` in each interval.

    Raises:
        InputError: The place does not exist, the index is irregular, or a column is missing or not finite.
    """
    return pd.Series(Sky(weather, latitude, longitude).pv_yield(array), weather.index, name="pv_kw_per_kwp")


def facade_irradiance(weather: pd.DataFrame, latitude: float, longitude: float) -> pd.Series:
    """The irradiance on a vertical wall that faces south, by the Perez model.

    Args:
        weather: `ghi_w_per_m2`, `dni_w_per_m2` and `dhi_w_per_m2`, on a regular, zone-aware index.
        latitude: In degrees north.
        longitude: In degrees east.

    Returns:
        The mean `irradiance_south_w_per_m2` in each interval.

    Raises:
        InputError: The place does not exist, the index is irregular, or a column is missing or not finite.
    """
    return pd.Series(
        Sky(weather, latitude, longitude).on_facade(), weather.index, name="irradiance_south_w_per_m2"
    )


class Sky:
    """A site's weather with the sun's position, which all planes there share."""

    def __init__(self, weather: pd.DataFrame, latitude: float, longitude: float) -> None:
        import pvlib

        if not (abs(latitude) <= 90 and abs(longitude) <= 180):
            raise InputError(f"Latitude {latitude}, longitude {longitude} is no place. Give decimal degrees.")
        self._weather = weather
        self._light = np.clip(columns(weather, ["dni_w_per_m2", "ghi_w_per_m2", "dhi_w_per_m2"]), 0, None)
        middle = pd.DatetimeIndex(weather.index) + step_hours(weather.index) / 2 * HOUR
        sun = pvlib.solarposition.ephemeris(middle, latitude, longitude)
        self._sun = (
            np.minimum(sun["apparent_zenith"].to_numpy(), LOWEST_SUN_ZENITH),
            sun["azimuth"].to_numpy(),
        )
        self._above_air = pvlib.irradiance.get_extra_radiation(middle).to_numpy()

    def pv_yield(self, array: PvArray) -> Floats:
        import pvlib

        temp_air_c, wind_m_per_s = columns(self._weather, ["temp_air_c", "wind_m_per_s"])
        direct, diffuse, incidence = self.on_plane(array.tilt_deg, array.azimuth_deg)
        cell_c = pvlib.temperature.faiman(direct + diffuse, temp_air_c, wind_m_per_s.clip(min=0))
        absorbed = direct * pvlib.iam.physical(incidence) + diffuse
        dc = pvlib.pvsystem.pvwatts_dc(absorbed, cell_c, 1.0, POWER_PER_KELVIN)
        return np.clip(dc * (1 - array.loss_share), 0, 1)

    def on_facade(self) -> Floats:
        direct, diffuse, _ = self.on_plane(tilt=90, azimuth=180)
        return direct + diffuse

    def on_plane(self, tilt: float, azimuth: float) -> tuple[Floats, Floats, Floats]:
        """Direct and diffuse irradiance by the Perez model, and the angle of incidence."""
        import pvlib

        angles = tilt, azimuth, *self._sun
        with np.errstate(divide="ignore", invalid="ignore"):  # the sky's clearness is 0 / 0 at night
            plane = pvlib.irradiance.get_total_irradiance(
                *angles, *self._light, dni_extra=self._above_air, albedo=ALBEDO, model="perez"
            )
        diffuse = np.nan_to_num(plane["poa_sky_diffuse"]) + plane["poa_ground_diffuse"]
        return plane["poa_direct"], diffuse, pvlib.irradiance.aoi(*angles)
