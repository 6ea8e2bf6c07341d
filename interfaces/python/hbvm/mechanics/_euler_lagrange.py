"""The terms of the Euler-Lagrange equations, M a = forces, and the energy."""

from ._derivatives import Row, entries, gradient, gradients, rates
from ._graph import Node, depends
from ._variables import Variables


class EulerLagrange:
    """With the momenta p = dL/dv, the mass matrix is M = dp/dv."""

    def __init__(self, lagrangian: Node, variables: Variables) -> None:
        self._lagrangian, self._variables = lagrangian, variables
        self.momenta = gradient(lagrangian, variables.partners)
        self.mass = gradients(self.momenta, variables.partners)
        self.has_constant_mass = not depends(entries(self.mass), [variables.t, *variables.y])

    def forces(self) -> list[Node]:
        if not self.has_constant_mass:
            return self._forces(self._lagrangian, self.momenta)
        graph, v = self._variables.graph, self._variables.partners
        pairs = zip(self.forces_at_rest(), self.curl(), strict=True)
        return [force + graph.dot(row, v) for force, row in pairs]

    def forces_at_rest(self) -> list[Node]:
        """-dV/dq - dA/dt, for L = v^T M v / 2 + A(t, q) . v - V(t, q) with a constant M."""
        at_rest = self._variables.at_rest
        return at_rest(self._forces(at_rest([self._lagrangian])[0], at_rest(self.momenta)))

    def curl(self) -> list[Row]:
        """dA_j/dq_i - dA_i/dq_j. Being exactly antisymmetric, it does no work in any gauge."""
        variables = self._variables
        slopes = gradients(variables.at_rest(self.momenta), variables.q)
        curl: list[Row] = [{} for _ in slopes]
        for i, row in enumerate(slopes):
            for j in row:
                if entry := slopes[j].get(i, variables.graph.zero) - row[j]:
                    curl[i][j], curl[j][i] = entry, -entry
        return curl

    def energy(self) -> Node:
        """p . v - L. Of a quadratic L, the terms that are linear in v are left out: they cancel."""
        graph, v = self._variables.graph, self._variables.partners
        if depends(entries(self.mass), v):
            return graph.dot(dict(enumerate(self.momenta)), v) - self._lagrangian
        twice_kinetic = graph.sum(v[i] * graph.dot(row, v) for i, row in enumerate(self.mass))
        return twice_kinetic / 2 - self._variables.at_rest([self._lagrangian])[0]

    def _forces(self, lagrangian: Node, momenta: list[Node]) -> list[Node]:
        """dL/dq - (dp/dq) v - dp/dt"""
        variables = self._variables
        motion = dict(zip(variables.q, variables.partners, strict=True))
        changes = rates(momenta, motion | {variables.t: variables.graph.one})
        return [a - b for a, b in zip(gradient(lagrangian, variables.q), changes, strict=True)]
