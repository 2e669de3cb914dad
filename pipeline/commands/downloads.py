"""Real prices from Energy-Charts and ERA5 weather from Open-Meteo, stored as the services send them."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import requests

from micromodels.errors import InputError
from micromodels.timeseries import HOUR, year_index
from pipeline import layout
from pipeline.params.cases import Site
from pipeline.readers import read_prices, read_weather
from pipeline.readers.messages import known_as
from pipeline.runtime.console import complain
from pipeline.runtime.files import atomic

_ATTEMPTS = 4
_FIRST_PAUSE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 120.0
_RATE_LIMIT_SECONDS = 60.0
_MOST_BYTES = 50_000_000  # a year is under 1 MB
_WORTH_RETRYING = (429, 500, 502, 503, 504)
_FIRST_DE_LU_YEAR = 2019  # Austria was part of the zone until September 2018
_WEATHER_VARIABLES = (
    "temperature_2m,shortwave_radiation,direct_normal_irradiance,diffuse_radiation,wind_speed_10m"
)


@dataclass(frozen=True)
class Download:
    url: str
    query: Mapping[str, str | float]
    year: int
    path: Path
    read: Callable[[Path], pd.Series | pd.DataFrame]


def prices(url: str, year: int) -> Download:
    """Dates are German days, and the last is included."""
    if year < _FIRST_DE_LU_YEAR:
        raise InputError(
            f"Whole years of the bidding zone DE-LU begin in {_FIRST_DE_LU_YEAR}, not in {year}."
        )
    query = {"bzn": "DE-LU", "start": f"{year}-01-01", "end": f"{year}-12-31"}
    return Download(url, query, year, layout.RAW / f"prices_{year}.json", read_prices)


def weather(url: str, year: int, name: str, site: Site) -> Download:
    """Dates are UTC days here, so the German year begins on 31 December."""
    query: dict[str, str | float] = {
        "latitude": site.latitude,
        "longitude": site.longitude,
        "start_date": f"{year - 1}-12-31",
        "end_date": f"{year}-12-31",
        "hourly": _WEATHER_VARIABLES,
        "models": "era5",
        "wind_speed_unit": "ms",
        "timezone": "GMT",
    }
    return Download(
        url, query, year, layout.RAW / f"weather_{name}_{year}.json", lambda p: read_weather(p).frame
    )


def fetch(download: Download, timeout_seconds: float) -> None:
    """The file appears only once it has been read and found to cover its year."""
    body = _get_with_retries(download, timeout_seconds)
    with atomic(download.path) as draft:
        draft.write_bytes(body)
        try:
            with known_as(download.path):
                _check_covers(download.read(draft).index, download.year)
        except InputError as error:
            reason = str(error).removeprefix(f"{download.path}: ")
            raise InputError(f"{download.url} sent no usable {download.path.name}: {reason}") from None


def _check_covers(index: pd.DatetimeIndex, year: int) -> None:
    hours = year_index(year, HOUR)
    if index[0] > hours[0] or index[-1] < hours[-1]:
        raise InputError(
            f"It covers only {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}. Choose a finished year."
        )


class _TryAgain(Exception):
    def __init__(self, reason: str, after_seconds: float = 0, rate_limited: bool = False) -> None:
        super().__init__(reason)
        self.after_seconds, self.rate_limited = after_seconds, rate_limited


def _get_with_retries(download: Download, timeout_seconds: float) -> bytes:
    attempt = rate_limits = 0
    while True:
        try:
            return _get(download, timeout_seconds)
        except _TryAgain as failure:
            attempt, rate_limits = attempt + 1, rate_limits + failure.rate_limited
            if attempt == _ATTEMPTS:
                raise InputError(
                    f"{download.url} failed {attempt} times: {failure}. Check the connection, or try later."
                ) from None
            # Both services count requests by the minute, so a lasting limit gets one to pass.
            usual = _RATE_LIMIT_SECONDS if rate_limits == _ATTEMPTS - 1 else 0
            pause = max(_FIRST_PAUSE_SECONDS * 2 ** (attempt - 1), failure.after_seconds or usual)
            pause = min(pause, _LONGEST_PAUSE_SECONDS)
            complain(f"{download.path.name}: {failure}; trying again in {pause:g} s.")
            time.sleep(pause)


def _get(download: Download, timeout_seconds: float) -> bytes:
    try:
        with requests.get(download.url, download.query, timeout=timeout_seconds, stream=True) as response:
            body = _body(response, time.monotonic() + timeout_seconds)
    except requests.Timeout:
        raise _TryAgain(f"no answer within {timeout_seconds:g} s") from None
    except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
        raise _TryAgain("the connection failed or broke off") from None
    except requests.RequestException as error:
        raise InputError(f"{download.url}: {error}") from None
    reason = " ".join(body[:300].decode(errors="replace").split())
    if response.status_code in _WORTH_RETRYING:
        asked = response.headers.get("Retry-After", "")
        raise _TryAgain(
            f"status {response.status_code} {reason}".strip(),
            after_seconds=float(asked) if asked.isdecimal() else 0,
            rate_limited=response.status_code == requests.codes.too_many_requests,
        )
    if response.status_code != requests.codes.ok:
        raise InputError(
            f"{download.url} refused {download.path.name} with status {response.status_code}: {reason}"
        )
    return body


def _body(response: requests.Response, deadline: float) -> bytes:
    body = bytearray()
    for chunk in response.iter_content(4096):
        body += chunk
        if time.monotonic() > deadline:
            raise requests.Timeout
        if len(body) > _MOST_BYTES:
            raise InputError(
                f"{response.url} sent more than {_MOST_BYTES:,} bytes, which is no year of data."
            )
    return bytes(body)
