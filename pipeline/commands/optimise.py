"""``hausflex optimise``: one household's cheapest schedule, from a file of its inputs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from pipeline.commands.arguments import (
    Hints,
    Output,
    check_order,
    keep_input,
    pairs_option,
    parse_pairs,
    read_options,
)
from pipeline.runtime.console import progress, say, show_totals


def optimise(
    model: Annotated[
        str, typer.Argument(help="pv-battery, heat-pump, ev, or household for all at one meter.")
    ],
    file: Annotated[Path, typer.Argument(help="A table with a time column and the model's inputs.")],
    output: Output,
    settings: Annotated[
        list[str] | None,
        pairs_option(
            "--set",
            "Such as horizon_hours=all, tariff.power.kind=dynamic or, in a household, ev.capacity_kwh=60.",
        ),
    ] = None,
    hints: Hints = None,
) -> None:
    """Optimise one household, and compare it with inflexible operation."""
    from pipeline.commands.single_runs import single_run
    from pipeline.runtime.files import write_csv

    check_order("optimise", model, file)
    keep_input(output, file)
    run = single_run(model, parse_pairs(settings, "--set"), file, read_options(hints))
    schedule = run.optimise(_WindowCounter())
    write_csv(schedule, output)
    show_totals(run.totals(schedule), run.totals(run.inflexible()), str(file))
    if fallbacks := schedule.attrs.get("fallbacks"):
        say(f"{fallbacks} of {schedule.attrs['windows']} windows fell back to HiGHS.")
    if gap_eur := schedule.attrs.get("gap_eur"):
        say(f"Some searches were cut short. Their plans may be up to {gap_eur:.4f} EUR dearer than the best.")
    say(f"Wrote {output}.")


class _WindowCounter:
    """Moves the console's progress display on, each time a model reports a window."""

    _display: Iterator[int]

    def __call__(self, done: int, total: int) -> None:
        if done == 1:
            self._display = progress(range(total), total, "Windows")
        next(self._display)
        if done == total:
            next(self._display, None)
