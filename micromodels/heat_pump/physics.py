"""House, tank and heat pump as equations, discretised exactly for inputs that are constant over a step."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from micromodels.heat_pump.building import (
    floor_capacity_kwh_per_k,
    floor_resistance_k_per_kw,
    radiator_flow_c,
)
from micromodels.heat_pump.settings import HeatPump
from micromodels.timeseries import Floats

Triple = tuple[float, float, float]

WATER_KWH_PER_LITRE_K = 4.186 / 3600
TANK_ROOM_C = 15.0  # an unheated cellar
LOWEST_FLOW_C = 25.0
FLOOR_BASE_FLOW_C = 30.0  # the room plus the drop from the water to the screed
BRINE_MEAN_C, BRINE_SWING_K, BRINE_COLDEST_DAY = 6.0, 4.0, 45

# Staffell et al. (2012), as PyPSA-Eur quotes them: the quadratic in the lift, and its lowest valid lift.
COP_FITS = {"air": ((0.000630, -0.121, 6.81), 15.0), "ground": ((0.000734, -0.150, 8.77), 20.0)}
HIGHEST_LIFT_K = 90.0  # the fits end at 60 K and keep falling up to here, where the COP is about 1


class House(NamedTuple):
    """T[t] = transition T[t-1] + heat_gain Q[t] + drive[t], for T = (room, envelope, floor).

    drive[t] = air_gain Ta[t] + free_gain (Ai I[t] + Qg)
    """

    transition: tuple[Triple, Triple, Triple]
    heat_gain_k_per_kw: Triple
    air_gain: Triple
    free_gain_k_per_kw: Triple


class Tank(NamedTuple):
    """Tw[t] = decay Tw[t-1] + gain (Qw[t] - draw[t]) + drift."""

    decay: float
    gain_k_per_kw: float
    drift_k: float
    tap_c: float
    min_c: float
    max_c: float


def house_equations(heat_pump: HeatPump) -> tuple[Floats, Floats]:
    """A and B of dT/dt = A T + B (Q, Ta, Ai I + Qg).

    3R2C   Ci dTi/dt = (Te - Ti)/Rie + (Ta - Ti)/Ria + Ai I + Qg + Q
           Ce dTe/dt = (Ti - Te)/Rie + (Ta - Te)/Rea
    4R3C   Ch dTh/dt = (Ti - Th)/Rih + Q, and (Th - Ti)/Rih replaces Q above

    In the 3R2C network the floor is cut off and keeps its initial temperature.
    """
    building, floor = heat_pump.building, heat_pump.network == "4R3C"
    ie, ea, ia = 1 / building.rie_k_per_kw, 1 / building.rea_k_per_kw, building.direct_loss_kw_per_k
    ih = floor / floor_resistance_k_per_kw(building)
    conductance = np.array([[-ie - ia - ih, ie, ih], [ie, -ie - ea, 0], [ih, 0, -ih]])
    inputs = np.array([[not floor, ia, 1], [0, ea, 0], [floor, 0, 0]])
    capacity = _capacities_kwh_per_k(heat_pump)[:, None]
    return conductance / capacity, inputs / capacity


def discrete_house(heat_pump: HeatPump, step_h: float) -> House:
    """exp([[A, B], [0, 0]] dt) = [[transition, gains], [0, I]]."""
    both = np.zeros((6, 6))
    both[:3, :3], both[:3, 3:] = house_equations(heat_pump)
    exponential = expm(both * step_h)
    first, second, third = (_triple(row) for row in exponential[:3])
    heat, air, free = (_triple(column) for column in exponential[:3, 3:].T)
    return House((first, second, third), heat, air, free)


def free_heat_kw(heat_pump: HeatPump, irradiance_w_per_m2: Floats) -> Floats:
    """Ai I + Qg."""
    building = heat_pump.building
    return (building.ai_m2 * irradiance_w_per_m2 + building.gains_w_per_m2 * building.area_m2) / 1e3


def room_modes(heat_pump: HeatPump, house: House) -> tuple[Triple, Triple]:
    """Decays and gains of three parts x[t] = decay x[t-1] + gain Q[t] that add up to what Q warms the room.

    They are the eigenvalues of the transition, which the roots of the capacities make symmetric.
    """
    root = np.sqrt(_capacities_kwh_per_k(heat_pump))
    decay, shapes = np.linalg.eigh(root[:, None] * np.array(house.transition) / root)
    return _triple(decay), _triple(shapes[0] / root[0] * (shapes.T @ (root * house.heat_gain_k_per_kw)))


def _capacities_kwh_per_k(heat_pump: HeatPump) -> Floats:
    building = heat_pump.building
    return np.array([building.ci_kwh_per_k, building.ce_kwh_per_k, floor_capacity_kwh_per_k(building)])


def discrete_tank(heat_pump: HeatPump, step_h: float) -> Tank:
    """Cw dTw/dt = Qw - draw - U (Tw - Tcellar), fully mixed."""
    loss_kw_per_k = heat_pump.tank_loss_w_per_k / 1e3
    lost = float(-np.expm1(-step_h * loss_kw_per_k / (heat_pump.tank_litres * WATER_KWH_PER_LITRE_K)))
    limits = heat_pump.tap_c, heat_pump.tank_min_c, heat_pump.tank_max_c
    return Tank(1 - lost, lost / loss_kw_per_k, lost * TANK_ROOM_C, *limits)


def balanced_house_c(heat_pump: HeatPump, temp_air_c: float) -> Triple:
    """The initial temperatures: as set, or else in the steady state between the room and the outside."""
    building = heat_pump.building
    indoor = heat_pump.setpoint_c if heat_pump.initial_indoor_c is None else heat_pump.initial_indoor_c
    drop_k = max(indoor - temp_air_c, 0.0)
    envelope = indoor - drop_k * building.rie_k_per_kw / (building.rie_k_per_kw + building.rea_k_per_kw)
    floor = indoor + drop_k * building.heat_loss_kw_per_k * floor_resistance_k_per_kw(building)
    return (
        indoor,
        envelope if heat_pump.initial_envelope_c is None else heat_pump.initial_envelope_c,
        floor if heat_pump.initial_floor_c is None else heat_pump.initial_floor_c,
    )


def cop(heat_pump: HeatPump, lift_k: Floats) -> Floats:
    """COP = cop_factor (a lift^2 + b lift + c), where the lift is the flow less the source temperature."""
    (a, b, c), lowest_lift_k = COP_FITS[heat_pump.source]
    lift_k = np.clip(lift_k, lowest_lift_k, HIGHEST_LIFT_K)
    return heat_pump.cop_factor * (a * lift_k**2 + b * lift_k + c)


def source_c(heat_pump: HeatPump, temp_air_c: Floats, day_of_year: Floats) -> Floats:
    """The outdoor air, or brine that follows the seasons."""
    if heat_pump.source == "air":
        return temp_air_c
    return BRINE_MEAN_C - BRINE_SWING_K * np.cos(2 * np.pi * (day_of_year - BRINE_COLDEST_DAY) / 365)


def flow_c(heat_pump: HeatPump, temp_air_c: Floats) -> Floats:
    """The heating curve: a straight line from the design day to an outdoor temperature at the set-point."""
    outdoor_c = [heat_pump.design_outdoor_c, heat_pump.setpoint_c]
    return np.interp(temp_air_c, outdoor_c, [_design_flow_c(heat_pump), LOWEST_FLOW_C])


def space_heat_capacity_kw(heat_pump: HeatPump) -> float:
    """The most electricity that a heat pump draws for space heat.

        P = oversizing · heat loss · (setpoint_c − design_outdoor_c) / COP of the design day

    Args:
        heat_pump: The pump with its house.

    Returns:
        P in kW, or the pump's own `space_heat_capacity_kw` if that is set.
    """
    if heat_pump.space_heat_capacity_kw is not None:
        return heat_pump.space_heat_capacity_kw
    coldest_c = source_c(heat_pump, np.array(heat_pump.design_outdoor_c), np.array(BRINE_COLDEST_DAY))
    design_cop = float(cop(heat_pump, _design_flow_c(heat_pump) - coldest_c))
    return heat_pump.oversizing * _design_load_kw(heat_pump) / design_cop


def _design_load_kw(heat_pump: HeatPump) -> float:
    return heat_pump.building.heat_loss_kw_per_k * (heat_pump.setpoint_c - heat_pump.design_outdoor_c)


def _design_flow_c(heat_pump: HeatPump) -> float:
    building = heat_pump.building
    if heat_pump.network == "3R2C" or building.design_flow_c:
        return radiator_flow_c(building)
    floor_flow_c = FLOOR_BASE_FLOW_C + _design_load_kw(heat_pump) * floor_resistance_k_per_kw(building)
    return min(floor_flow_c, radiator_flow_c(building))


def _triple(values: Floats) -> Triple:
    return float(values[0]), float(values[1]), float(values[2])
