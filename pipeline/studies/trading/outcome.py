"""Every strategy of a backtest with every seed, beside the optimum and the site without a battery."""

from functools import partial
from typing import Any, NamedTuple, Self

import pandas as pd

from markets import trading
from markets.trading.backtests import depends_on_seed, without_battery
from pipeline.params.config import Params
from pipeline.runtime.parallel import run_all
from pipeline.studies.trading.cases import Backtest

OPTIMUM, NO_BATTERY = "optimum", "no battery"
Run = tuple[str, int]


class Outcome(NamedTuple):
    scores: pd.DataFrame
    """By strategy and seed."""
    schedules: dict[str, pd.DataFrame]
    """With the first seed."""
    cvar: pd.DataFrame | None
    """A park's, by month and strategy, as the mean over seeds."""

    @classmethod
    def of(cls, market: trading.Market, backtest: Backtest, params: Params) -> Self:
        runs: list[Run] = [(OPTIMUM, params.seed)]
        for name in backtest.strategies:
            runs += [
                (name, params.seed + n) for n in range(backtest.seeds if depends_on_seed(market, name) else 1)
            ]
        work = partial(_schedule, market, backtest)
        schedules = dict(zip(runs, run_all(work, runs, params.parallel, "Backtests"), strict=True))
        if market.terms.mode != "arbitrage":
            schedules[NO_BATTERY, params.seed] = without_battery(market)
        scores = {run: trading.score(schedule, schedules[runs[0]]) for run, schedule in schedules.items()}
        return cls(
            pd.DataFrame(scores).T.rename_axis(["strategy", "seed"]),
            {name: schedule for (name, seed), schedule in schedules.items() if seed == params.seed},
            _cvar(schedules) if market.terms.mode == "park" else None,
        )


def _schedule(market: trading.Market, tuning: trading.Tuning, run: tuple[Any, int]) -> pd.DataFrame:
    name, seed = run
    return trading.optimum(market) if name == OPTIMUM else trading.backtest(market, name, tuning, seed)


def _cvar(schedules: dict[Run, pd.DataFrame]) -> pd.DataFrame:
    by_run = pd.DataFrame({run: trading.monthly_cvar(schedule) for run, schedule in schedules.items()})
    return by_run.T.groupby(level=0, sort=False).mean().T
