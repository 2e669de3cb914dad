"""Rows at uneven times, as loggers write them, brought to an even step."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from pipeline.readers.messages import option, warn

_ROUND_STEPS_S = np.array([1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 86400])
_QUARTER_HOUR_S = 900
_MAX_ROWS = 40_000_000


def seconds(times: pd.Series) -> np.ndarray:
    """Since 1970."""
    return np.asarray(times.values).astype("datetime64[s]").view(np.int64)


def when(second: float) -> str:
    return f"{pd.Timestamp(int(second), unit='s'):%Y-%m-%d %H:%M} UTC"


def round_step(times: np.ndarray) -> int:
    """The round number of seconds that is nearest to the typical step."""
    steps = np.diff(times)
    return int(_ROUND_STEPS_S[np.abs(np.log(_ROUND_STEPS_S / np.median(steps[steps > 0]))).argmin()])


def even_edges(begin: int, end: int, step: int, rows: int) -> np.ndarray:
    """The edges of the intervals of ``step`` seconds that best cover ``rows`` from ``begin`` to ``end``."""
    if (end - begin) / step > min(_MAX_ROWS, 1000 * rows + 10**5):
        raise InputError(f"{rows} rows are too few for {when(begin)} to {when(end)}. Correct the stamps.")
    first = round(begin / step)
    return step * np.arange(first, max(round(end / step), first + 2) + 1)


def index_of(edges: np.ndarray) -> pd.DatetimeIndex:
    step = pd.Timedelta(seconds=int(edges[1] - edges[0]))
    start = pd.Timestamp(int(edges[0]), unit="s", tz="UTC")
    return pd.date_range(start, periods=len(edges) - 1, freq=step, name="time", unit="us")


def shares(total: np.ndarray, times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """What a running total gains in each interval. The outer ones take all that lies beyond them."""
    at_edges = np.interp(edges, times, total)
    at_edges[[0, -1]] = total[[0, -1]]
    return np.diff(at_edges)


def check_gaps(
    name: object, times: np.ndarray, step: int, max_gap_hours: float, matter: np.ndarray | bool = True
) -> None:
    """Refuse the longest wait for a row, of those that ``matter``, if it is too long."""
    hours = np.where(matter, np.diff(times) - step, 0) / 3600
    if hours.max() > max(max_gap_hours, step / 7200):
        raise InputError(
            f"{name!r} has no values for {hours.max():.4g} hours from {when(times[hours.argmax()] + step)}. "
            f"Complete the data, or raise {option('max_gap_hours')} from {max_gap_hours:g} to bridge the gap."
        )


def evened(
    rows: pd.DataFrame, starts: pd.Series, amounts: Collection[str], max_gap_hours: float
) -> pd.DataFrame:
    """``rows`` in the order of their ``starts`` on an even index. Each value holds until the next."""
    times = seconds(starts)
    step = round_step(times)
    samples = not amounts and step < _QUARTER_HOUR_S  # of which the last only ends the one before
    end = times[-1] + (0 if samples else step)
    edges = even_edges(times[0], end, step, len(times))
    columns = {}
    for name in rows:
        given = rows[name].notna().to_numpy()
        if not given.any():
            raise InputError(f"Column {name!r} holds no values. Choose another with {option('column')}.")
        values, own = rows[name].to_numpy()[given], np.append(times[given], end)
        check_gaps(name, np.append(times[0], own), step, max_gap_hours)
        if name in amounts:
            columns[name] = shares(np.append(0, values.cumsum()), own, edges)
        else:
            columns[name] = _means(values, own, edges)
    empty = rows.isna().any(axis=1).sum()
    warn(
        f"The rows are unevenly spaced{f', and {empty} lack a value' if empty else ''}. Each value was held "
        f"until the next, and the series was brought to steps of {step / 60:g} minutes."
    )
    return pd.DataFrame(columns, index_of(edges), copy=False)


def _means(values: np.ndarray, times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    times[0], times[-1] = min(times[0], edges[0]), max(times[-1], edges[-1])
    area = np.append(0, (values * np.diff(times)).cumsum())
    return np.asarray(np.diff(np.interp(edges, times, area)) / np.diff(edges))
