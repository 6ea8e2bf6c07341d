"""Sparsity patterns, from dense arrays or from SciPy's sparse ones, without importing SciPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, numbers


def is_sparse(matrix: object) -> bool:
    return hasattr(matrix, "tocoo")


class Pattern:
    """The places of an m-by-m matrix's entries, in compressed columns with rising rows.

    A matrix with 2m columns is two that share the pattern. A complex one stands for a real one of
    twice the size, with [[a, -b], [b, a]] for a + ib.
    """

    def __init__(self, matrix: object, m: int, columns: int, dtype: type) -> None:
        self._shape, self._dtype = (m, columns), dtype
        self._size = size = 2 * m if dtype is np.complex128 else m
        given = self._entries(matrix, "The sparsity pattern", (m, m))[0]
        places = np.unique(given % size**2)
        self.rows = places % size
        self.starts = np.searchsorted(places, np.arange(size + 1) * size).astype(np.int64)
        self._places = np.concatenate([places + half * size**2 for half in range(columns // m)])

    def gather(self, matrix: object) -> Array:
        """The entries of a matrix at these places. Others are left out."""
        places, values = self._entries(matrix, "What jac returned")
        slots = np.searchsorted(self._places, places)
        inside = np.append(self._places, -1)[slots] == places
        return np.bincount(slots[inside], values[inside], self._places.size).astype(np.float64)

    def _entries(
        self, matrix: Any, name: str, other_shape: tuple[int, int] | None = None
    ) -> tuple[NDArray[np.int64], Array]:
        """The places, i + j size, and the values of the stored entries of the real matrix."""
        matrix = matrix.tocoo() if is_sparse(matrix) else numbers(matrix, name, self._dtype)
        if matrix.shape not in (self._shape, other_shape):
            raise ValueError(f"{name} must have shape {self._shape}, but has shape {matrix.shape}.")
        rows, columns = (matrix.row, matrix.col) if is_sparse(matrix) else matrix.nonzero()
        values = numbers(
            matrix.data if is_sparse(matrix) else matrix[rows, columns], name, self._dtype
        )
        places = rows + columns.astype(np.int64) * self._size
        if self._dtype is not np.complex128:
            return places, values
        corners = 2 * places + np.array([[0], [1], [self._size], [self._size + 1]])
        return corners.ravel(), np.concatenate(
            (values.real, values.imag, -values.imag, values.real)
        )
