"""A caller's frame, checked and brought to whole hours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from surrogates.errors import SurrogateError
from surrogates.inputs import CLOCK, LEVELS

CLOCK_ZONE = "Europe/Berlin"
LARGEST = 1e12  # far beyond any fleet, and safe to square in single precision

_HOUR = pd.Timedelta(hours=1)
_ENERGY_PER_STEP = ("driving_mwh", "hot_water_mwh")
_LEVELS = [name for names in LEVELS.values() for name in names]
_MAY_BE_NEGATIVE = ("_eur_per_mwh", "_c", "_w_per_m2", "optimised_mw")


def hourly_table(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The named columns as finite numbers on an hourly UTC index. Shorter steps are averaged."""
    given = [name for name in names if name != CLOCK]
    if missing := [name for name in given if name not in frame]:
        raise SurrogateError(f"Missing column {', '.join(missing)}. Needed: {', '.join(given)}.")
    index = _times(frame)
    columns = {name: _numbers(name, frame[name], index) for name in given}
    if (step := _step(index)) < _HOUR:
        hours = _by_hour(pd.DataFrame(columns, index), step)
        index, columns = hours.index, {name: hours[name].to_numpy() for name in given}
    if CLOCK in names:
        columns[CLOCK] = index.tz_convert(CLOCK_ZONE).hour.to_numpy()
    return pd.DataFrame(np.array([columns[name] for name in names], float).T, index, list(names), copy=False)


def _by_hour(table: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    hours = table.resample(_HOUR)
    means = hours.mean().assign(**hours.last()[table.columns.intersection(_LEVELS)])
    means[table.columns.intersection(_ENERGY_PER_STEP)] *= _HOUR / step
    return means


def _times(frame: pd.DataFrame) -> pd.DatetimeIndex:
    """The column ``time`` or else the index. As in all of hausflex's files, stamps without a zone are UTC."""
    stamps = frame.get("time", frame.index)
    if len(stamps) == 0 or pd.api.types.is_numeric_dtype(stamps):
        raise SurrogateError("The frame needs at least one row, and a time index or a column 'time'.")
    try:
        return pd.DatetimeIndex(pd.to_datetime(stamps, utc=True, format="ISO8601", cache=False), name="time")
    except (ValueError, TypeError):
        raise SurrogateError(
            "The times must be timestamps or ISO 8601 text, such as 2030-01-01T00:00Z."
        ) from None


def _step(index: pd.DatetimeIndex) -> pd.Timedelta:
    steps = np.diff(index.values)
    step = pd.Timedelta(steps[0]) if len(steps) else _HOUR
    if (uneven := np.flatnonzero(steps != steps[:1])).size:
        raise SurrogateError(
            f"Time must advance in equal steps, but {index[uneven[0] + 1]} follows {index[uneven[0]]}."
        )
    if step <= pd.Timedelta(0) or _HOUR % step:
        raise SurrogateError(f"The step is {step}; it must be an hour or an even part of one.")
    return step


def least_value(name: str) -> float:
    """Zero, with room for rounding, unless the quantity has a sign."""
    return -LARGEST if name.endswith(_MAY_BE_NEGATIVE) else -1e-6


def wanted(name: str) -> str:
    return "a finite number" if name.endswith(_MAY_BE_NEGATIVE) else "a finite number of at least 0"


def _numbers(name: str, column: pd.Series, index: pd.DatetimeIndex) -> np.ndarray:
    numeric = column if column.dtype == np.float64 else pd.to_numeric(column, errors="coerce").astype(float)
    values, least = numeric.to_numpy(), least_value(name)
    if not least <= values.min() <= values.max() <= LARGEST:
        row = np.argmin((least <= values) & (values <= LARGEST))
        raise SurrogateError(f"{name} is {values[row]} at {index[row]}; it must be {wanted(name)}.")
    return values
