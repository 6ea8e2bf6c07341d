"""Holonomic constraints g(q) = 0, with G = dg/dq, and the hidden constraints G v = 0."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array
from . import _numpy, _probes
from ._derivatives import gradients, rates
from ._graph import Node, depends
from ._translation import translate
from ._variables import Symbolic, Variables

# The relative distance from the manifold that initial values may have. The run then keeps it.
_ON_MANIFOLD = 1e-12
# The same for the start of a sensitivity, which may well come from differences.
_TANGENT_TO_MANIFOLD = 1e-6
# The least sine of the angle between a gradient and those before it. G M^-1 G^T has its square.
_INDEPENDENT = 1e-7
_MOST_NEWTON_STEPS = 100


class Constraints:
    def __init__(self, expressions: Sequence[Symbolic], variables: Variables) -> None:
        self._names = [f"constraints[{i}] ({g})" for i, g in enumerate(expressions)]
        self._variables = variables
        q, v, graph = variables.q, variables.partners, variables.graph
        self.g = [translate(g, f"constraints[{i}]", variables) for i, g in enumerate(expressions)]
        self.rows = gradients(self.g, q)
        self.g_dot = [graph.dot(row, v) for row in self.rows]
        self.curvature = rates(self.g_dot, dict(zip(q, v, strict=True)))
        """g'' = G a + curvature"""

        for name, g, row in zip(self._names, self.g, self.rows, strict=True):
            if depends([g], [variables.t, *v]) or not row:
                raise ValueError(
                    f"{name} must depend on the coordinates, and not on velocities or the time. "
                    "For a support that moves, use coordinates relative to it."
                )
            if place := _probes.find_jump([g, *row.values()], q, variables):
                raise ValueError(f"{name} has a corner or a jump at {place}. It must be smooth.")
        self.jacobian = _probes.Matrix(self.rows, len(q))
        self._values = _numpy.function(self.g)
        self._sizes = _numpy.function([term for g in self.g for term in _two_terms(g)])

        redundant = [_first_dependent(G) for G in _probes.samples(self.jacobian, variables)]
        if redundant and None not in redundant:
            raise self._redundancy(max(i for i in redundant if i is not None))
        if len(self.g) >= len(q):
            raise ValueError(f"{len(self.g)} constraints leave {len(q)} coordinates no freedom.")

    def check_positions(self, y: Array, parameters: Array) -> None:
        G, q = self.jacobian(0, y, parameters), np.split(y, 2)[0]
        terms = abs(self._sizes(0, y, parameters)).reshape(-1, 2).sum(axis=1)
        sizes = np.maximum(np.linalg.norm(G, axis=1) * np.linalg.norm(q), terms)
        self._require_zero(self._values(0, y, parameters), sizes, "positions", "it is")
        if (index := _first_dependent(G)) is not None:
            raise self._redundancy(index)

    def check_velocities(self, y: Array, accelerations: Array, parameters: Array) -> None:
        G, (q, v) = self.jacobian(0, y, parameters), np.split(y, 2)
        # At a turning point, v is the round-off of the speed that the motion has elsewhere.
        speed = max(np.linalg.norm(v), np.sqrt(np.linalg.norm(q) * np.linalg.norm(accelerations)))
        sizes = np.linalg.norm(G, axis=1) * speed
        self._require_zero(G @ v, sizes, "velocities", "it changes at the rate")

    def check_sensitivity(self, y: Array, parameters: Array, p: Node, start: Array) -> None:
        """A change of the parameter p, with `start` as that of y, must keep g and G v at zero."""
        held, inputs = self.g + self.g_dot, [*self._variables.y, p]
        slopes = _probes.Matrix(gradients(held, inputs), len(inputs))(0, y, parameters)
        terms = slopes * np.append(start, 1)
        for name, row in zip(2 * self._names, terms, strict=True):
            if not abs(row.sum()) <= _TANGENT_TO_MANIFOLD * abs(row).sum():
                symbol = self._variables.symbols[p]
                raise ValueError(
                    f"A change of {symbol} would take the start off {name}. Say how the start "
                    f"moves with it: sensitivities={{{symbol}: dy0/d{symbol}}}."
                )

    def project(self, y: Array, parameters: Array) -> Array:
        """Newton's method with the shortest steps for q, and then the tangential part of v."""
        y, last = y.copy(), np.inf
        q, v = np.split(y, 2)
        for _ in range(_MOST_NEWTON_STEPS):
            G, g = self.jacobian(0, y, parameters), self._values(0, y, parameters)
            if not (np.isfinite(G).all() and np.isfinite(g).all()):
                break
            step = _shortest_solution(G, g)
            if last <= np.linalg.norm(step) <= _ON_MANIFOLD * np.linalg.norm(q) or not step.any():
                v -= _shortest_solution(G, G @ v)
                break
            q -= step
            last = float(np.linalg.norm(step))
        return y

    def _require_zero(self, values: Array, sizes: Array, what: str, verb: str) -> None:
        for name, value, size in zip(self._names, values, sizes, strict=True):
            if not abs(value) <= _ON_MANIFOLD * size:
                raise ValueError(
                    f"The {what} violate {name}: {verb} {value:.3g}, not 0. "
                    "project(y) moves a state that is close onto the constraints."
                )

    def _redundancy(self, index: int) -> ValueError:
        return ValueError(
            f"{self._names[index]} is redundant: its gradient is zero, or a combination of those "
            "of the constraints before it. Remove it, or write it so that its zero is simple."
        )


def _two_terms(g: Node) -> tuple[Node, Node]:
    """The terms that cancel on the manifold, whose size sets the round-off of g."""
    factor, rest = g.split()
    first, second = rest.operands if rest.operation == "add" else (rest, g.graph.zero)
    return factor * first, factor * second


def _unit_rows(G: Array) -> tuple[Array, Array]:
    lengths = np.linalg.norm(G, axis=1)
    lengths[lengths == 0] = 1
    return G / lengths[:, np.newaxis], lengths


def _first_dependent(G: Array) -> int | None:
    """The first row that is a combination of those before it."""
    sines = np.zeros(len(G))
    sines[: min(G.shape)] = abs(np.linalg.qr(_unit_rows(G)[0].T)[1].diagonal())
    return next((i for i, sine in enumerate(sines) if not sine >= _INDEPENDENT), None)


def _shortest_solution(G: Array, b: Array) -> Array:
    rows, lengths = _unit_rows(G)
    return np.asarray(np.linalg.lstsq(rows, b / lengths, rcond=None)[0], float)
