"""The examples with pictures show what the manual says that they show."""

import runpy

import numpy as np
import pytest
from problems import ROOT, assert_near
from scipy.integrate import solve_ivp


def run(name):
    return runpy.run_path(ROOT / "examples/python" / f"{name}.py")


def test_the_double_pendulum():
    def by_hand(t, state):
        a, b, a_dot, b_dot = state
        cos, sin = np.cos(a - b), np.sin(a - b)
        forces = [-sin * b_dot**2 - 19.62 * np.sin(a), sin * a_dot**2 - 9.81 * np.sin(b)]
        return [a_dot, b_dot, *np.linalg.solve([[2, cos], [cos, 1]], forces)]

    example = run("double_pendulum")
    t, y = example["result"].t, example["result"].y
    expected = solve_ivp(by_hand, (0, t[200]), y[:, 0], method="DOP853", rtol=1e-13, atol=1e-13)
    assert_near(y[:, 200], expected.y[:, -1], 1e-10)
    assert np.ptp(y[1]) > 4 * np.pi
    # An angle of 40 is rounded by 4e-15, and the torques are up to 50.
    assert np.ptp(example["pendulum"].energy(y)) < 1e-12


def test_the_charge_turns_where_its_magnetic_moment_says():
    """sin^2(pitch) = B(equator) / B(mirror), up to terms in the gyroradius, 0.01."""
    example = run("dipole")
    mirror = np.radians(example["latitude"].max())
    ratio = np.cos(mirror) ** 6 / np.sqrt(1 + 3 * np.sin(mirror) ** 2)
    assert ratio == pytest.approx(np.sin(example["pitch"]) ** 2, rel=0.03)
    assert_near(np.linalg.norm(example["result"].y[3:], axis=0) / 0.02, np.ones(60001), 1e-13)


def test_one_guiding_centre_is_trapped_and_one_passes():
    example = run("tokamak")
    for name, orbit in example["orbits"].items():
        R, _, Z, u = orbit.y
        r2 = (R - 1) ** 2 + Z**2
        strength = np.sqrt(1 + r2 / 4) / R
        energy, toroidal = u**2 / 2 + 1e-5 * strength, r2 / 4 + u / strength
        assert np.ptp(energy) < 1e-14 * energy[0]
        assert np.ptp(toroidal) < 1e-11 * toroidal[0]
        assert (u.min() < 0) == (R.min() > 1) == (name == "trapped")


def test_the_atom_follows_rabi_up_to_a_ripple():
    """The counter-rotating term adds an amplitude of rabi / 4."""
    example = run("two_level")
    ripple = abs(example["excited"] - np.sin(example["times"] / 20) ** 2).max()
    assert ripple == pytest.approx(0.1 / 4, rel=0.15)
    assert abs(example["excited"] + example["ground"] - 1).max() < 1e-13
