"""Dense output that is as accurate as the mesh points.

The polynomial of a step has order s + 1 inside it, against 2s + 1 at its end. So each step is taken
again with s doubled, and that step's polynomial is kept. It is done at once, not on demand, because
`fun` may have changed by the time the output is read.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Array
from ._callbacks import Callback
from ._constants import MAX_S, Status
from ._errors import is_refusal
from ._options import Options
from ._solver import Solver

_SHARED_OPTIONS = (
    *("second_order", "user_data", "iteration", "iteration_tolerance", "threads", "kernels"),
    *("jac", "jac_sparsity", "lband", "uband", "linear_solver"),
)

# A step that does not converge is halved, at most this often.
_MAX_HALVINGS = 10


class Piece(NamedTuple):
    """The polynomial through the points (t[j], y[:, j])."""

    t: Array
    y: Array

    def __call__(self, t: Array) -> Array:
        """By the barycentric formula. The weights are those of the times as they were rounded."""
        span = self.t[-1] - self.t[0] or 1.0
        gaps = (self.t[:, np.newaxis] - self.t) / span + np.eye(self.t.size)
        distances = (t - self.t[:, np.newaxis]) / span
        hits = np.abs(distances) < 1e-100
        terms = 1 / (gaps.prod(axis=1, keepdims=True) * np.where(hits, 1, distances))
        terms = np.where(hits.any(axis=0), hits, terms)
        return np.asarray(self.y @ (terms / terms.sum(axis=0)))


class DenseOutput:
    """The solution at any time from `t_min` to `t_max`; `ts` holds the ends of its pieces."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self._pieces = pieces
        self.ts: Array = np.array([pieces[0].t[0], *(piece.t[-1] for piece in pieces)])
        self.t_min = float(self.ts.min())
        self.t_max = float(self.ts.max())

    def __call__(self, t: ArrayLike) -> Array:
        """The state, of shape (n,) for a number and (n, len(t)) for an array."""
        t = _arrays.times(t)
        times = t.ravel()
        slack = 8 * np.spacing(max(abs(self.t_min), abs(self.t_max)))
        if not np.all((self.t_min - slack <= times) & (times <= self.t_max + slack)):
            raise ValueError(f"The solution is known only from {self.t_min} to {self.t_max}.")

        direction = np.sign(self.ts[-1] - self.ts[0])
        indices = np.searchsorted(direction * self.ts[1:-1], direction * times)
        order = np.argsort(indices)
        used, starts = np.unique(indices[order], return_index=True)
        y = np.empty((len(self._pieces[0].y), times.size), self._pieces[0].y.dtype)
        for index, columns in zip(used, np.split(order, starts)[1:], strict=True):
            y[:, columns] = self._pieces[index](times[columns])
        return y if t.ndim else y.ravel()


class Refiner:
    """Makes the pieces between mesh points, with a solver of its own."""

    def __init__(
        self, main: Solver, fun: Callback, args: tuple[Any, ...], vectorized: bool, options: Options
    ) -> None:
        shared: Any = {name: options.get(name) for name in _SHARED_OPTIONS}
        self._solver = Solver(fun, main.t, main.y, args=args, vectorized=vectorized, **shared)
        s = min(2 * main.method.s, MAX_S)
        self._solver.set_method(max(main.method.k, s), s)
        # Chebyshev points in (0, 1). With both ends they fix the degree s + 1 of a position.
        self._fractions = np.sin(np.pi / 2 * np.arange(1, s + 1) / (s + 1)) ** 2
        self.work = np.zeros(3, int)

    def __call__(self, t0: float, y0: Array, t1: float, y1: Array) -> list[Piece]:
        pieces = self._pieces(t0, y0, t1, _MAX_HALVINGS)
        if not pieces:
            message = f"From t = {t0} to {t1} the dense output failed, and is a straight line."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            return [Piece(np.array([t0, t1]), np.column_stack((y0, y1)))]
        # The two methods differ by the local error. Spreading it makes the output continuous.
        defect = y1 - pieces[-1].y[:, -1]
        for piece in pieces:
            piece.y[:] += np.outer(defect, (piece.t - t0) / (t1 - t0))
        pieces[-1].y[:, -1] = y1
        return pieces

    def _pieces(self, t0: float, y0: Array, t1: float, halvings: int) -> list[Piece]:
        """No pieces at all if some part of the interval defeats the solver."""
        solver = self._solver
        solver.init(t0, y0)
        solver.set_fixed_step(abs(t1 - t0))
        solver.set_stop_time(t1)
        status = solver._handle.evolve(t1)[0]
        y1 = solver.y
        self.work += work(solver)

        if status >= Status.SUCCESS:
            inner = np.setdiff1d(t0 + (t1 - t0) * self._fractions, (t0, t1))
            inner = inner if t1 > t0 else inner[::-1]
            y = np.column_stack((y0, solver.interpolate(inner), y1))
            return [Piece(np.hstack((t0, inner, t1)), y)]

        if is_refusal(status):
            raise solver._error(status)
        middle = t0 + (t1 - t0) / 2
        if halvings == 0 or middle in (t0, t1):
            return []
        first = self._pieces(t0, y0, middle, halvings - 1)
        second = first and self._pieces(middle, first[-1].y[:, -1], t1, halvings - 1)
        return second and first + second


def work(solver: Solver) -> tuple[int, int, int]:
    """SciPy's nfev, njev and nlu."""
    counters = solver.counters
    return counters.rhs_points, counters.jacobians, counters.factorizations
