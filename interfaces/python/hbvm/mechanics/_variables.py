"""The symbols of a system, and the values of its parameters."""

import math
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from .._arrays import Array
from ._graph import Graph, Node, substitute

Symbolic = Any
"""A SymPy object. SymPy has no usable type annotations."""

ParameterValues = Mapping[Symbolic, Any]


def as_list(items: Any) -> list[Any]:
    """A list, from any sequence or SymPy matrix, from one item, or from None."""
    if items is None or type(items) is tuple:
        return list(items or ())
    if isinstance(items, Mapping):
        raise TypeError(f"A list is needed, not {items}. Pass values as parameters={{...}}.")
    if isinstance(items, sympy.MatrixBase) or (np.iterable(items) and not isinstance(items, str)):
        return list(items)
    return [items]


class Parameters(MutableMapping[Symbolic, float]):
    """The value of each parameter, by its symbol or its name. No key can be added or removed."""

    def __init__(self, values: ParameterValues) -> None:
        self._values = dict.fromkeys(values, 0.0)
        self.update(values)

    def __getitem__(self, key: Symbolic) -> float:
        return self._values[self.symbol(key)]

    def __setitem__(self, key: Symbolic, value: Any) -> None:
        try:
            number = math.nan if np.iscomplexobj(value) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(f"The parameter {key} must be a finite real number, not {value!r}.")
        self._values[self.symbol(key)] = number

    def __delitem__(self, key: Symbolic) -> None:
        raise TypeError(f"The parameter {key} cannot be removed.")

    def __iter__(self) -> Iterator[Symbolic]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)

    def array(self, changes: ParameterValues | None = None) -> Array:
        """A copy of the values, in their order, with some of them changed."""
        values = self
        if changes:
            values = Parameters(self)
            values.update(changes)
        return np.array(list(values._values.values()))

    def symbol(self, key: Symbolic) -> Symbolic:
        """The parameter that a symbol or a name stands for."""
        matches = [key] if key in self._values else [x for x in self._values if str(x) == key]
        if len(matches) != 1:
            raise KeyError(f"{key} is not one of the parameters, which are {list(self._values)}.")
        return matches[0]


class Variables:
    """The inputs of a system's graph, and the symbols that they stand for."""

    def __init__(
        self, q: Any, partners: Any, kind: str, t: Symbolic, parameters: ParameterValues | None
    ) -> None:
        """`partners` are the momenta or the velocities, as `kind` says."""
        q, partners = as_list(q), as_list(partners)
        if not q or len(q) != len(partners):
            raise ValueError(
                f"There are {len(q)} coordinates and {len(partners)} {kind}. "
                "There must be equally many, and at least one."
            )
        if not isinstance(parameters or {}, Mapping):
            raise TypeError("parameters must map each symbol to its value, as in {m: 1.5}.")
        self.parameters = Parameters(parameters or {})
        symbols = [*q, *partners, *self.parameters]
        _check_symbols(symbols if t is None else [*symbols, t])

        self.graph = Graph()
        self.t = self.graph.inputs("t", 1)[0]
        self.y = self.graph.inputs("y", 2 * len(q))
        self.q, self.partners = self.y[: len(q)], self.y[len(q) :]
        self.direction = self.graph.inputs("direction", len(self.y))
        """The vector that the Jacobian is applied to."""
        self.column = self.graph.inputs("column", 1)[0]
        """The number of the tangent that `direction` belongs to."""
        constants = self.graph.inputs("parameters", len(self.parameters))

        self.symbols = dict(zip([*self.y, *constants], symbols, strict=True))
        self._nodes = {symbol: node for node, symbol in self.symbols.items()}
        self._time = t

    def node(self, symbol: Symbolic) -> Node | None:
        """The input that an expression stands for, if it is one of the symbols."""
        if symbol in self._nodes:
            return self._nodes[symbol]
        if self._time is None:
            return self.t if symbol.is_Symbol and symbol.name == "t" else None
        return self.t if symbol == self._time else None

    def parameter(self, key: Symbolic) -> Node:
        return self._nodes[self.parameters.symbol(key)]

    def at_rest(self, nodes: list[Node]) -> list[Node]:
        """The nodes where the momenta or the velocities are zero."""
        return substitute(nodes, dict.fromkeys(self.partners, self.graph.zero))


def _check_symbols(symbols: list[Symbolic]) -> None:
    seen = set()
    for symbol in symbols:
        if not isinstance(symbol, sympy.Symbol | sympy.Indexed | AppliedUndef | sympy.Derivative):
            raise TypeError(f"{symbol!r} is not a SymPy symbol, or a function such as x(t).")
        if symbol in seen:
            raise ValueError(f"The symbol {symbol} is listed twice.")
        seen.add(symbol)
