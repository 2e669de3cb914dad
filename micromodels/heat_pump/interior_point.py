"""Mehrotra's predictor-corrector method for the programme of ``hinges``.

Each row has a violation v = sign y - bound, split as v = excess - slack, and a dual between zero and its
penalty, with spare = penalty - dual. The method follows slack dual = excess spare = mu down to zero.
A hard row is one whose excess stays zero. A row that a lane lacks has zeros throughout, and they stay.

The lanes iterate together. One that is ready for its certificate stands still until all are, so each takes
the very steps that it would take alone. For that the rows are summed in strict floating point: a compiler
that is free to reorder would round by a row's place in the list, which the other lanes shift.
"""

from typing import NamedTuple

import numpy as np

from micromodels.compiling import exact, exact_inlined
from micromodels.heat_pump import hinges as h
from micromodels.heat_pump import riccati as r
from micromodels.heat_pump.conditions import numbered
from micromodels.heat_pump.hinges import ACCEPTED_GAP, KINDS, SIGN, SIGNAL, SOFT, Programme
from micromodels.heat_pump.riccati import DAY_SUM, INDOOR, POWER, SPACE, TANK, WATER
from micromodels.lanes import at, put, some, spread, where
from micromodels.timeseries import Floats

# The search aims far below the gap that the cost needs, so that the tie-break decides the schedule.
AIMED_GAP = 1e-9  # as a share of the window's cost at full power
MOST_ITERATIONS = 200
MOST_CERTIFICATES = 6

TO_BOUNDARY = 0.999
DAMPING_K = 1e-7  # keeps a row's weight under penalty / DAMPING_K; beyond it rounding would steer the duals
START_SHARE, START_SLACK_K = 0.2, 5.0  # starting from the last window's plan saves no more iterations
TINY = 1e-100

# The iterate, what follows from it, and its direction: each by kind, step and lane.
FIELDS = 11
DUAL, SPARE, SLACK, EXCESS, VIOLATION, WEIGHT, PER_DUAL, PER_SPARE, D_DUAL, D_SLACK, D_EXCESS = numbered(
    FIELDS
)
# The report, by lanes. The certificate writes the first two.
LAST_EUR, LAST_GAP_EUR, WANTED, COST_EUR, GAP_EUR, CERTIFIED, ITERATIONS = numbered(7)
_SIGNALS = np.array([SPACE, INDOOR, DAY_SUM, WATER, TANK, POWER])  # the house's own three come first


class Workspace(NamedTuple):
    point: Floats
    duals: Floats
    """``point[DUAL]``."""
    factors: Floats
    weights: Floats
    """By signal, step and lane, like the next three."""
    gradient: Floats
    centring: Floats
    """What the gradient gains with each unit of mu."""
    move: Floats
    """The direction of the signals."""
    controls: Floats
    plan_kw: Floats
    """The best plan found."""
    report: Floats


def search(programme: Programme, work: Workspace, joint: bool) -> None:
    """Plan the lanes that the report marks as ``WANTED``, and report on them.

    Unless ``joint``, the search covers the house alone, and the tank keeps the controls and duals it has.
    """
    work.controls[: 1 + joint] = START_SHARE
    start(programme, work, joint)
    follow(programme, work, joint)


