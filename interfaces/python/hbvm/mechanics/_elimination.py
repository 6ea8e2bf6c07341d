"""Gaussian elimination on the graph.

The result is the sequence of operations that a numerical solver would carry out, less those on
entries that are always zero. It has no branches, so eight points go through it at once.
"""

from collections.abc import Sequence

from ._derivatives import Row
from ._graph import Node, call, select


class SingularMatrix(Exception):
    """No value of the inputs gives this column a pivot."""

    def __init__(self, column: int) -> None:
        self.column = column


def solve(matrix: Sequence[Row], right: Sequence[Node], *, definite: bool) -> list[Node]:
    """The solution x of matrix x = right.

    `definite` promises a symmetric matrix that needs no pivoting: a definite M, or [M G^T; G 0],
    whose Schur complement -G M^-1 G^T is definite too.
    """
    size, graph = len(matrix), right[0].graph
    rows = [row | {size: b} for row, b in zip(matrix, right, strict=True)]
    for k in range(size):
        if not definite:
            _bring_up_largest(rows, k)
        if not rows[k].get(k):
            raise SingularMatrix(k)
        for i in range(k + 1, size):
            # Of a symmetric matrix, only the upper triangle is kept up to date.
            if below := rows[k].get(i) if definite else rows[i].get(k):
                factor, first = below / rows[k][k], i if definite else k + 1
                for j, entry in rows[k].items():
                    if j >= first:
                        rows[i][j] = rows[i].get(j, graph.zero) - factor * entry

    x = [graph.zero] * size
    for k in reversed(range(size)):
        known = graph.dot({j: entry for j, entry in rows[k].items() if k < j < size}, x)
        x[k] = (rows[k][size] - known) / rows[k][k]
    return x


def _bring_up_largest(rows: list[Row], k: int) -> None:
    """Partial pivoting: row k changes places with each later one that is larger in column k."""
    for i in range(k + 1, len(rows)):
        upper, lower = rows[k], rows[i]
        if lower.get(k) and not upper.get(k):
            rows[k], rows[i] = lower, upper
        elif lower.get(k):
            lead = call("fabs", upper[k]) - call("fabs", lower[k])
            columns = [j for j in upper | lower if j >= k]
            rows[k] = {j: select(lead, lower.get(j, 0), upper.get(j, 0)) for j in columns}
            rows[i] = {j: select(lead, upper.get(j, 0), lower.get(j, 0)) for j in columns}
