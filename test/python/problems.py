"""Problems with known solutions."""

from pathlib import Path

import numpy as np

import hbvm

ROOT = Path(__file__).parents[2]
KEPLER_START = [0.4, 0, 0, 2]


def oscillator(t, y):
    return [y[1], -y[0]]


def oscillator_exact(t):
    return np.array([np.cos(t), -np.sin(t)])


def oscillator_solver(**options):
    return hbvm.Solver(oscillator, 0, [1, 0], **options)


def gravity(t, q):
    return -q / np.hypot(*q) ** 3


def kepler(t, y):
    return np.concatenate((y[2:], gravity(t, y[:2])))


def kepler_energy(y):
    return (y[2] ** 2 + y[3] ** 2) / 2 - 1 / np.hypot(y[0], y[1])


def kepler_exact(t):
    """From Kepler's equation, E - e sin E = t, with e = 0.6."""
    anomaly = t
    for _ in range(100):
        anomaly = t + 0.6 * np.sin(anomaly)
    cos, sin = np.cos(anomaly), np.sin(anomaly)
    return np.array([cos - 0.6, 0.8 * sin, -sin / (1 - 0.6 * cos), 0.8 * cos / (1 - 0.6 * cos)])


def event(function, **attributes):
    vars(function).update(attributes)
    return function


def assert_near(actual, expected, tolerance=1e-11):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, equal_nan=False)
