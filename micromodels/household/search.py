"""Solving window after window with HiGHS: the linear programme, a dive, then binaries if need be."""

import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from micromodels.household.matrices import Choice, Linear, Matrices, add_ceilings
from micromodels.household.programme import Programme, programme
from micromodels.household.window import COST_SCALE, Flags, Plan, Window
from micromodels.solving import no_optimum
from micromodels.timeseries import Floats

GAP_EUR = 1e-4
_NEGLIGIBLE_KW = 1e-6
_NEIGHBOURHOOD_HOURS = 2.0  # a conflict that is forbidden in one step tends to move to the next

# A search ends near the optimum or at a node limit, which unlike a time limit repeats from run to run.
THOROUGH: dict[str, Any] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": GAP_EUR * COST_SCALE / 2,
    "mip_max_nodes": 5000,
    "mip_feasibility_tolerance": 1e-8,
}
QUICK = THOROUGH | {  # for a rolling horizon, which has hundreds of windows to get through
    "mip_max_nodes": 50,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}
SIMPLEX: dict[str, Any] = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
REMEDIES: tuple[dict[str, Any], ...] = ({"presolve": "off"}, {}, {"presolve": "off", "solver": "ipm"})

_STATUS = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], dtype=object)


class Solved(NamedTuple):
    plan: Plan
    gap_eur: float
    """How much cheaper a plan could be, if the search was cut short."""


class _Point(NamedTuple):
    x: Floats
    eur: float


class _Basis(NamedTuple):
    start: int
    matrices: Matrices
    columns: Flags
    rows: Flags


class Search:
    """Each linear programme starts from the basis of the one before, moved on in time."""

    def __init__(self, hours: float) -> None:
        self._highs: Any = _highs(SIMPLEX)  # its type stubs are incomplete
        self._last: _Basis | None = None
        self._day, self._reach = max(1, round(24 / hours)), round(_NEIGHBOURHOOD_HOURS / hours)

    def solve(
        self, window: Window, start: int, executed: int, options: dict[str, Any] | None, seconds: float
    ) -> Solved:
        """A plan with no conflict in its first ``executed`` steps. Without ``options``, the first will do."""
        deadline, built = time.monotonic() + seconds, programme(window)
        carried_out = np.arange(built.matrices.steps) < executed
        relaxed = self._relaxed(built.matrices, start)
        found = self._tightened(built, relaxed, carried_out)
        if (best := self._dive(built, found, carried_out)) is None:
            built.matrices.hand_to(self._highs)
            best = self._dive(built, found, carried_out, cautious=True)
        bound = found.eur
        if options or best is None:
            best, bound = self._search(built, found, best, carried_out, options or QUICK, deadline)
        if best is None:
            raise no_optimum("a window of the household", "no plan without opposed flows")
        return Solved(built.plan(best.x), best.eur - bound if best.eur - bound > GAP_EUR else 0.0)

    def _search(
        self,
        built: Programme,
        found: _Point,
        best: _Point | None,
        carried_out: Flags,
        options: dict[str, Any],
        deadline: float,
    ) -> tuple[_Point | None, float]:
        """Add binaries until the best plan meets the bound. Returns both."""
        binary, bound = [np.zeros_like(carried_out) for _ in built.choices], found.eur
        while best is None or (best.eur - bound > GAP_EUR and time.monotonic() < deadline):
            if not self._widen(binary, built, found.x, carried_out):
                break
            left_s = max(deadline - time.monotonic(), 0.0) if best else np.inf
            mixed, proven = _branch(built, binary, best, options | {"time_limit": left_s})
            if mixed is None:
                break
            bound, found, settled = max(bound, proven), mixed, self._settle(built, mixed, binary, carried_out)
            best = min(filter(None, (best, settled)), key=lambda point: point.eur, default=None)
            if best and mixed.eur - proven > GAP_EUR:  # cut short, as a wider search would be too
                break
        return best, bound

    def _tightened(self, built: Programme, point: _Point, carried_out: Flags) -> _Point:
        """Cut each choice that has a conflict down to its convex hull, which raises the bound."""
        for number, choice in enumerate(built.choices):
            if (_conflicts(choice, point.x) & carried_out).any():
                hull = choice.hull().at(carried_out & (np.asarray(choice.one_max) > 0))
                built.matrices.require(f"hull {number}", -np.inf, hull, 0.0)
                add_ceilings(self._highs, hull)
                point = _run(self._highs) or point
        return point

    def _relaxed(self, matrices: Matrices, start: int) -> _Point:
        matrices.hand_to(self._highs)
        if self._last:
            self._highs.setBasis(self._moved(self._last, matrices, start))
        if (point := _run(self._highs)) is None:
            return self._afresh(matrices)
        basic = np.asarray(self._highs.getBasicVariables()[1])
        columns, rows = np.zeros(matrices.width, bool), np.zeros(matrices.height, bool)
        columns[basic[basic >= 0]], rows[-1 - basic[basic < 0]] = True, True
        self._last = _Basis(start, matrices.copy(), columns, rows)
        return point

    def _afresh(self, matrices: Matrices) -> _Point:
        """The chains of temperatures now and then ruin a basis's precision."""
        for options in REMEDIES:
            matrices.hand_to(highs := _highs(options))
            if point := _run(highs):
                self._highs.setBasis(highs.getBasis())
                return point
        raise no_optimum("a window of the household", highs.modelStatusToString(highs.getModelStatus()))

    def _moved(self, last: _Basis, matrices: Matrices, start: int) -> highspy.HighsBasis:
        """Each step takes the status that it had, and a new step that of the same time a day before."""
        source = np.arange(matrices.steps) + start - last.start
        beyond = np.maximum(source - last.matrices.steps + self._day, 0) // self._day
        source = np.maximum(source - beyond * self._day, 0)
        basis = highspy.HighsBasis()
        basis.col_status = _statuses(
            matrices.columns, last.matrices.columns, last.columns, last, source, False
        )
        basis.row_status = _statuses(matrices.rows, last.matrices.rows, last.rows, last, source, True)
        return basis

    def _dive(
        self, built: Programme, point: _Point | None, carried_out: Flags, cautious: bool = False
    ) -> _Point | None:
        """Hold the lesser side of each conflict at zero, and solve again until there is none."""
        while point:
            conflicts = [(c, at) for c in built.choices if (at := _conflicts(c, point.x) & carried_out).any()]
            if not conflicts:
                break
            for choice, at in conflicts:
                self._hold(choice, at, point.x, cautious and choice.may_rest)
            point = _run(self._highs)
        return point

    def _hold(self, choice: Choice, at: Flags, x: Floats, rest: bool = False) -> None:
        one_rests = rest | (choice.one.value(x) <= choice.other.value(x))
        for side, steps in ((choice.one, at & one_rests), (choice.other, at & ~one_rests)):
            if steps.any():
                add_ceilings(self._highs, side.at(steps))

    def _settle(
        self, built: Programme, mixed: _Point, binary: list[Flags], carried_out: Flags
    ) -> _Point | None:
        """Keep what the binaries chose, and dive in the other steps."""
        built.matrices.hand_to(self._highs)
        for choice, at in zip(built.choices, binary, strict=True):
            self._hold(choice, at, mixed.x)
        return self._dive(built, _run(self._highs), carried_out)

    def _widen(self, binary: list[Flags], built: Programme, x: Floats, carried_out: Flags) -> bool:
        """Give binaries to the steps that have a conflict, and to those that it would move to."""
        found = [_conflicts(c, x) & carried_out & ~has for c, has in zip(built.choices, binary, strict=True)]
        if not any(at.any() for at in found):
            return False
        for choice, has, at in zip(built.choices, binary, found, strict=True):
            near = np.convolve(at & ~np.asarray(choice.tempting), np.ones(2 * self._reach + 1))
            near = near[self._reach : self._reach + len(at)] > 0
            possible = (np.asarray(choice.one_max) > 0) & (np.asarray(choice.other_max) > 0)
            has |= carried_out & possible & (near | choice.tempting)
        return True


