"""Weather files of any format as air temperature, the three irradiances, and wind."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import HOUR, step_hours, year_index
from pipeline.readers import climate, sun, tilted
from pipeline.readers.clock import place, usual_step, warn_of_zone
from pipeline.readers.gaps import regular
from pipeline.readers.messages import about, first, listing, option, understood, warn
from pipeline.readers.options import ReadOptions, warn_of_unused
from pipeline.readers.resampling import lay_on
from pipeline.readers.rows import stretches
from pipeline.readers.source import load_table
from pipeline.readers.table import fold
from pipeline.readers.time_columns import Times
from pipeline.readers.timed import TimedTable
from pipeline.readers.units import AMOUNTS, UNITS, Unit, find_unit, symbols, without_unit
from pipeline.readers.weather_formats import DWD_STATION, NOMINAL_YEAR, Source, find_site, recognise

_DEFAULT_WIND_M_PER_S = 3.0
_MISSING_CODES = (-999, -9999, -99.9, 9999)
_ERROR_CODES = (-99, -127, 85, 99, 99.9, 999, 999.9, 9999.9, 99999, 3276.7, 6553.5, 32767, -32768, 65535)
"""These are gaps only where they are impossible as values."""
_USUAL_UNITS = {"ssrd|fdir": "J/m2", "[gd]s 10|f[gd] (lberg|strahl)": "J/cm2"}
_DWD_IN_UTC_SINCE = pd.Timestamp("2000-01-01")
_LIGHT = {"irradiance", "irradiation"}


@dataclass(frozen=True)
class Weather:
    """A site's weather, as ``read_weather`` gives it.

    Attributes:
        frame: ``temp_air_c``, the global horizontal, direct normal and diffuse horizontal irradiance as
            ``ghi_w_per_m2``, ``dni_w_per_m2`` and ``dhi_w_per_m2``, and ``wind_m_per_s``, on a regular UTC
            index of interval starts.
        latitude: In degrees north, or ``None`` if unknown.
        longitude: In degrees east, or ``None`` if unknown.
        typical: Whether the year is put together from several, so that its dates are only nominal.
        format: The name of the file's format.
    """

    frame: pd.DataFrame
    latitude: float | None
    longitude: float | None
    typical: bool
    format: str


@dataclass(frozen=True)
class _Variable:
    unit: str
    dimensions: set[str]
    limits: tuple[float, float]
    names: tuple[str, ...]
    """Patterns of folded names without their unit, the most telling first."""


def _light(*names: str) -> _Variable:
    return _Variable("W/m2", _LIGHT, (-50, 1800), (*names, *(f"({name}) instant" for name in names)))


_VARIABLES = {
    "temp_air_c": _Variable(
        "°C",
        {"temperature"},
        (-90, 60),
        (
            r"temp air|(air |2m |dry bulb )?temperature( 2 ?m)?|t2m|(luft|aussen)temperatur( 2 ?m)?",
            r"temp|temperatur|tt (10|tu)|t ?(air|amb|out)|(outdoor|outside|ambient|air) temp(erature)?|t",
        ),
    ),
    "ghi_w_per_m2": _light(
        r"ghi|g h|ssrd|shortwave radiation|global( horizontal)? (irradiance|radiation)|global ?strahlung",
        r"global|(solar )?(irradiance|radiation)|allsky sfc sw dwn|gs 10|fg lberg",
    ),
    "dni_w_per_m2": _light(r"dni|gb n|direct normal (irradiance|radiation)"),
    "dhi_w_per_m2": _light(
        r"dhi|gd h|diffuse( horizontal)? (irradiance|radiation)|diffuse? ?strahlung", r"ds 10|fd lberg"
    ),
    "bhi_w_per_m2": _light(r"bhi|fdir|direct radiation|direct horizontal (irradiance|radiation)"),
    "wind_m_per_s": _Variable(
        "m/s", {"speed"}, (0, 80), (r"wind( ?speed)?( 10 ?m)?|ws ?10m|windgeschwindigkeit|ff 10",)
    ),
    "wind_east": _Variable("m/s", {"speed"}, (-120, 120), ("u10",)),
    "wind_north": _Variable("m/s", {"speed"}, (-120, 120), ("v10",)),
}


def read_weather(
    path: str | Path, options: ReadOptions | None = None, usual_site: sun.Site | None = None
) -> Weather:
    """A site's weather. Irradiance that the file lacks is derived from what it has.

    **Completing.** A missing component follows from GHI = DHI + DNI cos(zenith). From GHI alone, the diffuse
    share comes from pvlib's Erbs model. For a fixed tilted plane, the GHI is sought that gives its irradiance
    by the models of Erbs and of Hay and Davies. Without wind, 3 m/s is assumed. An empty column counts as
    missing, and codes such as -999 and 65535 are gaps. Long gaps in the wind get its mean, and a diffuse or
    direct column with long gaps is left out.

    **Timing.** Instantaneous irradiance is interpolated to the middle of its interval, which keeps the sum
    and lowers the peaks a little. Temperature and wind keep the values of their row. Light that is centred
    more than 45 minutes from solar noon gives a warning. In a file of under four weeks, dawn and dusk decide,
    which takes the site, and three days or a clear one. Smaller shifts stay as published: most test reference
    years of 2010 run about half an hour early, and so do the TMYx 2007-2021 files. The zone in the header of
    PVGIS's EPW counts only if the sun bears it out.

    **Units.** Irradiance that is too weak or too strong for the site and season gives a warning or is
    refused; the usual cause is J/cm² taken for W/m². Wind and temperatures that look like km/h and °F give a
    warning.

    Args:
        path: An EPW file, one of the DWD, PVGIS, NSRDB, Open-Meteo or ERA5, or a plain table with the air
            temperature and the global irradiance.
        options: What the file does not say. A typical year gets the dates of 2015 unless ``year`` is set.
        usual_site: The latitude and longitude in degrees, if neither the file nor the options give them.

    Returns:
        The series and their site. See ``Weather`` for the columns.

    Raises:
        InputError: The file cannot be read, lacks the temperature, the irradiance or a site that it needs,
            has a long gap, is from a tracking plane, or has light at night in more than 0.2 % of its rows.
    """
    options = options or ReadOptions()
    with about(path):
        source = recognise(load_table(path, options), options)
        timed = TimedTable.of(source.table, options)
        latitude, longitude = find_site(source, options)
        site = usual_site if latitude is None or longitude is None else (latitude, longitude)
        latitude, longitude = site or (latitude, longitude)
        typical = source.typical or _is_stitched(timed.times.wall)
        idle = [name for name in timed.unused_options() if not (typical and name == "year")]
        warn_of_unused(options, ["column", "cumulative", "temperature_rise_k", *idle])
        timed = _in_nominal_year(timed) if typical else timed
        values, columns, units = _values(timed, source)
        series = partial(_series, source=source, values=values, columns=columns, units=units, site=site)
        frame = _completed(series(_without_false_offsets(timed, series, site)), site)
        light = next(column for name, column in columns.items() if name.endswith("_m2"))
        climate.check_light(frame, site, light, bool(options.unit or _stated_unit(timed, light)))
        climate.check_air(frame, site)
        if typical and options.year:
            frame = lay_on(frame, year_index(options.year, frame.index[1] - frame.index[0]))
        shown = {name: columns.get(name, name) for name in frame if name in columns or name == "ghi_w_per_m2"}
        understood(frame, shown, {name: unit.symbol for name, unit in units.items()})
        return Weather(frame, latitude, longitude, typical, source.format)


def _without_false_offsets(
    timed: TimedTable, series: Callable[[TimedTable], pd.DataFrame], site: sun.Site | None
) -> TimedTable:
    """The option ``timezone`` overrules the stamps' offsets if the sun speaks against these."""
    if timed.options.timezone is None or timed.times.offset is None or timed.times.offset.isna().all():
        return timed
    with warnings.catch_warnings(action="ignore"):  # the reading that counts gives them
        if sun.fits(series(timed), site):
            return timed
    warn(f"The stamps' offsets do not fit the sun. Their clock time in {timed.options.timezone} was used.")
    return replace(timed, times=replace(timed.times, offset=None))


