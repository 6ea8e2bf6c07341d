"""Kepler's transition matrix: its cost over the orbit's, beside heyoka and CVODES."""

from argparse import Namespace
from functools import cache
from math import exp, inf, pi
from time import perf_counter
from typing import Any

import heyoka
import numpy as np

from .python_peers import kepler
from .report import at_most, table
from .timing import Run, interleave
from .workers import Message, resident

START = np.array([0.4, 0, 0, 2])
END = 200 * pi
ROUNDS = 15


def matrix_error(run: Run) -> float:
    """After whole periods the matrix is I - 3 t f grad(H)^T, since the period is (-2 H)^(-3/2)."""
    q, v = START[:2], START[2:]
    a = -q / np.linalg.norm(q) ** 3
    exact = np.eye(4) - 3 * END * np.outer([*v, *a], [*-a, *v])
    return float(np.abs(run["matrix"].reshape(4, 4).T - exact).max() / np.abs(exact).max())


@cache
def integrator(order: int, variational: bool) -> Any:
    system = heyoka.var_ode_sys(kepler(), heyoka.var_args.vars) if variational else kepler()
    return heyoka.taylor_adaptive(system, START, tol=exp(3 - 2 * order), fast_math=True)


def heyoka_worker(request: Message) -> Message:
    """Its time to compile is not counted."""
    variational = request["tangents"] != "none"
    taylor = integrator(request["order"], variational)
    least, total = inf, 0.0
    while total <= request.get("seconds", 0):
        taylor.state[:] = [*START, *np.eye(4).flat] if variational else START
        taylor.time = 0.0
        before = perf_counter()
        taylor.propagate_until(END)
        seconds = perf_counter() - before
        least, total = min(least, seconds), total + seconds
    return {"seconds": least, "matrix": taylor.state[4:].reshape(-1, 4).T}


def fastest(runs: list[Run], error: float) -> Run:
    """Of the runs that reach `error`, or come closest."""
    runs = [run for run in runs if "failure" not in run.solve().reply]
    reachable = max(error, 2 * min(map(matrix_error, runs)))
    runs = [run for run in runs if matrix_error(run) <= reachable]
    interleave(runs, 2)
    return min(runs, key=lambda run: run.seconds)


def tangents(options: Namespace) -> None:
    """Kepler's transition matrix, beside heyoka and CVODES"""
    worker = resident("tangents")
    runs = {
        f"hbvm, {callback}, {source}": Run(worker, {"callback": callback, "tangents": source})
        for callback, source in [
            ("first-order", "product"),
            ("scalar", "product"),
            ("scalar", "jacobian"),
            ("scalar", "differences"),
            ("batch", "product"),
        ]
    }
    error = matrix_error(runs["hbvm, batch, product"].solve())
    asked = {"tangents": "product"}
    taylor = fastest([Run(heyoka_worker, asked | {"order": p}) for p in (14, 16, 18, 20)], error)
    runs["heyoka, order {order}".format(**taylor.request)] = taylor
    asked["solver"] = "cvodes"
    adams = fastest([Run(worker, asked | {"tolerance": 10.0**-p}) for p in (13, 14, 15)], error)
    runs["CVODES, tolerance {tolerance:g}".format(**adams.request)] = adams

    alone = {label: Run(r.worker, r.request | {"tangents": "none"}) for label, r in runs.items()}
    interleave([*runs.values(), *alone.values()], ROUNDS)
    rows = []
    for label, run in runs.items():
        ratio = run.seconds / alone[label].seconds
        times = [1e3 * alone[label].seconds, 1e3 * run.seconds]
        verdict = at_most(ratio, 3) if label.startswith("hbvm") else ratio
        rows.append([label, *times, verdict, matrix_error(run)])
    header = ["", "orbit, ms", "with the matrix, ms", "ratio", "error of the matrix"]
    table("Kepler, e = 0.6, 100 periods", header, rows)
