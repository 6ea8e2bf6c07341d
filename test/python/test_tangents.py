"""Derivatives of the oscillator q'' = -w^2 q by its initial value and by w."""

import copy

import numpy as np
import pytest
from problems import assert_near, event

import hbvm

START = np.eye(2, 3)  # The last column is the sensitivity to w.


def spring(t, q, w):
    return -w * w * q


def product(t, q, column, v, w):
    return -w * w * v - (column == 2) * 2 * w * q


def exact(t, w):
    cos, sin = np.cos(w * t), np.sin(w * t)
    return np.array([[cos, sin / w, -t * sin], [-w * sin, cos, -sin - w * t * cos]])


OPTIONS = dict(second_order=True, tangents=START, tangent_product=product)


@pytest.mark.parametrize("t_eval", [None, [0, 0.3, 0.3, 4, 5], []])
def test_solve_returns_them_and_the_same_orbit(t_eval):
    arguments = dict(t_eval=t_eval, args=[2], events=lambda t, y, w: y[0], dense_output=True)
    result = hbvm.solve(spring, (0, 5), [1, 0], **arguments, **OPTIONS)
    assert_near(result.tangents, exact(np.asarray(result.t), 2))
    plain = hbvm.solve(spring, (0, 5), [1, 0], second_order=True, **arguments)
    assert plain.tangents is None and np.array_equal(plain.y, result.y)
    assert np.array_equal(plain.y_events, result.y_events)
    assert np.array_equal(plain.sol(1), result.sol(1))


def test_at_a_terminal_event_and_by_differences():
    stop = event(lambda t, y, w: y[0], terminal=True)
    options = dict(second_order=True, args=[2], events=stop, tangents=[0, 1])
    result = hbvm.solve(spring, (0, 5), [1, 0], **options)
    assert_near(result.tangents[:, 0, -1], exact(np.pi / 4, 2)[:, 1], 1e-7)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_solver_rescales_and_copies_them(vectorized):
    solver = hbvm.Solver(spring, 0, [1, 0], second_order=True, args=[2])
    solver.set_tangents(2, product, vectorized=vectorized)
    solver.evolve(1)
    solver.tangents *= [3, 1]
    twin = copy.copy(solver)
    solver.evolve(4), twin.evolve(4)
    assert_near(solver.tangents, exact(4, 2)[:, :2] * [3, 1])
    assert np.array_equal(twin.tangents, solver.tangents)
    with pytest.raises(ValueError, match=r"must have shape \(2, 2\)"):
        solver.tangents = np.ones(4)


def test_a_new_product_takes_effect_at_once():
    solver = hbvm.Solver(lambda t, y: 0, 0, [0], fixed_step=1)
    solver.set_tangents(1, lambda t, y, column, v: 1)
    solver.evolve(0.25)
    solver.set_tangents(1, lambda t, y, column, v: -1)
    solver.evolve(1)
    assert_near(solver.tangents, [[0.5]])


def test_complex_tangents():
    options = dict(tangents=[[1j, 2]], tangent_product=lambda t, z, column, v: 2 * z * v)
    result = hbvm.solve(lambda t, z: z * z, (0, 2), [1j], **options)
    assert_near(result.tangents[0], np.outer([1j, 2], (1 - 1j * result.t) ** -2))


def test_an_ensemble_with_a_compiled_product():
    @hbvm.jit.tangent
    def compiled(t, q, column, v, vdot, w):
        vdot[0] = -w[0] * w[0] * v[0]
        if column == 2:
            vdot[0] -= 2 * w[0] * q[0]

    times, rates = np.array([1, 2]), [0.5, 1, 3]
    options = OPTIONS | dict(tangents=2 * START, tangent_product=compiled, parameters=rates)
    result = hbvm.solve_ensemble(spring, (0, 3), [2, 0], t_eval=times, **options)
    assert_near(result.tangents, [2 * exact(times, w) for w in rates])
    assert_near(result.tangents_final, [2 * exact(3, w) for w in rates])
