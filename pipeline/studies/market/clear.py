"""The runs of one part of the study."""

from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.studies.market.inputs import Inputs
from pipeline.studies.market.parts import PARTS, answer
from pipeline.studies.market.settings import RESULTS, load_settings


def run(params: Params, part: str) -> None:
    choose("part", part, PARTS)
    answer([part], Inputs(load_settings(), params)).write(RESULTS / "runs" / part)