def _statuses(
    blocks: dict[str, slice], old: dict[str, slice], was_basic: Flags, last: _Basis, source: Any, new: bool
) -> list[highspy.HighsBasisStatus]:
    """``new`` is whether a block that the last window lacked is basic. HiGHS repairs what does not fit."""
    parts = []
    for name, block in blocks.items():
        size, before = block.stop - block.start, was_basic[old[name]] if name in old else np.array([new])
        by_step = size == len(source) and len(before) == last.matrices.steps
        parts.append(before[source] if by_step else np.full(size, before[-1]))
    return _STATUS[np.concatenate(parts).astype(np.intp)].tolist()


def _conflicts(choice: Choice, x: Floats) -> Flags:
    return np.minimum(choice.one.value(x), choice.other.value(x)) > _NEGLIGIBLE_KW


def _branch(
    built: Programme, binary: list[Flags], best: _Point | None, options: dict[str, Any]
) -> tuple[_Point | None, float]:
    """The best point with binaries in the given steps, and a bound on the cost of any."""
    matrices, width, highs = built.matrices.copy(), built.matrices.width, _highs(options)
    for number, (choice, at) in enumerate(zip(built.choices, binary, strict=True)):
        if at.any():
            first = matrices.variable(f"first {number}", 0.0, 1.0, size=int(at.sum()))
            one_max, other_max = (
                Linear((), most).at(at).constant for most in (choice.one_max, choice.other_max)
            )
            matrices.require(f"one {number}", -np.inf, choice.one.at(at) - first * one_max, 0.0)
            matrices.require(f"other {number}", -np.inf, choice.other.at(at) + first * other_max, other_max)
    matrices.hand_to(highs, width)
    if best:
        firsts = [
            (c.one.value(best.x) > _NEGLIGIBLE_KW)[at] for c, at in zip(built.choices, binary, strict=True)
        ]
        known = np.concatenate([best.x, *firsts], dtype=np.float64)
        highs.setSolution(len(known), np.arange(len(known), dtype=np.int32), known)
    highs.run()
    report = highs.getInfo()
    if report.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return None, -np.inf
    point = _Point(
        np.array(highs.getSolution().col_value)[:width], report.objective_function_value / COST_SCALE
    )
    return point, report.mip_dual_bound / COST_SCALE


def _highs(options: dict[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False} | options).items():
        highs.setOptionValue(name, value)
    return highs


def _run(highs: highspy.Highs) -> _Point | None:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return _Point(np.array(highs.getSolution().col_value), highs.getObjectiveValue() / COST_SCALE)
