"""Solving the household's windows with HiGHS, with binaries only where they are needed."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any
from warnings import catch_warnings, filterwarnings

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from micromodels import solving
from micromodels.heat_pump.statement import ATTEMPTS, LONGEST_PARAMETRISED
from micromodels.household import meter
from micromodels.household.devices import Device
from micromodels.household.settings import Household
from micromodels.household.statement import COST_SCALE, Data, Programme, programme
from micromodels.parameters import Solver
from micromodels.pv_battery.meter import Site
from micromodels.timeseries import Floats

Flags = NDArray[np.bool_]

_NEGLIGIBLE_KW = 1e-7
_NEIGHBOURHOOD_HOURS = 2.0  # a conflict that is forbidden in one step tends to move to the next
_WORTH_COMPILING = 4  # windows of one shape, before it is parametrised
_GAP_EUR = 1e-4

# A search ends near the optimum or at a node limit, which unlike a time limit repeats from run to run.
_THOROUGH: dict[str, Any] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": _GAP_EUR * COST_SCALE,
    "mip_max_nodes": 5000,
    "mip_feasibility_tolerance": 1e-8,
}
_QUICK = _THOROUGH | {  # for a rolling horizon, which has hundreds of windows to get through
    "mip_max_nodes": 500,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}


class Planner:
    """Plans and carries out one window after another. ``gap_eur`` sums what searches left unproven."""

    def __init__(
        self, site: Site, household: Household, devices: Mapping[str, Device], solver: Solver
    ) -> None:
        self._household, self._devices, self._solver, self._hours = household, devices, solver, site.hours
        self._series = _meter_series(site, devices)
        self._seen: Counter[Hashable] = Counter()
        self._compiled: dict[Hashable, tuple[Programme, dict[str, Data]]] = {}
        self.gap_eur = 0.0

    def advance(self, start: int, stop: int, end: int) -> None:
        """Plan the steps ``start:end`` and carry out ``start:stop``."""
        data = {name: device.data(start, end) for name, device in self._devices.items()}
        data["meter"] = {name: values[start:end] for name, values in self._series.items()}
        rolling = stop - start < len(self._series["load"])
        search = _QUICK if rolling and self._solver == "fast" else _THOROUGH
        solved = self._plan(data, np.arange(start, end) < stop, search)
        self.gap_eur += _gap_eur(solved.problem)
        for name, device in self._devices.items():
            device.execute(data[name], [np.asarray(x.value) for x in solved.parts[name].plan], start, stop)

    def _plan(self, data: dict[str, Data], executed: Flags, search: dict[str, Any]) -> Programme:
        """Add binaries until no step that is carried out has a conflict. ``cvxpy`` starts with all."""
        buy, sell = data["meter"]["buy"], data["meter"]["sell"]
        binary = np.full(len(executed), self._solver == "cvxpy")
        tempting = (buy < 0) | (sell > buy)
        while True:
            convex = {"convex": 1.0 - binary} if binary.any() else {}
            solved = self._programme(data | {"meter": {**data["meter"], **convex}})
            _solve(solved.problem, search)
            conflicts = _conflicts(solved) & executed & ~binary
            if not conflicts.any():
                return solved
            binary |= executed & (tempting | self._around(conflicts & ~tempting))

    def _around(self, flags: Flags) -> Flags:
        reach = round(_NEIGHBOURHOOD_HOURS / self._hours)
        return np.convolve(flags, np.ones(2 * reach + 1))[reach : reach + len(flags)] > 0

    def _programme(self, data: dict[str, Data]) -> Programme:
        """Windows of a shape that keeps recurring share one parametrised programme."""
        values = [value for group in data.values() for value in group.values()]
        shape = tuple(value if isinstance(value, tuple) else np.shape(value) for value in values)
        self._seen[shape] += 1
        if self._seen[shape] < _WORTH_COMPILING or len(data["meter"]["load"]) > LONGEST_PARAMETRISED:
            return self._build(data)
        if shape not in self._compiled:
            symbols = {owner: _symbols(group) for owner, group in data.items()}
            self._compiled[shape] = self._build(symbols), symbols
        compiled, symbols = self._compiled[shape]
        for symbol, value in zip(
            (s for group in symbols.values() for s in group.values()), values, strict=True
        ):
            if isinstance(symbol, cp.Parameter):
                symbol.value = value
        return compiled

    def _build(self, data: Mapping[str, Data]) -> Programme:
        parts = {name: device.part(data[name]) for name, device in self._devices.items()}
        return programme(self._household, self._hours, data["meter"], parts)


def _meter_series(site: Site, devices: Mapping[str, Device]) -> dict[str, Floats]:
    """The meter's data. Its limits are as tight as the devices allow, which keeps a search short."""
    nothing, surplus = np.zeros_like(site.load_kw), meter.surplus_kw(site)
    taken = sum((device.most_taken_kw for device in devices.values()), nothing)
    given = sum((device.most_given_kw for device in devices.values()), nothing)
    spare = np.maximum(site.pv_kw + given - site.load_kw, 0.0)
    return {
        "load": site.load_kw,
        "pv": site.pv_kw,
        "buy": site.buy_eur_per_kwh,
        "sell": site.sell_eur_per_kwh,
        "surplus": surplus,
        "headroom": np.minimum(meter.headroom_kw(site), taken),
        "max_bought": site.load_kw + np.minimum(site.grid_limit_kw, taken),
        "max_sold": np.minimum(spare, site.feed_in_limit_kw),
        "max_given": given,
        "max_spare": spare,
    }


def _symbols(data: Data) -> Data:
    return {
        name: value if isinstance(value, tuple) else cp.Parameter(np.shape(value))
        for name, value in data.items()
    }


def _conflicts(solved: Programme) -> Flags:
    """The steps in which two exclusive flows coincide."""
    both = [np.minimum(np.asarray(pair.one.value), np.asarray(pair.other.value)) for pair in solved.exclusive]
    return np.max(both, axis=0) > _NEGLIGIBLE_KW


def _solve(problem: cp.Problem, search: dict[str, Any]) -> None:
    attempts = search, *(_THOROUGH | remedy for remedy in ATTEMPTS[1:])
    with catch_warnings():
        filterwarnings("ignore", "Solution may be inaccurate")  # CVXPY's word for the node limit
        solving.solve(problem, "a window of the household", *attempts, will_do=_has_plan, warm_start=False)


def _report(problem: cp.Problem) -> Any:
    return problem.solver_stats.extra_stats


def _has_plan(problem: cp.Problem) -> bool:
    cut_short = problem.status == cp.USER_LIMIT and problem.is_mixed_integer()
    return cut_short and bool(np.isfinite(_report(problem).objective_function_value))


def _gap_eur(problem: cp.Problem) -> float:
    """How much cheaper a plan could be, if the search was cut short."""
    if problem.status == cp.OPTIMAL:
        return 0.0
    return (_report(problem).objective_function_value - _report(problem).mip_dual_bound) / COST_SCALE
