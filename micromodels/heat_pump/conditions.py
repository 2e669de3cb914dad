"""From a frame and the settings to the plain arrays that the kernels read."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.heat_pump import physics
from micromodels.heat_pump.building import heating_limit_c
from micromodels.heat_pump.clock import DAY_HOURS, SEASON_HOURS, Clock, Flags
from micromodels.heat_pump.physics import House, Tank
from micromodels.heat_pump.settings import TOLERANCE_K, HeatPump, State
from micromodels.timeseries import Floats, columns

REQUIRED = ("price_eur_per_kwh", "temp_air_c", "irradiance_south_w_per_m2", "hot_water_kwh")
PLAUSIBLE = {  # sensors and inverters read slightly below zero at night
    "temp_air_c": (-70.0, 60.0, "degrees Celsius"),
    "irradiance_south_w_per_m2": (-50.0, 2000.0, "W/m2"),
    "pv_kw": (-0.1, np.inf, "kW generated"),
}
NO_LIMIT_C = -100.0  # the lower limit outside the heating season; finite for the solvers' sake
PREHEAT_HOURS = 8.0  # how early heating may start in order to meet a limit
TIMER_HOURS, TIMER_RISE_K = 1.0, 10.0  # assumed: how long a timer heats the tank, and how far above its limit


class Plant(NamedTuple):
    """What stays the same from step to step."""

    house: House
    tank: Tank
    step_h: float
    preheat_steps: int
    setpoint_c: float
    tolerance_k: float
    mass_kwh_per_k: float


class Conditions(NamedTuple):
    """One value per step. Powers are electric, except for the draw of hot water."""

    price_eur_per_kwh: Floats
    sell_eur_per_kwh: Floats
    pv_kw: Floats
    grid_limit_kw: Floats
    drive_k: Floats
    draw_kw: Floats
    space_cop: Floats
    water_cop: Floats
    space_max_kw: Floats
    water_max_kw: Floats
    thermostat_c: Floats
    tank_thermostat_c: Floats
    indoor_min_c: Floats
    heating_season: Flags
    day_starts: Flags


def prepare(
    frame: pd.DataFrame, heat_pump: HeatPump, clock: Clock, state: State | None
) -> tuple[Plant, Conditions, State]:
    """Check the input and work out everything that no decision affects."""
    price, air_c, irradiance, hot_water_kwh = columns(frame, REQUIRED, non_negative=["hot_water_kwh"])
    pv_kw = _optional(frame, "pv_kw")
    _check_units(frame.index, temp_air_c=air_c, irradiance_south_w_per_m2=irradiance, pv_kw=pv_kw)
    irradiance, pv_kw = np.maximum(irradiance, 0.0), np.maximum(pv_kw, 0.0)
    state = state or _initial_state(heat_pump, clock.mean_ahead(air_c, DAY_HOURS)[0])
    house, drive_k = physics.discrete_house(heat_pump, clock.step_h, air_c, irradiance)
    plant = _plant(heat_pump, house, clock.step_h)

    season = _heating_season(heat_pump, clock, air_c, state)
    night = np.where(
        clock.between(heat_pump.night_from_hour, heat_pump.night_to_hour), heat_pump.night_factor, 1
    )
    source_c = physics.source_c(heat_pump, air_c, clock.day_of_year())
    space_kw, water_kw = physics.space_heat_capacity_kw(heat_pump), heat_pump.hot_water_capacity_kw
    limit_kw = _grid_limit_kw(frame, space_kw + water_kw)
    conditions = Conditions(
        price_eur_per_kwh=price,
        sell_eur_per_kwh=_optional(frame, "sell_eur_per_kwh"),
        pv_kw=pv_kw,
        grid_limit_kw=limit_kw,
        drive_k=drive_k,
        draw_kw=hot_water_kwh / clock.step_h,
        space_cop=physics.cop(heat_pump, physics.flow_c(heat_pump, air_c) - source_c),
        water_cop=physics.cop(heat_pump, heat_pump.tank_flow_c - source_c),
        space_max_kw=np.minimum(space_kw, limit_kw + pv_kw) * _now_or_soon(season, plant.preheat_steps),
        water_max_kw=np.minimum(water_kw, limit_kw + pv_kw),
        thermostat_c=np.where(season, night * plant.setpoint_c, NO_LIMIT_C),
        tank_thermostat_c=_tank_thermostat_c(heat_pump, clock),
        indoor_min_c=np.where(season, night * (plant.setpoint_c - plant.tolerance_k), NO_LIMIT_C),
        heating_season=season,
        day_starts=clock.day_starts,
    )
    return plant, conditions, state


def _plant(heat_pump: HeatPump, house: House, step_h: float) -> Plant:
    return Plant(
        house=house,
        tank=physics.discrete_tank(heat_pump, step_h),
        step_h=step_h,
        preheat_steps=max(1, round(PREHEAT_HOURS / step_h)),
        setpoint_c=heat_pump.setpoint_c,
        tolerance_k=TOLERANCE_K[heat_pump.flexibility],
        mass_kwh_per_k=heat_pump.building.ci_kwh_per_k + heat_pump.building.ce_kwh_per_k,
    )


def _initial_state(heat_pump: HeatPump, temp_air_c: float) -> State:
    house_c = physics.balanced_house_c(heat_pump, temp_air_c)
    tank_c = heat_pump.tank_min_c if heat_pump.initial_tank_c is None else heat_pump.initial_tank_c
    return State(house_c=house_c, tank_c=tank_c, reference_house_c=house_c, reference_tank_c=tank_c)


def _heating_season(heat_pump: HeatPump, clock: Clock, air_c: Floats, state: State) -> Flags:
    """Decided once a day, so a day that is resumed keeps its verdict."""
    season = clock.mean_ahead(air_c, SEASON_HOURS) <= heating_limit_c(heat_pump.building)
    if state.day == clock.date(0):
        season[clock.day == clock.day[0]] = state.heating_season
    return season


def _tank_thermostat_c(heat_pump: HeatPump, clock: Clock) -> Floats:
    start, low_c = heat_pump.tank_timer_hour, heat_pump.tank_min_c
    if start is None:
        return np.full(len(clock.index), low_c)
    running = clock.between(start % DAY_HOURS, (start + TIMER_HOURS) % DAY_HOURS)
    return np.where(running, min(low_c + TIMER_RISE_K, heat_pump.tank_max_c), low_c)


def _now_or_soon(flags: Flags, steps: int) -> Flags:
    return flags | flags[np.minimum(np.arange(len(flags)) + steps, len(flags) - 1)]


def _optional(frame: pd.DataFrame, name: str) -> Floats:
    return columns(frame, [name])[0] if name in frame else np.zeros(len(frame))


def _grid_limit_kw(frame: pd.DataFrame, connected_kw: float) -> Floats:
    """No limit, or an infinite one, is the same as the connected power."""
    name = "grid_limit_kw"
    if name not in frame:
        return np.full(len(frame), connected_kw)
    finite = pd.to_numeric(frame[name], errors="coerce").astype(float).clip(upper=connected_kw)
    return columns(finite.to_frame(), [name], non_negative=[name])[0]


def _check_units(index: pd.Index, **series: Floats) -> None:
    for name, values in series.items():
        low, high, unit = PLAUSIBLE[name]
        if (outside := np.flatnonzero((values < low) | (values > high))).size:
            raise InputError(
                f"{name} is {values[outside[0]]:g} at {index[outside[0]]}; "
                f"give it in {unit}, between {low:g} and {high:g}."
            )
