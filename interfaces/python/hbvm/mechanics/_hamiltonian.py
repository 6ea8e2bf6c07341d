"""A system given by its Hamiltonian."""

from typing import Any

from ._derivatives import gradient, gradients
from ._equations import FIRST_ORDER, SECOND_ORDER, Equations
from ._graph import Node, depends, switches
from ._probes import require_continuous
from ._system import System
from ._translation import translate
from ._variables import ParameterValues, Symbolic, Variables


class Hamiltonian(System):
    """The system q' = dH/dp, p' = -dH/dq, with the state y = (q, p).

    Args:
        H: A SymPy expression in q, p, the parameters and the time.
        q: The coordinates, as symbols or as functions such as x(t).
        p: Their momenta.
        parameters: The value of every other symbol.
        invariants: Expressions that the motion conserves, to be held at round-off as H is.
        t: The time. By default it is the symbol named t.
        first_order: Whether to pass over the faster forms of the equations.
        compiled: Whether to make machine code, which needs Numba. By default, if it is installed.
    """

    def __init__(
        self,
        H: Symbolic,
        q: Any,
        p: Any,
        parameters: ParameterValues | None = None,
        *,
        invariants: Any = (),
        t: Symbolic = None,
        first_order: bool = False,
        compiled: bool | None = None,
    ) -> None:
        variables = Variables(q, p, "momenta", t, parameters)
        energy = translate(H, "H", variables)
        require_continuous([energy], variables.y, "H", variables)
        velocities = gradient(energy, variables.partners)
        forces = [-slope for slope in gradient(energy, variables.q)]

        equations = Equations(variables, velocities + forces, FIRST_ORDER, conserving=True)
        scaled = None
        if not first_order and (masses := _masses(velocities, variables)):
            accelerations = [force / m for force, m in zip(forces, masses, strict=True)]
            flow = variables.partners + variables.at_rest(accelerations)
            if all(m is variables.graph.one for m in masses):
                equations = Equations(variables, flow, SECOND_ORDER, conserving=True)
            else:
                scaled = Equations(variables, flow, SECOND_ORDER, conserving=True, masses=masses)
        autonomous = not depends([energy], [variables.t])
        super().__init__(equations, energy, autonomous, invariants, compiled, scaled=scaled)


def _masses(velocities: list[Node], variables: Variables) -> list[Node] | None:
    """The constants m_i of H = sum p_i^2 / (2 m_i) + V(t, q), if H is of that kind."""
    rows = gradients(velocities, variables.partners)
    if any(list(row) != [i] for i, row in enumerate(rows)) or switches(velocities):
        return None
    masses = [row[i] ** -1 for i, row in enumerate(rows)]
    if depends(masses, [variables.t, *variables.y]) or any(variables.at_rest(velocities)):
        return None
    return masses
