"""Halo orbits about the Earth-Moon L1 point, by shooting with the transition matrix.

The frame rotates with the two bodies, and its unit of length is their distance.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import hbvm

Array = NDArray[Any]

MOON = 0.01215  # its part of the total mass


def field(t: float, state: Array) -> Array:
    x, y, z, u, v, w = state
    earth = (1 - MOON) / ((x + MOON) ** 2 + y**2 + z**2) ** 1.5
    moon = MOON / ((x + MOON - 1) ** 2 + y**2 + z**2) ** 1.5
    along = x + 2 * v - earth * (x + MOON) - moon * (x + MOON - 1)
    return np.array([u, v, w, along, y - 2 * u - (earth + moon) * y, -(earth + moon) * z])


def correct(guess: Array) -> tuple[Array, float]:
    """Adjusts x and y' until the orbit meets y = 0 again at a right angle, and so closes."""
    start, free, missed = guess.copy(), [0, 4], [3, 5]
    solver = hbvm.Solver(field, 0, start)
    solver.set_events(lambda t, state: state[1])
    solver.set_tangents(2)
    for _ in range(10):
        solver.init(0, start)
        solver.tangents = np.eye(6)[:, free]
        t, end, _ = solver.evolve(10)
        if abs(end[missed]).max() < 1e-12:
            return start, 2 * t
        # The time of the crossing moves too, which takes the tangents back into the plane y = 0.
        f, tangents = field(t, end), solver.tangents
        in_plane = tangents - np.outer(f / f[1], tangents[1])
        start[free] -= np.linalg.solve(in_plane[missed], end[missed])
    raise RuntimeError("The shooting did not converge.")


family = [correct(np.array([0.823, 0, z, 0, v, 0])) for z, v in [(0.02, 0.133), (0.03, 0.14)]]
while len(family) < 8:
    family.append(correct(2 * family[-1][0] - family[-2][0]))

start, period = family[-1]
solver = hbvm.Solver(field, 0, start)
solver.set_tangents(6)
gap = abs(solver.evolve(period).y - start).max()
multipliers = np.linalg.eigvals(solver.tangents)
print(f"z = {start[2]:.2f}: period {period:.9f}, closed to {gap:.0e}")
print(f"a small error grows {abs(multipliers).max():.0f} times in each period")
