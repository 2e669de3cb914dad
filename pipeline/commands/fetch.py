"""``hausflex fetch``: real prices and weather for the study's sites."""

from typing import Annotated

import typer

from micromodels.errors import InputError

_PRICE_URL = "https://api.energy-charts.info/price"
_WEATHER_URL = "https://archive-api.open-meteo.com/v1/archive"


def fetch(
    years: Annotated[
        list[int] | None,
        typer.Option("--year", help="A year, in place of fetch.years in params.yaml. Repeatable."),
    ] = None,
    overwrite: Annotated[bool, typer.Option(help="Download files again that are already there.")] = False,
    timeout_seconds: Annotated[float, typer.Option(min=0.1, help="How long one attempt may wait.")] = 60,
    price_url: Annotated[str, typer.Option(help="Energy-Charts, or a mirror.")] = _PRICE_URL,
    weather_url: Annotated[
        str, typer.Option(help="Open-Meteo's archive, or your own instance.")
    ] = _WEATHER_URL,
) -> None:
    """Download day-ahead prices (Energy-Charts) and ERA5 weather (Open-Meteo) into data/raw."""
    from pipeline.commands import downloads
    from pipeline.params.config import load_params
    from pipeline.runtime.console import say

    params = load_params()
    prices = {year: downloads.prices(price_url, year) for year in years or params.fetch.years}
    weather = {
        (name, year): downloads.weather(weather_url, year, name, site)
        for year in prices
        for name, site in params.sites.items()
    }
    if not weather:
        raise InputError("Nothing to fetch. Fill sites and fetch.years in params.yaml.")
    for download in (*prices.values(), *weather.values()):
        if overwrite or not download.path.exists():
            downloads.fetch(download, timeout_seconds)
            say(f"Wrote {download.path}.")
        else:
            say(f"Kept {download.path}.")
    say("Prices: Bundesnetzagentur | SMARD.de by Energy-Charts. Their licence is reported to be under")
    say("review, so read smard.de/home/datennutzung first. Weather: ERA5 by Open-Meteo, CC BY 4.0.")
    say("To use them, put this in params.yaml:\ncases:")
    for (name, year), download in weather.items():
        paths = f"weather: {download.path.as_posix()}, prices: {prices[year].path.as_posix()}"
        say(f"  {name}_{year}: {{site: {name}, {paths}}}")
