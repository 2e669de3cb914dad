"""``hausflex homes``: the load and the bills of one home or a street."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from pipeline import layout
from pipeline.commands.arguments import (
    day_option,
    folder_option,
    keep_input,
    pairs_option,
    parse_pairs,
    read_options,
)
from pipeline.commands.simulate import PriceHints, Prices, Settings, WeatherHints
from pipeline.runtime.console import say, show

_WRITTEN = ("grid_kw.csv", "inflexible_kw.csv", "bills.csv", "tariffs.csv")
_MOST_ROWS_SHOWN = 12


def homes(
    table: Annotated[Path, typer.Argument(help="A row for each home, or `example` for the shipped street.")],
    output: Annotated[Path, folder_option()],
    prices: Prices = None,
    weather: Annotated[Path | None, typer.Option(help="As downloaded; a typical year if omitted.")] = None,
    first_day: Annotated[datetime | None, day_option("--from", "The first German day.")] = None,
    last_day: Annotated[datetime | None, day_option("--to", "The last day, which is included.")] = None,
    settings: Settings = None,
    knowledge: Annotated[str, typer.Option(help="What the plans know: realistic or perfect.")] = "realistic",
    compare: Annotated[bool, typer.Option("--compare", help="Also flat, dynamic and §14a tariffs.")] = False,
    price_hints: PriceHints = None,
    weather_hints: WeatherHints = None,
    meter_hints: Annotated[list[str] | None, pairs_option("--read-meters", "Such as unit=Wh.")] = None,
) -> None:
    """The grid power and the bills of real homes, each with its devices planned together."""
    from pipeline.homes import report, street

    if str(table) == "example" and not table.exists():
        table = layout.shipped(layout.EXAMPLE_STREET)
        say(f"The example street is {table}.")
    for source in filter(None, (table, prices, weather)):
        for name in _WRITTEN:
            keep_input(output / name, source)
    result = street.homes(
        table,
        prices,
        weather,
        first_day=first_day,
        last_day=last_day,
        settings=parse_pairs(settings, "--set"),
        knowledge=knowledge,
        compare=compare,
        output=output,
        price_options=read_options(price_hints, "--read-prices"),
        weather_options=read_options(weather_hints, "--read-weather"),
        meter_options=read_options(meter_hints, "--read-meters"),
    )
    bills = result.bills.loc[:, result.bills.any()]
    if len(bills) > _MOST_ROWS_SHOWN:
        bills = bills.mean().to_frame(f"mean of {len(bills)}").T.rename_axis("home")
    show(report.peaks(result.grid_kw, result.inflexible_kw), "All homes together")
    show(bills, f"Bills, with {knowledge} knowledge")
    if result.tariffs is not None:
        show(result.tariffs.groupby("tariff", sort=False).mean(), "The mean home by tariff")
    say(f"Wrote {output / 'report.html'}, with {', '.join(_WRITTEN[: 3 + compare])} beside it.")
