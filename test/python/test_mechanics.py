"""hbvm.mechanics gives the right motion, from H or L in any shape."""

import copy
import gc
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mechanical_systems as systems
import numpy as np
import pytest
import sympy as sp
from mechanical_systems import R, g, m, mu, px, py, t, vx, vy, x, y
from problems import KEPLER_START, assert_near, kepler_energy, kepler_exact
from scipy.integrate import solve_ivp
from scipy.special import ellipk

from hbvm import Status
from hbvm.mechanics import Event, Hamiltonian, Lagrangian

both_back_ends = pytest.mark.parametrize("compiled", [False, True], ids=["numpy", "compiled"])


def end(system, tf, y0, **options):
    result = system.solve((0, tf), y0, **options)
    assert result.success, result.message
    return result.y[:, -1]


def reference(f, tf, y0):
    return solve_ivp(f, (0, tf), y0, method="DOP853", rtol=1e-13, atol=1e-14).y[:, -1]


@both_back_ends
@pytest.mark.parametrize("first_order", [False, True])
def test_kepler_from_its_hamiltonian(compiled, first_order):
    system = systems.kepler(compiled=compiled, first_order=first_order)
    assert system.compiled == compiled
    assert system.form == ("first_order" if first_order else "second_order")
    assert_near(end(system, 7, KEPLER_START), kepler_exact(7))


@both_back_ends
def test_every_result_is_in_momenta_whatever_the_mass(compiled):
    system, scales = systems.heavy_kepler(1e-27, compiled=compiled), np.array([1, 1, 1e-27, 1e-27])
    assert system.form == "second_order"
    start, apocentre = scales * KEPLER_START, kepler_exact(np.pi)
    events = [Event(y, direction=-1), px + m * sp.Rational(5, 8)]  # vx = -5/8 at 30 degrees
    result = system.solve((0, 4), start, events=events, dense_output=True, atol=1e-14 * scales)
    assert_near(result.y[:, -1] / scales, kepler_exact(4))
    assert_near(result.sol(np.pi) / scales, apocentre)
    assert_near(result.sol([1, 2]).T / scales, [kepler_exact(1), kepler_exact(2)])
    assert_near(result.y_events[0] / scales, [apocentre])
    assert_near(result.y_events[1][:, 2] / 1e-27, [-5 / 8] * 2)

    seen = []
    system.solve((0, 4), start, observer=lambda t, state: seen.append((t, state / scales)))
    assert_near(seen[0][1], kepler_exact(seen[0][0]))
    result = system.solve((0, 4), start, events=lambda t, state: state[2] + 5e-27 / 8)
    assert_near(result.y_events[0][:, 2] / 1e-27, [-5 / 8] * 2)
    assert_near(system.solver(0, start).evolve(4).y / scales, kepler_exact(4))


def test_an_infinite_mass_stays_where_it_is():
    system = Hamiltonian(mu * px**2 / 2 + x**2 / 2, x, px, {mu: 0})
    assert_near(end(system, 2, [3, 1]), [3, -5])


@pytest.mark.parametrize(
    ("energy", "rates"),
    [
        (sp.sqrt(1 + px**2) + x, lambda t, s: [s[1] / np.hypot(1, s[1]), -1]),
        ((px - x**2) ** 2 / 2, lambda t, s: [s[1] - s[0] ** 2, 2 * s[0] * (s[1] - s[0] ** 2)]),
        (px**2 / 2 + sp.Abs(px) - x, lambda t, s: [s[1] + 1, 1]),
        (px**2 * sp.exp(-t) / 2 + x, lambda t, s: [s[1] * np.exp(-t), -1]),
        (
            px**2 / (2 + 2 * x**2),
            lambda t, s: np.array([1 + s[0] ** 2, s[0] * s[1]]) * s[1] / (1 + s[0] ** 2) ** 2,
        ),
    ],
)
def test_a_hamiltonian_that_does_not_separate_has_the_first_order_form(energy, rates):
    system = Hamiltonian(energy, x, px)
    assert system.form == "first_order"
    assert_near(end(system, 1, [0.5, 0.7]), reference(rates, 1, [0.5, 0.7]))


