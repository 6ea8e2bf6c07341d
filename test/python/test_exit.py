"""Python exits cleanly while daemon threads are inside the library."""

import subprocess
import sys

import pytest

PROGRAM = """
import ctypes, sys, threading, time, hbvm

def python(t, y):
    return [y[1], -y[0]]

@hbvm.signatures.RHS.ctypes
def through_ctypes(t, y, ydot, user_data):
    ydot[0], ydot[1] = y[1], -y[0]
    return 0

compiled = ctypes.CDLL(sys.argv[1]).oscillator

def endless(fun, **options):
    hbvm.Solver(fun, 0, [1, 0], **options).evolve(1e14)

def many_calls():
    solver = hbvm.Solver(compiled, 0, [1, 0])
    while True:
        solver.evolve(solver.t + 100)

class Late:
    '''Gives the threads time to ask for the GIL, and then runs a solver itself.'''
    solver = hbvm.Solver(compiled, 0, [1, 0])
    evolve = solver._handle.evolve
    def __del__(self, sleep=time.sleep, write=sys.stdout.write):
        sleep(0.1)
        write(str(self.evolve(1)[1]))

sys.modules["late"] = Late()
threading.Thread(target=lambda: eval(sys.argv[2]), daemon=True).start()
time.sleep(0.1)
"""

C_SOURCE = """
int oscillator(double t, const double *y, double *ydot, void *user_data) {
    ydot[0] = y[1];
    ydot[1] = -y[0];
    return 0;
}
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("c") / "oscillator.so"
    command = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", path]
    subprocess.run(command, input=C_SOURCE, text=True, check=True)
    return path


@pytest.mark.parametrize(
    "work",
    [
        "endless(python)",
        "endless(through_ctypes)",
        "endless(python, threads=2)",
        "endless(compiled, observer=lambda t, y: None, iteration='newton')",
        "many_calls()",
        "hbvm.solve_ensemble(through_ctypes, (0, 1e14), [[1, 0]] * 2, threads=2)",
    ],
)
def test_a_daemon_thread_at_exit(library, work):
    command = [sys.executable, "-c", PROGRAM, library, work]
    child = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (child.returncode, child.stdout, child.stderr) == (0, "1.0", "")
