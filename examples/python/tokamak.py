"""Guiding centres in a tokamak with circular flux surfaces, from Littlejohn's Lagrangian.

The coordinates are the cylindrical R, phi and Z, and the speed u along the field. The Lagrangian
is linear in their rates, so they are the whole state. The units make the mass, the charge, the
major radius and the field on the axis 1.
"""

import numpy as np
from sympy import Matrix, log, sqrt, symbols

from hbvm.mechanics import Lagrangian

R, phi, Z, u = q = symbols("R phi Z u")
R_dot, phi_dot, Z_dot, _ = rates = symbols("R_dot phi_dot Z_dot u_dot")
mu, safety = symbols("mu safety")  # the magnetic moment, and the safety factor

flux = ((R - 1) ** 2 + Z**2) / (2 * safety)
A = Matrix([Z / (2 * R), flux / R, -log(R) / 2])
B = Matrix([-flux.diff(Z) / R, A[0].diff(Z) - A[2].diff(R), flux.diff(R) / R])  # curl A
strength = sqrt(B.dot(B))
momentum = A + u * B / strength
L = momentum.dot(Matrix([R_dot, R * phi_dot, Z_dot])) - u**2 / 2 - mu * strength
centre = Lagrangian(L, q, rates, parameters={mu: 1e-5, safety: 2})

times = np.linspace(0, 1e5, 4001)
orbits = {
    name: centre.solve((0, times[-1]), [1.2, 0, 0, speed], t_eval=times)
    for name, speed in {"trapped": 1.6e-3, "passing": 4e-3}.items()
}
for name, orbit in orbits.items():
    energy, toroidal = centre.energy(orbit.y), centre.evaluate(R * momentum[1], orbit.y)
    print(f"{name}: relative spread of the energy {np.ptp(energy) / energy[0]:.0e},", end=" ")
    print(f"of the toroidal momentum {np.ptp(toroidal) / toroidal[0]:.0e}")
