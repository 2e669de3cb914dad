"""The study in ``studies/surrogates``: its params, where its results are, and the data that it holds out."""

from pathlib import Path
from typing import Literal, get_args

import pandas as pd
from pydantic import Field

from micromodels.errors import InputError
from pipeline import layout
from pipeline.fleet import learning
from pipeline.fleet.aggregation import aggregate
from pipeline.params.cases import Case
from pipeline.params.config import Params, ParamsFile
from pipeline.params.kinds import Name
from pipeline.runtime import files
from surrogates.rivals import Boosting, En4u, Stretches, Tft

ContenderName = Literal["default", "en4u", "tft", "boosting", "day_before"]
CONTENDERS: tuple[ContenderName, ...] = get_args(ContenderName)

PARAMS = Path("studies/surrogates/params.yaml")
RESULTS = layout.RESULTS / "comparison"
CASE_LIST = RESULTS / "held_out/cases.txt"
TABLES = RESULTS / "tables.md"


class Comparison(ParamsFile):
    PATH = PARAMS

    held_out: dict[Name, Case] = Field(default_factory=dict, description="The test cases if empty.")
    stretches: Stretches = Stretches()
    whole_period: tuple[ContenderName, ...] = ("default", "tft", "boosting", "day_before")
    en4u: En4u = En4u()
    tft: Tft = Tft()
    boosting: Boosting = Boosting()


def dispatch_path(model: str, case: str) -> Path:
    return CASE_LIST.parent / case / f"{model}.parquet"


def scores_path(contender: str) -> Path:
    return RESULTS / "scores" / f"{contender}.json"


def held_out_cases(params: Params, study: Comparison) -> list[str]:
    for name, case in study.held_out.items():
        params.check_unseen(f"{PARAMS}: held_out.{name}", case)
    if cases := list(study.held_out) or learning.case_names(params, "test"):
        return cases
    raise InputError(
        f"Nothing is held out. Give a case in {layout.PARAMS} the role 'test', or fill held_out in {PARAMS}."
    )


def held_out_fleets(model: str, params: Params, study: Comparison, year: int) -> list[pd.DataFrame]:
    path, adopters = dispatch_path if study.held_out else layout.dispatch, files.read_result(layout.ADOPTERS)
    means = (files.read_result(path(model, case)) for case in held_out_cases(params, study))
    return [aggregate(case, adopters[model].loc[year]) for case in means]
