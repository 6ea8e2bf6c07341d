"""`solve`, after the pattern of `scipy.integrate.solve_ivp`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _course
from ._arrays import Array
from ._callbacks import Callback
from ._constants import Counters, Roughness, Status
from ._dense import DenseOutput, Recorder
from ._errors import is_refusal
from ._options import Options
from ._problem import Events, event_list
from ._solver import Solver, unpack_args
from ._unknowns import State, Unknowns, unknowns_of
from ._vectorized import adapt

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Solution:
    """What `solve` returns. All but the last four fields are those of `solve_ivp`."""

    t: Array
    y: State
    """`y[:, j]` is the state at `t[j]`."""
    sol: DenseOutput | None
    t_events: list[Array] | None
    """For each event function, the times of its zeros."""
    y_events: list[State] | None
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
    roughness: Roughness
    """Unless `fun` was found "smooth", the energy is only as good as the tolerances."""
    tangents: State | None
    """`tangents[:, :, j]` are those at `t[j]`, if the option was given."""

    def __getitem__(self, field: str) -> Any:
        return vars(self)[field]


def solve(
    fun: Callback,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: Literal["HBVM"] = "HBVM",
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Events = None,
    vectorized: bool = False,
    args: Iterable[Any] | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Integrates y' = fun(t, y, *args) from y(t0) = y0 over t_span = (t0, tf), either way.

    Args:
        fun: Returns an array like y. It is never called outside `t_span`. It may be compiled; see
            `hbvm.signatures`.
        y0: Real, or complex for a problem with complex unknowns.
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
    arguments = fun, t_span, y0, method, t_eval, dense_output, events, vectorized, args
    return solve_with(None, *arguments, **options)[0]


def solve_with(
    solver: Solver | None,
    /,
    fun: Callback,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: str = "HBVM",
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Events = None,
    vectorized: bool = False,
    args: Iterable[Any] | None = None,
    **options: Unpack[Options],
) -> tuple[Solution, Solver | None]:
    """`solve`, and its solver, which may serve again for the same problem and options."""
    if method != "HBVM":
        raise ValueError(f"method must be 'HBVM', not {method!r}. Choose it with k and s.")
    t0, tf = _course.span(t_span)
    unknowns, y0 = unknowns_of(y0)
    _course.require_finite(y0)
    args = unpack_args(args)
    events = None if events is None else event_list(events)
    times = np.empty(0) if t_eval is None else _course.output_times(t_eval, t0, tf)
    course = _course.plan(t0, tf, times, events, options)
    if y0.size == 0:
        reported = None if t_eval is None else times
        return _without_unknowns(unknowns, t0, tf, reported, dense_output, events), None

    if solver is None:
        if vectorized:
            fun, vectorized = adapt(fun, t0, tf, y0, args, options.get("second_order"))
        solver = Solver(fun, t0, y0, args=args, vectorized=vectorized, **options)
    else:
        solver.init(t0, y0)
    if events:
        solver.set_events(events)
    recorder = (
        Recorder(solver, options.get("held_invariants") is not None) if dense_output else None
    )
    if t_eval is None or recorder:
        solver._handle.record_mesh(recorder)
    states = np.empty((times.size, solver._handle.row_size()))
    status, filled, zeros = solver._handle.follow(course, states)
    if is_refusal(status):
        raise solver._error(status)
    outcome, message = _course.ending(status, solver._handle.last_error())
    tables = _course.by_function(zeros, len(event_list(events)))

    mesh, sol = solver._handle.take_mesh(), None
    if recorder:
        recorder()  # An event may have ended the run inside a step.
        sol = DenseOutput(unknowns, mesh[:, : 1 + unknowns.width * unknowns.n], recorder.pieces)

    rows = mesh[:, 1:] if t_eval is None else states[:filled]
    counters, tangents = solver.counters, unknowns.tangents(rows)
    has_drift = solver._handle.measured_invariants() > 0 and outcome >= 0
    solution = Solution(
        t=mesh[:, 0].copy() if t_eval is None else _falsy_if_empty(times[:filled]),
        y=_falsy_if_empty(unknowns.states(rows).T),
        sol=sol,
        t_events=None if events is None else [table[:, 0] for table in tables],
        y_events=None if events is None else [unknowns.states(table[:, 1:]) for table in tables],
        nfev=counters.rhs_points,
        njev=counters.jacobians,
        nlu=counters.factorizations,
        status=outcome,
        message=message,
        success=outcome >= 0,
        invariant_drift=solver.invariant_drift() if has_drift else None,
        counters=counters,
        roughness=solver.roughness,
        tangents=None if tangents is None else np.moveaxis(tangents, 0, -1),
    )
    return solution, solver


class _NoOutputs(np.ndarray[Any, Any]):
    """SciPy gives an empty list if no time of t_eval is reached, so programs ask `if not t`."""

    def __bool__(self) -> bool:
        return self.size > 0 and super().__bool__()


def _falsy_if_empty(array: State) -> State:
    return array if array.size else array.view(_NoOutputs)


def _without_unknowns(
    unknowns: Unknowns,
    t0: float,
    tf: float,
    times: Array | None,
    dense_output: bool,
    events: Events,
) -> Solution:
    t = np.array([t0, tf]) if times is None else times
    functions = event_list(events)
    outcome, message = _course.ending(Status.SUCCESS, b"")
    return Solution(
        t=t,
        y=np.empty((0, t.size), unknowns.dtype),
        sol=DenseOutput(unknowns, np.array([[t0]]), []) if dense_output else None,
        t_events=None if events is None else [np.empty(0) for _ in functions],
        y_events=None if events is None else [np.empty((0, 0), unknowns.dtype) for _ in functions],
        nfev=0,
        njev=0,
        nlu=0,
        status=outcome,
        message=message,
        success=True,
        invariant_drift=None,
        counters=Counters(*[0] * len(Counters._fields)),
        roughness=Roughness("smooth", tf),
        tangents=None,
    )
