"""Time to accuracy on six problems and three further ones, beside the peers."""

from argparse import Namespace
from collections.abc import Callable
from math import inf
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from . import earlier, plots, python_peers
from .report import at_least, table
from .scoring import Entry, Goal, Sweep, bulirsch_stoer, by_steps, by_tolerance, setting
from .timing import Run, race
from .workers import executable, reference, resident

SIX = {
    "kepler": 1e-9,
    "henon": 1e-10,
    "outer": 1e-9,
    "chain": 1e-10,
    "poly": 1e-9,
    "lotka": 1e-9,
}
FURTHER = {"double": 1e-9, "fpu": 1e-8, "satellite": 1e-9}
ERRORS = SIX | FURTHER
COSTS = {"satellite": 1000}  # nanoseconds, for a row that declares them
METHODS = [(8, 8), (16, 12), (16, 16), (24, 24), (32, 32)]
SCALAR_METHODS = [(6, 6), (8, 8), (12, 12), (16, 16), (24, 24)]

# The rows, with their targets in the geometric mean: times the speed of the fastest general-purpose
# peer on the six, and times that of release 1.0.0. No problem is to be slower than the peers.
TARGETS = {
    "batch, tolerance": (3, 1.6),
    "scalar, tolerance": (1.5, 1.3),
    "batch, tuned": (4.5, 1.3),
    "scalar, tuned": (1.5, 1),
}
RELEASE = "3a94fd7"
GENERAL_PURPOSE = ["GSL rk8pd", "Odeint RKF78", "Odeint BS", "CVODE", "ARKODE"]

Solvers = dict[str, list[Sweep]]
Scores = dict[str, dict[str, Entry]]  # by problem, then by solver


def library(
    options: Namespace, name: str = "hbvm", build: Path | None = None, **fixed: Any
) -> Solvers:
    worker = resident(name, build)
    method = dict(zip("ks", options.method or (), strict=False))
    # A step that is too long fails at once.
    stepped: dict[str, Any] = fixed | {"iteration": "fixed-point"}
    return {
        "batch, tolerance": [by_tolerance(worker, 6, digits=(3, 17), **method, **fixed)],
        "scalar, tolerance": [
            by_tolerance(worker, 6, digits=(3, 17), callback="scalar", **method, **fixed)
        ],
        "batch, tuned": [by_steps(worker, 6, k=k, s=s, **stepped) for k, s in METHODS],
        "scalar, tuned": [
            by_steps(worker, 6, k=k, s=s, callback="scalar", **stepped) for k, s in SCALAR_METHODS
        ],
    }


def versions(options: Namespace, problem: str) -> Solvers:
    """The rows of this library, and those of the commit that it is raced against."""
    solvers = library(options)
    if problem in COSTS:
        declared = library(options, cost=COSTS[problem])["scalar, tolerance"]
        solvers["scalar, tolerance, cost declared"] = declared
    if options.against:
        other = library(options, build=earlier.library_of(options.against))
        solvers |= {f"{name}, {options.against}": sweeps for name, sweeps in other.items()}
    return solvers


def gsl_and_odeint() -> Solvers:
    gsl = resident("gsl")
    odeints = [resident(name) for name in ("odeint", "odeint-avx2") if executable(name).exists()]
    return {
        "GSL rk8pd": [by_tolerance(gsl), by_steps(gsl)],
        "Odeint RKF78": [sweep(w) for w in odeints for sweep in (by_tolerance, by_steps)],
        "Odeint BS": [bulirsch_stoer(w) for w in odeints],
    }


def all_solvers(options: Namespace, problem: str) -> Solvers:
    solvers = versions(options, problem)
    if has_avx512():
        narrow = library(options, "hbvm-avx2", kernels="avx2")
        solvers |= {f"{name}, AVX2": sweeps for name, sweeps in narrow.items()}
    sundials = resident("sundials")
    solvers |= gsl_and_odeint() | {
        "CVODE": [by_tolerance(sundials, digits=(10, 16), method="adams")],
        "ARKODE": [by_tolerance(sundials, digits=(10, 16), method="erk", order=8)],
        "heyoka": [python_peers.heyoka_sweep()],
    }
    return solvers | ({"IAS15": [python_peers.ias15_sweep()]} if problem == "outer" else {})


def has_avx512() -> bool:
    """Otherwise the AVX2 kernels are the best, and need no rows of their own."""
    with open("/proc/cpuinfo") as info:
        return executable("hbvm-avx2").exists() and "avx512dq" in info.read().split()


def goal(problem: str) -> Goal:
    request, error = {"problem": problem}, ERRORS[problem]
    return Goal(request, reference(request, 1e-19, error), error, patience=1)


def score(problem: str, solvers: Solvers, rounds: int) -> dict[str, Entry]:
    entries = {name: goal(problem).enter(sweeps) for name, sweeps in solvers.items()}
    race([entry.runs for entry in entries.values()], rounds, budget=0.02 * rounds)
    return entries


def ratio(entries: dict[str, Entry], name: str, peers: list[str] = GENERAL_PURPOSE) -> float:
    return min(entries[peer].seconds for peer in peers if peer in entries) / entries[name].seconds


def mean(ratios: list[float]) -> float:
    return geometric_mean(ratios) if min(ratios) > 0 else 0.0


def group_table(scores: Scores, title: str, header: list[str], rows: list[list[Any]]) -> None:
    table(
        f"{'The six' if scores.keys() <= SIX.keys() else 'The further three'}: {title}",
        header,
        rows,
    )


