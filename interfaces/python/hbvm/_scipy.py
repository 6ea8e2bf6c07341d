"""HBVM(k,s) as a method of `scipy.integrate.solve_ivp`."""

from __future__ import annotations

import inspect
import math
import warnings
from collections import deque
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from . import _course
from ._arrays import Array, returned
from ._callbacks import Callback
from ._constants import Status
from ._dense import DenseOutput, last_piece
from ._errors import is_refusal
from ._options import Options
from ._problem import event_list
from ._solver import Solver
from ._unknowns import State, unknowns_of
from ._vectorized import adapt

if TYPE_CHECKING:
    from typing_extensions import Unpack

# SciPy has no place for tangents in its result.
_USABLE_OPTIONS = Options.__optional_keys__ - {"tangents", "tangent_product"}


class HBVM(integrate.OdeSolver):
    """Use as `solve_ivp(fun, t_span, y0, method=hbvm.HBVM, **options)`, with any of `Options`.

    SciPy looks for events only at the ends of steps, which here are long. So the library searches
    each step, and hands it over in pieces that hold at most one zero of each event function.
    SciPy passes `args` only to `fun`, `jac` and the events.
    """

    def __init__(
        self,
        fun: Callback,
        t0: float,
        y0: ArrayLike,
        t_bound: float,
        vectorized: bool = False,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(fun, t0, unknowns_of(y0)[1], t_bound, vectorized, support_complex=True)
        for name in sorted(options.keys() - _USABLE_OPTIONS):
            warnings.warn(f"The option {name} has no effect on HBVM.", stacklevel=3)
            options.pop(name)  # type: ignore[misc]
        if (options.get("first_step") or 0) > abs(t_bound - t0):
            raise ValueError("first_step is longer than the span.")
        if self.n == 0:
            return
        if vectorized:
            fun, vectorized = adapt(fun, t0, t_bound, self.y, (), options.get("second_order"))

        self._solver = Solver(fun, t0, self.y, vectorized=vectorized, **options)
        self._held = options.get("held_invariants") is not None
        self._max_steps = options.get("max_steps") or 0
        self._stall = _course.stall(t0, t_bound, options)
        if math.isfinite(t_bound):
            self._solver.set_stop_time(t_bound)

        events = _events_of_caller(type(self))
        self._solver.set_events(events)
        self._latest_zeros = np.full(len(events), float(t0))
        self._cuts: deque[float] = deque()
        self._output: DenseOutput | None = None

    def _step_impl(self) -> tuple[bool, str | None]:
        if self.t == self._solver.t and (failure := self._take_step()):
            return False, failure
        if self._cuts:
            self.t = self._cuts.popleft()
            self.y = self._whole_output()(self.t)
        else:
            self.t, self.y = self._solver.t, self._solver.y
        return True, None

    def _take_step(self) -> str | None:
        """Moves the solver to the next mesh point, or tells why it cannot."""
        if self._stall and self.t_old is not None:
            return self._stall
        self._start, self._output = self._position(), None
        cuts: set[float] = set()
        status: int = Status.SUCCESS
        while True:
            if status == Status.SUCCESS and 0 < self._max_steps <= self._solver.counters.steps:
                return f"The limit of max_steps = {self._max_steps} was reached."
            status, t, _ = self._solver._handle.step(self.t_bound)
            self._count_work()
            if is_refusal(status):
                raise self._solver._error(status)
            if status == Status.EVENTS_FAILED:
                self._give_up_search()
            elif status < 0 or status == Status.INTERRUPTED:
                return _course.ending(status, self._solver._handle.last_error())[1]
            elif status == Status.EVENT:
                fired = self._solver.crossings != 0
                cuts.update(((self._latest_zeros[fired] + t) / 2).tolist())
                self._latest_zeros[fired] = t
            elif t != self.t or self._stall:  # Near a singularity, steps may be below an ulp of t.
                break
        inside = (cut for cut in cuts if min(self.t, t) < cut < max(self.t, t))
        self._cuts.extend(sorted(inside, reverse=t < self.t))
        return None

    def _give_up_search(self) -> None:
        reason = self._solver._error(Status.EVENTS_FAILED)
        warnings.warn(f"Events are now seen only at the ends of steps. {reason}", stacklevel=2)
        self._solver.set_events(None)

    def _whole_output(self) -> DenseOutput:
        """That of the library's step, which all its pieces share."""
        if self._output is None:
            ends, piece = (
                np.array([self._start, self._position()]),
                last_piece(self._solver, self._held),
            )
            self._output = DenseOutput(self._solver._unknowns, ends, [piece])
            self._count_work()
        return self._output

    def _dense_output_impl(self) -> integrate.DenseOutput:
        return _PieceOutput(self.t_old, self.t, self._whole_output())

    def _count_work(self) -> None:
        counters = self._solver.counters
        self.nfev, self.njev, self.nlu = (
            counters.rhs_points,
            counters.jacobians,
            counters.factorizations,
        )

    def _position(self) -> Array:
        return np.append(self._solver.t, self._solver._handle.state())


class _PieceOutput(integrate.DenseOutput):
    def __init__(self, t_old: Any, t: float, output: DenseOutput) -> None:
        super().__init__(t_old, t)
        self._output = output

    def _call_impl(self, t: Any) -> State:
        return self._output(t)


def _events_of_caller(method: type) -> list[Callback]:
    """The event functions of the `solve_ivp` that is constructing this method, if one is.

    SciPy does not pass them on, so they are read from its frame, by their public names. Cutting
    every step blindly instead would double the calls of f, and still miss close pairs of zeros.
    """
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame and frame.f_code.co_name == "__init__":
        frame = frame.f_back
    arguments = frame.f_locals if frame else {}
    if arguments.get("method") is not method:
        return []
    args = arguments.get("args")
    functions = event_list(arguments.get("events"))
    return [_finite(g, () if args is None else args) for g in functions]


def _finite(event: Callback, args: Any) -> Callback:
    """SciPy lets an event function be NaN or infinite. A false zero here only adds a cut."""

    def g(t: float, y: State) -> float:
        value = event(t, y, *args)
        number = value if isinstance(value, float) else float(returned(value, (), "An event"))
        return number if math.isfinite(number) else -1.0 if number < 0 else 1.0

    return g
