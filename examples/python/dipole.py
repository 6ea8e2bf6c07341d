"""A charge trapped in the field of a magnetic dipole, as in the radiation belts. It gyrates around
a field line, bounces between two mirror points, and drifts around the axis."""

import numpy as np
from sympy import Matrix, symbols

from hbvm.mechanics import Lagrangian

x, y, z = position = Matrix(symbols("x y z"))
velocity = Matrix(symbols("vx vy vz"))
potential = Matrix([-y, x, 0]) / position.norm() ** 3  # B = 1 on the equator at radius 1
charge = Lagrangian(velocity.dot(velocity) / 2 + potential.dot(velocity), position, velocity)

speed, pitch = 0.02, np.radians(35)
start = [1, 0, 0, speed * np.sin(pitch), 0, speed * np.cos(pitch)]
result = charge.solve((0, 9000), start, t_eval=np.linspace(0, 9000, 60001))

latitude = np.degrees(np.arctan2(result.y[2], np.hypot(result.y[0], result.y[1])))
print(f"mirror points at {latitude.min():.1f} and {latitude.max():.1f} degrees of latitude")
print("relative spread of the energy:", np.ptp(charge.energy(result.y)) / charge.energy(start))
