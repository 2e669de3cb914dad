"""``hausflex evaluate``: the trained surrogates against the micro-models on a year of the user's choice."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.commands.arguments import folder_option, pairs_option, read_options

_CASE = "evaluation"


def evaluate(
    prices: Annotated[Path, typer.Option(help="Wholesale prices, as downloaded.")],
    weather: Annotated[Path, typer.Option(help="The weather of the same period, as downloaded.")],
    output: Annotated[Path, folder_option()],
    year: Annotated[int | None, typer.Option(help="The fleets' year; scenario_year unless set.")] = None,
    price_hints: Annotated[list[str] | None, pairs_option("--read-prices", "Such as column=DE-LU.")] = None,
    weather_hints: Annotated[
        list[str] | None, pairs_option("--read-weather", "Such as latitude=51.3.")
    ] = None,
) -> None:
    """Run the micro-models and the surrogates on the days that both files cover, and score the surrogates."""
    import pandas as pd

    from pipeline import layout
    from pipeline.fleet import coverage, learning
    from pipeline.fleet.aggregation import aggregate
    from pipeline.fleet.cases import build_case
    from pipeline.fleet.dispatching import dispatch_case
    from pipeline.fleet.households.population import Population
    from pipeline.fleet.technologies import TECHNOLOGIES
    from pipeline.params.cases import Case
    from pipeline.params.config import Params, load_params
    from pipeline.params.validation import validate
    from pipeline.runtime import files
    from pipeline.runtime.console import say, show

    params = load_params()
    if year is not None:
        params = validate(Params, dict(params) | {"scenario_year": year}, "--year")
    case = Case(
        site=_CASE,
        weather=weather,
        prices=prices,
        weather_options=read_options(weather_hints, "--read-weather"),
        price_options=read_options(price_hints, "--read-prices"),
    )
    series = build_case(_CASE, case, params)
    trained = {model: coverage.open_surrogate(model, params) for model in TECHNOLOGIES}
    adopters = files.read_result(layout.ADOPTERS).loc[params.scenario_year]
    population, scores = Population.of(params), {}
    output.mkdir(parents=True, exist_ok=True)
    for model, technology in TECHNOLOGIES.items():
        result = dispatch_case(technology, _CASE, series, population, params)
        compared = learning.compare(trained[model], aggregate(result.means, adopters[model]))
        files.write_csv(compared, output / f"{model}.csv")
        scores[model] = learning.scores(compared)
    files.write_json(scores, output / "scores.json")
    closed_loop = pd.DataFrame({model: modes["closed_loop"] for model, modes in scores.items()})
    show(
        closed_loop.rename_axis(""),
        f"Closed loop over {len(compared)} hours, fleets of {params.scenario_year}",
    )
    say(f"Wrote {output}: a CSV file per technology, and scores.json.")
