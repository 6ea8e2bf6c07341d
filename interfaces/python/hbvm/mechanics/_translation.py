"""From SymPy's expressions to the graph."""

import cmath
from collections.abc import Callable
from functools import partial, reduce
from operator import mul

import sympy
from sympy.core.function import AppliedUndef

from ._graph import Node, call, depends, in_order, select, sign
from ._variables import Symbolic, Variables

_IN_MATH_H = "exp log sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc"

_FUNCTIONS: dict[Symbolic, Callable[..., Node]] = {
    **{getattr(sympy, name): partial(call, name) for name in _IN_MATH_H.split()},
    sympy.sec: lambda x: call("cos", x) ** -1,
    sympy.csc: lambda x: call("sin", x) ** -1,
    sympy.cot: lambda x: call("cos", x) / call("sin", x),
    sympy.asec: lambda x: call("acos", x**-1),
    sympy.acsc: lambda x: call("asin", x**-1),
    sympy.acot: lambda x: call("atan", x**-1),
    sympy.sech: lambda x: call("cosh", x) ** -1,
    sympy.csch: lambda x: call("sinh", x) ** -1,
    sympy.coth: lambda x: call("tanh", x) ** -1,
    sympy.Abs: partial(call, "fabs"),
    sympy.sign: sign,
    sympy.Heaviside: lambda x, at_zero=0.5: select(x, 0, select(-x, 1, at_zero)),
    sympy.Max: lambda *xs: reduce(lambda x, y: select(x - y, y, x), xs),
    sympy.Min: lambda *xs: reduce(lambda x, y: select(y - x, y, x), xs),
    # Every symbol is real, whether or not SymPy was told.
    sympy.re: lambda x: x,
    sympy.im: lambda x: x.graph.zero,
    sympy.conjugate: lambda x: x,
    sympy.UnevaluatedExpr: lambda x: x,
}


def translate(expression: object, what: str, variables: Variables) -> Node:
    """The node of an expression, or of lhs - rhs for an equation. `what` names it in errors."""
    if isinstance(expression, sympy.MatrixBase) and expression.shape == (1, 1):
        expression = expression[0]
    if isinstance(expression, sympy.Equality):
        expression = expression.lhs - expression.rhs
    if isinstance(expression, int | float):
        expression = sympy.Float(expression)
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise TypeError(f"{what} must be a scalar SymPy expression, not {expression!r}.")
    node = _Translator(what, variables).node(expression)
    if not all(cmath.isfinite(x.value) for x in in_order([node])):
        raise ValueError(f"{what} has a factor beyond the range of doubles.")
    return node


class _Translator:
    def __init__(self, what: str, variables: Variables) -> None:
        self._what, self._variables, self._graph = what, variables, variables.graph
        self._done: dict[Symbolic, Node] = {}

    def node(self, expression: Symbolic) -> Node:
        if expression not in self._done:
            self._done[expression] = self._variables.node(expression) or self._build(expression)
        return self._done[expression]

    def _build(self, expression: Symbolic) -> Node:
        if expression.is_number:
            return self._number(expression)
        if expression.is_Add:
            return self._graph.sum(map(self.node, expression.args))
        if expression.is_Mul:  # Parameters first: their product is the same for all points.
            moving = [self._variables.t, *self._variables.y]
            factors = sorted(map(self.node, expression.args), key=lambda x: depends([x], moving))
            return reduce(mul, factors)
        if expression.is_Pow:
            base, exponent = map(self.node, expression.args)
            constant = exponent.operation == "number"
            return base**exponent.value if constant else call("pow", base, exponent)
        if expression.func in _FUNCTIONS:
            return _FUNCTIONS[expression.func](*map(self.node, expression.args))
        if isinstance(expression, sympy.Piecewise):
            return self._piecewise(expression)
        if (evaluated := expression.doit()) != expression:  # sums, derivatives and integrals
            return self.node(evaluated)
        raise self._refusal(expression)

    def _number(self, expression: Symbolic) -> Node:
        try:
            value = complex(expression)
        except TypeError:
            raise self._refusal(expression) from None
        if value.imag != 0 or not cmath.isfinite(value):
            raise ValueError(f"{self._what} contains {expression}, which is not a finite real.")
        return self._graph.of(value.real)

    def _piecewise(self, expression: Symbolic) -> Node:
        # Where no condition holds, the value and its derivatives are NaN.
        symbols = sympy.ordered(expression.atoms(sympy.core.relational.Relational))
        result = (-1 - self._graph.sum(self.node(x.lhs - x.rhs) ** 2 for x in symbols)) ** 0.5
        for value, condition in reversed(expression.args):
            result = self._choose(condition, self.node(value), result)
        return result

    def _choose(self, condition: Symbolic, then: Node, otherwise: Node) -> Node:
        if condition in (sympy.true, sympy.false):
            return then if condition else otherwise
        if isinstance(condition, sympy.And):
            return reduce(lambda x, part: self._choose(part, x, otherwise), condition.args, then)
        if isinstance(condition, sympy.Or):
            return reduce(lambda x, part: self._choose(part, then, x), condition.args, otherwise)
        if isinstance(condition, sympy.LessThan | sympy.GreaterThan | sympy.Eq | sympy.Not):
            return self._choose(~condition, otherwise, then)
        if isinstance(condition, sympy.StrictLessThan | sympy.StrictGreaterThan):
            return select(self.node(condition.lts) - self.node(condition.gts), then, otherwise)
        if isinstance(condition, sympy.Ne):
            return select(-call("fabs", self.node(condition.lhs - condition.rhs)), then, otherwise)
        if (simpler := sympy.to_nnf(condition)) != condition:
            return self._choose(simpler, then, otherwise)
        raise self._refusal(condition)

    def _refusal(self, expression: Symbolic) -> ValueError:
        if any(str(x) == str(expression) for x in self._variables.symbols.values()):
            return ValueError(
                f"{self._what} contains a symbol {expression} that is not the {expression} that "
                "was listed: SymPy tells them apart by their assumptions, such as positive=True."
            )
        if isinstance(expression, sympy.Symbol | sympy.Indexed):
            return ValueError(
                f"{self._what} contains the unknown symbol {expression}. Give it a value in "
                "`parameters`, list it as a variable, or pass it as `t` if it is the time."
            )
        if isinstance(expression, AppliedUndef | sympy.Derivative):
            return ValueError(
                f"{self._what} contains {expression}, which has no formula and is not a variable."
            )
        return ValueError(
            f"{self._what} contains the unsupported function {expression.func.__name__}, in "
            f"{expression}. Supported are powers, Piecewise, "
            f"{', '.join(function.__name__ for function in _FUNCTIONS)}."
        )
