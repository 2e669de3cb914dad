"""What each weather format fixes: its zone, its stamps, its site, and whether its year is real."""

import io
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.clock import zone_of_hours
from pipeline.readers.numerals import numbers
from pipeline.readers.options import ReadOptions, Stamps
from pipeline.readers.table import TEXT, Table
from pipeline.readers.tilted import Plane
from pipeline.readers.time_columns import STANDARD_TIME

NOMINAL_YEAR = 2015
"""A typical year is given the dates of this common year."""

_EPW_MISSING = {"temp_air": 99.9, "ghi": 9999, "dni": 9999, "dhi": 9999, "wind_speed": 999}
_EPW_FIELDS = 35
DWD_STATION = "DWD station"


@dataclass(frozen=True)
class Source:
    format: str
    table: Table
    zone: str | None = None
    stamps: Stamps | None = None
    typical: bool = False
    site: tuple[float, float] | None = None
    delay_hours: float | None = None
    """How long after the start of its interval an instantaneous irradiance was seen."""
    plane: Plane | None = None
    """The plane on which the column ``ghi`` was seen, if not on the horizontal."""
    doubtful_hours: float = 0.0
    """An offset from UTC that the header claims, and that holds only if the sun bears it out."""


def recognise(table: Table, options: ReadOptions) -> Source:
    if table.says(r"(?m)^LOCATION ") and not table.named:
        return _epw(table)
    if len(table.matching("mm|dd|hh|b|d|t")) == 6:
        return _test_reference_year(table)
    if table.matching(r"t2m|g[bd]? [ih]") and not table.matching("valid time|ssrd|u10"):
        return _pvgis(table, options)
    if table.matching("valid time|ssrd"):
        return Source("ERA5", table, "UTC", "end")
    if table.says("NSRDB"):
        return Source("NSRDB", table, stamps="instant")
    if table.says("utc_offset_seconds") or table.matching("shortwave radiation.*"):
        means = table.matching("(?!.*instant)(shortwave|direct|diffuse) .*")
        return Source("Open-Meteo", table, stamps="end" if means else "instant")
    if table.says("(?m)^location longitude latitude$") and table.matching("global irradiance"):
        return Source("DWD station (HiSim)", table, "UTC", "end")
    if table.matching("mess datum"):
        return Source(DWD_STATION, table, "UTC", "end")
    return Source("table", table)


def _epw(table: Table) -> Source:
    from pvlib.iotools import read_epw

    location = next(row for row in table.preamble if " ".join(row).upper().startswith("LOCATION"))
    rows = [location, *(row[:_EPW_FIELDS] for row in table.cells.to_numpy().tolist())]
    text = "\n".join(",".join(re.sub(r'["\n]', "", cell.replace(",", ".")) for cell in row) for row in rows)
    try:  # pvlib skips six lines and takes a seventh as the header
        data, site = read_epw(io.StringIO(text.replace("\n", "\n" + "-\n" * 7, 1)))
        values = data[list(_EPW_MISSING)].astype(float)
    except (ValueError, KeyError, TypeError, OverflowError, AttributeError) as error:
        cause = str(error).partition("\n")[0][:120]
        raise InputError(f"The EPW file is damaged ({cause}). Download it again.") from None
    cells = data[["year", "month", "day", "hour"]].reset_index(drop=True)
    cells = cells.join(values.mask(values >= pd.Series(_EPW_MISSING)).reset_index(drop=True))
    table = Table(cells.astype(TEXT).fillna("").set_axis(table.cells.index), table.preamble, decimal=".")
    typical = bool(re.search("TMY|IWEC|TRY", " ".join(location[4:5]).upper()))
    source = Source(
        "EPW", table, zone_of_hours(site["TZ"]), "end", typical, (site["latitude"], site["longitude"])
    )
    return _as_pvgis_writes_it(source, site["TZ"])


def _as_pvgis_writes_it(epw: Source, header_hours: float) -> Source:
    """PVGIS's hours are UTC, whatever its header says. A comment may give the instant of the irradiance."""
    offset = epw.table.says(r"Irradiance Time Offset \(h\): *([-+]?[01](\.\d+)?)")
    if not (offset or epw.table.says("(?m)^LOCATION unknown - unknown ECMWF/ERA")):
        return epw
    delay = float(offset[1]) % 1 if offset else None
    return replace(epw, zone="UTC", typical=True, delay_hours=delay, doubtful_hours=header_hours)


