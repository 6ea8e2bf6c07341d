"""Ten Kepler orbits of eccentricity 0.6, conserving the energy H, the angular momentum L and a
component F of the Laplace-Runge-Lenz vector."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

import hbvm

State = NDArray[np.float64]


def kepler(t: float, y: State) -> ArrayLike:
    q1, q2, p1, p2 = y
    r3 = np.hypot(q1, q2) ** 3
    return [p1, p2, -q1 / r3, -q2 / r3]


def values(y: State) -> ArrayLike:
    q1, q2, p1, p2 = y
    r = np.hypot(q1, q2)
    return [(p1**2 + p2**2) / 2 - 1 / r, q1 * p2 - q2 * p1, q2 * p1**2 - q1 * p1 * p2 - q2 / r]


def gradients(y: State) -> ArrayLike:
    q1, q2, p1, p2 = y
    r3 = np.hypot(q1, q2) ** 3
    return [
        [q1 / r3, q2 / r3, p1, p2],
        [p2, -p1, -q2, q1],
        [q1 * q2 / r3 - p1 * p2, p1**2 - q1**2 / r3, 2 * q2 * p1 - q1 * p2, -q1 * p1],
    ]


invariants = hbvm.Invariants(gradients=gradients, values=values)
result = hbvm.solve(kepler, (0, 20 * np.pi), [0.4, 0, 0, 2], invariants=invariants)
if not result.success:
    raise SystemExit(result.message)

print("state:", *(f"{x:.17g}" for x in result.y[:, -1]))
print("drift of H, L and F:", result.invariant_drift)