@both_back_ends
def test_every_function_and_its_derivatives(compiled):
    system, start = systems.every_function(compiled=compiled), [0.3, 0.6, 0.01, 0.02]
    expected = [float(f.subs({x: 0.3, y: 0.6})) for f in systems.FUNCTIONS]
    assert_near(system.evaluate(systems.FUNCTIONS, start), expected, 1e-14)
    system.solver(0, start, hold_energy=True).check_derivatives(0, start)
    # Only the gradient of H keeps H, whose values were just compared with SymPy's.
    last = end(system, 1, start, hold_energy=False)
    assert abs(last - start).min() > 1e-3
    assert_near(system.energy(last), system.energy(start), 1e-16)


@both_back_ends
def test_a_driven_oscillator(compiled):
    """x'' + x = cos 2t from rest gives (cos t - cos 2t) / 3."""
    tau = sp.Symbol("tau")
    for system in (
        Hamiltonian(px**2 / 2 + x**2 / 2 - x * sp.cos(2 * t), x, px, compiled=compiled),
        Lagrangian((vx**2 - x**2 - vx * sp.sin(2 * tau)) / 2, x, vx, t=tau, compiled=compiled),
    ):
        assert system.form == "second_order"
        last = end(system, 5, [0, 0], k=12, s=12)
        assert_near(last, [(np.cos(5) - np.cos(10)) / 3, (2 * np.sin(10) - np.sin(5)) / 3])
    assert_near(system.energy(last, 5), last @ last / 2, 1e-15)


@both_back_ends
def test_short_pulses_are_not_missed(compiled):
    system = systems.kicked(compiled=compiled)
    assert_near(end(system, 100, [0, 0]), [99.5 + 2 * 98.5, 3])
    result = system.solve((0, 100), [0, 0], parameters={mu: 70}, break_times=[12.25])
    assert_near(result.y[:, -1], [30 + 2 * 98.5, 3])
    assert 12.25 in result.t


def test_a_mass_that_grows_with_time_damps():
    """L = e^(2t) (v^2 - x^2) / 2 gives x'' + 2 x' + x = 0."""
    system = Lagrangian(sp.exp(2 * t) * (vx**2 - x**2) / 2, x, vx)
    assert_near(end(system, 3, [1, 0]), np.array([4, -3]) * np.exp(-3))


@both_back_ends
@pytest.mark.parametrize("first_order", [False, True])
def test_a_charge_in_a_magnetic_field(compiled, first_order):
    def lorentz(t, s):
        return [s[2], s[3], np.hypot(*s[:2]) * s[3], -np.hypot(*s[:2]) * s[2]]

    system, start = systems.charge(compiled=compiled, first_order=first_order), [1, 0, 0.1, 0.5]
    assert system.form == ("first_order" if first_order else "velocity")
    assert_near(end(system, 10, start), reference(lorentz, 10, start))
    system.solver(0, start).check_derivatives(0, [1, 0.2, 0.1, 0.5])


def test_a_magnetic_force_does_no_work_even_uncorrected():
    options = {"k": 8, "s": 2, "fixed_step": 0.1, "hold_energy": False}
    speeds = systems.charge().solve((0, 100), [1, 0, 0.1, 0.5], **options).y[2:]
    assert speeds.shape == (2, 1001)
    assert abs((speeds**2).sum(axis=0) / 2 - 0.13).max() < 2e-15


