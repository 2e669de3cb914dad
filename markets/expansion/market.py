"""A portfolio on the day-ahead market: the system cost and the capacity duals of every year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from markets.day_ahead import PowerSystem, clear
from markets.expansion.investment import Portfolio
from markets.expansion.problem import EUR_PER_MEUR, HOURS_PER_YEAR, Problem
from markets.expansion.sddp import Map
from micromodels.timeseries import Floats, step_hours
from micromodels.units import MW_PER_GW


class MarketYear(NamedTuple):
    """Money is discounted."""

    cost_meur: Floats
    """By node."""
    slope_meur_per_gw: Floats
    """By asset: minus the expected capacity dual."""
    unserved_gwh: float


class _Task(NamedTuple):
    frame: pd.DataFrame
    expected: PowerSystem
    nodes: Sequence[PowerSystem]
    probabilities: Floats
    discount: float


def run_market(problem: Problem, portfolio: Portfolio, map_: Map = map) -> list[MarketYear]:
    """Clear every hour of every year at each node's prices. The market is one zone, whatever the grid."""
    prices, tasks = problem.prices, []
    for year, capacity_mw in enumerate(portfolio.capacity_gw * MW_PER_GW):
        expected, *nodes = (
            problem.system(node, capacity_mw) for node in (prices.expected(year), *prices.nodes[year])
        )
        tasks.append(
            _Task(
                problem.frames[year], expected, nodes, prices.tree.probabilities[year], problem.discount[year]
            )
        )
    return list(map_(_clear_year, tasks))


def _clear_year(task: _Task) -> MarketYear:
    """The stores, which take most of the time, trade once: at the expected fuel and CO2 prices.

    With their schedule fixed, they no longer set prices. So the duals are those of the market in which they
    trade, plus what each node's prices change in the market in which they do not.
    """
    traded, stores = clear(task.frame, task.expected), list(task.expected.stores)
    frame = task.frame.assign(demand_mw=task.frame["demand_mw"] - traded.output_mw[stores].sum(axis=1))
    fixed, *nodes = (
        clear(frame, system.model_copy(update={"stores": {}})) for system in (task.expected, *task.nodes)
    )
    changes = [node.capacity_duals_eur_per_mw - fixed.capacity_duals_eur_per_mw for node in nodes]
    duals = traded.capacity_duals_eur_per_mw.to_numpy() + np.pad(
        task.probabilities @ np.array(changes), (0, len(stores))
    )
    to_meur = task.discount * HOURS_PER_YEAR / (len(frame) * step_hours(frame.index)) / EUR_PER_MEUR
    return MarketYear(
        cost_meur=to_meur * np.array([node.system_cost_eur for node in nodes]),
        slope_meur_per_gw=-to_meur * MW_PER_GW * duals,
        unserved_gwh=HOURS_PER_YEAR * traded.steps["unserved_mw"].mean() / MW_PER_GW,
    )
