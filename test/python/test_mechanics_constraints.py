"""Holonomic constraints in hbvm.mechanics."""

import mechanical_systems as systems
import numpy as np
import pytest
import sympy as sp
from mechanical_systems import R, g, m, t, vx, vy, vz, x, y, z
from problems import assert_near
from scipy.special import ellipj, ellipk

from hbvm.mechanics import Event, Lagrangian

FREE = (vx**2 + vy**2 + vz**2) / 2 - z
SPHERE = x**2 + y**2 + z**2 - 1


def in_space(constraints, lagrangian=FREE, **options):
    return Lagrangian(lagrangian, [x, y, z], [vx, vy, vz], constraints, **options)


def swing(time):
    """The state of `systems.pendulum`, released from the horizontal."""
    sn, cn, _, _ = ellipj(ellipk(0.5) + np.sqrt(3) * time, 0.5)
    angle, rate = 2 * np.arcsin(np.sqrt(0.5) * sn), np.sqrt(6) * cn
    return np.array([np.sin(angle), -np.cos(angle), rate * np.cos(angle), rate * np.sin(angle)])


@pytest.mark.parametrize(("links", "compiled"), [(2, False), (2, True), (6, True)])
def test_a_chain_in_angles_is_the_chain_with_constraints(links, compiled):
    start = [2, *np.ones(links - 1), 0.5, *np.zeros(links - 1)]
    in_angles = systems.chain_in_angles(links, compiled=compiled)
    cartesian = systems.cartesian_chain(links, compiled=compiled)
    expected = systems.to_cartesian(in_angles.solve((0, 3), start).y[:, -1])
    assert_near(cartesian.solve((0, 3), systems.to_cartesian(start)).y[:, -1], expected, 1e-10)
    for system, state in ((in_angles, start), (cartesian, expected)):
        system.solver(0, state).check_derivatives(0, state)


@pytest.mark.parametrize(
    ("span", "options"),
    [(2000, {"fixed_step": 0.02, "k": 8, "s": 4}), (300, {"rtol": 1e-4}), (300, {})],
    ids=["100000 steps", "loose", "default"],
)
def test_the_energy_and_both_manifolds_are_held(span, options):
    start = systems.to_cartesian([2, 1, 0, 0])
    result = systems.cartesian_chain(2).solve((0, span), start, **options)
    assert result.success, result.message
    assert max(systems.chain_errors(result.y, -2 * np.cos(2) - np.cos(1))) < 1e-13


@pytest.mark.parametrize("s", [1, 2, 3])
def test_the_order_is_2s(s):
    system = systems.pendulum()
    runs = [system.solve((0.5, 1.5), swing(0.5), k=s + 2, s=s, fixed_step=h) for h in (0.05, 0.025)]
    errors = [abs(run.y[:, -1] - swing(1.5)).max() for run in runs]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2 * s, abs=0.2)


def test_the_multiplier_gives_the_tension():
    """The tension is 3 m g cos(angle), and the gradient of the constraint has length 2."""
    system, times = systems.pendulum(), np.linspace(0, 3, 7)
    states = system.solve((0, 3), swing(0), t_eval=times).y
    assert_near(states, swing(times))
    assert_near(system.multipliers(states), [-9 * swing(times)[1]], 1e-10)
    assert_near(system.multipliers([0, -1, 0, 0], parameters={m: 1, g: 8}), [4])


def test_a_run_can_start_again_at_a_turning_point():
    system = systems.pendulum()
    start = system.solve((0.1, 9), swing(0.1), events=Event(x * vy - y * vx, terminal=True))
    assert_near(system.solve((start.t[-1], 4), start.y[:, -1]).y[:, -1], swing(4))


def test_a_pendulum_at_rest_stays_there():
    assert_near(systems.pendulum().solve((0, 10), [0, -1, 0, 0]).y[:, -1], [0, -1, 0, 0], 1e-15)


@pytest.mark.parametrize("options", [{}, {"fixed_step": 0.1}], ids=str)
@pytest.mark.parametrize("angle", [1e-3, 1e-4])
def test_a_slight_swing(angle, options):
    """Gravity and the force of the rod nearly cancel. The motion is harmonic up to angle^2.

    The energy, about -m g, is held to 2 eps of itself. The swing's part of it is m g angle^2 / 2,
    so that leaves the amplitude free by a relative 2 eps / angle^2.
    """
    result = systems.pendulum().solve((0, 5), [np.sin(angle), -np.cos(angle), 0, 0], **options)
    assert result.success, result.message
    tolerance = angle**2 + 2 * np.finfo(float).eps / angle**2
    assert_near(result.y[0] / angle, np.cos(np.sqrt(3) * result.t), tolerance)


