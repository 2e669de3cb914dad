"""Every strategy of a backtest with every seed, beside the optimum and the site without a battery."""

from functools import partial
from typing import Any, NamedTuple, Self

import pandas as pd

from markets import trading
from markets.trading.backtests import AGENTS, depends_on_seed, without_battery
from markets.trading.stored import strategy_of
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
    agents: dict[Run, trading.Agent]
    """Those that were trained for it."""

    @classmethod
    def of(
        cls, market: trading.Market, backtest: Backtest, params: Params, stored: trading.Agent | None = None
    ) -> Self:
        runs: list[Run] = [(OPTIMUM, params.seed)]
        for name in backtest.strategies:
            runs += [
                (name, params.seed + n) for n in range(backtest.seeds if depends_on_seed(market, name) else 1)
            ]
        if stored:
            seeds = backtest.seeds if depends_on_seed(market, "mpc") else 1  # both read the whole forecast
            runs += [(f"stored {stored.algorithm}", params.seed + n) for n in range(seeds)]
        work = partial(_schedule, market, backtest, stored)
        done = dict(zip(runs, run_all(work, runs, params.parallel, "Backtests"), strict=True))
        schedules = {run: schedule for run, (schedule, _) in done.items()}
        if market.terms.mode != "arbitrage":
            schedules[NO_BATTERY, params.seed] = without_battery(market)
        scores = {run: trading.score(schedule, schedules[runs[0]]) for run, schedule in schedules.items()}
        return cls(
            pd.DataFrame(scores).T.rename_axis(["strategy", "seed"]),
            {name: schedule for (name, seed), schedule in schedules.items() if seed == params.seed},
            _cvar(schedules) if market.terms.mode == "park" else None,
            {run: agent for run, (_, agent) in done.items() if agent},
        )


def _schedule(
    market: trading.Market, tuning: trading.Tuning, stored: trading.Agent | None, run: tuple[Any, int]
) -> tuple[pd.DataFrame, trading.Agent | None]:
    """With the agent, if the run trains one."""
    name, seed = run
    if name == OPTIMUM:
        return trading.optimum(market), None
    trained = trading.train_agent(market, name, tuning, seed) if name in AGENTS else None
    agent = trained if name in trading.STRATEGIES else stored
    strategy = strategy_of(agent, market.terms) if agent else name
    return trading.backtest(market, strategy, tuning, seed), trained


def _cvar(schedules: dict[Run, pd.DataFrame]) -> pd.DataFrame:
    by_run = pd.DataFrame({run: trading.monthly_cvar(schedule) for run, schedule in schedules.items()})
    return by_run.T.groupby(level=0, sort=False).mean().T
