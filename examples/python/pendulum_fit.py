"""Fits the length and the friction of a pendulum to noisy angles, with exact sensitivities."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import hbvm

Array = NDArray[Any]

GRAVITY = 9.81
times = np.linspace(0, 8, 41)


def pendulum(t: float, y: Array, length: float, friction: float) -> list[float]:
    return [y[1], -GRAVITY / length * np.sin(y[0]) - friction * y[1]]


def product(
    t: float, y: Array, column: int, v: Array, length: float, friction: float
) -> list[float]:
    """Column 0 is the derivative by the length, and column 1 that by the friction."""
    by_state = -GRAVITY / length * np.cos(y[0]) * v[0] - friction * v[1]
    by_parameter = GRAVITY / length**2 * np.sin(y[0]) if column == 0 else -y[1]
    return [v[1], by_state + by_parameter]


def swing(parameters: Array, times: Array = times) -> tuple[Array, Array]:
    """The angles, and a row of their derivatives for each time."""
    result = hbvm.solve(
        pendulum,
        (0, times[-1]),
        [2.5, 0],
        t_eval=times,
        args=tuple(parameters),
        tangents=np.zeros((2, 2)),  # the start does not depend on the parameters
        tangent_product=product,
    )
    assert result.tangents is not None
    return result.y[0], result.tangents[0].T


truth, guess, noise = np.array([1.2, 0.3]), np.array([1.0, 0.6]), 0.1
measured = swing(truth)[0] + np.random.default_rng(1).normal(0, noise, times.size)


def residuals(parameters: Array) -> Array:
    return np.asarray(swing(parameters)[0] - measured)


def jacobian(parameters: Array) -> Array:
    return swing(parameters)[1]


fit = least_squares(residuals, guess, jac=jacobian)
slopes = jacobian(fit.x)
uncertainty = noise * np.sqrt(np.linalg.inv(slopes.T @ slopes).diagonal())
for name, value, error in zip(("length", "friction"), fit.x, uncertainty, strict=True):
    print(f"{name} = {value:.3f} +- {error:.3f}")
