"""The growth of round-off. If it has no bias the energy error is a random walk, like sqrt(N)."""

from argparse import Namespace
from math import pi, sqrt

import numpy as np

from .report import at_most, table
from .timing import Run
from .workers import Message, describe, resident

EPS = 2**-52
STEPS, ORBITS = 400_000, 24
ADAPTIVE_STEPS, ADAPTIVE_ORBITS = 1_000_000, 12
FORMS = {"own": "second order", "first-order": "first order"}
RUNS = [("kepler", 8, 8, 2 * pi / 80.3), ("henon", 8, 4, 0.25), ("henon", 16, 8, 1.0)]


def nearby_runs(request: Message, orbits: int) -> list[Run]:
    y0 = np.array(describe(request["problem"])["y0"])
    starts = y0 + 1e-4 * np.random.default_rng(1).uniform(-1, 1, (orbits, y0.size))
    return [Run(resident("hbvm"), request | {"y0": start.tolist()}).solve() for start in starts]


def random_walk(runs: list[Run]) -> list[object]:
    """The RMS and the mean of the final relative errors, in units of eps sqrt(N)."""
    errors = np.array([run["energy_errors"][-1] / (EPS * sqrt(run["steps"])) for run in runs])
    return [at_most(sqrt(np.mean(errors**2)), 0.5), errors.mean()]


def fixed_steps() -> None:
    rows = []
    for problem, k, s, h in RUNS:
        request = {"problem": problem, "k": k, "s": s, "steps": STEPS, "times": [STEPS * h]}
        rows.append([problem, f"({k},{s})", h])
        for form in FORMS:
            rows[-1] += random_walk(nearby_runs(request | {"form": form}, ORBITS))
    header = ["problem", "method", "h", "second order: RMS", "mean", "first order: RMS", "mean"]
    table(f"Relative energy error of {ORBITS} orbits, in units of eps sqrt(N)", header, rows)


def adaptive_runs(request: Message) -> list[Run]:
    """A short run tells how long a time the steps will cover."""
    short = Run(resident("hbvm"), request | {"times": [5000]}).solve()
    end = 5000 * ADAPTIVE_STEPS / float(short["steps"])
    return nearby_runs(request | {"times": [end]}, ADAPTIVE_ORBITS)


def adaptive_steps() -> None:
    rows = []
    for problem in ("kepler", "henon"):
        for form, label in FORMS.items():
            request = {"problem": problem, "form": form}
            held = [run["energy_errors"][-1] / EPS for run in adaptive_runs(request | {"held": 1})]
            worst = at_most(float(np.abs(held).max()), 4)
            rows.append([problem, label, *random_walk(adaptive_runs(request)), worst])
    header = ["problem", "form", "RMS / eps sqrt(N)", "mean", "H held: largest / eps"]
    title = f"The defaults: {ADAPTIVE_ORBITS} orbits of about {ADAPTIVE_STEPS:,} adaptive steps"
    table(title, header, rows)


def round_off(options: Namespace) -> None:
    """the energy error after 400,000 fixed and a million adaptive steps"""
    fixed_steps()
    adaptive_steps()
