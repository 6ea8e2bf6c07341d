"""What is accepted as an array, and what bad input is told."""

from fractions import Fraction

import numpy as np
import pytest
from problems import assert_near, event, oscillator, oscillator_exact, oscillator_solver

import hbvm

FORMS = {
    "list": list,
    "tuple": tuple,
    "integers": lambda x: np.array(x, np.int8),
    "single": lambda x: np.array(x, np.float32),
    "strided": lambda x: np.repeat(np.array(x, float), 3)[::3],
    "reversed": lambda x: np.array(x[::-1], float)[::-1],
    "big-endian": lambda x: np.array(x, ">f8"),
    "read-only": lambda x: np.frombuffer(np.array(x, float).tobytes()),
    "unaligned": lambda x: np.frombuffer(b"." + np.array(x, float).tobytes(), offset=1),
    "fractions": lambda x: [Fraction(entry) for entry in x],
}


@pytest.mark.parametrize("name", FORMS)
def test_forms_of_arrays(name):
    form = FORMS[name]
    y0 = form([1, 0])
    result = hbvm.solve(
        lambda t, y: form([2, -3]), form([0, 4]), y0, t_eval=form([1, 2]), atol=form([1, 1])
    )
    assert_near(result.y, [[3, 5], [-3, -6]])
    assert list(y0) == [1, 0]


def test_axes_of_length_one_do_not_matter():
    result = hbvm.solve(lambda t, y: [[y[1]], [-y[0]]], (0, 1), [1, 0])
    assert_near(result.y[:, -1], oscillator_exact(1))
    assert_near(hbvm.solve(lambda t, y: 2, (0, 1), [0]).y[:, -1], [2])


STIFF = dict(iteration="blended")
BAD = [
    (dict(y0=[[1, 0]]), ValueError, r"y0 must be 1-dimensional, but has shape \(1, 2\)"),
    (dict(y0=[1, None]), TypeError, "y0 must hold real numbers"),
    (dict(y0=["1", "0"]), TypeError, "y0 must hold real numbers"),
    (dict(y0=[1, [0, 0]]), ValueError, "y0 is not a regular array"),
    (dict(y0=[1, np.inf]), ValueError, r"must be finite. y0\[1\] is inf"),
    (dict(y0=[1, 0, 0], second_order=True), ValueError, "n = 3 is odd"),
    (dict(t_span=(0, 1, 2)), ValueError, r"t_span must have shape \(2,\)"),
    (dict(t_span=(0, np.nan)), ValueError, "NaN"),
    (dict(t_eval=[0.5, 2]), ValueError, "within t_span"),
    (dict(t_eval=[np.nan]), ValueError, "within t_span"),
    (dict(t_eval=[0.5, 0.2]), ValueError, "sorted"),
    (dict(fun=None), TypeError, "fun must be callable"),
    (dict(fun=lambda t, y: None), TypeError, "fun returned None"),
    (dict(fun=lambda t, y: 1.0), ValueError, r"fun returned shape \(\), but must return \(2,\)"),
    (dict(fun=lambda t, y: [1.0] * 3), ValueError, r"fun returned shape \(3,\)"),
    (dict(fun=lambda t, y: 1j * y), TypeError, "fun returned is complex"),
    (dict(fun=lambda t, y: y[:1], vectorized=True), ValueError, "fun returned shape"),
    (dict(args=3), TypeError, r"args=\(3,\)"),
    (dict(events=lambda t, y: y), ValueError, r"event function returned shape \(2,\)"),
    (dict(events=[3]), TypeError, "must be callable"),
    (dict(events=event(lambda t, y: t, terminal=1.5)), ValueError, "terminal"),
    (dict(jac=np.eye(3), **STIFF), ValueError, r"jac returned shape \(3, 3\), but .* \(2, 2\)"),
    (dict(jac=np.eye(2), lband=1, uband=1, **STIFF), ValueError, r"must return \(3, 2\)"),
    (dict(jac_sparsity=np.eye(3)), ValueError, r"pattern must have shape \(2, 2\)"),
    (dict(invariants=lambda y: y @ y), TypeError, "hbvm.Invariants"),
    (dict(invariants=hbvm.Invariants(gradients=sum)), ValueError, r"must return \(1, 2\)"),
    (dict(invariants=hbvm.Invariants(gradients=abs, r=2), k=4, s=4), ValueError, "BAD_INPUT"),
    (dict(invariants=hbvm.Invariants(values=sum)), TypeError, "use held_invariants"),
    (dict(held_invariants=hbvm.Invariants(gradients=abs)), TypeError, "values must be callable"),
    (dict(held_invariants=hbvm.Invariants(values=sum, r=8)), ValueError, "neither r nor"),
    (dict(held_invariants=sum, invariants=sum), ValueError, "together with held_invariants"),
    (dict(break_times=[np.nan]), ValueError, "finite"),
    (dict(rhs_cost=-1), ValueError, "cost of f"),
    (dict(atol=[1, 2, 3]), ValueError, r"atol must have shape \(2,\)"),
    (dict(rtol=-1), ValueError, "BAD_INPUT"),
    (dict(max_step=0), ValueError, "max_step must be positive"),
    (dict(fixed_step=0.1, rtol=1e-3), ValueError, "fixed_step cannot be given together with rtol"),
    (dict(t_span=(5, 9), max_step=1e-20), ValueError, "less than the spacing"),
    (dict(k=2, s=3), ValueError, "BAD_INPUT"),
    (dict(s=3), ValueError, "k and s together"),
    (dict(nodes="radau"), ValueError, "'radau' is not one of 'gauss', "),
    (dict(method="RK45"), ValueError, "k and s"),
    (dict(rtoll=1), TypeError, "Unknown option 'rtoll'. The options are: .*rtol"),
    (dict(user_data=[1.0]), TypeError, "user_data must be"),
    (dict(user_data=3), TypeError, "not an address"),
    (dict(user_data=np.ones(4)[::2]), ValueError, "contiguous"),
]


@pytest.mark.parametrize("change, kind, message", BAD, ids=[row[2] for row in BAD])
def test_bad_input_is_named(change, kind, message):
    with pytest.raises(kind, match=message):
        hbvm.solve(**dict(fun=oscillator, t_span=(0, 1), y0=[1, 0]) | change)


def test_a_refused_call_changes_nothing():
    solver = oscillator_solver()
    for call in (
        lambda: solver.init(0, [1, 2, 3]),
        lambda: solver.check_derivatives(0, [1]),
        lambda: solver.set_band_jacobian(5, 5, print),
        lambda: solver.set_events(print, count=-1),
        lambda: solver.evolve(np.nan),
        lambda: solver.evolve_grid([[1, 2]]),
    ):
        with pytest.raises(ValueError):
            call()
    assert_near(solver.evolve(2).y, oscillator_exact(2))
