"""Routines as NumPy functions, of any number of points at once."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._arrays import Array
from .._callbacks import Callback
from ._graph import Node
from ._printing import Assignment, Dialect, Listing
from ._routines import GRADIENTS, INVARIANTS, JACOBIAN, PRODUCT, VALUES, Routine

Function = Callable[..., Array]
"""`function(t, y, parameters)` has a row for each output, and further axes as y has."""

_DIALECT = Dialect(number=repr, forms={"select": "where({} < 0, {}, {})"})

_SCALARS = ("t", "column")

_NAMESPACE = {
    **{name: getattr(np, name) for name in "where sqrt fabs exp log inf nan".split()},
    **{name: getattr(np, name) for name in "sin cos tan sinh cosh tanh".split()},
    **{f"a{name}": getattr(np, f"arc{name}") for name in "sin cos tan tan2 sinh cosh tanh".split()},
    "pow": np.power,
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfc": np.vectorize(math.erfc, otypes=[float]),
}


def function(outputs: Sequence[Node]) -> Function:
    return compile_routine(Routine(VALUES, outputs))


def callback(routine: Routine, compiled: Function, parameters: Array) -> Callback:
    """What `compile_routine` made of a routine, as `hbvm.solve` calls it."""
    if routine.kind is JACOBIAN:
        identity = np.eye(routine.columns)
        return lambda t, y: compiled(t, y, parameters, identity)
    if routine.kind is PRODUCT:
        return lambda t, y, column, v: compiled(t, y, parameters, v, column)
    if routine.kind is GRADIENTS:
        return lambda y: compiled(0, y, parameters).reshape(-1, len(y))
    if routine.kind is INVARIANTS:
        return lambda y: compiled(0, y, parameters)
    return lambda t, y: compiled(t, y, parameters)


def compile_routine(routine: Routine) -> Function:
    def fetch(node: Node) -> Assignment:
        array, index = routine.places[node]
        return Assignment(f"{array}_{index}", array if array in _SCALARS else f"{array}[{index}]")

    listing = Listing(routine, _DIALECT, fetch)
    lines = [f"{name} = {formula}" for name, formula in listing.before + listing.inside]
    lines += [f"out[{i}] = {formula}" for i, formula in listing.outputs.items()]
    namespace: dict[str, Any] = dict(_NAMESPACE)
    source = "\n    ".join(
        ["def fill(t, y, parameters, direction, column, out):", *lines, "return out"]
    )
    exec(compile(source, "<hbvm.mechanics>", "exec"), namespace)
    fill: Function = namespace["fill"]

    def evaluate(
        t: Any, y: Array, parameters: Array, direction: Array | None = None, column: int = 0
    ) -> Array:
        points = (y if direction is None else direction).shape[1:]
        with np.errstate(all="ignore"):  # A branch that is not taken may be undefined.
            t = np.asarray(t, float)
            return fill(t, y, parameters, direction, column, np.zeros((routine.size, *points)))

    return evaluate
