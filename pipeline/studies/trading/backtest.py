"""Run one backtest, show its scores and write its files."""

from pathlib import Path

import pandas as pd

from markets.trading.stored import Agent, check_agent
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.runtime.console import say, show
from pipeline.studies.origins import span
from pipeline.studies.trading import page
from pipeline.studies.trading.cases import Backtest, Venue
from pipeline.studies.trading.outcome import Outcome, Run
from pipeline.studies.trading.params import RESULTS, TradingStudy

FILES = SCORES, SCHEDULES, CVAR, REPORT = "scores.csv", "schedules.csv", "monthly_cvar.csv", "report.html"


def run(params: Params, name: str) -> None:
    carry_out(choose("backtest", name, TradingStudy.load().backtests), params, RESULTS / "backtests" / name)


def agent_files(backtest: Backtest, params: Params) -> dict[Run, str]:
    """Where each trained agent is stored. That of the first seed has the strategy's name alone."""
    return {
        (name, params.seed + n): f"{name}-seed-{params.seed + n}.json" if n else f"{name}.json"
        for name in backtest.agents
        for n in range(backtest.seeds)
    }


def carry_out(backtest: Backtest, params: Params, folder: Path, stored: Agent | None = None) -> None:
    market, origin = Venue.of(backtest, params)
    if stored:
        check_agent(stored, market)
        learnt = span(pd.DatetimeIndex([stored.trained_from, stored.trained_until]))
        origin += f" The stored {stored.algorithm} learnt from {learnt}."
    folder.mkdir(parents=True, exist_ok=True)  # to fail before the work, if it does
    say(origin)
    outcome = Outcome.of(market, backtest, params, stored)
    show(page.as_text(page.summary(outcome)), page.describe(market.terms))
    files.write_csv(outcome.scores.reset_index(), folder / SCORES)
    schedules = pd.concat(outcome.schedules, names=["strategy"]).reset_index("strategy")
    files.write_csv(schedules, folder / SCHEDULES)
    written = [SCORES, SCHEDULES, REPORT]
    if outcome.cvar is not None:
        files.write_csv(outcome.cvar.reset_index(), folder / CVAR)
        written.append(CVAR)
    for key, name in agent_files(backtest, params).items():
        files.write_text(outcome.agents[key].model_dump_json() + "\n", folder / name)
        written.append(name)
    files.write_text(page.build(outcome, market.terms, origin).html(), folder / REPORT)
    say(f"Wrote {', '.join(written)} to {folder}.")
