"""`solve`, after the pattern of `scipy.integrate.solve_ivp`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, vector
from ._callbacks import Callback
from ._constants import Counters, Status
from ._dense import DenseOutput, Piece, Refiner, work
from ._errors import is_refusal
from ._options import Options
from ._solver import Solver, unpack_args
from ._vectorized import adapt

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The library checks all the times it is given, and each event ends a call.
_TIMES_PER_CALL = 1024

_ENDINGS: dict[int, tuple[int, str]] = {
    Status.SUCCESS: (0, "The end of t_span was reached."),
    Status.STOP_TIME: (0, "The end of t_span was reached."),
    Status.EVENT: (1, "A terminal event occurred."),
    Status.INTERRUPTED: (1, "The observer stopped the run."),
    Status.TOO_MUCH_WORK: (-1, "The limit of max_steps was reached. Raise it to go further."),
}


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` returns. All but the last two fields are those of `solve_ivp`."""

    t: Array
    y: Array
    """`y[:, j]` is the state at `t[j]`."""
    sol: DenseOutput | None
    t_events: list[Array] | None
    """For each event function, the times of its zeros."""
    y_events: list[Array] | None
    """For each event function, the states there, of shape (zeros, n)."""
    nfev: int
    """Points given to `fun`: 8 for each vectorized call."""
    njev: int
    nlu: int
    status: int
    """0 at the end of `t_span`, 1 at a terminal event or the observer's stop, -1 on failure."""
    message: str
    success: bool
    invariant_drift: Array | None
    """How far each invariant had moved at the end, if their `values` were given."""
    counters: Counters

    def __getitem__(self, field: str) -> Any:
        return vars(self)[field]


