"""heyoka and REBOUND as workers. Python makes one call to their compiled loops for each output."""

import pickle
import warnings
from collections.abc import Callable
from functools import cache
from math import exp, inf
from pathlib import Path
from time import perf_counter
from typing import Any

import heyoka
import numpy as np
import rebound

from .scoring import Sweep
from .workers import Message, describe, stored

Equations = list[tuple[Any, Any]]
States = list[np.ndarray]

# The sweep starts from steps that are too long on purpose.
warnings.filterwarnings("ignore", "At least 10 predictor corrector loops")


def perform(request: Message, solve: Callable[[np.ndarray, list[float]], States]) -> Message:
    """Times `solve(y0, times)`, which returns the states, as the compiled workers do."""
    problem = describe(request["problem"])
    y0 = np.array(request.get("y0", problem["y0"]), dtype=float)
    times = [float(t) for t in request.get("times", [problem["end"]])]
    least, total = inf, 0.0
    while total <= request.get("seconds", 0):
        start = perf_counter()
        states = solve(y0, times)
        seconds = perf_counter() - start
        least, total = min(least, seconds), total + seconds
    return {"seconds": least, "states": states}


def second_order(m: int, acceleration: Callable[..., list[Any]]) -> Equations:
    y = heyoka.make_vars(*(f"y{i}" for i in range(2 * m)))
    return list(zip(y, y[m:] + acceleration(*y[:m]), strict=True))


def kepler() -> Equations:
    return second_order(2, lambda x, y: [-q * (x**2 + y**2) ** -1.5 for q in (x, y)])


def henon() -> Equations:
    return second_order(2, lambda x, y: [-x - 2.0 * (x * y), y**2 - y - x**2])


def outer() -> Equations:
    """heyoka's own N-body model, reordered as (q, q')."""
    bodies = heyoka.model.nbody(6, masses=[float(gm) for gm in describe("outer")["gm"]])
    return [bodies[6 * body + part + i] for part in (0, 3) for body in range(6) for i in range(3)]


def chain() -> Equations:
    def acceleration(*q: Any) -> list[Any]:
        stretches = np.diff([0.0, *q, 0.0])
        return list(np.diff([d + d * d**2 for d in stretches]))

    return second_order(256, acceleration)


def poly() -> Equations:
    q, p = heyoka.make_vars("q", "p")
    slope = 8.0 * ((q + p) * ((q + p) * (q + p) ** 2) ** 2)
    return [(q, 2.0 * p + slope), (p, -200.0 * q - slope)]


def lotka() -> Equations:
    x, y, z = heyoka.make_vars("x", "y", "z")
    return [(x, x * (z - 0.5 * y - 1.5)), (y, y * (x - 2.0 * z + 2.0)), (z, z * (y - x + 1.0))]


def double() -> Equations:
    q1, q2, p1, p2 = heyoka.make_vars("q1", "q2", "p1", "p2")
    s, c = heyoka.sin(q1 - q2), heyoka.cos(q1 - q2)
    v1, v2 = (p1 - c * p2) / (1.0 + s**2), (2.0 * p2 - c * p1) / (1.0 + s**2)
    coupling = s * v1 * v2
    forces = [(p1, -2.0 * heyoka.sin(q1) - coupling), (p2, coupling - heyoka.sin(q2))]
    return [(q1, v1), (q2, v2), *forces]


def fpu() -> Equations:
    def acceleration(*q: Any) -> list[Any]:
        stretches = enumerate(np.diff([0.0, *q, 0.0]))
        return list(np.diff([1250.0 * d if i % 2 else 4.0 * d * d**2 for i, d in stretches]))

    return second_order(6, acceleration)


def satellite() -> Equations:
    places = np.sin(np.outer(np.arange(256), [1, 1.7, 2.9])) * [0.2, 0.15, 0.1]
    return list(heyoka.model.fixed_centres(masses=[1 / 256] * 256, positions=places))


EQUATIONS = {
    make.__name__: make
    for make in (kepler, henon, outer, chain, poly, lotka, double, fpu, satellite)
}


@cache
def compiled(problem: str, order: int, high_accuracy: bool) -> tuple[Any, float]:
    """A Taylor integrator, and the seconds it took to compile."""

    def make() -> bytes:
        heyoka.llvm_state.set_diskcache_enabled(False)
        equations, start = EQUATIONS[problem](), perf_counter()
        integrator = heyoka.taylor_adaptive(
            equations,
            np.ones(len(equations)),
            tol=exp(3 - 2 * order),  # all that the tolerance does is to choose the order
            high_accuracy=high_accuracy,
            compact_mode=problem in ("chain", "satellite"),
            fast_math=not high_accuracy,
        )
        return pickle.dumps((integrator, perf_counter() - start))

    name = f"heyoka {heyoka.__version__} {problem} {order} {high_accuracy}"
    integrator, seconds = pickle.loads(stored(name, make, Path(__file__)))
    return integrator, seconds


def propagate(integrator: Any, y0: np.ndarray, times: list[Any]) -> States:
    integrator.time, integrator.state[:] = y0.dtype.type(0), y0
    states = []
    for t in times:
        integrator.propagate_until(t)
        states.append(integrator.state.copy())
    return states


def taylor(request: Message) -> Message:
    integrator, seconds = compiled(request["problem"], request["order"], "high_accuracy" in request)
    reply = perform(request, lambda y0, times: propagate(integrator, y0, times))
    return reply | {"compile_seconds": seconds}


def ias15(request: Message) -> Message:
    """The outer solar system. Adding the bodies, which Python does slowly, is not timed."""
    start = rebound.Simulation()
    start.integrator.epsilon, start.dt = request["tolerance"], 10
    for gm in describe("outer")["gm"]:
        start.add(m=gm, x=start.N)

    def solve(y0: np.ndarray, times: list[float]) -> States:
        simulation, states = start.copy(), [np.empty(36) for _ in times]
        simulation.set_serialized_particle_data(xyz=y0[:18], vxvyvz=y0[18:])
        for t, y in zip(times, states, strict=True):
            simulation.integrate(t)
            simulation.serialize_particle_data(xyz=y[:18], vxvyvz=y[18:])
        return states

    return perform(request, solve)


def heyoka_sweep() -> Sweep:
    return Sweep(taylor, {}, "order", list(range(10, 23)))


def ias15_sweep() -> Sweep:
    return Sweep(ias15, {}, "tolerance", [10 ** (-j / 4) for j in range(4, 45)])
