"""A battery that trades, by rules, plans or agents, each scored against the optimum.

See docs/models/trading.md.
"""

from markets.trading.backtests import STRATEGIES, Tuning, backtest, optimum, train_agent
from markets.trading.battery import TradingBattery
from markets.trading.day_ahead import plan_day
from markets.trading.market import Market, Setup
from markets.trading.operation import Situation
from markets.trading.scores import monthly_cvar, score
from markets.trading.stored import Agent

__all__ = [
    "STRATEGIES",
    "Agent",
    "Market",
    "Setup",
    "Situation",
    "TradingBattery",
    "Tuning",
    "backtest",
    "monthly_cvar",
    "optimum",
    "plan_day",
    "score",
    "train_agent",
]
