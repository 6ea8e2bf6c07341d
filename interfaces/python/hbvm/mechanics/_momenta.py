"""A run in the velocities p / m, for a caller who speaks of the momenta. y = scales * (q, v)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._dense import DenseOutput
from .._solve import Solution
from ._derivatives import gradient
from ._equations import Equations
from ._tangents import Tangents


class _ScaledOutput(DenseOutput):
    def __init__(self, output: DenseOutput, scales: Array) -> None:
        vars(self).update(vars(output))
        self._scales = scales

    def __call__(self, t: ArrayLike) -> Array:
        return np.asarray((self._scales * super().__call__(t).T).T)


class Momenta:
    """With z = (q, v), a tangent of y is scales * dz + d(scales)/dp * z."""

    def __init__(self, equations: Equations, parameters: Array, tangents: Tangents | None) -> None:
        masses, nowhere = equations.masses, np.empty(0)
        self.scales = np.ones(2 * len(masses))
        self.scales[len(masses) :] = equations.evaluate(masses, 0, nowhere, parameters)
        columns = tangents.parameters if tangents else ()
        self._slopes = np.zeros((self.scales.size, len(columns)))
        for column, p in enumerate(columns):
            if p is not None:
                slopes = [gradient(m, [p])[0] for m in masses]
                self._slopes[len(masses) :, column] = equations.evaluate(
                    slopes, 0, nowhere, parameters
                )

    def scale_tangents(self, tangents: Tangents, z: Array) -> Tangents:
        return tangents._replace(start=((tangents.start.T - self._slopes.T * z) / self.scales).T)

    def restore(self, solution: Solution) -> Solution:
        scales, z, tangents = self.scales, solution.y, solution.tangents
        if tangents is not None:
            tangents = (scales * tangents.T).T + self._slopes[..., np.newaxis] * z[:, np.newaxis]
        return replace(
            solution,
            y=scales[:, np.newaxis] * z,
            y_events=solution.y_events and [scales * states for states in solution.y_events],
            sol=solution.sol and _ScaledOutput(solution.sol, scales),
            tangents=tangents,
        )
