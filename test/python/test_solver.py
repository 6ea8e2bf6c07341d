"""hbvm.Solver."""

import gc
import pickle
import weakref

import numpy as np
import pytest
from problems import (
    KEPLER_START,
    assert_near,
    gravity,
    kepler,
    kepler_energy,
    kepler_exact,
    oscillator,
    oscillator_exact,
    oscillator_solver,
)

import hbvm
from hbvm import Status


def test_evolve_step_and_interpolate():
    solver = oscillator_solver(fixed_step=0.5)
    assert solver.step(np.inf)[::2] == (0.5, Status.SUCCESS)
    t, y, _ = solver.evolve(1.25)
    assert t == solver.t == 1.25 and np.array_equal(y, solver.y)
    assert_near(y, oscillator_exact(1.25))
    assert solver.step_interval == (1, 1.5) and solver.step_sizes == (0.5, 0.5)
    assert (solver.counters.steps, solver.counters.output_steps) == (3, 1)

    assert_near(solver.interpolate([1, 1.1, 1.5]), oscillator_exact([1, 1.1, 1.5]))
    assert_near(solver.interpolate(1.1, derivative=True), oscillator_exact(1.1 + np.pi / 2))
    with pytest.raises(ValueError, match="BAD_TIME"):
        solver.interpolate(2)

    solver.init(0, [1, 0])
    assert_near(solver.evolve(-3).y, oscillator_exact(-3))


def test_the_dense_solution_of_the_last_step():
    solver = hbvm.Solver(kepler, 0, KEPLER_START)
    solver.evolve(2)
    x = np.linspace(-1, 1, 9)
    times = np.interp(x, (-1, 1), solver.step_interval)
    assert_near(solver.dense_output(times), kepler_exact(times))
    assert_near(np.polynomial.legendre.legval(x, solver.dense_series()), kepler_exact(times))
    assert solver.t == 2 and np.array_equal(solver.dense_output(2), solver.y)
    with pytest.raises(ValueError, match="BAD_TIME"):
        solver.dense_output(100)


def test_a_grid_ends_at_stop_times_events_and_observers():
    solver = oscillator_solver()
    solver.set_stop_time(2.5)
    t, y, status = solver.evolve_grid([1, 2, 3])
    assert list(t) == [1, 2] and status is Status.STOP_TIME and solver.t == 2.5
    assert_near(y, oscillator_exact(t))

    solver.set_stop_time(3)
    solver.set_stop_time(None)
    solver.set_events(lambda t, y: y, count=2)
    solver.set_event_direction(1, -1)
    assert solver.evolve_grid([10]).status is Status.EVENT and list(solver.crossings) == [1, 0]
    assert_near(solver.t, 1.5 * np.pi)

    def observer(t, y):
        if t > 20:
            raise StopIteration

    solver.set_events(None)
    solver.set_observer(observer)
    assert solver.evolve(100).status is Status.INTERRUPTED and 20 < solver.t < 100
    solver.set_observer(None)
    assert_near(solver.evolve(100).y, oscillator_exact(100))


def test_options_reach_the_library():
    solver = oscillator_solver(k=5, s=4, nodes="lobatto", iteration="newton", kernels="baseline")
    solver.set_fixed_step(0.1)
    solver.set_jacobian_lifetime(2)
    solver.evolve(1)
    assert solver.method == (5, 4, 0) and (solver.iteration, solver.kernels) == (
        "newton",
        "baseline",
    )
    assert solver.counters.jacobians == 5

    full, loose = (oscillator_solver(fixed_step=1, iteration_tolerance=x) for x in (0, 1e-3))
    full.evolve(10), loose.evolve(10)
    assert loose.counters.iterations < full.counters.iterations

    with pytest.raises(hbvm.Error, match="STEP_TOO_SMALL"):
        oscillator_solver(k=1, s=1, min_step=0.1).evolve(1)


def test_a_new_function_takes_effect_at_once():
    solver = hbvm.Solver(lambda t, y: [1, 1], 0, [0, 0], fixed_step=1)
    solver.evolve(0.25)
    solver.set_rhs(lambda t, y: [-1, -1])
    assert_near(solver.evolve(1).y, [-0.5, -0.5])
    solver.set_acceleration(lambda t, q: 2 * np.ones_like(q), vectorized=True)
    assert_near(solver.evolve(2).y, [0, 1.5])


