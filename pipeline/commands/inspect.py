"""``hausflex inspect``: one household of the study, as a table and a plot."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from pipeline.commands.arguments import Model, day_option, file_option


def inspect(
    model: Model,
    household: Annotated[
        str, typer.Option(help="A type such as MH2, or one of its households such as MH2-7.")
    ],
    site: Annotated[
        str, typer.Option(help="A site, which stands for its first case, or the name of a case.")
    ],
    first_day: Annotated[
        datetime | None, day_option("--from", "The first day, in German clock time.")
    ] = None,
    last_day: Annotated[datetime | None, day_option("--to", "The last day, which is included.")] = None,
    output: Annotated[
        Path | None, file_option("--output", "-o", description="A CSV file for every step.")
    ] = None,
    plot: Annotated[
        Path | None, file_option("--plot", description="An .html or .png file for the plot.")
    ] = None,
) -> None:
    """Show one household's dispatch with its prices and limits."""
    from pipeline import layout
    from pipeline.fleet.households.population import Population
    from pipeline.fleet.technologies import technology
    from pipeline.params.config import load_params
    from pipeline.report import inspection
    from pipeline.report.panels import check_picture_name, write_panels
    from pipeline.runtime import files
    from pipeline.runtime.console import say, show, show_totals

    chosen, params = technology(model), load_params()
    if plot:
        check_picture_name(plot)
    case = inspection.find_case(site, params)
    member = Population.of(params).find(household)
    conditions = chosen.conditions(case, files.read_result(layout.case(case)), params)
    days = inspection.select_days(conditions.index, first_day, last_day)
    dispatch = chosen.dispatch(member, conditions)
    table = inspection.dispatch_table(dispatch, chosen)[days]
    prices = conditions.origin["prices"]
    title = f"{chosen.title} of {member.name} ({dispatch.equipment}) in {case}; prices {prices}"
    show(inspection.overview(table, chosen), title)
    show_totals(chosen.totals(dispatch.optimised[days]), chosen.totals(dispatch.inflexible[days]), "\nTotals")
    if output:
        files.write_csv(table, output)
        say(f"Wrote {output}.")
    if plot:
        write_panels(table, chosen.panels, title, plot)
        say(f"Wrote {plot}.")
