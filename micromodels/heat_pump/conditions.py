"""From a frame and the settings to the tables that the kernels read, with one house in each lane."""

from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from micromodels.compiling import exact
from micromodels.errors import InputError
from micromodels.heat_pump import physics
from micromodels.heat_pump.building import heating_limit_c
from micromodels.heat_pump.clock import DAY_HOURS, SEASON_HOURS, Clock, Flags
from micromodels.heat_pump.physics import House, Tank, Triple
from micromodels.heat_pump.settings import TOLERANCE_K, HeatPump, State
from micromodels.lanes import LANES, abreast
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


def numbered(*bounds: int) -> Any:
    """A range for naming rows. As plain ints, each would compile its own copy of a kernel that takes it."""
    return np.arange(*bounds)


# The rows of the tables. Powers are electric, except for the draw and the free heat of sun and occupants.
SELL, PV, AIR, DAY_START = numbered(4)
PRICE, DRAW, GRID_LIMIT, FREE_HEAT, SPACE_COP, WATER_COP = numbered(6)
SPACE_CAPACITY, THERMOSTAT, TANK_THERMOSTAT, ROOM_MIN = numbered(6, 10)
HOUSE, MODES, STORE, SETPOINT, TOLERANCE, MASS, WATER_CAPACITY = np.array([0, 18, 24, 30, 31, 32, 33])


class Plant(NamedTuple):
    """What stays the same from step to step."""

    house: House
    modes: tuple[Triple, Triple]
    tank: Tank
    setpoint_c: float
    tolerance_k: float
    mass_kwh_per_k: float
    water_capacity_kw: float
    step_h: float


class Conditions(NamedTuple):
    """Everything that no decision affects."""

    plants: Floats
    """The numbers of each ``Plant`` in their order, by lanes."""
    echoes: Floats
    """For k steps of preheating: what a kelvin in each node leaves in the room, and the kW that leave one."""
    shared: Floats
    """``SELL`` to ``DAY_START``, by steps."""
    own: Floats
    """``PRICE`` to ``ROOM_MIN``, by steps and lanes. A single house has one lane."""
    step_h: float


