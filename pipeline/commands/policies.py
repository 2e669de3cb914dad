"""``hausflex policies``: the consistent policy packages of an impact matrix."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.commands.arguments import Hints, file_option, keep_input, read_options
from pipeline.runtime.console import say, show

_MOST_SHOWN = 20


def policies(
    matrix: Annotated[Path, typer.Argument(help="A square table: how much each row promotes each column.")],
    output: Annotated[
        Path | None, file_option("--output", "-o", description="A CSV file for all packages.")
    ] = None,
    tolerance: Annotated[float, typer.Option(min=0, help="How far below 0 the consistency may be.")] = 0,
    hints: Hints = None,
) -> None:
    """List the consistent policy packages and their scores, by cross-impact balance."""
    from micromodels.adoption import consistent_packages
    from pipeline.readers import read_table
    from pipeline.readers.messages import about
    from pipeline.runtime.files import write_csv

    if output:
        keep_input(output, matrix)
    table = read_table(matrix, read_options(hints))
    with about(matrix):
        packages = consistent_packages(table.set_index(table.columns[0]), tolerance)
    if packages.empty:
        say("No package is consistent. Raise --tolerance to see those that come nearest.")
    else:
        best = packages.head(_MOST_SHOWN).rename(lambda row: row + 1).rename_axis("#")
        show(best, f"The best {len(best)} of {len(packages):,} consistent package(s)")
    if output:
        write_csv(packages, output)
        say(f"Wrote {output}.")
