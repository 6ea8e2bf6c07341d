"""Mechanical systems for the tests of hbvm.mechanics."""

import numpy as np
import sympy as sp

from hbvm.mechanics import Hamiltonian, Lagrangian

t, x, y, z, px, py, vx, vy, vz, m, mu, g = sp.symbols("t x y z px py vx vy vz m mu g")
R = sp.sqrt(x**2 + y**2)


def kepler(**options):
    return Hamiltonian((px**2 + py**2) / 2 - mu / R, [x, y], [px, py], {mu: 1}, **options)


def heavy_kepler(mass, **options):
    """The same orbits, with p = mass v."""
    energy = (px**2 + py**2) / (2 * m) - m / R
    return Hamiltonian(energy, [x, y], [px, py], {m: mass}, **options)


def charge(**options):
    """A unit charge in the magnetic field B = R along z, whose potential is R (-y, x) / 3."""
    return Lagrangian((vx**2 + vy**2) / 2 + R * (x * vy - y * vx) / 3, [x, y], [vx, vy], **options)


def pendulum(**options):
    """A mass m on a rod of length 1, in Cartesian coordinates."""
    lagrangian = m * (vx**2 + vy**2) / 2 - m * g * y
    return Lagrangian(lagrangian, [x, y], [vx, vy], [x**2 + y**2 - 1], {m: 2, g: 3}, **options)


def kicked(**options):
    """A free unit mass gets an impulse of 1 around t = mu, and one of 2 around t = 1.5."""
    first = sp.Piecewise((1024, sp.Abs(t - mu) < 1 / 2048), (0, True))
    second = 2048 * (sp.Heaviside(2048 * t - 3071) - sp.Heaviside(2048 * t - 3073))
    return Hamiltonian(px**2 / 2 - x * (first + second), x, px, {mu: 0.5}, **options)


def chain_in_angles(links, **options):
    """Unit masses on unit rods, under unit gravity. The angles are those from the vertical."""
    angles, rates = sp.symbols(f"a:{links}"), sp.symbols(f"w:{links}")
    lagrangian = across = up = height = 0
    for angle, rate in zip(angles, rates, strict=True):
        across, up = across + sp.cos(angle) * rate, up + sp.sin(angle) * rate
        height -= sp.cos(angle)
        lagrangian += (across**2 + up**2) / 2 - height
    return Lagrangian(lagrangian, angles, rates, **options)


def cartesian_chain(links, **options):
    """The same chain, with q = (x0, y0, x1, y1, ...)."""
    q, v = sp.symbols(f"q:{2 * links}"), sp.symbols(f"v:{2 * links}")
    joints = [0, 0, *q]
    rods = [
        (joints[i + 2] - joints[i]) ** 2 + (joints[i + 3] - joints[i + 1]) ** 2 - 1
        for i in range(0, 2 * links, 2)
    ]
    return Lagrangian(sum(u**2 for u in v) / 2 - sum(q[1::2]), q, v, rods, **options)


def to_cartesian(state):
    """From the state of `chain_in_angles` to that of `cartesian_chain`."""
    angles, rates = np.split(np.asarray(state, float), 2)
    rods = np.column_stack((np.sin(angles), -np.cos(angles)))
    motions = np.column_stack((rates * np.cos(angles), rates * np.sin(angles)))
    return np.concatenate((rods.cumsum(axis=0), motions.cumsum(axis=0))).ravel()


def chain_errors(states, energy):
    """The largest errors of H, g and G v in the columns of `states`, from `cartesian_chain`."""
    q, v = states.reshape(2, -1, 2, states.shape[1])
    rods, motions = np.diff(q, axis=0, prepend=0), np.diff(v, axis=0, prepend=0)
    errors = (
        (v**2).sum(axis=(0, 1)) / 2 - energy + q[:, 1].sum(axis=0),
        (rods**2).sum(axis=1) - 1,
        2 * (rods * motions).sum(axis=1),
    )
    return [abs(error).max() for error in errors]


# Every function that is supported, smooth for x near 0.3 and y near 0.6.
FUNCTIONS = [
    *(f(x * y) for f in (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sec, sp.csc, sp.cot)),
    *(f(x * y) for f in (sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.csch, sp.coth, sp.erf, sp.erfc)),
    *(f(2 + x * y) for f in (sp.asec, sp.acsc, sp.acot)),
    *(f(x * y) for f in (sp.asin, sp.acos, sp.atan, sp.asinh, sp.atanh)),
    *(sp.acosh(1 + x * y), sp.atan2(y, -x), sp.Abs(x - y) ** 3, sp.sign(x - y) * (x - y) ** 2),
    *(x**y, 2**x, (1 + x) ** -2.5, (1 + y) ** sp.Rational(1, 3), (x - 1) ** 7, y**40, sp.pi / x),
    *(sp.Max(0, x - y) ** 1.5, sp.Max(x, y, x * y) ** 2, sp.Min(x, y) ** 3),
    sp.Heaviside(y - x) * (y - x) ** 3,
    sp.Piecewise(
        (sp.sqrt(x - y) ** 5, x > y), ((x * (x - y)) ** 2, (x >= 0) & (x <= y)), (0, True)
    ),
]


def every_function(**options):
    """Each term has its own weight, so that two wrong ones cannot cancel."""
    potential = sum(f / (1000 + 100 * i) for i, f in enumerate(FUNCTIONS))
    return Hamiltonian((px**2 + py**2) / 2 + potential, [x, y], [px, py], **options)
