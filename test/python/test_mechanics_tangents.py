"""hbvm.mechanics derives the tangents' products, for the state and for the parameters."""

import mechanical_systems as systems
import numpy as np
import pytest
import sympy as sp
from mechanical_systems import g, m, mu, px, py, t, vx, vy, x, y
from problems import KEPLER_START, assert_near

import hbvm
from hbvm.mechanics import Hamiltonian, Lagrangian

both_back_ends = pytest.mark.parametrize("compiled", [False, True], ids=["numpy", "compiled"])
k, length = sp.symbols("k length")


@both_back_ends
@pytest.mark.parametrize("way", ["velocities", "first_order", "solver"])
def test_an_oscillator_has_the_derivatives_of_its_closed_form(compiled, way):
    q0, p0 = sp.symbols("q0 p0")
    w = sp.sqrt(k / m)
    position = q0 * sp.cos(w * t) + p0 / (m * w) * sp.sin(w * t)
    derivatives = sp.Matrix([position, m * position.diff(t)]).jacobian([q0, p0, m, k])
    expected = np.array(derivatives.subs({q0: 1, p0: 0.5, m: 3, k: 5, t: 7}), float)

    energy = px**2 / (2 * m) + k * x**2 / 2
    system = Hamiltonian(
        energy, x, px, {k: 1, m: 3}, compiled=compiled, first_order=way == "first_order"
    )
    options = dict(parameters={k: 5}, tangents=np.eye(2), sensitivities=[m, "k"])
    if way == "solver":
        solver = system.solver(0, [1, 0.5], **options)
        solver.evolve(7)
        assert_near(solver.tangents, expected, 1e-11)
        return
    result = system.solve((0, 7), [1, 0.5], **options)
    assert_near(result.tangents[..., 0], np.eye(2, 4), 1e-15)
    assert_near(result.tangents[..., -1], expected, 1e-11)
    assert np.array_equal(result.y, system.solve((0, 7), [1, 0.5], parameters={k: 5}).y)


@both_back_ends
def test_a_gyration_has_its_sensitivity_to_the_field(compiled):
    """vx + i vy = exp(-i k t), in the velocity form."""
    lagrangian = (vx**2 + vy**2) / 2 + k * (x * vy - y * vx) / 2
    system = Lagrangian(lagrangian, [x, y], [vx, vy], parameters={k: 2}, compiled=compiled)
    times = np.linspace(0, 10, 7)
    result = system.solve((0, 10), [0, 0, 1, 0], sensitivities=k, t_eval=times)
    expected = -1j * times * np.exp(-2j * times)
    assert_near(result.tangents[2:, 0], [expected.real, expected.imag], 1e-11)


def test_every_function_has_its_product():
    """The flow of an autonomous system carries f onto itself."""
    smooth = [f for f in systems.FUNCTIONS if not f.has(sp.Max, sp.Min)]
    potential = sum(f / (1000 + 100 * i) for i, f in enumerate(smooth))
    system = Hamiltonian((px**2 + py**2) / 2 + potential, [x, y], [px, py])
    start, h = [0.3, 0.6, 0.1, -0.2], sp.Float("1e-20", 50)

    def flow(state):
        def slope(symbol):
            at = {x: sp.Float(state[0], 50), y: sp.Float(state[1], 50)}
            ends = [potential.subs(at | {symbol: at[symbol] + d}).evalf(50) for d in (h, -h)]
            return float((ends[0] - ends[1]) / (2 * h))

        return [*state[2:], -slope(x), -slope(y)]

    result = system.solve((0, 0.5), start, tangents=flow(start))
    assert_near(result.tangents[:, 0, -1], flow(result.y[:, -1]), 1e-12)


def test_the_length_of_a_rod_moves_the_start():
    """The position is length * r(t sqrt(g / length)), so d/dlength = r - t v / 2 at length 1."""
    lagrangian, rod = (vx**2 + vy**2) / 2 - g * y, x**2 + y**2 - length**2
    system = Lagrangian(lagrangian, [x, y], [vx, vy], [rod], {g: 3, length: 1})
    start = [0.6, -0.8, 0, 0]
    with pytest.raises(ValueError, match=r"length would take the start off constraints\[0\]"):
        system.solve((0, 5), start, sensitivities=[length])
    result = system.solve((0, 5), start, sensitivities={length: start, g: np.zeros(4)})
    q, v = np.split(result.y, 2)
    assert_near(result.tangents[:2, 0], q - result.t * v / 2, 1e-10)
    assert_near(result.tangents[:2, 1], result.t * v / 6, 1e-10)


def test_a_jump_that_moves_is_refused_and_one_that_stays_is_not():
    with pytest.raises(ValueError, match="The forces jump at x = 0"):
        Hamiltonian(px**2 / 2 + abs(x), x, px).solve((0, 3), [1, 0], tangents=np.eye(2))
    pushed = Hamiltonian(px**2 / 2 - k * x * sp.Heaviside(t - mu), x, px, {k: 2, mu: 1})
    with pytest.raises(ValueError, match="The forces jump at t = 1"):
        pushed.solve((0, 4), [0, 0], sensitivities=[mu])
    assert_near(pushed.solve((0, 4), [0, 0], sensitivities=[k]).tangents[:, 0, -1], [4.5, 3])
    ramp = Hamiltonian(px**2 / 2 - x * sp.Max(0, t - mu), x, px, {mu: 1})
    assert_near(ramp.solve((0, 4), [0, 0], sensitivities=[mu]).tangents[:, 0, -1], [-4.5, -3])


def test_bad_requests_are_named():
    system = systems.kepler()
    with pytest.raises(KeyError, match="x is not one of the parameters"):
        system.solve((0, 1), KEPLER_START, sensitivities=[x])
    with pytest.raises(ValueError, match=r"tangents must have shape \(4, count\)"):
        system.solve((0, 1), KEPLER_START, tangents=np.eye(2))
    with pytest.raises(ValueError, match="the sensitivity to mu"):
        system.solve((0, 1), KEPLER_START, sensitivities={mu: [1, 0]})


def test_an_inverted_pendulum_has_its_lyapunov_exponents():
    system = Hamiltonian(px**2 / (2 * m) + k * sp.cos(x), x, px, {m: 2, k: 8})
    exponents = hbvm.chaos.lyapunov_exponents(system.solver(0, [0, 0]), 500).exponents
    assert_near(exponents, [2, -2], 0.01)
