"""Weather as DWD's stations and PVGIS write it."""

import pandas as pd
from pvlib import irradiance, solarposition

from tests.readers.samples import SITE, epw


def dwd_station(truth, names=("DS_10", "GS_10", "TT_10", "FF_10"), ahead="0h"):
    """Ten-minute rows, stamped at their ends, with the light in J/cm2."""
    fine = truth.loc[truth.index.repeat(6)]
    ends = pd.date_range(truth.index[0], periods=len(fine), freq="10min") + pd.Timedelta("10min")
    values = {"DS_10": fine.dhi * 0.06, "GS_10": fine.ghi * 0.06, "TT_10": fine.temp, "FF_10": fine.wind}
    stamps = (ends + pd.Timedelta(ahead)).strftime("%Y%m%d%H%M")
    table = pd.DataFrame({"STATIONS_ID": "       2564", "MESS_DATUM": stamps, "  QN": "    3"})
    table = table.assign(**{name: values[name].to_numpy().round(3) for name in names}, eor="eor")
    return table.to_csv(sep=";", index=False)


def pvgis_epw(truth, ahead="0h"):
    """The header says UTC+1 over hours of UTC, and the light was seen half an hour before each stamp."""
    text = epw(truth.shift(freq=pd.Timedelta(ahead) - pd.Timedelta("1h")))
    return text.replace("COMMENTS 2,b", "COMMENTS 2,Irradiance Time Offset (h):-0.5")


def pvgis_tilted(truth, slope=35, azimuth=10, *, components=False):
    seen = truth.shift(freq="30min")
    sun = solarposition.get_solarposition(seen.index, *SITE)
    plane = irradiance.get_total_irradiance(
        slope, 180 + azimuth, sun.zenith, sun.azimuth, seen.dni, seen.ghi, seen.dhi, 1361, model="haydavies"
    )
    parts = {"Gb(i)": plane.poa_direct, "Gd(i)": plane.poa_sky_diffuse, "Gr(i)": plane.poa_ground_diffuse}
    table = pd.DataFrame(parts if components else {"G(i)": plane.poa_global}).round(2)
    rows = table.assign(T2m=seen.temp, WS10m=seen.wind).to_csv(date_format="%Y%m%d:%H%M", index_label="time")
    return (
        f"Latitude (decimal degrees):\t{SITE[0]}\nLongitude (decimal degrees):\t{SITE[1]}\n"
        f"Radiation database:\tPVGIS-SARAH3\n\n\nSlope: {slope} deg. \nAzimuth: {azimuth} deg. \n{rows}\n"
        "T2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union, 2001-2025\n"
    )
