"""Each way to give the linear algebra, on a stiff chain whose matrix is not symmetric."""

import numpy as np
import pytest
from problems import assert_near
from scipy import sparse
from scipy.integrate import solve_ivp

import hbvm

M = 6
MATRIX = 1e4 * (np.eye(M, k=-2) + 2 * np.eye(M, k=1) - np.diag(np.arange(4, 4 + M)))
PACKED = np.array([np.append(0, MATRIX.diagonal(1)), MATRIX.diagonal(), [0] * M, [1e4] * M])
H, STEPS = 0.01, 5


class UserSolver:
    def setup(self, t, y, c, scale):
        self.matrix = np.eye(M) - c * scale * MATRIX

    def solve(self, b):
        return np.linalg.solve(self.matrix, b)


def linear(t, y, scale):
    return scale * MATRIX @ y


def gauss_solution():
    """The 2-stage Gauss method multiplies by the (2,2) Pade approximant."""
    z = H * MATRIX
    factor = np.linalg.solve(np.eye(M) - z / 2 + z @ z / 12, np.eye(M) + z / 2 + z @ z / 12)
    return np.linalg.matrix_power(factor, STEPS) @ np.ones(M)


user_solver = UserSolver()
FORMS = {
    "differences": {},
    "function": dict(jac=lambda t, y, scale: scale * MATRIX),
    "constant": dict(jac=MATRIX.astype(int).tolist()),
    "band": dict(lband=2, uband=1, jac=lambda t, y, scale: scale * PACKED),
    "band differences": dict(lband=2, uband=1),
    "sparse function": dict(jac=lambda t, y, scale: sparse.csr_array(scale * MATRIX)),
    "sparse constant": dict(jac=sparse.dia_matrix(MATRIX)),
    "sparse differences": dict(jac_sparsity=sparse.lil_array(MATRIX)),
    "dense on a pattern": dict(jac_sparsity=MATRIX != 0, jac=MATRIX),
    "user solver": dict(linear_solver=(user_solver.setup, user_solver.solve)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form(form):
    options = dict(args=[1], k=2, s=2, fixed_step=H, **FORMS[form])
    result = hbvm.solve(linear, (0, H * STEPS), np.ones(M), dense_output=True, **options)
    assert_near(result.y[:, -1], gauss_solution())
    assert result.nlu > 0
    hbvm.Solver(linear, 0, np.ones(M), **options).check_derivatives(0, np.arange(1, M + 1))


def test_a_transposed_jacobian_is_found():
    solver = hbvm.Solver(linear, 0, np.ones(M), args=[1], jac=MATRIX.T)
    with pytest.raises(hbvm.Error, match="BAD_DERIVATIVES"):
        solver.check_derivatives(0, np.arange(1, M + 1))


def test_a_sparse_jacobian_that_vanishes_at_the_start():
    solver = hbvm.Solver(
        lambda t, y: y[::-1] ** 2,
        0,
        [0, 0],
        jac=lambda t, y: sparse.csc_array(np.diag(2 * y)[::-1]),
    )
    solver.check_derivatives(0, [0.3, 0.7])


def test_scipy_passes_the_jacobian_and_counts_it():
    calls = []

    def jac(t, y, scale):
        calls.append(t)
        return MATRIX

    options = dict(args=[1], jac=jac, k=2, s=2, fixed_step=H, iteration="newton")
    result = solve_ivp(linear, (0, H * STEPS), np.ones(M), method=hbvm.HBVM, **options)
    assert_near(result.y[:, -1], gauss_solution())
    assert 0 < result.njev <= len(calls) and result.nlu > 0
