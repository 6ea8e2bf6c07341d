"""The C API as a class."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _options
from ._arrays import Array
from ._callbacks import Callback, Compiled, address_of, is_batch, is_compiled, prepare
from ._constants import LANES, Counters, Iteration, Kernels, Nodes, Reduction, Status, code
from ._errors import Error, error
from ._options import Invariants, Options
from ._sparse import Pattern

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Point(NamedTuple):
    """Where a run returned, and why."""

    t: float
    y: Array
    status: Status


class Grid(NamedTuple):
    """The times that a run reached, the states `y[:, j]` there, and why it returned."""

    t: Array
    y: Array
    status: Status


class Method(NamedTuple):
    """The parameters of LIM(r,k,s); r is 0 without invariants."""

    k: int
    s: int
    r: int


def unpack_args(args: Iterable[Any] | None) -> tuple[Any, ...]:
    if args is not None and not np.iterable(args):
        raise TypeError(f"args must be a tuple, such as args=({args!r},).")
    return () if args is None else tuple(args)


def _encode_path(path: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise ValueError("The path has a null character in it.")
    return encoded


class Solver:
    """One run of y' = fun(t, y) from (t0, y0), under the caller's control.

    `options` are those of `Options`. Each method does what the C function of its name does. A
    failure raises `Error`, and a callback's exception or Ctrl-C comes out as itself; either way `t`
    and `y` are the last good point, and the run can go on.

    Python callbacks return their results, and all but `solve` and `reduce` also receive `args`.
    Any callback may instead be compiled; see `hbvm.signatures`. Below, m is n for y' = f(t, y) and
    n / 2 for q'' = a(t, q).
    """

    def __init__(
        self,
        fun: Callback,
        t0: float,
        y0: ArrayLike,
        *,
        args: Iterable[Any] | None = None,
        vectorized: bool = False,
        **options: Unpack[Options],
    ) -> None:
        given = _options.checked(options)
        self._args = unpack_args(args)
        if self._args and is_compiled(fun) and "user_data" not in given:
            raise TypeError("A compiled fun cannot receive args. Pass an array as user_data.")
        y0 = _arrays.vector(y0, "y0")
        self._n = y0.size
        self._handle = _core.Handle(self._n)
        self._set_function(fun, bool(given.get("second_order")), vectorized)
        self.init(t0, y0)
        _options.apply(self, given, self._args)

    # The problem

    def set_rhs(self, fun: Callback, *, vectorized: bool = False) -> None:
        """Sets y' = fun(t, y). If `vectorized`, t has shape (8,) and y has shape (n, 8)."""
        self._set_function(fun, False, vectorized)

    def set_acceleration(self, fun: Callback, *, vectorized: bool = False) -> None:
        """Sets q'' = fun(t, q), with y = (q, q'). If `vectorized`, q has shape (m, 8)."""
        self._set_function(fun, True, vectorized)

    def set_user_data(self, data: object) -> None:
        """Gives compiled callbacks a pointer: to an array or a ctypes object, or an address."""
        self._handle.set_user_data(address_of(data), data)

    def set_jacobian(self, jac: Callback | ArrayLike | None = None) -> None:
        """Sets a dense Jacobian: `jac(t, y)` of shape (m, m), a constant, or None (differences)."""
        self._handle.set_jacobian(self._jacobian(jac, "JACOBIAN"))

    def set_band_jacobian(
        self, lower: int, upper: int, jac: Callback | ArrayLike | None = None
    ) -> None:
        """Sets a band Jacobian, packed as for `solve_banded`: `jac(t, y)[upper + i - j, j]`."""
        self._handle.set_band_jacobian(lower, upper, self._jacobian(jac, "JACOBIAN"))

    def set_sparse_jacobian(self, pattern: object, jac: object = None) -> None:
        """Sets a sparse Jacobian. The pattern and `jac(t, y)` are matrices, sparse or dense.

        Entries outside the pattern are ignored, which can only slow the iteration.
        """
        places = Pattern(pattern, self._m)
        matrix = self._jacobian(jac, "SPARSE_JACOBIAN")
        entries = (lambda t, y: places.gather(matrix(t, y))) if callable(matrix) else matrix
        self._handle.set_sparse_jacobian(places.starts, places.rows, entries)

    def set_linear_solver(self, setup: Callback, solve: Callback) -> None:
        """After `setup(t, y, c)`, `solve(b)` returns (I - c J)^-1 b for b of shape (m, count)."""
        self._handle.set_linear_solver(
            prepare(setup, "setup", "LINEAR_SETUP", self._args),
            prepare(solve, "solve", "LINEAR_SOLVE", ()),
        )

    def set_invariants(self, invariants: Invariants | None) -> None:
        """Conserves the invariants by LIM(r,k,s). None removes them."""
        if invariants is None:
            self._handle.set_invariants(0, 0, None, None, False)
            return
        if not isinstance(invariants, Invariants):
            raise TypeError("invariants must be an hbvm.Invariants(gradients=..., values=...).")
        batch = is_batch(invariants.gradients, invariants.vectorized)
        kind = "GRADIENTS_BATCH" if batch else "GRADIENTS"
        gradients = prepare(invariants.gradients, "gradients", kind, self._args)
        values = self._optional(invariants.values, "values", "INVARIANTS")
        count = self._count(gradients, batch) if invariants.count is None else invariants.count
        self._handle.set_invariants(count, invariants.r, values, gradients, batch)

    def set_events(self, events: Callback | Sequence[Callback] | None, *, count: int = 1) -> None:
        """Watches functions `g(t, y)`, of `count` values each. None removes them.

        A run returns with `Status.EVENT` at each zero. As in SciPy, a function may have a
        `direction` attribute.
        """
        functions = [] if events is None else [events] if callable(events) else list(events)
        directions = [int(np.sign(getattr(g, "direction", 0))) for g in functions]
        prepared = tuple(prepare(g, "event function", "EVENTS", self._args) for g in functions)
        self._handle.set_events(prepared, count * len(prepared))
        for index in range(count * len(prepared)):
            self.set_event_direction(index, directions[index // count])

    def set_event_direction(self, index: int, direction: int) -> None:
        """Reports value `index` only where it rises (1), only where it falls (-1), or both (0)."""
        self._handle.set_event_direction(index, direction)

    def set_observer(self, observer: Callback | None) -> None:
        """Calls `observer(t, y)` at each mesh point. It may raise StopIteration to end the call."""
        self._handle.set_observer(self._optional(observer, "observer", "OBSERVER"))

    def set_reduction(self, reduce: Callback | None) -> None:
        """Makes y one rank's slice. `reduce(values, "sum" or "max")` combines all ranks' values."""
        f = None if reduce is None else prepare(reduce, "reduce", "REDUCTION", ())
        names = get_args(Reduction)
        self._handle.set_reduction((lambda x, op: f(x, names[op])) if callable(f) else f)

    def check_derivatives(self, t: float, y: ArrayLike) -> None:
        """Checks the Jacobian and the invariants at (t, y). The `Error` names the wrong entry."""
        self._handle.check_derivatives(t, _arrays.vector(y, "y", self._n))

    # Options

    def set_method(self, k: int, s: int) -> None:
        """Chooses HBVM(k,s): k nodes and order 2s."""
        self._handle.set_method(k, s)

    def set_nodes(self, family: Nodes) -> None:
        """Chooses the family of the k nodes."""
        self._handle.set_nodes(code(family, Nodes))

    def set_iteration(self, iteration: Iteration) -> None:
        """Chooses how the equations of a step are solved."""
        self._handle.set_iteration(code(iteration, Iteration))

    def set_iteration_tolerance(self, tolerance: float) -> None:
        """Ends iterations before round-off, which is faster but lets the energy drift."""
        self._handle.set_iteration_tolerance(tolerance)

    def set_jacobian_lifetime(self, steps: int) -> None:
        """Renews the Jacobian at least every `steps` steps; 0 keeps it while it serves."""
        self._handle.set_jacobian_lifetime(steps)

    def set_fixed_step(self, h: float) -> None:
        """Takes steps of size h > 0, until `set_tolerances` is called."""
        self._handle.set_fixed_step(h)

    def set_tolerances(self, rtol: float, atol: ArrayLike = 0) -> None:
        """Keeps the local error of y[i] below atol[i] + rtol |y[i]|; atol may be one number."""
        atol = _arrays.real(atol, "atol")
        if atol.ndim == 0:
            self._handle.set_tolerances(rtol, float(atol))
        else:
            self._handle.set_vector_tolerances(rtol, _arrays.vector(atol, "atol", self._n))

    def set_initial_step(self, h: float) -> None:
        """Sets the size of the first adaptive step; 0 estimates it."""
        self._handle.set_initial_step(h)

    def set_step_limits(self, least: float = 0, greatest: float = math.inf) -> None:
        """Bounds the size of adaptive steps."""
        self._handle.set_step_limits(least, 0 if greatest == math.inf else greatest)

    def set_max_steps(self, steps: int) -> None:
        """Limits the steps in one call; 0 means no limit."""
        self._handle.set_max_steps(steps)

    def set_threads(self, threads: int) -> None:
        """Evaluates the stages on several threads. It pays if `fun` is costly and frees the GIL."""
        self._handle.set_threads(threads)

    def set_kernels(self, kernels: Kernels) -> None:
        """Chooses the instruction set of the library's loops."""
        self._handle.set_kernels(code(kernels, Kernels))

    def set_stop_time(self, tstop: float | None) -> None:
        """Sets a time that the run reaches exactly and no callback sees crossed; None clears it."""
        if tstop is None:
            self._handle.clear_stop_time()
        else:
            self._handle.set_stop_time(tstop)

    # Running

    def init(self, t0: float, y0: ArrayLike) -> None:
        """Starts again from (t0, y0). Options stay, and counters restart."""
        self._handle.init(t0, _arrays.vector(y0, "y0", self._n))

    def evolve(self, tout: float) -> Point:
        """Integrates to `tout`, or to an event, the stop time or the observer's StopIteration."""
        status, t, y = self._handle.evolve(tout)
        return Point(t, y, self._checked(status))

    def step(self, tout: float) -> Point:
        """As `evolve`, but returns at the next mesh point if that comes first."""
        status, t, y = self._handle.step(tout)
        return Point(t, y, self._checked(status))

    def evolve_grid(self, times: ArrayLike) -> Grid:
        """Integrates through the times, all in one direction, as far as `evolve` would."""
        times = _arrays.vector(times, "times")
        states = np.empty((times.size, self._n))
        status, filled = self._handle.evolve_grid(times, states)
        return Grid(times[:filled].copy(), states[:filled].T, self._checked(status))

    def interpolate(self, t: ArrayLike, *, derivative: bool = False) -> Array:
        """The polynomial of the last step, of shape (n,) or (n, len(t)), and of order s + 1."""
        t = _arrays.times(t)
        rows = self._handle.interpolate(t.ravel(), derivative)
        return rows.T if t.ndim else rows.ravel()

    # State and statistics

    @property
    def t(self) -> float:
        """The time last returned."""
        return self._handle.time()

    @property
    def y(self) -> Array:
        """A copy of the state at `t`."""
        return self._handle.state()

    @property
    def crossings(self) -> NDArray[np.intc]:
        """How each event value fired at the latest event: 1 rising, -1 falling, 0 not at all."""
        return self._handle.crossings()

    @property
    def counters(self) -> Counters:
        """The work done since the run began."""
        return Counters(*map(self._handle.counter, range(len(Counters._fields))))

    @property
    def step_interval(self) -> tuple[float, float]:
        """The two ends of the last step, which may reach past `t`."""
        return self._handle.step_interval()

    @property
    def step_sizes(self) -> tuple[float, float]:
        """The signed sizes of the last step and of the next."""
        return self._handle.step_sizes()

    @property
    def method(self) -> Method:
        """The k, s and r in use."""
        return Method(*self._handle.method())

    @property
    def iteration(self) -> Iteration:
        """The iteration in use, never "auto"."""
        return cast(Iteration, get_args(Iteration)[self._handle.iteration()[0]])

    @property
    def kernels(self) -> Kernels:
        """The instruction set in use, never "auto"."""
        return cast(Kernels, get_args(Kernels)[self._handle.kernels()[0]])

    def invariant_drift(self) -> Array:
        """How far each invariant has moved since the run began. It needs their `values`."""
        return self._handle.invariant_drift()

    # Checkpoints

    def save_checkpoint(self) -> bytes:
        """The run and its numerical options, but not the callbacks."""
        return self._handle.save_checkpoint()

    def load_checkpoint(self, checkpoint: bytes | bytearray | memoryview) -> None:
        """Resumes a run of the same problem, with the same bits as if it had never stopped."""
        self._handle.load_checkpoint(memoryview(checkpoint).tobytes())

    def save_checkpoint_file(self, path: str | os.PathLike[str]) -> None:
        """Writes a checkpoint to a file, which it replaces atomically."""
        self._handle.save_checkpoint_file(_encode_path(path))

    def load_checkpoint_file(self, path: str | os.PathLike[str]) -> None:
        """Resumes from a checkpoint file."""
        self._handle.load_checkpoint_file(_encode_path(path))

    def __reduce__(self) -> str:
        raise TypeError("A Solver cannot be pickled or copied. Use save_checkpoint().")

    def _error(self, status: int) -> Error:
        return error(status, self._handle.last_error())

    def _checked(self, status: int) -> Status:
        if status < 0:
            raise self._error(status)
        return Status(status)

    def _set_function(self, fun: Callback, second_order: bool, vectorized: bool) -> None:
        batch = is_batch(fun, vectorized)
        prepared = prepare(fun, "fun", "RHS_BATCH" if batch else "RHS", self._args)
        self._handle.set_rhs(prepared, second_order, batch)
        self._m = self._n // 2 if second_order else self._n

    def _optional(self, function: object, name: str, kind: str) -> Callback | Compiled | None:
        return None if function is None else prepare(function, name, kind, self._args)

    def _jacobian(self, jac: object, kind: str) -> Callback | Compiled | None:
        if jac is None or callable(jac):
            return self._optional(jac, "jac", kind)
        return lambda t, y: jac

    def _count(self, gradients: Callback | Compiled, batch: bool) -> int:
        """The number of invariants, from the size of their gradients here."""
        if isinstance(gradients, Compiled):
            raise TypeError("Compiled gradients need Invariants(count=...).")
        y = np.tile(self.y[:, np.newaxis], LANES) if batch else self.y
        return max(1, _arrays.real(gradients(y), "What gradients returned").size // y.size)
