"""Wind power with storage, sold ahead of delivery under uncertainty. See docs/models/wind-storage.md."""

from markets.wind_storage.foresight import optimum
from markets.wind_storage.policies import make_policy
from markets.wind_storage.problem import Problem, State
from markets.wind_storage.process import Process
from markets.wind_storage.scores import score
from markets.wind_storage.settings import Grid, Learning, Market, Plant
from markets.wind_storage.simulation import simulate

__all__ = [
    "Grid",
    "Learning",
    "Market",
    "Plant",
    "Problem",
    "Process",
    "State",
    "make_policy",
    "optimum",
    "score",
    "simulate",
]
