"""Long runs at equal cost: every peer gets at least the time that hbvm takes with its defaults."""

from argparse import Namespace
from math import pi

import heyoka
import numpy as np

from . import plots, python_peers
from .report import table
from .scoring import Sweep, bulirsch_stoer, by_tolerance, setting
from .timing import Run, interleave
from .workers import ROOT, describe, resident

YEAR = 365.25
OUTER_REFERENCE = ROOT / "test" / "benchmark" / "problems" / "outer_positions.txt"


def kepler_positions(y0: list[float], times: np.ndarray) -> np.ndarray:
    """From Kepler's equation in long double, for a start at the pericentre on the first axis."""
    distance, speed = np.longdouble(y0[0]), np.longdouble(y0[3])
    a = 1 / (2 / distance - speed**2)
    e = 1 - distance / a
    anomaly = mean = times.astype(np.longdouble) / np.sqrt(a**3)
    for _ in range(200):
        anomaly = mean + e * np.sin(anomaly)
    return np.column_stack([a * (np.cos(anomaly) - e), a * np.sqrt(1 - e**2) * np.sin(anomaly)])


def outer_positions(y0: list[float], times: np.ndarray) -> np.ndarray:
    """From heyoka in long double. That takes minutes, so it is done only if the file is missing."""
    if not OUTER_REFERENCE.exists():
        start = np.array(y0, dtype=np.longdouble)
        integrator = heyoka.taylor_adaptive(
            python_peers.outer(), start, fp_type=np.longdouble, high_accuracy=True
        )
        states = python_peers.propagate(integrator, start, list(times.astype(np.longdouble)))
        header = "Days, then positions in the frame of the centre of mass. See suite/long_runs.py."
        rows = np.column_stack([times, np.array(states)[:, :18]])
        np.savetxt(OUTER_REFERENCE, rows, fmt="%.15g", header=header)
    rows = np.loadtxt(OUTER_REFERENCE)
    if not np.array_equal(rows[:, 0], times):
        raise RuntimeError(f"{OUTER_REFERENCE} is for other times: delete it")
    return rows[:, 1:]


def outputs(decades: int) -> np.ndarray:
    """Whole numbers up to 10^decades, five for each decade from 10 on."""
    return np.round(np.logspace(1, decades, 5 * decades - 4))


def peers(problem: str) -> dict[str, Sweep]:
    odeint = resident("odeint")
    sweeps = {
        "GSL rk8pd": by_tolerance(resident("gsl")),
        "Odeint RKF78": by_tolerance(odeint),
        "Odeint BS": bulirsch_stoer(odeint),
        "heyoka": Sweep(python_peers.taylor, {}, "order", [10, 12, 14, 16, 18, 20, 22]),
    }
    return sweeps | ({"IAS15": python_peers.ias15_sweep()} if problem == "outer" else {})


def at_equal_cost(sweep: Sweep, ours: Run) -> Run:
    """The first setting that costs as much as hbvm. Short runs find where to start."""
    short = ours.request | {"times": [ours.request["times"][-1] / 500]}
    ours_short = Run(resident("hbvm"), short)
    for value in sweep.values:
        trial = sweep.run(short, value)
        interleave([ours_short, trial], 5)
        if trial.seconds >= 0.8 * ours_short.seconds:
            run = sweep.run(ours.request, value)
            interleave([ours, run], 1)
            if run.seconds >= ours.seconds and run.solve().seconds >= ours.seconds:
                return run
    return sweep.run(ours.request, sweep.values[-1])


def errors(run: Run, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The relative error of the energy and the largest error of a coordinate, at each output."""
    start = {"task": "energy", "problem": run.request["problem"], "y0": run.request["y0"]}
    states = run["states"]
    energy = [resident("reference")(start | {"y": y.tolist()})["energy_errors"][0] for y in states]
    return np.abs(energy), np.abs(states[:, : positions.shape[1]] - positions).max(axis=1)


def long_runs(options: Namespace) -> None:
    """Kepler for 1e5 periods, the outer solar system for 1e6 years"""
    panels = {}
    for title, problem, y0, counts, unit, exact, steps in (
        ("Kepler, periods", "kepler", "y0", outputs(5), 2 * pi, kepler_positions, 2_003_000),
        (
            "Outer solar system, years",
            "outer",
            "centred",
            outputs(6),
            YEAR,
            outer_positions,
            700_000,
        ),
    ):
        request = {"problem": problem, "y0": describe(problem)[y0], "times": list(unit * counts)}
        ours = Run(resident("hbvm"), request)
        interleave([ours], 3)
        runs = {"hbvm, defaults": ours}
        runs["hbvm, fixed steps"] = Run(
            resident("hbvm"), request | {"k": 16, "s": 12, "steps": steps}
        )
        runs |= {name: at_equal_cost(sweep, ours) for name, sweep in peers(problem).items()}
        interleave(runs.values(), 1)
        positions = exact(request["y0"], unit * counts)
        curves = {name: errors(run.solve(), positions) for name, run in runs.items()}
        rows = [
            [name, setting(run), run.seconds, *(float(curve[-1]) for curve in curves[name])]
            for name, run in runs.items()
        ]
        header = ["solver", "setting", "seconds", "energy error", "position error"]
        table(f"{title}: {counts[-1]:.0f}", header, rows)
        panels[title] = counts, curves
    plots.long_runs(panels, options.figures)