def _completed(frame: pd.DataFrame, site: sun.Site | None) -> pd.DataFrame:
    return frame[["temp_air_c"]].join(sun.complete(frame, site)).assign(wind_m_per_s=_wind(frame))


def _values(timed: TimedTable, source: Source) -> tuple[pd.DataFrame, dict[str, str], dict[str, Unit]]:
    """The variables by line, with the column and the unit of each. Empty columns are left out."""
    if unknown := set(timed.options.columns) - {"time", *_VARIABLES}:
        raise InputError(
            f"{listing(sorted(unknown))} in {option('columns')} is none of {listing(_VARIABLES)}."
        )
    found = {name: column for name in _VARIABLES if (column := _find_column(timed, name))}
    _check_complete(found, timed, source)
    values = pd.DataFrame({name: timed.values([column])[column] for name, column in found.items()})
    values = values.mask(values.isin(_MISSING_CODES) & (source.format != "ERA5"))
    columns = {name: column for name, column in found.items() if values[name].notna().any()}
    empty = [column for name, column in found.items() if name not in columns]
    _check_complete(columns, timed, source, empty)
    if empty:
        warn(f"Left out {listing(empty)}, where the file has no values.")
    units = {name: _unit(timed, name, column, values[name]) for name, column in columns.items()}
    values = pd.DataFrame({name: _without_codes(values[name], units[name], timed) for name in columns})
    values = _without_long_gaps(values, columns, timed)
    return values, {name: columns[name] for name in columns if name in values}, units