def print_ratios(scores: Scores) -> None:
    rows = []
    for name in next(iter(scores.values())):
        if target := TARGETS.get(name.removesuffix(", AVX2")):
            ratios = [ratio(entries, name) for entries in scores.values()]
            overall = (
                at_least(mean(ratios), target[0]) if scores.keys() <= SIX.keys() else mean(ratios)
            )
            rows.append([name, *ratios, overall, at_least(min(ratios), 1)])
    header = ["hbvm", *scores, "geometric mean", "least"]
    group_table(scores, "times the speed of the fastest general-purpose peer", header, rows)


def print_against(scores: Scores, commit: str) -> None:
    is_release = commit.startswith(RELEASE)
    rows = []
    for name, (_, target) in TARGETS.items():
        ratios = [ratio(entries, name, [f"{name}, {commit}"]) for entries in scores.values()]
        rows.append([name, *ratios, at_least(mean(ratios), target) if is_release else mean(ratios)])
    title = f"times the speed of {'1.0.0' if is_release else commit}"
    group_table(scores, title, ["hbvm", *scores, "geometric mean"], rows)


def callback_share(entry: Entry) -> float | str:
    if not entry.runs:
        return ""
    run = entry.best
    return float(100 * run.worker(run.request | {"share": 1})["callback_seconds"] / run.seconds)


def print_shares(scores: Scores) -> None:
    rows = [[name, *(callback_share(e[name]) for e in scores.values())] for name in TARGETS]
    group_table(
        scores,
        "per cent of the time that the calls of f take on their own",
        ["hbvm", *scores],
        rows,
    )


def print_settings(scores: Scores) -> None:
    rows = []
    for problem, entries in scores.items():
        for name, entry in entries.items():
            if entry.runs:
                run, work = entry.best, ["", "", ""]
                if steps := run.reply.get("steps"):
                    work = [steps, run.reply["rejected"], run.reply["iterations"] / steps]
                rows.append([problem, name, 1e3 * run.seconds, setting(run), *work])
    header = ["problem", "solver", "ms", "setting", "steps", "rejected", "sweeps a step"]
    group_table(scores, "the best setting of each solver", header, rows)


def print_choices(scores: Scores) -> None:
    def choice(entry: Entry) -> str:
        return setting(entry.best).replace(" fixed-point,", "") if entry.runs else ""

    rows = [[name, *(choice(e[name]) for e in scores.values())] for name in TARGETS]
    group_table(scores, "the settings of hbvm", ["hbvm", *scores], rows)


def print_times(scores: Scores) -> None:
    names = dict.fromkeys(name for entries in scores.values() for name in entries)
    rows = [
        [name, *(e[name].shown(1e-3) if name in e else "" for e in scores.values())]
        for name in names
    ]
    group_table(
        scores, "milliseconds, or the least error if no setting counts", ["solver", *scores], rows
    )


def print_heyoka(scores: Scores) -> None:
    rows = []
    for name in TARGETS:
        ratios = [ratio(entries, name, ["heyoka"]) for entries in scores.values()]
        rows.append([name, *ratios, sum(value > 1 for value in ratios)])
    taylors = [entries["heyoka"] for entries in scores.values()]
    compiling = [entry.best.reply["compile_seconds"] if entry.runs else inf for entry in taylors]
    rows.append(["heyoka compiles for, s", *compiling, ""])
    group_table(scores, "times the speed of heyoka", ["hbvm", *scores, "ahead on"], rows)


def report(options: Namespace, every: Scores, *more: Callable[[Scores], None]) -> None:
    for group in (SIX, FURTHER):
        if scores := {name: entries for name, entries in every.items() if name in group}:
            for show in (print_settings, print_choices, print_shares, print_ratios, *more):
                show(scores)
            if options.against:
                print_against(scores, options.against)


def quick(options: Namespace) -> None:
    """`speed` against GSL and Odeint alone, for tuning"""
    peers = gsl_and_odeint()
    scores = {name: score(name, versions(options, name) | peers, 10) for name in options.problems}
    report(options, scores)


def speed(options: Namespace) -> None:
    """time to accuracy on nine problems, beside every peer"""
    scores = {name: score(name, all_solvers(options, name), 40) for name in options.problems}
    report(options, scores, print_times, print_heyoka)


def precision_curve(target: Goal, sweep: Sweep, entry: Entry) -> list[Run]:
    """The settings around the best one, with errors from 1e5 times the goal to round-off."""
    best = sweep.values.index(entry.best.request[sweep.key]) if entry.runs else len(sweep.values)
    stride = 2 if len(sweep.values) > 20 else 1
    runs = []
    for value in reversed(sweep.values[: best + 3 * stride : stride]):
        run = sweep.run(target.problem, value).solve()
        if run.error(target.state) <= 1e5 * target.error:
            runs.append(run)
        elif runs:
            break
    return runs


def work_precision(options: Namespace) -> None:
    """draws time against error, for each solver's best method"""
    panels = {}
    for problem in [name for name in options.problems if name in SIX]:
        target, curves = goal(problem), {}
        for name, sweeps in all_solvers(options, problem).items():
            if name in plots.STYLES:
                entries = [target.enter([sweep]) for sweep in sweeps]
                race([[run for entry in entries for run in entry.runs]], rounds=5, budget=0.05)
                best = min(zip(sweeps, entries, strict=True), key=lambda pair: pair[1].seconds)
                curves[name] = precision_curve(target, *best)
        race([[run] for runs in curves.values() for run in runs], rounds=8, budget=0.08)
        panels[problem] = {
            name: [(run.error(target.state), 1e3 * run.seconds) for run in runs]
            for name, runs in curves.items()
        }
    plots.work_precision(panels, ERRORS, options.figures)
