"""From a car's frame to its charging schedule and bill."""

from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from micromodels import storage
from micromodels.buffers import blank, copied
from micromodels.compiling import exact
from micromodels.errors import InputError
from micromodels.ev.corridor import Corridor, corridor
from micromodels.ev.vehicle import Vehicle
from micromodels.lanes import at, put
from micromodels.parameters import Horizon, Solver
from micromodels.storage.frames import noiseless, to_frame
from micromodels.storage.one_by_one import lane_by_lane
from micromodels.timeseries import Floats, columns, step_hours

RESERVE_HOURS = 24


class Usage(NamedTuple):
    """Of one car, or of one in each of the ``lanes``."""

    price_eur_per_kwh: Floats
    available_kw: Floats
    driving_kwh: Floats
    hours: float
    corridor: Corridor


def optimise(
    frame: pd.DataFrame,
    vehicle: Vehicle,
    *,
    solver: Solver = "fast",
    horizon_hours: Horizon = 24,
    replan_hours: float | None = None,
) -> pd.DataFrame:
    """The cheapest charging that serves every possible trip. Among equals, the least and the earliest.

    Args:
        frame: `price_eur_per_kwh`, `available_kw` (the charging power within reach, on the grid's side) and
            `driving_kwh` (taken from the battery), on a regular, zone-aware index of interval starts.
            Optional are `grid_limit_kw`, a further limit on the power that may be infinite, and
            `stored_min_kwh` and `stored_max_kwh`, which narrow the level at the end of each step. Where those
            two cross, the upper one wins.
        vehicle: The car's battery.
        solver: `fast` is the storage kernel, and `cvxpy` has HiGHS solve the equations. Both are exact.
        horizon_hours: How far ahead prices are known; `"all"` is perfect foresight.
        replan_hours: How long a plan is followed; by default one step.

    Returns:
        A frame on the same index with `charge_kw` from the grid, `stored_kwh` at the end of each step, the
            bill `cost_eur`, and `unmet_kwh`. That is what no schedule can supply for a trip or, in the last
            row, for the final level. It enters the battery but not the bill.

    Raises:
        InputError: A column is missing or invalid, the index is irregular, an option is invalid, or
            `replan_hours` exceeds the horizon.
        SolverError: HiGHS found no optimum.
    """
    if solver not in get_args(Solver):
        raise InputError(f"solver must be one of {', '.join(get_args(Solver))}, not {solver!r}.")
    usage = _usage(frame, vehicle)
    windows = storage.Windows.over(frame.index, horizon_hours, replan_hours)
    if vehicle.min_power_kw:
        from micromodels.household import Household, alone

        return alone.optimised_car(frame, Household(ev=vehicle), windows, solver)
    return to_frame(optimised(usage, vehicle, windows, solver), frame.index)


def inflexible(frame: pd.DataFrame, vehicle: Vehicle) -> pd.DataFrame:
    """Uncontrolled charging: full power from plugging in until full, whatever the price.

    Args:
        frame: The columns that `optimise` takes.
        vehicle: The car's battery.

    Returns:
        The columns that `optimise` gives.

    Raises:
        InputError: A column is missing or invalid, or the index is irregular.
    """
    usage = _usage(frame, vehicle)
    if vehicle.min_power_kw:
        from micromodels.household import Household, alone

        return alone.inflexible_car(frame, Household(ev=vehicle))
    return to_frame(uncontrolled(usage, vehicle), frame.index)


def optimised(usage: Usage, vehicle: Vehicle, windows: storage.Windows, solver: Solver) -> dict[str, Floats]:
    """``optimise`` on arrays. In lanes, ``vehicle`` holds the cars' settings side by side."""
    if np.any(vehicle.min_power_kw):
        raise InputError("min_power_kw is for single cars and homes. Leave it out of a fleet's vehicle.")
    limits = usage.corridor
    price = np.divide(usage.price_eur_per_kwh, vehicle.charge_efficiency, out=blank(*limits.drain.shape))
    reserve = reserve_kwh(
        usage.driving_kwh, vehicle, min(max(round(RESERVE_HOURS / usage.hours), 1), len(price))
    )
    if solver == "cvxpy":
        from micromodels.ev import statement

        def solve(own: Callable[[Any], Any]) -> Floats:
            return statement.dispatch(
                own(limits), own(price), own(reserve), own(vehicle).initial_kwh, windows
            )

        stored = lane_by_lane(solve, price)
    else:
        stored = storage.dispatch(_storage(limits, price, reserve, vehicle.initial_kwh), windows)
    return _schedule(usage, vehicle, stored)


