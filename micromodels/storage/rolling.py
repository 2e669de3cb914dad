"""Rolling-horizon dispatch: the quick scan where it can decide, dynamic programming elsewhere."""

import numpy as np

from micromodels.buffers import blank
from micromodels.storage import backward, scan
from micromodels.storage.problem import Storage, Windows
from micromodels.timeseries import Floats


def dispatch(storage: Storage, windows: Windows, *, grid_levels: int = 0) -> Floats:
    """The cheapest levels of a store over a rolling horizon.

    While the steps' costs are convex, the first move depends only on the level at which a stored kWh is worth
    the current price. One forward scan finds that level, and stops as soon as the store would run full or
    empty. If it meets a non-convex step before that, the window is solved by dynamic programming on the exact
    piecewise linear cost-to-go, which is much slower.

    The non-convex problem contains the knapsack problem. To bound the work, a cost-to-go with more than 1,000
    corners is interpolated on 500 levels. The schedule then stays feasible, but is no longer certain to be
    optimal.

    Args:
        storage: The store's limits and costs, for one store or for one in each lane.
        windows: When it is planned, and how far ahead.
        grid_levels: If not 0, the cost-to-go is known on only this many evenly spaced levels and interpolated
            between them. Moves stay continuous, but the result is not exact.

    Returns:
        The level in kWh at the end of each step, shaped like `storage.lowest_kwh`.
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
