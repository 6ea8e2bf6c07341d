"""What a Hamiltonian and a Lagrangian system share, once their equations are derived."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, all_finite, real, vector
from .._callbacks import Callback
from .._solve import Solution, solve_with
from .._solver import Solver
from . import _c, _fortran
from ._callbacks import Callbacks, can_compile
from ._conservation import nudge, require_conserved
from ._equations import Equations
from ._graph import Node, depends, switches
from ._momenta import Momenta
from ._source import Source
from ._tangents import Tangents, requested, require_differentiable
from ._translation import translate
from ._variables import Parameters, ParameterValues, Symbolic, as_list

_SET_BY_THE_SYSTEM = {
    "second_order",
    "vectorized",
    "args",
    "user_data",
    "held_invariants",
    "tangent_product",
}
# With any of these the library no longer picks the nodes that keep the energy at round-off.
_FIXING_THE_METHOD = {"k", "s", "fixed_step", "nodes", "iteration_tolerance"}


@dataclass(frozen=True)
class Event:
    """The zeros of an expression, with the attributes that SciPy gives an event function."""

    expression: Symbolic
    direction: int = 0
    """1 for rising zeros alone, -1 for falling ones."""
    terminal: int = False
    """True to stop at the first zero, or the number of the zero to stop at."""


class System:
    """A mechanical system: see `Hamiltonian` and `Lagrangian`."""

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        system = super().__new__(cls)
        system._arguments = arguments, keywords
        return system

    def __init__(
        self,
        equations: Equations,
        energy: Node,
        autonomous: bool,
        invariants: Any,
        compiled: bool | None,
        *,
        scaled: Equations | None = None,
        constraints: Sequence[Node] = (),
        multipliers: Sequence[Node] = (),
    ) -> None:
        """`equations` are in the user's variables. `scaled` are faster ones, if there are any."""
        self._variables, self._equations = equations.variables, equations
        self._energy, self._autonomous = energy, autonomous
        self._constraint_nodes, self._multipliers = constraints, multipliers
        self._has_kinks = depends(switches([energy]), equations.y)
        self._compiled = can_compile(compiled)
        self._as_written = Callbacks(equations, self._compiled)
        self._scaled = scaled and Callbacks(scaled, self._compiled)
        self._invariants = self._translate_invariants(invariants)
        self._last_solver: dict[Hashable, Solver | None] = {}

    @property
    def parameters(self) -> Parameters:
        """The value of each parameter. Assign to an entry to change it, without compiling."""
        return self._variables.parameters

    @property
    def size(self) -> int:
        """The length of the state y."""
        return len(self._equations.flow)

    @property
    def form(self) -> str:
        """How `solve` passes the equations on: "second_order", "velocity" or "first_order"."""
        return (self._scaled or self._as_written).equations.form.name

    @property
    def compiled(self) -> bool:
        """Whether the callbacks are machine code, and not NumPy."""
        return self._compiled

    def solve(
        self,
        t_span: ArrayLike,
        y0: ArrayLike,
        *,
        parameters: ParameterValues | None = None,
        events: Any = None,
        invariants: Any = (),
        hold_energy: bool | None = None,
        tangents: ArrayLike | None = None,
        sensitivities: Any = (),
        **options: Any,
    ) -> Solution:
        """Integrates from y(t0) = y0 over t_span = (t0, tf), as `hbvm.solve` does.

        Args:
            parameters: Values that differ from `self.parameters`, for this run alone.
            events: Expressions, `Event`s, or functions g(t, y).
            invariants: Expressions to hold, besides those of the system.
            hold_energy: Whether to correct the energy after each step. By default that is done
                only where the method would not keep it at round-off by itself.
            tangents: Initial tangent vectors, of shape (n, count).
            sensitivities: Parameters p, or a mapping from each to dy0/dp where that is not zero.
                Each adds the column dy/dp to the result's `tangents`.
            options: Those of `hbvm.solve`, such as `t_eval`, `rtol` and `dense_output`.
        """
        t_span, values = vector(t_span, "t_span", 2), self.parameters.array(parameters)
        y0, held = self._start(t_span[0], y0, values, invariants, hold_energy, options)
        given = [*as_list(events), *options.values()]
        carried = self._tangents(tangents, sensitivities, y0, values)
        momenta = None if any(map(_is_function, given)) else self._momenta(values, carried)
        callbacks = self._scaled if momenta and self._scaled else self._as_written
        if momenta:
            y0 = y0 / momenta.scales
            carried = carried and momenta.scale_tangents(carried, y0)
            if options.get("atol") is not None:
                atol = real(options["atol"], "atol")
                options["atol"] = vector(atol, "atol", self.size) if atol.ndim else atol
                options["atol"] = options["atol"] / abs(momenta.scales)
        if carried:
            options |= callbacks.tangents(carried, values)
        # A new solver costs as much as a hundred steps. While one runs, no other call can take it.
        settings = None if events is not None else _settings(callbacks, held, values, options)
        solution, solver = solve_with(
            self._last_solver.pop(settings, None),
            callbacks.motion(values),
            t_span,
            y0,
            events=None if events is None else self._events(events, callbacks, values),
            **callbacks.options(options, held, values),
        )
        self._last_solver = {settings: solver} if settings else {}
        return momenta.restore(solution) if momenta else solution

    def solver(
        self,
        t0: float,
        y0: ArrayLike,
        *,
        parameters: ParameterValues | None = None,
        events: Any = None,
        invariants: Any = (),
        hold_energy: bool | None = None,
        tangents: ArrayLike | None = None,
        sensitivities: Any = (),
        **options: Any,
    ) -> Solver:
        """An `hbvm.Solver` for the system, to step, restart or checkpoint. See `solve`."""
        values, callbacks = self.parameters.array(parameters), self._as_written
        y0, held = self._start(t0, y0, values, invariants, hold_energy, options)
        if carried := self._tangents(tangents, sensitivities, y0, values):
            options |= callbacks.tangents(carried, values)
        options = callbacks.options(options, held, values)
        solver = Solver(callbacks.motion(values), t0, y0, **options)
        solver.set_events(self._events(events, callbacks, values))
        return solver

    def evaluate(
        self,
        expression: Any,
        y: ArrayLike,
        t: ArrayLike | None = None,
        parameters: ParameterValues | None = None,
    ) -> Array:
        """An expression, or a row for each of several, at a state or at the columns of y.

        `t` is needed only if the result depends on it.
        """
        items = as_list(expression)
        nodes = [self._translate(item, "The expression") for item in items]
        values = self._evaluate(nodes, y, t, parameters) if nodes else np.empty(0)
        return values[0] if items and items[0] is expression else values

    def energy(
        self, y: ArrayLike, t: ArrayLike | None = None, parameters: ParameterValues | None = None
    ) -> Array:
        """H, or v . dL/dv - L. See `evaluate`."""
        return self._evaluate([self._energy], y, t, parameters)[0]  # type: ignore[no-any-return]

    def to_c(self, name: str, *, events: Any = None, hold_energy: bool | None = None) -> str:
        """C99 source of the callbacks, and of `NAME_install`, which sets them on a handle."""
        return _c.write(self._source(name, events, hold_energy))

    def to_fortran(self, name: str, *, events: Any = None, hold_energy: bool | None = None) -> str:
        """The same as `to_c`, as the Fortran module NAME."""
        return _fortran.write(self._source(name, events, hold_energy))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is derived anew, since machine code cannot move to another process."""
        arguments, keywords = self._arguments
        return partial(type(self), **keywords), arguments, dict(self.parameters)

    def __setstate__(self, parameters: ParameterValues) -> None:
        self.parameters.update(parameters)

    def _check_start(self, t: float, y: Array, parameters: Array) -> None:
        """Refuses a state from which the motion is not defined."""

    def _check_sensitivity(self, y: Array, parameters: Array, p: Node, start: Array) -> None:
        """Refuses a dy/dp that leads out of the states that the system can be in."""

    def _project(self, y: Array, parameters: Array) -> Array:
        """A state near y that the system can be in."""
        return y

    def _start(
        self,
        t: float,
        y0: ArrayLike,
        parameters: Array,
        invariants: Any,
        hold_energy: bool | None,
        options: dict[str, Any],
    ) -> tuple[Array, tuple[Node, ...]]:
        """The checked initial state, and what is to be held."""
        if taken := _SET_BY_THE_SYSTEM & options.keys():
            raise TypeError(f"The option {min(taken)} is set by the system itself.")
        y = real(y0, "y0")
        if y.shape != (self.size,) or not all_finite(y):
            names = [self._variables.symbols[x] for x in self._equations.y]
            raise ValueError(f"y0 must be the {self.size} finite values of {names}, not {y}.")
        self._check_start(t, y, parameters)
        further = self._invariants | self._translate_invariants(invariants)
        if further:
            nearby = self._project(nudge(y), parameters)
            require_conserved(further, self._equations, t, nearby, parameters)
        fixed = any(options.get(name) is not None for name in _FIXING_THE_METHOD)
        return y, self._held(list(further), hold_energy, fixed)

    def _tangents(
        self, directions: ArrayLike | None, sensitivities: Any, y: Array, parameters: Array
    ) -> Tangents | None:
        if directions is None and isinstance(sensitivities, tuple) and not sensitivities:
            return None
        tangents = requested(directions, sensitivities, self._equations)
        if not tangents.parameters:
            return None
        require_differentiable(tangents, self._equations)
        for p, start in zip(tangents.parameters, tangents.start.T, strict=True):
            if p is not None:
                self._check_sensitivity(y, parameters, p, start)
        return tangents

    def _held(
        self, invariants: list[Node], hold_energy: bool | None, fixed_method: bool
    ) -> tuple[Node, ...]:
        held = [*self._constraint_nodes, *invariants]
        if hold_energy and not self._autonomous:
            raise ValueError("The energy cannot be held: it depends on the time.")
        if hold_energy is None:  # To correct anything else disturbs the energy.
            at_risk = held or fixed_method or self._has_kinks or not self._equations.conserving
            hold_energy = self._autonomous and bool(at_risk)
        distinct = tuple(dict.fromkeys([self._energy, *held] if hold_energy else held))
        if len(distinct) >= self.size:
            raise ValueError(
                f"At most {self.size - 1} quantities can be held, but with the energy and two for "
                f"each constraint there are {len(distinct)}. Leave out an invariant."
            )
        return distinct

    def _translate(self, expression: Symbolic, what: str) -> Node:
        node = translate(expression, what, self._variables)
        if depends([node], self._variables.y[self.size :]):
            raise ValueError(f"{what} {expression} has a velocity, but this system's state is q.")
        return node

    def _translate_invariants(self, expressions: Any) -> dict[Node, Symbolic]:
        invariants = {self._translate(x, "An invariant"): x for x in as_list(expressions)}
        for node, expression in invariants.items():
            if depends([node], [self._variables.t]):
                raise ValueError(f"The invariant {expression} must not depend on the time.")
        return invariants

    def _momenta(self, parameters: Array, tangents: Tangents | None) -> Momenta | None:
        """The change to velocities, if the second-order form can be used with these masses."""
        if not self._scaled:
            return None
        momenta = Momenta(self._scaled.equations, parameters, tangents)
        return momenta if np.isfinite(momenta.scales).all() and momenta.scales.all() else None

    def _events(self, events: Any, callbacks: Callbacks, parameters: Array) -> list[Callback]:
        def function(item: Any) -> Any:
            event = _as_event(item)
            g = callbacks.event(self._translate(event.expression, "An event"), parameters)
            vars(g).update(direction=event.direction, terminal=event.terminal)
            return g

        return [item if _is_function(item) else function(item) for item in as_list(events)]

    def _evaluate(
        self,
        nodes: Sequence[Node],
        y: ArrayLike,
        t: ArrayLike | None,
        parameters: ParameterValues | None,
    ) -> Array:
        states = real(y, "y")
        if states.shape[:1] != (self.size,):
            raise ValueError(f"y must have {self.size} rows, but has shape {states.shape}.")
        if t is None and depends(nodes, [self._variables.t]):
            raise ValueError("The result depends on the time, so t must be given.")
        times = real(0 if t is None else t, "t")
        if times.shape not in ((), states.shape[1:]):
            raise ValueError(f"t has shape {times.shape}, but y has shape {states.shape}.")
        return self._equations.evaluate(nodes, times, states, self.parameters.array(parameters))

    def _source(self, name: str, events: Any, hold_energy: bool | None) -> Source:
        watched = [_as_event(item) for item in as_list(events)]
        return Source(
            name,
            self._equations,
            held=self._held(list(self._invariants), hold_energy, fixed_method=False),
            energy=self._energy,
            multipliers=self._multipliers,
            events=[self._translate(event.expression, "An event") for event in watched],
            directions=[int(np.sign(event.direction)) for event in watched],
        )


def _settings(
    callbacks: Callbacks, held: tuple[Node, ...], parameters: Array, options: dict[str, Any]
) -> Hashable:
    """All that makes a solver, or None if some of it might change unseen."""
    chosen = [item for item in options.items() if item[0] != "t_eval"]
    if all(value is None or isinstance(value, int | float | str) for _, value in chosen):
        return callbacks, held, parameters.tobytes(), *chosen
    return None


def _as_event(item: Any) -> Event:
    return item if isinstance(item, Event) else Event(item)


def _is_function(item: object) -> bool:
    """SymPy's symbols may be callable too."""
    return callable(item) and not hasattr(item, "free_symbols")
