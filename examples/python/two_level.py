"""A two-level atom in a resonant field: i psi' = (sigma_z / 2 + rabi cos(t) sigma_x) psi.

The state is complex. There is no rotating-wave approximation, so the population has a fast ripple.
"""

import numpy as np
from numpy.typing import NDArray

import hbvm

sigma_x, sigma_z = np.array([[0, 1], [1, 0]]), np.array([[1, 0], [0, -1]])
rabi = 0.1


def schroedinger(t: float, psi: NDArray[np.complex128]) -> NDArray[np.complex128]:
    return np.asarray(-1j * (sigma_z / 2 + rabi * np.cos(t) * sigma_x) @ psi)


times = np.linspace(0, 4 * np.pi / rabi, 1001)
result = hbvm.solve(schroedinger, (0, times[-1]), [0j, 1], t_eval=times)

excited, ground = abs(result.y) ** 2
print("greatest excited population:", excited.max())
print("greatest error of the norm:", abs(excited + ground - 1).max())
