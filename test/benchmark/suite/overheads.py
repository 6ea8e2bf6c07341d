"""What invariants, events, long runs, threaded BLAS and Python add to the cost."""

import subprocess
import sys
from argparse import Namespace

from .report import at_most, table
from .timing import Run, interleave, median_ratio
from .workers import BUILD, ROOT, Message, fresh, resident


def pair(request: Message, extra: Message) -> tuple[Run, Run]:
    """A run without and with the `extra` options, timed together."""
    runs = Run(resident("hbvm"), request), Run(resident("hbvm"), request | extra)
    interleave(runs, 40)
    return runs


def invariants(options: Namespace) -> None:
    """LIM(8,8,4) against HBVM(8,4)"""
    rows = []
    for form, label in (("own", "second order"), ("first-order", "first order")):
        for steps in (5_000, 20_000):
            request = {"problem": "kepler", "k": 8, "s": 4, "steps": steps, "form": form}
            plain, lim = pair(request, {"r": 8})
            times = [1e9 * run.seconds / steps for run in (plain, lim)]
            rows.append([label, steps // 100, *times, at_most(lim.seconds / plain.seconds, 3)])
    header = ["form", "steps a period", "HBVM(8,4)", "LIM(8,8,4)", "ratio"]
    table("Kepler's three invariants: nanoseconds a step", header, rows)


def events(options: Namespace) -> None:
    """an event function that never fires"""
    rows = []
    for label, method in (("(8,8), 1000 steps", {"k": 8, "s": 8, "steps": 1000}), ("defaults", {})):
        plain, watched = pair({"problem": "outer"} | method, {"events": 1})
        added = at_most(100 * (median_ratio(watched, plain, 200) - 1), 15)
        rows.append([label, 1e3 * plain.seconds, 1e3 * watched.seconds, added])
    header = ["setting", "without", "with", "median added, %"]
    table("An event function on the outer solar system: milliseconds", header, rows)


def set_up(options: Namespace) -> None:
    """create, a first step and free"""
    rows = []
    for problem, end in (("henon", 0.2), ("outer", 50), ("chain", 0.02)):
        for label, method in (("defaults", {}), ("(8,8), one step", {"k": 8, "s": 8, "steps": 1})):
            request = {"problem": problem, "times": [end]} | method
            first, later = Run(fresh("hbvm"), request), Run(resident("hbvm"), request)
            for _ in range(20):
                first.solve()
                later.repeat()
            steps = later.reply["steps"]
            rows.append([problem, label, steps, 1e6 * first.seconds, 1e6 * later.seconds])
    header = ["problem", "setting", "steps", "the first in a process", "later ones"]
    table("A whole run over a short span: microseconds", header, rows)


def memory(options: Namespace) -> None:
    """memory against the number of steps"""
    # A long run may try another iteration, whose first use takes memory once.
    request = {"problem": "outer", "events": 1, "memory": 1, "iteration": "fixed-point"}
    runs = [Run(resident("hbvm"), request | {"times": [5 * 10**j]}) for j in (4, 6, 8)]
    for run in runs[:1] * 20 + runs:  # the worker's own heap settles first
        run.solve()
    first = runs[0]["peak_bytes"]
    rows = [[run.reply["steps"], int(run["peak_bytes"] - first)] for run in runs]
    header = ["steps", "growth of the peak, bytes"]
    table("Resident memory: the outer solar system, adaptive, with an event function", header, rows)


def blas_threads(options: Namespace) -> None:
    """a small system under threaded BLAS"""
    request = {"problem": "dense", "n": 24, "form": "first-order", "iteration": "newton"}
    request |= {"k": 8, "s": 4, "steps": 100_000, "times": [1000]}
    one = Run(fresh("hbvm"), request)
    default = Run(fresh("hbvm", "env", "-u", "OPENBLAS_NUM_THREADS"), request)
    interleave([one, default], 3)
    row = [one.seconds, default.seconds, at_most(default.seconds / one.seconds, 1.2)]
    header = ["one BLAS thread", "the default", "ratio"]
    table("12 oscillators, Newton, 100,000 steps: seconds", header, [row])


def run_with_the_package(name: str) -> None:
    print(flush=True)
    subprocess.run([ROOT / "test" / "require-python", "numba", "sympy", ROOT], check=True)
    script = ROOT / "test" / "benchmark" / name
    subprocess.run([sys.executable, script, BUILD / "hbvm" / "src" / "libhbvm.so"], check=False)


def python(options: Namespace) -> None:
    """Python with a Numba callback, against C"""
    run_with_the_package("python_overhead.py")


def mechanics(options: Namespace) -> None:
    """hbvm.mechanics against C, and the velocity form against the first-order one"""
    run_with_the_package("mechanics_speed.py")
