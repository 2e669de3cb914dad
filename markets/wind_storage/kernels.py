"""What a sale leads to, and the best sale. One file, since numba's cache notices no edit to another."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from micromodels.timeseries import Floats

_COMPILED: dict[str, Any] = {"cache": True, "nogil": True, "fastmath": True, "error_model": "numpy"}
_INLINED: dict[str, Any] = {"fastmath": True, "error_model": "numpy", "forceinline": True}
_KINKS = 6
_SAME_MWH = 1e-9
_FLAT_EUR, _WORST_EUR = 1e-100, -1e100  # fast arithmetic knows no infinity


class Stores(NamedTuple):
    """A plant's limits in MWh per step. ``efficiency`` is the battery's, each way."""

    battery: float
    battery_flow: float
    efficiency: float
    retention: float
    tank: float
    electrolyser: float
    electrolyser_efficiency: float
    fuel_cell: float
    fuel_cell_efficiency: float


class Offer(NamedTuple):
    """The market for one sale. A price is ``usual + spread * score``; the penalty's score has faded."""

    usual: float
    spread: float
    fading: float
    penalty: float
    penalty_factor: float
    hydrogen: float


@njit(**_INLINED)
def _room(stores: Stores, battery: float) -> float:
    return min((stores.battery - battery) / stores.efficiency, stores.battery_flow)


@njit(**_INLINED)
def _reserves(stores: Stores, battery: float, tank: float) -> tuple[float, float]:
    return (
        min(battery * stores.efficiency, stores.battery_flow),
        min(tank * stores.fuel_cell_efficiency, stores.fuel_cell),
    )


@njit(**_INLINED)
def _deliver(
    stores: Stores, battery: float, tank: float, surplus: float
) -> tuple[float, float, float, float, float]:
    """A surplus goes to the battery, then the electrolyser. A deficit takes the battery, then the fuel cell.

    Returns:
        Both levels, the hydrogen made (or, if negative, burnt), the shortfall and the curtailment.
    """
    battery *= stores.retention
    if surplus >= 0:
        charged = min(surplus, _room(stores, battery))
        split = min(surplus - charged, stores.electrolyser)
        made = split * stores.electrolyser_efficiency
        battery += charged * stores.efficiency
        return battery, min(tank + made, stores.tank), made, 0.0, surplus - charged - split
    in_battery, in_tank = _reserves(stores, battery, tank)
    drawn = min(-surplus, in_battery)
    generated = min(-surplus - drawn, in_tank)
    burnt = generated / stores.fuel_cell_efficiency
    battery -= drawn / stores.efficiency
    return max(battery, 0.0), max(tank - burnt, 0.0), -burnt, -surplus - drawn - generated, 0.0


@njit(**_COMPILED)
def deliver(stores: Stores, battery: Floats, tank: Floats, surplus: Floats) -> Floats:
    """One interval of many plants: a row for each result of ``_deliver``."""
    rows = np.empty((5, len(surplus)))
    for m in range(len(surplus)):
        results = _deliver(stores, battery[m], tank[m], surplus[m])
        for row in range(5):
            rows[row, m] = results[row]
    return rows


@njit(**_INLINED)
def _project(
    stores: Stores, outlook: Floats, place: float, battery: float, tank: float, pending: Floats, ends: Floats
) -> None:
    """Fill ``ends`` with each scenario's levels after the pending sales, and its output in the next step."""
    row = min(int(place), len(outlook) - 2)
    weight, lead = place - row, len(pending)
    for k in range(len(ends)):
        ends[k, 0], ends[k, 1] = battery, tank
    for step in range(lead + 1):
        for k in range(len(ends)):
            ends[k, 2] = (1 - weight) * outlook[row, step, k] + weight * outlook[row + 1, step, k]
            if step < lead:
                surplus = ends[k, 2] - pending[step]
                ends[k, 0], ends[k, 1], _, _, _ = _deliver(stores, ends[k, 0], ends[k, 1], surplus)


@njit(**_INLINED)
def _outcome(stores: Stores, ends: Floats, sale: float) -> tuple[float, float, float, float]:
    """The scenarios' mean levels, hydrogen and shortfall once ``sale`` is delivered too."""
    battery = tank = hydrogen = short = 0.0
    for k in range(len(ends)):
        results = _deliver(stores, ends[k, 0], ends[k, 1], ends[k, 2] - sale)
        battery, tank = battery + results[0], tank + results[1]
        hydrogen, short = hydrogen + results[2], short + results[3]
    return battery / len(ends), tank / len(ends), hydrogen / len(ends), short / len(ends)


@njit(**_COMPILED)
def expected_levels(
    stores: Stores, outlook: Floats, places: Floats, battery: Floats, tank: Floats, pending: Floats
) -> Floats:
    """Battery and tank once all ``pending`` sales are delivered, as a row each."""
    levels, ends = np.empty((2, len(places))), np.empty((outlook.shape[2], 3))
    for m in range(len(places)):
        _project(stores, outlook, places[m], battery[m], tank[m], pending[m, :-1], ends)
        levels[0, m], levels[1, m], _, _ = _outcome(stores, ends, pending[m, -1])
    return levels


