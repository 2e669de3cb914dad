"""From rows at known times to a regular series: order, doubles, changes of resolution, and gaps."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import HOUR
from pipeline.readers.clock import usual_step
from pipeline.readers.messages import first, option, warn
from pipeline.readers.rows import runs, slices, stretches, without
from pipeline.readers.uneven import evened

_DAY, _MINUTE = pd.Timedelta(days=1), pd.Timedelta(minutes=1)
_MAX_ROWS = 40_000_000
_LONGEST_REPEAT_HOURS = 12
_QUARTER_HOUR_MARKET = pd.Timestamp("2025-09-30 22:00Z")
_SUSTAINED = 3
"""So many equal steps in a row are a resolution; fewer are a gap."""


def regular(
    values: pd.DataFrame,
    starts: pd.Series,
    amounts: Collection[str],
    max_gap_hours: float,
    *,
    prices: bool = False,
) -> pd.DataFrame:
    """``values`` by line on an even index without NaN.

    ``amounts`` are totals that a finer step divides. ``prices`` may leave out the rows that repeat one.
    """
    starts, uneven = _ordered(values, starts)
    if uneven:
        return evened(_at_lines(values, starts.index), starts, amounts, max_gap_hours)
    step = _step(starts)
    frame = _with_leap_days(_on_even_index(values, starts, step, amounts), step)
    if prices and len(frame) > len(starts):
        frame = _with_repeats(frame, values, starts, step, max_gap_hours)
    frame = _trimmed(frame, step, max_gap_hours)
    return pd.DataFrame({name: _filled(frame[name], step, max_gap_hours) for name in frame}, copy=False)


def in_order(column: pd.Series, stamps: pd.Series) -> tuple[pd.Series, pd.Series, int | None]:
    """A column and its stamps by time, without repeated rows, and their step in seconds if they keep one."""
    stamps, uneven = _ordered(column.to_frame(), stamps)
    if not column.index.equals(stamps.index):
        column = _at_lines(column.to_frame(), stamps.index).iloc[:, 0]
    step, off, _ = _rhythm(stamps)
    return column, stamps, None if uneven or off else int(step.total_seconds())


def _ordered(values: pd.DataFrame, starts: pd.Series) -> tuple[pd.Series, bool]:
    """The starts in order, and whether they are uneven throughout, and not just by a faulty stamp."""
    starts = starts if starts.is_monotonic_increasing else starts.sort_values(kind="stable")
    parts = (starts.array[rows] for rows in slices(len(starts)))
    rounded = starts
    if usual_step(starts) >= 0.9 * _MINUTE and any((part != part.round("min")).any() for part in parts):
        rounded = starts.dt.round("min")  # loggers are a few seconds early or late
    step, off, share = _rhythm(rounded)
    loose = off >= (_SUSTAINED if rounded is starts else 1) or (step <= _MINUTE and share < 0.5)
    if not loose or step > HOUR:
        return _single(values, rounded), False
    doubled = (starts.values[1:] == starts.values[:-1]).mean() > 0.2  # more than a logger's bursts explain
    return _single(values, starts) if doubled else starts, True


def _rhythm(starts: pd.Series) -> tuple[pd.Timedelta, int, float]:
    """The finest step that ordered rows keep up, how many steps break it, and the share that repeat one."""
    _, sizes, lengths = _even_runs(starts.values)
    sizes, lengths = sizes[sizes > np.timedelta64(0)], lengths[sizes > np.timedelta64(0)]
    if not len(sizes):
        return usual_step(starts), 0, 1.0
    distinct, codes = np.unique(sizes, return_inverse=True)
    counts = np.bincount(codes, lengths)
    step = sizes.min(where=lengths >= _SUSTAINED, initial=distinct[counts.argmax()])
    kept_up = max(counts.max(), lengths[lengths >= _SUSTAINED].sum()) / counts.sum()
    return pd.Timedelta(step), int(lengths[sizes % step != np.timedelta64(0)].sum()), kept_up


def _with_repeats(
    frame: pd.DataFrame, values: pd.DataFrame, starts: pd.Series, step: pd.Timedelta, max_gap_hours: float
) -> pd.DataFrame:
    """Where no row repeats the price before it, the rows that are left out do: ENTSO-E's curve type A03."""
    (name,) = frame
    if not (omitted := frame[name].isna() & ~frame.index.isin(starts)).any():
        return frame
    repeats = pd.DatetimeIndex(starts[_at_lines(values, starts.index)[name].diff() == 0])
    if not ((repeats.minute == 0) & repeats.hour.isin([22, 23, 0])).all():  # each day states its first price
        return frame
    gaps = stretches(omitted)
    limit = max(max_gap_hours, _LONGEST_REPEAT_HOURS if len(gaps) > 1 else 0)
    held = frame[name].to_numpy(copy=True)
    for start, end in gaps:
        if (end - start) * step / HOUR <= limit:
            held[start:end] = held[start - 1]
    if count := frame[name].isna().sum() - np.isnan(held).sum():
        warn(
            f"{count} row(s) are left out, the first at {_when(first(omitted))}. As no row repeats the price "
            "before it, each price was held until the next. To interpolate, add the rows without a price."
        )
    return frame.assign(**{name: held})


