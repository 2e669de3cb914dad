"""Answers for AMIRIS's heat-pump trader. It sends neither time nor weather, so the server keeps both.

    {"initialize_optimization_model": true, "schedule_duration": 2, "forecast_period": 4,
     "electricity_prices": [310, 295.5, 280, 275], "static_parameter_folder": "params/hp"}

gets ``{"electricity_demand": [MWh, MWh]}``. Prices are retail, in EUR/MWh, and are read up to 47 hours beyond
the schedule. The folder's last segment is the model id; no path is opened. The exact model plans at the start
of each call, and at the times that ``heat_pump.planning`` sets.
"""

import re
from dataclasses import replace
from functools import partial
from http import HTTPStatus

import numpy as np
from numpy.typing import NDArray

from surrogates.server.clock import hour_of_year, step_of
from surrogates.server.fleet import Fleet, Floats
from surrogates.server.messages import Refusal, ScheduleRequest
from surrogates.server.simulations import Key, Simulations, Turn
from surrogates.server.windows import limited, padded
from surrogates.stepping import Simulation

_PRICE = "buy_eur_per_mwh"


def answer(request: ScheduleRequest, simulations: Simulations) -> dict[str, list[float]]:
    model_id = re.split(r"[/\\]", request.static_parameter_folder.rstrip("/\\"))[-1]
    fleet, hours = simulations.fleet(model_id, "heat_pump"), request.schedule_duration
    turn = _turn(request, Key(model_id), fleet, simulations)
    needed = hours + fleet.surrogate.description.ahead_hours - 1
    sent = limited(np.array(request.electricity_prices), turn)
    (prices,) = padded({"electricity_prices": sent}, {"electricity_prices": needed}, turn)
    prices = prices if fleet.prices_as_sent else _at_their_own_hours(prices, fleet, turn)
    schedule = fleet.exact or partial(_by_surrogate, fleet)
    demand_mwh, after = schedule(fleet.rows(turn.start, needed), prices, hours, turn.before)
    simulations.finish(turn, demand_mwh, turn.start + hours, after)
    return {"electricity_demand": demand_mwh.tolist()}


def _at_their_own_hours(prices: Floats, fleet: Fleet, turn: Turn) -> Floats:
    """price[h] = sent[h] + clock part[now + h] - clock part[now]

    AMIRIS prices every forecast hour at the clock time of the call, which hides time of use and module 3.
    """
    first = fleet.series.index[0]
    clock_part = fleet.tariff.retail(
        np.zeros(len(prices)), hour_of_year(step_of(first, first.year)) + turn.start
    )
    if np.ptp(clock_part):
        turn.warn_once(
            "clock",
            "AMIRIS prices all hours at the time of its call, so the trained tariff's time windows are put "
            "back. If your prices hold them already, start `hausflex serve` with --prices-as-sent.",
        )
    return prices + (clock_part - clock_part[0])


def _turn(request: ScheduleRequest, key: Key, fleet: Fleet, simulations: Simulations) -> Turn:
    """A turn's start counts the hours since the simulation was initialised."""
    last = simulations.last(key)
    fingerprint = hash(request.model_dump_json())
    if request.initialize_optimization_model:
        return Turn(key, 0, fingerprint=fingerprint)
    if last is None or last.stop is None:
        raise Refusal(
            f"{key} has no running simulation. Begin with initialize_optimization_model set to true.",
            HTTPStatus.CONFLICT,
        )
    if fingerprint == last.fingerprint and not _may_recur(request, fleet):
        last.warn_once("repeat", "A request equals the last one and counts as a repeat, so the clock waits.")
        return last
    return replace(simulations.turn(key, last.stop), fingerprint=fingerprint)


def _may_recur(request: ScheduleRequest, fleet: Fleet) -> bool:
    """Whether the next period's request can equal this one, as under flat or time-of-use prices."""
    prices, hours = request.electricity_prices, request.schedule_duration
    if len(prices) > hours:
        return prices[hours:] == prices[:-hours]
    return len(set(prices)) == 1 or not fleet.tariff.follows_market


def _by_surrogate(
    fleet: Fleet, rows: NDArray[np.int64], prices: Floats, hours: int, before: Simulation | None
) -> tuple[Floats, Simulation]:
    simulation = before.copy() if before else fleet.surrogate.start(fleet.series.index[0])
    inputs = {name: fleet.columns[name][rows] for name in fleet.surrogate.columns} | {_PRICE: prices}
    answers = [simulation.step({name: v[hour:] for name, v in inputs.items()}) for hour in range(hours)]
    return np.array([answer["grid_mw"] for answer in answers]), simulation
