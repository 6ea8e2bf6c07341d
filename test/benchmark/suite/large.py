"""Large and stiff systems. problems/large.hpp defines them."""

from argparse import Namespace

import numpy as np

from .report import at_least, at_most, table
from .scoring import Goal, Sweep, by_steps, setting
from .timing import Run, interleave, race
from .workers import ROOT, Worker, fresh, reference, resident


def difference(run: Run, other: Run) -> float:
    """Between the final states, relative to their size."""
    state = other["states"][-1]
    return run.error(state) / float(np.abs(state).max())


def dense(options: Namespace) -> None:
    """the blended iteration against Newton's"""
    rows = []
    for form, n, s in (("first-order", 400, 4), ("own", 400, 4), ("own", 800, 4), ("own", 400, 12)):
        request = {"problem": "dense", "n": n, "form": form, "k": max(8, s), "s": s}
        request |= {"steps": 10, "times": [1], "lifetime": 1}
        runs = newton, blended = [
            Run(resident("hbvm"), request | {"iteration": name}).solve()
            for name in ("newton", "blended")
        ]
        interleave(runs, 4)
        rows.append(
            [
                f"n = {n}, {'second' if form == 'own' else 'first'} order",
                "({k},{s})".format(**request),
                *(1e3 * run.seconds / run.reply["steps"] for run in runs),
                newton.seconds / blended.seconds,
                " and ".join(str(run.reply["iterations"]) for run in runs),
                difference(blended, newton),
            ]
        )
    header = ["system", "method", "Newton", "blended", "ratio", "sweeps", "relative difference"]
    table("A dense Jacobian factored at every step: milliseconds a step", header, rows)


def band(options: Namespace) -> None:
    """a stiff lattice of up to a million masses"""
    request = {"problem": "ripples", "k": 8, "s": 3, "steps": 10, "times": [1], "memory": 1}
    runs = [Run(fresh("hbvm"), request | {"n": 2 * 10**j}) for j in (4, 5, 6)]
    interleave(runs, 3)
    rows = [
        [
            run.request["n"],
            run.seconds,
            at_most(run.seconds / smaller.seconds, 13) if smaller else "",
            float(run["iterations"] / run["steps"]),
            at_most(float(run["peak_bytes"] - run["bytes_before"]) / run.request["n"], 750),
            float(abs(run["energy_errors"][-1])),
        ]
        for smaller, run in zip([None, *runs], runs, strict=False)
    ]
    header = ["n", "seconds", "growth", "sweeps a step", "bytes an unknown", "energy error"]
    table("Ripples on the sine-Gordon lattice: HBVM(8,3), 10 steps with h omega = 20", header, rows)


def half_decades(worker: Worker, digits: int, **options: object) -> Sweep:
    """A short sweep of tolerances from 10^-digits on, for runs that take seconds."""
    return Sweep(worker, options, "tolerance", [10 ** (-j / 2) for j in range(2 * digits, 29)])


def stiff(options: Namespace) -> None:
    """that lattice beside SUNDIALS' implicit methods"""
    problem = {"problem": "lattice", "n": 10_000}
    goal = Goal(problem, reference(problem, 1e-13, 1e-8), error=1e-8, patience=20)
    hbvm, sundials = resident("hbvm"), resident("sundials")
    solvers = {
        "hbvm, only a tolerance": [half_decades(hbvm, 5)],
        "hbvm, best fixed step": [by_steps(hbvm, least=8, k=8, s=s) for s in (4, 6, 8)],
        "hbvm (8,3)": [by_steps(hbvm, least=32, k=8, s=3)],
        "hbvm (8,4), tolerance": [half_decades(hbvm, 5, k=8, s=4)],
        "CVODE": [half_decades(sundials, 10, method="bdf")],
        "ARKODE": [half_decades(sundials, n, method="dirk", order=p) for p, n in ((4, 8), (5, 11))],
        "GSL rk8pd, explicit": [half_decades(resident("gsl"), 9)],
    }
    entries = {name: goal.enter(sweeps) for name, sweeps in solvers.items()}
    race([entry.runs for entry in entries.values()], rounds=3, budget=3)
    implicit = min(entries["CVODE"].seconds, entries["ARKODE"].seconds)
    rows = [
        [name, entry.seconds, setting(entry.best), implicit / entry.seconds]
        if entry.runs
        else [name, entry.shown(1), "", ""]
        for name, entry in entries.items()
    ]
    rows[0][-1] = at_least(implicit / entries["hbvm, only a tolerance"].seconds, 3)
    header = ["solver", "seconds", "setting", "times the faster of CVODE and ARKODE"]
    table("The lattice with n = 10,000, to t = 10 with an error of 1e-8", header, rows)


def scaling(label: str, runs: list[Run], rounds: int) -> list[object]:
    one, two = runs
    interleave([one.solve(), two.solve()], rounds)
    gain = at_least(one.seconds / two.seconds, 1.6)
    return [label, one.seconds, two.seconds, gain, difference(two, one)]


def parallel(options: Namespace) -> None:
    """two threads, and two MPI ranks"""
    rows = []
    for callback, k in (("scalar", 8), ("batch", 16)):
        request = {"problem": "rotors", "n": 600, "k": k, "s": 8, "steps": 10, "callback": callback}
        runs = [Run(fresh("hbvm"), request | {"threads": count}) for count in (1, 2)]
        rows.append(scaling(f"threads, 300 rotors, {callback} callback", runs, rounds=30))
    request = {"n": 10**6, "k": 8, "s": 3, "steps": 10, "times": [0.05]}
    launch = str(ROOT / "test" / "mpi" / "launch")
    runs = [Run(fresh("ranks", launch, str(count)), request) for count in (1, 2)]
    rows.append(scaling("ranks, lattice, n = 1,000,000", runs, rounds=10))
    table("Seconds on one and two cores", ["", "one", "two", "gain", "relative difference"], rows)
