"""q'' = a(t, q, q'), on a linear chain with damping and gyroscopic forces."""

import pickle

import numpy as np
import pytest
from problems import assert_near
from scipy import linalg, sparse

import hbvm

M = 4
BY_Q = 2 * np.eye(M, k=1) + np.eye(M, k=-1) - np.diag([4.0, 5, 6, 7])
BY_V = np.eye(M, k=1) - np.eye(M, k=-1) - 0.1 * np.eye(M)
JACOBIAN = np.hstack((BY_Q, BY_V))
Y0 = np.arange(2.0 * M) - 3


def force(t, y, factor):
    return factor * JACOBIAN @ y


def first_order(factor):
    return np.vstack((np.eye(M, 2 * M, M), factor * JACOBIAN))


def packed(matrix):
    return [np.append(0, matrix.diagonal(1)), matrix.diagonal(), np.append(matrix.diagonal(-1), 0)]


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("factor", [1.0, 1 + 0.1j])
def test_a_run(factor, vectorized):
    options = dict(args=[factor], second_order="qv", vectorized=vectorized, dense_output=True)
    result = hbvm.solve(force, (0, 3), factor * Y0, **options)
    for t, y in (3, result.y[:, -1]), (1.3, result.sol(1.3)):
        assert_near(y, linalg.expm(t * first_order(factor)) @ (factor * Y0))


class UserSolver:
    def setup(self, t, y, c, factor):
        assert y.shape == Y0.shape
        self.matrix = np.eye(M) - factor * (c * BY_V + c**2 * BY_Q)

    def solve(self, b):
        return np.linalg.solve(self.matrix, b)


user_solver = UserSolver()
BAND = np.hstack((packed(BY_Q), packed(BY_V)))
FORMS = {
    "differences": {},
    "dense": dict(jac=lambda t, y, factor: factor * JACOBIAN),
    "band": dict(lband=1, uband=1, jac=lambda t, y, factor: factor * BAND),
    "sparse": dict(jac=lambda t, y, factor: sparse.csr_array(factor * JACOBIAN)),
    "square pattern": dict(jac_sparsity=BY_Q != 0, jac=lambda t, y, factor: factor * JACOBIAN),
    "user solver": dict(linear_solver=(user_solver.setup, user_solver.solve)),
}


@pytest.mark.parametrize("factor", [100.0, 100 + 10j])
@pytest.mark.parametrize("form", FORMS)
def test_jacobians(form, factor):
    """One stiff step of the midpoint rule is the Cayley transform."""
    options = dict(args=[factor], k=1, s=1, fixed_step=1, iteration="blended", **FORMS[form])
    y0, half = Y0 * factor / 100, first_order(factor) / 2
    solver = hbvm.Solver(force, 0, y0, second_order="qv", **options)
    solver.check_derivatives(0, y0)
    assert_near(solver.evolve(1).y, np.linalg.solve(np.eye(2 * M) - half, y0 + half @ y0))


def test_the_setter_and_a_copy():
    solver = hbvm.Solver(print, 0, Y0, args=[1])
    solver.set_acceleration_qv(force)
    solver.evolve(1)
    assert np.array_equal(pickle.loads(pickle.dumps(solver)).evolve(2).y, solver.evolve(2).y)
    assert_near(solver.y, linalg.expm(2 * first_order(1)) @ Y0)
    with pytest.raises(ValueError, match="True, False or 'qv'"):
        hbvm.Solver(force, 0, Y0, second_order="v")
