"""Rolling-horizon dispatch: the quick scan where it can decide, dynamic programming elsewhere."""

import numpy as np

from micromodels.buffers import blank
from micromodels.storage import backward, scan
from micromodels.storage.problem import Storage, Windows
from micromodels.timeseries import Floats


def dispatch(storage: Storage, windows: Windows, *, grid_levels: int = 0) -> Floats:
    """The level at the end of each step, for one store or for one in each lane.

    The result is exact, unless ``grid_levels`` confines the cost-to-go to that many evenly spaced levels.
    """
    levels = np.full((windows.steps + 1, *storage.lowest_kwh.shape[1:]), np.nan)
    levels[0] = storage.initial_kwh
    convex_until, step = blank(*storage.lowest_kwh.shape), 0
    storage = storage._replace(initial_kwh=0.0)  # a number in any case, which spares a second compilation
    scan.find_convex(storage, convex_until)
    while step < windows.steps:
        if not grid_levels:
            step = scan.advance(storage, windows, convex_until, levels, step)
        if step < windows.steps:
            stop, end = windows.span(step)
            plan = backward.plan if levels.ndim == 1 else backward.plan_lanes
            plan(storage, levels, step, stop, end, grid_levels)
            step = stop if grid_levels else step + 1
    return levels[1:]
