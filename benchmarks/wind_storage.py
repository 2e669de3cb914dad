"""Approximate dynamic programming in the trading study's intraday case, against the discretised recursion."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from statistics import fmean

import numpy as np

from benchmarks.measuring import Options, Row, duration, on_cpu_clock
from markets.wind_storage import Grid, Learning, Problem, adp, make_policy, optimum, recursion, simulate
from markets.wind_storage.exact import Lattice
from markets.wind_storage.problem import Paths, Policy
from markets.wind_storage.scores import mean, share
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats
from pipeline import layout
from pipeline.params.config import Params
from pipeline.params.validation import load_yaml
from pipeline.studies.trading.params import PARAMS, TradingStudy
from pipeline.studies.trading.wind_storage.cases import read_history
from pipeline.studies.trading.wind_storage.outcome import simulated_problem

COURSES, SEEDS = 2000, 5
UNITS = 10
EFFORTS = {"default": Learning(), "two iterations": Learning(iterations=2)}
GRIDS = [
    Grid(prices=prices, winds=winds, sales=sales, levels=levels)
    for prices, winds, sales, levels in product((5, 7, 9, 13), (7, 11, 15, 21), (3, 4, 5, 6), (6, 11, 16))
]
SEARCH_BEYOND = 1.5
"""Work only roughly foretells time, so grids of up to this times the first match's work are tried too."""


def exact(options: Options) -> Iterator[Row]:
    lattice = Lattice.near(_problem(options), UNITS)
    problem, paths = lattice.problem, lattice.sample(COURSES, random_stream(0, "courses"))
    best, foresight = _profits(problem, paths, recursion.solve(*lattice)), optimum(problem, paths)
    profits = {"exact solution": best, "adp": _adp_profits(problem, paths, Learning())}
    for name in ("certainty-equivalent", "expected-value"):
        profits[name] = _profits(problem, paths, make_policy(name, problem, random_stream(0, "tuning")))
    for name, profit in profits.items():
        reached = share(profit, best)
        yield {
            "Policy": name,
            "Profit": "{:,.0f} ± {:.0f} EUR".format(*mean(profit)),
            "Of the exact solution": "{:.2%} ± {:.2%}".format(*reached),
            "Target": "97%" + ("" if reached.value >= 0.97 else ", **missed**") if name == "adp" else "",
            "Of perfect foresight": "{:.1%} ± {:.1%}".format(*share(profit, foresight)),
        }


def speed(options: Options) -> Iterator[Row]:
    """The recursion gets the quickest of all grids that earn as much, judged on the very same courses."""
    problem = _problem(options)
    paths = problem.sample(COURSES, random_stream(0, "courses"))
    tried: dict[Grid, tuple[Floats, float]] = {}
    for name, learning in EFFORTS.items():
        profit = _adp_profits(problem, paths, learning)
        grid = _quickest_match(problem, paths, profit, tried)
        learn = partial(adp.learn, problem, learning, random_stream(0, "timing"))
        solve = partial(recursion.solve, problem, grid)
        adp_s, grid_s = _race(learn, solve)
        decide_s = _race(*(partial(simulate, problem, make(), paths) for make in (learn, solve)))
        near_s = min((s for eur, s in tried.values() if eur.mean() >= 0.99 * profit.mean()), default=np.nan)
        yield {
            "ADP's effort": name,
            "ADP": duration(adp_s),
            "Grid": f"{grid.prices} prices, {grid.winds} winds, {grid.sales} sales, {grid.levels} levels",
            "Recursion": duration(grid_s),
            "Its profit over ADP's": "{:+.2%} ± {:.2%}".format(*share(tried[grid][0] - profit, profit)),
            "Ratio": f"{grid_s / adp_s:.1f}x",
            "Target": "10x" + ("" if grid_s >= 10 * adp_s else ", **missed**"),
            "Recursion for 99 % of that profit": duration(near_s),
            "Following a day": " and ".join(duration(seconds / COURSES) for seconds in decide_s),
        }


def _problem(options: Options) -> Problem:
    case = load_yaml(TradingStudy, layout.shipped(PARAMS)).wind_storage["intraday"]
    case = case.model_copy(update={name: path for name, path in options._asdict().items() if path})
    return simulated_problem(case, read_history(case, load_yaml(Params, layout.shipped(layout.PARAMS))))


def _profits(problem: Problem, paths: Paths, policy: Policy) -> Floats:
    return simulate(problem, policy, paths).profit_eur.sum(axis=1)


def _adp_profits(problem: Problem, paths: Paths, learning: Learning) -> Floats:
    """Of each course, as the mean over several seeds of learning."""
    policies = (adp.learn(problem, learning, random_stream(seed, "learning")) for seed in range(SEEDS))
    return np.mean([_profits(problem, paths, policy) for policy in policies], axis=0)


def _quickest_match(
    problem: Problem, paths: Paths, profit: Floats, tried: dict[Grid, tuple[Floats, float]]
) -> Grid:
    """A grid matches unless it earns significantly less. If none does, the finest stands in."""
    recursion.solve(problem, GRIDS[0])  # compiles
    matches: list[Grid] = []
    for grid in sorted(GRIDS, key=_work):
        if matches and _work(grid) > SEARCH_BEYOND * _work(matches[0]):
            break
        if grid not in tried:
            policy, seconds = on_cpu_clock(partial(recursion.solve, problem, grid))
            tried[grid] = _profits(problem, paths, policy), seconds
        lead = mean(tried[grid][0] - profit)
        if lead.value + lead.margin >= 0:
            matches.append(grid)
    return min(matches or GRIDS[-1:], key=lambda grid: tried[grid][1])


def _work(grid: Grid) -> int:
    return grid.prices * grid.winds * grid.levels * grid.sales**4


def _race(*works: Callable[[], object]) -> list[float]:
    """The mean CPU seconds of each, taking turns so that all meet the same load on the machine."""
    rounds = [[on_cpu_clock(work)[1] for work in works] for _ in range(SEEDS)]
    return [fmean(seconds) for seconds in zip(*rounds, strict=True)]
