"""Build one case's weather and prices."""

from pipeline import layout
from pipeline.fleet.cases import build_case
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.runtime import files


def run(params: Params, name: str) -> None:
    series = build_case(name, choose("case", name, params.cases), params)
    files.write_result(series, layout.case(name), **series.attrs)
