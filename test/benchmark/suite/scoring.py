"""The score is the least time to a stated error, over a sweep of tolerances or steps.

A setting counts only if the next finer one also reaches the error.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from math import inf

from .timing import Run
from .workers import Message, Worker


@dataclass
class Sweep:
    """A solver with one free setting, whose `values` go from coarse to fine."""

    worker: Worker
    options: Message
    key: str
    values: Sequence[float]
    beyond: int = 0  # settings tried past the first that counts: shorter steps may iterate less

    def run(self, problem: Message, value: float) -> Run:
        return Run(self.worker, problem | self.options | {self.key: value})


def by_steps(worker: Worker, beyond: int = 0, least: int = 32, **options: object) -> Sweep:
    """Fixed steps: 8 settings for each doubling of their number."""
    counts = sorted({round(least * 2 ** (j / 8)) for j in range(121)})
    return Sweep(worker, options, "steps", counts, beyond)


def by_tolerance(
    worker: Worker, beyond: int = 0, digits: tuple[int, int] = (6, 17), **options: object
) -> Sweep:
    """Adaptive steps: 4 settings for each decade of the tolerance, over a range of digits."""
    tolerances = [float(f"{10 ** (-j / 4):.1e}") for j in range(4 * digits[0], 4 * digits[1] + 1)]
    return Sweep(worker, options, "tolerance", tolerances, beyond)


def bulirsch_stoer(worker: Worker) -> Sweep:
    """Odeint's, which slows down sharply below a tolerance of 1e-15, and then hangs."""
    return by_tolerance(worker, 4, digits=(6, 15), method="bulirsch-stoer")


@dataclass
class Entry:
    """The runs of some sweeps that count, and how near the sweeps came if none does."""

    runs: list[Run] = field(default_factory=list)
    least_error: float = inf
    too_slow: float = 0  # the seconds of a run that missed, if a sweep was given up there

    @property
    def best(self) -> Run:
        return min(self.runs, key=lambda run: run.seconds)

    @property
    def seconds(self) -> float:
        return self.best.seconds if self.runs else inf

    def shown(self, unit: float) -> float | str:
        if self.runs:
            return self.seconds / unit
        if self.too_slow:
            return f"> {self.too_slow / unit:.0f}"
        return f"none ({self.least_error:.0e})"


@dataclass
class Goal:
    problem: Message
    state: list[float]
    error: float
    patience: float  # a sweep ends at a setting that misses and takes longer than this

    def enter(self, sweeps: list[Sweep]) -> Entry:
        entry = Entry()
        for sweep in sweeps:
            self._search(sweep, entry)
        return entry

    def _search(self, sweep: Sweep, entry: Entry) -> None:
        @cache
        def run(j: int) -> Run:
            return sweep.run(self.problem, sweep.values[j]).solve()

        @cache
        def error(j: int) -> float:
            value = run(j).error(self.state) if 0 <= j < len(sweep.values) else inf
            entry.least_error = min(entry.least_error, value)
            return value

        def counts(j: int) -> bool:
            return error(j) <= self.error and error(j + 1) <= self.error

        j = 0
        while not counts(j):
            if j >= len(sweep.values):
                return
            if self.patience < run(j).seconds < inf:
                entry.too_slow = run(j).seconds
                return
            j += 4 if error(j) > 30 * self.error else 1
        while counts(j - 1):
            j -= 1
        entry.runs += [run(i) for i in range(j, j + sweep.beyond + 1) if counts(i)]


def setting(run: Run) -> str:
    """The method and the step or tolerance, in words."""
    request = run.request
    parts = [
        "({k},{s})".format(**request) if "k" in request else request.get("method"),
        request.get("solver"),
        request.get("iteration"),
        f"cost {request['cost']} ns" if "cost" in request else None,
        f"order {request['order']}" if "order" in request else None,
        f"{request['steps']} steps" if "steps" in request else None,
        f"tol {request['tolerance']:.1e}" if "tolerance" in request else None,
    ]
    return ", ".join(filter(None, parts)) or "defaults"
