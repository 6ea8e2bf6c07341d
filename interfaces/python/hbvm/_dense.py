"""The solution as a function of t: a Legendre series for each step.

The series are made during the run, not on demand, because `fun` may have changed by the time the
output is read.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from . import _arrays, _core
from ._arrays import Array
from ._errors import is_refusal
from ._solver import Solver
from ._unknowns import State, Unknowns

# A term that is this small beside the largest is round-off.
_ROUND_OFF = 16 * np.finfo(float).eps

# Doubling the degree divides the last terms by 2^(p + 1) if the p-th derivative jumps. That is 16
# for a cubic spline, and ever more for an analytic function.
_SMOOTH_GAIN = 100


class Piece(NamedTuple):
    """A step's series, on [start, stop] mapped to [-1, 1], in the library's real unknowns."""

    start: float
    stop: float
    coefficients: Array

    def __call__(self, t: Array) -> Array:
        """A row for each time."""
        x = _mapped(t, self.start, self.stop)
        rows = _core.legendre_sums(self.coefficients, x)
        outside = np.abs(x) > 1
        if outside.any():  # There the terms grow, so those that are only round-off must go.
            sizes = np.abs(self.coefficients)
            significant = np.where(sizes > _ROUND_OFF * sizes.max(axis=0), self.coefficients, 0)
            rows[outside] = _core.legendre_sums(significant, x[outside])
        return rows


class DenseOutput:
    """The solution from `t_min` to `t_max`; `ts` holds the ends of its pieces.

    Outside that span it extrapolates, as SciPy's does, which is good only nearby.
    """

    def __init__(self, unknowns: Unknowns, mesh: Array, pieces: Sequence[Piece]) -> None:
        """`mesh` has a row (t, y) for each end of a piece. With no piece, y is constant."""
        self._unknowns = unknowns
        self._states = mesh[:, 1:].copy()
        self._pieces = pieces or [Piece(0, 1, self._states)]
        self.ts: Array = mesh[:, 0].copy()
        self.t_min = float(self.ts.min())
        self.t_max = float(self.ts.max())
        self._direction = 1 if self.ts[-1] >= self.ts[0] else -1
        self._rising = self._direction * self.ts

    def __call__(self, t: ArrayLike) -> State:
        """The state, of shape (n,) for a number and (n, len(t)) for an array."""
        t = _arrays.times(t)
        times = t.ravel()
        if not np.isfinite(times).all():
            raise ValueError("t must be finite.")
        ends = np.searchsorted(self._rising[:-1], self._direction * times)
        indices = np.maximum(ends - 1, 0)

        rows = np.empty((times.size, self._states.shape[1]))
        order = np.argsort(indices)
        for group in np.split(order, np.flatnonzero(np.diff(indices[order])) + 1):
            if group.size > 0:
                rows[group] = self._pieces[indices[group[0]]](times[group])
        on_mesh = self.ts[ends] == times  # Root finders need the very values that they have seen.
        rows[on_mesh] = self._states[ends[on_mesh]]

        states = self._unknowns.unpack(rows)
        return states.T if t.ndim else states.ravel()


class Recorder:
    """Keeps the piece of each step, as the run passes its end."""

    def __init__(self, solver: Solver, held: bool) -> None:
        self._solver, self._held = solver, held
        self._t = solver.t
        self.pieces: list[Piece] = []

    def __call__(self) -> None:
        if self._solver.t != self._t:
            self._t = self._solver.t
            self.pieces.append(last_piece(self._solver, self._held))


def last_piece(solver: Solver, held: bool) -> Piece:
    """The library's series for the last step, or else one through its outputs.

    A stiff step has no series, and held invariants are held only at the outputs.
    """
    handle, interval = solver._handle, solver.step_interval

    def checked(status: int, rows: Array) -> Array:
        if status < 0:
            error = solver._error(status)
            raise error if is_refusal(status) else _NoOutput(error)
        return rows

    def outputs(t: Array) -> Array:
        return checked(*handle.dense_output(t))

    try:
        series = checked(*handle.dense_series())
        degree = 2 * max(len(series), solver.method.s)
        if held:
            series = _fit_to_round_off(outputs, interval, degree)
        elif len(series) == 0:
            series = _fit(outputs, interval, degree)
    except _NoOutput as reason:
        message = f"In the step {interval} the dense output has only half the order. {reason}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        series = _fit(lambda t: handle.interpolate(t, False), interval, solver.method.s + 1)
    return Piece(*interval, series)


class _NoOutput(Exception):
    """A step inside the last one failed, although that one did not."""


def _fit(sample: Callable[[Array], Array], interval: tuple[float, float], degree: int) -> Array:
    """The series through the samples at the Chebyshev points, as these are rounded."""
    start, stop = interval
    fractions = np.sin(np.pi / 2 * np.arange(degree) / degree) ** 2
    t = np.unique(np.append(start + (stop - start) * fractions, stop))
    matrix = legvander(_mapped(t, start, stop), t.size - 1)
    return np.asarray(np.linalg.solve(matrix, sample(t)), np.float64)


def _fit_to_round_off(
    sample: Callable[[Array], Array], interval: tuple[float, float], degree: int
) -> Array:
    """Doubles the degree while the last terms fall as those of a smooth function do."""
    previous_tail = np.inf
    while True:
        series = _fit(sample, interval, degree)
        sizes = np.abs(series).max(axis=0)
        tail = np.max(np.abs(series[-2:]) / np.where(sizes > 0, sizes, 1))
        if tail <= _ROUND_OFF or tail > previous_tail / _SMOOTH_GAIN:
            return series
        previous_tail, degree = tail, 2 * degree


def _mapped(t: Array, start: float, stop: float) -> Array:
    return ((t - start) - (stop - t)) / (stop - start)
