"""Numba and ctypes callbacks, and runs on several threads."""

import ctypes
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numba
import numpy as np
import pytest
from problems import assert_near, event, oscillator_exact

import hbvm
from hbvm import signatures

C_SOURCE = """
int PyGILState_Check(void);

/* y' = -y, which fails if the interpreter's lock is held. */
int decay(double t, const double *y, double *ydot, void *calls) {
    __atomic_add_fetch((int *)calls, 1, __ATOMIC_RELAXED);
    ydot[0] = -y[0];
    return -PyGILState_Check();
}
"""


def cfunc(signature):
    return numba.cfunc(signature.numba, error_model="numpy")


@cfunc(signatures.RHS)
def rotation(t, y, ydot, user_data):
    ydot[0], ydot[1] = y[1], -y[0]
    return 0


@cfunc(signatures.RHS_BATCH)
def spring(t, q, a, user_data):
    stiffness = numba.carray(user_data, 1, np.float64)[0]
    for lane in range(8):
        a[lane] = -stiffness * q[lane]
    return 0


def test_a_c_function_runs_without_the_lock(tmp_path):
    command = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "decay.so"]
    subprocess.run(command, input=C_SOURCE, text=True, check=True)
    calls = ctypes.c_int()
    decay = ctypes.CDLL(str(tmp_path / "decay.so")).decay
    result = hbvm.solve(decay, (0, 1), [1], user_data=calls)
    assert_near(result.y[:, -1], [np.exp(-1)])
    assert result.success and calls.value == result.nfev


def test_a_ctypes_function_and_its_status():
    @signatures.RHS.ctypes
    def until_one(t, y, ydot, user_data):
        ydot[0] = 1
        return -1 if t > 1 else 0

    result = hbvm.solve(until_one, (0, 2), [0], fixed_step=0.25)
    assert "HBVM_RHS_FAILED" in result.message and result.t[-1] == 1


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_the_exception_of_a_ctypes_function_comes_back(kind, threads):
    failures = [kind("mine")]

    @signatures.RHS.ctypes
    def clock(t, y, ydot, user_data):
        if t > 1 and failures:
            raise failures[0]
        ydot[0] = 1
        return 0

    hook = sys.unraisablehook
    solver = hbvm.Solver(clock, 0, [0], fixed_step=0.25, threads=threads)
    with pytest.raises(kind) as caught:
        solver.evolve(2)
    assert caught.value is failures.pop() and solver.t == 1 and sys.unraisablehook is hook
    assert_near(solver.evolve(2).y, [2])


def test_other_faults_that_compiled_functions_would_swallow():
    @numba.cfunc(signatures.EVENTS.numba)
    def divides(t, y, g, user_data):
        g[0] = 1 / max(0.0, 1 - t)
        return 0

    with pytest.raises(ZeroDivisionError):
        hbvm.solve(rotation, (1, 2), [1, 0], events=divides)
    with pytest.raises(TypeError, match="NoneType"):
        hbvm.solve(rotation, (0, 2), [1, 0], observer=signatures.OBSERVER.ctypes(lambda *_: None))


def test_an_unrelated_exception_goes_to_the_programs_hook(monkeypatch):
    class Careless:
        def __del__(self):
            raise OSError

    @signatures.OBSERVER.ctypes
    def observer(t, y, user_data):
        Careless()
        return 0

    seen = []
    monkeypatch.setattr(sys, "unraisablehook", lambda report: seen.append(report.exc_type))
    assert hbvm.solve(rotation, (0, 2), [1, 0], fixed_step=1, observer=observer).success
    assert seen == [OSError] * 2


def reader(entry):
    """y' = the first entry of the user data, which is declared as of this type."""
    pointer = ctypes.POINTER(entry)

    @ctypes.CFUNCTYPE(ctypes.c_int, *signatures.RHS.ctypes._argtypes_[:3], pointer)
    def fun(t, y, ydot, data):
        ydot[0] = data[0]
        return 0

    return fun


@pytest.mark.parametrize(
    "data",
    [
        *(np.array([3, 3], kind) for kind in (int, np.float32, np.complex64, ">f8", bool, object)),
        (ctypes.c_float * 2)(3),
        ctypes.c_int64(3),
        ctypes.pointer(ctypes.c_int64(3)),
    ],
)
def test_user_data_of_another_type_is_refused_in_either_order(data):
    with pytest.raises(TypeError, match="reads it as float64"):
        hbvm.solve(reader(ctypes.c_double), (0, 1), [0], user_data=data)
    solver = hbvm.Solver(lambda t, y: 2, 0, [0], user_data=data)
    with pytest.raises(TypeError, match="reads it as float64"):
        solver.set_rhs(reader(ctypes.c_double))
    assert_near(solver.evolve(1).y, [2])


