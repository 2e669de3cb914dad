"""What the models share of HiGHS and numba."""

import runpy

import cvxpy as cp
import pytest
from numba import njit
from numba.core.cpu import CPUTargetOptions

from micromodels import SolverError, compiling, solving


def test_a_failure_names_the_problem_and_its_status():
    x = cp.Variable(nonneg=True)
    with pytest.raises(SolverError, match=r"no optimum of a riddle \(infeasible\)"):
        solving.solve(cp.Problem(cp.Minimize(x), [x <= -1]), "a riddle")


def test_kernels_compile_with_a_numba_that_lacks_the_private_switch(monkeypatch):
    for owner in CPUTargetOptions.__mro__:
        if "_nrt" in vars(owner):
            monkeypatch.delattr(owner, "_nrt")
    with pytest.raises(KeyError, match="_nrt"):
        njit(_nrt=False)(lambda: 1)()
    assert njit(**runpy.run_path(compiling.__file__)["NO_REFCOUNTS"])(lambda: 1)() == 1
