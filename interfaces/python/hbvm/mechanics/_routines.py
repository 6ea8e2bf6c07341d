"""A callback as a list of machine operations, ready for any of the languages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ._graph import Node, in_order, reads

# Beyond this a power is a call of pow: the round-off of products grows with the exponent.
_GREATEST_MULTIPLIED_POWER = 32


@dataclass(frozen=True)
class Kind:
    """One of the callback types of hbvm.h."""

    signature: str
    """Its name in `hbvm.signatures`."""
    result: str
    """The name of the array that it fills."""
    timed: bool = True
    zeroed: bool = False
    """Whether that array arrives zeroed."""
    loop: Literal["lane", "column"] | None = None


MOTION = Kind("RHS_BATCH", "rate", loop="lane")
JACOBIAN = Kind("JACOBIAN", "jac", zeroed=True, loop="column")
PRODUCT = Kind("TANGENT_BATCH", "product", loop="lane")
INVARIANTS = Kind("INVARIANTS", "values", timed=False)
GRADIENTS = Kind("GRADIENTS", "grad", timed=False, zeroed=True)
VALUES = Kind("EVENTS", "values")

_LOOP_ARRAYS = {None: (), "lane": ("t", "y", "direction"), "column": ("direction",)}


class Routine:
    """Computes `outputs`, once or in a loop.

    The Jacobian is a loop over its columns of the product with a direction, which keeps its code
    as short as that of f. Besides the operations of `Node`, less "raise", there are "sub", "neg",
    "reciprocal" and "sqrt".
    """

    def __init__(self, kind: Kind, outputs: Sequence[Node], columns: int = 0) -> None:
        self.kind, self.size, self.columns = kind, len(outputs), columns
        self.places = outputs[0].graph.places
        lowered = _lower(outputs)
        self.outputs = {i: node for i, node in enumerate(lowered) if node or not kind.zeroed}
        self.nodes = in_order(self.outputs.values())
        looped = _LOOP_ARRAYS[kind.loop]
        self._varying = reads(x for x, (array, _) in self.places.items() if array in looped)

    def varies(self, node: Node) -> bool:
        """Whether a node belongs inside the loop."""
        return bool(node.reads & self._varying)


def _lower(outputs: Iterable[Node]) -> list[Node]:
    new: dict[Node, Node] = {}
    for node in in_order(outputs):
        new[node] = _lowered(node, new) if node.operands else node
    return [new[node] for node in outputs]


def _lowered(node: Node, new: Mapping[Node, Node]) -> Node:
    graph = node.graph
    if node.operation == "raise":
        return _power(new[node.operands[0]], node.value)
    if node.operation == "add":
        first, second = sorted(node.operands, key=lambda x: x.split()[0] < 0)
        factor, rest = second.split()
        if factor < 0:
            return graph.node("sub", new[first], new.get(rest, rest).times(-factor))
    factor, rest = node.split()
    if factor == -1:
        return graph.node("neg", new[rest])
    return graph.node(node.operation, *(new[x] for x in node.operands))


def _power(x: Node, exponent: float) -> Node:
    """By products, one square root and one division, where those can do it."""
    graph = x.graph
    if exponent % 0.5 != 0 or abs(exponent) > _GREATEST_MULTIPLIED_POWER:
        return graph.node("pow", x, graph.of(exponent))
    if exponent < 0:
        return graph.node("reciprocal", _power(x, -exponent))
    if exponent <= 1:
        return x if exponent == 1 else graph.node("sqrt", x)
    rest = exponent % 1 or exponent % 2 or exponent / 2
    return graph.node("mul", _power(x, exponent - rest), _power(x, rest))
