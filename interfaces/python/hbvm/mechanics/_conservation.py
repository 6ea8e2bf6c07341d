"""Whether the flow conserves an invariant. To hold a false one would silently bend the solution."""

from collections.abc import Mapping

import numpy as np

from .._arrays import Array
from ._derivatives import gradient
from ._equations import Equations
from ._graph import Node
from ._variables import Symbolic

_NUDGE = 1e-3
# The part of |gradient| |flow| that passes for round-off in the rate of change of an invariant.
_CONSERVED = 1e-9


def nudge(y: Array) -> Array:
    """A state near y, which itself may be too symmetric to show a fault."""
    sizes = np.where(y != 0, abs(y), _largest_of_each_half(y))
    shifts = _NUDGE * np.random.default_rng(0).uniform(0.5, 1, y.size)
    return y + shifts * np.where(sizes != 0, sizes, 1)


def require_conserved(
    invariants: Mapping[Node, Symbolic], equations: Equations, t: float, y: Array, parameters: Array
) -> None:
    t += _NUDGE * (abs(t) or 1)
    flow = equations.evaluate(equations.flow, t, y, parameters)
    for node, expression in invariants.items():
        slopes = equations.evaluate(gradient(node, equations.y), t, y, parameters)
        with np.errstate(all="ignore"):
            rate, size = slopes @ flow, abs(slopes) @ _largest_of_each_half(flow)
        if abs(rate) > _CONSERVED * size:
            raise ValueError(
                f"The invariant {expression} is not conserved: close to y0 it changes at the rate "
                f"{rate:.3g}."
            )


def _largest_of_each_half(y: Array) -> Array:
    """A size for each entry. Positions and velocities have different units."""
    return np.repeat(abs(y).reshape(2, -1).max(axis=1), y.size // 2)
