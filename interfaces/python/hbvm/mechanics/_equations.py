"""Equations of motion, in the forms that the solver takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from .._arrays import Array
from . import _numpy
from ._break_times import break_times
from ._derivatives import gradient, rates
from ._graph import Node, call, depends, in_order, select, substitute
from ._routines import GRADIENTS, INVARIANTS, JACOBIAN, MOTION, PRODUCT, Routine
from ._variables import Variables

_HUGE = 1e300


class Form(NamedTuple):
    """One way to give the solver the equations."""

    name: str
    equation: str
    option: bool | Literal["qv"]
    """The value of `second_order` in Python."""
    setter: str


FIRST_ORDER = Form("first_order", "y' = f(t, y)", False, "hbvm_set_rhs_batch")
SECOND_ORDER = Form("second_order", "q'' = a(t, q)", True, "hbvm_set_acceleration_batch")
VELOCITY = Form("velocity", "q'' = a(t, q, q')", "qv", "hbvm_set_acceleration_qv_batch")


@dataclass(frozen=True, eq=False)
class Equations:
    """The flow y' = f(t, y), and the form in which the solver gets it."""

    variables: Variables
    flow: Sequence[Node]
    form: Form
    conserving: bool
    """Whether the method keeps the energy in this form, given enough quadrature nodes."""
    masses: Sequence[Node] = ()
    """If given, y holds the velocities p / m in place of the momenta."""
    _functions: dict[tuple[Node, ...], _numpy.Function] = field(default_factory=dict)

    @property
    def y(self) -> list[Node]:
        return self.variables.y[: len(self.flow)]

    def evaluate(self, nodes: Sequence[Node], t: ArrayLike, y: Array, parameters: Array) -> Array:
        """With NumPy: a row for each node."""
        key = tuple(nodes)
        if key not in self._functions:
            self._functions[key] = _numpy.function(nodes)
        return self._functions[key](t, y, parameters)

    @cached_property
    def break_times(self) -> list[Node]:
        return break_times(self.flow, self.variables)

    def restate(self, nodes: Sequence[Node]) -> list[Node]:
        """Functions of the user's variables, as functions of y."""
        momenta = {v: m * v for m, v in zip(self.masses, self.variables.partners, strict=False)}
        return substitute(nodes, momenta)

    def motion(self) -> Routine:
        return Routine(MOTION, self._outputs())

    def jacobian(self) -> Routine:
        direction = self._direction()
        products = rates(self._outputs(), direction)
        if any(map(_may_have_cusp, in_order(self._outputs()))):
            # The Jacobian only steers the iteration, so 0 will do where it does not exist.
            products = [select(call("fabs", x) - _HUGE, x, 0) for x in products]
        return Routine(JACOBIAN, products, len(direction))

    def product(self, parameters: Sequence[Node | None]) -> Routine:
        """J v, plus df/dp in the columns that `parameters` gives a p for."""
        motion, zero = self._direction(), self.variables.graph.zero
        for index, p in enumerate(parameters):
            if p is not None:
                is_its_column = select(call("fabs", self.variables.column - index) - 0.5, 1, 0)
                motion[p] = motion.get(p, zero) + is_its_column
        return Routine(PRODUCT, rates(self._outputs(), motion))

    def invariants(self, held: Sequence[Node]) -> Routine:
        return Routine(INVARIANTS, self.restate(held))

    def gradients(self, held: Sequence[Node]) -> Routine:
        return Routine(
            GRADIENTS, [x for node in self.restate(held) for x in gradient(node, self.y)]
        )

    def _direction(self) -> dict[Node, Node]:
        arguments = self.variables.q if self.form is SECOND_ORDER else self.y
        return dict(zip(arguments, self.variables.direction, strict=False))

    def _outputs(self) -> Sequence[Node]:
        return self.flow if self.form is FIRST_ORDER else self.flow[len(self.variables.q) :]


def _may_have_cusp(node: Node) -> bool:
    """Whether it can be finite with an infinite slope, as a square root is at 0."""
    return node.operation == "pow" or (node.operation == "raise" and 0 < node.value < 1)


def form_of(accelerations: Sequence[Node], velocities: Sequence[Node]) -> Form:
    """The fastest form of q'' = a."""
    return VELOCITY if depends(accelerations, velocities) else SECOND_ORDER
