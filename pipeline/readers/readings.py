"""From a meter's readings, with their dropouts, restarts and jitter, to the amount of each interval."""

from itertools import pairwise

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import CLOCK_ZONE
from pipeline.readers.gaps import in_order
from pipeline.readers.messages import option, warn
from pipeline.readers.options import ReadOptions, parse_zone
from pipeline.readers.uneven import check_gaps, even_edges, index_of, round_step, seconds, shares, when

_DAY_S = 86400
_LONGEST_DROPOUT = 5000
_LEAST_LEAP_PER_S = 100 / 3600
"""100 kW. A slower rise is never taken for another meter."""


def jitter(readings: np.ndarray) -> float:
    """The deepest fall that an unsteady last digit explains, or 0 if there is none."""
    sample = np.abs(readings[:: 1 + len(readings) // 2000])
    digits = (10.0**power for power in range(0, -7, -1))
    digit = next((d for d in digits if np.abs(sample / d - np.round(sample / d)).max() < 1e-3), 0)
    level = float(np.median(sample))
    most = min(max(9.5 * digit, 0.0095, 1e-6 * level), 0.05 * level)
    steps = np.diff(readings)
    return -1.001 * float(steps.min(where=steps >= -most, initial=0))


def heights(readings: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """The highest reading so far, counted anew after each of the rows ``breaks``."""
    highest = np.empty_like(readings)
    for start, end in pairwise([0, *(breaks + 1).tolist(), len(readings)]):
        np.maximum.accumulate(readings[start:end], out=highest[start:end])
    return highest


def amounts_between(values: pd.Series, stamps: pd.Series, options: ReadOptions) -> pd.Series:
    """``values`` and their UTC ``stamps`` are by line. A gap between two readings keeps its amount."""
    name = values.name
    column, stamps, even = in_order(values, stamps)
    given = column.notna().to_numpy()
    rows = slice(None) if given.all() else given
    readings, times, lines = column.to_numpy()[rows], seconds(stamps)[rows], stamps.index[rows]
    del column, stamps
    _check_count(name, times)
    if outer := given.argmax() + given[::-1].argmax():
        warn(f"Left out {outer} row(s) before the first reading of {name!r} or after the last.")
    step, tolerance = even or round_step(times), jitter(readings)
    if (false := _false_readings(readings, times, tolerance)).any():
        warn(
            f"{false.sum()} reading(s) of {name!r} do not fit the meter's course, such as a 0 for a failed "
            f"reading, and count as gaps. The first is in line {lines[false.argmax()]}."
        )
        readings, times = readings[~false], times[~false]
        _check_count(name, times)
    gains, times = _gains(name, readings, times, step, tolerance, options.timezone or CLOCK_ZONE)
    check_gaps(name, times, step, options.max_gap_hours, gains > tolerance)
    _warn_of_spacing(name, times, step, bool(even))
    phase = times[0] % step if even else 0
    edges = even_edges(times[0] - phase, times[-1] - phase, step, len(times)) + phase
    exact = len(edges) == len(times) and (edges == times).all()
    amounts = gains if exact else shares(np.append(0, gains.cumsum()), times, edges)
    return pd.Series(amounts, index_of(edges), name=name, copy=False)


def _check_count(name: object, times: np.ndarray) -> None:
    if len(times) < 3 or times[0] == times[-1]:
        raise InputError(f"{name!r} has too few readings. At least three at different times are needed.")


def _warn_of_spacing(name: object, times: np.ndarray, step: int, even: bool) -> None:
    if not even:
        warn(f"The readings are unevenly spaced and were interpolated to steps of {step / 60:g} minutes.")
    elif (gaps := np.diff(times) > step).any():
        warn(
            f"Filled {(times[-1] - times[0]) // step + 1 - len(times)} missing value(s) of {name!r} in "
            f"{gaps.sum()} gap(s) by interpolation, the first at {when(times[gaps.argmax()] + step)}."
        )


def _false_readings(readings: np.ndarray, times: np.ndarray, tolerance: float) -> np.ndarray:
    """Those after which the meter carries on where it was, and placeholders at either end."""
    false = np.zeros(len(readings), bool)
    falls = np.flatnonzero(np.diff(readings) < -tolerance)
    if len(falls) > 2 + len(readings) / 3:
        return false
    excursions = [_excursion(readings, fall, tolerance) for fall in falls.tolist()]
    # A day's counter may leap to its former level by chance, but not after most of its restarts.
    restarts = _is_daily(times[falls + 1])
    if restarts.any():
        restarts &= readings[falls] <= 5 * _gain_of_a_day(readings, times)
    if (
        2 * sum(bool(rows) for rows, daily in zip(excursions, restarts, strict=True) if daily)
        > restarts.sum()
    ):
        restarts[:] = False
    for rows, restart in zip(excursions, restarts, strict=True):
        false[rows.start : rows.stop] |= not restart
    kept = np.flatnonzero(~false)
    lead, trail = _placeholders(readings[kept], tolerance)
    false[kept[:lead]] = false[kept[len(kept) - trail :]] = True
    return false


def _gain_of_a_day(readings: np.ndarray, times: np.ndarray) -> float:
    """What the meter would count if it rose as it typically does in every step."""
    steps = np.diff(readings)
    return float(np.median(steps[steps > 0])) * _DAY_S / round_step(times) if (steps > 0).any() else 0


def _is_daily(times: np.ndarray) -> np.ndarray:
    """Which times share their time of day, give or take an hour, with most of the others."""
    if len(times) < 2:
        return np.zeros(len(times), bool)
    usual = np.bincount(times % _DAY_S // 3600).argmax() * 3600 + 1800
    near = np.abs((times - usual + _DAY_S // 2) % _DAY_S - _DAY_S // 2) <= 5400
    return near & (near.sum() >= max(2, len(times) / 2))


def _excursion(readings: np.ndarray, fall: int, tolerance: float) -> range:
    """The rows of a spike that ends at ``fall``, or of a dropout that begins after it. Else none."""
    high, low = readings[fall], readings[fall + 1]
    before = readings[max(0, fall - _LONGEST_DROPOUT) : fall][::-1]
    if (others := before != high).any() and 0 < before[others.argmax()] <= low + tolerance:
        return range(fall - others.argmax(), fall + 1)
    after = readings[fall + 1 : fall + _LONGEST_DROPOUT]
    back = int((after >= high - tolerance).argmax())
    if back and after[back - 1] <= low + 0.1 * (high - low):
        return range(fall + 1, fall + 1 + back)
    return range(0)


def _placeholders(readings: np.ndarray, tolerance: float) -> tuple[int, int]:
    """How many equal readings at the start and at the end a leap parts from all the others."""
    steps = np.diff(readings)
    moves = np.flatnonzero(np.abs(steps) > tolerance)
    if len(moves) < 2:
        return 0, 0
    inner = steps[moves[1:-1]] if len(moves) > 2 else np.abs(steps[moves]).min(keepdims=True)
    leap = 20 * max(inner.max(), 0)
    opening, closing = steps[moves[0]], steps[moves[-1]]
    apart = opening < -leap or (opening > leap and readings[0] < 0.5 * opening)
    lead = moves[0] + 1 if leap and apart else 0
    dropped = closing < min(2 * inner.min(), -leap)
    trail = len(steps) - moves[-1] if leap and (dropped or closing > max(leap, readings[moves[-1]])) else 0
    return int(lead), int(trail)


def _gains(
    name: object, readings: np.ndarray, times: np.ndarray, step: int, tolerance: float, zone: str
) -> tuple[np.ndarray, np.ndarray]:
    """What the meter counted from each time to the next, and those times."""
    steps = np.diff(readings)
    fallen = steps < -tolerance
    if fallen.sum() > max(2, (steps > 0).sum()) or 3 * fallen.sum() >= len(steps):
        raise InputError(
            f"{name!r} falls in {fallen.sum()} of {len(steps)} steps, first at "
            f"{when(times[fallen.argmax() + 1])}, so it is no running total. If it holds the amount of each "
            f"interval, set {option('cumulative')} to false (--no-cumulative)."
        )
    unknown = fallen | _leaps(steps, times)
    if tolerance:
        steps = np.diff(heights(readings, np.flatnonzero(unknown)))
    restarts = _restarts(readings, times, fallen, steps.max(where=~unknown, initial=0), zone)
    if len(restarts):
        warn(f"{name!r} starts again from zero {len(restarts)} time(s), first by {when(times[restarts[0]])}.")
        steps[restarts - 1], unknown[restarts - 1] = readings[restarts].clip(0), False
    if unknown.any():
        warn(
            f"{name!r} jumps {unknown.sum()} time(s), as where a meter is changed, first at "
            f"{when(times[unknown.argmax() + 1])}. Such a step counts as a gap and was interpolated."
        )
    if len(restarts):
        steps, times, unknown = _by_days(readings, steps, times, unknown, restarts, step, zone)
    return _bridged(steps, times, unknown), times


def _leaps(steps: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Rises far beyond the others, also if the meter had been stuck since it last moved."""
    leaps = np.zeros(len(steps), bool)
    if (steps / np.diff(times).clip(1)).max() > _LEAST_LEAP_PER_S and len(
        moves := np.flatnonzero(steps > 0)
    ) > 3:
        usual = np.quantile(steps[moves] / np.diff(times)[moves].clip(1), 0.75, method="lower")
        waited = np.diff(times[moves + 1], prepend=times[0]).clip(1)
        leaps[moves] = steps[moves] / waited > max(100 * usual, _LEAST_LEAP_PER_S)
    return leaps


def _since_midnight(times: np.ndarray, zone: str) -> np.ndarray:
    clock = pd.to_datetime(times, unit="s", utc=True).tz_convert(parse_zone(zone))
    return np.asarray(clock.hour * 3600 + clock.minute * 60 + clock.second)


def _restarts(
    readings: np.ndarray, times: np.ndarray, fallen: np.ndarray, most: float, zone: str
) -> np.ndarray:
    """The rows at which a counter has begun anew: it is near zero, and again so or just after midnight."""
    rows = np.flatnonzero(fallen) + 1
    rows = rows[readings[rows] <= 2 * most]
    if len(rows) == 1:
        return rows[_since_midnight(times[rows], zone) <= times[rows] - times[rows - 1]]
    return rows


def _by_days(
    readings: np.ndarray,
    gains: np.ndarray,
    times: np.ndarray,
    unknown: np.ndarray,
    restarts: np.ndarray,
    step: int,
    zone: str,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Settle the steps around midnight, at which a counter shows the old day, zero, or the first step."""
    at_midnight = restarts[_since_midnight(times[restarts], zone) == 0]
    if 2 * (readings[at_midnight] > 0).sum() > len(restarts):
        times = times + step  # each row includes the interval that its stamp begins
    else:
        unknown[at_midnight - 1] = True
    first_of_day = _since_midnight(times[:1], zone)[0] == step
    if first_of_day and readings[0] <= 2 * gains.max(where=~unknown, initial=0):
        return (
            np.append(max(readings[0], 0), gains),
            np.append(times[0] - step, times),
            np.append(False, unknown),
        )
    return gains, times, unknown


def _bridged(gains: np.ndarray, times: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """``unknown`` gains at the rate of their neighbours."""
    if unknown.any():
        lengths, known = np.diff(times).clip(1), np.flatnonzero(~unknown)
        rates = np.interp(np.flatnonzero(unknown), known, gains[known] / lengths[known]) if len(known) else 0
        gains[unknown] = rates * lengths[unknown]
    return gains
