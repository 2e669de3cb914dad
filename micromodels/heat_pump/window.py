"""One planning window of each lane: the data of its linear programme, and the execution of its plan."""

from typing import NamedTuple

import numpy as np

from micromodels.compiling import exact, exact_inlined
from micromodels.heat_pump import conditions as c
from micromodels.heat_pump import simulation as s
from micromodels.heat_pump.clock import Steps
from micromodels.heat_pump.conditions import Conditions, Plant, numbered
from micromodels.heat_pump.physics import Triple
from micromodels.lanes import at, fetch, keep, put, spread, where
from micromodels.timeseries import Floats

TIE_BREAK_EUR_PER_KWH = 1e-4  # a surcharge on all electricity that halves over the window

# Penalties per kelvin-hour, in units of the house's heat capacity at the window's highest price.
# They grow with the prices, so no price is high enough to buy discomfort.
DISCOMFORT_PENALTY = 100.0
DAILY_MEAN_PENALTY = 0.5

LEEWAY_K = 1e-4  # a limit that gives way does so by this much more, which leaves the programme an interior
NEGLIGIBLE_KW = 1e-7

# The rows of a window's terms, by steps and lanes. A day's target and penalty stand in its last step, and
# the one penalty for discomfort in the first.
SPACE_MAX, ROOM_MAX, TANK_DRIVE, TANK_MIN, TANK_MAX = numbered(5)
DAY_TARGET, DAY_PENALTY, DISCOMFORT, TIE_BREAK = numbered(5, 9)


class Window(NamedTuple):
    """One house's window, for the statement. Arrays hold one value per step, or per day where named so."""

    house_start_c: Triple
    tank_start_c: float
    house_drive_k: Floats
    tank_drive_k: Floats
    space_cop: Floats
    water_cop: Floats
    space_max_kw: Floats
    water_max_kw: Floats
    indoor_min_c: Floats
    indoor_max_c: Floats
    tank_min_c: Floats
    tank_max_c: Floats
    day_stops: Steps
    day_target_kh: Floats
    day_penalty_eur_per_kh: Floats
    discomfort_eur_per_kh: float
    tie_break_eur_per_kwh: Floats
    price_eur_per_kwh: Floats
    sell_eur_per_kwh: Floats
    pv_kw: Floats
    grid_limit_kw: Floats


class Ledger(NamedTuple):
    """The flexible run so far beside the thermostat's, and the window that is open."""

    run: Floats
    reference: Floats
    terms: Floats
    coolest: Floats
    """The run of the least heated house within the window."""


def open_window(given: Conditions, ledger: Ledger, start: int, stop: int) -> None:
    """Set the terms for the steps from ``start`` up to ``stop``, from the run's state at ``start``."""
    draft_terms(given, ledger, start, stop - start)
    s.least_heat(given, start, stop - start, True, ledger.coolest)
    limit_room(given, ledger, start, stop - start)


def window_of(plant: Plant, given: Conditions, ledger: Ledger, start: int, stop: int, lane: int) -> Window:
    """One lane of the open window."""
    shared, own = given.shared[:, start:stop], given.own[:, start:stop, lane].copy()
    terms, first = ledger.terms[:, : stop - start, lane].copy(), ledger.run[:, start, lane].tolist()
    ends = np.flatnonzero(np.append(shared[c.DAY_START, 1:], 1))
    air_k = np.outer(shared[c.AIR], plant.house.air_gain)
    return Window(
        (first[s.ROOM], first[s.ENVELOPE], first[s.FLOOR]),
        first[s.TANK_C],
        air_k + np.outer(own[c.FREE_HEAT], plant.house.free_gain_k_per_kw),
        terms[TANK_DRIVE],
        own[c.SPACE_COP],
        own[c.WATER_COP],
        terms[SPACE_MAX],
        np.minimum(plant.water_capacity_kw, own[c.GRID_LIMIT] + shared[c.PV]),
        own[c.ROOM_MIN],
        terms[ROOM_MAX],
        terms[TANK_MIN],
        terms[TANK_MAX],
        ends + 1,
        terms[DAY_TARGET, ends],
        terms[DAY_PENALTY, ends],
        terms[DISCOMFORT, 0],
        terms[TIE_BREAK],
        own[c.PRICE],
        shared[c.SELL],
        shared[c.PV],
        own[c.GRID_LIMIT],
    )


@exact
def draft_terms(given: Conditions, ledger: Ledger, start: int, steps: int) -> None:
    """All but the room's limits, which wait for the least heated house."""
    top_c = at(given.plants, c.SETPOINT) + at(given.plants, c.TOLERANCE)
    s.note_house(ledger.coolest, s.FIRST, s.house_before(ledger.run, start))
    for t in range(steps):
        resting = fetch(ledger.reference, (s.ROOM, start + t + 1)) > top_c
        put(ledger.coolest, (s.SPACE_KW, t), where(resting, 0.0, s.max_kw(given, start + t)[0]))
        # Among equally cheap schedules: the least electricity, as late as possible.
        put(ledger.terms, (TIE_BREAK, t), TIE_BREAK_EUR_PER_KWH * (1 - t / (2 * steps)))
    _limit_tank(given, ledger, start, steps)
    _set_penalties(given, ledger, start, steps)


