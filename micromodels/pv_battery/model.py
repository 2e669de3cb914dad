"""From a household's frame to its schedule and bill."""

from collections.abc import Callable
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from micromodels import storage
from micromodels.buffers import blank, copied
from micromodels.compiling import exact
from micromodels.errors import InputError
from micromodels.lanes import at, put, where
from micromodels.parameters import Horizon
from micromodels.pv_battery import meter
from micromodels.pv_battery.battery import Battery
from micromodels.pv_battery.meter import Site
from micromodels.storage.frames import noiseless, to_frame
from micromodels.storage.one_by_one import lane_by_lane
from micromodels.timeseries import Floats, columns, step_hours

BatterySolver = Literal["fast", "cvxpy", "grid"]
TerminalValue = float | Literal["auto"] | None
"""The worth of a kWh left at a window's end: nothing, a price in EUR, or an estimate from the window."""

_GRID_LEVELS = 101
_MOST_STANDBY_KW = 0.1
_USE_CHANCE = 0.75  # chosen on the prices of 2019 and 2023; see docs/models/pv-battery.md


def optimise(
    frame: pd.DataFrame,
    battery: Battery,
    *,
    solver: BatterySolver = "fast",
    horizon_hours: Horizon = 24,
    replan_hours: float | None = None,
    terminal_value: TerminalValue = None,
) -> pd.DataFrame:
    """The schedule of PV and battery with the least bill plus wear.

    Among equally cheap plans, each step in turn takes the action nearest to the self-consumption rule, and
    the least is curtailed. `fast` and `cvxpy` return the same schedule, except that `cvxpy` may order equally
    cheap steps otherwise if one plan is followed through several non-convex ones.

    Args:
        frame: `load_kw`, `pv_kw`, `buy_eur_per_kwh` and `sell_eur_per_kwh`, on a regular, zone-aware index of
            interval starts. Prices may have any sign and order. Down to −0.1 kW, negative PV counts as the
            inverter's standby load. The optional `grid_limit_kw` is the most that the battery may draw from
            the grid, and may be infinite.
        battery: The battery and its grid connection.
        solver: `fast` and `cvxpy` are exact. `grid` knows the cost-to-go on 101 levels only.
        horizon_hours: The foresight of each plan; `"all"` is perfect foresight.
        replan_hours: How long a plan is followed; by default one step.
        terminal_value: The worth in EUR of a kWh left at a window's end; by default nothing. `"auto"` is
            `discharge_efficiency · max(0.75 mean buy + 0.25 mean sell − wear, 0)` over the window, and
            nothing in the window that ends the data.

    Returns:
        A frame on the same index with `grid_kw` (positive when drawn), `battery_kw` (AC side, positive when
            charging), `stored_kwh` at the end of each step, `curtailed_kw` and the bill `cost_eur`. If wear
            has a price it also has `wear_eur`, and with a final level `battery_unmet_kwh`, by which that was
            missed.

    Raises:
        InputError: A column is missing or invalid, the index is irregular, an option is invalid,
            `replan_hours` exceeds the horizon, or `grid` is asked to plan a battery that needs the
            household's programme.
        SolverError: HiGHS found no optimum.
    """
    if solver not in get_args(BatterySolver):
        raise InputError(f"solver must be one of {', '.join(get_args(BatterySolver))}, not {solver!r}.")
    site = read_site(frame, battery)
    windows = storage.Windows.over(frame.index, horizon_hours, replan_hours)
    if not battery.fits_kernel:
        from micromodels.household import Household, alone

        return alone.optimised_battery(frame, Household(battery=battery), windows, solver, terminal_value)
    return to_frame(optimised(site, battery, windows, solver, terminal_value), frame.index)


def inflexible(frame: pd.DataFrame, battery: Battery) -> pd.DataFrame:
    """The self-consumption rule: store any surplus and cover any deficit, whatever the prices.

    It curtails only what exceeds the feed-in limit or the inverter. The battery buys only for its reserve,
    its standby loss and its final level.

    Args:
        frame: The columns that `optimise` takes.
        battery: The battery and its grid connection.

    Returns:
        The columns that `optimise` gives.

    Raises:
        InputError: A column is missing or invalid, or the index is irregular.
    """
    if not battery.fits_kernel:
        from micromodels.household import Household, alone

        return alone.inflexible_battery(frame, Household(battery=battery))
    return to_frame(by_rule(read_site(frame, battery), battery), frame.index)