def test_user_data_of_the_declared_type_is_read():
    for entry, data in (
        (ctypes.c_int32, np.array([3], np.int32)),
        (ctypes.c_double, np.array([3 + 1j])),
        (ctypes.c_double, np.array([(3, 1)], "f8, i8")),
        (ctypes.c_double, (ctypes.c_double * 1 * 1)((3,))),
    ):
        assert_near(hbvm.solve(reader(entry), (0, 1), [0], user_data=data).y[:, -1], [3])


def test_integers_for_an_untyped_pointer_get_a_warning():
    with pytest.warns(UserWarning, match="user_data holds int64"):
        hbvm.Solver(spring, 0, [1, 0], vectorized=True, second_order=True, user_data=np.array([4]))


def test_no_python_runs_in_a_compiled_run():
    @cfunc(signatures.GRADIENTS_BATCH)
    def gradients(y, grad, user_data):
        for i in range(16):
            grad[i] = 2 * y[i]
        return 0

    @cfunc(signatures.INVARIANTS)
    def values(y, out, user_data):
        out[0] = y[0] ** 2 + y[1] ** 2
        return 0

    @cfunc(signatures.JACOBIAN)
    def jac(t, q, matrix, ld, user_data):
        matrix[0] = -1
        return 0

    @cfunc(signatures.EVENTS)
    def height(t, y, g, user_data):
        g[0] = y[0]
        return 0

    @cfunc(signatures.OBSERVER)
    def observer(t, y, user_data):
        numba.carray(user_data, 2, np.float64)[1] = t
        return 0

    data = np.array([1.0, 0.0])
    invariants = hbvm.Invariants(gradients=gradients, values=values, count=1, vectorized=True)
    options = dict(vectorized=True, second_order=True, user_data=data, iteration="newton")
    options.update(invariants=invariants, jac=jac, observer=observer)
    solver = hbvm.Solver(spring, 0, [1, 0], **options)
    solver.check_derivatives(0, [0.3, 0.4])

    calls = []
    sys.setprofile(lambda frame, kind, _: calls.append(kind))
    solver.evolve(1000)
    sys.setprofile(None)
    assert calls.count("call") < 20 < solver.counters.steps and 990 < data[1] <= 1000
    assert_near(solver.y, oscillator_exact(1000))

    events = [event(height, terminal=2, direction=-1), lambda t, y: t - 1]
    result = hbvm.solve(spring, (0, 20), [1, 0], events=events, dense_output=True, **options)
    assert_near(np.concatenate(result.t_events), [np.pi / 2, 5 * np.pi / 2, 1])
    assert_near(result.sol(2), oscillator_exact(2))
    assert_near(result.invariant_drift, [0], 1e-14)


@pytest.mark.parametrize(
    "fun, options, message",
    [
        (rotation, dict(vectorized=True), "signatures.RHS_BATCH"),
        (spring, {}, "vectorized=True"),
        (ctypes.CFUNCTYPE(None, *signatures.RHS.ctypes._argtypes_)(print), {}, "intc"),
        (rotation, dict(args=[1]), "user_data"),
        (rotation, dict(jac=rotation), "signatures.JACOBIAN"),
        (
            rotation,
            dict(invariants=hbvm.Invariants(gradients=signatures.GRADIENTS.ctypes(print))),
            "count",
        ),
        (signatures.RHS.ctypes(), {}, "null pointer"),
    ],
)
def test_a_wrong_compiled_function_is_refused(fun, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hbvm.Solver(fun, 0, [1, 0], **options)


def test_solvers_on_separate_threads_give_the_same_bits():
    def run(_):
        return hbvm.solve(rotation, (0, 2000), [1, 0]).y.tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(run, range(8))) == {run(0)}


def reduce_over_threads(barrier, shared, rank, values, operation):
    shared[rank] = values
    barrier.wait()
    combined = {"sum": np.add, "max": np.maximum}[operation](*shared)
    barrier.wait()
    return combined


def test_two_ranks_agree_through_a_reduction():
    barrier = threading.Barrier(2, timeout=60)
    shared = [None, None]

    def run(rank):
        solver = hbvm.Solver(lambda t, q: -(9**rank) * q, 0, [1, 0], second_order=True)
        solver.set_reduction(partial(reduce_over_threads, barrier, shared, rank))
        return solver.evolve(5).y[0], solver.step_interval

    with ThreadPoolExecutor(2) as pool:
        (slow, slow_step), (fast, fast_step) = pool.map(run, range(2))
    assert_near([slow, fast], np.cos([5, 15]))
    assert slow_step == fast_step


def test_an_argument_refused_on_one_rank_stops_all():
    barrier = threading.Barrier(2, timeout=10)
    shared = [None, None]

    def run(rank):
        solver = hbvm.Solver(lambda t, y: -y, 0, [1])
        solver.set_reduction(partial(reduce_over_threads, barrier, shared, rank))
        with pytest.raises(ValueError, match=["1-dimensional", "another rank"][rank]):
            solver.evolve_grid([[[1]], [1]][rank])

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, range(2)))
