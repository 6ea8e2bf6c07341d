"""A run in the velocities p / m, for a caller who speaks of the momenta. y = scales * (q, v)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._dense import DenseOutput
from .._solve import Solution


class _ScaledOutput(DenseOutput):
    def __init__(self, output: DenseOutput, scales: Array) -> None:
        vars(self).update(vars(output))
        self._scales = scales

    def __call__(self, t: ArrayLike) -> Array:
        return np.asarray((self._scales * super().__call__(t).T).T)


def in_momenta(solution: Solution, scales: Array) -> Solution:
    return replace(
        solution,
        y=scales[:, np.newaxis] * solution.y,
        y_events=solution.y_events and [scales * states for states in solution.y_events],
        sol=solution.sol and _ScaledOutput(solution.sol, scales),
    )
