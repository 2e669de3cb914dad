"""What the CVXPY statements of the battery and the car share: the tie-break and the call to HiGHS."""

from collections.abc import Mapping

import cvxpy as cp
import numpy as np

from micromodels import solving
from micromodels.storage.problem import TIE_EUR_PER_KWH
from micromodels.timeseries import Floats

_COST_SCALE = 1e5  # lifts the tie-break above the solver's tolerances
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


def minimise(cost_eur: cp.Expression, constraints: list[cp.Constraint]) -> cp.Problem:
    """The problem, scaled so that HiGHS sees the tie-break."""
    return cp.Problem(cp.Minimize(_COST_SCALE * cost_eur), constraints)


def tie_weights(executed: int, length: int) -> Floats:
    """The price of leaving the preferred move: it falls from step to step, so earlier steps choose first."""
    return TIE_EUR_PER_KWH * np.maximum(1 - np.arange(length) / executed, 0.0)


def solve(problem: cp.Problem, values: Mapping[str, Floats | float], *, once: bool) -> None:
    """Set the problem's parameters by name and solve it. One that is solved ``once`` is not precompiled."""
    for name, parameter in problem.param_dict.items():
        parameter.value = values[name]
    solving.solve(problem, "a storage window", _OPTIONS, ignore_dpp=once)
