"""Held invariants, break times, roughness and the cost of a callback."""

import pickle

import numpy as np
import pytest
from problems import KEPLER_START, assert_near, gravity, kepler, kepler_energy, oscillator_exact
from scipy.interpolate import CubicSpline

import hbvm

KNOTS = np.linspace(-4, 4, 201)
POTENTIAL = CubicSpline(KNOTS, -np.cos(KNOTS))


def tabulated(t, q):
    return -POTENTIAL(q, 1)


def tabulated_energy(y):
    return y[1] ** 2 / 2 + POTENTIAL(y[0])


def swing(**options):
    options = dict(second_order=True, rtol=1e-7, atol=1e-7) | options
    return hbvm.solve(tabulated, (0, 10), [2, 0], **options)


def rough_gradient(y):
    return [np.sin(y[0]), y[1]]


@pytest.mark.parametrize(
    "held", [tabulated_energy, hbvm.Invariants(values=tabulated_energy, gradients=rough_gradient)]
)
def test_the_energy_of_a_table_is_held_at_every_output(held):
    result = swing(held_invariants=held, t_eval=np.linspace(0, 10, 31))
    assert np.ptp(tabulated_energy(result.y)) < 2e-15
    assert_near(result.invariant_drift, [0], 1e-15)
    assert result.counters.value_points > 0
    assert (result.counters.gradient_points > 0) == (held is not tabulated_energy)


def test_a_table_is_reported_as_rough():
    result = swing()
    assert result.roughness.kind == "rough" and np.ptp(tabulated_energy(result.y)) > 1e-13
    assert hbvm.solve(kepler, (0, 3), KEPLER_START).roughness.kind == "smooth"


def held_pair(y, unit):
    return [kepler_energy(y), unit * (y[0] * y[3] - y[1] * y[2])]


def pull(t, q, unit):
    return gravity(t, q)


def test_held_invariants_take_args_are_pickled_and_can_be_removed():
    options = dict(second_order=True, args=[2], k=2, s=2, fixed_step=0.05, break_times=[4.01])
    solver = hbvm.Solver(pull, 0, KEPLER_START, held_invariants=held_pair, **options)
    solver.evolve(3.33)
    twin = pickle.loads(pickle.dumps(solver))
    assert np.array_equal(twin.evolve(6).y, solver.evolve(6).y)
    assert_near(held_pair(twin.y, 2), [-0.5, 1.6], 2e-15)
    solver.set_held_invariants(None)
    assert abs(kepler_energy(solver.evolve(9).y) + 0.5) > 1e-8


def test_break_times_catch_a_short_pulse():
    def kicked(t, q):
        return -q + 1e6 * (5 <= t < 5 + 2**-20)

    result = hbvm.solve(kicked, (0, 9), [0, 0], second_order=True, break_times=[5 + 2**-20, 5])
    amplitude, phase = 2e6 * np.sin(2**-21), 4 - 2**-21
    assert_near(result.y[:, -1], amplitude * oscillator_exact(phase - np.pi / 2))
    assert {5, 5 + 2**-20} <= set(result.t)


def test_a_python_function_is_declared_costly():
    @hbvm.signatures.RHS.ctypes
    def compiled(t, q, a, user_data):
        a[0] = -np.sin(q[0])
        return 0

    def interpreted(t, q):
        return -np.sin(q[0])

    def calls(first, second=None, **options):
        solver = hbvm.Solver(first, 0, [2.5, 0], second_order=True, **options)
        solver.set_acceleration(second or first)
        solver.evolve(20)
        return solver.counters.rhs_points

    cheap, costly = calls(compiled), calls(interpreted)
    assert costly < 0.8 * cheap
    assert calls(compiled, interpreted) == calls(compiled, rhs_cost=2000) == costly
    assert calls(interpreted, compiled) == calls(compiled, interpreted, rhs_cost=0) == cheap


def test_frequent_outputs_call_nothing():
    def solve(**options):
        return hbvm.solve(
            lambda t, y: [y[1], -y[0]],
            (0, 20),
            [1, 0],
            t_eval=np.linspace(0, 20, 200),
            rtol=1e-9,
            atol=1e-9,
            iteration_tolerance=1e-11,
            **options,
        )

    result = solve(frequent_outputs=True)
    assert result.counters.output_steps == 0 < solve().counters.output_steps
    assert abs(result.y[0] - np.cos(result.t)).max() < 2e-9
