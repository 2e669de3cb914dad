"""The one way to have HiGHS solve a CVXPY problem, and to say that it found no optimum."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from micromodels.errors import SolverError

if TYPE_CHECKING:
    import cvxpy as cp


def solve(
    problem: "cp.Problem",
    what: str,
    *attempts: Mapping[str, Any],
    will_do: Callable[["cp.Problem"], bool] = lambda _: False,
    **cvxpy_options: bool,
) -> None:
    """Try each set of HiGHS's options in turn, until the result is optimal or ``will_do``."""
    import cvxpy as cp  # takes a second, which the direct callers of HiGHS are spared

    for options in attempts or ({},):
        try:
            problem.solve(solver=cp.HIGHS, highs_options=dict(options), **cvxpy_options)
        except (cp.SolverError, ValueError) as error:  # the latter for a status that CVXPY does not know
            outcome = str(error)
        else:
            if problem.status == cp.OPTIMAL or will_do(problem):
                return
            outcome = problem.status
    raise no_optimum(what, outcome)


def no_optimum(what: str, outcome: str) -> SolverError:
    return SolverError(f"HiGHS found no optimum of {what} ({outcome}). Check the inputs' values and units.")
