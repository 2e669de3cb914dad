"""``hausflex simulate``: the fleets' load, from a price file and a weather file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.commands.arguments import file_option, keep_input, pairs_option, parse_pairs, read_options
from pipeline.runtime.console import say, show

if TYPE_CHECKING:
    import pandas as pd

Prices = Annotated[Path | None, typer.Option(help="Wholesale prices, as downloaded; synthetic if omitted.")]
Weathers = Annotated[
    list[Path] | None, typer.Option("--weather", help="As downloaded; a typical year if omitted. Repeatable.")
]
Weights = Annotated[list[float] | None, typer.Option("--weight", help="One for each --weather, in order.")]
Year = Annotated[int | None, typer.Option(help="The fleets' year; scenario_year unless set.")]
Share = Annotated[float | None, typer.Option(help="The owners who follow prices, from 0 to 1.")]
Households = Annotated[list[str] | None, pairs_option("--households", "Owners, such as ev=5000.")]
Settings = Annotated[
    list[str] | None, pairs_option("--set", "A key of params.yaml, such as tariff.module_3.enabled=true.")
]
PriceHints = Annotated[list[str] | None, pairs_option("--read-prices", "Such as column=DE-LU.")]
WeatherHints = Annotated[list[str] | None, pairs_option("--read-weather", "Such as latitude=51.3.")]


def simulate(
    prices: Prices = None,
    weather: Weathers = None,
    year: Year = None,
    dynamic_share: Share = None,
    output: Annotated[
        Path | None, file_option("--output", "-o", description="The CSV file to write.")
    ] = None,
    plot: Annotated[
        Path | None, file_option("--plot", description="An .html or .png file for a plot.")
    ] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Optimise every household, for some seconds.")
    ] = False,
    weights: Weights = None,
    households: Households = None,
    settings: Settings = None,
    price_hints: PriceHints = None,
    weather_hints: WeatherHints = None,
) -> None:
    """The load of all households with PV and battery, heat pumps and cars, in your prices and weather."""
    from pipeline.fleet import simulation
    from pipeline.report.load import PANELS, summary, to_plot
    from pipeline.report.panels import check_picture_name, write_panels
    from pipeline.runtime.files import write_csv

    for source in filter(None, (prices, *(weather or ()))):
        for target in filter(None, (output, plot)):
            keep_input(target, source)
    if plot:
        check_picture_name(plot)
    load = simulation.simulate(
        prices,
        weather,
        year=year,
        dynamic_share=dynamic_share,
        exact=exact,
        households=parse_pairs(households, "--households"),
        weights=weights,
        settings=parse_pairs(settings, "--set"),
        price_options=read_options(price_hints, "--read-prices"),
        weather_options=read_options(weather_hints, "--read-weather"),
    )
    title = _title(load, exact)
    say("Prices: {prices}. Weather: {weather}.".format(**load.attrs))
    show(summary(load), title)
    say("The PV homes, and so the total, include their ordinary load. The others are the devices alone.")
    if output:
        write_csv(load, output)
        say(f"Wrote {output}.")
    if plot:
        write_panels(to_plot(load), PANELS, title, plot)
        say(f"Wrote {plot}.")


def _title(load: "pd.DataFrame", exact: bool) -> str:
    from micromodels.timeseries import clock_time

    first, last = clock_time(load.index[[0, -1]])
    return (
        f"Fleets of {load.attrs['year']}, {100 * load.attrs['dynamic_share']:g} % following prices, "
        f"{first:%Y-%m-%d} to {last:%Y-%m-%d}, by the {'micro-models' if exact else 'surrogates'}"
    )
