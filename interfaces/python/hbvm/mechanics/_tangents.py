"""The tangents that a run is asked for: directions in the state, and sensitivities."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, real, vector
from ._equations import Equations
from ._graph import Node
from ._probes import find_jump
from ._variables import as_list


class Tangents(NamedTuple):
    start: Array
    """Of shape (n, count)."""
    parameters: tuple[Node | None, ...]
    """For each column, the parameter that it is the derivative by, if any."""


def requested(directions: ArrayLike | None, sensitivities: Any, equations: Equations) -> Tangents:
    """The directions come first. `sensitivities` lists parameters, or maps each to dy0/dp."""
    n, variables = len(equations.flow), equations.variables
    start = np.empty((n, 0)) if directions is None else real(directions, "tangents")
    if start.ndim not in (1, 2) or len(start) != n:
        raise ValueError(f"tangents must have shape ({n}, count), but has shape {start.shape}.")
    start = start.reshape(n, -1)
    if isinstance(sensitivities, Mapping):
        columns = [
            vector(v, f"The start of the sensitivity to {p}", n) for p, v in sensitivities.items()
        ]
        names = list(sensitivities)
    else:
        names = as_list(sensitivities)
        columns = [np.zeros(n)] * len(names)
    parameters = (*[None] * start.shape[1], *map(variables.parameter, names))
    return Tangents(np.column_stack((start, *columns)), parameters)


def require_differentiable(tangents: Tangents, equations: Equations) -> None:
    """Where a jump of the forces moves with the state or a parameter, the tangents jump too."""
    variables = equations.variables
    movers = [*equations.y, *filter(None, tangents.parameters)]
    if place := find_jump(equations.flow, [variables.t, *equations.y], variables, movers):
        raise ValueError(
            f"The forces jump at {place}, so the tangents would get an impulse there, which is "
            "not derived. Smooth the jump, or take differences of whole runs."
        )
