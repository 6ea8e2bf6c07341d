"""The growth of round-off. If it has no bias the energy error is a random walk, like sqrt(N)."""

from argparse import Namespace
from math import pi, sqrt

import numpy as np

from .report import at_most, table
from .timing import Run
from .workers import Message, describe, resident

STEPS, ORBITS = 400_000, 24
RUNS = [("kepler", 8, 8, 2 * pi / 80.3), ("henon", 8, 4, 0.25), ("henon", 16, 8, 1.0)]


def energy_errors(request: Message) -> np.ndarray:
    """The final relative errors of nearby orbits, in units of eps sqrt(N)."""
    y0 = np.array(describe(request["problem"])["y0"])
    starts = y0 + 1e-4 * np.random.default_rng(1).uniform(-1, 1, (ORBITS, y0.size))
    runs = [Run(resident("hbvm"), request | {"y0": start.tolist()}).solve() for start in starts]
    return np.array([run["energy_errors"][-1] / (2**-52 * sqrt(STEPS)) for run in runs])


def round_off(options: Namespace) -> None:
    """the energy error after 400,000 steps"""
    rows = []
    for problem, k, s, h in RUNS:
        request = {"problem": problem, "k": k, "s": s, "steps": STEPS, "times": [STEPS * h]}
        rows.append([problem, f"({k},{s})", h])
        for form in ("own", "first-order"):
            errors = energy_errors(request | {"form": form})
            rows[-1] += [at_most(sqrt(np.mean(errors**2)), 0.5), errors.mean()]
    header = ["problem", "method", "h", "second order: RMS", "mean", "first order: RMS", "mean"]
    table(f"Relative energy error of {ORBITS} orbits, in units of eps sqrt(N)", header, rows)