def test_the_arenstorf_orbit_closes():
    """The data are from Hairer, Norsett and Wanner. The orbit magnifies errors a million times."""
    earth, moon = sp.sqrt((x + mu) ** 2 + y**2), sp.sqrt((x - 1 + mu) ** 2 + y**2)
    lagrangian = ((vx - y) ** 2 + (vy + x) ** 2) / 2 + (1 - mu) / earth + mu / moon
    system = Lagrangian(lagrangian, [x, y], [vx, vy], parameters={mu: 0.012277471})
    assert system.form == "velocity"
    start = [0.994, 0, 0, -2.00158510637908252240537862224]
    assert_near(end(system, 17.0652165601579625588917206249, start), start, 1e-8)


def test_a_relativistic_particle_under_a_constant_force():
    system = Lagrangian(-sp.sqrt(1 - vx**2 - vy**2) + x, [x, y], [vx, vy])
    # From p = (0, 1), p = (t, 1) and the energy is sqrt(2 + t^2).
    exact = [np.sqrt(6) - np.sqrt(2), np.arcsinh(np.sqrt(2)), 2 / np.sqrt(6), 1 / np.sqrt(6)]
    assert_near(end(system, 2, [0, 0, 0, np.sqrt(0.5)]), exact)
    assert_near(system.energy(exact), np.sqrt(2), 1e-14)


@both_back_ends
def test_an_indefinite_mass_matrix_is_pivoted(compiled):
    """With M = [x 1; 1 0], x'' = 0 and y'' = -x'^2 / 2. The first entry of M passes through 0."""
    system = Lagrangian(x * vx**2 / 2 + vx * vy, [x, y], [vx, vy], compiled=compiled)
    assert_near(end(system, 2, [0, 0, 1, 0]), [2, -1, 1, -1])
    assert_near(end(system, 4, [-2, 0, 1, 0]), [2, -4, 1, -2])


def test_a_lagrangian_that_is_linear_in_the_velocities():
    """Two equal vortices at a distance d circle at the rate 2 / d^2."""
    q, v = sp.symbols("x1 y1 x2 y2"), sp.symbols("u1 v1 u2 v2")
    potential = -sp.log((q[0] - q[2]) ** 2 + (q[1] - q[3]) ** 2) / 2
    system = Lagrangian(q[1] * v[0] + q[3] * v[2] - potential, q, v)
    assert (system.size, system.form) == (4, "first_order")
    turned = np.array([np.cos(1.5), np.sin(1.5)])
    assert_near(end(system, 3, [1, 0, -1, 0]), [*turned, *-turned])


def test_variables_may_be_functions_of_time():
    angle = sp.Function("theta")(t)
    bob = sp.Matrix([sp.sin(angle), -sp.cos(angle)])
    kinetic = bob.diff(t).T * bob.diff(t) / 2
    system = Lagrangian(kinetic - sp.Matrix([bob[1]]), [angle], [angle.diff(t)])
    quarter_period = system.solve((0, 3), [2, 0], events=angle).t_events[0]
    assert_near(quarter_period, [ellipk(np.sin(1) ** 2)])


def test_sums_and_indexed_symbols():
    q, p, i = sp.IndexedBase("q"), sp.IndexedBase("p"), sp.Symbol("i", integer=True)
    energy = sp.Sum(p[i] ** 2 + i**2 * q[i] ** 2, (i, 1, 2)) / 2
    system = Hamiltonian(energy, [q[1], q[2]], [p[1], p[2]])
    assert_near(end(system, 1, [1, 1, 0, 0])[:2], np.cos([1, 2]))


@both_back_ends
def test_a_contact_force_that_is_undefined_before_the_contact(compiled):
    """The ball goes in until 2/5 depth^(5/2) = 1/2, and comes back as fast as it came."""
    for depth in (sp.Max(0, x) ** 2.5, sp.Piecewise((x**2.5, x > 0), (0, True))):
        system = Hamiltonian(px**2 / 2 + 2 * depth / 5, x, px, compiled=compiled)
        result = system.solve((0, 6), [-1, 1], events=px, rtol=1e-9, iteration="newton")
        assert_near(result.y_events[0], [[1.25**0.4, 0]], 1e-13)
        assert_near(result.y[1, -1], -1, 1e-14)


