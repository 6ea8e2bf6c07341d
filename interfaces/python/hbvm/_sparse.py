"""Sparsity patterns, from dense arrays or from SciPy's sparse ones, without importing SciPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, numbers


def is_sparse(matrix: object) -> bool:
    return hasattr(matrix, "tocoo")


class Pattern:
    """The places of an m-by-m matrix's entries, in compressed columns with rising rows.

    A complex matrix stands for a real one of twice the size, with [[a, -b], [b, a]] for a + ib.
    """

    def __init__(self, matrix: object, m: int, dtype: type) -> None:
        self._m, self._dtype = m, dtype
        self._size = size = 2 * m if dtype is np.complex128 else m
        self._places = np.unique(self._entries(matrix, "The sparsity pattern")[0])
        self.rows = self._places % size
        self.starts = np.searchsorted(self._places, np.arange(size + 1) * size).astype(np.int64)

    def gather(self, matrix: object) -> Array:
        """The entries of a matrix at these places. Others are left out."""
        places, values = self._entries(matrix, "What jac returned")
        slots = np.searchsorted(self._places, places)
        inside = np.append(self._places, -1)[slots] == places
        return np.bincount(slots[inside], values[inside], self._places.size).astype(np.float64)

    def _entries(self, matrix: Any, name: str) -> tuple[NDArray[np.int64], Array]:
        """The places, i + j size, and the values of the stored entries of the real matrix."""
        m, size = self._m, self._size
        matrix = matrix.tocoo() if is_sparse(matrix) else numbers(matrix, name, self._dtype)
        if matrix.shape != (m, m):
            raise ValueError(f"{name} must have shape {(m, m)}, but has shape {matrix.shape}.")
        rows, columns = (matrix.row, matrix.col) if is_sparse(matrix) else matrix.nonzero()
        values = matrix.data if is_sparse(matrix) else matrix[rows, columns]
        places, values = rows + columns.astype(np.int64) * size, numbers(values, name, self._dtype)
        if size == m:
            return places, values
        corners = 2 * places + np.array([[0], [1], [size], [size + 1]])
        return corners.ravel(), np.concatenate(
            (values.real, values.imag, -values.imag, values.real)
        )
