"""A system given by its Lagrangian."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, vector
from . import _elimination, _probes
from ._constraints import Constraints
from ._derivatives import Row, entries
from ._equations import FIRST_ORDER, Equations, form_of
from ._euler_lagrange import EulerLagrange
from ._graph import Node, depends
from ._probes import require_continuous
from ._system import System
from ._translation import translate
from ._variables import ParameterValues, Symbolic, Variables, as_list

# The least singular value of a regular mass matrix, once its rows and columns are balanced.
_SINGULAR = 1e-14
_BALANCING_PASSES = 8  # Each halves the logarithm of the imbalance.


class Lagrangian(System):
    """The system d/dt dL/dv = dL/dq - G^T multipliers, with the state y = (q, v).

    An L that is linear in the velocities, as that of a guiding centre or of vortices is, gives
    equations of first order. The state is then y = q.

    Args:
        L: A SymPy expression in q, v, the parameters and the time.
        q: The coordinates, as symbols or as functions such as x(t).
        v: Their velocities, as symbols or as derivatives such as x(t).diff(t).
        constraints: Expressions g(q) that stay zero, or equations. G is dg/dq.
        parameters: The value of every other symbol.
        invariants: Expressions that the motion conserves, to be held at round-off as the energy is.
        t: The time. By default it is the symbol named t.
        first_order: Whether to pass over the faster forms of the equations.
        compiled: Whether to make machine code, which needs Numba. By default, if it is installed.
    """

    def __init__(
        self,
        L: Symbolic,
        q: Any,
        v: Any,
        constraints: Any = (),
        parameters: ParameterValues | None = None,
        *,
        invariants: Any = (),
        t: Symbolic = None,
        first_order: bool = False,
        compiled: bool | None = None,
    ) -> None:
        variables = self._variables = Variables(q, v, "velocities", t, parameters)
        expressions = as_list(constraints)
        lagrangian = translate(L, "L", variables)
        terms = EulerLagrange(lagrangian, variables)
        require_continuous([lagrangian], variables.y, "L", variables)
        require_continuous(terms.momenta, [variables.t, *variables.y], "dL/dv", variables)
        self._constraints = Constraints(expressions, variables) if expressions else None

        # The matrix of the highest derivative in the equations.
        self._rows = terms.mass if any(terms.mass) else terms.curl()
        self._matrix = _probes.Matrix(self._rows, len(self._rows))
        if any(terms.mass):
            accelerations, multipliers = self._accelerations(terms.forces())
            form = FIRST_ORDER if first_order else form_of(accelerations, variables.partners)
            conserving = terms.has_constant_mass and form is not FIRST_ORDER
            equations = Equations(variables, variables.partners + accelerations, form, conserving)
        else:
            flow, multipliers = self._velocities(terms.forces_at_rest()), []
            equations = Equations(variables, flow, FIRST_ORDER, conserving=False)

        super().__init__(
            equations,
            terms.energy(),
            not depends([lagrangian], [variables.t]),
            invariants,
            compiled,
            constraints=self._constraints.g + self._constraints.g_dot if self._constraints else (),
            multipliers=multipliers,
        )

    def multipliers(
        self, y: ArrayLike, t: ArrayLike | None = None, parameters: ParameterValues | None = None
    ) -> Array:
        """A row for each constraint, whose force is -multiplier * dg/dq. See `evaluate`."""
        if not self._constraints:
            raise ValueError("This system has no constraints, and so no multipliers.")
        return self._evaluate(self._multipliers, y, t, parameters)

    def project(self, y: ArrayLike, parameters: ParameterValues | None = None) -> Array:
        """A state close to y whose positions and velocities satisfy the constraints."""
        values = self.parameters.array(parameters)
        state = self._project(vector(y, "y", self.size).copy(), values)
        if self._constraints:
            try:
                self._constraints.check_positions(state, values)
            except ValueError as error:
                raise ValueError("No regular point of the constraints was found near y.") from error
        return state

    def _project(self, y: Array, parameters: Array) -> Array:
        return self._constraints.project(y, parameters) if self._constraints else y

    def _check_start(self, t: float, y: Array, parameters: Array) -> None:
        normals = np.empty((0, len(self._rows)))
        if self._constraints:
            self._constraints.check_positions(y, parameters)
            normals = self._constraints.jacobian(t, y, parameters)
        if self._constraints or any(x.operation != "number" for x in entries(self._rows)):
            if (index := _idle_direction(self._matrix(t, y, parameters), normals)) is not None:
                raise self._singularity(index, " at the initial state")
        if self._constraints:
            flow = self._equations.evaluate(self._equations.flow, t, y, parameters)
            self._constraints.check_velocities(y, np.split(flow, 2)[1], parameters)

    def _check_sensitivity(self, y: Array, parameters: Array, p: Node, start: Array) -> None:
        if self._constraints:
            self._constraints.check_sensitivity(y, parameters, p, start)

    def _accelerations(self, forces: list[Node]) -> tuple[list[Node], list[Node]]:
        """Solves [M G^T; G 0] (a, multipliers) = (forces, -curvature)."""
        matrix, right, count = [dict(row) for row in self._rows], list(forces), len(forces)
        if self._constraints:
            for i, row in enumerate(self._constraints.rows):
                for j, entry in row.items():
                    matrix[j][count + i] = entry
            matrix += self._constraints.rows
            right += [-term for term in self._constraints.curvature]
        x = self._solve(matrix, right, _probes.looks_definite(self._matrix, self._variables))
        return x[:count], x[count:]

    def _velocities(self, forces: list[Node]) -> list[Node]:
        """Solves curl v + forces = 0, which is what is left of the equations without masses."""
        if self._constraints or len(forces) % 2:
            raise ValueError(
                "L has no term of second order in the velocities. Such a system needs an even "
                "number of coordinates, and cannot have constraints."
            )
        return self._solve(self._rows, [-force for force in forces], definite=False)

    def _solve(self, matrix: list[Row], right: list[Node], definite: bool) -> list[Node]:
        try:
            return _elimination.solve(matrix, right, definite=definite)
        except _elimination.SingularMatrix as error:
            raise self._singularity(min(error.column, len(self._rows) - 1), "") from None

    def _singularity(self, index: int, where: str) -> ValueError:
        symbol = self._variables.symbols[self._variables.q[index]]
        return ValueError(
            f"L does not determine the motion of {symbol}: the mass matrix is singular{where}. "
            "Look for a missing kinetic term, a zero mass, or a pole of the coordinates."
        )


def _idle_direction(matrix: Array, normals: Array) -> int | None:
    """The main coordinate of a motion that the constraints allow and the matrix maps to zero."""
    if not np.isfinite(matrix).all():
        return None  # The solver reports that f is not finite.
    for _ in range(_BALANCING_PASSES):
        sizes = np.sqrt(abs(matrix).max(axis=1))
        sizes[sizes == 0] = 1
        matrix, normals = matrix / np.outer(sizes, sizes), normals / sizes
    tangents = np.linalg.qr(normals.T, mode="complete")[0][:, len(normals) :]
    _, values, directions = np.linalg.svd(tangents.T @ matrix @ tangents)
    return None if values[-1] > _SINGULAR else int(abs(tangents @ directions[-1]).argmax())