@both_back_ends
def test_a_force_whose_jacobian_is_undefined_at_the_start(compiled):
    system = Hamiltonian((px**2 + py**2) / 2 + R**3, [x, y], [px, py], compiled=compiled)
    result = system.solve((0, 2), [0, 0, 1, 0], events=px, iteration="newton")
    assert_near(result.y_events[0], [[0.5 ** (1 / 3), 0, 0, 0]])


def test_the_length_of_a_vector_is_smooth_at_zero():
    """SymPy writes it with Abs, unless it knows that the symbols are real."""
    system = Lagrangian(sp.Matrix([vx, vy]).norm() ** 2 / 2 - y, [x, y], [vx, vy])
    assert_near(end(system, 2, [0, 0, 0, 0]), [0, -2, 0, -2])


def test_a_run_fails_where_no_piece_is_defined():
    system = Hamiltonian(px**2 / 2 + sp.Piecewise((x**2 / 2, x < 1)), x, px)
    assert_near(end(system, 7, [0.5, 0])[0], np.cos(7) / 2)
    result = system.solve((0, 7), [0, 2])
    assert not result.success
    assert result.t[-1] < np.pi / 6 + 0.1


@pytest.mark.parametrize(
    "options", [{"rtol": 1e-3}, {"rtol": 1e-8}, {"k": 2, "s": 2, "fixed_step": 0.05}], ids=str
)
@pytest.mark.parametrize(
    ("make", "start"),
    [
        (systems.kepler, KEPLER_START),
        (lambda: systems.kepler(first_order=True), KEPLER_START),
        (lambda: systems.heavy_kepler(2), [0.4, 0, 0, 4]),
        (systems.charge, [1, 0, 0.1, 0.5]),
        (lambda: systems.chain_in_angles(2), [2, 1, 0, 0]),
        (lambda: Hamiltonian(px**2 / 2 + sp.Abs(x) ** 3, x, px), [1, 0]),
    ],
)
def test_the_energy_stays_at_round_off_at_any_tolerance(make, start, options):
    """The terms of each energy are below 8, so 3e-14 is about twenty of their roundings."""
    system = make()
    result = system.solve((0, 30), start, t_eval=np.linspace(0, 30, 41), **options)
    assert result.success, result.message
    assert abs(system.energy(result.y) - system.energy(start)).max() < 3e-14


def test_the_energy_is_corrected_only_on_need_or_on_demand():
    system = systems.kepler()
    assert system.solve((0, 7), KEPLER_START).invariant_drift is None
    assert system.solve((0, 7), KEPLER_START, hold_energy=True).invariant_drift.shape == (1,)
    gauss = system.solve((0, 7), KEPLER_START, k=2, s=2, fixed_step=0.1, hold_energy=False).y
    assert np.ptp(kepler_energy(gauss)) > 1e-6
    assert np.ptp(gauss[0] * gauss[3] - gauss[1] * gauss[2]) < 1e-14


@both_back_ends
def test_further_invariants_are_held(compiled):
    momentum = x * py - y * px
    lenz = px * momentum / m + m * y / R
    system = systems.heavy_kepler(2, invariants=momentum, compiled=compiled)
    result = system.solve((0, 20), [0.4, 0, 0, 4], rtol=1e-4, invariants=[lenz])
    assert result.invariant_drift.shape == (3,)
    assert abs(system.evaluate([momentum, lenz], result.y) - [[1.6], [0]]).max() < 2e-14
    assert abs(system.energy(result.y) + 1).max() < 2e-14