class Surroundings:
    """What houses share, checked and worked out once: the clock, the weather, and the PV on each roof."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.clock = Clock(frame.index)
        self.air_c, irradiance = columns(frame, ["temp_air_c", "irradiance_south_w_per_m2"])
        pv_kw = _optional(frame, "pv_kw")
        _check_units(frame.index, temp_air_c=self.air_c, irradiance_south_w_per_m2=irradiance, pv_kw=pv_kw)
        self.irradiance, self.pv_kw = np.maximum(irradiance, 0.0), np.maximum(pv_kw, 0.0)
        sell = _optional(frame, "sell_eur_per_kwh")
        self.table = np.array([sell, self.pv_kw, self.air_c, self.clock.day_starts])
        self.first_day_c = self.clock.mean_ahead(self.air_c, DAY_HOURS)[0]
        self.outlook_c = self.clock.mean_ahead(self.air_c, SEASON_HOURS)
        self.preheat_steps = max(1, round(PREHEAT_HOURS / self.clock.step_h))
        self._sources: dict[str, Floats] = {}

    def source_c(self, heat_pump: HeatPump) -> Floats:
        if heat_pump.source not in self._sources:
            self._sources[heat_pump.source] = physics.source_c(
                heat_pump, self.air_c, self.clock.day_of_year()
            )
        return self._sources[heat_pump.source]


def own_inputs(frame: pd.DataFrame, heat_pump: HeatPump) -> dict[str, Floats]:
    """The checked columns that ``Surroundings`` leaves, in one lane."""
    price, _, _, hot_water_kwh = columns(frame, REQUIRED, non_negative=["hot_water_kwh"])
    inputs = {"price_eur_per_kwh": price, "hot_water_kwh": hot_water_kwh}
    if (name := "grid_limit_kw") in frame:
        finite = pd.to_numeric(frame[name], errors="coerce").astype(float).clip(upper=connected_kw(heat_pump))
        inputs[name] = columns(finite.to_frame(), [name], non_negative=[name])[0]
    return {name: values[:, None] for name, values in inputs.items()}


def connected_kw(heat_pump: HeatPump) -> float:
    return physics.space_heat_capacity_kw(heat_pump) + heat_pump.hot_water_capacity_kw


def aligned(*shape: int, zeros: bool = True) -> Floats:
    """An array that starts on a cache line, so that no vector of lanes straddles two."""
    memory = (np.zeros if zeros else np.empty)(prod(shape) + LANES)
    first = -memory.ctypes.data // memory.itemsize % LANES
    return memory[first : first + prod(shape)].reshape(shape)


def prepare(
    around: Surroundings, inputs: Mapping[str, Floats], pumps: Sequence[HeatPump], states: Sequence[State]
) -> tuple[list[Plant], Conditions]:
    """``inputs`` are like those of ``own_inputs``, in one lane or in all."""
    step_h, (steps, width) = around.clock.step_h, inputs["price_eur_per_kwh"].shape
    plants, own = [_plant(pump, step_h) for pump in pumps], aligned(ROOM_MIN + 1, steps, width, zeros=False)
    own[PRICE] = inputs["price_eur_per_kwh"]
    np.divide(inputs["hot_water_kwh"], step_h, out=own[DRAW])
    own[GRID_LIMIT] = abreast([connected_kw(pump) for pump in pumps])[:width]  # the same as no limit
    if "grid_limit_kw" in inputs:
        np.minimum(own[GRID_LIMIT], inputs["grid_limit_kw"], out=own[GRID_LIMIT])
    houses = (_series(around, pump, state) for pump, state in zip(pumps, states, strict=True))
    by_house = np.empty((len(pumps), steps))
    for row, series in enumerate(zip(*houses, strict=True), FREE_HEAT):
        interleave(np.stack(series, out=by_house), own[row])
    numbers = abreast([_numbers(plant) for plant in plants])
    echoes = abreast([_echoes(plant.house, around.preheat_steps + 1) for plant in plants])
    return plants, Conditions(_realigned(numbers), _realigned(echoes), around.table, own, step_h)


@exact
def interleave(by_house: Floats, lanes: Floats) -> None:
    """The last house fills the lanes that are left."""
    for t in range(lanes.shape[0]):
        for lane in range(lanes.shape[1]):
            lanes[t, lane] = by_house[min(lane, by_house.shape[0] - 1), t]


def _series(around: Surroundings, pump: HeatPump, state: State) -> Iterator[Floats]:
    """The rows from ``FREE_HEAT`` to ``ROOM_MIN``, one at a time, so that they stay in the cache."""
    clock, source_c, season = around.clock, around.source_c(pump), _heating_season(pump, around, state)
    night = np.where(clock.between(pump.night_from_hour, pump.night_to_hour), pump.night_factor, 1)
    yield physics.free_heat_kw(pump, around.irradiance)
    yield physics.cop(pump, physics.flow_c(pump, around.air_c) - source_c)
    yield physics.cop(pump, pump.tank_flow_c - source_c)
    yield np.where(_now_or_soon(season, around.preheat_steps), physics.space_heat_capacity_kw(pump), 0.0)
    yield np.where(season, night * pump.setpoint_c, NO_LIMIT_C)
    yield _tank_thermostat_c(pump, clock)
    yield np.where(season, night * (pump.setpoint_c - TOLERANCE_K[pump.flexibility]), NO_LIMIT_C)


def _plant(heat_pump: HeatPump, step_h: float) -> Plant:
    house = physics.discrete_house(heat_pump, step_h)
    return Plant(
        house=house,
        modes=physics.room_modes(heat_pump, house),
        tank=physics.discrete_tank(heat_pump, step_h),
        setpoint_c=heat_pump.setpoint_c,
        tolerance_k=TOLERANCE_K[heat_pump.flexibility],
        mass_kwh_per_k=heat_pump.building.ci_kwh_per_k + heat_pump.building.ce_kwh_per_k,
        water_capacity_kw=heat_pump.hot_water_capacity_kw,
        step_h=step_h,
    )


def _numbers(nested: object) -> list[object]:
    return [number for part in nested for number in _numbers(part)] if isinstance(nested, tuple) else [nested]


def _echoes(house: House, steps: int) -> Floats:
    transition, left = np.array(house.transition), np.zeros((steps, 3))
    left[0, 0] = 1.0
    for k in range(1, steps):
        left[k] = left[k - 1] @ transition
    return np.column_stack([left, 1 / np.maximum(left @ house.heat_gain_k_per_kw, 1e-30)])


def _realigned(table: Floats) -> Floats:
    copy = aligned(*table.shape)
    copy[:] = table
    return copy


def initial_state(heat_pump: HeatPump, temp_air_c: float) -> State:
    house_c = physics.balanced_house_c(heat_pump, temp_air_c)
    tank_c = heat_pump.tank_min_c if heat_pump.initial_tank_c is None else heat_pump.initial_tank_c
    return State(house_c=house_c, tank_c=tank_c, reference_house_c=house_c, reference_tank_c=tank_c)


def _heating_season(heat_pump: HeatPump, around: Surroundings, state: State) -> Flags:
    """Decided once a day, so a day that is resumed keeps its verdict."""
    clock, season = around.clock, around.outlook_c <= heating_limit_c(heat_pump.building)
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
    return flags | np.append(flags, np.full(steps, flags[-1]))[steps:]


def _optional(frame: pd.DataFrame, name: str) -> Floats:
    return columns(frame, [name])[0] if name in frame else np.zeros(len(frame))


def _check_units(index: pd.Index, **series: Floats) -> None:
    for name, values in series.items():
        low, high, unit = PLAUSIBLE[name]
        if (outside := np.flatnonzero((values < low) | (values > high))).size:
            raise InputError(
                f"{name} is {values[outside[0]]:g} at {index[outside[0]]}; "
                f"give it in {unit}, between {low:g} and {high:g}."
            )
