"""What the readers say: errors, warnings and summaries that name the file, and the options to set."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import pandas as pd

from micromodels.errors import InputError, InputWarning

_PREFIX: ContextVar[str] = ContextVar("prefix", default="")
_ALIAS: ContextVar[Path | None] = ContextVar("alias", default=None)
_QUIET: ContextVar[bool] = ContextVar("quiet", default=False)
_LOG = logging.getLogger("hausflex.readers")
_MEANS = {
    "_eur_per_mwh": "EUR/MWh",
    "_eur_per_kwh": "EUR/kWh",
    "_w_per_m2": "W/m2",
    "_m_per_s": "m/s",
    "_c": "°C",
    "_kw": "kW",
    "_kwh": "kWh",
    "_mw": "MW",
}
# Words of columns whose sum means nothing.
_LEVELS = ("available", "connected", "limit", "power_mw", "stored")


@contextmanager
def about(path: str | Path) -> Iterator[None]:
    """Start every error and warning raised inside with the file's name."""
    path = _ALIAS.get() or path
    token = _PREFIX.set(f"{path}: ")
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    finally:
        _PREFIX.reset(token)


@contextmanager
def known_as(path: Path) -> Iterator[None]:
    """Let messages name ``path`` in place of the temporary file that is read."""
    token = _ALIAS.set(path)
    try:
        yield
    finally:
        _ALIAS.reset(token)


def warn(message: str) -> None:
    warnings.warn(_PREFIX.get() + message, InputWarning, stacklevel=2)


def understood(
    values: pd.Series | pd.DataFrame,
    column: str | Mapping[str, str],
    unit: str | Mapping[str, str],
    unused: Sequence[str] = (),
) -> None:
    """Log one line on what was read, at level INFO of ``hausflex.readers``. Call it inside ``about``.

    ``values`` is the result, under the project's names. ``column`` and ``unit`` are the file's own; for a
    frame they are given by the project's name, and only the names in ``column`` are reported.
    """
    if _QUIET.get() or not _LOG.isEnabledFor(logging.INFO):
        return
    series = {str(values.name): values} if isinstance(values, pd.Series) else dict(values.items())
    sources = dict.fromkeys(series, column) if isinstance(column, str) else column
    units = dict.fromkeys(series, unit) if isinstance(unit, str) else unit
    index = values.index
    step = index[1] - index[0] if len(index) > 1 else pd.Timedelta(getattr(index, "freq", None) or "1h")
    parts = [
        f"{_origin(name, source, units.get(name))}, {_figure(series[name], name, step)}"
        for name, source in sources.items()
    ]
    parts += [f"not used: {listing(unused)}"] if unused else []
    minutes = step / pd.Timedelta(minutes=1)
    period = f"from {index[0]:%Y-%m-%d %H:%M} to {index[-1] + step:%Y-%m-%d %H:%M} UTC"
    _LOG.info(f"Read {_PREFIX.get()}{len(index)} steps of {minutes:g} min {period}; {'; '.join(parts)}.")


def _origin(name: str, source: str, unit: str | None) -> str:
    unit = None if name.endswith("_per_k") else unit  # it is no temperature, although it ends like one
    return repr(source) + (f" in {unit}" if unit else "") + ("" if source == name else f" as {name}")


def _figure(values: pd.Series, name: str, step: pd.Timedelta) -> str:
    """The energy of a power or an amount, else the mean."""
    name = name.rstrip("0123456789").removesuffix("_") if "_kw" in name else name  # a second car's
    unit = next((unit for ending, unit in _MEANS.items() if name.endswith(ending)), "")
    if "limit" in name:
        return f"at least {_number(values.min())} {unit}".strip()
    if unit not in ("kW", "kWh", "MW") or any(word in name for word in _LEVELS):
        return f"mean {_number(values.mean())} {unit}".strip()
    kwh = values.sum() * (1 if unit == "kWh" else step / pd.Timedelta(hours=1)) * (1e3 if unit == "MW" else 1)
    return f"total {_number(kwh / 1e6)} GWh" if abs(kwh) >= 1e7 else f"total {_number(kwh)} kWh"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"


@contextmanager
def quietly() -> Iterator[None]:
    """Leave out the summary, for a file that the user did not give or that is read again."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def option(name: str) -> str:
    """An option as ``params.yaml`` and ``--read`` spell it, and as ``hausflex convert`` does."""
    return f"the option {name} (--{name.replace('_', '-')} in convert)"


def first(mask: pd.Series) -> Any:
    """The line or time of the first true value."""
    return mask.idxmax()


def listing(names: Iterable[object], most: int = 20) -> str:
    quoted = [repr(str(name)[:80]) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return (", ".join(quoted[:most]) or "none") + rest