def test_constraints_in_small_units():
    """A molecule of 1e-26 kg and 1e-10 m turns at 1e12 rad/s."""
    system = Lagrangian(m * (vx**2 + vy**2), [x, y], [vx, vy], [sp.Eq(R, 1e-10)], {m: 1e-26})
    last = system.solve((0, 1e-11), [1e-10, 0, 0, 100]).y[:, -1]
    assert_near(last / [1e-10, 1e-10, 100, 100], [np.cos(10), np.sin(10), -np.sin(10), np.cos(10)])
    with pytest.raises(ValueError, match="positions violate"):
        system.solve((0, 1e-11), [1.001e-10, 0, 0, 100])


def test_a_coordinate_without_mass_may_be_tied_to_others():
    """y = x^2 makes the potential y into a spring."""
    system = Lagrangian(vx**2 / 2 - y / 2, [x, y], [vx, vy], [y - x**2])
    exact = [np.cos(2), np.cos(2) ** 2, -np.sin(2), -np.sin(4)]
    assert_near(system.solve((0, 2), [1, 1, 0, 0]).y[:, -1], exact)


def test_a_driven_system_keeps_its_constraints():
    """The torque cos t on a bead on the unit circle turns it by 1 - cos t."""
    lagrangian = (vx**2 + vy**2) / 2 - (x * vy - y * vx) * sp.sin(t)
    system = Lagrangian(lagrangian, [x, y], [vx, vy], [x**2 + y**2 - 1])
    result = system.solve((0, 20), [1, 0, 0, 0], rtol=1e-6)
    assert_near(np.arctan2(result.y[1], result.y[0]), 1 - np.cos(result.t), 1e-4)
    assert abs(system.evaluate([R - 1, x * vx + y * vy], result.y)).max() < 1e-14


def test_a_spherical_pendulum_holds_its_angular_momentum_too():
    system = in_space([SPHERE], invariants=[x * vy - y * vx])
    states = system.solve((0, 50), [0.6, 0, -0.8, 0, 1, 0], rtol=1e-4).y
    assert abs(system.evaluate(x * vy - y * vx, states) - 0.6).max() < 1e-14


def test_a_start_off_the_manifold_names_the_constraint():
    system = in_space([SPHERE, x - y])
    with pytest.raises(ValueError, match=r"positions violate constraints\[1\] \(x - y\): .* 0.6,"):
        system.solve((0, 1), [0.6, 0, 0.8, 0, 0, 0])
    with pytest.raises(ValueError, match=r"velocities violate constraints\[0\] \(x\*\*2 \+ y"):
        system.solver(0, [0, 0, 1, 1, 1, 1e-6])

    rough = [0.7071, 0.7072, 0, 1e-3, 0, 1]
    assert_near(system.project(rough), [np.sqrt(0.5), np.sqrt(0.5), 0, 0, 0, 1], 1e-15)
    assert system.solve((0, 1), system.project(rough)).success
    with pytest.raises(ValueError, match="No regular point"):
        in_space([SPHERE, z - 2]).project(rough)


@pytest.mark.parametrize(
    ("constraints", "culprit"),
    [
        ([SPHERE, SPHERE], 1),
        ([x, y, x + 2 * y], 2),
        ([SPHERE, sp.sqrt(SPHERE + 1) - 1], 1),
        ([SPHERE, z - 1], 1),  # They touch.
        ([SPHERE**2], 0),
    ],
)
def test_a_redundant_constraint_is_named(constraints, culprit):
    with pytest.raises(ValueError, match=rf"constraints\[{culprit}\] .* is redundant"):
        in_space(constraints).solve((0, 1), [0, 0, 1, 0, 0, 0])


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ([x, vy - z * vx], r"constraints\[1\] .* not on velocities"),
        ([x - sp.sin(t)], r"constraints\[0\] .* the time"),
        ([0], "must depend on the coordinates"),
        ([x, y, z], "no freedom"),
        ([z - sp.Abs(x)], "a corner or a jump at x = 0"),
        ({m: 1}, "Pass values as parameters="),
        ([z > 0], "must be a scalar SymPy expression"),
    ],
)
def test_other_kinds_of_constraint_are_refused(constraints, message):
    with pytest.raises((ValueError, TypeError), match=message):
        in_space(constraints)