def _check_complete(
    found: dict[str, str], timed: TimedTable, source: Source, empty: Sequence[str] = ()
) -> None:
    light = {name[:3] for name in found}
    lacks = [] if "temp_air_c" in found else ["air temperature (temp_air_c; in Open-Meteo, temperature_2m)"]
    if not ("ghi" in light or ("dhi" in light and light & {"dni", "bhi"})):
        lacks.append(
            "global horizontal irradiance (ghi_w_per_m2; in Open-Meteo, shortwave_radiation; in ERA5, ssrd)"
        )
    if not lacks:
        return
    has = f"{listing(empty)} has no values." if empty else f"It has {listing(timed.table.names)}."
    remedy = f"Download it again with what is missing, or name the column with {option('columns')}."
    if source.format == DWD_STATION:
        remedy = (
            "Put the station's files of air temperature (TT_10), sun (GS_10) and wind into one zip archive."
        )
    raise InputError(f"The file lacks {' and '.join(lacks)}. {has} {remedy}")


def _without_codes(values: pd.Series, unit: Unit, timed: TimedTable) -> pd.Series:
    coded = values[values.isin(_ERROR_CODES)]
    if coded.empty:
        return values
    hours = usual_step(timed.times.wall) / HOUR if unit.dimension in AMOUNTS else 1
    coded = coded[~(coded * unit.factor / hours + unit.offset).between(*_VARIABLES[str(values.name)].limits)]
    if not coded.empty:
        warn(f"Took {len(coded)} error code(s) for gaps, such as {coded.iloc[0]:g} in line {coded.index[0]}.")
    return values.mask(values.index.isin(coded.index))


