"""Bringing series to another step or another year."""

import re
from contextlib import suppress
from datetime import timedelta
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.errors import InputError
from micromodels.timeseries import CLOCK_ZONE, HOUR, step_hours
from pipeline.readers.messages import warn
from pipeline.readers.options import parse_zone
from pipeline.readers.time_columns import STANDARD_TIME

Data = TypeVar("Data", pd.Series, pd.DataFrame)

_MAX_ROWS = 40_000_000
_SAME_SEASON_DAYS = 14


def is_amount(name: object) -> bool:
    """Whether a column holds the energy of each interval, unlike a price per kWh or a storage level."""
    return bool(re.fullmatch(r"(?!.*stored).*(?<!_per)_[km]wh", str(name)))


def _parse_step(step: str | timedelta) -> pd.Timedelta:
    """A step such as ``15min`` or ``1h``. A bare number counts minutes."""
    if isinstance(step, str):
        step = (
            f"{step}min" if step.isdigit() else re.sub(r"^(?=[a-zA-Z])", "1", step).lower().replace("d", "D")
        )
    with suppress(ValueError, OverflowError):
        length = pd.Timedelta(step)
        if 1 <= length.total_seconds() <= 366 * 86400 and not length.microseconds:
            return length
    raise InputError("The step must be a length of time such as 15min or 1h, from a second to a year.")


def resample(data: Data, step: str | timedelta) -> Data:
    """Change the step and keep the energy: amounts (``_kwh``) are summed or split, the rest is averaged.

    Each old interval counts by its overlap with the new one, also from 10 to 15 minutes. A first or last
    interval that the data cover only in part gets the mean, or the sum, of that part. Temperatures (``_c``)
    are interpolated when the step gets finer.

    Args:
        data: A series or frame on a regular index with a zone. Its names tell what each column is.
        step: Such as ``"15min"`` or ``"1h"``. A string of digits counts minutes.

    Returns:
        The same columns, on a UTC index of the new intervals' starts.

    Raises:
        InputError: The index is not regular, or the step is not from a second to a year, or gives over 40
            million rows.
    """
    new_step = _parse_step(step)
    old_step = _step_of(data.index)
    start, end = data.index[0].tz_convert("UTC").floor(new_step), data.index[-1].tz_convert("UTC") + old_step
    if (end - start) / new_step > _MAX_ROWS:
        raise InputError(f"A step of {new_step} would give over {_MAX_ROWS:,} rows. Choose a longer step.")
    index = pd.date_range(start, end, freq=new_step, inclusive="left", name="time")
    if new_step == old_step and start == data.index[0]:
        return data.set_axis(index)
    old = (data.index[0] - start).total_seconds() + np.arange(len(data) + 1) * old_step.total_seconds()
    new = np.arange(len(index) + 1) * new_step.total_seconds()
    if isinstance(data, pd.Series):
        return pd.Series(_rebinned(data, old, new), index, name=data.name)
    return pd.DataFrame({name: _rebinned(data[name], old, new) for name in data}, index)


def _step_of(index: pd.Index) -> pd.Timedelta:
    return (step_hours(index) * HOUR).round("ms")


def _rebinned(column: pd.Series, old: NDArray, new: NDArray) -> NDArray:
    """``old`` and ``new`` are the edges of the intervals."""
    values, old_step, new_step = column.to_numpy(float), old[1] - old[0], new[1] - new[0]
    if str(column.name).endswith("_c") and new_step < old_step:
        return np.interp(new[:-1] + new_step / 2, old[:-1] + old_step / 2, values)
    cuts = np.union1d(old, new.clip(old[0], old[-1]))
    source, target = (np.searchsorted(edges, cuts[:-1], "right") - 1 for edges in (old, new))
    overlap = np.diff(cuts)
    whole = old_step if is_amount(column.name) else np.bincount(target, overlap)[target]
    return np.bincount(target, values[source] * (overlap / whole))


def lay_on(data: Data, index: pd.DatetimeIndex, *, weekdays: bool | None = None) -> Data:
    """The data at the times of ``index``. A day that they lack comes from the nearest date of any year.

    Args:
        data: A series or frame on a regular index with a zone. It is first brought to the step of ``index``.
        index: The interval starts that are wanted, regular and with a zone.
        weekdays: If true, that day is of the same weekday and keeps its clock times, as behaviour does;
            public holidays are not matched. If false, it keeps its solar times, and 29 February repeats the
            28th. By default it is false for weather and PV, and else true.

    Returns:
        The same columns on ``index``.

    Raises:
        InputError: The data lack a weekday that is needed or, without ``weekdays``, any date within 14 days
            of a wanted one. With ``weekdays``, a missing season gives a warning.
    """
    if weekdays is None:
        names = [data.name] if isinstance(data, pd.Series) else data.columns
        weekdays = not any(re.search(r"^(temp_air|wind|pv)_|_w_per_m2$", str(name)) for name in names)
    data = resample(data, _step_of(index))
    rows = data.index.get_indexer(index.tz_convert("UTC"))
    if (rows < 0).any():
        rows[rows < 0] = _stand_ins(pd.DatetimeIndex(data.index), index[rows < 0], weekdays)
    return data.iloc[rows].set_axis(index)


def _stand_ins(source: pd.DatetimeIndex, wanted: pd.DatetimeIndex, weekdays: bool) -> NDArray:
    zone = parse_zone(CLOCK_ZONE if weekdays else STANDARD_TIME)
    have, want = (index.tz_convert(zone).tz_localize(None) for index in (source, wanted))
    hours = have.normalize().value_counts().sort_index() * step_hours(source)
    codes, days = pd.factorize(want.normalize())
    matched = _nearest_days(pd.DatetimeIndex(hours.index[hours >= 20]), pd.DatetimeIndex(days), weekdays)
    rows = pd.Series(np.arange(len(have)), have)[~have.duplicated()].sort_index()
    return rows.reindex(matched[codes] + (want - want.normalize()), method="nearest").to_numpy()


def _nearest_days(have: pd.DatetimeIndex, want: pd.DatetimeIndex, weekdays: bool) -> pd.DatetimeIndex:
    if have.empty or (weekdays and not set(want.weekday) <= set(have.weekday)):
        raise InputError(f"The data cover {len(have)} whole days, too few to stand in for other dates.")
    apart = np.abs(_day_of_year(want)[:, None] - _day_of_year(have))
    apart = np.minimum(apart, 365.25 - apart)  # rather this end of the year than the other
    cost = apart + 1e-7 * np.abs((want.to_numpy()[:, None] - have.to_numpy()) / np.timedelta64(1, "D"))
    if weekdays:
        cost[want.weekday.to_numpy()[:, None] != have.weekday.to_numpy()] = np.inf
    if (far := cost.min(axis=1) > _SAME_SEASON_DAYS).any():
        lack = f"The data, {have[0]:%Y-%m-%d} to {have[-1]:%Y-%m-%d}, lack the season of {far.sum()} days"
        if not weekdays:
            raise InputError(f"{lack}, such as {want[far][0]:%d %B}. Give a whole year.")
        warn(f"{lack}. The nearest week was repeated.")
    return have[cost.argmin(axis=1)]


def _day_of_year(days: pd.DatetimeIndex) -> NDArray:
    """Counted as in a common year; the leap day falls just after 28 February."""
    number = days.dayofyear.to_numpy()
    return number - days.is_leap_year * np.select([number == 60, number > 60], [0.9, 1.0])
