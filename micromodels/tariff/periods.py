"""Recurring times on the German wall clock."""

import re
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field

from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats, clock_time, step_hours

_MINUTES_PER_DAY = 24 * 60
_TIME = r"\s*(\d{1,2})(?::([0-5]\d))?\s*"
_WINDOW = re.compile(f"{_TIME}[-\N{EN DASH}]{_TIME}")
_WEEKDAYS = {"all": range(7), "weekdays": range(5), "weekends": range(5, 7)}


def _minutes(window: object) -> tuple[int, int]:
    """Start and end in minutes after midnight."""
    match = _WINDOW.fullmatch(window) if isinstance(window, str) else None
    if not match:
        trap = " (YAML reads a lone 17:00 as the number 1020)" if isinstance(window, int) else ""
        raise ValueError(f"write each window as one text, such as 17:00-20:30, not {window!r}{trap}")
    start, end = (60 * int(match[hour]) + int(match[hour + 1] or 0) for hour in (1, 3))
    if start >= _MINUTES_PER_DAY or end > _MINUTES_PER_DAY:
        raise ValueError(f"{window} must start before 24:00 and end by 24:00; a night is 22:00-06:00")
    if start == end:
        raise ValueError(f"{window} starts when it ends; the whole day is 00:00-24:00")
    return start, end


def _listed(value: object) -> tuple[object, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _windows(value: object) -> tuple[object, ...]:
    windows = _listed(value)
    for window in windows:
        _minutes(window)
    return windows


Windows = Annotated[tuple[str, ...], BeforeValidator(_windows)]
"""Such as ``17:00-20:30`` or ``22:00-06:00``. The start belongs to a window, the end does not."""
Quarters = Annotated[tuple[Annotated[int, Field(ge=1, le=4)], ...], BeforeValidator(_listed)]


class Period(Parameters):
    """Daily windows. Day and quarter are those of the moment itself, also after a window passes midnight."""

    windows: Windows = ()
    days: Literal["all", "weekdays", "weekends"] = "all"
    quarters: Quarters = (1, 2, 3, 4)

    def share(self, index: pd.Index) -> Floats:
        """The part of each step that lies in the period, from 0 to 1."""
        length = round(60 * step_hours(index), 6)
        if length > 60:
            raise InputError(f"Tariff windows need steps of an hour or less, not {length:g} minutes.")
        clock = clock_time(index)
        start = np.asarray(60 * clock.hour + clock.minute + clock.second / 60)
        inside = self._minutes_until(start + length) - self._minutes_until(start)
        applies = clock.quarter.isin(self.quarters) & clock.dayofweek.isin(_WEEKDAYS[self.days])
        return np.where(applies, inside / length, 0.0)

    @property
    def hours_per_day(self) -> float:
        return float(self._by_minute().sum() / 60)

    def overlaps(self, other: "Period") -> bool:
        return bool(
            set(self.quarters) & set(other.quarters)
            and set(_WEEKDAYS[self.days]) & set(_WEEKDAYS[other.days])
            and (self._by_minute() & other._by_minute()).any()
        )

    def _by_minute(self) -> NDArray[np.bool_]:
        inside = np.zeros(_MINUTES_PER_DAY, dtype=bool)
        for start, end in map(_minutes, self.windows):
            inside[np.arange(start, end if end > start else end + _MINUTES_PER_DAY) % _MINUTES_PER_DAY] = True
        return inside

    def _minutes_until(self, minute: Floats) -> Floats:
        """The minutes in a window since midnight, counting on into the next day."""
        passed = np.concatenate([[0], np.tile(self._by_minute(), 2).cumsum()])
        return np.asarray(np.interp(minute, np.arange(len(passed)), passed))


class Rate(Period):
    """A price that holds in daily windows on the German clock.

    Day and quarter are those of the moment itself, so a night window of the first quarter ends with 31 March.
    When the clocks change, the skipped hour is absent and the doubled hour counts twice. A step that a window
    covers in part gets the time-weighted mean.

    Attributes:
        eur_per_mwh: The price before VAT. Default 0.
        windows: Texts such as `17:00-20:30` or `22:00-06:00`. Each includes its start and not its end.
        days: `all`, `weekdays` or `weekends`. Public holidays count as ordinary days. Default `all`.
        quarters: The quarters of the year, from 1 to 4. By default all.

    Raises:
        ValidationError: A field is unknown or out of range, or a window is malformed.
    """

    eur_per_mwh: float = 0


def stepped_price(index: pd.Index, standard_eur_per_mwh: float, *rates: Rate) -> Floats:
    """price = standard + Σ share of the step · (rate - standard), for rates that do not overlap"""
    price = np.full(len(index), float(standard_eur_per_mwh))
    for rate in rates:
        price += rate.share(index) * (rate.eur_per_mwh - standard_eur_per_mwh)
    return price
