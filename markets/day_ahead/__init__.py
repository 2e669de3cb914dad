"""A day-ahead market with plants, stores and household fleets: a compact stand-in for AMIRIS.

See docs/models/market.md.
"""

from markets.day_ahead.clearing import Clearing, clear
from markets.day_ahead.duals import capacity_duals
from markets.day_ahead.feedback import Fleet, Iteration, Pass, iterate
from markets.day_ahead.system import Fuel, Plant, PowerSystem, Store

__all__ = [
    "Clearing",
    "Fleet",
    "Fuel",
    "Iteration",
    "Pass",
    "Plant",
    "PowerSystem",
    "Store",
    "capacity_duals",
    "clear",
    "iterate",
]
