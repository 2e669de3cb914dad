"""The runs of one part of the study."""

from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.studies.market.inputs import Inputs
from pipeline.studies.market.parts import PARTS, answer
from pipeline.studies.market.settings import RESULTS, Settings


def run(params: Params, part: str) -> None:
    choose("part", part, PARTS)
    answer([part], Inputs(Settings.load(), params)).write(RESULTS / "runs" / part)
