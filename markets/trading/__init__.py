"""A battery that trades, by rules, plans or agents, each scored against the optimum. See docs/models/trading.md."""

from markets.trading.backtests import STRATEGIES, Tuning, backtest, optimum
from markets.trading.battery import TradingBattery
from markets.trading.day_ahead import plan_day
from markets.trading.market import Market, Setup
from markets.trading.operation import Situation
from markets.trading.scores import monthly_cvar, score

__all__ = [
    "STRATEGIES",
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
]