def _without_long_gaps(values: pd.DataFrame, columns: dict[str, str], timed: TimedTable) -> pd.DataFrame:
    """The failure of a lesser instrument does not spoil the file."""
    if "ghi_w_per_m2" not in values or values.notna().all(axis=None):
        return values
    measured = values[["temp_air_c", "ghi_w_per_m2"]].notna().all(axis=1)
    most_rows = timed.options.max_gap_hours * (HOUR / usual_step(timed.times.wall))
    for name in values.columns.difference(["temp_air_c", "ghi_w_per_m2"]):
        lacking = values[name].isna() & measured
        if not any(end - start > most_rows for start, end in stretches(lacking)):
            continue
        found = f"{columns[name]!r} lacks {lacking.sum()} values, from line {first(lacking)} on"
        if name == "wind_m_per_s":
            warn(f"{found}. They were given the mean of the others.")
            values = values.assign(wind_m_per_s=values[name].mask(lacking, values[name].mean()))
        else:
            warn(f"{found}, and was left out.")
            values = values.drop(columns=name)
    return values


def _find_column(timed: TimedTable, name: str) -> str | None:
    if name in timed.options.columns:
        return timed.table.column(timed.options.columns[name], "columns")
    for pattern in _VARIABLES[name].names:
        found = [column for column in timed.table.names if re.fullmatch(pattern, without_unit(column))]
        if len(found) > 1:
            raise InputError(f"{listing(found)} all fit {name}. Choose with {option('columns')}.")
        if found:
            return found[0]
    return None


def _is_stitched(wall: pd.Series) -> bool:
    """Whether the months follow each other while the year jumps about."""
    jumps = wall.diff().abs() > pd.Timedelta(days=300)
    months = wall.dt.month.iloc[:-1]
    return int(jumps.sum()) > 1 and months.is_monotonic_increasing


def _in_nominal_year(timed: TimedTable) -> TimedTable:
    """Give every row the same year. A stamp at 24:00 belongs to the day that it ends."""
    wall = timed.times.wall
    ends = timed.times.stamps == "end" or wall.iloc[0] != wall.iloc[0].normalize()
    day = (wall - pd.Timedelta(seconds=int(ends))).dt.normalize()
    parts = pd.DataFrame({"year": NOMINAL_YEAR, "month": day.dt.month, "day": day.dt.day})
    wall = (pd.to_datetime(parts, errors="coerce") + (wall - day)).dropna()
    offset = None if timed.times.offset is None else timed.times.offset[wall.index]
    table = replace(timed.table, cells=timed.table.cells.loc[wall.index])
    return replace(timed, table=table, times=replace(timed.times, wall=wall, offset=offset))


def _series(
    timed: TimedTable,
    source: Source,
    values: pd.DataFrame,
    columns: dict[str, str],
    units: dict[str, Unit],
    site: sun.Site | None,
) -> pd.DataFrame:
    """The variables as means of regular UTC intervals, in the project's units."""
    options, times = timed.options, _times(timed, source)
    placed = place(times, timed.table, values.notna().any(axis=1), options, "UTC")
    amounts = [name for name, unit in units.items() if unit.dimension in AMOUNTS]
    frame = regular(values, placed.starts, amounts, options.max_gap_hours)
    frame = frame.apply(lambda column: _converted(column, units[column.name], columns[column.name]))
    if source.plane and site:
        frame = _on_the_horizontal(frame, source.plane, site)
    if (options.stamps or times.stamps) == "instant" or (
        source.delay_hours is not None and not options.stamps
    ):
        frame = _interval_means(frame, source.delay_hours or 0.0)
    if placed.assumed_zone:
        hours = sun.hours_ahead(frame, site) if placed.assumed_zone == "UTC" else 0
        frame = frame.shift(-hours, freq="h")
        warn_of_zone(f"UTC{hours:+}, which fits the sun" if hours else placed.assumed_zone)
    elif source.doubtful_hours and not options.timezone:
        ahead = sun.hours_ahead(frame, site)
        frame = (
            frame.shift(freq=-source.doubtful_hours * HOUR)
            if abs(ahead - source.doubtful_hours) < 1
            else frame
        )
    return frame


def _times(timed: TimedTable, source: Source) -> Times:
    times = replace(
        timed.times, zone=timed.times.zone or source.zone, stamps=source.stamps or timed.times.stamps
    )
    if source.format == DWD_STATION and not timed.options.timezone and timed.table.matching("[a-z]{2} 10"):
        return replace(times, wall=times.wall.mask(times.wall < _DWD_IN_UTC_SINCE, times.wall - HOUR))
    return times


