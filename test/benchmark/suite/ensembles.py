"""Many short orbits: threads and ranks against a plain loop, memory, and heyoka's batch mode."""

from argparse import Namespace
from functools import cache
from math import exp, pi
from time import thread_time
from typing import Any

import heyoka
import numpy as np

from .python_peers import kepler
from .report import at_least, at_most, table
from .timing import Run, interleave, median_ratio
from .workers import ROOT, Message, fresh

MEMBERS = 10_000
ROUNDS = 5
PAIRS = 40


@cache
def batch_integrator(order: int, lanes: int) -> Any:
    return heyoka.taylor_adaptive_batch(
        kepler(), np.ones((4, lanes)), tol=exp(3 - 2 * order), fast_math=True
    )


def heyoka_batches(request: Message) -> Message:
    """The orbits of workers/ensembles.cpp, one in each lane. Python's share is not counted."""
    lanes = request["lanes"]
    integrator = batch_integrator(request["order"], lanes)
    e = 0.9 * np.arange(MEMBERS) / MEMBERS
    apocentres = np.array([1 + e, 0 * e, 0 * e, np.sqrt((1 - e) / (1 + e))])
    starts = apocentres.reshape(4, -1, lanes).transpose(1, 0, 2).copy()
    ends, state = np.empty_like(starts), integrator.state

    def seconds_to(t: float) -> float:
        before = thread_time()
        for start, end in zip(starts, ends, strict=True):
            state[:] = start
            integrator.set_time(0.0)
            integrator.propagate_until(t)
            end[:] = state
        return thread_time() - before

    # This also leaves out what heyoka does in a run of no length, so it errs in its favour.
    python = min(seconds_to(0.0) for _ in range(3))
    return {"seconds": seconds_to(2 * pi) - python, "error": float(np.abs(ends - starts).max())}


def best_heyoka(error: float) -> Run:
    """Of the orders and batch sizes that reach `error`, or come closest, the fastest."""
    runs = [
        Run(heyoka_batches, {"order": order, "lanes": lanes}).solve()
        for order in (12, 14, 16, 18, 20)
        for lanes in (4, 8, 16)
    ]
    reachable = max(error, 2 * min(float(run["error"]) for run in runs))
    runs = [run for run in runs if run["error"] <= reachable]
    interleave(runs, 2)
    return min(runs, key=lambda run: run.seconds)


def orbits(*launcher: str, **request: object) -> Run:
    return Run(fresh("ensembles", *launcher), {"members": MEMBERS} | request).solve()


def ensembles(options: Namespace) -> None:
    """10,000 short orbits on threads and ranks"""
    launch = str(ROOT / "test" / "mpi" / "launch")
    loop, scalar = orbits(by="loop"), orbits(by="threads", threads=1, callback="scalar")
    threads = [orbits(by="threads", threads=count) for count in (1, 2)]
    ranks = [orbits(launch, str(count), by="ranks") for count in (1, 2)]
    peer = best_heyoka(float(loop["error"]))
    interleave([loop, scalar, *threads, *ranks, peer], ROUNDS)
    overheads = {one: median_ratio(one, loop, PAIRS) for one, _ in (threads, ranks)}
    gains = {two: median_ratio(one, two, PAIRS) for one, two in (threads, ranks)}

    def row(label: str, run: Run, *verdicts: str) -> list[object]:
        ratio = run.seconds / loop.seconds
        return [label, 1e3 * run.seconds, float(run["error"]), ratio, *verdicts, "", ""][:6]

    rows = [row("a loop that reuses one solver", loop)]
    for name, (one, two) in (("thread", threads), ("rank", ranks)):
        rows.append(row(f"one {name}", one, at_most(100 * (overheads[one] - 1), 10)))
        rows.append(row(f"two {name}s", two, "", at_least(gains[two], 1.8)))
    rows.append(row("one thread, scalar callback", scalar))
    rows.append(row("heyoka, order {order}, {lanes} lanes".format(**peer.request), peer))
    header = ["", "milliseconds", "error", "over the loop", "overhead, %", "gain"]
    table(f"{MEMBERS:,} Kepler orbits, e from 0 to 0.9, one period each", header, rows)

    sizes = (1_000, 10_000, 100_000)
    peaks = [int(orbits(by="threads", threads=2, members=size)["peak_bytes"]) for size in sizes]
    rows = [[size, peak // 1024] for size, peak in zip(sizes, peaks, strict=True)]
    table("Resident memory on two threads", ["members", "peak, KiB"], rows)
