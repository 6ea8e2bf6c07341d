"""The user's unknowns, real or complex, and the library's, which are real.

A complex unknown is two of the library's, its real part and then its imaginary part. That is how
NumPy and C store it, so compiled callbacks need no conversion.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import Array
from ._callbacks import Callback
from ._constants import LANES, SecondOrder, Status
from ._errors import InputError
from ._sparse import Pattern

State = NDArray[Any]
"""Doubles, or complex doubles if y0 is complex."""


class Unknowns:
    """n real unknowns, of which `fun` reads `inputs` and gives the derivatives of m."""

    width = 1
    dtype: type = np.float64

    def __init__(self, n: int) -> None:
        self.n = self.inputs = self.m = n

    def pack(self, y: ArrayLike, name: str) -> Array:
        return _arrays.vector(y, name, self.n)

    def unpack(self, rows: Array) -> State:
        """The states whose entries run along the last axis."""
        return rows

    def states(self, rows: Array) -> State:
        """The states in rows of results, each of which has y and then any tangents."""
        return self.unpack(rows[..., : self.width * self.n])

    def tangents(self, rows: Array) -> State | None:
        """The rest of such rows, with the last axis as two, (n, count). None if there is none."""
        size = self.width * self.n
        count = rows.shape[-1] // size - 1
        if count == 0:
            return None
        return self.unpack(rows[..., size:].reshape(*rows.shape[:-1], count, size)).swapaxes(-1, -2)

    def adapt(self, function: Callback, kind: str) -> Callback:
        """A Python callback of a kind in `signatures`, as a function of the library's arrays."""
        return function

    def dense(self, jac: Callback) -> Callback:
        return jac

    def band(self, jac: Callback, lower: int, upper: int) -> Callback:
        return jac

    def sparse(self, jac: Callback, pattern: Pattern) -> Callback:
        return lambda t, y, *args: pattern.gather(jac(t, self.unpack(y), *args))

    def bandwidth(self, diagonals: int) -> int:
        return diagonals


class ComplexUnknowns(Unknowns):
    """An entry a + ib of a Jacobian is the real block [[a, -b], [b, a]]."""

    width = 2
    dtype = np.complex128

    def pack(self, y: ArrayLike, name: str) -> Array:
        return _split(_arrays.vector(y, name, self.n, self.dtype))

    def unpack(self, rows: Array) -> State:
        return np.ascontiguousarray(rows).view(np.complex128)

    def adapt(self, function: Callback, kind: str) -> Callback:
        def rhs(t: Any, y: Array, *args: Any) -> Array:
            ydot = function(t, _join(y), *args)
            return _split(self._returned(ydot, (self.m, *y.shape[1:]), "fun"))

        def product(t: Any, y: Array, column: int, v: Array, *args: Any) -> Array:
            vdot = function(t, _join(y), column, _join(v), *args)
            return _split(self._returned(vdot, (self.m, *y.shape[1:]), "the tangent product"))

        def solve(b: Array) -> Array:
            return _split(self._returned(function(_join(b)), (self.m, b.shape[1]), "solve"))

        def gradients(y: Array, *args: Any) -> Array:
            z = _join(y)
            rows = function(z, *args)
            count = max(1, np.size(rows) // z.size)
            return np.array(list(map(_split, self._returned(rows, (count, *z.shape), "gradients"))))

        def of_state(y: Array, *args: Any) -> Any:
            return function(_join(y), *args)

        def of_time_and_state(t: float, y: Array, *args: Any) -> Any:
            return function(t, _join(y), *args)

        forms: dict[str, Callback] = {
            "RHS": rhs,
            "TANGENT": product,
            "LINEAR_SETUP": of_time_and_state,
            "LINEAR_SOLVE": solve,
            "INVARIANTS": of_state,
            "GRADIENTS": gradients,
            "EVENTS": of_time_and_state,
            "OBSERVER": of_time_and_state,
        }
        return forms.get(kind.removesuffix("_BATCH"), function)

    def dense(self, jac: Callback) -> Callback:
        def blocks(t: float, y: Array, *args: Any) -> Array:
            z = _join(y)
            matrix = self._returned(jac(t, z, *args), (self.m, z.size), "jac")
            result = np.empty((2 * self.m, y.size))
            result[:, ::2], result[:, 1::2] = _split(matrix), _split(1j * matrix)
            return result

        return blocks

    def band(self, jac: Callback, lower: int, upper: int) -> Callback:
        def blocks(t: float, y: Array, *args: Any) -> Array:
            z = _join(y)
            packed = self._returned(jac(t, z, *args), (lower + upper + 1, z.size), "jac")
            result = np.zeros((2 * len(packed) + 1, y.size))
            result[1:, ::2], result[:-1, 1::2] = _split(packed), _split(1j * packed)
            return result

        return blocks

    def bandwidth(self, diagonals: int) -> int:
        return 2 * diagonals + 1 if diagonals >= 0 else diagonals

    def _returned(self, value: object, shape: tuple[int, ...], name: str) -> State:
        return _arrays.returned(value, shape, name, dtype=self.dtype)


def unknowns_of(y0: ArrayLike) -> tuple[Unknowns, State]:
    """The kind and the number of the unknowns, and y0 as a vector of them."""
    kind = ComplexUnknowns if _arrays.is_complex(y0) else Unknowns
    y0 = _arrays.vector(y0, "y0", dtype=kind.dtype)
    return kind(y0.size), y0


def sizes_of_form(n: int, second_order: SecondOrder | None) -> tuple[int, int]:
    """How many entries `fun` reads and writes."""
    if isinstance(second_order, str) and second_order != "qv":
        raise ValueError(f"second_order must be True, False or 'qv', not {second_order!r}.")
    if not second_order:
        return n, n
    if n % 2 != 0:
        message = f"An acceleration needs y = (q, q'), but n = {n} is odd."
        raise InputError(message, Status.BAD_INPUT)
    return n if second_order == "qv" else n // 2, n // 2


def in_lanes(y: State) -> State:
    """One point in every column, as a vectorized callback takes it."""
    return np.tile(y[:, np.newaxis], LANES)


def _join(x: Array) -> State:
    """Pairs of rows as complex rows."""
    return np.ascontiguousarray(x.T).view(np.complex128).T


def _split(z: State) -> Array:
    return np.ascontiguousarray(z.T).view(np.float64).T