def _on_the_horizontal(frame: pd.DataFrame, plane: tilted.Plane, site: sun.Site) -> pd.DataFrame:
    warn(
        f"The irradiance is on a plane tilted by {plane[0]:g}°, and that on the horizontal was estimated "
        "from it. A download with a slope of 0 is more exact."
    )
    return frame.assign(ghi_w_per_m2=tilted.horizontal(frame["ghi_w_per_m2"], plane, site))


def _stated_unit(timed: TimedTable, column: str) -> Unit | None:
    return (
        timed.unit(column)
        if without_unit(column) != column.lower() or timed.table.units.get(column)
        else None
    )


def _unit(timed: TimedTable, name: str, column: str, values: pd.Series) -> Unit:
    variable = _VARIABLES[name]
    if timed.options.unit is not None and variable.dimensions == _LIGHT:
        return _unit_of_light(timed.options.unit)
    unit = _stated_unit(timed, column)
    if unit and unit.dimension in variable.dimensions:
        return unit
    if unit and without_unit(column) not in ("g h", "gd h", "gb n") and unit.dimension != "distance":
        raise InputError(
            f"Column {column!r} is in {unit.symbol}; it must be in {symbols(variable.dimensions)}."
        )
    for pattern, symbol in _USUAL_UNITS.items():
        if variable.dimensions == _LIGHT and re.fullmatch(pattern, fold(column)):
            return UNITS[symbol]
    return UNITS["K" if name == "temp_air_c" and values.median() > 150 else variable.unit]


def _unit_of_light(text: str) -> Unit:
    unit = find_unit(text)
    if unit is None or unit.dimension not in _LIGHT:
        raise InputError(
            f"In weather, {option('unit')} is that of the irradiance, and {text!r} is none of "
            f"{symbols(_LIGHT)}. For another column, end its name with the unit."
        )
    return unit


def _converted(values: pd.Series, unit: Unit, column: str) -> pd.Series:
    variable = _VARIABLES[str(values.name)]
    converted = (
        values * unit.factor / (step_hours(values.index) if unit.dimension in AMOUNTS else 1) + unit.offset
    )
    if (outside := ~converted.between(*variable.limits)).any():
        raise InputError(
            f"{column!r} is {values[outside].iloc[0]:g} at {first(outside):%Y-%m-%d %H:%M} UTC, "
            f"which cannot be in {unit.symbol}. Correct the value, or end the column's name with its unit: "
            f"{symbols(variable.dimensions)}."
        )
    return converted.clip(lower=0) if variable.dimensions == _LIGHT else converted


def _interval_means(frame: pd.DataFrame, delay_hours: float) -> pd.DataFrame:
    """Instants as intervals on the round clock, with the irradiance interpolated to their middle."""
    step = frame.index[1] - frame.index[0]
    index = frame.index - (frame.index[0] - frame.index[0].floor(step))
    seen = np.arange(len(frame)) + (frame.index[0] - index[0] + delay_hours * HOUR) / step
    light = {
        name: np.interp(np.arange(len(frame)) + 0.5, seen, frame[name])
        for name in frame.filter(like="_m2").columns
    }
    return frame.set_axis(index).assign(**light)


def _wind(frame: pd.DataFrame) -> pd.Series | float:
    if "wind_m_per_s" in frame:
        return frame.wind_m_per_s
    if "wind_east" in frame and "wind_north" in frame:
        return (frame.wind_east**2 + frame.wind_north**2) ** 0.5
    warn(
        f"The file lacks the wind speed at 10 m, so {_DEFAULT_WIND_M_PER_S:g} m/s is assumed throughout. "
        f"If a column has it, name it as wind_m_per_s with {option('columns')}."
    )
    return _DEFAULT_WIND_M_PER_S
