"""Where the Henon-Heiles system is chaotic: MEGNO over the section x = 0, at the energy 1/8."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import hbvm
from hbvm.chaos import megno

Array = NDArray[Any]

ENERGY = 1 / 8


@hbvm.jit.rhs
def force(t: Any, q: Any, a: Any) -> None:
    a[0] = -q[0] - 2 * q[0] * q[1]
    a[1] = -q[1] - q[0] ** 2 + q[1] ** 2


def chaos_map(heights: Array, speeds: Array, end: float = 1000) -> Array:
    """A row for each y' and a column for each y. Points that the energy forbids are NaN."""
    values = np.full((len(speeds), len(heights)), np.nan)
    solver = hbvm.Solver(force, 0, np.zeros(4), second_order=True, rtol=1e-9)
    for i, j in np.ndindex(values.shape):
        y, speed = heights[j], speeds[i]
        square = 2 * ENERGY - speed**2 - y**2 + 2 * y**3 / 3
        if square > 0:
            solver.init(0, np.array([0, y, np.sqrt(square), speed]))
            values[i, j] = megno(solver, end, samples=50).mean
    return values


if __name__ == "__main__":
    heights, speeds = np.linspace(-0.45, 0.69, 96), np.linspace(-0.51, 0.51, 86)
    values = chaos_map(heights, speeds)
    print(f"chaotic: {np.sum(values > 4) / np.isfinite(values).sum():.0%} of the section")
