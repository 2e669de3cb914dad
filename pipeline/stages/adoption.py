"""Fit the diffusion curves, test them on the past, and count the adopters of each type."""

from micromodels.adoption import adopters, adoption_paths, backtest
from pipeline import layout
from pipeline.params import tables
from pipeline.params.config import Params
from pipeline.runtime import files


def run(params: Params) -> None:
    history, types, diffusion = tables.adoption_history(), tables.household_types(), params.adoption
    files.write_result(adopters(history, types, diffusion), layout.ADOPTERS)
    files.write_result(adoption_paths(history, types, diffusion, params.seed), layout.ADOPTION_PATHS)
    files.write_result(backtest(history, diffusion, params.seed), layout.ADOPTION_BACKTEST)
