"""hbvm and SciPy's solvers on one Python function, whose calls are counted here."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import CFUNCTYPE, POINTER, byref, c_char_p, c_double, c_int, c_int64, c_void_p
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.integrate import solve_ivp

from .workers import BUILD

Vector = Sequence[float]
DOUBLES = POINTER(c_double)
RHS = CFUNCTYPE(c_int, c_double, DOUBLES, DOUBLES, c_void_p)
VALUES = CFUNCTYPE(c_int, DOUBLES, DOUBLES, c_void_p)


@dataclass
class Problem:
    """y' = f(y), with its state at `end`."""

    f: Callable[[Vector], Vector]
    y0: Vector
    end: float
    final: Vector
    energy: Callable[[Vector], float]


@dataclass
class Result:
    calls: int  # of f, with the differences, and of the values of a held invariant
    error: float  # the largest of the final state
    energy_error: float  # relative, at the end


def result(problem: Problem, calls: int, y: Vector) -> Result:
    drift = problem.energy(y) / problem.energy(problem.y0) - 1
    return Result(calls, float(np.abs(np.subtract(y, problem.final)).max()), abs(float(drift)))


def by_scipy(problem: Problem, method: Literal["DOP853", "LSODA"], tolerance: float) -> Result:
    calls = 0

    def f(t: float, y: np.ndarray) -> Vector:
        nonlocal calls
        calls += 1
        return problem.f(y.tolist())

    run = solve_ivp(f, (0, problem.end), problem.y0, method=method, rtol=tolerance, atol=tolerance)
    return result(problem, calls, run.y[:, -1].tolist())


def by_hbvm(
    problem: Problem, tolerance: float, cost: float = 0, iteration: float = 0, held: bool = False
) -> Result:
    """`cost` is for hbvm_set_rhs_cost, and `iteration` for hbvm_set_iteration_tolerance."""
    library = ctypes.CDLL(str(BUILD / "hbvm" / "src" / "libhbvm.so"))
    library.hbvm_last_error.restype = c_char_p
    n, calls, solver = len(problem.y0), 0, c_void_p()

    def f(t: float, y: Any, ydot: Any, data: Any) -> int:
        nonlocal calls
        calls += 1
        for i, value in enumerate(problem.f(y[:n])):
            ydot[i] = value
        return 0

    def energy(y: Any, values: Any, data: Any) -> int:
        nonlocal calls
        calls += 1
        values[0] = problem.energy(y[:n])
        return 0

    def call(name: str, *arguments: Any) -> None:
        if getattr(library, f"hbvm_{name}")(solver, *arguments) < 0:
            raise RuntimeError(library.hbvm_last_error(solver).decode())

    rhs, values, y = RHS(f), VALUES(energy), (c_double * n)(*problem.y0)
    library.hbvm_create(c_int64(n), byref(solver))
    try:
        call("set_rhs", rhs)
        call("set_tolerances", c_double(tolerance), c_double(tolerance))
        call("set_rhs_cost", c_double(cost))
        call("set_iteration_tolerance", c_double(iteration))
        if held:
            call("set_held_invariants", 1, values, None)
        call("init", c_double(0), y)
        call("set_stop_time", c_double(problem.end))  # SciPy's solvers have one too
        call("evolve", c_double(problem.end), byref(c_double()), y)
    finally:
        library.hbvm_free(byref(solver))
    return result(problem, calls, y[:n])
