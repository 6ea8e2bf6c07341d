"""Sparsity patterns, from dense arrays or from SciPy's sparse ones, without importing SciPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, real


def is_sparse(matrix: object) -> bool:
    return hasattr(matrix, "tocoo")


def _entries(matrix: Any, m: int, name: str) -> tuple[NDArray[np.int64], Array]:
    """The places, i + j m, and the values of the stored entries."""
    matrix = matrix.tocoo() if is_sparse(matrix) else real(matrix, name)
    if matrix.shape != (m, m):
        raise ValueError(f"{name} must have shape {(m, m)}, but has shape {matrix.shape}.")
    rows, columns = (matrix.row, matrix.col) if is_sparse(matrix) else matrix.nonzero()
    values = matrix.data if is_sparse(matrix) else matrix[rows, columns]
    return rows + columns.astype(np.int64) * m, real(values, name)


class Pattern:
    """The places of an m-by-m matrix's entries, in compressed columns with rising rows."""

    def __init__(self, matrix: object, m: int) -> None:
        self._m = m
        self._places = np.unique(_entries(matrix, m, "The sparsity pattern")[0])
        self.rows = self._places % m
        self.starts = np.searchsorted(self._places, np.arange(m + 1) * m).astype(np.int64)

    def gather(self, matrix: object) -> Array:
        """The entries of a matrix at these places. Others are left out."""
        places, values = _entries(matrix, self._m, "What jac returned")
        slots = np.searchsorted(self._places, places)
        inside = np.append(self._places, -1)[slots] == places
        return np.bincount(slots[inside], values[inside], self._places.size).astype(np.float64)