@exact
def start(programme: Programme, work: Workspace, joint: bool) -> None:
    """A well-centred point at the controls, which need not be feasible."""
    system, point = programme.system, work.point
    mu = 0.2 * _full_power_eur(system, joint) + 5 * at(programme.traits, h.UNAVOIDABLE_EUR)
    mu /= system.steps  # the factors above save a few iterations
    for t in range(system.steps):
        for control in range(2):
            put(work.move, (control, t), at(work.controls, (control, t)))
    r.respond(system, work.move)
    for kind in range(0 if joint else h.SPACE_LOW, KINDS):
        for i in range(programme.counts[kind]):
            t = at(programme.places, (kind, i))
            rho = at(programme.penalty, (kind, t))
            violation = SIGN[kind] * at(work.move, (SIGNAL[kind], t)) - at(programme.bound, (kind, t))
            dual = min(mu / max(abs(violation), START_SLACK_K if SOFT[kind] else 0.5), rho / 2)
            put(point, (VIOLATION, kind, t), violation)
            put(point, (DUAL, kind, t), dual)
            put(point, (SLACK, kind, t), where(rho > 0, mu / max(dual, TINY), 0.0))
            if SOFT[kind]:
                put(point, (SPARE, kind, t), rho - dual)
                put(point, (EXCESS, kind, t), where(rho > 0, mu / max(rho - dual, TINY), 0.0))


@exact
def follow(programme: Programme, work: Workspace, joint: bool) -> None:
    """Iterate until each wanted lane has the gap aimed at, or has had its share of certificates."""
    report, system = work.report, programme.system
    aimed_eur = min(AIMED_GAP * _full_power_eur(system, joint), ACCEPTED_GAP)
    unsettled, iterations, certificates = at(report, WANTED) > 0, spread(0.0), 0
    put(report, GAP_EUR, where(unsettled, np.inf, at(report, GAP_EUR)))
    primal = dual = spread(0.0)
    while True:
        complementarity_eur, pairs = _move_and_weigh(programme, work, joint, primal, dual)
        going = unsettled & (complementarity_eur > 3 * aimed_eur) & (iterations < MOST_ITERATIONS)
        if not some(going):
            h.certify(programme, work.controls, work.duals, work.move, work.centring, report)
            _keep_best(system, work, unsettled & (at(report, LAST_GAP_EUR) < at(report, GAP_EUR)))
            going = unsettled = unsettled & (at(report, GAP_EUR) > aimed_eur)
            certificates += 1
            if certificates == MOST_CERTIFICATES or not some(going):
                break
        r.factorise(system, joint, work.weights, work.factors)
        r.descend(system, joint, work.factors, (work.gradient, work.gradient, spread(0.0)), work.move)
        left = _predict(programme, work, joint, complementarity_eur) / (complementarity_eur + TINY)
        mu = left * left * left * complementarity_eur / (pairs + TINY)
        r.descend(system, joint, work.factors, (work.gradient, work.centring, mu), work.move)
        primal, dual = _correct(programme, work, joint, mu)
        primal, dual = where(going, primal, 0.0), where(going, dual, 0.0)
        iterations += where(going, 1.0, 0.0)
    accepted = at(report, GAP_EUR) <= ACCEPTED_GAP * max(abs(at(report, COST_EUR)), 1.0)
    put(report, CERTIFIED, where(at(report, WANTED) > 0, where(accepted, 1.0, 0.0), at(report, CERTIFIED)))
    put(report, ITERATIONS, at(report, ITERATIONS) + iterations)


@exact_inlined
def _full_power_eur(system: r.System, joint: bool) -> float:
    """A tank that is planned apart counts a little, which leaves room for the rounding in its gap."""
    total_eur, table, tank_share = spread(TINY), system.table, 1.0 if joint else 0.01
    for t in range(system.steps):
        power_kw = at(table, (r.SPACE_KW, t)) + tank_share * at(table, (r.WATER_KW, t))
        total_eur += abs(at(table, (h.COST, t))) * power_kw
    return total_eur


@exact_inlined
def _keep_best(system: r.System, work: Workspace, better: bool) -> None:
    """Where ``better``, the plan just certified replaces the best so far."""
    for last, best in ((LAST_EUR, COST_EUR), (LAST_GAP_EUR, GAP_EUR)):
        put(work.report, best, where(better, at(work.report, last), at(work.report, best)))
    for control, capacity in ((SPACE, r.SPACE_KW), (WATER, r.WATER_KW)):
        for t in range(system.steps):
            power_kw = at(work.move, (control, t)) * at(system.table, (capacity, t))
            put(work.plan_kw, (control, t), where(better, power_kw, at(work.plan_kw, (control, t))))


