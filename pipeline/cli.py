"""The ``hausflex`` command: its sub-commands, and how their mistakes and warnings reach the user."""

import atexit
import gc
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from micromodels.errors import InputError, InputWarning, SolverError
from pipeline.commands.check import check
from pipeline.commands.convert import convert
from pipeline.commands.evaluate import evaluate
from pipeline.commands.expand import expand
from pipeline.commands.export import export
from pipeline.commands.fetch import fetch
from pipeline.commands.homes import homes
from pipeline.commands.init import init
from pipeline.commands.inspect import inspect
from pipeline.commands.market import market
from pipeline.commands.optimise import optimise
from pipeline.commands.policies import policies
from pipeline.commands.predict import predict
from pipeline.commands.serve import serve
from pipeline.commands.simulate import simulate
from pipeline.commands.size import size
from pipeline.commands.stage import stage
from pipeline.commands.trade import trade
from pipeline.commands.types import types
from pipeline.runtime.console import complain
from pipeline.runtime.interrupts import reliable_ctrl_c
from surrogates.errors import SurrogateError, SurrogateWarning

app = typer.Typer(
    help="What households with PV and batteries, heat pumps and electric cars draw when prices move.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(simulate)
app.command(no_args_is_help=True)(homes)
command: Callable[..., None]
for command in (init, optimise, inspect, predict, evaluate, market, expand, convert, size, types, policies):
    app.command(no_args_is_help=True)(command)
for command in (check, fetch, serve, trade):
    app.command()(command)
app.add_typer(export, name="export")
app.command(hidden=True)(stage)


def main() -> None:
    """Exit with 2 for a user's mistake and with 1 for a failed solve, each with one message."""
    # Searching the imports' objects for garbage would take a quarter of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # With an allocator of its own, Arrow could not reuse the memory that Python and NumPy free.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    try:
        with reliable_ctrl_c(), warnings.catch_warnings(), _saying_what_was_read():
            _show_our_warnings_plainly()
            app()
    except (InputError, SurrogateError) as error:
        _fail(str(error), 2)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 2)
    except MemoryError:
        _fail("The memory ran out. Close other programs, or use a shorter period or fewer columns.", 2)
    except SolverError as error:
        _fail(str(error), 1)
    except KeyboardInterrupt:
        sys.exit(130)


def _fail(message: str, code: int) -> None:
    complain(f"Error: {message}")
    sys.exit(code)


class _Summaries(logging.Handler):
    """Shows each line once, however often its file is read."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (line := record.getMessage()) not in self._shown:
            self._shown.add(line)
            complain(line)


@contextmanager
def _saying_what_was_read() -> Iterator[None]:
    log, handler = logging.getLogger("hausflex.readers"), _Summaries()
    level, log.propagate = log.level, False
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = True


def _show_our_warnings_plainly() -> None:
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, InputWarning | SurrogateWarning):
            complain(f"Warning: {message}")
        else:
            show_others(message, category, *where, **more)

    warnings.showwarning = show
