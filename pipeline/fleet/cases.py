"""The inputs of one case: weather, sun and wholesale prices on one quarter-hourly index."""

import warnings
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from markets.prices import PriceScenario, generate_prices
from micromodels.errors import InputError, InputWarning
from micromodels.parameters import Parameters
from micromodels.profiles.solar import Sky
from micromodels.seeding import random_stream
from micromodels.timeseries import CLOCK_ZONE, HOUR, year_index
from pipeline.params.cases import Case, Site
from pipeline.params.config import Params
from pipeline.params.validation import load_yaml
from pipeline.readers import Weather, lay_on, read_prices, read_weather, resample
from pipeline.readers.messages import quietly

STEP = pd.Timedelta(minutes=15)
# A weather year in UTC misses the first hour of the German year. So much is filled from the nearest value.
_WEATHER_MARGIN = 2 * HOUR


class _PackagedWeather(Parameters):
    """A file under ``data/weather``: it points to a typical year inside an installed package."""

    description: str
    package: str
    file: str


def build_case(
    name: str, case: Case, params: Params, weather: Weather | None = None, prices: pd.Series | None = None
) -> pd.DataFrame:
    """The case's series, with where they came from in ``attrs``. Its files may have been read already."""
    weather, weather_source = (
        (weather, case.weather.name) if weather else _weather(case, params.sites.get(case.site))
    )
    latitude, longitude = _location(case, weather)
    if prices is None and not is_yaml(case.prices):
        prices = read_prices(case.prices, case.price_options)
    real_prices = None if prices is None else resample(prices, STEP)
    series = resample(weather.frame, STEP)
    index = _period(case, None if weather.typical else series.index, real_prices)
    series = lay_on(series, index) if weather.typical else series.reindex(index, method="nearest")
    series["temp_air_c"] += case.temperature_shift_k
    sky = Sky(series, latitude, longitude)
    series["pv_kw_per_kwp"], series["irradiance_south_w_per_m2"] = (
        sky.pv_yield(params.pv_array),
        sky.on_facade(),
    )
    series["price_eur_per_mwh"] = (
        _generated(name, case, params, series) if real_prices is None else real_prices
    )
    series.attrs = {
        "site": case.site,
        "location": [latitude, longitude],
        "weather": weather_source
        + (f", shifted by {shift:+g} K" if (shift := case.temperature_shift_k) else ""),
        "weather_is_real": not weather.typical,
        "prices": f"synthetic: {case.prices.stem}" if real_prices is None else case.prices.name,
        "prices_are_real": real_prices is not None,
    }
    return series


def is_yaml(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def _weather(case: Case, site: Site | None) -> tuple[Weather, str]:
    """The file's own coordinates come before the site's, as the sun's position must fit the irradiance."""
    usual_site = (site.latitude, site.longitude) if site else None
    if not is_yaml(case.weather):
        return read_weather(case.weather, case.weather_options, usual_site), case.weather.name
    packaged = load_yaml(_PackagedWeather, case.weather)
    package = find_spec(packaged.package)
    if package is None or not package.submodule_search_locations:
        raise InputError(f"{case.weather}: the package '{packaged.package}' is not installed.")
    path = Path(next(iter(package.submodule_search_locations))) / packaged.file
    with quietly():
        return read_weather(path, case.weather_options, usual_site), packaged.description


def _location(case: Case, weather: Weather) -> tuple[float, float]:
    if weather.latitude is None or weather.longitude is None:
        raise InputError(
            f"{case.weather} does not say where it is from. Give the weather options latitude and longitude, "
            f"or add '{case.site}' under sites in params.yaml."
        )
    return weather.latitude, weather.longitude


def _generated(name: str, case: Case, params: Params, series: pd.DataFrame) -> pd.Series:
    scenario = load_yaml(PriceScenario, case.prices)
    return generate_prices(
        series, series["pv_kw_per_kwp"], scenario, random_stream(params.seed, name, "prices")
    )


def _period(case: Case, weather: pd.DatetimeIndex | None, prices: pd.Series | None) -> pd.DatetimeIndex:
    """The whole German days that every dated input covers."""
    spans = {}
    if weather is not None:
        spans[str(case.weather)] = (weather[0] - _WEATHER_MARGIN, weather[-1] + STEP + _WEATHER_MARGIN)
    if prices is not None:
        spans[str(case.prices)] = (prices.index[0], prices.index[-1] + STEP)
    if weather is None and prices is not None:
        message = f"{case.weather} is a typical year, so its sun and wind do not match {case.prices}."
        warnings.warn(message, InputWarning, stacklevel=2)
    if not spans:
        year = year_index(case.calendar_year, STEP)
        spans["calendar_year"] = (year[0], year[-1] + STEP)
    days = {source: _whole_days(*span) for source, span in spans.items()}
    start = max([first for first, _ in days.values()] + [pd.Timestamp(case.first_day or "1900")])
    last = min([last for _, last in days.values()] + [pd.Timestamp(case.last_day or "2200")])
    if last < start:
        covered = "; ".join(
            f"{source} covers {a:%Y-%m-%d} to {b:%Y-%m-%d}" for source, (a, b) in days.items()
        )
        raise InputError(
            f"No whole day is left: {covered}. Use the same year, and check first_day and last_day."
        )
    end = last + pd.Timedelta(days=1)
    return pd.date_range(start, end, freq=STEP, tz=CLOCK_ZONE, inclusive="left", name="time").tz_convert(
        "UTC"
    )


def _whole_days(start: pd.Timestamp, end: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
    start, end = (stamp.tz_convert(CLOCK_ZONE).tz_localize(None) for stamp in (start, end))
    return start.ceil("D"), end.floor("D") - pd.Timedelta(days=1)