def solve(
    fun: Callback,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: Literal["HBVM"] = "HBVM",
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Callback | Sequence[Callback] | None = None,
    vectorized: bool = False,
    args: Iterable[Any] | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Integrates y' = fun(t, y, *args) from y(t0) = y0 over t_span = (t0, tf), either way.

    Args:
        fun: Returns an array like y. It is never called outside `t_span`. It may be compiled; see
            `hbvm.signatures`.
        method: Only "HBVM". The options `k` and `s` choose the member of the family.
        t_eval: The times to report, in order. Each is as accurate and as conserving as a mesh
            point. By default the mesh is reported, whose steps are long.
        dense_output: Whether to make `sol`, the solution as a function of t.
        events: Functions `g(t, y, *args)` whose zeros are located, with SciPy's attributes
            `terminal` (True, or the number of the zero to stop at) and `direction`.
        vectorized: Whether `fun` takes y of shape (n, 8), with t of shape (8,), which is faster.
            If it needs t to be one number, it is called on one column at a time.
        options: See `Options`: `invariants`, `rtol`, `atol`, `jac`, `max_step` and more.

    A step that fails ends the run with `success` False. Bad input and the exceptions of callbacks
    are raised.
    """
    if method != "HBVM":
        raise ValueError(f"method must be 'HBVM', not {method!r}. Choose it with k and s.")
    t0, tf = vector(t_span, "t_span", 2).tolist()
    if math.isnan(tf):
        raise ValueError("t_span ends at NaN.")
    y0 = vector(y0, "y0").copy()
    args = unpack_args(args)
    times = np.empty(0) if t_eval is None else _checked_times(t_eval, t0, tf)
    if vectorized:
        fun, vectorized = adapt(fun, t0, tf, y0, args, options.get("second_order"))

    solver = Solver(fun, t0, y0, args=args, vectorized=vectorized, **options)
    log = _EventLog(solver, events)
    if t_eval is None or dense_output:
        solver._handle.record_mesh()
    status, states = _run(solver, tf, times, log, options.get("max_steps"))
    if is_refusal(status):
        raise solver._error(status)
    outcome, message = _ENDINGS.get(status) or (-1, str(solver._error(status)))

    mesh_t, mesh_y = _mesh(solver, t0, y0)
    sol, costs = None, np.array(work(solver))
    if dense_output:
        refine = Refiner(solver, fun, args, vectorized, options)
        steps = pairwise(zip(mesh_t, mesh_y, strict=True))
        pieces = [piece for start, end in steps for piece in refine(*start, *end)]
        sol = DenseOutput(pieces or [Piece(mesh_t, mesh_y.T)])
        costs += refine.work

    invariants = options.get("invariants")
    has_drift = invariants is not None and invariants.values is not None and outcome >= 0
    return Solution(
        t=mesh_t if t_eval is None else times[: len(states)],
        y=mesh_y.T if t_eval is None else states.T,
        sol=sol,
        t_events=None if events is None else [np.array(t) for t in log.times],
        y_events=None if events is None else [np.reshape(y, (-1, y0.size)) for y in log.states],
        nfev=int(costs[0]),
        njev=int(costs[1]),
        nlu=int(costs[2]),
        status=outcome,
        message=message,
        success=outcome >= 0,
        invariant_drift=solver.invariant_drift() if has_drift else None,
        counters=solver.counters,
    )


class _EventLog:
    """The zeros of each event function so far."""

    def __init__(self, solver: Solver, events: Callback | Sequence[Callback] | None) -> None:
        functions = [] if events is None else [events] if callable(events) else list(events)
        self._limits = [getattr(g, "terminal", None) or 0 for g in functions]
        if any(limit != int(limit) or limit < 0 for limit in self._limits):
            raise ValueError("An event's `terminal` must be a boolean or a positive integer.")
        solver.set_events(functions)
        self.times: list[list[float]] = [[] for _ in functions]
        self.states: list[list[Array]] = [[] for _ in functions]

    def add(self, solver: Solver) -> bool:
        """Notes the event where the solver stands, and tells whether it ends the run."""
        fired = np.flatnonzero(solver.crossings)
        for index in fired:
            self.times[index].append(solver.t)
            self.states[index].append(solver.y)
        return any(len(self.times[index]) == self._limits[index] for index in fired)


def _checked_times(t_eval: ArrayLike, t0: float, tf: float) -> Array:
    times = vector(t_eval, "t_eval").copy()
    if not np.all((min(t0, tf) <= times) & (times <= max(t0, tf))):
        raise ValueError("The times in t_eval must lie within t_span.")
    if np.any(np.diff(times) * np.sign(tf - t0) < 0):
        raise ValueError("The times in t_eval must be sorted in the direction of t_span.")
    return times


def _run(
    solver: Solver, tf: float, times: Array, log: _EventLog, max_steps: int | None
) -> tuple[int, Array]:
    """Runs through `times` and on to tf. Returns the last status and the states at those times."""
    if math.isfinite(tf):
        solver.set_stop_time(tf)
    states = np.empty((times.size, solver.y.size))
    done = 0
    while True:
        on_grid = done < times.size
        if on_grid:
            part = slice(done, done + _TIMES_PER_CALL)
            status, filled = solver._handle.evolve_grid(times[part], states[part])
            done += filled
        else:
            status = solver._handle.evolve(tf)[0]

        if status == Status.EVENT:
            if log.add(solver):
                break
        elif status != Status.SUCCESS or not on_grid:
            break
        if max_steps:  # The library counts each call apart, and takes 0 for no limit.
            left = max_steps - solver.counters.steps
            if left < 0:
                status = Status.TOO_MUCH_WORK
                break
            solver.set_max_steps(max(1, left))

    while done < times.size and times[done] == solver.t:
        states[done] = solver.y
        done += 1
    return status, states[:done]


def _mesh(solver: Solver, t0: float, y0: Array) -> tuple[Array, Array]:
    """The times and the states from the start to where the solver stands, each once."""
    rows = np.vstack(
        (np.hstack((t0, y0)), solver._handle.take_mesh(), np.hstack((solver.t, solver.y)))
    )
    rows = rows[np.diff(rows[:, 0], prepend=np.nan) != 0]
    return rows[:, 0].copy(), rows[:, 1:]
