"""Validate the comparison's params before any rival trains, and list the held-out cases."""

from pipeline.params.config import Params
from pipeline.runtime import files
from pipeline.runtime.extras import require_extra
from pipeline.studies.surrogates import comparison


def run(params: Params) -> None:
    cases = comparison.held_out_cases(params, comparison.Comparison.load())
    require_tft()
    files.write_text("".join(f"{case}\n" for case in cases), comparison.CASE_LIST)


def require_tft() -> None:
    require_extra("tft", "pytorch_forecasting", "The Temporal Fusion Transformer")
