"""Lyapunov exponents and MEGNO, and the examples with tangents."""

import runpy

import numpy as np
import pytest
from problems import ROOT
from scipy.integrate import solve_ivp

import hbvm
from hbvm.chaos import lyapunov_exponents, megno


def linear(matrix, **options):
    return hbvm.Solver(lambda t, y: matrix @ y, 0, np.zeros(len(matrix)), jac=matrix, **options)


def example(name):
    return runpy.run_path(ROOT / "examples/python" / f"{name}.py")


@pytest.mark.parametrize("direction", [1, -1])
def test_a_linear_system_has_the_real_parts_of_its_eigenvalues(direction):
    matrix = np.array([[-5.0, 1, 2], [0, 2, 1], [0, 0, 0.5]])
    result = lyapunov_exponents(linear(direction * matrix), direction * 100)
    # The start adds a constant to each logarithm, which the second half does not have.
    half = np.searchsorted(abs(result.t), 50)
    logs = result.history * abs(result.t)
    rates = (logs[:, -1] - logs[:, half]) / (100 - abs(result.t[half]))
    assert rates == pytest.approx([2, 0.5, -5], abs=1e-9)
    assert result.exponents.sum() == pytest.approx(np.trace(matrix), abs=1e-9)


def test_a_sudden_contraction_is_not_lost():
    def squeeze(t, y):
        return [0, -100 * y[1] * (50 <= t <= 51)]

    solver = hbvm.Solver(squeeze, 0, [0, 0], break_times=[50, 51])
    assert lyapunov_exponents(solver, 100).exponents.sum() == pytest.approx(-1, abs=1e-7)


def test_lorenz_has_one_exponent_of_each_sign():
    @hbvm.jit.rhs
    def lorenz(t, y, f):
        f[0] = 10 * (y[1] - y[0])
        f[1] = y[0] * (28 - y[2]) - y[1]
        f[2] = y[0] * y[1] - 8 / 3 * y[2]

    exponents = lyapunov_exponents(hbvm.Solver(lorenz, 0, [1, 1, 20]), 500).exponents
    assert exponents[:2] == pytest.approx([0.906, 0], abs=0.04)
    assert exponents.sum() == pytest.approx(-10 - 1 - 8 / 3, abs=1e-7)


@pytest.mark.parametrize(
    ("matrix", "expected", "tolerance"),
    [([[0, 1], [-1, 0]], 0, 1e-10), ([[0.03]], 0.03 * 1e3 / 2, 1e-9), ([[0, 1], [0, 0]], 2, 0.1)],
)
def test_megno_tells_bounded_exponential_and_linear_growth(matrix, expected, tolerance):
    result = megno(linear(np.array(matrix, dtype=float)), 1e3)
    assert result.mean == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("indicator", [lyapunov_exponents, megno])
def test_an_event_ends_the_run_and_bad_input_is_refused(indicator):
    solver = linear(np.eye(1))
    with pytest.raises(ValueError, match="tout"):
        indicator(solver, 0)
    with pytest.raises(ValueError, match="choose"):
        indicator(solver, 1, 0)
    solver.set_events(lambda t, y: t - 3)
    assert indicator(solver, 10).t[-1] == pytest.approx(3)


def test_the_chaos_map():
    regular, chaotic, forbidden = example("chaos_map")["chaos_map"]([0.1, -0.15, 0.9], [0])[0]
    assert regular == pytest.approx(2, abs=0.3)
    assert chaotic > 8
    assert np.isnan(forbidden)


def test_the_halo_orbit_closes():
    halo = example("halo")
    start, period = halo["family"][-1]
    end = solve_ivp(halo["field"], (0, period), start, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    assert end == pytest.approx(start, abs=1e-8)
    sizes = np.sort(abs(halo["multipliers"]))
    assert sizes[0] * sizes[-1] == pytest.approx(1, abs=1e-4)


def test_the_fit_finds_the_truth():
    fit = example("pendulum_fit")
    assert (abs(fit["fit"].x - fit["truth"]) < 3 * fit["uncertainty"]).all()
    assert fit["uncertainty"].max() < 0.02
