"""The most that a plant could earn if it knew its course of price and wind beforehand."""

import numpy as np
import pandas as pd

from markets.wind_storage.problem import Paths, Problem
from markets.wind_storage.simulation import prices
from micromodels import pv_battery, solving
from micromodels.parameters import Solver
from micromodels.timeseries import Floats
from micromodels.units import KILO_PER_MEGA


def optimum(problem: Problem, paths: Paths, solver: Solver = "fast") -> Floats:
    """The most that each course could earn, with the stores free to hold energy back. No policy earns more.

    Where the price exceeds the penalty, all that the grid takes is sold, and a delivery saves the penalty.
    Elsewhere just what is delivered is sold. So

        profit = sum of  grid max(price - penalty, 0) + clip(price, 0, penalty) delivered + hydrogen

    Args:
        problem: From ``Problem.over``.
        paths: From ``Problem.sample``.
        solver: ``fast`` takes the storage kernel for a battery alone, and the linear programme where there is
            self-discharge or hydrogen. ``cvxpy`` always takes the programme.

    Returns:
        The profit of each course, in EUR.

    Raises:
        SolverError: If the programme has no certified optimum.
    """
    price, penalty = prices(problem, paths)
    unbacked = problem.most_mwh * np.maximum(price - penalty, 0.0).sum(axis=1)
    stores = problem.stores
    fits_kernel = (stores.retention == 1 or not stores.battery) and not stores.electrolyser
    best = _by_kernel if solver == "fast" and fits_kernel else _by_statement
    outputs = problem.output_mwh(paths.wind_score[:, 1:])
    return unbacked + [best(problem, *course) for course in zip(price.clip(0, penalty), outputs, strict=True)]


def _by_kernel(problem: Problem, worth: Floats, output: Floats) -> float:
    """The plant is a household without load, whose battery may not charge from the grid."""
    stores, to_kw = problem.stores, KILO_PER_MEGA / problem.hours
    battery = pv_battery.Battery(
        capacity_kwh=stores.battery * KILO_PER_MEGA,
        power_kw=stores.battery_flow * to_kw,
        charge_efficiency=stores.efficiency,
        discharge_efficiency=stores.efficiency,
        grid_charging=False,
        feed_in_limit_kw=problem.most_mwh * to_kw,
    )
    series = np.column_stack(
        [np.zeros_like(output), output * to_kw, worth / KILO_PER_MEGA, worth / KILO_PER_MEGA]
    )
    frame = pd.DataFrame(series, problem.index, ["load_kw", "pv_kw", "buy_eur_per_kwh", "sell_eur_per_kwh"])
    return -pv_battery.optimise(frame, battery, horizon_hours="all")["cost_eur"].sum()


def _by_statement(problem: Problem, worth: Floats, output: Floats) -> float:
    import cvxpy as cp

    stores = problem.stores
    limits = (stores.battery_flow, stores.battery_flow, stores.electrolyser, stores.fuel_cell)
    charged, drawn, split, generated = (cp.Variable(len(output), bounds=[0, limit]) for limit in limits)
    delivered = cp.Variable(len(output), bounds=[0, problem.most_mwh])
    battery, tank = (cp.Variable(len(output) + 1, bounds=[0, size]) for size in (stores.battery, stores.tank))
    made = stores.electrolyser_efficiency * split - generated / stores.fuel_cell_efficiency
    constraints = [
        delivered + charged + split <= output + drawn + generated,
        battery[1:]
        == stores.retention * battery[:-1] + stores.efficiency * charged - drawn / stores.efficiency,
        tank[1:] <= tank[:-1] + made,
        battery[0] == 0,
        tank[0] == 0,
    ]
    profit = worth @ delivered + problem.market.hydrogen_eur_per_mwh * cp.sum(made)
    programme = cp.Problem(cp.Maximize(profit), constraints)
    solving.solve(programme, "the wind plant's perfect foresight")
    return programme.value