def _on_even_index(
    values: pd.DataFrame, starts: pd.Series, step: pd.Timedelta, amounts: Collection[str]
) -> pd.DataFrame:
    rows = (values if values.index.equals(starts.index) else _at_lines(values, starts.index)).set_axis(
        pd.DatetimeIndex(starts, copy=False)
    )
    columns = {name: _spread(rows[name], step, name in amounts) for name in rows}
    end = max(rows.index[-1], *(column.index[-1] for column in columns.values()))
    index = pd.date_range(rows.index[0], end, freq=step, name="time", unit="us")
    return pd.DataFrame({name: _laid_on(c, index, step) for name, c in columns.items()}, index, copy=False)


def _at_lines(values: pd.DataFrame, lines: pd.Index) -> pd.DataFrame:
    """As ``values.loc[lines]``, without the hash table that takes five times the memory of a column."""
    if not values.index.is_monotonic_increasing:
        return values.loc[lines]
    known, taken = values.index, np.empty((values.shape[1], len(lines)))
    for rows in slices(len(lines)):
        wanted = lines[rows]
        ranged = isinstance(known, pd.RangeIndex)
        taken[:, rows] = values.iloc[known.get_indexer(wanted) if ranged else known.searchsorted(wanted)].T
    return pd.DataFrame(taken.T, lines, values.columns, copy=False)