@pytest.mark.parametrize("vectorized", [False, True])
def test_invariants(vectorized):
    def values(y, unit):
        return [kepler_energy(y), unit * (y[0] * y[3] - y[1] * y[2])]

    def gradients(y, unit):
        return [[*-gravity(0, y[:2]), y[2], y[3]], unit * np.array([y[3], -y[2], -y[1], y[0]])]

    invariants = hbvm.Invariants(gradients=gradients, values=values, r=8, vectorized=vectorized)
    options = dict(k=2, s=2, fixed_step=np.pi / 100, args=[3], invariants=invariants)
    result = hbvm.solve(lambda t, y, unit: kepler(t, y), (0, 2), KEPLER_START, **options)
    assert_near(kepler_energy(result.y), np.full(result.t.shape, -0.5), 1e-14)
    assert_near(result.invariant_drift, [0, 0], 1e-14)

    solver = hbvm.Solver(lambda t, y, unit: kepler(t, y), 0, KEPLER_START, **options)
    assert solver.method.r == 8
    solver.check_derivatives(0, [0.3, 0.5, -0.2, 0.9])
    solver.set_invariants(None)
    assert abs(kepler_energy(solver.evolve(2).y) + 0.5) > 1e-8


def test_a_wrong_invariant_is_found():
    solver = oscillator_solver(invariants=hbvm.Invariants(gradients=lambda y: [y[0], 2 * y[1]]))
    with pytest.raises(hbvm.Error) as caught:
        solver.check_derivatives(0, [0.3, 0.4])
    assert caught.value.status is Status.BAD_DERIVATIVES


def test_retry_step_shortens_the_step():
    def decay(t, y):
        if y[0] < 0:
            raise hbvm.RetryStep
        return -y

    solver = hbvm.Solver(decay, 0, [1], first_step=50)
    assert_near(solver.evolve(10).y * np.exp(10), [1])
    assert solver.counters.rejected_steps > 0


def test_checkpoints_resume_with_the_same_bits(tmp_path):
    first, second, third = (hbvm.Solver(kepler, 0, KEPLER_START) for _ in range(3))
    first.evolve(3)
    first.save_checkpoint_file(tmp_path / "état")
    second.load_checkpoint(bytearray(first.save_checkpoint()))
    third.load_checkpoint_file(str(tmp_path / "état"))
    assert second.t == third.t == 3
    assert len({solver.evolve(9).y.tobytes() for solver in (first, second, third)}) == 1
    assert_near(first.y, kepler_exact(9.0))

    with pytest.raises(ValueError, match="BAD_CHECKPOINT"):
        second.load_checkpoint(first.save_checkpoint()[:-1])
    with pytest.raises(OSError, match="FILE_ERROR") as caught:
        second.load_checkpoint_file(tmp_path / "missing\udcff")
    assert pickle.loads(pickle.dumps(caught.value)).status is Status.FILE_ERROR
    assert not second.load_checkpoint_if_present(tmp_path / "missing") and second.t == 9
    assert second.load_checkpoint_if_present(tmp_path / "état") and second.t == 3
    with pytest.raises(OSError, match="FILE_ERROR"):
        second.load_checkpoint_if_present(tmp_path / "no folder" / "missing")
    with pytest.raises(ValueError, match="null character"):
        first.save_checkpoint_file(tmp_path / "a\0b")


def test_callbacks_may_keep_and_change_their_arrays():
    kept = []

    def fun(t, y):
        kept.append((y, y.copy()))
        return oscillator(t, y)

    solver = hbvm.Solver(fun, 0, [1, 0], observer=lambda t, y: y.fill(np.nan))
    assert_near(solver.evolve(5).y, oscillator_exact(5))
    del solver
    assert all(np.array_equal(y, original) for y, original in kept)


def test_a_solver_that_its_callback_refers_to_is_collected():
    solver = oscillator_solver()
    solver.set_observer(lambda t, y, solver=solver: solver.counters)
    gc.collect()
    solver.evolve(3)
    reference = weakref.ref(solver)
    del solver
    gc.collect()
    assert reference() is None
