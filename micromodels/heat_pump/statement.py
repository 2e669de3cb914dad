"""The linear programme of one window, stated in CVXPY."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from micromodels import solving
from micromodels.heat_pump.conditions import Plant
from micromodels.heat_pump.window import Window
from micromodels.timeseries import Floats

LONGEST_PARAMETRISED = 500  # steps; beyond it CVXPY compiles parameters more slowly than constants

# HiGHS's presolve substitutes along the chain of temperatures, which now and then ruins the precision.
ATTEMPTS: tuple[dict[str, Any], ...] = (
    {},
    {"presolve": "off"},
    {"presolve": "off", "solver": "ipm", "dual_feasibility_tolerance": 1e-7},
)


@dataclass(frozen=True)
class Block:
    """The heat pump without its meter: add a supply for ``power_kw``, and its cost to ``penalty_eur``."""

    plan_kw: cp.Variable
    """Electricity for space heat (column 0) and hot water (column 1)."""
    power_kw: cp.Expression
    constraints: list[cp.Constraint]
    penalty_eur: cp.Expression


def block(plant: Plant, window: Window) -> Block:
    """House, tank and comfort.

    T[t]  = A T[t-1] + b COP[t] Ps[t] + drive[t]              0 <= Ps <= Ps_max
    Tw[t] = a Tw[t-1] + g COPw[t] Pw[t] + drive_w[t]          0 <= Pw <= Pw_max
    Ti_min - s <= Ti <= Ti_max + s                            s >= 0
    Tw_min - sw <= Tw <= Tw_max + sw                          sw >= 0
    penalty = dt sum(rho (s + sw) + tie_break (Ps + Pw)) + sum over days of rho_day |dt sum(Ti) - target|
    """
    steps, dt = window.space_cop.shape[0], plant.step_h
    nodes = 3 if plant.house.heat_gain_k_per_kw[2] else 2
    transition = np.array(plant.house.transition)[:nodes, :nodes]
    heat_gain = np.array(plant.house.heat_gain_k_per_kw)[:nodes]

    plan_kw = cp.Variable((steps, 2), nonneg=True)
    house_c, tank_c = cp.Variable((steps + 1, nodes)), cp.Variable(steps + 1)
    room_slack_k, tank_slack_k = cp.Variable(steps, nonneg=True), cp.Variable(steps, nonneg=True)
    day_slack_kh = cp.Variable(len(window.day_stops), nonneg=True)
    space_kw, water_kw, indoor_c = plan_kw[:, 0], plan_kw[:, 1], house_c[1:, 0]
    heating_k = cp.outer(cp.multiply(window.space_cop, space_kw), heat_gain)
    charging_k = plant.tank.gain_k_per_kw * cp.multiply(window.water_cop, water_kw)
    days = zip([0, *window.day_stops], window.day_stops, strict=False)
    day_kh = dt * cp.hstack([cp.sum(indoor_c[start:stop]) for start, stop in days])

    constraints = [
        house_c[0] == window.house_start_c[:nodes],
        house_c[1:] == house_c[:-1] @ transition.T + heating_k + window.house_drive_k[:, :nodes],
        tank_c[0] == window.tank_start_c,
        tank_c[1:] == plant.tank.decay * tank_c[:-1] + charging_k + window.tank_drive_k,
        space_kw <= window.space_max_kw,
        water_kw <= window.water_max_kw,
        indoor_c >= window.indoor_min_c - room_slack_k,
        indoor_c <= window.indoor_max_c + room_slack_k,
        tank_c[1:] >= window.tank_min_c - tank_slack_k,
        tank_c[1:] <= window.tank_max_c + tank_slack_k,
        day_kh >= window.day_target_kh - day_slack_kh,
        day_kh <= window.day_target_kh + day_slack_kh,
    ]
    penalty_eur = (
        dt * window.discomfort_eur_per_kh * cp.sum(room_slack_k + tank_slack_k)
        + window.day_penalty_eur_per_kh @ day_slack_kh
        + dt * window.tie_break_eur_per_kwh @ (space_kw + water_kw)
    )
    return Block(plan_kw, space_kw + water_kw, constraints, penalty_eur)


def programme(plant: Plant, window: Window) -> tuple[cp.Problem, cp.Variable]:
    """Minimise dt sum(price grid + sell pv) + penalty, where grid + pv = Ps + Pw."""
    pump = block(plant, window)
    grid_kw, pv_kw = (
        cp.Variable(pump.power_kw.shape, nonneg=True),
        cp.Variable(pump.power_kw.shape, nonneg=True),
    )
    supply = [grid_kw + pv_kw == pump.power_kw, grid_kw <= window.grid_limit_kw, pv_kw <= window.pv_kw]
    cost_eur = plant.step_h * (window.price_eur_per_kwh @ grid_kw + window.sell_eur_per_kwh @ pv_kw)
    return cp.Problem(cp.Minimize(cost_eur + pump.penalty_eur), pump.constraints + supply), pump.plan_kw


class CvxpyPlanner:
    """Solves windows with HiGHS. Windows whose days are laid out alike share one parametrised programme."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._programmes: dict[tuple[int, ...], tuple[cp.Problem, cp.Variable]] = {}

    def __call__(self, window: Window) -> Floats:
        """The optimal plan in kW."""
        problem, plan_kw = self._programme(window)
        # At HiGHS's usual 1e-7 the tie-break would be lost; only absurd prices need that much room.
        tolerance = min(max(1e-13 * window.discomfort_eur_per_kh, 1e-10), 1e-7)
        attempts = ({"dual_feasibility_tolerance": tolerance} | options for options in ATTEMPTS)
        solving.solve(problem, "a heat-pump window for the building's RC values", *attempts, warm_start=False)
        return np.ascontiguousarray(plan_kw.value, dtype=np.float64)

    def _programme(self, window: Window) -> tuple[cp.Problem, cp.Variable]:
        layout = tuple(window.day_stops)
        if layout[-1] > LONGEST_PARAMETRISED:
            return programme(self._plant, window)
        data = {name: np.asarray(value) for name, value in window._asdict().items() if name != "day_stops"}
        if layout not in self._programmes:
            symbols: dict[str, Any] = {name: cp.Parameter(value.shape, name) for name, value in data.items()}
            self._programmes[layout] = programme(self._plant, window._replace(**symbols))
        for name, parameter in self._programmes[layout][0].param_dict.items():
            parameter.value = data[name]
        return self._programmes[layout]
