"""hbvm.mechanics refuses what it cannot do right, and names the culprit."""

import mechanical_systems as systems
import numpy as np
import pytest
import sympy as sp
from mechanical_systems import R, g, m, mu, px, py, t, vx, vy, x, y
from problems import KEPLER_START

from hbvm.mechanics import Hamiltonian, Lagrangian


@pytest.mark.parametrize(
    ("potential", "message"),
    [
        (g * x, "H contains the unknown symbol g"),
        (sp.Symbol("x", positive=True), "symbol x that is not the x that was listed"),
        (sp.besselj(0, x), r"unsupported function besselj, in besselj\(0, x\)"),
        (sp.floor(x), "unsupported function floor"),
        (sp.Function("V")(x), r"V\(x\), which has no formula"),
        (sp.Function("V")(1) * x, r"V\(1\), which has no formula"),
        (sp.I * x, "I, which is not a finite real"),
        (sp.oo * x, "oo, which is not a finite real"),
        (sp.Heaviside(x - 2), "H jumps at x = 2,"),
        (sp.Piecewise((x**-2, x**2 < 9), (0, True)), "H jumps at x = -?3,"),
    ],
)
def test_a_hamiltonian_that_cannot_be_used(potential, message):
    with pytest.raises(ValueError, match=message):
        Hamiltonian(px**2 / 2 + potential, [x], [px])


def test_a_jump_in_time_is_allowed_in_a_force_but_not_in_a_momentum():
    pushed = Lagrangian(vx**2 / 2 + x * sp.Heaviside(t - 1), x, vx)
    assert pushed.solve((0, 3), [0, 1]).y[:, -1] == pytest.approx([5, 3], abs=1e-10)
    with pytest.raises(ValueError, match="dL/dv jumps at t = 1,"):
        Lagrangian(vx**2 / 2 + vx * sp.Heaviside(t - 1), x, vx)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("p**2", [x], [px]), "must be a scalar SymPy expression"),
        ((px**2, [x, y], [px]), "2 coordinates and 1 momenta"),
        ((px**2, [], []), "at least one"),
        ((px**2, ["x"], [px]), "'x' is not a SymPy symbol"),
        ((px**2, [x], [x]), "x is listed twice"),
        ((px**2, [x], [px], {x: 1}), "x is listed twice"),
        ((px**2, [x], [px], [m]), "must map each symbol"),
        ((px**2, [x], [px], {m: np.nan}), "parameter m must be a finite real"),
        ((px**2, [x], [px], {m: 1j}), "parameter m must be a finite real"),
        ((px**2, [x], [px], {m: g}), "parameter m must be a finite real"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Hamiltonian(*arguments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y0": [1, 0]}, r"y0 must be the 4 finite values of \[x, y, px, py\]"),
        ({"y0": [1, 0, 0, np.inf]}, "finite values"),
        ({"parameters": {g: 1}}, "g is not one of the parameters"),
        ({"second_order": True}, "second_order is set by the system"),
        ({"rtoll": 1}, "Unknown option 'rtoll'"),
        ({"events": [g]}, "An event contains the unknown symbol g"),
        ({"events": [x > 0]}, "An event must be a scalar"),
        ({"invariants": [x * py + y * px]}, r"invariant px\*y \+ py\*x is not conserved"),
        ({"invariants": [R]}, "is not conserved"),  # although it is still at the start
        ({"invariants": [x - px * t]}, "must not depend on the time"),
        ({"invariants": [(x * py - y * px) ** i for i in (1, 2, 3)]}, "At most 3 quantities"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError, KeyError), match=message):
        systems.kepler(compiled=False).solve((0, 1), **({"y0": KEPLER_START} | options))


def test_a_refused_parameter_changes_nothing():
    parameters = systems.kepler().parameters
    with pytest.raises(ValueError, match="finite"):
        parameters[mu] = np.inf
    with pytest.raises(KeyError, match="not one of the parameters"):
        parameters["nu"] = 2
    with pytest.raises(TypeError, match="cannot be removed"):
        del parameters[mu]
    assert dict(parameters) == {mu: 1}


def test_what_depends_on_the_time_needs_it():
    system = Hamiltonian(px**2 + t * x, x, px)
    with pytest.raises(ValueError, match="t must be given"):
        system.energy([1, 1])
    with pytest.raises(ValueError, match=r"t has shape \(3,\)"):
        system.energy(np.ones((2, 4)), [1, 2, 3])
    with pytest.raises(ValueError, match="must have 2 rows"):
        system.energy(np.ones((4, 2)), 0)
    with pytest.raises(ValueError, match="energy cannot be held"):
        system.solve((0, 1), [1, 1], hold_energy=True)


@pytest.mark.parametrize(
    ("lagrangian", "start"),
    [
        (vx**2 - y**2, [1, 1, 0, 0]),
        (vx**2 + m * vy**2, [1, 1, 0, 0]),
        (vx**2 + x**2 * vy**2, [0, 1, 1, 1]),
        ((vx * sp.cos(x) + vy * sp.sin(x) / 7) ** 2, [1, 1, 1, 1]),
    ],
)
def test_a_singular_mass_matrix(lagrangian, start):
    with pytest.raises(ValueError, match=r"motion of [xy]: the mass matrix is singular"):
        Lagrangian(lagrangian, [x, y], [vx, vy], parameters={m: 0}).solve((0, 1), start)


def test_a_system_without_masses_has_no_velocities():
    with pytest.raises(ValueError, match="even number of coordinates"):
        Lagrangian(x * vx - x**2, x, vx)
    with pytest.raises(ValueError, match="has a velocity"):
        Lagrangian(x * vy - R, [x, y], [vx, vy]).solve((0, 1), [1, 0], events=vx)


@pytest.mark.parametrize("name", ["", "2body", "two body", "double", "é", "a" * 41])
def test_a_name_must_suit_both_languages(name):
    with pytest.raises(ValueError, match="must be a letter and then"):
        systems.kepler().to_c(name)
