"""The times at which the equations switch. A long step could otherwise pass over a pulse."""

from collections.abc import Sequence

from ._derivatives import gradient
from ._graph import Node, depends, in_order, substitute, switches
from ._variables import Variables


def break_times(flow: Sequence[Node], variables: Variables) -> list[Node]:
    """The zeros of the switches that are piecewise linear in t, as functions of the parameters."""
    timed = [switch for switch in switches(flow) if not depends([switch], variables.y)]
    return list(dict.fromkeys(zero for switch in timed for zero in _zeros(switch, variables.t)))


def _zeros(switch: Node, t: Node) -> list[Node]:
    """Both signs of an absolute value are tried: a break time too many does no harm."""
    for node in in_order([switch]):
        if node.operation == "fabs" and depends([node], [t]):
            sides = (substitute([switch], {node: sign * node.operands[0]}) for sign in (1, -1))
            return [zero for (side,) in sides for zero in _zeros(side, t)]
    (slope,) = gradient(switch, [t])
    if not slope or depends([slope], [t]):
        return []
    return [-substitute([switch], {t: t.graph.zero})[0] / slope]
