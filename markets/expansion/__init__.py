"""Which plants and stores to build and retire, under uncertain fuel and CO2 prices.

See docs/models/expansion.md.
"""

from markets.expansion.benders import Stopping
from markets.expansion.investment import Portfolio
from markets.expansion.periods import Periods, Sampling
from markets.expansion.planning import Plan, Planner, plan_at_once
from markets.expansion.prices import PriceTree, Uncertainty
from markets.expansion.problem import Asset, Economy, Line, Problem

__all__ = [
    "Asset",
    "Economy",
    "Line",
    "Periods",
    "Plan",
    "Planner",
    "Portfolio",
    "PriceTree",
    "Problem",
    "Sampling",
    "Stopping",
    "Uncertainty",
    "plan_at_once",
]
