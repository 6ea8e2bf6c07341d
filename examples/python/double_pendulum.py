"""A double pendulum from its Lagrangian. a and b are the angles of the rods from the vertical."""

import numpy as np
from sympy import cos, symbols

from hbvm.mechanics import Lagrangian

a, b, a_dot, b_dot, g = symbols("a b a_dot b_dot g")
kinetic = a_dot**2 + b_dot**2 / 2 + a_dot * b_dot * cos(a - b)
potential = -g * (2 * cos(a) + cos(b))
pendulum = Lagrangian(kinetic - potential, [a, b], [a_dot, b_dot], parameters={g: 9.81})

result = pendulum.solve((0, 30), [2, 2, 0, 0], t_eval=np.linspace(0, 30, 6001))
print("spread of the energy:", np.ptp(pendulum.energy(result.y)))
