"""Complex states, mostly on i z' = H z with a tridiagonal Hermitian H."""

import pickle
from functools import partial

import numpy as np
import pytest
from problems import assert_near
from scipy import linalg, sparse
from scipy.integrate import solve_ivp

import hbvm

N = 4
H = np.diag([1.0, 2, 3, 5]) + (1 + 2j) * np.eye(N, k=1) + (1 - 2j) * np.eye(N, k=-1)
A = -1j * H
Z0 = np.array([1, 1j, 0, 0.5 - 0.5j])


def schroedinger(t, z):
    return A @ z


def exact(times):
    return np.transpose([linalg.expm(A * t) @ Z0 for t in times])


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("solve", [hbvm.solve, partial(solve_ivp, method=hbvm.HBVM)])
def test_outputs_events_and_dense_output(solve, vectorized):
    times = np.linspace(0, 3, 7)
    result = solve(schroedinger, (0, 3), Z0, t_eval=times, vectorized=vectorized, atol=[1e-14] * N)
    assert result.y.dtype == complex
    assert_near(result.y, exact(times))

    options = dict(events=lambda t, z, w: z[0].real, args=[2], vectorized=vectorized)
    result = solve(lambda t, z, w: 1j * w * z, (0, 3), [1 + 0j], dense_output=True, **options)
    assert_near(result.y, [np.exp(2j * result.t)])
    assert_near(result.sol(times), [np.exp(2j * times)])
    assert_near(result.t_events[0], [np.pi / 4, 3 * np.pi / 4])
    assert_near(result.y_events[0], [[1j], [-1j]])


class UserSolver:
    def setup(self, t, z, c):
        assert z.dtype == complex
        self.matrix = np.eye(N) - c * 1e3 * A

    def solve(self, b):
        return np.linalg.solve(self.matrix, b)


user_solver = UserSolver()
PACKED = np.array([np.append(0, A.diagonal(1)), A.diagonal(), np.append(A.diagonal(-1), 0)])
FORMS = {
    "differences": {},
    "function": dict(jac=lambda t, z: 1e3 * A + 0 * z),
    "band": dict(lband=1, uband=1, jac=1e3 * PACKED),
    "wide band": dict(lband=2, uband=1, jac=1e3 * np.vstack((PACKED, np.zeros(N)))),
    "band differences": dict(lband=1, uband=1),
    "sparse": dict(jac=lambda t, z: sparse.csr_array(1e3 * A + 0 * z)),
    "sparse differences": dict(jac_sparsity=A != 0),
    "user solver": dict(linear_solver=(user_solver.setup, user_solver.solve)),
}


@pytest.mark.parametrize("form", FORMS)
def test_jacobians(form):
    """One stiff step of the midpoint rule is the Cayley transform."""
    options = dict(k=1, s=1, fixed_step=1, iteration="blended", **FORMS[form])
    solver = hbvm.Solver(lambda t, z: 1e3 * A @ z, 0, Z0, **options)
    solver.check_derivatives(0, Z0 + 0.3j)
    assert_near(solver.evolve(1).y, np.linalg.solve(np.eye(N) - 500 * A, Z0 + 500 * A @ Z0))


def test_a_conjugated_jacobian_is_found():
    with pytest.raises(hbvm.Error, match="BAD_DERIVATIVES"):
        hbvm.Solver(schroedinger, 0, Z0, jac=A.conj()).check_derivatives(0, Z0)


@pytest.mark.parametrize("vectorized", [False, True])
def test_invariants_of_a_function_that_is_not_analytic(vectorized):
    """The dimer i z_j' = -z_k + |z_j|^2 z_j keeps its energy, which is quartic."""

    def gradient(z):
        return 2 * (abs(z) ** 2 * z - z[::-1])

    def energy(z):
        return (abs(z) ** 4).sum(axis=0) / 2 - 2 * (z[0] * z[1].conj()).real

    def run(**options):
        fun = lambda t, z: -0.5j * gradient(z)  # noqa: E731
        return hbvm.solve(fun, (0, 5), [1, 0.3j], k=2, s=2, fixed_step=0.2, **options)

    invariants = hbvm.Invariants(gradients=gradient, values=energy, r=4, vectorized=vectorized)
    assert np.ptp(energy(run(invariants=invariants).y)) < 1e-14 < 1e-8 < np.ptp(energy(run().y))


def test_the_solver_class():
    seen = []
    solver = hbvm.Solver(schroedinger, 0, Z0, observer=lambda t, z: seen.append((t, z)))
    assert_near(solver.evolve_grid([1, 5]).y, exact([1, 5]))
    assert_near(solver.interpolate([5]), exact([5]), 1e-5)
    assert_near(seen[0][1], exact([seen[0][0]])[:, 0])
    solver.set_observer(None)
    assert np.array_equal(pickle.loads(pickle.dumps(solver)).step(9).y, solver.step(9).y)
    solver.init(0, [0, 0, 0, 0])
    assert solver.y.dtype == complex


def test_second_order_and_compiled_forms():
    result = hbvm.solve(lambda t, q: -q, (0, 2), [1, 1j], second_order=True)
    assert_near(result.y, np.outer([1, 1j], np.exp(1j * result.t)))

    @hbvm.signatures.RHS.ctypes
    def rotation(t, y, ydot, user_data):
        ydot[0], ydot[1] = -y[1], y[0]
        return 0

    assert_near(hbvm.solve(rotation, (0, 2), [1 + 0j]).y[:, -1], [np.exp(2j)])


def test_errors_count_complex_unknowns():
    with pytest.raises(ValueError, match=r"fun returned shape \(3,\), but must return \(4,\)"):
        hbvm.solve(lambda t, z: z[:3], (0, 1), Z0)
    with pytest.raises(ValueError, match="n = 1 is odd"):
        hbvm.solve(lambda t, q: -q, (0, 1), [1j], second_order=True)
    with pytest.raises(TypeError, match="complex y0"):
        hbvm.solve(schroedinger, (0, 1), Z0.real)