@both_back_ends
def test_events_are_expressions(compiled):
    system = systems.kepler(compiled=compiled)
    events = [y, Event(y, direction=1, terminal=2), sp.Eq(t, mu)]
    result = system.solve((0, 100), KEPLER_START, events=events)
    assert result.status == 1
    for found, exact in zip(result.t_events, ([1, 2, 3, 4], [2, 4], [1 / np.pi]), strict=True):
        assert_near(found, np.pi * np.array(exact), 1e-10)
    solver = system.solver(0, KEPLER_START, events=Event(y, direction=1))
    assert solver.evolve(100).status == Status.EVENT
    assert_near(solver.t, 2 * np.pi)


@both_back_ends
def test_parameters_change_without_compiling_again(compiled, monkeypatch):
    system = Hamiltonian(px**2 / (2 * m) + m * g * x, x, px, {m: 2, g: 10}, compiled=compiled)
    assert_near(end(system, 1, [0, 0]), [-5, -20])
    monkeypatch.delattr("hbvm.mechanics._llvm.compile_routine", raising=False)
    monkeypatch.delattr("hbvm.mechanics._numpy.compile_routine")
    assert_near(end(system, 1, [0, 0], parameters={g: 4}), [-2, -8])
    system.parameters["m"] = sp.Rational(1, 2)
    assert dict(system.parameters) == {m: 0.5, g: 10}
    with ThreadPoolExecutor(4) as pool:
        ends = pool.map(lambda pull: end(system, 1, [0, 0], parameters={g: pull}), range(1, 9))
    assert_near(list(ends), [[-pull / 2] * 2 for pull in range(1, 9)])


def test_a_system_can_be_pickled_and_copied():
    system = systems.pendulum()
    system.parameters[g] = 5
    for other in (pickle.loads(pickle.dumps(system)), copy.deepcopy(system)):
        assert_near(end(other, 1, [1, 0, 0, 0]), end(system, 1, [1, 0, 0, 0]), 1e-13)
        other.parameters[g] = 1
        assert system.parameters[g] == 5


def test_a_solver_outlives_its_system():
    solver = systems.kepler(compiled=True).solver(0, KEPLER_START)
    gc.collect()
    assert_near(solver.evolve(7).y, kepler_exact(7))


def test_without_numba_it_falls_back_on_numpy():
    program = """
import sys
sys.modules["numba"] = sys.modules["llvmlite"] = sys.modules["scipy"] = None
import hbvm, sympy
q, p = sympy.symbols("q p")
system = hbvm.mechanics.Hamiltonian(p**2 / 2 + q, [q], [p])
assert not system.compiled and abs(system.solve((0, 2), [0, 0]).y[0, -1] + 2) < 1e-14
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@both_back_ends
def test_a_solve_does_not_depend_on_the_one_before(compiled):
    def same(first, second):
        return first.status == second.status and np.array_equal(first.y, second.y)

    used = systems.kepler(compiled=compiled)
    calls = [
        ((0, 9), KEPLER_START, {}),
        ((3, -4), [1, 0, 0, 1.1], {}),
        ((0, 9), KEPLER_START, {"t_eval": [1, 2]}),
        ((0, 9), KEPLER_START, {}),
        ((0, 9), [1, 0, 0, 0], {}),  # It falls into the centre, and fails.
        ((0, 9), KEPLER_START, {}),
        ((0, 9), KEPLER_START, {"parameters": {mu: 1.5}}),
        ((0, 9), KEPLER_START, {"k": 4, "s": 2, "fixed_step": 0.05}),
        ((0, 30), KEPLER_START, {"max_steps": 20, "t_eval": [0.5]}),
        ((0, 30), KEPLER_START, {"max_steps": 20}),
        ((29, np.inf), KEPLER_START, {"max_steps": 20}),
    ]
    results = [used.solve(span, y0, **options) for span, y0, options in calls]
    for result, (span, y0, options) in zip(results, calls, strict=True):
        assert same(result, systems.kepler(compiled=compiled).solve(span, y0, **options))
    assert [result.success for result in results] == [*[True] * 4, False, *[True] * 3, *[False] * 3]
