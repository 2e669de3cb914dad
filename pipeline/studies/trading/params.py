"""The schema of ``studies/trading/params.yaml``, and where the study's results are."""

from pathlib import Path

from pydantic import Field

from pipeline import layout
from pipeline.params.config import ParamsFile
from pipeline.params.kinds import Name
from pipeline.studies.trading.cases import Backtest
from pipeline.studies.trading.wind_storage.cases import WindCase

PARAMS = Path("studies/trading/params.yaml")
RESULTS = layout.RESULTS / "trading"


class TradingStudy(ParamsFile):
    PATH = PARAMS

    backtests: dict[Name, Backtest] = Field(default_factory=dict)
    wind_storage: dict[Name, WindCase] = Field(default_factory=dict)
