"""hbvm.jit: the lanes compute as doubles do, and the solver knows them for batch callbacks."""

import math

import numba
import numpy as np
import pytest
from problems import assert_near, oscillator_exact

import hbvm


def call(compiled, t, y, outputs):
    storage = np.zeros(8 * (outputs + len(y) + 2))
    rows = storage[-storage.ctypes.data % 64 // 8 :][: storage.size - 8].reshape(-1, 8)
    rows[0], rows[1 : 1 + len(y)] = t, y
    pointers = [rows[i].ctypes.data_as(compiled.ctypes.argtypes[0]) for i in (0, 1, 1 + len(y))]
    return compiled.ctypes(*pointers, None), rows[1 + len(y) :]


@numba.njit
def square(x):
    return x * x


def operations(t, y, out):
    a, b = y[0], y[1]
    total = 0
    for i in range(1, 4):
        total += a**i - 2 / b
    total *= t
    total /= 3
    total -= +a
    # fmt: off
    results = (
        total, -a, square(b), a**-2, a**1.5, 2**b, a**b, abs(a - 0.5), min(a, b), max(0.5, b),
        math.sqrt(a), np.sqrt(b), np.abs(-b), np.floor(9 * a), math.copysign(2, a - b),
        math.exp(a), np.expm1(a), np.log(a), math.log1p(a), math.log2(a), np.log10(a),
        math.sin(t), np.cos(t), math.tan(a), np.sinh(a), math.cosh(a), np.tanh(a),
        math.asin(a), np.arccos(a), np.arctan(a), math.atan2(a, b), np.hypot(a, 2),
    )
    # fmt: on
    for i, result in enumerate(results):
        out[i] = result
    out[32] = 7


def test_each_lane_computes_as_a_double():
    t, *y = np.random.default_rng(0).uniform(0.2, 0.9, (3, 8))
    expected = np.empty((33, 8))
    for lane in range(8):
        operations(t[lane], np.array(y)[:, lane], expected[:, lane])
    status, results = call(hbvm.jit.rhs(operations), t, y, 33)
    assert status == 0
    np.testing.assert_allclose(results, expected, rtol=1e-14)


def test_a_run_with_parameters_and_invariants():
    @hbvm.jit.rhs
    def spring(t, q, a, parameters):
        a[0] = -parameters[0] * q[0]
        if parameters[0] < 0:
            raise ValueError

    @hbvm.jit.gradients
    def gradients(y, grad):
        grad[0], grad[1] = y[0], y[1]

    def run(**options):
        return hbvm.solve(spring, (0, 9), [1, 0], second_order=True, **options)

    result = run(user_data=np.ones(1), invariants=hbvm.Invariants(gradients=gradients, count=1))
    assert_near(result.y, oscillator_exact(result.t))
    assert result.counters.gradient_points > 0
    assert "RHS_FAILED" in run().message and "RHS_FAILED" in run(user_data=-np.ones(1)).message
    for kind in (int, np.float32):
        with pytest.raises(TypeError, match="reads it as float64"):
            run(user_data=np.ones(2, kind))


def test_what_cannot_be_vectorised_is_refused():
    with pytest.raises(TypeError, match=r"\(t, y, ydot\)"):
        hbvm.jit.rhs(lambda t, y: None)

    def branches(t, y, ydot):
        ydot[0] = 1 if y[0] > 0 else -1

    with pytest.raises(numba.TypingError, match="Lanes"):
        hbvm.jit.rhs(branches)
