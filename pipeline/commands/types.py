"""``hausflex types``: the table of household types, from a survey."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.commands.arguments import Hints, Output, keep_input, pairs_option, parse_pairs, read_options
from pipeline.runtime.console import say, show

_SHOWN = [
    "households",
    "can_adopt",
    "persons",
    "annual_kwh",
    "pv_intention",
    "heat_pump_intention",
    "ev_intention",
]


def types(
    survey: Annotated[
        Path, typer.Argument(help="A table with one row per respondent; see docs/models/adoption.md.")
    ],
    output: Output,
    settings: Annotated[
        list[str] | None, pairs_option("--set", "Such as classes=19, intention_min=1 or intention_max=5.")
    ] = None,
    hints: Hints = None,
) -> None:
    """Find household types in a survey, and write them as data/household_types.csv has them."""
    from micromodels.adoption import Clustering, survey_types
    from pipeline.params import tables
    from pipeline.params.validation import validate
    from pipeline.readers.messages import about
    from pipeline.runtime import files
    from pipeline.runtime.extras import require_extra

    require_extra("survey", "stepmix", "hausflex types")
    keep_input(output, survey)
    clustering = validate(Clustering, parse_pairs(settings, "--set"), "--set")
    answers = tables.survey(survey, read_options(hints))
    with about(survey):
        found = survey_types(answers, clustering)
    table = tables.type_table(found.types)
    files.write_csv(table, output)
    show(found.bic.to_frame(), "BIC by number of classes")
    show(
        table.set_index("type")[_SHOWN].astype(object).fillna(""),
        f"\nTypes from {found.membership.shape[1]} class(es)",
    )
    say(f"Mean chance of a respondent's likeliest class: {found.membership.max(axis=1).mean():.2f}.")
    say(f"Wrote {output}.")
