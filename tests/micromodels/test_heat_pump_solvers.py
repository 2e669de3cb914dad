"""The fast path against the CVXPY statement."""

from itertools import cycle

import cvxpy as cp
import numpy as np
import pytest
from numba import njit

from micromodels.errors import SolverError
from micromodels.heat_pump import hinges, optimise, riccati
from micromodels.heat_pump.fast_path import FastPath
from micromodels.heat_pump.interior_point import CERTIFIED, COST_EUR, GAP_EUR, ITERATIONS, WANTED, search
from micromodels.heat_pump.operation import Operation
from micromodels.heat_pump.statement import block, programme
from micromodels.heat_pump.window import SPACE_MAX
from micromodels.lanes import LANES, spread
from tests.heat_cases import days, pump, random_case
from tests.replay_heat import replay

FIRST = np.arange(LANES) == 0


def whole_window(frame, heat_pump, space_heat=True):
    """The plant and the window for the statement, and the fast path that has condensed them."""
    running = Operation(frame, heat_pump)
    window, fast = running.window(0, len(frame)), FastPath(running.houses.given, len(frame))
    running.houses.ledger.terms[SPACE_MAX] *= space_heat
    window.space_max_kw[:] *= space_heat
    fast.condense(running.houses.ledger, 0, len(frame))
    return running.plant, window, fast


def objective_eur(plant, window, plan_kw=None):
    """The statement's optimum, or its value for a given plan."""
    problem, variable = programme(plant, window)
    fixed = [] if plan_kw is None else [variable == plan_kw]
    return cp.Problem(problem.objective, problem.constraints + fixed).solve(cp.HIGHS)


