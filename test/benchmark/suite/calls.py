"""Calls of f, which are the cost where f is costly. All solvers get the first-order form."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import asin, cos, hypot, inf, log, pi, sin
from statistics import geometric_mean
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.special import ellipj, ellipk

from .counted import Problem, Result, Vector, by_hbvm, by_scipy
from .report import at_most, table
from .workers import describe, reference

COST = 10_000  # nanoseconds
SPLINE_ERROR = 1e-7
SCATTERED_RUNS = 40


def standard(
    name: str, end: float, f: Callable[[Vector], Vector], energy: Callable[[Vector], float]
) -> Problem:
    final = reference({"problem": name, "times": [end]}, 1e-19, 1e-12)
    return Problem(f, describe(name)["y0"], end, final, energy)


def pendulum(angle: float, end: float) -> Problem:
    """From rest. With k = sin(angle / 2), sin(q / 2) = k sn(t + K) and p = 2 k cn(t + K)."""
    k = sin(angle / 2)
    sn, cn, _, _ = ellipj(end + float(ellipk(k * k)), k * k)
    final = [2 * asin(k * float(sn)), 2 * k * float(cn)]
    return Problem(
        lambda y: (y[1], -sin(y[0])), (angle, 0), end, final, lambda y: y[1] ** 2 / 2 - cos(y[0])
    )


def smooth_problems() -> dict[str, Problem]:
    return {
        "kepler": standard(
            "kepler",
            20 * pi,
            lambda y: (y[2], y[3], *(-q / hypot(y[0], y[1]) ** 3 for q in y[:2])),
            lambda y: (y[2] ** 2 + y[3] ** 2) / 2 - 1 / hypot(y[0], y[1]),
        ),
        "pendulum": pendulum(2.5, 100),
        "henon": standard(
            "henon",
            100,
            lambda y: (y[2], y[3], -y[0] - 2 * y[0] * y[1], y[1] ** 2 - y[1] - y[0] ** 2),
            lambda y: sum(x * x for x in y) / 2 + y[0] ** 2 * y[1] - y[1] ** 3 / 3,
        ),
        "lotka": standard(
            "lotka",
            28.78130103817,
            lambda y: (
                y[0] * (y[2] - y[1] / 2 - 1.5),
                y[1] * (y[0] - 2 * y[2] + 2),
                y[2] * (y[1] - y[0] + 1),
            ),
            lambda y: 2 * y[0] + y[1] + 2 * y[2] + log(y[1]) - 2 * log(y[2]),
        ),
    }


def spline_pendulum() -> Problem:
    """The potential is the not-a-knot cubic spline of -cos q at 201 points on [-4, 4]."""
    knots = np.linspace(-4, 4, 201)
    pieces = CubicSpline(knots, -np.cos(knots)).c.T.tolist()
    y0, end = (2.0, 0.0), 200.0

    def piece(q: float) -> list[float]:
        i = min(max(int((q + 4) * 25), 0), len(pieces) - 1)
        return [q - float(knots[i]), *pieces[i]]

    def f(y: Vector) -> Vector:
        x, a, b, c, _ = piece(y[0])
        return y[1], -((3 * a * x + 2 * b) * x + c)

    def energy(y: Vector) -> float:
        x, a, b, c, d = piece(y[0])
        return y[1] ** 2 / 2 + (((a * x + b) * x + c) * x + d)

    # The potential is even, so the period is four times the time to q = 0.
    swing: Any = solve_ivp(
        lambda t, y: f(y.tolist()),
        (0, 10),
        y0,
        method="DOP853",
        rtol=3e-14,
        atol=1e-15,
        max_step=1e-3,
        events=lambda t, y: y[0],
        dense_output=True,
    )
    return Problem(f, y0, end, swing.sol(end % (4 * swing.t_events[0][0])), energy)


def compare(problems: dict[str, Problem], tolerance: float, targets: dict[str, float]) -> None:
    solvers: dict[str, Callable[..., Result]] = {
        "DOP853": partial(by_scipy, method="DOP853"),
        "LSODA": partial(by_scipy, method="LSODA"),
        "hbvm": by_hbvm,
        "hbvm, cost": partial(by_hbvm, cost=COST),
        "hbvm, cost, iteration tolerance": partial(by_hbvm, cost=COST, iteration=tolerance),
        "hbvm, cost, H held": partial(by_hbvm, cost=COST, held=True),
    }
    results = {
        name: [solve(problem, tolerance=tolerance) for problem in problems.values()]
        for name, solve in solvers.items()
    }
    rows = []
    for name, runs in results.items():
        pairs = list(zip(runs, results["DOP853"], strict=True))
        work = geometric_mean(run.calls / peer.calls for run, peer in pairs)
        error = geometric_mean(run.error / peer.error for run, peer in pairs)
        rows.append(
            [
                name,
                *(f"{run.calls} ({run.error:.0e})" for run in runs),
                at_most(work, targets[name]) if name in targets else work,
                error,
                max(run.energy_error for run in runs),
            ]
        )
    header = ["solver", *problems, "calls / DOP853's", "error / DOP853's", "worst energy error"]
    title = f"Calls (and error) at rtol = atol = {tolerance:g}; the ratios are geometric means"
    table(title, header, rows)


def fewest_calls(solve: Callable[..., Result]) -> tuple[float, Result]:
    """The first tolerance that reaches the error, as does the next; failing that, the finest."""
    tolerances = [10 ** (-j / 2) for j in range(8, 27)]
    run = solve(tolerance=tolerances[0])
    for tolerance, finer in pairwise(tolerances):
        coarse, run = run, solve(tolerance=finer)
        if max(coarse.error, run.error) <= SPLINE_ERROR:
            return tolerance, coarse
    return tolerances[-1], run


def tabulated() -> None:
    problem = spline_pendulum()
    best = {
        "DOP853": fewest_calls(partial(by_scipy, problem, "DOP853")),
        "LSODA": fewest_calls(partial(by_scipy, problem, "LSODA")),
        "hbvm": fewest_calls(partial(by_hbvm, problem)),
        "hbvm, H held": fewest_calls(partial(by_hbvm, problem, held=True)),
    }
    targets = {"hbvm": 2 * best["LSODA"][1].calls, "hbvm, H held": 25_000}
    rows = []
    for name, (tolerance, run) in best.items():
        work = float(run.calls) if run.error <= SPLINE_ERROR else inf  # never reached
        shown = at_most(work, targets[name]) if name in targets else work
        rows.append([name, tolerance, shown, run.error, run.energy_error])
    header = ["solver", "tolerance", "calls", "error", "energy error"]
    table(f"A pendulum in a spline potential, to an error of {SPLINE_ERROR:g}", header, rows)


def scatter_on_table() -> None:
    """The errors of the steps have random signs, so one run says little."""
    problem = spline_pendulum()
    rows = []
    for middle in (3e-7, 1e-7, 3e-8):
        tolerances = middle * np.linspace(0.9, 1.1, SCATTERED_RUNS)
        runs = [by_hbvm(problem, float(tolerance), held=True) for tolerance in tolerances]
        errors = np.array([run.error for run in runs])
        work = np.mean([run.calls for run in runs])
        rows.append([middle, work, np.median(errors), 100 * np.mean(errors <= SPLINE_ERROR)])
    header = ["tolerance", "mean calls", "median error", f"per cent within {SPLINE_ERROR:g}"]
    table(f"The same with H held: {SCATTERED_RUNS} tolerances within 10% of each", header, rows)


def calls(options: Namespace) -> None:
    """calls of f, beside SciPy's DOP853 and LSODA"""
    problems = smooth_problems()
    compare(problems, 1e-13, {"hbvm, cost": 1})
    compare(problems, 1e-6, {"hbvm, cost, iteration tolerance": 1.5})
    kepler = problems["kepler"]
    held = by_hbvm(kepler, 1e-6, COST, held=True).calls / by_scipy(kepler, "DOP853", 1e-6).calls
    print("\nOn kepler with H held, calls / DOP853's:", at_most(held, 2))
    tabulated()
    scatter_on_table()
