"""What the user sees while a command runs."""

import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, TextIO, TypeVar

from rich.console import Console
from rich.progress import track
from rich.table import Table

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 10


def say(message: str) -> None:
    _print(message, sys.stdout)


def complain(message: str) -> None:
    _print(message, sys.stderr)


def _print(message: str, stream: TextIO) -> None:
    """If the reader has left, as ``| head`` does, the work goes on and its files are still written."""
    try:
        print(message, file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(table: "pd.DataFrame", title: str) -> None:
    """Print a small table, with its index, at whatever width it needs."""
    flat = table.reset_index()
    view = Table(title=title, title_justify="left", box=None, header_style="bold")
    for position, name in enumerate(flat.columns):
        view.add_column(str(name), justify="right" if position else "left")
    for row in flat.itertuples(index=False):
        view.add_row(*map(_cell, row))
    console = Console(markup=False, highlight=False, width=max(Console().width, 200))
    with console.capture() as captured:
        console.print(view)
    say(captured.get().removesuffix("\n"))


def show_totals(optimised: Mapping[str, float], inflexible: Mapping[str, float], title: str) -> None:
    import pandas as pd

    show(pd.DataFrame({"optimised": optimised, "inflexible": inflexible}).rename_axis(""), title)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return "undefined" if value is None else str(value)
    if value != value:
        return "undefined"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 3) + 0.0:.3f}"


def progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield ``items`` under a progress bar, or with a line now and then where output goes to a log."""
    if sys.stderr.isatty():
        yield from track(items, label, total=total, console=Console(stderr=True))
        return
    last_line = time.monotonic()
    for done, item in enumerate(items, 1):
        if done == total or time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            complain(f"{label}: {done}/{total}")
            last_line = time.monotonic()
        yield item
