"""What contenders have in common, the two that need no training, and their race over held-out hours."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from surrogates.errors import SurrogateError
from surrogates.inputs import TARGET
from surrogates.prediction import Surrogate
from surrogates.rivals.settings import Stretches
from surrogates.scoring import score

DAY_HOURS = 24

Calls = Iterator[Sequence[float]]
"""The grid power in MW, for as many consecutive hours at a time as one call answers."""


class Course(NamedTuple):
    """What a rival learns from: the arguments of ``surrogates.training.train``."""

    technology: str
    fleets: Sequence[pd.DataFrame]
    constants: Mapping[str, float]
    seed: int


class Contender(NamedTuple):
    start: Callable[[pd.DataFrame, int], Calls]
    """Runs an hourly fleet from a row on. Of the truth, it may read the levels that this row starts with."""
    samples: int | None = None
    """The hours of truth that its training saw, counting repeats."""
    one_step_ahead: Callable[[pd.DataFrame], pd.DataFrame] | None = None


def exported(content: bytes, samples: int | None = None) -> Contender:
    """A surrogate file's content, stepped as a simulator would."""
    surrogate = Surrogate(content)
    return Contender(partial(_stepped, surrogate), samples, surrogate.predict_one_step_ahead)


def _stepped(surrogate: Surrogate, fleet: pd.DataFrame, first: int) -> Calls:
    description, simulation = surrogate.description, surrogate.start(fleet.index[first])
    columns = {name: fleet[name].to_numpy() for name in surrogate.columns}
    levels = {name: fleet[name].iloc[first - 1] for name in description.levels} if first else None
    for row in range(first, len(fleet)):
        ahead = {name: values[row : row + description.ahead_hours] for name, values in columns.items()}
        yield [simulation.step(ahead, levels if row == first else None)["grid_mw"]]


def day_before() -> Contender:
    """The optimised fleet's own power 24 hours earlier. It alone sees the true past."""
    return Contender(_repeated, samples=0)


def _repeated(fleet: pd.DataFrame, first: int) -> Calls:
    return ([power_mw] for power_mw in fleet[TARGET].shift(DAY_HOURS).iloc[first:])


class _Run(NamedTuple):
    scored: pd.DataFrame
    call_seconds: list[float]


def race(
    contender: Contender, fleets: Sequence[pd.DataFrame], stretches: Stretches, *, whole_period: bool = False
) -> dict[str, float | None]:
    """``score`` over the stretches, or over all that follows one warm-up, and a call's median CPU time."""
    warm_up = stretches.warm_up_days * DAY_HOURS
    runs = [
        _run(contender, fleet, rows, warm_up)
        for fleet in fleets
        for rows in ([range(len(fleet))] if whole_period else spread(len(fleet), stretches))
    ]
    scored = pd.concat(run.scored for run in runs)
    one_step = contender.one_step_ahead and score(scored[TARGET], scored["told_mw"], scored["inflexible_mw"])
    return score(scored[TARGET], scored["answer_mw"], scored["inflexible_mw"]) | {
        "one_step_mae_percent_of_range": one_step["mae_percent_of_range"] if one_step else None,
        "hours": len(scored),
        "latency_ms": 1000 * float(np.median([seconds for run in runs for seconds in run.call_seconds])),
    }


def spread(hours: int, stretches: Stretches) -> list[range]:
    """The rows of each stretch with its warm-up, in the middle of equal parts of the period."""
    length, part = stretches.warm_up_days + stretches.days, hours // DAY_HOURS / stretches.count
    if part < length:
        raise SurrogateError(
            f"A held-out case has {hours // DAY_HOURS} days, and {stretches.count} stretches with their "
            f"warm-up need {stretches.count * length}. Lower stretches.count or stretches.days."
        )
    first_days = (int(number * part) + int((part - length) / 2) for number in range(stretches.count))
    return [range(day * DAY_HOURS, (day + length) * DAY_HOURS) for day in first_days]


def _run(contender: Contender, fleet: pd.DataFrame, rows: range, warm_up: int) -> _Run:
    calls, seconds = contender.start(fleet, rows.start), []
    answers: list[float] = []
    while len(answers) < len(rows):
        started = time.process_time()
        answers.extend(next(calls))
        seconds.append(time.process_time() - started)
    answered = fleet.iloc[rows.start : rows.stop].assign(answer_mw=answers[: len(rows)])
    if contender.one_step_ahead:
        with_outlook = fleet.iloc[rows.start : rows.stop + 2 * DAY_HOURS]
        answered["told_mw"] = contender.one_step_ahead(with_outlook)["grid_mw"]
    return _Run(answered.iloc[warm_up:], seconds)
