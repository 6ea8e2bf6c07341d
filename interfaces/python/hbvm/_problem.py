"""The half of `Solver` that holds the callbacks. It remembers them, which a checkpoint does not."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import methodcaller
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core, _user_data
from ._callbacks import Callback, Compiled, is_batch, is_compiled, prepare
from ._constants import Reduction, SecondOrder
from ._options import Invariants
from ._sparse import Pattern, is_sparse
from ._unknowns import State, Unknowns, in_lanes, sizes_of_form

# Nanoseconds for a point of a small Python function, with the making of its arrays. It is a
# constant, since no choice may depend on a clock.
INTERPRETED_COST = 2000.0

Events = Callback | Sequence[Callback] | None


class Setting(NamedTuple):
    """A call of a setter, to be made again on a copy."""

    call: methodcaller
    callbacks: tuple[object, ...]


def event_list(events: Events) -> list[Callback]:
    return [] if events is None else [events] if callable(events) else list(events)


class Problem:
    _FIELDS = ("_unknowns", "_args", "_data", "_settings", "_handle")

    def __init__(self, unknowns: Unknowns, args: tuple[Any, ...]) -> None:
        self._unknowns = unknowns
        self._args = args
        self._data: object = None
        self._settings: dict[str, Setting] = {}
        self._handle = _core.Handle(unknowns.width * unknowns.n)
        self._handle.set_args(args)

    @property
    def t(self) -> float:
        """The time last returned."""
        return self._handle.time()

    @property
    def y(self) -> State:
        """A copy of the state at `t`."""
        return self._unknowns.unpack(self._handle.state())

    def set_rhs(self, fun: Callback, *, vectorized: bool = False) -> None:
        """Sets y' = fun(t, y). If `vectorized`, t has shape (8,) and y has shape (n, 8)."""
        self._set_function(fun, False, vectorized)

    def set_acceleration(self, fun: Callback, *, vectorized: bool = False) -> None:
        """Sets q'' = fun(t, q), with y = (q, q'). If `vectorized`, q has shape (m, 8)."""
        self._set_function(fun, True, vectorized)

    def set_acceleration_qv(self, fun: Callback, *, vectorized: bool = False) -> None:
        """Sets q'' = fun(t, y), with y = (q, q'). If `vectorized`, y has shape (n, 8).

        A Jacobian is then da/dq and da/dq' side by side, with one band or pattern for both.
        """
        self._set_function(fun, "qv", vectorized)

    def set_rhs_cost(self, nanoseconds: float | None) -> None:
        """Tells what a point of `fun` costs. None, the default, is 0 if compiled and else 2000."""
        if nanoseconds is None:
            interpreted = callable(self._settings["fun"].callbacks[0])
            self._handle.set_rhs_cost(INTERPRETED_COST if interpreted else 0)
            self._settings.pop("rhs_cost", None)
        else:
            self._handle.set_rhs_cost(nanoseconds)
            self._keep("rhs_cost", methodcaller("set_rhs_cost", nanoseconds))

    def set_user_data(self, data: object) -> None:
        """Gives compiled callbacks a pointer: to an array or a ctypes object, or an address."""
        address = _user_data.address_of(data)
        _user_data.check_readers(data, self._compiled())
        self._handle.set_user_data(address, data)
        self._data = data
        self._keep("user_data", methodcaller("set_user_data", data))

    def set_jacobian(self, jac: Callback | ArrayLike | None = None) -> None:
        """Sets a dense Jacobian: `jac(t, y)` of shape (m, m), a constant, or None (differences)."""
        f = self._jacobian(jac, "JACOBIAN")
        self._handle.set_jacobian(self._unknowns.dense(f) if callable(f) else f)
        self._keep("jacobian", methodcaller("set_jacobian", jac), f)

    def set_band_jacobian(
        self, lower: int, upper: int, jac: Callback | ArrayLike | None = None
    ) -> None:
        """Sets a band Jacobian, packed as for `solve_banded`: `jac(t, y)[upper + i - j, j]`."""
        f, unknowns = self._jacobian(jac, "JACOBIAN"), self._unknowns
        band = unknowns.band(f, lower, upper) if callable(f) else f
        self._handle.set_band_jacobian(unknowns.bandwidth(lower), unknowns.bandwidth(upper), band)
        self._keep("jacobian", methodcaller("set_band_jacobian", lower, upper, jac), f)

    def set_sparse_jacobian(self, pattern: object, jac: object = None) -> None:
        """Sets a sparse Jacobian. The pattern and `jac(t, y)` are matrices, sparse or dense.

        Entries outside the pattern are ignored, which can only slow the iteration.
        """
        places = Pattern(pattern, self._unknowns.m, self._unknowns.inputs, self._unknowns.dtype)
        f = self._jacobian(jac, "SPARSE_JACOBIAN")
        entries = self._unknowns.sparse(f, places) if callable(f) else f
        self._handle.set_sparse_jacobian(places.starts, places.rows, entries)
        self._keep("jacobian", methodcaller("set_sparse_jacobian", pattern, jac), f)

    def set_linear_solver(self, setup: Callback, solve: Callback) -> None:
        """After `setup(t, y, c)`, `solve(b)` returns (I - c J)^-1 b for b of shape (m, count)."""
        pair = (
            self._prepare(setup, "setup", "LINEAR_SETUP"),
            self._prepare(solve, "solve", "LINEAR_SOLVE"),
        )
        self._handle.set_linear_solver(*pair)
        self._keep("jacobian", methodcaller("set_linear_solver", setup, solve), *pair)

    def set_invariants(self, invariants: Invariants | None) -> None:
        """Conserves the invariants by LIM(r,k,s). None removes them."""
        if invariants is None:
            self._handle.set_invariants(0, 0, None, None, False)
            self._settings.pop("invariants", None)
            return
        if not isinstance(invariants, Invariants):
            raise TypeError("invariants must be an hbvm.Invariants(gradients=..., values=...).")
        if invariants.gradients is None:
            raise TypeError("invariants need gradients. With values alone, use held_invariants.")
        batch = is_batch(invariants.gradients, invariants.vectorized)
        kind = "GRADIENTS_BATCH" if batch else "GRADIENTS"
        gradients = self._prepare(invariants.gradients, "gradients", kind)
        values = self._optional(invariants.values, "values", "INVARIANTS")
        count = self._count(invariants, "gradients", batch)
        self._handle.set_invariants(count, invariants.r, values, gradients, batch)
        counted = replace(invariants, count=count)
        self._keep("invariants", methodcaller("set_invariants", counted), values, gradients)

    def set_held_invariants(self, invariants: Invariants | Callback | None) -> None:
        """Keeps `values(y)`, given alone or in `Invariants`, at what it is now. None removes it.

        It holds at every output, at any tolerance and on any `fun`. Rough gradients will do.
        """
        if invariants is None:
            self.set_invariants(None)
            return
        if not isinstance(invariants, Invariants):
            invariants = Invariants(values=invariants)
        if invariants.r or is_batch(invariants.gradients, invariants.vectorized):
            raise ValueError("Held invariants take neither r nor vectorized gradients.")
        values = self._prepare(invariants.values, "values", "INVARIANTS")
        gradients = self._optional(invariants.gradients, "gradients", "GRADIENTS")
        count = self._count(invariants, "values", False)
        self._handle.set_held_invariants(count, values, gradients)
        counted = replace(invariants, count=count)
        self._keep("invariants", methodcaller("set_held_invariants", counted), values, gradients)

    def set_tangents(
        self, count: int, product: Callback | None = None, *, vectorized: bool = False
    ) -> None:
        """Carries `count` tangent vectors, which start as columns of the identity; see `tangents`.

        `product(t, y, column, v)` is (d fun / dy) v, plus d fun / dp if the column is the
        sensitivity to p. Without it the Jacobian serves, or else differences.
        """
        batch = is_batch(product, vectorized)
        f = self._optional(product, "tangent product", "TANGENT_BATCH" if batch else "TANGENT")
        self._handle.set_tangents(count, f, batch)
        self._keep("tangents", methodcaller("set_tangents", count, product, vectorized=batch), f)

    @property
    def tangents(self) -> State:
        """A copy of the tangents at `t`, of shape (n, count). Assign to start or rescale them."""
        return self._unknowns.unpack(self._handle.tangents()).T

    @tangents.setter
    def tangents(self, vectors: ArrayLike) -> None:
        given, shape = (
            _arrays.numbers(vectors, "tangents", self._unknowns.dtype),
            self.tangents.shape,
        )
        if given.shape != shape and (*given.shape, 1) != shape:
            raise ValueError(f"tangents must have shape {shape}, but has shape {given.shape}.")
        self._handle.init_tangents(np.ascontiguousarray(given.reshape(shape).T).view(np.float64))

    def set_events(self, events: Events, *, count: int = 1) -> None:
        """Watches functions `g(t, y)`, of `count` values each. None removes them.

        A run returns with `Status.EVENT` at each zero. As in SciPy, a function may have a
        `direction` attribute.
        """
        functions = event_list(events)
        directions = [int(np.sign(getattr(g, "direction", 0))) for g in functions]
        prepared = tuple(self._prepare(g, "event function", "EVENTS") for g in functions)
        self._handle.set_events(prepared, count * len(prepared))
        self._keep("events", methodcaller("set_events", functions, count=count), *prepared)
        for index in range(count * len(prepared)):
            self.set_event_direction(index, directions[index // count])

    def set_event_direction(self, index: int, direction: int) -> None:
        """Reports value `index` only where it rises (1), only where it falls (-1), or both (0)."""
        self._handle.set_event_direction(index, direction)

    def set_observer(self, observer: Callback | None) -> None:
        """Calls `observer(t, y)` at each mesh point. It may raise StopIteration to end the call."""
        f = self._optional(observer, "observer", "OBSERVER")
        self._handle.set_observer(f)
        self._keep("observer", methodcaller("set_observer", observer), f)

    def set_reduction(self, reduce: Callback | None) -> None:
        """Makes y one rank's slice. `reduce(values, "sum" or "max")` combines all ranks' values."""
        f = self._optional(reduce, "reduce", "REDUCTION")
        names = get_args(Reduction)
        self._handle.set_reduction((lambda x, op: f(x, names[op])) if callable(f) else f)
        self._keep("reduction", methodcaller("set_reduction", reduce), f)

    def check_derivatives(self, t: float, y: ArrayLike) -> None:
        """Checks the Jacobian and the invariants at (t, y). The `Error` names the wrong entry."""
        self._handle.check_derivatives(t, self._unknowns.pack(y, "y"))

    def _keep(self, part: str, call: methodcaller, *callbacks: object) -> None:
        self._settings[part] = Setting(call, callbacks)

    def _callbacks(self) -> Iterable[object]:
        return (f for setting in self._settings.values() for f in setting.callbacks)

    def _compiled(self) -> list[Compiled]:
        return [f for f in self._callbacks() if isinstance(f, Compiled)]

    def _prepare(self, function: object, name: str, kind: str) -> Callback | Compiled:
        prepared = prepare(function, name, kind)
        if not isinstance(prepared, Compiled):
            return self._unknowns.adapt(prepared, kind)
        _user_data.check_readers(self._data, [prepared])
        return prepared

    def _optional(self, function: object, name: str, kind: str) -> Callback | Compiled | None:
        return None if function is None else self._prepare(function, name, kind)

    def _set_function(self, fun: Callback, second_order: SecondOrder, vectorized: bool) -> None:
        batch, unknowns = is_batch(fun, vectorized), self._unknowns
        inputs, m = sizes_of_form(unknowns.n, second_order)
        f = self._prepare(fun, "fun", "RHS_BATCH" if batch else "RHS")
        self._handle.set_rhs(f, unknowns.width * inputs, unknowns.width * m, batch)
        unknowns.inputs, unknowns.m = inputs, m
        self._keep("fun", methodcaller("_set_function", fun, second_order, vectorized), f)
        if "rhs_cost" not in self._settings:
            self.set_rhs_cost(None)

    def _jacobian(self, jac: object, kind: str) -> Callback | Compiled | None:
        if jac is None or callable(jac):
            return self._optional(jac, "jac", kind)
        return lambda t, y, *args: jac

    def _set_any_jacobian(self, jac: Any) -> None:
        """Sets a sparse Jacobian if `jac` turns out to be one, and otherwise a dense one."""
        if is_compiled(jac):
            self.set_jacobian(jac)
            return
        y, interpreted = self.y[: self._unknowns.inputs], callable(jac)
        pattern = jac(self.t, y.copy(), *self._args) if interpreted else jac
        if not is_sparse(pattern):
            self.set_jacobian(jac)
            return
        if interpreted:  # Entries that vanish at the start are not stored, so look nearby too.
            shift = np.random.default_rng(0).uniform(1e-6, 2e-6, y.size) * (np.abs(y).max() or 1)
            pattern = abs(pattern) + abs(jac(self.t, y + shift, *self._args))
        self.set_sparse_jacobian(pattern, jac)

    def _start_tangents(self, vectors: ArrayLike, product: Callback | None) -> None:
        given = _arrays.numbers(vectors, "tangents", self._unknowns.dtype)
        self.set_tangents(given.shape[1] if given.ndim > 1 else 1, product)
        self.tangents = given

    def _count(self, invariants: Invariants, name: str, batch: bool) -> int:
        """The number of invariants: as given, or from the size of their values or gradients."""
        if invariants.count is not None:
            return invariants.count
        function = getattr(invariants, name)
        if is_compiled(function):
            raise TypeError(f"Compiled {name} need Invariants(count=...).")
        y = in_lanes(self.y) if batch else self.y
        size = _arrays.numbers(function(y, *self._args), f"What {name} returned", y.dtype).size
        return max(1, size // y.size if name == "gradients" else size)
