"""Indicators of chaos, from the tangents of a `Solver`.

Each function runs the solver from where it is, and replaces its tangents. The run ends early at an
event, at the stop time, or if the observer stops it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ._arrays import Array
from ._callbacks import Callback
from ._constants import Status
from ._solver import Solver

__all__ = ["Exponents", "Megno", "lyapunov_exponents", "megno"]

# The logarithm of the most that the tangents are to grow or shrink, also against each other, before
# they are orthogonalised. Beyond the second figure the smallest has lost too many digits.
_AIMED_SPREAD = math.log(1e2)
_GREATEST_SPREAD = math.log(1e6)


class Exponents(NamedTuple):
    """Lyapunov exponents, largest first, and their estimates `history[:, j]` at the times `t`."""

    exponents: Array
    t: Array
    history: Array


class Megno(NamedTuple):
    """The mean MEGNO at the end, and `history[j]` at the times `t`."""

    mean: float
    t: Array
    history: Array


def _start(solver: Solver, tout: float, count: int, product: Callback | None) -> None:
    """Gives it orthonormal tangents that lie in no special subspace, the same ones every time."""
    if np.iscomplexobj(solver.y):
        raise TypeError("The state is complex. Write the system in its real and imaginary parts.")
    if not math.isfinite(tout) or tout == solver.t:
        raise ValueError(f"tout is {tout}; it must be finite, and not the solver's own time.")
    n = len(solver.y)
    if not 1 <= count <= n:
        raise ValueError(f"count is {count}; choose it from 1 to n = {n}.")
    solver.set_tangents(count, product)
    solver.tangents = np.linalg.qr(np.random.default_rng(0).normal(size=(n, count)))[0]


def lyapunov_exponents(
    solver: Solver, tout: float, count: int | None = None, product: Callback | None = None
) -> Exponents:
    """The `count` largest Lyapunov exponents up to `tout`, by default all of them.

    The tangents are orthogonalised by QR as often as their growth demands. `product` is that of
    `Solver.set_tangents`. In a regular orbit the estimates fall as log(t) / t.
    """
    count = len(solver.y) if count is None else count
    _start(solver, tout, count, product)
    t0 = solver.t
    interval = (tout - t0) * 2.0**-30
    times, sums = [t0], [np.zeros(count)]
    status = Status.SUCCESS
    while status == Status.SUCCESS and solver.t != tout:
        before = solver.save_checkpoint()
        target = solver.t + interval if abs(interval) < abs(tout - solver.t) else tout
        reached = solver.evolve(target)
        q, r = np.linalg.qr(solver.tangents)
        growth = np.log(np.maximum(abs(r.diagonal()), np.finfo(float).tiny))
        spread = float(np.ptp([0, *growth]))
        if spread > _GREATEST_SPREAD:
            solver.load_checkpoint(before)
            interval = (reached.t - solver.t) / 4
            continue
        solver.tangents = q
        status = reached.status
        interval *= _AIMED_SPREAD / max(spread, _AIMED_SPREAD / 2)
        if reached.t != times[-1]:
            times.append(reached.t)
            sums.append(sums[-1] + growth)

    t = np.array(times[1:])
    if t.size == 0:
        raise ValueError("The run ended where it started. Clear the stop time.")
    history = np.transpose(sums[1:]) / abs(t - t0)
    history = history[np.argsort(-history[:, -1])]
    return Exponents(history[:, -1], t, history)


def _running_mean(values: Array, t: Array) -> Array:
    """By the trapezoidal rule; t[0] is 0."""
    integral = np.cumsum(np.diff(t) * (values[1:] + values[:-1]) / 2)
    return np.concatenate((values[:1], integral / t[1:]))


def megno(
    solver: Solver, tout: float, samples: int = 1000, product: Callback | None = None
) -> Megno:
    """The mean exponential growth factor of nearby orbits, of Cincotta and Simo.

    It tends to 2 for a quasi-periodic orbit and to 0 for a harmonic one, and grows as lambda t / 2
    for a chaotic one with the Lyapunov exponent lambda. Its integrals are taken over `samples`
    equal intervals, after each of which the tangent is rescaled.
    """
    if samples < 2:
        raise ValueError(f"samples is {samples}; choose at least 2.")
    _start(solver, tout, 1, product)
    times, logs = [solver.t], [0.0]
    for target in np.linspace(solver.t, tout, samples + 1)[1:]:
        reached = solver.evolve(target)
        tangent = solver.tangents
        length = math.hypot(*tangent.flat)
        solver.tangents = tangent / length
        if reached.t != times[-1]:
            times.append(reached.t)
            logs.append(logs[-1] + math.log(length))
        if reached.status != Status.SUCCESS:
            break

    # With L the logarithm of the length, Y = (2 / t) integral of s L'(s) ds = 2 (L - mean of L).
    t, growth = np.array(times), np.array(logs)
    elapsed = abs(t - t[0])
    history = _running_mean(2 * (growth - _running_mean(growth, elapsed)), elapsed)
    return Megno(float(history[-1]), t, history)
