"""What formulas do at a few points with no symmetry. It can hardly be read off the formulas."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from . import _numpy
from ._derivatives import Row, entries, gradient
from ._graph import Node, depends, switches
from ._variables import Variables

_SIZES = (1, 0.03, 30)
_POINTS_OF_EACH_SIZE = 6
_NEWTON_STEPS = 100  # Enough for x^2 = 1e-40, to which each step only halves the distance.

# Relative distances from a surface. A continuous function differs far less across the first.
_NEAR, _FAR = 1e-12, 1e-6
# A jump below this part of a function's usual size is put down to the rounding of constants.
_LEAST_JUMP = 1e-8


class Matrix:
    """A matrix of formulas, as a function `(t, y, parameters)` of one point or of many."""

    def __init__(self, rows: Sequence[Row], columns: int) -> None:
        self._shape = len(rows), columns
        self._places = [i * columns + j for i, row in enumerate(rows) for j in row]
        self._entries = _numpy.function(entries(rows)) if any(rows) else None

    def __call__(self, t: float | Array, y: Array, parameters: Array) -> Array:
        """The points come first in the result, as `numpy.linalg` wants them."""
        flat = np.zeros((*y.shape[1:], np.prod(self._shape)))
        if self._entries:
            flat[..., self._places] = self._entries(t, y, parameters).T
        return flat.reshape(*y.shape[1:], *self._shape)


def samples(matrix: Matrix, variables: Variables) -> Array:
    """The values of a matrix at those of the points where it is defined."""
    points = _points(variables)
    values = matrix(points[0], points[1:], variables.parameters.array())
    return values[np.isfinite(values).all(axis=(1, 2))]


def looks_definite(matrix: Matrix, variables: Variables) -> bool:
    values = samples(matrix, variables)
    try:
        np.linalg.cholesky(values * np.sign(values[:, :1, :1]))
    except np.linalg.LinAlgError:
        return False
    return len(values) > 0


def require_continuous(
    nodes: Sequence[Node], across: Sequence[Node], what: str, variables: Variables
) -> None:
    """The derivative of a jump is an impulse, which the equations would silently lack."""
    if place := find_jump(nodes, across, variables):
        raise ValueError(
            f"{what} jumps at {place}, where the force is infinite. Make it continuous, or stop "
            "there with an event and start again after the impact."
        )


def find_jump(
    outputs: Sequence[Node],
    across: Sequence[Node],
    variables: Variables,
    movers: Sequence[Node] = (),
) -> str | None:
    """Where one of the outputs jumps as the inputs `across` vary, if such a place is found.

    With `movers`, only places that depend on one of those inputs count.
    """
    surfaces = [switch for switch in switches(outputs) if depends([switch], movers or across)]
    if not surfaces:
        return None
    function, parameters = _numpy.function(outputs), variables.parameters.array()

    def at(points: Array) -> Array:
        return function(points[0], points[1:], parameters)

    with np.errstate(all="ignore"):
        found = [_onto_surface(switch, across, variables) for switch in surfaces]
        points, normals = map(np.hstack, zip(*found, strict=True))
        near, far = (
            abs(at(points + d * normals) - at(points - d * normals)) for d in (_NEAR, _FAR)
        )
        usual = [np.median(row[row < np.inf].tolist() or 0) for row in abs(at(_points(variables)))]
        least = _LEAST_JUMP * np.maximum(abs(at(points)), np.reshape(usual, (-1, 1)))
        jumps = np.flatnonzero((np.isfinite(near) & (near > np.maximum(far / 2, least))).any(0))
    if not jumps.size:
        return None
    names = ["t", *(variables.symbols[x] for x in variables.y)]
    moved = np.flatnonzero(normals[:, jumps[0]])
    return ", ".join(f"{names[i]} = {points[i, jumps[0]]:.6g}" for i in moved)


def _points(variables: Variables) -> Array:
    """Columns (t, y). Those of every other column are positive, as radii and the like must be."""
    sizes = np.repeat(_SIZES, _POINTS_OF_EACH_SIZE)
    points: Array = sizes * np.random.default_rng(0).uniform(
        -1, 1, (1 + len(variables.y), sizes.size)
    )
    points[:, ::2] = abs(points[:, ::2])
    return points


def _onto_surface(
    switch: Node, across: Sequence[Node], variables: Variables
) -> tuple[Array, Array]:
    """Points where `switch` is zero, and normals there that are about as long as the points."""
    inputs = [variables.t, *variables.y]
    function = _numpy.function([switch, *gradient(switch, inputs)])
    movable = np.array([[x in across] for x in inputs])
    points, parameters = _points(variables), variables.parameters.array()
    for _ in range(_NEWTON_STEPS):
        values = function(points[0], points[1:], parameters)
        slope = np.linalg.norm(values[1:] * movable, axis=0)
        normals, distances = values[1:] * movable / slope, values[0] / slope
        points = points - distances * normals
        lengths = np.maximum(abs(points * normals).sum(axis=0), 1e-100)
        if not np.any(abs(distances) > _NEAR * lengths):
            break
    return points, lengths * normals
