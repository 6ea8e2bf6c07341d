"""A routine as assignments in infix notation, which Python, C and Fortran nearly share."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ._graph import Node
from ._routines import Routine

# A longer formula is split. With its left side it then fits on a line of any of the languages.
_LONGEST_FORMULA = 56


class _Binding(IntEnum):
    SUM = 1
    PRODUCT = 2
    ATOM = 3


@dataclass(frozen=True)
class Dialect:
    """What differs between the languages."""

    number: Callable[[float], str]
    forms: Mapping[str, str]
    """Format strings for "select", and for the functions that are not called by their C names."""


class Assignment(NamedTuple):
    name: str
    formula: str


class _Text(NamedTuple):
    text: str
    binding: _Binding = _Binding.ATOM

    def within(self, binding: _Binding) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


# The form, and how tightly the result and each operand must bind. The order of operations is kept.
_INFIX = {
    "add": ("{} + {}", _Binding.SUM, [_Binding.SUM, _Binding.PRODUCT]),
    "sub": ("{} - {}", _Binding.SUM, [_Binding.SUM, _Binding.PRODUCT]),
    "mul": ("{} * {}", _Binding.PRODUCT, [_Binding.PRODUCT, _Binding.ATOM]),
    "neg": ("-{}", _Binding.SUM, [_Binding.PRODUCT]),
    "reciprocal": ("1 / {}", _Binding.PRODUCT, [_Binding.ATOM]),
}


class Listing:
    """The statements of a routine. A value gets a name if it is used twice, or leaves the loop."""

    def __init__(
        self, routine: Routine, dialect: Dialect, inputs: Callable[[Node], Assignment]
    ) -> None:
        """`inputs` gives the name of an input, and the formula that fetches it."""
        self.before: list[Assignment] = []
        self.inside: list[Assignment] = []
        self._routine, self._dialect, self._temporaries = routine, dialect, 0
        self._texts: dict[Node, _Text] = {}

        for node in sorted(routine.nodes, key=lambda node: node.serial):
            if node.operation == "input":
                self._assign(node, inputs(node))
        uses = Counter(routine.outputs.values())
        for node in routine.nodes:
            for x in node.operands:
                uses[x] += 1 if routine.varies(x) == routine.varies(node) else 2
        for node in routine.nodes:
            if node.operation == "number":
                binding = _Binding.SUM if node.value < 0 else _Binding.ATOM
                self._texts[node] = _Text(dialect.number(node.value), binding)
            elif node.operands:
                self._texts[node] = self._shortened(node)
                if uses[node] > 1:
                    self._name(node)
        self.outputs = {i: self._texts[node].text for i, node in routine.outputs.items()}

    def _shortened(self, node: Node) -> _Text:
        for x in sorted(node.operands, key=lambda x: -len(self._texts[x].text)):
            too_long = len(self._formula(node).text) > _LONGEST_FORMULA
            if too_long and x.operands and not self._texts[x].text.isidentifier():
                self._name(x)
        return self._formula(node)

    def _formula(self, node: Node) -> _Text:
        operands = [self._texts[x] for x in node.operands]
        if node.operation == "mul" and node.split()[0] < 0:  # -2 * x, and not (-2) * x
            return _Text(f"{operands[0].text} * {operands[1].within(_Binding.ATOM)}", _Binding.SUM)
        if node.operation in _INFIX:
            form, binding, needed = _INFIX[node.operation]
            return _Text(form.format(*map(_Text.within, operands, needed)), binding)
        call = f"{node.operation}({', '.join(['{}'] * len(operands))})"
        return _Text(
            self._dialect.forms.get(node.operation, call).format(*(x.text for x in operands))
        )

    def _name(self, node: Node) -> None:
        self._temporaries += 1
        self._assign(node, Assignment(f"w{self._temporaries}", self._texts[node].text))

    def _assign(self, node: Node, assignment: Assignment) -> None:
        (self.inside if self._routine.varies(node) else self.before).append(assignment)
        self._texts[node] = _Text(assignment.name)
