"""Derivatives on the graph, by the chain rule from the inputs forward.

Backward accumulation would multiply the branch that is not taken, which may be NaN, by zero.
"""

import math
from collections.abc import Callable, Mapping, Sequence

from ._graph import Node, call, in_order, reads, select, sign

Row = dict[int, Node]
"""The entries of a vector that are not zero."""

# For f = function(operands), the derivative by each operand.
_PARTIALS: dict[str, Callable[..., list[Node]]] = {
    "add": lambda f, x, y: [f.graph.one, f.graph.one],
    "mul": lambda f, x, y: [y, x],
    "raise": lambda f, x: [f.value * x ** (f.value - 1)],
    "pow": lambda f, x, y: [y * call("pow", x, y - 1), f * call("log", x)],
    "fabs": lambda f, x: [sign(x)],
    "exp": lambda f, x: [f],
    "log": lambda f, x: [x**-1],
    "sin": lambda f, x: [call("cos", x)],
    "cos": lambda f, x: [-call("sin", x)],
    "tan": lambda f, x: [1 + f**2],
    "asin": lambda f, x: [(1 - x**2) ** -0.5],
    "acos": lambda f, x: [-((1 - x**2) ** -0.5)],
    "atan": lambda f, x: [(1 + x**2) ** -1],
    "atan2": lambda f, y, x: [x / (x**2 + y**2), -y / (x**2 + y**2)],
    "sinh": lambda f, x: [call("cosh", x)],
    "cosh": lambda f, x: [call("sinh", x)],
    "tanh": lambda f, x: [1 - f**2],
    "asinh": lambda f, x: [(x**2 + 1) ** -0.5],
    "acosh": lambda f, x: [(x**2 - 1) ** -0.5],
    "atanh": lambda f, x: [(1 - x**2) ** -1],
    "erf": lambda f, x: [2 / math.sqrt(math.pi) * call("exp", -(x**2))],
    "erfc": lambda f, x: [-2 / math.sqrt(math.pi) * call("exp", -(x**2))],
}


def entries(rows: Sequence[Row]) -> list[Node]:
    return [entry for row in rows for entry in row.values()]


def gradients(outputs: Sequence[Node], inputs: Sequence[Node]) -> list[Row]:
    """The rows of d outputs / d inputs."""
    return _propagate(outputs, {x: {j: x.graph.one} for j, x in enumerate(inputs)})


def gradient(output: Node, inputs: Sequence[Node]) -> list[Node]:
    row = gradients([output], inputs)[0]
    return [row.get(j, output.graph.zero) for j in range(len(inputs))]


def rates(outputs: Sequence[Node], motion: Mapping[Node, Node]) -> list[Node]:
    """How fast the outputs change if each input x changes at the rate motion[x]."""
    rows = _propagate(outputs, {x: {0: rate} for x, rate in motion.items()})
    return [row.get(0, output.graph.zero) for output, row in zip(outputs, rows, strict=True)]


def _propagate(outputs: Sequence[Node], seeds: dict[Node, Row]) -> list[Row]:
    rows, moving = dict(seeds), reads(seeds)
    for node in in_order(outputs):
        if node.operands and node.reads & moving:
            row = _chain_rule(node, [rows.get(x, {}) for x in node.operands])
            rows[node] = {j: entry for j, entry in row.items() if entry}
    return [dict(sorted(rows.get(node, {}).items())) for node in outputs]


def _chain_rule(node: Node, rows: list[Row]) -> Row:
    if node.operation == "select":
        switch, (_, first, second) = node.operands[0], rows
        return {j: select(switch, first.get(j, 0), second.get(j, 0)) for j in first | second}
    total: Row = {}
    for partial, row in zip(_PARTIALS[node.operation](node, *node.operands), rows, strict=True):
        for j, entry in row.items():
            term = _product(partial, entry)
            total[j] = total[j] + term if j in total else term
    return total


def _product(partial: Node, entry: Node) -> Node:
    """Zero where the entry is switched off, even if the partial is infinite: max(0, x)^1.5."""
    if partial is partial.graph.one:
        return entry
    factor, rest = entry.split()
    if rest.operation == "select" and not all(rest.operands):
        switch, first, second = rest.operands
        return factor * select(switch, partial * first, partial * second)
    return partial * entry
