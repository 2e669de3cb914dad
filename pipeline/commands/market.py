"""``hausflex market``: a year of the day-ahead market with the study's fleets in it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from micromodels.errors import InputError
from pipeline.commands.arguments import files_with_hints, folder_option, given, pairs_option, parse_pairs
from pipeline.params.merging import merged


def market(
    output: Annotated[Path, folder_option()],
    year: Annotated[
        int | None, typer.Option(help="Of plants and fleets; that of the files, or 2040.")
    ] = None,
    load: Annotated[Path | None, typer.Option(help="The national load, as downloaded.")] = None,
    generation: Annotated[
        Path | None, typer.Option(help="Its feed-in of wind and sun, as downloaded.")
    ] = None,
    prices: Annotated[Path | None, typer.Option(help="Its real prices, to compare with.")] = None,
    weather: Annotated[Path | None, typer.Option(help="The weather that the households meet.")] = None,
    amiris: Annotated[Path | None, typer.Option(help="AMIRIS's results, in the market's place.")] = None,
    households: Annotated[bool, typer.Option(help="Without them, no main job is needed.")] = True,
    by_fleet: Annotated[bool, typer.Option("--by-fleet", help="Also run each fleet by itself.")] = False,
    exact: Annotated[bool, typer.Option("--exact", help="Also run the micro-models, for minutes.")] = False,
    settings: Annotated[list[str] | None, pairs_option("--set", "Such as shares=0.1,0.3.")] = None,
    hints: Annotated[list[str] | None, pairs_option("--read", "Such as weather.latitude=51.3.")] = None,
    fuels: Annotated[Path | None, typer.Option(help="Prices of fuels and CO2 by month.")] = None,
) -> None:
    """Clear a year of the day-ahead market, with more and more households on dynamic tariffs."""
    from pipeline.params.config import load_params, params_anywhere
    from pipeline.params.validation import validate
    from pipeline.studies.market import parts, report
    from pipeline.studies.market.inputs import Inputs
    from pipeline.studies.market.settings import Settings

    if (by_fleet or exact) and (amiris or not households):
        raise InputError("--by-fleet and --exact go with neither --amiris nor --no-households.")
    paths = given(
        load=load, generation=generation, prices=prices, weather=weather, amiris=amiris, fuels=fuels
    )
    changes: dict[str, Any] = parse_pairs(settings, "--set") | ({} if year is None else {"year": year})
    if isinstance(changes.get("shares"), str):
        changes["shares"] = [share for share in changes["shares"].strip("[]").split(",") if share.strip()]
    files = given(files=files_with_hints(paths, hints))  # any file given replaces all of the study's
    chosen = validate(Settings, merged(Settings.load().model_dump() | files, changes), "hausflex market")
    inputs = Inputs(chosen, load_params() if households else params_anywhere())
    wanted = [part for part in parts.PARTS if {"fleets": by_fleet, "exact": exact}.get(part, True)]
    report.write(parts.answer(wanted, inputs, households), inputs, output)
