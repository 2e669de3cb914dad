"""``hausflex export``: the fleets in another model's files."""

from pathlib import Path
from typing import Annotated

import typer

from micromodels.errors import InputError
from pipeline.commands.arguments import folder_option, parse_pairs, read_options
from pipeline.commands.serve import HOST, PORT
from pipeline.commands.simulate import (
    Households,
    PriceHints,
    Prices,
    Settings,
    Share,
    WeatherHints,
    Weathers,
    Weights,
    Year,
)

export = typer.Typer(
    help="Write the files that another model needs to call or hold the fleets.", no_args_is_help=True
)


@export.command(no_args_is_help=True)
def amiris(
    output: Annotated[Path, folder_option()],
    model_ids: Annotated[
        list[str] | None,
        typer.Option("--model-id", help="A fleet to write, in place of pvs, ev and hp. Repeatable."),
    ] = None,
    url: Annotated[str, typer.Option(help="Where AMIRIS finds `hausflex serve`.")] = f"http://{HOST}:{PORT}",
    version: Annotated[
        int, typer.Option("--amiris", min=4, max=5, help="The major version of AMIRIS: 5, or 4 for 4.1.")
    ] = 5,
) -> None:
    """Write an AMIRIS scenario with the fleets, and their agents for a scenario of your own."""
    from pipeline.params.config import load_params
    from pipeline.params.validation import choose
    from pipeline.runtime.console import say
    from pipeline.serving import export_amiris, served_fleets
    from pipeline.serving.fleets import DEFAULT_FLEETS, warn_of_other_charges
    from pipeline.serving.scenario import AGENTS, COMPILERS, SCENARIO, SCHEMA, is_replaceable

    if not url.startswith(("http://", "https://")):
        raise InputError(f"--url must look like http://{HOST}:{PORT}; found '{url}'.")
    params = load_params()
    choices = {name: choose("model id", name, served_fleets(params)) for name in model_ids or DEFAULT_FLEETS}
    first_hours = export_amiris(choices, params, url, output, version)
    warn_of_other_charges({choice.technology for choice in choices.values()}, params)
    say(f"Wrote {output / AGENTS} and its time series. The first hour to trade is:")
    for name, first_hour in first_hours.items():
        say(f"  {name}: {first_hour}")
    if is_replaceable(output / SCENARIO):
        say(f"Wrote {output / SCENARIO}, with an assumed market.")
        say(f"Put the {SCHEMA} of AMIRIS {version} beside it, and run in that folder:")
        say(f"  {COMPILERS[version]} -f {SCENARIO} -o config.pb")


@export.command(no_args_is_help=True)
def pypsa(
    output: Annotated[Path, folder_option()],
    prices: Prices = None,
    weather: Weathers = None,
    year: Year = None,
    dynamic_share: Share = None,
    bus: Annotated[str, typer.Option(help="The grid's bus, with which all other names begin.")] = "grid",
    weights: Weights = None,
    households: Households = None,
    settings: Settings = None,
    price_hints: PriceHints = None,
    weather_hints: WeatherHints = None,
) -> None:
    """Write the fleets as loads, stores and links, in a CSV folder that PyPSA imports."""
    from pipeline.fleet.flexibility import folder
    from pipeline.fleet.flexibility.components import components_of
    from pipeline.fleet.outlook import outlook_for
    from pipeline.runtime.console import say

    if not bus.strip():
        raise InputError("--bus needs a name.")
    folder.check_replaceable(output)
    outlook = outlook_for(
        prices,
        weather,
        year=year,
        dynamic_share=dynamic_share,
        households=parse_pairs(households, "--households"),
        weights=weights,
        settings=parse_pairs(settings, "--set"),
        price_options=read_options(price_hints, "--read-prices"),
        weather_options=read_options(weather_hints, "--read-weather"),
    )
    components = components_of(outlook)
    folder.write(components, bus, output)
    (first, last), params = components.hours[[0, -1]], outlook.params
    say("Prices: {prices}. Weather: {weather}.".format(**outlook.origin))
    say(
        f"Fleets of {params.scenario_year}, {100 * params.dynamic_share:g} % following prices, "
        f"at the bus '{bus}', from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC."
    )
    say("The PV homes' loads include their PV and their ordinary load. The others are the devices alone.")
    say(f"Wrote {output}.")
