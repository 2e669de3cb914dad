"""Run one backtest, show its scores and write its files."""

from pathlib import Path

import pandas as pd

from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.runtime.console import say, show
from pipeline.studies.trading import page
from pipeline.studies.trading.cases import Backtest, Venue
from pipeline.studies.trading.outcome import Outcome
from pipeline.studies.trading.params import RESULTS, TradingStudy

FILES = SCORES, SCHEDULES, CVAR, REPORT = "scores.csv", "schedules.csv", "monthly_cvar.csv", "report.html"


def run(params: Params, name: str) -> None:
    carry_out(choose("backtest", name, TradingStudy.load().backtests), params, RESULTS / "backtests" / name)


def carry_out(backtest: Backtest, params: Params, folder: Path) -> None:
    market, origin = Venue.of(backtest, params)
    folder.mkdir(parents=True, exist_ok=True)  # to fail before the work, if it does
    say(origin)
    outcome = Outcome.of(market, backtest, params)
    show(page.as_text(page.summary(outcome)), page.describe(market.terms))
    files.write_csv(outcome.scores.reset_index(), folder / SCORES)
    schedules = pd.concat(outcome.schedules, names=["strategy"]).reset_index("strategy")
    files.write_csv(schedules, folder / SCHEDULES)
    written = [SCORES, SCHEDULES, REPORT]
    if outcome.cvar is not None:
        files.write_csv(outcome.cvar.reset_index(), folder / CVAR)
        written.append(CVAR)
    files.write_text(page.build(outcome, market.terms, origin).html(), folder / REPORT)
    say(f"Wrote {', '.join(written)} to {folder}.")
