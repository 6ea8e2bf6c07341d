"""Times hbvm.mechanics against batch callbacks in C, and the velocity form against the first-order.

Usage: mechanics_speed.py [PATH/libhbvm.so]

It needs hbvm, sympy and numba installed. Without an argument it builds the C library. It fails if
a target is missed.
"""

import ctypes
import math
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from python_overhead import BUILD, ROOT, Array, build_library
from suite.report import at_least, at_most, table

from hbvm.mechanics import Hamiltonian, Lagrangian

FROM_H_TARGET = 1.2
VELOCITY_FORM_TARGET = 1.3
SECONDS_FOR_A_PAIR = 2.0
AUTO, NEWTON = 0, 2  # HBVM_ITERATION_*

Run = Callable[[], Array]
x, y, px, py = sympy.symbols("x y px py")


class CSide:
    def __init__(self, library: Path) -> None:
        BUILD.mkdir(parents=True, exist_ok=True)
        flags = (
            "-O3 -march=native -fno-math-errno -fno-semantic-interposition -shared -fPIC".split()
        )
        target = BUILD / "mechanics_speed.so"
        linking = [str(library), f"-Wl,-rpath,{library.parent}", "-lm", "-o", str(target)]
        source = ["-Iinclude", "test/benchmark/mechanics_speed.c"]
        subprocess.run(["cc", *flags, *source, *linking], check=True, cwd=ROOT)
        self._code = ctypes.CDLL(str(target))

    def run(
        self,
        form: str,
        callback: str,
        start: Sequence[float],
        end: float,
        method: tuple[int, int, int] = (0, 0, 0),
        iteration: int = AUTO,
    ) -> Array:
        """`method` is k, s and the number of fixed steps."""
        state = np.array(start, float)
        functions = self._code[f"hbvm_set_{form}_batch"], self._code[callback]
        options = ctypes.c_double(end), *method, iteration
        if self._code.integrate(*functions, *options, state.ctypes) != 0:
            raise RuntimeError(f"The run of {callback} from C failed.")
        return state


def least_times(*runs: Run) -> list[float]:
    """In milliseconds. The runs take turns, so that all see the same machine.

    A turn has several repeats, since the first finds the caches filled by the other run.
    """
    least = [math.inf] * len(runs)
    stop = time.perf_counter() + SECONDS_FOR_A_PAIR
    while time.perf_counter() < stop:
        for i, run in enumerate(runs):
            least[i] = min(least[i], 1e3 * min(timeit.repeat(run, number=1, repeat=3)))
    return least


def from_h(c_side: CSide) -> bool:
    def solve(system: Hamiltonian, start: list[float], end: float) -> Array:
        return system.solve((0, end), start).y[:, -1]

    kinetic = (px**2 + py**2) / 2
    problems = {
        "kepler": (-1 / sympy.sqrt(x**2 + y**2), [0.4, 0, 0, 2], 200 * math.pi),
        "henon_heiles": ((x**2 + y**2) / 2 + x**2 * y - y**3 / 3, [0.18] * 4, 2000.0),
    }
    rows, met = [], True
    for name, (potential, start, span) in problems.items():
        system = Hamiltonian(kinetic + potential, [x, y], [px, py], compiled=True)
        for end in (span, 10 * span):
            runs = (
                partial(c_side.run, "acceleration", name, start, end),
                partial(solve, system, start, end),
            )
            difference = float(abs(runs[0]() - runs[1]()).max())
            by_hand, derived = least_times(*runs)
            ratio = derived / by_hand
            rows.append([name, end, by_hand, derived, at_most(ratio, FROM_H_TARGET), difference])
            met &= ratio <= FROM_H_TARGET and difference < 1e-6
    header = ["problem", "end", "C", "from H", "ratio", "difference of the states"]
    table("From H alone against a batch callback in C, all defaults: milliseconds", header, rows)
    return met


def velocity_form(c_side: CSide) -> bool:
    charge_start, period = [1, 0, 0.1, 0.5], 17.0652165601579625588917206249
    orbit_start = [0.994, 0, 0, -2.00158510637908252240537862224]

    def momentum_error(state: Array) -> float:
        """Of the canonical angular momentum, which neither form conserves by construction."""
        x, y, vx, vy = state
        return float(abs(x * vy - y * vx + math.hypot(x, y) ** 3 / 3 - 5 / 6))

    def gap(state: Array) -> float:
        return float(abs(state - orbit_start).max())

    rows, met = [], True
    for name, start, end, method, iteration, error in (
        ("charge", charge_start, 1000, (0, 0, 0), AUTO, momentum_error),
        ("charge", charge_start, 500, (8, 2, 1000), AUTO, momentum_error),
        ("charge", charge_start, 1000, (8, 8, 1000), AUTO, momentum_error),
        ("charge", charge_start, 1000, (8, 8, 1000), NEWTON, momentum_error),
        ("arenstorf", orbit_start, period, (0, 0, 0), AUTO, gap),
        ("arenstorf", orbit_start, period, (8, 8, 8000), AUTO, gap),
        ("arenstorf", orbit_start, period, (0, 0, 0), NEWTON, gap),
    ):
        runs = (
            partial(c_side.run, "rhs", f"{name}_rhs", start, end, method, iteration),
            partial(c_side.run, "acceleration_qv", name, start, end, method, iteration),
        )
        errors = [error(run()) for run in runs]
        first_order, velocity = least_times(*runs)
        setting = "({},{}), {} steps".format(*method) if method[2] else "adaptive"
        setting += ", Newton" if iteration == NEWTON else ""
        gain = at_least(first_order / velocity, VELOCITY_FORM_TARGET)
        rows.append([name, setting, first_order, errors[0], velocity, errors[1], gain])
        allowed = 0.5**4 if method[1] == 2 else 1e-7  # h^4 for the method of order 4
        met &= first_order >= VELOCITY_FORM_TARGET * velocity and max(errors) < allowed
    header = [
        "problem",
        "setting",
        "first order",
        "its error",
        "velocity form",
        "its error",
        "gain",
    ]
    table("The velocity form against the first-order form, in C: milliseconds", header, rows)
    return met


def preparation() -> None:
    rows = []
    for links in (2, 5, 10, 20):
        angles, rates = sympy.symbols(f"a:{links}"), sympy.symbols(f"w:{links}")
        lagrangian = across = up = height = 0
        for angle, rate in zip(angles, rates, strict=True):
            across, up = across + sympy.cos(angle) * rate, up + sympy.sin(angle) * rate
            height -= sympy.cos(angle)
            lagrangian += (across**2 + up**2) / 2 - height
        start = time.perf_counter()
        system = Lagrangian(lagrangian, angles, rates, compiled=True)
        derived = time.perf_counter()
        system.solver(0, np.ones(2 * links))
        rows.append([links, derived - start, time.perf_counter() - derived])
    table("A chain in angles, from its Lagrangian: seconds", ["links", "derive", "compile"], rows)


def main() -> int:
    c_side = CSide(Path(sys.argv[1]).resolve() if sys.argv[1:] else build_library())
    met = [from_h(c_side), velocity_form(c_side)]
    preparation()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