@pytest.mark.parametrize("seed", range(30))
def test_both_solvers_reach_the_same_cost(seed):
    frame, heat_pump = random_case(seed)
    fast, slow = (optimise(frame, heat_pump, solver=name, horizon_hours="all") for name in ("fast", "cvxpy"))
    assert fast.attrs == {"windows": 1, "fallbacks": 0}
    assert fast.cost_eur.sum() == pytest.approx(slow.cost_eur.sum(), rel=1e-4, abs=1e-4)
    assert fast.discomfort_kh.sum() == pytest.approx(slow.discomfort_kh.sum(), rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(("network", "weather"), [("3R2C", {"temp_air_c": 0.0}), ("3R2C", {}), ("4R3C", {})])
@pytest.mark.parametrize("columns", [{"price_eur_per_kwh": 0.3}, {"price_eur_per_kwh": 0.0}, {"pv_kw": 9.0}])
def test_ties_are_broken_alike(network, weather, columns):
    frame, heat_pump = days(3, minutes=30, sun=0, **weather, **columns), pump(network=network)
    fast, slow = optimise(frame, heat_pump), optimise(frame, heat_pump, solver="cvxpy")
    replay(frame, heat_pump, slow)
    uses = ["space_heat_kw", "hot_water_kw"]
    np.testing.assert_allclose(fast[uses], slow[uses], atol=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_certificate_never_understates_the_gap(seed):
    plant, window, fast = whole_window(*random_case(seed))
    work, rng, steps = fast.work, np.random.default_rng(seed), len(window.pv_kw)
    controls, duals = rng.uniform(-0.2, 0.6, work.controls.shape), rng.normal(0, 1e-3, work.duals.shape)
    hinges.certify(fast.programme, controls, duals, work.move, work.centring, work.report)
    plan_kw = work.move[:2, :steps, 0].T * np.column_stack([window.space_max_kw, window.water_max_kw])
    excess_eur = objective_eur(plant, window, plan_kw) - objective_eur(plant, window)
    assert 0 < excess_eur <= work.report[1, 0] * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_the_merit_order_of_a_lone_tank_is_optimal_and_its_duals_prove_it(seed):
    plant, window, fast = whole_window(*random_case(seed), space_heat=False)
    assert not fast.solve(FIRST).any()
    assert fast.work.report[[GAP_EUR, ITERATIONS], 0] == pytest.approx([0, 0], abs=1e-7)
    plan_kw = fast.work.plan_kw[:, : len(window.pv_kw), 0].T
    assert objective_eur(plant, window, plan_kw) == pytest.approx(objective_eur(plant, window), abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_house_and_tank_apart_cost_what_they_cost_together(seed):
    frame, heat_pump = random_case(seed)
    *_, fast = whole_window(frame.drop(columns=["pv_kw", "grid_limit_kw"], errors="ignore"), heat_pump)
    assert not fast.programme.traits[hinges.COUPLED].any()
    assert not fast.solve(FIRST).any()
    report = fast.work.report
    apart_eur, report[WANTED] = report[COST_EUR, 0], FIRST
    search(fast.programme, fast.work, True)
    assert report[CERTIFIED, 0]
    assert apart_eur == pytest.approx(report[COST_EUR, 0], rel=1e-4, abs=1e-4)


def test_a_summer_window_needs_no_search():
    *_, fast = whole_window(days(2, temp_air_c=25.0), pump())
    assert not fast.solve(FIRST).any()
    assert not fast.work.report[ITERATIONS].any()


def test_a_broken_programme_is_not_certified_and_spoils_no_other_lane():
    *_, fast = whole_window(days(1), pump())
    assert not fast.solve(np.full(LANES, True)).any()
    sound_kw = fast.work.plan_kw.copy()
    fast.programme.system.table[hinges.COST, 3, 0] = np.nan
    np.testing.assert_array_equal(fast.solve(np.full(LANES, True)), FIRST)
    np.testing.assert_array_equal(fast.work.plan_kw[..., 1:], sound_kw[..., 1:])


@njit
def newton_step(system, joint, weights, gradient, factors, signals):
    riccati.factorise(system, joint, weights, factors)
    riccati.descend(system, joint, factors, (gradient, gradient, spread(0.0)), signals)


@pytest.mark.parametrize("joint", [True, False])
def test_the_riccati_step_equals_a_dense_solve(joint):
    _, window, fast = whole_window(days(1.5, minutes=120), pump(network="4R3C"))
    system, steps, signals = fast.programme.system, len(window.pv_kw), fast.work.move
    kept = slice(None) if joint else [riccati.SPACE, riccati.INDOOR, riccati.DAY_SUM]

    def flat(table):
        return table[kept, :steps, 0].flatten()

    def response(unit):
        signals[:2, :steps] = unit.reshape(2, steps, 1)
        riccati.respond(system, signals)
        return flat(signals)

    dense = np.array([response(unit) for unit in np.eye(2 * steps)[: (1 + joint) * steps]]).T
    weights, gradient = np.random.default_rng(0).lognormal(size=(2, *signals.shape))
    newton_step(system, joint, weights, gradient, fast.work.factors, signals)
    controls = np.linalg.solve(dense.T * flat(weights) @ dense, -dense.T @ flat(gradient))
    np.testing.assert_allclose(flat(signals), dense @ controls, atol=1e-8)


def test_a_window_without_a_certificate_goes_to_highs_and_is_counted(monkeypatch):
    frame = days(4, minutes=60)
    expected, solve, failing = optimise(frame, pump()), FastPath.solve, cycle([False, True])
    monkeypatch.setattr(FastPath, "solve", lambda fast, lanes: lanes if next(failing) else solve(fast, lanes))
    result = optimise(frame, pump())
    assert result.attrs == {"windows": 4, "fallbacks": 2}
    np.testing.assert_allclose(result.grid_kw, expected.grid_kw, atol=1e-3)


@pytest.mark.parametrize("failures", [1, 2, 3])
def test_highs_is_tried_in_three_ways_before_it_fails(monkeypatch, failures):
    frame, solve_problem, calls = days(1, minutes=60), cp.Problem.solve, []

    def fail_at_first(problem, **options):
        calls.append(options)
        if len(calls) <= failures:
            raise cp.SolverError
        return solve_problem(problem, **options)

    monkeypatch.setattr(cp.Problem, "solve", fail_at_first)
    if failures == 3:
        with pytest.raises(SolverError, match="no optimum"):
            optimise(frame, pump(), solver="cvxpy")
    else:
        result = optimise(frame, pump(), solver="cvxpy")
        np.testing.assert_allclose(result.grid_kw, optimise(frame, pump()).grid_kw, atol=1e-3)


def test_the_block_serves_in_another_programme():
    frame = days(2, minutes=60)
    running = Operation(frame, pump())
    window = running.window(0, len(frame))
    part = block(running.plant, window)
    bill_eur = frame.price_eur_per_kwh.to_numpy() @ part.power_kw
    cp.Problem(cp.Minimize(bill_eur + part.penalty_eur), part.constraints).solve(cp.HIGHS)
    running.execute(window, part.plan_kw.value, 0, len(frame))
    np.testing.assert_allclose(running.result(), optimise(frame, pump(), horizon_hours="all"), atol=1e-3)