def optimised(
    site: Site,
    battery: Battery,
    windows: storage.Windows,
    solver: BatterySolver,
    terminal_value: TerminalValue,
) -> dict[str, Floats]:
    """``optimise`` on arrays. In lanes, ``battery`` holds the households' settings side by side."""
    end_value, preferred = end_values(site, battery, windows, terminal_value), _rule_moves(site, battery)
    if solver == "cvxpy":
        from micromodels.pv_battery import statement

        def solve(own: Callable[[Any], Any]) -> Floats:
            return statement.dispatch(own(site), own(battery), windows, own(preferred), own(end_value))

        stored = lane_by_lane(solve, site.load_kw)
    else:
        grid_levels = _GRID_LEVELS if solver == "grid" else 0
        stored = storage.dispatch(
            _storage(site, battery, preferred, end_value), windows, grid_levels=grid_levels
        )
    battery_kw = _settle(site, battery, stored)
    return _schedule(site, battery, stored, battery_kw, meter.best_grid_kw(site, battery_kw))


def by_rule(site: Site, battery: Battery) -> dict[str, Floats]:
    """``inflexible`` on arrays."""
    stored = _rule_moves(site, battery)
    follow(stored, _levels(battery, stored))
    battery_kw = _settle(site, battery, stored)
    grid_kw = np.maximum(site.load_kw - site.pv_kw + battery_kw, -site.feed_in_limit_kw)
    return _schedule(site, battery, stored, battery_kw, grid_kw)


def read_site(frame: pd.DataFrame, battery: Battery) -> Site:
    names = ["load_kw", "pv_kw", "buy_eur_per_kwh", "sell_eur_per_kwh"]
    load, pv, buy, sell = columns(frame, names, non_negative=["load_kw"])
    hours = step_hours(frame.index)
    if pv.min() < -_MOST_STANDBY_KW:
        raise InputError(
            f"pv_kw is {pv.min():g} at {frame.index[int(pv.argmin())]}; give generation as positive."
        )
    load, pv = load - np.minimum(pv, 0.0), np.maximum(pv, 0.0)  # an inverter's standby draw is load
    return site_of(load, pv, buy, sell, _grid_limit(frame) if battery.grid_charging else 0.0, battery, hours)


def site_of(
    load: Floats,
    pv: Floats,
    buy: Floats,
    sell: Floats,
    grid_limit: Floats | float,
    battery: Battery,
    hours: float,
) -> Site:
    grid_limit = copied(grid_limit if battery.grid_charging else 0.0, load)
    feed_in_limit = copied(np.inf if battery.feed_in_limit_kw is None else battery.feed_in_limit_kw, load[:1])
    charge, discharge = blank(2, *load.shape)
    site = Site(load, pv, buy, sell, grid_limit, charge, discharge, feed_in_limit, hours)
    fill_power_limits(site, copied(battery.power_kw, load[:1]), battery.battery_export)
    return site


@exact
def fill_power_limits(site: Site, power_kw: Floats, may_export: bool) -> None:
    for t in range(len(site.load_kw)):
        load, pv = at(site.load_kw, t), at(site.pv_kw, t)
        outlet = load + at(site.feed_in_limit_kw, 0) if may_export else max(load - pv, 0.0)
        put(site.max_charge_kw, t, min(max(pv - load, 0.0) + at(site.grid_limit_kw, t), at(power_kw, 0)))
        put(site.max_discharge_kw, t, min(outlet, at(power_kw, 0)))


def _grid_limit(frame: pd.DataFrame) -> Floats:
    if "grid_limit_kw" not in frame:
        return np.full(len(frame), np.inf)
    finite = frame[["grid_limit_kw"]].replace(np.inf, np.finfo(float).max)
    return columns(finite, ["grid_limit_kw"], non_negative=["grid_limit_kw"])[0]


def _rule_moves(site: Site, battery: Battery) -> Floats:
    """The change of level under the self-consumption rule, were the battery never full or empty."""
    moves = blank(*site.load_kw.shape)
    efficiencies = battery.charge_efficiency, battery.discharge_efficiency
    fill_rule_moves(site, copied(battery.power_kw, moves[:1]), *efficiencies, moves)
    return moves


@exact
def fill_rule_moves(site: Site, power_kw: Floats, gain: float, keep: float, moves: Floats) -> None:
    for t in range(len(moves)):
        kwh = (
            min(max(at(site.pv_kw, t) - at(site.load_kw, t), -at(power_kw, 0)), at(power_kw, 0)) * site.hours
        )
        put(moves, t, min(kwh * gain, kwh / keep))


def _levels(battery: Battery, like: Floats) -> Floats:
    """Three rows: the initial, the lowest and the highest level."""
    return np.concatenate(
        [copied(kwh, like[:1]) for kwh in (battery.initial_kwh, battery.min_kwh, battery.max_kwh)]
    )


