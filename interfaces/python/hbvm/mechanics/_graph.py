"""Formulas as a graph in which each subexpression exists once.

SymPy's expressions are trees. Their second derivatives, and anything that passes through a linear
solve, grow far faster than the work of computing them. The size of this graph is that work.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import or_
from threading import Lock


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Node:
    """One operation. Equal nodes of a graph are the same object.

    The operations are "number", "input", "add", "mul", "raise" (to the constant power `value`),
    "select" (the second operand where the first is negative, else the third), and the functions of
    <math.h> by name. A numerical factor is kept outermost, so that 2 x y and -x y share x y.
    """

    graph: Graph
    serial: int
    operation: str
    operands: tuple[Node, ...]
    value: float
    reads: int
    """A bit for each input that the node depends on."""

    def __add__(self, other: Node | float) -> Node:
        first, second = sorted((self, self.graph.of(other)), key=lambda x: x.split()[1].serial)
        (c, x), (d, y) = first.split(), second.split()
        if c == 0 or d == 0:
            return first if d == 0 else second
        if x is y:
            return x.times(c + d)
        if abs(c) == abs(d) and x.operation != "number":
            return self.graph.node("add", x, y.times(d / c)).times(c)
        return self.graph.node("add", first, second)

    def __mul__(self, other: Node | float) -> Node:
        (c, x), (d, y) = self.split(), self.graph.of(other).split()
        x, y = sorted((x, y), key=lambda factor: factor.serial)
        return (y if x is self.graph.one else self.graph.node("mul", x, y)).times(c * d)

    def __pow__(self, exponent: float) -> Node:
        if exponent in (0, 1):
            return self if exponent else self.graph.one
        factor, rest = self.split()
        whole = float(exponent).is_integer()
        with suppress(ArithmeticError, ValueError):  # Such a power is left to give inf or NaN.
            if rest is self.graph.one:
                return self.graph.of(math.pow(factor, exponent))
            if whole and factor != 1:
                return rest**exponent * math.pow(factor, exponent)
        if whole and self.operation == "raise":
            return self.operands[0] ** (self.value * exponent)
        if exponent % 2 == 0 and self.operation == "fabs":  # as in SymPy's norm of a vector
            return self.operands[0] ** exponent
        return self.graph.node("raise", self, value=exponent)

    def __neg__(self) -> Node:
        return self * -1

    def __sub__(self, other: Node | float) -> Node:
        return self + -other

    def __rsub__(self, other: float) -> Node:
        return -self + other

    def __truediv__(self, other: Node | float) -> Node:
        return self * self.graph.of(other) ** -1

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        """False only for the number 0."""
        return self is not self.graph.zero

    def split(self) -> tuple[float, Node]:
        """The numerical factor, and the rest."""
        if self.operation == "number":
            return self.value, self.graph.one
        if self.operation == "mul" and self.operands[0].operation == "number":
            return self.operands[0].value, self.operands[1]
        return 1.0, self

    def times(self, factor: float) -> Node:
        """The inverse of `split`."""
        if factor == 0 or self is self.graph.one:
            return self.graph.of(factor)
        return self if factor == 1 else self.graph.node("mul", self.graph.of(factor), self)


class Graph:
    """Makes and keeps the nodes of one system."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[str, tuple[Node, ...], float], Node] = {}
        self._lock = Lock()
        self.places: dict[Node, tuple[str, int]] = {}
        """The array and the index of each input."""
        self.one, self.zero = self.of(1), self.of(0)

    def node(self, operation: str, *operands: Node, value: float = 0) -> Node:
        """The node as it is asked for, without simplification."""
        key = (operation, operands, float(value))
        with self._lock:
            if key not in self._nodes:
                bits = 1 << int(value) if operation == "input" else reads(operands)
                self._nodes[key] = Node(self, len(self._nodes), *key, bits)
            return self._nodes[key]

    def of(self, x: Node | float) -> Node:
        return x if isinstance(x, Node) else self.node("number", value=x)

    def inputs(self, array: str, count: int) -> list[Node]:
        """The entries of a new array."""
        nodes = [self.node("input", value=len(self.places) + i) for i in range(count)]
        self.places |= {node: (array, index) for index, node in enumerate(nodes)}
        return nodes

    def sum(self, terms: Iterable[Node]) -> Node:
        """In pairs, which rounds less and leaves the processor independent work."""
        nonzero = [term for term in terms if term]
        if len(nonzero) <= 1:
            return nonzero[0] if nonzero else self.zero
        half = (len(nonzero) + 1) // 2
        return self.sum(nonzero[:half]) + self.sum(nonzero[half:])

    def dot(self, row: Mapping[int, Node], vector: Sequence[Node]) -> Node:
        return self.sum(entry * vector[j] for j, entry in row.items())


def reads(nodes: Iterable[Node]) -> int:
    return reduce(or_, (node.reads for node in nodes), 0)


def depends(nodes: Iterable[Node], inputs: Iterable[Node]) -> bool:
    return bool(reads(nodes) & reads(inputs))


def select(switch: Node, negative: Node | float, otherwise: Node | float) -> Node:
    first, second = switch.graph.of(negative), switch.graph.of(otherwise)
    if switch.operation == "number" or first is second:
        return first if switch.value < 0 else second
    return switch.graph.node("select", switch, first, second)


def sign(x: Node) -> Node:
    return select(x, -1, select(-x, 1, 0))


def call(function: str, *arguments: Node) -> Node:
    """A function of <math.h>."""
    graph = arguments[0].graph
    if all(x.operation == "number" for x in arguments):
        with suppress(ArithmeticError, ValueError):
            return graph.of(getattr(math, function)(*(x.value for x in arguments)))
    return graph.node(function, *arguments)


def in_order(outputs: Iterable[Node]) -> list[Node]:
    """The nodes that the outputs need, each after its operands."""
    done: dict[Node, None] = {}
    stack = list(outputs)[::-1]
    while stack:
        if waiting := [x for x in reversed(stack[-1].operands) if x not in done]:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)


def switches(outputs: Iterable[Node]) -> list[Node]:
    """The quantities at whose zeros the outputs change from one formula to another."""
    choices = (node for node in in_order(outputs) if node.operation in ("select", "fabs"))
    return list(dict.fromkeys(node.operands[0].split()[1] for node in choices))


_BUILDERS: dict[str, Callable[..., Node]] = {
    "add": Node.__add__,
    "mul": Node.__mul__,
    "select": select,
}


def substitute(outputs: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """The outputs, with other nodes in place of some."""
    new, changed = dict(replacements), reads(replacements)
    for node in in_order(outputs):
        if node.operands and node.reads & changed and node not in new:
            operands = [new.get(x, x) for x in node.operands]
            if node.operation == "raise":
                new[node] = operands[0] ** node.value
            elif node.operation in _BUILDERS:
                new[node] = _BUILDERS[node.operation](*operands)
            else:
                new[node] = call(node.operation, *operands)
    return [new.get(node, node) for node in outputs]
