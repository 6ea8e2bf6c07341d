"""HBVM(k,s) as a method of `scipy.integrate.solve_ivp`."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike
from scipy import integrate

from ._arrays import Array, vector
from ._callbacks import Callback
from ._constants import Status
from ._dense import DenseOutput, Refiner, work
from ._errors import is_refusal
from ._options import Options
from ._solver import Solver
from ._vectorized import adapt

if TYPE_CHECKING:
    from typing_extensions import Unpack


class HBVM(integrate.OdeSolver):
    """Use as `solve_ivp(fun, t_span, y0, method=hbvm.HBVM, **options)`, with any of `Options`.

    SciPy passes `args` only to `fun`, `jac` and the events. It looks for events only at the ends of
    steps, which here are long, so set `max_step` or use `hbvm.solve`.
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
        super().__init__(fun, t0, vector(y0, "y0"), t_bound, vectorized)
        for name in sorted(options.keys() - Options.__optional_keys__):
            warnings.warn(f"The option {name} has no effect on HBVM.", stacklevel=3)
            options.pop(name)  # type: ignore[misc]
        if self.n == 0:
            return
        if vectorized:
            fun, vectorized = adapt(fun, t0, t_bound, self.y, (), options.get("second_order"))
        if options.get("linear_solver"):  # Dense output sets it up anew between steps.
            options["jacobian_lifetime"] = 1

        self._solver = Solver(fun, t0, self.y, vectorized=vectorized, **options)
        self._refine = Refiner(self._solver, fun, (), vectorized, options)
        self._max_steps = options.get("max_steps")
        if math.isfinite(t_bound):
            self._solver.set_stop_time(t_bound)

    def _step_impl(self) -> tuple[bool, str | None]:
        # SciPy needs each time to be new, and near a singularity steps may be below an ulp of t.
        t, y = self.t, self.y
        while t == self.t:
            if self._max_steps and self._solver.counters.steps >= self._max_steps:
                return False, f"The limit of max_steps = {self._max_steps} was reached."
            status, t, y = self._solver._handle.step(self.t_bound)
            self._count_work()
            if is_refusal(status):
                raise self._solver._error(status)
            if status < 0:
                return False, str(self._solver._error(status))
            if status == Status.INTERRUPTED:
                return False, "The observer stopped the run."
        self._start = self.t, self.y
        self.t, self.y = t, y
        return True, None

    def _dense_output_impl(self) -> integrate.DenseOutput:
        pieces = self._refine(*self._start, self.t, self.y)
        self._count_work()
        return _StepOutput(DenseOutput(pieces))

    def _count_work(self) -> None:
        self.nfev, self.njev, self.nlu = (self._refine.work + work(self._solver)).tolist()


class _StepOutput(integrate.DenseOutput):
    def __init__(self, output: DenseOutput) -> None:
        super().__init__(output.ts[0], output.ts[-1])
        self._output = output

    def _call_impl(self, t: Any) -> Array:
        return self._output(t)
