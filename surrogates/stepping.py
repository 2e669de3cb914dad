"""Asking a surrogate one hour at a time, while it carries the fleet's state."""

import copy
import warnings
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surrogates.description import Description
from surrogates.errors import SurrogateError, SurrogateWarning
from surrogates.frames import CLOCK_ZONE, LARGEST, least_value, wanted
from surrogates.inputs import CLOCK
from surrogates.ranges import POSSIBLE_AIR_C, RangeCheck
from surrogates.runtimes import Run, Table

_CLOCK, _HOUR = ZoneInfo(CLOCK_ZONE), timedelta(hours=1)
_POSSIBLE_C = {
    "temp_air_c": POSSIBLE_AIR_C,
    "indoor_c": (-50.0, 60.0),
    "envelope_c": (-50.0, 60.0),
    "tank_c": (0.0, 100.0),
}
_ROUNDING = 1e-4  # of the capacity


class Simulation:
    """One run of a fleet through time. Get one from ``Surrogate.start``.

    Attributes:
        time: The start of the hour that the next ``step`` answers for, in UTC.
    """

    def __init__(self, run: Run, description: Description, ranges: RangeCheck, time: datetime | str) -> None:
        self._run, self._description, self._ranges = run, description, ranges
        self._names, self._outputs = description.input_names, description.output_names
        self._possible = [_POSSIBLE_C.get(name, (least_value(name), LARGEST)) for name in self._names]
        self._unknown = np.full(
            (1, len(description.levels) + description.past_power_hours), np.nan, np.float32
        )
        self._state = np.array(description.initial_state, np.float32)
        self._past: Table | None = None
        self._warned: frozenset[str] = frozenset()
        self.time = _utc(time)

    def step(
        self, inputs: Mapping[str, ArrayLike], levels: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """Answer for the current hour, and move on to the next.

        Args:
            inputs: For each column of ``Surrogate.predict``, its hourly values from the current hour on, or
                a number. The last value stands in for hours that are missing. Earlier hours are remembered.
            levels: Levels at the start of the hour, such as ``stored_mwh``, in place of the carried ones.

        Returns:
            ``grid_mw``, ``low_mw``, ``high_mw``, and the levels at the hour's end.

        Raises:
            SurrogateError: An input is missing, or an input or a level is impossible, such as a
                ``stored_mwh`` above ``capacity_mwh``. The simulation then stays where it was.
        """
        ahead, back = self._ahead(inputs), self._description.back_hours
        lows, highs = np.minimum.reduce(ahead, 1).tolist(), np.maximum.reduce(ahead, 1).tolist()
        self._check(lows, highs)
        known = self._known(levels, ahead) if levels else self._unknown
        for name, complaint in self._ranges.complaints(ahead, lows, highs, self._warned).items():
            self._warned |= {name}
            warnings.warn(complaint, SurrogateWarning, stacklevel=2)
        series = np.empty((back + ahead.shape[1], len(lows)), np.float32)
        series[:back], series[back:] = ahead[:, 0] if self._past is None else self._past, ahead.T
        outputs, self._state = self._run(series, known, self._state)
        self._past, self.time = series[1 : back + 1], self.time + _HOUR
        return dict(zip(self._outputs, outputs.tolist()[0], strict=True))

    def copy(self) -> Self:
        """An independent simulation at the same point, to try out an hour or to go back to."""
        return copy.copy(self)

    def _ahead(self, inputs: Mapping[str, ArrayLike]) -> NDArray[np.float64]:
        """[inputs, hours]. Plain numbers and whole windows need no conversion."""
        hours = self._description.ahead_hours
        ahead = np.empty((len(self._names), hours))
        for row, name in enumerate(self._names):
            given = self.time.astimezone(_CLOCK).hour if name == CLOCK else inputs.get(name)
            if (
                type(given) is np.ndarray
                and given.ndim == 1
                and len(given) >= hours
                and given.dtype.kind == "f"
            ):
                ahead[row] = given[:hours]
            elif isinstance(given, (float, int)):
                ahead[row] = given
            else:
                values = _values(name, given)
                ahead[row, : len(values)], ahead[row, len(values) :] = values[:hours], values[-1]
        return ahead

    def _check(self, lows: list[float], highs: list[float]) -> None:
        for name, low, high, (least, most) in zip(self._names, lows, highs, self._possible, strict=True):
            if not least <= low <= high <= most:
                needed = f"from {least:g} to {most:g} °C" if name in _POSSIBLE_C else wanted(name)
                raise SurrogateError(f"{name} is {high if least <= low else low:g}; it must be {needed}.")

    def _known(self, levels: Mapping[str, float], ahead: NDArray[np.float64]) -> Table:
        names, known = self._description.levels, self._unknown.copy()
        for name, value in levels.items():
            if name not in names or not abs(value) <= LARGEST:
                raise SurrogateError(f"levels takes finite {', '.join(names)}; found {name} = {value}.")
            if name in _POSSIBLE_C:
                _check_temperature(name, value)
            else:
                value = _stored(name, value, float(ahead[self._names.index("capacity_mwh"), 0]))
            known[0, names.index(name)] = value
        return known


def _check_temperature(name: str, value: float) -> None:
    least, most = _POSSIBLE_C[name]
    if not least <= value <= most:
        raise SurrogateError(f"{name} is {value:g}; it must be from {least:g} to {most:g} °C.")


def _stored(name: str, value: float, capacity_mwh: float) -> float:
    within = min(max(value, 0.0), capacity_mwh)
    if abs(value - within) > _ROUNDING * capacity_mwh + 1e-9:
        raise SurrogateError(f"{name} is {value:g}; it must be from 0 to capacity_mwh, {capacity_mwh:g}.")
    return within


def _values(name: str, given: ArrayLike | None) -> np.ndarray:
    try:
        values = np.asarray([] if given is None else given, float).ravel()
    except (TypeError, ValueError):
        raise SurrogateError(f"{name} must be a number or a list of numbers.") from None
    if not values.size:
        raise SurrogateError(f"The input {name} is missing or empty.")
    return values


def _utc(time: datetime | str) -> datetime:
    """As in all of hausflex's files, a time without a zone is UTC."""
    try:
        time = datetime.fromisoformat(time) if isinstance(time, str) else time
    except ValueError:
        raise SurrogateError(f"{time!r} is no ISO 8601 time such as 2030-01-01T00:00Z.") from None
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