def _test_reference_year(table: Table) -> Source:
    names = {"t": "temp_air", "wg": "wind_speed", "b": "direct_radiation", "d": "dhi"}
    cells = table.cells.rename(columns=lambda name: names.get(name.lower(), name))
    cells["year"] = pd.Series(str(NOMINAL_YEAR), cells.index, TEXT)
    site = None
    if place := table.says(r"Lage: *(\d\d)\D+(\d\d?)' ?N\D+(\d\d?)\D+(\d\d?)'"):
        site = int(place[1]) + int(place[2]) / 60, int(place[3]) + int(place[4]) / 60
    elif grid := table.says(r"Rechtswert\W+(\d{7})\b.*\nHochwert\W+(\d{7})\b"):
        site = _from_lambert(int(grid[1]), int(grid[2]))
    return Source("DWD test reference year", Table(cells, decimal="."), STANDARD_TIME, "end", True, site)


def _from_lambert(east_m: float, north_m: float) -> tuple[float, float]:
    """Latitude and longitude from EPSG:3034, the conformal conic grid of the newer test reference years."""
    radius_m, e = 6378137.0, 0.0818191910428  # GRS 80
    angles = np.radians([35, 65, 52])  # the two standard parallels and the origin

    def flattening(latitude: np.ndarray) -> np.ndarray:
        return ((1 - e * np.sin(latitude)) / (1 + e * np.sin(latitude))) ** (e / 2)

    m = np.cos(angles) / np.sqrt(1 - (e * np.sin(angles)) ** 2)
    t = np.tan(np.pi / 4 - angles / 2) / flattening(angles)
    n = np.log(m[0] / m[1]) / np.log(t[0] / t[1])
    scale = radius_m * m[0] / (n * t[0] ** n)
    x, y = east_m - 4_000_000, scale * t[2] ** n - (north_m - 2_800_000)
    latitude = angles[2]
    for _ in range(5):
        latitude = np.pi / 2 - 2 * np.arctan((np.hypot(x, y) / scale) ** (1 / n) * flattening(latitude))
    return float(np.degrees(latitude)), float(10 + np.degrees(np.arctan2(x, y) / n))


def _pvgis(table: Table, options: ReadOptions) -> Source:
    if not table.matching(r"g[bd]? [ih]"):
        return Source("table", table)
    if table.matching("g h"):
        delay = table.fact("irradiance time offset( h)?") or 0.0
        return Source("PVGIS typical year", table, "UTC", "instant", True, delay_hours=min(abs(delay), 1))
    if table.fact("slope") != 0:
        return _tilted_pvgis(table, options)
    names = {"g i": "ghi", "gb i": "direct_radiation", "gd i": "dhi"}
    cells = table.cells.rename(
        columns={old: new for key, new in names.items() for old in table.matching(key)}
    )
    return Source("PVGIS", replace(table, cells=cells), "UTC", "instant")


def _tilted_pvgis(table: Table, options: ReadOptions) -> Source:
    slope, azimuth = table.fact("slope"), table.fact("azimuth")
    parts = table.matching("g i") or table.matching("g[bdr] i")
    if slope is None or azimuth is None or not 0 < slope <= 90 or not parts or table.says("tracking|_axis"):
        plane = "a tracking plane" if slope is None else f"a plane tilted by {slope:g}° in no fixed direction"
        raise InputError(
            f"This PVGIS file has irradiance on {plane} and lacks it on the horizontal. "
            "Download it again with a fixed slope of 0, or take PVGIS's typical year."
        )
    if len(parts) > 1:
        rows = replace(
            table, cells=table.cells[table.cells.iloc[:, 0].str.match(r"\d")]
        )  # less the notes below
        total = pd.concat([numbers(rows, name, options) for name in parts], axis=1).sum(axis=1, skipna=False)
        cells = table.cells.assign(ghi=total.round(2).astype(TEXT).reindex(table.cells.index).fillna(""))
    else:
        cells = table.cells.rename(columns={parts[0]: "ghi"})
    return Source("PVGIS", replace(table, cells=cells), "UTC", "instant", plane=(slope, azimuth))


def find_site(source: Source, options: ReadOptions) -> tuple[float | None, float | None]:
    """Latitude and longitude by the user, else by the header, else by columns of that name."""
    latitude, longitude = source.site or (
        _coordinate(source.table, "lat|latitude( .*)?|breite(ngrad)?", options),
        _coordinate(source.table, "lon|longitude( .*)?|laenge(ngrad)?", options),
    )
    latitude = latitude if options.latitude is None else options.latitude
    longitude = longitude if options.longitude is None else options.longitude
    if latitude is None or longitude is None:
        return None, None
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise InputError(
            f"{latitude:g}, {longitude:g} is no place on Earth. Set the options latitude and longitude."
        )
    return float(latitude), float(longitude - 360 * (longitude > 180))


def _coordinate(table: Table, pattern: str, options: ReadOptions) -> float | None:
    for name in table.matching(pattern):
        return float(numbers(replace(table, cells=table.cells.head(1), decimal="."), name, options).iloc[0])
    return table.fact(pattern)
