"""`solve_ensemble`: many orbits of one problem."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _core, _course, _progress
from ._arrays import Array
from ._callbacks import Callback, is_compiled
from ._constants import Status
from ._options import Options
from ._problem import Events, event_list
from ._solver import Solver, unpack_args
from ._unknowns import State
from ._vectorized import adapt

if TYPE_CHECKING:
    from typing_extensions import Unpack

_UNFINISHED = -2


@dataclass(frozen=True, eq=False)
class Ensemble:
    """What `solve_ensemble` returns. Whatever a member did not reach is NaN."""

    t: Array
    """`t_eval`, or else the end of the span."""
    y: State
    """`y[i, :, j]` is the state of member i at `t[j]`."""
    t_final: Array
    """Where each member ended: at the end of the span, a terminal event or a failure."""
    y_final: State
    """The states there, of shape (members, n)."""
    tangents: State | None
    """Of shape (members, n, count, len(t)), if the option was given."""
    tangents_final: State | None
    t_events: list[Array] | None
    """For each event function, the times of its zeros, by members and then in order."""
    y_events: list[State] | None
    """For each event function, the states there, of shape (zeros, n)."""
    event_members: list[NDArray[np.int64]] | None
    """For each event function, whose each zero is."""
    nfev: NDArray[np.int64]
    invariant_drift: Array | None
    """Of shape (members, count), if the invariants' `values` were given."""
    status: NDArray[np.int64]
    """For each member 0, 1 or -1, as for `solve`, or -2 if Ctrl-C left it unfinished."""
    success: NDArray[np.bool_]
    errors: dict[int, str] = field(repr=False)
    """The message of each member that failed."""


def solve_ensemble(
    fun: Callback,
    t_span: ArrayLike,
    y0: ArrayLike,
    *,
    parameters: ArrayLike | None = None,
    t_eval: ArrayLike | None = None,
    events: Events = None,
    vectorized: bool = False,
    args: Iterable[Any] | None = None,
    progress: bool | Callable[[int, int], object] = False,
    **options: Unpack[Options],
) -> Ensemble:
    """Does what `solve` does for each member, with the same bits.

    Args:
        y0: A row for each member, or one state for all.
        parameters: A number or a row for each member. Compiled callbacks receive the row as
            their user data, and Python ones its entries as arguments, before `args`.
        progress: Whether to show a bar, or a function `progress(finished, members)`.
        options: See `Options`. Here `threads` share out the members. By default there is one for
            each core if all callbacks are compiled, and otherwise one.

    A member whose step fails gets its status, and the others go on. Ctrl-C returns the finished
    members, with a warning. Bad input and the exceptions of callbacks are raised.
    """
    t0, tf = _course.span(t_span)
    starts, rows = _members(y0, parameters)
    args, functions = unpack_args(args), event_list(events)
    times = np.array([tf]) if t_eval is None else _course.output_times(t_eval, t0, tf)
    outputs = times[:0] if t_eval is None else times
    course = _course.plan(t0, tf, outputs, functions, options)
    threads = options.pop("threads", None)

    first_args = (*rows[0].tolist(), *args)
    if parameters is not None:
        if options.get("user_data") is not None:
            raise ValueError("parameters cannot be given together with user_data.")
        options["user_data"] = rows[0]
    if vectorized and not is_compiled(fun):
        fun, vectorized = adapt(fun, t0, tf, starts[0], first_args, options.get("second_order"))
    model = Solver(fun, t0, starts[0], args=first_args, vectorized=vectorized, **options)
    model.set_events(functions)
    model.evolve(t0)  # It refuses what every member would.

    interpreted = any(map(callable, model._callbacks()))
    own_args = rows.tolist() if interpreted and parameters is not None else []
    members, size = len(starts), model._handle.row_size()
    states = np.full((members, outputs.size, size), np.nan)
    ends = np.full((members, 1 + size), np.nan)
    drifts = np.full((members, model._handle.measured_invariants()), np.nan)
    tallies = np.zeros((members, 2), np.int64)
    run = _core.Ensemble(
        model._handle,
        course,
        t0,
        starts.view(float),
        rows.view(float),
        tuple((*row, *args) for row in own_args),
        (states, ends, drifts, tallies),
    )
    _run(run, members, int(interpreted) if threads is None else threads, progress)

    codes, unknowns = tallies[:, 0], model._unknowns
    status = np.select(
        [np.isnan(ends[:, 0]), codes < 0, np.isin(codes, (Status.EVENT, Status.INTERRUPTED))],
        [_UNFINISHED, -1, 1],
    )
    if t_eval is None:
        states = np.where(ends[:, :1] == tf, ends[:, 1:], np.nan)[:, np.newaxis]
    tables = _course.by_function(run.zeros(), len(functions))
    tangents = unknowns.tangents(states)
    return Ensemble(
        t=times,
        y=unknowns.states(states).transpose(0, 2, 1),
        t_final=ends[:, 0],
        y_final=unknowns.states(ends[:, 1:]),
        tangents=None if tangents is None else np.moveaxis(tangents, 1, -1),
        tangents_final=unknowns.tangents(ends[:, 1:]),
        t_events=None if events is None else [table[:, 1] for table in tables],
        y_events=None if events is None else [unknowns.states(table[:, 2:]) for table in tables],
        event_members=None if events is None else [table[:, 0].astype(int) for table in tables],
        nfev=tallies[:, 1],
        invariant_drift=drifts if drifts.size else None,
        status=status,
        success=status >= 0,
        errors={i: _course.ending(codes[i], text)[1] for i, text in run.errors().items()},
    )


def _members(y0: ArrayLike, parameters: ArrayLike | None) -> tuple[State, State]:
    """The initial states and the parameters, with a row for each member."""
    starts = _numbers(y0, "y0")
    if starts.ndim != 2 and (starts.ndim != 1 or parameters is None):
        needed = "(members, n), or (n,) with parameters"
        raise ValueError(f"y0 must have shape {needed}, but has shape {starts.shape}.")
    _course.require_finite(starts)

    rows = np.empty((len(starts), 0)) if parameters is None else _numbers(parameters, "parameters")
    if rows.ndim not in (1, 2) or (starts.ndim == 2 and len(rows) != len(starts)):
        raise ValueError(
            f"parameters must have a number or a row for each member, but has shape {rows.shape}, "
            f"and y0 has shape {starts.shape}."
        )
    if len(rows) == 0:
        raise ValueError("An ensemble needs at least one member.")
    starts = np.broadcast_to(starts, (len(rows), starts.shape[-1]))
    return np.ascontiguousarray(starts), np.array(rows.reshape(len(rows), -1), order="C")


def _numbers(value: ArrayLike, name: str) -> State:
    return _arrays.numbers(value, name, complex if _arrays.is_complex(value) else float)


def _run(
    run: _core.Ensemble, members: int, threads: int, progress: bool | Callable[[int, int], object]
) -> None:
    def report() -> None:
        if progress:
            (progress if callable(progress) else _progress.show_bar)(run.finished(), members)

    try:
        _progress.watch(lambda: run.run(threads), report, run.cancel)
    except KeyboardInterrupt:
        message = f"Interrupted: {run.finished()} of {members} members are finished."
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    except Exception as error:
        if run.culprit() >= 0 and hasattr(error, "add_note"):
            error.add_note(f"It was raised in member {run.culprit()} of the ensemble.")
        raise
    finally:
        if progress and not callable(progress):
            print(file=sys.stderr)