@exact
def _move_and_weigh(
    programme: Programme, work: Workspace, joint: bool, primal: float, dual_step: float
) -> tuple[float, float]:
    """Take the step, and set up the predictor. Returns the complementarity and its number of pairs.

    W = 1 / (slack / dual + excess / spare),    G' W G du = -G' (cost + dual + W v)
    """
    point, total, pairs = work.point, spread(0.0), spread(0.0)
    _begin_tables(programme.system, work, joint, primal)
    for kind in range(0 if joint else h.SPACE_LOW, KINDS):
        signal, sign, soft = SIGNAL[kind], SIGN[kind], SOFT[kind]
        for i in range(programme.counts[kind]):
            t = at(programme.places, (kind, i))
            violation = _moved(point, VIOLATION, kind, t, primal, sign * at(work.move, (signal, t)))
            slack = _moved(point, SLACK, kind, t, primal, at(point, (D_SLACK, kind, t)))
            dual = _moved(point, DUAL, kind, t, dual_step, at(point, (D_DUAL, kind, t)))
            if soft:
                excess = _moved(point, EXCESS, kind, t, primal, at(point, (D_EXCESS, kind, t)))
                spare = _moved(point, SPARE, kind, t, dual_step, -at(point, (D_DUAL, kind, t)))
                per_both, both = 1 / max(dual * spare, TINY * TINY), slack * dual + excess * spare
                per_dual, give = spare * per_both, (slack * spare + excess * dual) * per_both
                weight = (dual + spare) / (give * (dual + spare) + DAMPING_K)
                put(point, (PER_SPARE, kind, t), dual * per_both)
            else:
                both = slack * dual
                per_both = 1 / max(both, TINY * TINY)
                per_dual, weight = slack * per_both, dual * dual * per_both
            put(point, (WEIGHT, kind, t), weight)
            put(point, (PER_DUAL, kind, t), per_dual)
            _add(work.weights, signal, t, weight)
            _add(work.gradient, signal, t, sign * (dual + weight * violation))
            total, pairs = total + both, pairs + where(dual > 0, 1.0 + soft, 0.0)
    return total, pairs


@exact_inlined
def _begin_tables(system: r.System, work: Workspace, joint: bool, primal: float) -> None:
    """Move the controls, and leave only the cost in the gradient."""
    for place in range(r.SIGNALS if joint else 3):
        signal = _SIGNALS[place]
        for t in range(system.steps):
            put(work.weights, (signal, t), TINY)  # keeps a control without capacity determined
            put(work.gradient, (signal, t), 0.0)
    for control in range(1 + joint):
        for t in range(system.steps):
            now = at(work.controls, (control, t))
            put(
                work.controls,
                (control, t),
                where(primal > 0, now + primal * at(work.move, (control, t)), now),
            )
            cost_eur = at(system.table, (h.COST, t)) * at(system.table, (r.SPACE_KW + control, t))
            put(work.gradient, (control, t), cost_eur)


