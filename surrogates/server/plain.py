"""Routes for any market model, in the surrogates' own names and units."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from surrogates.server.clock import STEPS_PER_HOUR
from surrogates.server.fleet import Fleet
from surrogates.server.messages import PeriodRequest, Refusal, StepRequest
from surrogates.server.simulations import Key, Simulations, require_finite

_MOST_HOURS = 50_000  # over five years, and some seconds of work


def predict(request: PeriodRequest, simulations: Simulations) -> dict[str, Any]:
    fleet = simulations.fleet(request.fleet)
    inputs = _inputs(request, fleet)
    lengths = {len(values) for values in inputs.values() if isinstance(values, list)}
    if len(lengths) != 1 or max(lengths) > _MOST_HOURS:
        raise Refusal(f"inputs needs lists of one length, up to {_MOST_HOURS:,}; found {sorted(lengths)}.")
    index = pd.date_range(request.time, periods=lengths.pop(), freq="h")
    answer = fleet.surrogate.predict(pd.DataFrame(inputs, index))
    require_finite(answer.to_numpy())
    return {str(name): column.tolist() for name, column in answer.items()} | {"warnings": fleet.warnings}


def step(request: StepRequest, simulations: Simulations) -> dict[str, Any]:
    fleet = simulations.fleet(request.fleet)
    inputs = _inputs(request, fleet)
    turn = simulations.turn(Key(request.fleet, request.simulation), int(request.time.timestamp()))
    short = [name for name, v in inputs.items() if isinstance(v, list) and len(v) < fleet.ahead_hours[name]]
    padded = [f"Short windows are padded, which costs accuracy: {', '.join(short)}."] if short else []
    if padded:
        turn.warn_once("short", *padded)
    simulation = turn.before.copy() if turn.before else fleet.surrogate.start(request.time)
    answer = simulation.step(inputs, request.levels)
    simulations.finish(turn, list(answer.values()), turn.start + STEPS_PER_HOUR, simulation)
    return answer | {"warnings": [*fleet.warnings, *padded]}


def with_warnings(answer: Mapping[str, Any], more: list[str]) -> dict[str, Any]:
    """An answer without any has no such field, and so stays a table of numbers."""
    content = dict(answer)
    listed = [*content.pop("warnings"), *more]
    return content | {"warnings": listed} if listed else content


def _inputs(request: PeriodRequest, fleet: Fleet) -> dict[str, float | list[float]]:
    """The fleet's own sizes stand in for those that are not sent."""
    names, inputs = fleet.surrogate.columns, {**fleet.sizes, **request.inputs}
    if unknown := [name for name in request.inputs if name not in names]:
        raise Refusal(f"Unknown input {unknown[0]!r}. {request.fleet!r} reads {', '.join(names)}.")
    if missing := [name for name in names if name not in inputs]:
        raise Refusal(f"inputs lacks {', '.join(missing)}.")
    return inputs


def health(simulations: Simulations) -> dict[str, Any]:
    fleets = {
        name: {
            "technology": fleet.technology,
            "exact_for_amiris": fleet.exact is not None,
            "ahead_hours": {column: fleet.ahead_hours[column] for column in fleet.surrogate.columns},
            "sizes": fleet.sizes,
        }
        for name, fleet in simulations.fleets.items()
    }
    return {"status": "ok", "simulations": len(simulations), "fleets": fleets}