def uncontrolled(usage: Usage, vehicle: Vehicle) -> dict[str, Floats]:
    """``inflexible`` on arrays."""
    return _schedule(usage, vehicle, usage.corridor.fullest)


def _usage(frame: pd.DataFrame, vehicle: Vehicle) -> Usage:
    names = ["price_eur_per_kwh", "available_kw", "driving_kwh"]
    price, available, driving = columns(frame, names, non_negative=names[1:])
    hours = step_hours(frame.index)
    if (name := "grid_limit_kw") in frame:
        finite = frame[[name]].replace(np.inf, np.finfo(float).max)
        available = np.minimum(available, columns(finite, [name], non_negative=[name])[0])
    chargeable = available * (hours * vehicle.charge_efficiency)
    return Usage(price, available, driving, hours, corridor(frame, vehicle, chargeable, driving))


def reserve_kwh(driving: Floats, vehicle: Vehicle, steps: int) -> Floats:
    """reserve[t] = lower limit + driving in the ``steps`` after t. The last step has the final level."""
    reserve = blank(*driving.shape)
    fill_reserve(driving, copied(vehicle.min_kwh, driving[:1]), steps, reserve)
    return reserve


@exact
def fill_reserve(driving: Floats, min_kwh: Floats, steps: int, reserve: Floats) -> None:
    driven = later = at(min_kwh, 0) * 0.0
    for t in range(min(steps, len(driving))):
        later += at(driving, t)
    for t in range(len(driving)):
        driven += at(driving, t)
        if t + steps < len(driving):
            later += at(driving, t + steps)
        put(reserve, t, later - driven + at(min_kwh, 0))
    put(reserve, len(driving) - 1, 0.0)


def _storage(limits: Corridor, price: Floats, reserve: Floats, initial_kwh: float) -> storage.Storage:
    moves, most = blank(len(price), 2, *price.shape[1:]), blank(*price.shape)
    fill_moves(limits, moves, most)
    return storage.Storage(
        moves_kwh=moves,
        prices_eur_per_kwh=price[:, None],
        preferred_kwh=most,
        lowest_kwh=limits.lowest,
        highest_kwh=limits.highest,
        end_floor_kwh=reserve,
        end_value_eur_per_kwh=np.full(price.shape, -2 * storage.TIE_EUR_PER_KWH),  # no more than needed
        initial_kwh=initial_kwh,
    )


@exact
def fill_moves(limits: Corridor, moves: Floats, most: Floats) -> None:
    for t in range(len(most)):
        put(most, t, at(limits.chargeable, t) - at(limits.drain, t))
        put(moves, (t, 0), -at(limits.drain, t))
        put(moves, (t, 1), at(most, t))


def _schedule(usage: Usage, vehicle: Vehicle, stored: Floats) -> dict[str, Floats]:
    charge_kw, cost_eur = blank(2, *stored.shape)
    book(
        usage, stored, copied(vehicle.initial_kwh, stored[:1]), vehicle.charge_efficiency, charge_kw, cost_eur
    )
    return {
        "charge_kw": charge_kw,
        "stored_kwh": stored,
        "unmet_kwh": usage.corridor.unmet,
        "cost_eur": cost_eur,
    }


@exact
def book(
    usage: Usage, stored: Floats, initial: Floats, gain: float, charge_kw: Floats, cost_eur: Floats
) -> None:
    before = at(initial, 0)
    for t in range(len(stored)):
        charged, before = at(stored, t) - before + at(usage.corridor.drain, t), at(stored, t)
        power_kw = noiseless(min(max(charged / (usage.hours * gain), 0.0), at(usage.available_kw, t)))
        put(charge_kw, t, power_kw)
        put(cost_eur, t, at(usage.price_eur_per_kwh, t) * power_kw * usage.hours)