@exact
def limit_room(given: Conditions, ledger: Ledger, start: int, steps: int) -> None:
    """The upper limit gives way to the thermostat's house and the least heated one; the pump then rests."""
    top_c = at(given.plants, c.SETPOINT) + at(given.plants, c.TOLERANCE)
    for t in range(steps):
        reference_c = fetch(ledger.reference, (s.ROOM, start + t + 1))
        unavoidable_c = max(reference_c, at(ledger.coolest, (s.ROOM, t + 1)))
        put(ledger.terms, (ROOM_MAX, t), max(top_c, unavoidable_c + LEEWAY_K))
        put(ledger.terms, (SPACE_MAX, t), where(unavoidable_c > top_c, 0.0, s.max_kw(given, start + t)[0]))


@exact_inlined
def _limit_tank(given: Conditions, ledger: Ledger, start: int, steps: int) -> None:
    """Draws and the lower limit give way to the fullest tank possible, the upper limit to an unheated one."""
    tank, terms = s.tank_of(given.plants), ledger.terms
    fullest_c = unheated_c = fetch(ledger.run, (s.TANK_C, start))
    for t in range(steps):
        max_heat_kw = fetch(given.own, (c.WATER_COP, start + t)) * s.max_kw(given, start + t)[1]
        draw_kw = fetch(given.own, (c.DRAW, start + t))
        fullest_c, _, unmet_kw = s.step_tank(tank, fullest_c, max_heat_kw, draw_kw, tank.max_c)
        drive_k = tank.drift_k - tank.gain_k_per_kw * (draw_kw - unmet_kw)
        unheated_c = tank.decay * unheated_c + drive_k
        put(terms, (TANK_DRIVE, t), drive_k)
        put(terms, (TANK_MIN, t), min(tank.min_c, fullest_c - LEEWAY_K))
        put(terms, (TANK_MAX, t), max(tank.max_c, unheated_c + LEEWAY_K))


@exact_inlined
def _set_penalties(given: Conditions, ledger: Ledger, start: int, steps: int) -> None:
    """For each day or part of one also the thermostat's kelvin-hours, which are its target."""
    highest, sum_kh = spread(0.0), -fetch(ledger.run, (s.SURPLUS, start))
    for t in range(start, start + steps):
        highest = max(highest, max(abs(fetch(given.own, (c.PRICE, t))), abs(at(given.shared, (c.SELL, t)))))
    unit_eur_per_kh = at(given.plants, c.MASS) * (highest + TIE_BREAK_EUR_PER_KWH)
    put(ledger.terms, (DISCOMFORT, 0), DISCOMFORT_PENALTY * unit_eur_per_kh)
    for t in range(start, start + steps):
        sum_kh += given.step_h * fetch(ledger.reference, (s.ROOM, t + 1))
        penalty = spread(0.0)
        put(ledger.terms, (DAY_TARGET, t - start), sum_kh)
        if t + 1 == start + steps or at(given.shared, (c.DAY_START, t + 1)) > 0:
            in_season = fetch(given.own, (c.THERMOSTAT, t)) > c.NO_LIMIT_C
            penalty, sum_kh = where(in_season, DAILY_MEAN_PENALTY * unit_eur_per_kh, 0.0), spread(0.0)
        put(ledger.terms, (DAY_PENALTY, t - start), penalty)


@exact
def execute(given: Conditions, ledger: Ledger, plan_kw: Floats, start: int, stop: int) -> None:
    """Carry out the plan (rows: space heat, hot water) from the open window's ``start`` up to ``stop``."""
    run, own, house, tank = ledger.run, given.own, s.house_of(given.plants), s.tank_of(given.plants)
    house_c, tank_c = s.house_before(run, start), fetch(run, (s.TANK_C, start))
    for t in range(start, stop):
        space_kw = _settled(at(plan_kw, (0, t - start)), at(ledger.terms, (SPACE_MAX, t - start)))
        water_kw = _settled(at(plan_kw, (1, t - start)), s.max_kw(given, t)[1])
        house_c = s.warm(house, s.coast(house, given, t, house_c), fetch(own, (c.SPACE_COP, t)) * space_kw)
        cop, draw_kw = fetch(own, (c.WATER_COP, t)), fetch(own, (c.DRAW, t))
        tank_c, heat_kw, unmet_kw = s.step_tank(tank, tank_c, cop * water_kw, draw_kw, tank.max_c)
        s.note_house(run, t + 1, house_c)
        keep(run, (s.TANK_C, t + 1), tank_c)
        keep(run, (s.SPACE_KW, t), space_kw)
        keep(run, (s.WATER_KW, t), heat_kw / cop)
        keep(run, (s.UNMET_KW, t), unmet_kw)
        keep(run, (s.ROOM_MAX, t), at(ledger.terms, (ROOM_MAX, t - start)))
        warmer_kh = given.step_h * (house_c[0] - fetch(ledger.reference, (s.ROOM, t + 1)))
        new_day = t + 1 < own.shape[1] and at(given.shared, (c.DAY_START, t + 1)) > 0
        keep(run, (s.SURPLUS, t + 1), where(new_day, 0.0, fetch(run, (s.SURPLUS, t)) + warmer_kh))


@exact_inlined
def _settled(power_kw: float, max_kw: float) -> float:
    """A solver's value without its rounding noise."""
    return where(power_kw < NEGLIGIBLE_KW, 0.0, min(power_kw, max_kw))
