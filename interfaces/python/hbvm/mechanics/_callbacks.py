"""The callbacks of one set of equations. Each is compiled once, when it is first needed."""

from collections.abc import Callable, Hashable
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from .. import signatures
from .._arrays import Array, real
from .._callbacks import Callback, as_batch
from .._options import Invariants
from . import _numpy
from ._equations import Equations
from ._graph import Node
from ._routines import VALUES, Routine
from ._tangents import Tangents

# From this many operations in f, a Jacobian takes 0.2 s to compile, and dwarfs a call from Python.
_LARGE = 500
_OTHER_JACOBIANS = {"jac", "jac_sparsity", "lband", "uband", "linear_solver"}


def can_compile(wanted: bool | None) -> bool:
    available = find_spec("llvmlite") is not None
    if wanted and not available:
        raise ImportError("compiled=True needs Numba: pip install numba.")
    return available if wanted is None else wanted


class Callbacks:
    """Machine code reads the parameters from the user data. NumPy functions are bound to them."""

    def __init__(self, equations: Equations, compiled: bool) -> None:
        self.equations, self._compiled = equations, compiled
        self._motion = equations.motion()
        self._made: dict[Hashable, tuple[Routine, Any]] = {}

    def motion(self, parameters: Array) -> Callback:
        return self._get("motion", lambda: self._motion, parameters)

    def options(
        self, given: dict[str, Any], held: tuple[Node, ...], parameters: Array
    ) -> dict[str, Any]:
        """The caller's options, and those that describe the equations."""
        equations, options = self.equations, dict(given)
        options |= {"vectorized": True, "second_order": equations.form.option}
        if self._compiled:
            options["user_data"] = parameters if parameters.size else None
        elif given.get("rhs_cost") is None:
            options["rhs_cost"] = 0  # More Jacobians would cost more than the calls they save.
        if not _OTHER_JACOBIANS & given.keys():
            options["jac"] = self._jacobian(parameters)
        if held:
            options["held_invariants"] = self._invariants(held, parameters)
        if equations.break_times:
            times = equations.evaluate(equations.break_times, 0, np.empty(0), parameters)
            further = real(
                [] if given.get("break_times") is None else given["break_times"], "break_times"
            )
            options["break_times"] = np.append(times[np.isfinite(times)], further)
        return options

    def _jacobian(self, parameters: Array) -> Callback:
        """Most runs never call it. So that of a large system is not compiled until one does."""
        get = partial(self._get, "jacobian", self.equations.jacobian, parameters)
        if not self._compiled or "jacobian" in self._made or len(self._motion.nodes) < _LARGE:
            return get()
        stub: Callback = signatures.JACOBIAN.ctypes(lambda *arguments: get()(*arguments))
        return stub

    def _invariants(self, held: tuple[Node, ...], parameters: Array) -> Invariants:
        equations = self.equations
        return Invariants(
            values=self._get(("values", held), lambda: equations.invariants(held), parameters),
            gradients=self._get(("gradients", held), lambda: equations.gradients(held), parameters),
            count=len(held),
        )

    def tangents(self, tangents: Tangents, parameters: Array) -> dict[str, Any]:
        """The options that start the tangents, and give them their product."""
        columns = tangents.parameters if any(tangents.parameters) else ()
        derive = partial(self.equations.product, columns)
        product = self._get(("product", columns), derive, parameters)
        return {"tangents": tangents.start, "tangent_product": as_batch(product)}

    def event(self, node: Node, parameters: Array) -> Callback:
        return self._get(node, lambda: Routine(VALUES, self.equations.restate([node])), parameters)

    def _get(self, key: Hashable, derive: Callable[[], Routine], parameters: Array) -> Callback:
        """A new object each time, on which the caller may set attributes."""
        if key not in self._made:
            routine = derive()
            self._made[key] = routine, self._compile(routine)
        routine, function = self._made[key]
        if not self._compiled:
            return _numpy.callback(routine, function, parameters)
        pointer = type(function).from_buffer_copy(function)
        pointer.owner = function
        return pointer  # type: ignore[no-any-return]

    def _compile(self, routine: Routine) -> Any:
        if not self._compiled:
            return _numpy.compile_routine(routine)
        from . import _llvm

        return _llvm.compile_routine(routine)
