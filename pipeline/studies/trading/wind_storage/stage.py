"""Run one case of wind with storage, show its scores and write its files."""

from pathlib import Path

import pandas as pd

from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files
from pipeline.runtime.console import say, show
from pipeline.studies.trading.params import RESULTS, TradingStudy
from pipeline.studies.trading.wind_storage import page
from pipeline.studies.trading.wind_storage.cases import WindCase, origin, read_history
from pipeline.studies.trading.wind_storage.outcome import Outcome

FILES = SCORES, SCHEDULES, REPORT = "scores.csv", "schedules.csv", "report.html"


def run(params: Params, name: str) -> None:
    carry_out(choose("case", name, TradingStudy.load().wind_storage), params, RESULTS / "wind_storage" / name)


def carry_out(case: WindCase, params: Params, folder: Path) -> None:
    history = read_history(case, params)
    folder.mkdir(parents=True, exist_ok=True)  # to fail before the work, if it does
    say(f"{page.describe(case)}. {origin(case, history)}")
    outcome = Outcome.of(case, history, params)
    say(page.describe_process(outcome.process))
    scores, schedules, keys = {}, {}, ["course", "policy"]
    for course, trial in outcome.trials.items():
        show(page.summary(trial), page.title(course, trial, case))
        scores[course], schedules[course] = trial.scores, pd.concat(trial.schedules)
    files.write_csv(pd.concat(scores, names=["course"]).reset_index(), folder / SCORES)
    files.write_csv(pd.concat(schedules, names=[*keys, None]).reset_index(keys), folder / SCHEDULES)
    files.write_text(page.build(case, outcome, origin(case, history)).html(), folder / REPORT)
    say(f"Wrote {', '.join(FILES)} to {folder}.")