@njit(**_INLINED)
def _corners(stores: Stores, ends: Floats, most: float, corners: Floats) -> int:
    """Fill in the ascending sales from 0 to ``most`` between which ``_outcome`` is linear; count them."""
    corners[0], count = 0.0, 1
    for k in range(len(ends)):
        battery, tank, output = ends[k, 0] * stores.retention, ends[k, 1], ends[k, 2]
        in_battery, in_tank = _reserves(stores, battery, tank)
        full = output - _room(stores, battery)
        filling = min((stores.tank - tank) / stores.electrolyser_efficiency, stores.electrolyser)
        empty, last = output + in_battery, 0.0
        for kink in (full - stores.electrolyser, full - filling, full, output, empty, empty + in_tank):
            if last + _SAME_MWH < kink < most:
                i, count, last = count, count + 1, kink
                while corners[i - 1] > kink:
                    corners[i], i = corners[i - 1], i - 1
                corners[i] = kink
    corners[count] = most
    return count + 1


@njit(**_COMPILED)
def options(
    stores: Stores,
    most: float,
    outlook: Floats,
    places: Floats,
    battery: Floats,
    tank: Floats,
    pending: Floats,
) -> Floats:
    """What a sale leads to, as piecewise linear functions: corners by (sale, *``_outcome``) by states.

    A state with fewer corners than another repeats its last.
    """
    ends = np.empty((len(places), outlook.shape[2], 3))
    sales, needed = np.full((len(places), _KINKS * outlook.shape[2] + 2), most), 0
    for m in range(len(places)):
        _project(stores, outlook, places[m], battery[m], tank[m], pending[m], ends[m])
        needed = max(needed, _corners(stores, ends[m], most, sales[m]))
    table = np.empty((needed, 5, len(places)))
    for m in range(len(places)):
        outcome = (0.0, 0.0, 0.0, 0.0)
        for i in range(needed):
            if i == 0 or sales[m, i] > sales[m, i - 1]:
                outcome = _outcome(stores, ends[m], sales[m, i])
            table[i, 0, m] = sales[m, i]
            table[i, 1, m], table[i, 2, m], table[i, 3, m], table[i, 4, m] = outcome
    return table


@njit(**_COMPILED)
def best_sales(table: Floats, offer: Offer, value: Floats, price_score: Floats, forecast: Floats) -> Floats:
    """The x that maximises cash(x) + V(b(x), h(x)) in each state, with its cash and its V, as three rows.

        cash(x) = price x + hydrogen price made(x) - penalty short(x)
        V(b, h) = b value[0:3] . (1, p, y) + h value[3:6] . (1, p, y) + value[6:9] . (b^2, b h, h^2)

    Along each piece of ``table`` that sum is a parabola, whose top lies at an end or at its vertex.
    """
    count = len(price_score)
    best, rates = np.empty((3, count)), np.empty((4, count))
    for m in range(count):
        p, y = price_score[m], forecast[m]
        rates[0, m] = offer.usual + offer.spread * p
        rates[1, m] = value[0] + value[1] * p + value[2] * y
        rates[2, m] = value[3] + value[4] * p + value[5] * y
        rates[3, m] = offer.penalty + offer.penalty_factor * max(
            offer.usual + offer.spread * offer.fading * p, 0
        )
        best[0, m], best[1, m], best[2, m] = 0.0, 0.0, _WORST_EUR
    for i in range(len(table) - 1):
        _improve(table[i], table[i + 1], rates, offer.hydrogen, value[6], value[7], value[8], best)
    return best


@njit(**_INLINED)
def _improve(
    start: Floats, end: Floats, rates: Floats, hydrogen: float, bb: float, bh: float, hh: float, best: Floats
) -> None:
    """At the share s of a piece, cash + V = cash0 + worth0 + (more_cash + more_worth) s + bend s^2."""
    for m in range(best.shape[1]):
        x, b, h = start[0, m], start[1, m], start[2, m]
        dx, db, dh = end[0, m] - x, end[1, m] - b, end[2, m] - h
        price, per_b, per_h, penalty = rates[0, m], rates[1, m], rates[2, m], rates[3, m]
        cash = price * x + hydrogen * start[3, m] - penalty * start[4, m]
        more_cash = price * end[0, m] + hydrogen * end[3, m] - penalty * end[4, m] - cash
        worth = (per_b + bb * b + bh * h) * b + (per_h + hh * h) * h
        more_worth = (per_b + 2 * bb * b + bh * h) * db + (per_h + 2 * hh * h + bh * b) * dh
        rise, bend = more_cash + more_worth, bb * db * db + bh * db * dh + hh * dh * dh
        vertex = min(max(rise / max(-2 * bend, _FLAT_EUR), 0.0), 1.0)
        s = vertex if bend < 0 else 1.0 if rise + bend > 0 else 0.0
        cash, worth = cash + s * more_cash, worth + s * (more_worth + s * bend)
        better = cash + worth > best[1, m] + best[2, m]
        best[0, m] = x + s * dx if better else best[0, m]
        best[1, m] = cash if better else best[1, m]
        best[2, m] = worth if better else best[2, m]
