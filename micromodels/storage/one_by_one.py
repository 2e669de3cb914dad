"""Batches for the solvers that take one household at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from micromodels.lanes import LANES, abreast
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats


def lane_by_lane(solve: Callable[[Callable[[Any], Any]], Floats], like: Floats) -> Floats:
    """``solve`` gets a function that picks its household's part of an array, a tuple or settings."""
    if like.ndim == 1:
        return solve(lambda whole: whole)
    return abreast([solve(partial(_part, lane)) for lane in range(LANES)])


def _part(lane: int, whole: Any) -> Any:
    if isinstance(whole, np.ndarray):
        return whole[..., lane].copy() if whole.ndim > 1 else float(whole[lane])
    if isinstance(whole, Parameters):
        return whole.model_copy(update={name: _part(lane, value) for name, value in whole})
    return type(whole)(*(_part(lane, each) for each in whole)) if hasattr(whole, "_fields") else whole
