"""Validate the study's params, and that what they name is there, before any backtest runs."""

from micromodels.errors import InputError
from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.studies.trading.params import PARAMS, RESULTS, TradingStudy


def run(params: Params) -> None:
    study = TradingStudy.load()
    for section in ("backtests", "wind_storage"):
        for name, case in getattr(study, section).items():
            if missing := [path for path in case.files if not path.is_file()]:
                raise InputError(f"{PARAMS}: {section}.{name} names {missing[0]}, but there is no such file.")
    files.write_text("The params are valid.\n", RESULTS / "checked.txt")
