"""A callback's exception and Ctrl-C come back as themselves, and the run goes on."""

import signal
import subprocess
import sys
import threading
import traceback

import numpy as np
import pytest
from problems import assert_near, oscillator, oscillator_exact, oscillator_solver

import hbvm

CALLBACKS = ["fun", "jac", "setup", "solve", "gradients", "event", "observer"]


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("culprit", CALLBACKS)
def test_the_same_exception_comes_back(culprit, kind):
    armed = []

    def tripwire(name, function):
        def callback(*arguments):
            if armed and name == culprit:
                raise armed[0]
            return function(*arguments)

        return callback

    solver = hbvm.Solver(
        tripwire("fun", oscillator),
        0,
        [1, 0],
        jac=tripwire("jac", lambda t, y: [[0, 1], [-1, 0]]),
        invariants=hbvm.Invariants(gradients=tripwire("gradients", lambda y: y)),
        observer=tripwire("observer", lambda t, y: None),
        iteration="blended",
        jacobian_lifetime=1,
        fixed_step=0.5,
    )
    solver.set_events(tripwire("event", lambda t, y: 1))
    if culprit in ("setup", "solve"):
        solver.set_linear_solver(tripwire("setup", lambda *_: 0), tripwire("solve", lambda b: b))
    solver.evolve(1)

    armed.append(kind("mine"))
    with pytest.raises(kind) as caught:
        solver.evolve(5)
    assert caught.value is armed.pop()
    assert traceback.extract_tb(caught.tb)[-1].name == "callback"
    assert 1 <= solver.t < 5
    assert_near(solver.y, oscillator_exact(solver.t))
    assert_near(solver.evolve(5).y, oscillator_exact(5))


def test_solve_does_not_take_a_callbacks_error_for_its_own():
    def nested(t, y):
        return hbvm.Solver(lambda t, y: y**2, 0, [1]).evolve(2).y

    with pytest.raises(hbvm.Error):
        hbvm.solve(nested, (0, 1), [0])


def test_the_observer_may_read_but_not_change_the_solver():
    solver = oscillator_solver(fixed_step=1)
    seen = []
    solver.set_observer(lambda t, y: seen.append((t, solver.save_checkpoint())))
    solver.evolve(3)
    assert [t for t, _ in seen] == [1, 2, 3]
    for change in (
        lambda: solver.set_observer(None),
        lambda: solver.set_user_data(None),
        lambda: solver.set_rhs(print),
        lambda: solver.evolve(0),
    ):
        solver.set_observer(lambda t, y, change=change: change())
        with pytest.raises(ValueError, match="callback"):
            solver.evolve(100)


def test_a_running_solver_refuses_other_threads():
    errors = []

    def intrude():
        try:
            solver.init(0, [0, 0])
        except hbvm.Error as error:
            errors.append(str(error))

    def observer(t, y):
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()

    solver = oscillator_solver(observer=observer, fixed_step=1)
    assert_near(solver.evolve(1).y, oscillator_exact(1))
    assert "another thread" in errors[0]


def test_python_functions_on_the_librarys_threads():
    threads = set()

    def fun(t, y):
        threads.add(threading.get_ident())
        return [y[1], -y[0] if t < 5 else 1 // 0]

    solver = hbvm.Solver(fun, 0, [1, 0], threads=2, fixed_step=2)
    assert np.array_equal(solver.evolve(2).y, oscillator_solver(fixed_step=2).evolve(2).y)
    assert len(threads) == 2
    with pytest.raises(ZeroDivisionError):
        solver.evolve(100)


ENDLESS_RUN = """
import math, sys, hbvm
fun = lambda t, y: [y[1], -y[0]]
if sys.argv[1] == "compiled":
    import numba
    @numba.cfunc(hbvm.signatures.RHS.numba)
    def fun(t, y, ydot, user_data):
        ydot[0], ydot[1] = y[1], -y[0]
        return 0
solver = hbvm.Solver(fun, 0, [1, 0], fixed_step=0.5)
solver.evolve(1)
try:
    print("running", flush=True)
    solver.evolve(1e14)
except KeyboardInterrupt:
    assert solver.t > 1
    t, y, _ = solver.evolve(solver.t + 10)
    assert abs(y[0] - math.cos(t)) < 1e-8
    print("went on")
"""


@pytest.mark.parametrize("form", ["python", "compiled"])
def test_ctrl_c(form):
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS_RUN, form],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A shell may ignore it.
    ) as child:
        try:
            assert child.stdout.readline() == "running\n"
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "went on\n" and child.returncode == 0
        finally:
            child.kill()