def _laid_on(column: pd.Series, index: pd.DatetimeIndex, step: pd.Timedelta) -> np.ndarray:
    values = np.full(len(index), np.nan)
    for rows in slices(len(column)):
        part = column.iloc[rows]
        values[(part.index.values - index.values[0]) // step.to_timedelta64()] = part
    return values


def _when(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def _single(values: pd.DataFrame, starts: pd.Series) -> pd.Series:
    """Drop rows that repeat another, as where two downloads overlap."""
    again = starts.values[1:] == starts.values[:-1]
    if not again.any():
        return starts
    doubled = np.append(again, False) | np.append(False, again)
    rows, shared = _at_lines(values, starts.index[doubled]), starts[doubled]
    empty = rows.isna().all(axis=1) & shared.isin(shared[rows.notna().any(axis=1)])
    repeated = rows.assign(_start=shared).duplicated() | empty
    kept = shared[~repeated]
    if (clash := kept[kept.duplicated(keep=False)]).size:
        raise InputError(
            f"Lines {clash.index[0]} and {clash.index[1]} give different values for {_when(clash.iloc[0])}. "
            f"Keep one series in the file; if the clocks changed then, set {option('timezone')}."
        )
    warn(f"Left out {repeated.sum()} repeated row(s).")
    doubled[doubled.nonzero()] = repeated
    return without(starts, doubled)


def _even_runs(times: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each run of equal steps: the position that its first step leads to, the step, and how many."""
    steps = np.diff(times)
    firsts, lengths = runs(steps)
    return firsts + 1, steps[firsts], lengths


def _step(starts: pd.Series) -> pd.Timedelta:
    """The finest resolution that the file keeps up. Every row must lie on it."""
    step = _rhythm(starts)[0]
    places, sizes, _ = _even_runs(starts.values)
    steps = pd.Series(sizes, starts.index[places])
    if (off := steps.dt.total_seconds() % step.total_seconds() != 0).any():
        raise InputError(
            f"Line {first(off)}: {_when(starts[first(off)])} does not fit the file's step of "
            f"{step / _MINUTE:g} minutes. Correct the stamp, or remove the row."
        )
    if (starts.iloc[-1] - starts.iloc[0]) / step > min(_MAX_ROWS, 1000 * len(starts) + 10**5):
        line = first(steps == steps.max())
        raise InputError(
            f"Line {line}: time jumps by {steps[line].days} days to {_when(starts[line])}. Correct it."
        )
    return step


def _spread(column: pd.Series, step: pd.Timedelta, amount: bool) -> pd.Series:
    """Let each value of a coarser stretch, such as hourly prices among quarter-hours, fill its interval."""
    if not (count := column.count()):
        raise InputError(f"Column {column.name!r} holds no values. Choose another with {option('column')}.")
    stamps = column.index.values
    _, sizes, lengths = _even_runs(stamps if count == len(column) else stamps[column.notna()])
    long = lengths >= max(1, min(_SUSTAINED, count - 1))
    if not (long & (sizes > step) & (sizes <= HOUR)).any():
        return column
    given = column.dropna()
    times = pd.DatetimeIndex(given.index).as_unit("us")
    ahead = pd.Series(np.append((times[1:] - times[:-1]) / step, np.nan))
    on_the_beat = (times - times.normalize()) / step % ahead == 0
    sustained = np.append(np.repeat(long, lengths), False)
    coarse = on_the_beat & sustained & (HOUR / step % ahead == 0)
    if not (ahead[coarse] > 1).any():
        return given
    spans = np.asarray(np.fmin(ahead.where(coarse | (ahead == 1)).ffill().bfill(), ahead), int)
    if amount or not times[spans > 1][-1] < _QUARTER_HOUR_MARKET <= times[-1]:
        warn(
            f"{(spans > 1).sum()} values of {column.name!r} cover up to {spans.max() * step / _MINUTE:g} "
            f"minutes each and were spread over the file's steps of {step / _MINUTE:g} minutes."
        )
    spread = (given / spans if amount else given).iloc[np.repeat(np.arange(len(given)), spans)]
    within = np.arange(len(spread)) - np.repeat(spans.cumsum() - spans, spans)
    return spread.set_axis(spread.index + within * step)


def _with_leap_days(frame: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Calendars of 365 days lack 29 February or, in AMIRIS, 31 December. Repeat the day before."""
    for start, end in stretches(frame.isna().all(axis=1)):
        noon, length = frame.index[start] + _DAY / 2, end - start
        lacking = noon.is_leap_year and (noon.month, noon.day) in ((2, 29), (12, 31))
        if lacking and length * step == _DAY and start >= length:
            frame.iloc[start:end] = frame.iloc[start - length : start].to_numpy()
            warn(f"The leap year lacks {noon:%Y-%m-%d}. The day before was repeated.")
    return frame


def _trimmed(frame: pd.DataFrame, step: pd.Timedelta, max_gap_hours: float) -> pd.DataFrame:
    """Cut off long empty ends, such as the days of an export that were still to come."""
    kept = np.ones(len(frame), bool)
    for start, end in stretches(frame.isna().all(axis=1)):
        if (start == 0 or end == len(frame)) and (end - start) * step / HOUR > max_gap_hours:
            kept[start:end] = False
            warn(f"Left out {end - start} empty rows from {_when(frame.index[start])} on.")
    if kept.sum() < 2:
        raise InputError("At least two rows with values are needed.")
    return frame.iloc[kept.argmax() : kept.argmax() + kept.sum()]


def _filled(column: pd.Series, step: pd.Timedelta, max_gap_hours: float) -> pd.Series:
    if not (gaps := stretches(column.isna())):
        return column
    start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
    if (hours := (end - start) * step / HOUR) > max_gap_hours:
        raise InputError(
            f"{column.name!r} has no values for {hours:g} hours from {_when(column.index[start])}. "
            f"Complete the data, or raise {option('max_gap_hours')} from {max_gap_hours:g} to fill the gap."
        )
    warn(
        f"Filled {column.isna().sum()} missing value(s) of {column.name!r} in {len(gaps)} gap(s) by "
        f"interpolation, the first at {_when(column.index[gaps[0][0]])}."
    )
    values, missing = column.to_numpy(copy=True), np.flatnonzero(column.isna())
    beside = np.unique(np.array(gaps) - [1, 0])
    beside = beside[(beside >= 0) & (beside < len(values))]
    values[missing] = np.interp(missing, beside, values[beside]) if len(beside) else np.nan
    return pd.Series(values, column.index, name=column.name, copy=False)