@exact
def follow(moves: Floats, levels: Floats) -> None:
    """Turn moves into levels: stored[t] = clip(stored[t-1] + move[t], lowest, highest)"""
    level = at(levels, 0)
    for t in range(len(moves)):
        level = min(max(level + at(moves, t), at(levels, 1)), at(levels, 2))
        put(moves, t, level)


def _storage(site: Site, battery: Battery, preferred: Floats, end_value: Floats) -> storage.Storage:
    efficiencies = battery.charge_efficiency, battery.discharge_efficiency
    moves, prices = meter.step_costs(site, *efficiencies, battery.wear_eur_per_kwh)
    lowest = copied(battery.min_kwh, preferred)
    return storage.Storage(
        moves_kwh=moves,
        prices_eur_per_kwh=prices,
        preferred_kwh=preferred,
        lowest_kwh=lowest,
        highest_kwh=copied(battery.max_kwh, preferred),
        end_floor_kwh=lowest,
        end_value_eur_per_kwh=end_value,
        initial_kwh=battery.initial_kwh,
    )


def end_values(site: Site, battery: Battery, windows: storage.Windows, setting: TerminalValue) -> Floats:
    """The worth of a stored kWh at the end of the window whose last step is t."""
    if setting == "auto":
        return _estimated_end_value(site, battery, windows.horizon)
    if isinstance(setting, str | bool) or not 0 <= (setting or 0.0) < np.inf:
        raise InputError(f"terminal_value must be 'auto' or at least 0 EUR/kWh, not {setting!r}.")
    return np.full(site.load_kw.shape, float(setting or 0.0))


def _estimated_end_value(site: Site, battery: Battery, horizon: int) -> Floats:
    """discharge_efficiency (w mean buy + (1 - w) mean sell - wear) over the window; nothing after the data.

    A kWh that is left will either replace a purchase, with chance w, or crowd out PV that is then sold.
    """
    total = np.cumsum(_USE_CHANCE * site.buy_eur_per_kwh + (1 - _USE_CHANCE) * site.sell_eur_per_kwh, axis=0)
    mean = (total - np.concatenate([np.zeros_like(total[:horizon]), total[:-horizon]])) / horizon
    value = battery.discharge_efficiency * np.maximum(mean - battery.wear_eur_per_kwh, 0.0)
    value[-1] = 0.0
    return value


def _settle(site: Site, battery: Battery, stored: Floats) -> Floats:
    """Clip the rounding off the levels, and give the AC power that moves them so."""
    battery_kw, efficiencies = (
        blank(*stored.shape),
        (battery.charge_efficiency, battery.discharge_efficiency),
    )
    fill_battery_kw(site, stored, _levels(battery, stored), *efficiencies, battery_kw)
    return battery_kw


@exact
def fill_battery_kw(
    site: Site, stored: Floats, levels: Floats, gain: float, keep: float, battery_kw: Floats
) -> None:
    before = at(levels, 0)
    for t in range(len(stored)):
        level = min(max(at(stored, t), at(levels, 1)), at(levels, 2))
        cells_kw, before = (level - before) / site.hours, level
        ac_kw = max(cells_kw / gain, cells_kw * keep)
        put(stored, t, noiseless(level))
        put(battery_kw, t, min(max(ac_kw, -at(site.max_discharge_kw, t)), at(site.max_charge_kw, t)))


def _schedule(
    site: Site, battery: Battery, stored: Floats, battery_kw: Floats, grid_kw: Floats
) -> dict[str, Floats]:
    curtailed_kw, cost_eur = blank(2, *grid_kw.shape)
    book(site, battery_kw, grid_kw, curtailed_kw, cost_eur)
    result = {
        "grid_kw": grid_kw,
        "battery_kw": battery_kw,
        "stored_kwh": stored,
        "curtailed_kw": curtailed_kw,
        "cost_eur": cost_eur,
    }
    if battery.wear_eur_per_kwh:
        result["wear_eur"] = battery.wear_eur_per_kwh * np.maximum(-battery_kw, 0.0) * site.hours
    return result


@exact
def book(site: Site, battery_kw: Floats, grid_kw: Floats, curtailed_kw: Floats, cost_eur: Floats) -> None:
    """Fill the last two, and take the noise off the first two."""
    for t in range(len(grid_kw)):
        battery, grid = noiseless(at(battery_kw, t)), noiseless(at(grid_kw, t))
        price = where(grid > 0, at(site.buy_eur_per_kwh, t), at(site.sell_eur_per_kwh, t))
        put(curtailed_kw, t, noiseless(grid - (at(site.load_kw, t) - at(site.pv_kw, t) + battery)))
        put(cost_eur, t, price * grid * site.hours)
        put(battery_kw, t, battery)
        put(grid_kw, t, grid)
