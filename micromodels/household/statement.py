"""One window of the household in CVXPY, with binaries in every step: the reference for the fast path."""

from typing import Any, NamedTuple
from warnings import catch_warnings, filterwarnings

import cvxpy as cp
import numpy as np

from micromodels import solving
from micromodels.heat_pump import statement as heat_statement
from micromodels.household.search import THOROUGH, Solved
from micromodels.household.window import COST_SCALE, Meter, Store, Window
from micromodels.timeseries import Floats


class _Part(NamedTuple):
    series: dict[str, cp.Expression]
    cost_eur: Any
    constraints: list[cp.Constraint]


def solve(window: Window, seconds: float) -> Solved | None:
    """The best plan found. None if the time ran out before there was any."""
    parts = [_store(name, store) for name, store in window.stores.items()]
    if window.heat:
        block = heat_statement.block(window.heat.plant, window.heat.terms)
        uses = {"space": block.plan_kw[:, 0], "water": block.plan_kw[:, 1]}
        parts.append(_Part(uses, block.penalty_eur, block.constraints))
    series = {name: each for part in parts for name, each in part.series.items()}
    parts.append(_meter(window, series))
    cost = cp.Minimize(COST_SCALE * sum(part.cost_eur for part in parts))
    problem = cp.Problem(cost, [constraint for part in parts for constraint in part.constraints])
    attempts = (THOROUGH | remedy | {"time_limit": seconds} for remedy in heat_statement.ATTEMPTS)
    with catch_warnings():
        filterwarnings("ignore", "Solution may be inaccurate")  # CVXPY's word for a limit of nodes or time
        solving.solve(problem, "a window of the household", *attempts, will_do=_cut_short, warm_start=False)
    report: Any = problem.solver_stats.extra_stats
    gap = report.objective_function_value - report.mip_dual_bound if _cut_short(problem) else 0.0
    if not np.isfinite(gap):
        return None
    return Solved(
        {name: np.asarray(x.value) for name, x in (series | parts[-1].series).items()}, gap / COST_SCALE
    )


def _cut_short(problem: cp.Problem) -> bool:
    return problem.status == cp.USER_LIMIT


def _store(name: str, store: Store) -> _Part:
    """stored[t] = stored[t-1] + in[t] kwh_per_kw_in - out[t] kwh_per_kw_out - drain[t] + lack[t]

    in out = 0,        in = 0 or in >= least_in,        stored >= wanted - short
    """
    steps = len(store.drain_kwh)
    charge, discharge, lack, short = (cp.Variable(steps, nonneg=True) for _ in range(4))
    stored, charging = cp.Variable(steps + 1), cp.Variable(steps, boolean=True)
    move = store.kwh_per_kw_in * charge - store.kwh_per_kw_out * discharge - store.drain_kwh + lack
    constraints = [
        stored[0] == store.initial_kwh,
        stored[1:] == stored[:-1] + move,
        stored[1:] >= store.lowest_kwh,
        stored[1:] <= store.highest_kwh,
        stored[1:] >= store.wanted_kwh - short,
        lack <= store.most_lack_kwh,
        charge >= store.least_in_kw * charging,
        charge <= cp.multiply(store.most_in_kw, charging),
        discharge <= cp.multiply(store.most_out_kw, 1 - charging),
    ]
    cost = store.in_eur_per_kw @ charge + store.out_eur_per_kw @ discharge + store.lack_eur_per_kwh @ lack
    cost += store.short_eur_per_kwh * cp.sum(short) - store.end_eur_per_kwh * stored[-1]
    series = {"in": charge, "out": discharge, "stored": stored[1:], "lack": lack}
    return _Part({f"{name}.{key}": each for key, each in series.items()}, cost, constraints)


def _meter(window: Window, flows: dict[str, cp.Expression]) -> _Part:
    """bought - sold = load - unmet - pv + curtailed + devices,        bought sold = 0

    no grid charging    bought <= load + demand
    no export           a store rests unless all that the stores give <= load + demand - pv
    hybrid inverter     |pv - curtailed - battery| <= inverter
    power price         bought <= its month's peak
    """
    meter, nothing = window.meter, cp.Constant(np.zeros_like(window.meter.load_kw))
    bought, sold, curtailed, unmet = (cp.Variable(nothing.size, nonneg=True) for _ in range(4))
    peak = cp.Variable(len(meter.peak_so_far_kw))
    taken = [f"{name}.in" for name in window.stores if name != "battery"] + ["space", "water"]
    demand = sum(flows.get(name, nothing) for name in taken) + meter.thermostat_kw
    given = sum((flows[f"{name}.out"] for name in window.stores), nothing)
    devices = demand + flows.get("battery.in", nothing) - given
    constraints = [
        bought - sold == meter.load_kw - unmet - meter.pv_kw + curtailed + devices,
        curtailed <= meter.pv_kw,
        unmet <= meter.most_unmet_kw,
        devices <= np.minimum(meter.most_devices_kw, 1e6),
        *_either(bought, meter.most_bought_kw, sold, meter.most_sold_kw),
        bought <= peak[meter.month],
        peak >= meter.peak_so_far_kw,
    ]
    if not meter.grid_charging:
        constraints.append(bought <= meter.load_kw + demand)
    if meter.inverter_kw is not None:
        through = meter.pv_kw - curtailed - flows["battery.in"] + flows["battery.out"]
        constraints += [through <= meter.inverter_kw, through >= -meter.inverter_kw]
    spare = meter.pv_kw + given - meter.load_kw - demand
    for name, store in window.stores.items():
        if not store.may_export:
            constraints += _either(
                flows[f"{name}.out"], store.most_out_kw, spare, meter.most_spare_kw.clip(0)
            )
    cost = _bill_eur(meter, bought, sold, peak) + meter.curtailed_eur_per_kw * cp.sum(curtailed)
    return _Part({"bought": bought, "sold": sold}, cost + meter.unmet_eur_per_kw * cp.sum(unmet), constraints)


def _bill_eur(meter: Meter, bought: cp.Variable, sold: cp.Variable, peak: cp.Variable) -> cp.Expression:
    return (
        meter.bought_eur_per_kw @ bought + meter.sold_eur_per_kw @ sold + meter.peak_eur_per_kw * cp.sum(peak)
    )


def _either(
    one: cp.Expression, one_max: Floats, other: cp.Expression, other_max: Floats
) -> list[cp.Constraint]:
    first = cp.Variable(one.size, boolean=True)
    return [one <= cp.multiply(one_max, first), other <= cp.multiply(other_max, 1 - first)]