@exact
def _predict(programme: Programme, work: Workspace, joint: bool, before: float) -> float:
    """Follow the direction for mu = 0, and set up the corrector. Returns the complementarity it would leave.

    The corrector aims at mu, less the products of the changes that the predictor ignored. These wait in the
    places of the changes. With shift = slack_aim / dual - excess_aim / spare, the gradient gains W shift.
    """
    point, primal_rate, dual_rate = work.point, spread(1.0), spread(1.0)
    by_dual = by_both = spread(0.0)
    for place in range(r.SIGNALS if joint else 3):
        for t in range(programme.system.steps):
            put(work.centring, (_SIGNALS[place], t), 0.0)
    for kind in range(0 if joint else h.SPACE_LOW, KINDS):
        signal, sign, soft = SIGNAL[kind], SIGN[kind], SOFT[kind]
        for i in range(programme.counts[kind]):
            t = at(programme.places, (kind, i))
            weight, per_mu = at(point, (WEIGHT, kind, t)), at(point, (PER_DUAL, kind, t))
            d_dual = weight * (sign * at(work.move, (signal, t)) + at(point, (VIOLATION, kind, t)))
            growth, change = d_dual * per_mu, at(point, (SLACK, kind, t)) * d_dual
            ignored = change * (1 + growth)
            primal_rate, dual_rate = max(primal_rate, 1 + growth), max(dual_rate, -growth)
            shift = ignored * per_mu
            put(point, (D_SLACK, kind, t), ignored)
            if soft:
                per_spare = at(point, (PER_SPARE, kind, t))
                growth, its_change = -d_dual * per_spare, -at(point, (EXCESS, kind, t)) * d_dual
                also = its_change * (1 + growth)
                primal_rate, dual_rate = max(primal_rate, 1 + growth), max(dual_rate, -growth)
                put(point, (D_EXCESS, kind, t), also)
                shift, per_mu = shift - also * per_spare, per_mu - per_spare
                change, ignored = change + its_change, ignored + also
            by_dual, by_both = by_dual + change, by_both - ignored
            _add(work.gradient, signal, t, sign * weight * shift)
            _add(work.centring, signal, t, sign * weight * per_mu)
    primal, dual = 1 / primal_rate, 1 / dual_rate
    return max(before - primal * (before + by_dual) + dual * by_dual + primal * dual * by_both, 0.0)


@exact
def _correct(programme: Programme, work: Workspace, joint: bool, mu: float) -> tuple[float, float]:
    """The rest of the direction from d dual = W (dv + v + shift), and how far primal and dual follow it."""
    point, primal_rate, dual_rate = work.point, spread(TO_BOUNDARY), spread(TO_BOUNDARY)
    for kind in range(0 if joint else h.SPACE_LOW, KINDS):
        signal, sign, soft = SIGNAL[kind], SIGN[kind], SOFT[kind]
        for i in range(programme.counts[kind]):
            t = at(programme.places, (kind, i))
            slack, per_dual = at(point, (SLACK, kind, t)), at(point, (PER_DUAL, kind, t))
            slack_aim, weight = mu + at(point, (D_SLACK, kind, t)), at(point, (WEIGHT, kind, t))
            miss = sign * at(work.move, (signal, t)) + at(point, (VIOLATION, kind, t)) + slack_aim * per_dual
            if soft:
                excess, per_spare = at(point, (EXCESS, kind, t)), at(point, (PER_SPARE, kind, t))
                excess_aim = mu + at(point, (D_EXCESS, kind, t))
                miss -= excess_aim * per_spare
                d_excess = (excess_aim + excess * weight * miss) * per_spare - excess
                put(point, (D_EXCESS, kind, t), d_excess)
                primal_rate = max(primal_rate, -d_excess / max(excess, TINY))
                dual_rate = max(dual_rate, weight * miss * per_spare)
            d_dual = weight * miss
            d_slack = (slack_aim - slack * d_dual) * per_dual - slack
            put(point, (D_DUAL, kind, t), d_dual)
            put(point, (D_SLACK, kind, t), d_slack)
            primal_rate = max(primal_rate, -d_slack / max(slack, TINY))
            dual_rate = max(dual_rate, -d_dual * per_dual)
    return TO_BOUNDARY / primal_rate, TO_BOUNDARY / dual_rate


@exact_inlined
def _moved(point: Floats, field: int, kind: int, t: int, length: float, change: float) -> float:
    """Move one value. A lane that stands still ignores its direction, which may be anything."""
    value = at(point, (field, kind, t))
    value = where(length > 0, value + length * change, value)
    put(point, (field, kind, t), value)
    return value


@exact_inlined
def _add(table: Floats, signal: int, t: int, value: float) -> None:
    put(table, (signal, t), at(table, (signal, t)) + value)
