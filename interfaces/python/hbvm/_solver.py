"""The C API as a class."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from copy import deepcopy
from operator import methodcaller
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _options, _user_data
from ._arrays import Array
from ._callbacks import Callback, is_compiled, is_portable
from ._constants import Counters, Iteration, Kernels, Nodes, Roughness, Smoothness, Status, code
from ._errors import Error, error
from ._options import Options
from ._problem import Problem
from ._unknowns import State, Unknowns, unknowns_of

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

_T = TypeVar("_T")
_SMOOTHNESS = get_args(Smoothness)


class Point(NamedTuple):
    """Where a run returned, and why."""

    t: float
    y: State
    status: Status


class Grid(NamedTuple):
    """The times that a run reached, the states `y[:, j]` there, and why it returned."""

    t: Array
    y: State
    status: Status


class Method(NamedTuple):
    """The parameters of LIM(r,k,s); r is 0 without invariants."""

    k: int
    s: int
    r: int


class _State(NamedTuple):
    """All that makes a solver."""

    unknowns: Unknowns
    args: tuple[Any, ...]
    calls: list[methodcaller]
    checkpoint: bytes
    attributes: dict[str, Any]
    """Those that a user or a subclass has added."""


def _time(tout: float) -> float:
    return math.ldexp(tout, 0)  # Unlike float(), it refuses text.


def _times(times: ArrayLike) -> Array:
    return _arrays.vector(times, "times")


def unpack_args(args: Iterable[Any] | None) -> tuple[Any, ...]:
    if args is not None and not np.iterable(args):
        raise TypeError(f"Supplied 'args' cannot be unpacked. Pass a tuple: args=({args!r},).")
    return () if args is None else tuple(args)


def _encode_path(path: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise ValueError("The path has a null character in it.")
    return encoded


class Solver(Problem):
    """One run of y' = fun(t, y) from (t0, y0), under the caller's control.

    `options` are those of `Options`. Each method does what the C function of its name does. A
    failure raises `Error`, and a callback's exception or Ctrl-C comes out as itself; either way `t`
    and `y` are the last good point, and the run can go on.

    Python callbacks return their results, and all but `solve` and `reduce` also receive `args`.
    Any callback may instead be compiled; see `hbvm.signatures`. Below, m is n for y' = f(t, y) and
    n / 2 for an acceleration. If y0 is complex, so are all states.

    A solver can be copied and pickled, and the copy goes on with the same bits.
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
        args = unpack_args(args)
        if args and is_compiled(fun) and "user_data" not in given:
            raise TypeError("A compiled fun cannot receive args. Pass an array as user_data.")
        unknowns, y0 = unknowns_of(y0)
        super().__init__(unknowns, args)
        self._set_function(fun, given.get("second_order", False), vectorized)
        self.init(t0, y0)
        for call in _options.setter_calls(given):
            call(self)

    # Options

    def set_method(self, k: int, s: int) -> None:
        """Chooses HBVM(k,s): k nodes and order 2s. With (0, 0), the default, the run chooses."""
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

    def set_frequent_outputs(self, frequent: bool) -> None:
        """With held invariants or an iteration tolerance, takes steps that make outputs free."""
        self._handle.set_frequent_outputs(int(bool(frequent)))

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
            atol = _arrays.vector(atol, "atol", self._unknowns.n)
            self._handle.set_vector_tolerances(rtol, atol.repeat(self._unknowns.width))

    def set_initial_step(self, h: float) -> None:
        """Sets the size of the first adaptive step; 0 estimates it."""
        self._handle.set_initial_step(h)

    def set_step_limits(self, least: float = 0, greatest: float = math.inf) -> None:
        """Bounds the size of adaptive steps."""
        self._handle.set_step_limits(least, 0 if greatest == math.inf else greatest)

    def set_max_steps(self, steps: int) -> None:
        """Limits the steps in one call; 0 means no limit."""
        self._handle.set_max_steps(steps)
        self._keep("max_steps", methodcaller("set_max_steps", steps))

    def set_threads(self, threads: int) -> None:
        """Evaluates the stages on several threads. It pays if `fun` is costly and frees the GIL."""
        self._handle.set_threads(threads)
        self._keep("threads", methodcaller("set_threads", threads))

    def set_kernels(self, kernels: Kernels) -> None:
        """Chooses the instruction set of the library's loops."""
        self._handle.set_kernels(code(kernels, Kernels))
        self._keep("kernels", methodcaller("set_kernels", kernels))

    def set_break_times(self, times: ArrayLike) -> None:
        """Sets the times at which `fun` may jump, in any order. Steps end there."""
        self._handle.set_break_times(_arrays.vector(np.atleast_1d(times), "break_times"))

    def set_stop_time(self, tstop: float | None) -> None:
        """Sets a time that the run reaches exactly and no callback sees crossed; None clears it."""
        if tstop is None:
            self._handle.clear_stop_time()
        else:
            self._handle.set_stop_time(tstop)

    # Running

    def init(self, t0: float, y0: ArrayLike) -> None:
        """Starts again from (t0, y0). Options stay, and counters restart."""
        self._handle.init(t0, self._unknowns.pack(y0, "y0"))

    def evolve(self, tout: float) -> Point:
        """Integrates to `tout`, or to an event, the stop time or the observer's StopIteration."""
        status, t, y = self._handle.evolve(self._on_all_ranks(_time, tout))
        return Point(t, self._unknowns.unpack(y), self._checked(status))

    def step(self, tout: float) -> Point:
        """As `evolve`, but returns at the next mesh point if that comes first."""
        status, t, y = self._handle.step(self._on_all_ranks(_time, tout))
        return Point(t, self._unknowns.unpack(y), self._checked(status))

    def evolve_grid(self, times: ArrayLike) -> Grid:
        """Integrates through the times, all in one direction, as far as `evolve` would."""
        times = self._on_all_ranks(_times, times)
        states = np.empty((times.size, self._unknowns.width * self._unknowns.n))
        status, filled = self._handle.evolve_grid(times, states)
        y = self._unknowns.unpack(states[:filled]).T
        return Grid(times[:filled].copy(), y, self._checked(status))

    def interpolate(self, t: ArrayLike, *, derivative: bool = False) -> State:
        """The polynomial of the last step, of shape (n,) or (n, len(t)), and of order s + 1."""
        t = _arrays.times(t)
        rows = self._unknowns.unpack(self._handle.interpolate(t.ravel(), derivative))
        return rows.T if t.ndim else rows.ravel()

    def dense_output(self, t: ArrayLike) -> State:
        """The solution in the last step, as `evolve` would give it. The run does not move."""
        t = self._on_all_ranks(_arrays.times, t)
        status, rows = self._handle.dense_output(t.ravel())
        self._checked(status)
        states = self._unknowns.unpack(rows)
        return states.T if t.ndim else states.ravel()

    def dense_series(self) -> State | None:
        """The same as Legendre coefficients of shape (terms, n), or None if the step has none.

        They are for `numpy.polynomial.legendre`, with `step_interval` mapped to [-1, 1].
        """
        status, rows = self._handle.dense_series()
        self._checked(status)
        return self._unknowns.unpack(rows) if len(rows) else None

    # State and statistics

    @property
    def crossings(self) -> NDArray[np.intc]:
        """How each event value fired at the latest event: 1 rising, -1 falling, 0 not at all."""
        return self._handle.crossings()

    @property
    def counters(self) -> Counters:
        """The work done since the run began."""
        return Counters._make(self._handle.counters(len(Counters._fields)))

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
    def roughness(self) -> Roughness:
        """Unless it is "smooth", the energy is only as good as the tolerances, or must be held."""
        kind, since = self._handle.roughness()
        return Roughness(_SMOOTHNESS[kind], since)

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

    def load_checkpoint_if_present(self, path: str | os.PathLike[str]) -> bool:
        """Resumes from a checkpoint file, or returns False if its folder has no such file."""
        return self._handle.load_checkpoint_if_present(_encode_path(path))

    # Copies

    def copy(self) -> Self:
        """A second solver that shares only the callbacks, `args` and `user_data`."""
        twin = object.__new__(type(self))
        twin.__setstate__(self._state())
        return twin

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo.update((id(f.owner), f.owner) for f in self._compiled())
        if _user_data.is_address(self._data):
            memo[id(self._data)] = self._data
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__setstate__(deepcopy(self._state(), memo))
        return twin

    def __getstate__(self) -> _State:
        if _user_data.is_address(self._data):
            raise TypeError("An address cannot be pickled. Give user_data as an array.")
        if not all(is_portable(f.owner) for f in self._compiled()):
            raise TypeError(
                "Of compiled callbacks, only those of hbvm.jit can be pickled. With others, make "
                "the solver anew and use save_checkpoint() and load_checkpoint()."
            )
        return self._state()

    def __setstate__(self, state: _State) -> None:
        Problem.__init__(self, deepcopy(state.unknowns), state.args)
        for call in state.calls:
            call(self)
        self.load_checkpoint(state.checkpoint)
        vars(self).update(state.attributes)

    def _state(self) -> _State:
        calls = [setting.call for setting in self._settings.values()]
        added = {name: value for name, value in vars(self).items() if name not in self._FIELDS}
        return _State(self._unknowns, self._args, calls, self.save_checkpoint(), added)

    def _on_all_ranks(self, convert: Callable[[Any], _T], argument: object) -> _T:
        """Converts the argument of a run. A refusal goes through the library, for other ranks."""
        try:
            return convert(argument)
        except (TypeError, ValueError):
            self._handle.evolve(math.nan)
            raise

    def _error(self, status: int) -> Error:
        return error(status, self._handle.last_error())

    def _checked(self, status: int) -> Status:
        if status < 0:
            raise self._error(status)
        return Status(status)
