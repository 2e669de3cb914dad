"""The calls to HiGHS. Each starts from a fresh solver, so its result depends on its arguments alone."""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from micromodels.errors import SolverError
from micromodels.solving import no_optimum
from micromodels.timeseries import Floats

Basis = NDArray[np.int8]
"""HiGHS's status of each variable, and then of each row."""

_LOWER, _BASIC, _UPPER, _FREE = range(4)
_STATUSES = np.array([highspy.HighsBasisStatus(status) for status in range(4)], object)
_DEVEX = 1  # steepest-edge weights for a given basis take longer than the few pivots that follow


@dataclass(frozen=True)
class Model:
    """min cost·v  such that  lower ≤ (v, matrix·v) ≤ upper."""

    cost: Floats
    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    def extended(self, cost: Floats, rows: sparse.csr_array, lower: Floats, upper: Floats) -> "Model":
        """With more variables, then more rows. The bounds are those of both, in that order."""
        old, new = self.cost.size, cost.size
        matrix = sparse.csr_array(
            (self.matrix.data, self.matrix.indices, self.matrix.indptr), (self.matrix.shape[0], old + new)
        )
        lower, upper = (
            np.concatenate([before[:old], added[:new], before[old:], added[new:]])
            for before, added in ((self.lower, lower), (self.upper, upper))
        )
        return Model(np.append(self.cost, cost), sparse.vstack([matrix, rows], format="csr"), lower, upper)


class LinearOptimum(NamedTuple):
    cost: float
    values: Floats
    duals: Floats
    """Of the variables' bounds, and then of the rows."""
    basis: Basis
    pivots: int


class IntegerOptimum(NamedTuple):
    cost: float
    values: Floats
    bound: float
    """No solution costs less."""


def solve_linear(model: Model, basis: Basis | None = None) -> LinearOptimum:
    """``basis`` is a warm start from a model of the same shape, or with fewer rows at its end."""
    highs = _loaded(model, np.zeros(model.cost.size, bool))
    if basis is not None:
        _start_from(highs, basis, model)
    highs.run()
    if basis is not None and highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return solve_linear(model)
    _demand_optimum(highs)
    solution, info = highs.getSolution(), highs.getInfo()
    values, duals = np.array(solution.col_value), np.array(solution.col_dual + solution.row_dual)
    final = _basis(highs, model, values)
    return LinearOptimum(info.objective_function_value, values, duals, final, info.simplex_iteration_count)


def solve_integer(model: Model, integer: NDArray[np.bool_], gap: float) -> IntegerOptimum:
    """``integer`` marks the first variables. ``gap`` is relative."""
    highs = _loaded(model, np.pad(integer, (0, model.cost.size - integer.size)))
    highs.setOptionValue("mip_rel_gap", gap)
    highs.run()
    _demand_optimum(highs)
    info = highs.getInfo()
    bound = info.mip_dual_bound if integer.any() else info.objective_function_value
    return IntegerOptimum(info.objective_function_value, np.array(highs.getSolution().col_value), bound)


def _loaded(model: Model, integer: NDArray[np.bool_]) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    matrix, (rows, columns) = model.matrix, model.matrix.shape
    status = highs.passModel(
        *(columns, rows, matrix.nnz, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0),
        *(model.cost, model.lower[:columns], model.upper[:columns]),
        *(model.lower[columns:], model.upper[columns:]),
        *(matrix.indptr, matrix.indices, matrix.data, integer.astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Check the units of very large costs and capacities.")
    return highs


def _start_from(highs: highspy.Highs, basis: Basis, model: Model) -> None:
    statuses = _STATUSES[np.pad(basis, (0, model.lower.size - basis.size), constant_values=_BASIC)].tolist()
    start = highspy.HighsBasis()
    start.col_status, start.row_status = statuses[: model.cost.size], statuses[model.cost.size :]
    start.alien = False
    highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    highs.setBasis(start)


def _basis(highs: highspy.Highs, model: Model, values: Floats) -> Basis:
    """What ``getBasis`` tells, without a Python object for every variable."""
    levels = np.concatenate([values, model.matrix @ values])
    basis = np.where(model.upper - levels < levels - model.lower, _UPPER, _LOWER).astype(np.int8)
    basis[np.isinf(model.lower) & np.isinf(model.upper)] = _FREE
    if model.matrix.nnz:
        _, basic = highs.getBasicVariables()  # type: ignore[attr-defined]
        basis[np.where(basic < 0, values.size - 1 - basic, basic)] = _BASIC
    else:
        basis[values.size :] = _BASIC
    return basis


def _demand_optimum(highs: highspy.Highs) -> None:
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise no_optimum("a programme of the expansion", highs.modelStatusToString(status))
