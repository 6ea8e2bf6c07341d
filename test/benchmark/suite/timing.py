"""Timing on a noisy machine: the least of many runs, interleaved so that all see the same noise."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf

import numpy as np

from .workers import Message, Worker

BURST = 0.004  # seconds for which a short run is repeated, so that caches and the clock settle
LONG_RUN = 0.02  # seconds from which the first run of a burst is as fast as a second


@dataclass(eq=False)
class Run:
    """One request to one worker, with the least time seen for it."""

    worker: Worker
    request: Message
    seconds: float = inf
    reply: Message = field(default_factory=dict)

    def solve(self) -> "Run":
        """Runs once and keeps the reply, which tells of a failure."""
        self.reply = self.worker(self.request)
        self.seconds = min(self.seconds, self.reply.get("seconds", inf))
        return self

    def repeat(self) -> float:
        """Returns the least time of this burst."""
        burst = max(BURST, 1.5 * self.seconds) if self.seconds < LONG_RUN else BURST
        reply = self.worker(self.request | {"seconds": burst, "states": "omit"})
        if "failure" in reply:
            raise RuntimeError(f"{self.request}: {reply['failure']}")
        self.seconds = min(self.seconds, reply["seconds"])
        self.reply |= reply
        return float(reply["seconds"])

    def __getitem__(self, key: str) -> np.ndarray:
        if "failure" in self.reply:
            raise RuntimeError(f"{self.request}: {self.reply['failure']}")
        return np.asarray(self.reply[key], dtype=float)

    def error(self, state: Iterable[float]) -> float:
        """The largest absolute error of the final state."""
        return inf if "failure" in self.reply else float(np.abs(self["states"][-1] - state).max())


def interleave(runs: Iterable[Run], rounds: int) -> None:
    for run in list(runs) * rounds:
        run.repeat()


def median_ratio(run: Run, base: Run, rounds: int) -> float:
    """Of neighbouring bursts. For a small difference, the least times are a matter of chance."""
    return float(np.median([run.repeat() / base.repeat() for _ in range(rounds)]))


def race(groups: list[list[Run]], rounds: int, budget: float) -> None:
    """Times all groups together, dropping by degrees the runs that cannot win their group.

    A run is repeated for `budget` seconds at most.
    """
    for done in range(rounds):
        margin = 1.1 + 3 / (1 + done) ** 1.5
        for group in groups:
            best = min((run.seconds for run in group), default=inf)
            limit = min(margin * best, budget / (1 + done))
            interleave([run for run in group if run.seconds <= limit], 1)
