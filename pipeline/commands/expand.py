"""``hausflex expand``: the plants and stores to build and retire under uncertain prices."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.commands.arguments import (
    files_with_hints,
    folder_option,
    given,
    keep_input,
    pairs_option,
    parse_pairs,
)
from pipeline.params.merging import merged


def expand(
    output: Annotated[Path, folder_option()],
    assets: Annotated[Path | None, typer.Option(help="A table like data/expansion/assets.csv.")] = None,
    prices: Annotated[Path | None, typer.Option(help="A table like data/expansion/prices.csv.")] = None,
    zones: Annotated[Path | None, typer.Option(help="Each zone's share of the demand.")] = None,
    lines: Annotated[Path | None, typer.Option(help="The limits between the zones.")] = None,
    load: Annotated[Path | None, typer.Option(help="The national load, as downloaded.")] = None,
    generation: Annotated[
        Path | None, typer.Option(help="Its feed-in of wind and sun, as downloaded.")
    ] = None,
    weather: Annotated[Path | None, typer.Option(help="The weather of that year, as downloaded.")] = None,
    households: Annotated[bool, typer.Option(help="Without them, no main job is needed.")] = True,
    strategy: Annotated[
        str,
        typer.Option(help="plain, market, sequential or parallel; or all, to compare them out of sample."),
    ] = "plain",
    settings: Annotated[
        list[str] | None, pairs_option("--set", "Such as years=5 or stopping.gap=0.01.")
    ] = None,
    hints: Annotated[list[str] | None, pairs_option("--read", "Such as load.timezone=UTC.")] = None,
) -> None:
    """Plan which power plants and stores to build and retire, under uncertain gas and CO2 prices."""
    from markets.expansion.planning import STRATEGIES
    from pipeline.params.config import load_params, params_anywhere
    from pipeline.params.validation import choose, validate
    from pipeline.studies.expansion import check, compare, demand, plan, report
    from pipeline.studies.expansion.settings import Settings

    strategies = choose(
        "strategy", strategy, {name: [name] for name in STRATEGIES} | {"all": list(STRATEGIES)}
    )
    tables = given(assets=assets, prices=prices, zones=zones, lines=lines)
    measured = given(load=load, generation=generation, weather=weather)
    for source in (tables | measured).values():
        keep_input(output / report.PORTFOLIO, source)
    changes = {
        "tables": tables,
        "demand": files_with_hints(measured, hints) | ({} if households else {"households": False}),
    }
    changes = merged(parse_pairs(settings, "--set"), changes)
    chosen = validate(Settings, merged(Settings.load().model_dump(), changes), "hausflex expand")
    params = load_params() if chosen.demand.households else params_anywhere()
    check.check(chosen, params)
    output.mkdir(parents=True, exist_ok=True)  # before the long work, since it may be refused
    planned, others = demand.weathers(chosen, params)
    hours = demand.table([planned, *others] if strategy == "all" else [planned], chosen)
    plans = {name: plan.plan(name, hours, chosen, params) for name in strategies}
    outcomes = compare.outcomes(plans, hours, chosen, params) if strategy == "all" else None
    report.write(plans, outcomes, hours, chosen, output)
