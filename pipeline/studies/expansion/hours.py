"""The demand and the yields of every planned year, in the weather of the plans and in those of their test."""

from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.studies.expansion import demand
from pipeline.studies.expansion.settings import HOURS, Settings


def run(params: Params) -> None:
    settings = Settings.load()
    planned, others = demand.weathers(settings, params)
    files.write_result(demand.table([planned, *others], settings), HOURS)
