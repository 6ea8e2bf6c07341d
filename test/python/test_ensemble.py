"""hbvm.solve_ensemble, mostly on oscillators of different frequencies."""

import ctypes
import signal
import sys
import threading

import numba
import numpy as np
import pytest
from problems import assert_near, event

import hbvm

RATES = np.linspace(0.5, 3, 11)


def spring(t, q, rate):
    return -rate * rate * q


@numba.cfunc(hbvm.signatures.RHS.numba.replace("voidptr", "CPointer(float64)"))
def compiled_spring(t, q, a, rate):
    a[0] = -rate[0] * rate[0] * q[0]
    return 0


def springs(fun, end, rates=RATES, **options):
    return hbvm.solve_ensemble(
        fun, (0, end), [1, 0], parameters=rates, second_order=True, **options
    )


@pytest.mark.parametrize("threads", [None, 1, 3])
@pytest.mark.parametrize("fun", [spring, compiled_spring], ids=["python", "compiled"])
def test_each_member_is_a_run_on_its_own(fun, threads):
    times = [0, 2, 7]
    result = springs(fun, 9, t_eval=times, threads=threads)
    assert_near(result.y[:, 0], np.cos(np.outer(RATES, times)))
    assert_near(result.y_final[:, 1], -RATES * np.sin(9 * RATES))
    assert list(result.t) == times and set(result.t_final) == {9} and set(result.status) == {0}
    for i, rate in enumerate(RATES):
        own = dict(args=[rate]) if fun is spring else dict(user_data=np.array([rate]))
        alone = hbvm.solve(fun, (0, 9), [1, 0], t_eval=times, second_order=True, **own)
        assert np.array_equal(result.y[i], alone.y) and result.nfev[i] == alone.nfev


def test_no_python_runs_for_a_compiled_member():
    calls = []
    threading.setprofile(lambda frame, kind, _: calls.append(kind))
    try:
        result = springs(compiled_spring, 1, np.arange(1000))
    finally:
        threading.setprofile(None)
    assert 0 < len(calls) < 200
    assert_near(result.y[:, 0, 0], np.cos(np.arange(1000)), 1e-10)


def test_events():
    events = [
        event(lambda t, y, rate: y[0], terminal=2),
        event(lambda t, y, rate: y[1], direction=1),
        lambda t, y, rate: 1,
    ]
    result = springs(compiled_spring, 4, [1, 2, 0.1, 4], events=events, threads=2)
    assert list(result.status) == [0, 1, 0, 1]
    assert_near(result.t_final, [4, 0.75 * np.pi, 4, 0.375 * np.pi])
    assert list(np.isnan(result.y[:, 0, 0])) == [False, True, False, True]
    assert [list(own) for own in result.event_members] == [[0, 1, 1, 3, 3], [0, 1, 3], []]
    assert_near(result.t_events[0], np.pi * np.array([1 / 2, 1 / 4, 3 / 4, 1 / 8, 3 / 8]))
    assert_near(result.y_events[1], [[-1, 0]] * 3)


def test_a_member_that_fails_leaves_the_others():
    starts = np.array([0.25, 1, -1, 4])
    result = hbvm.solve_ensemble(lambda t, y: y**2, (0, 2), starts[:, None], t_eval=[0.5, 2])
    assert list(result.success) == [True, False, True, False] and list(result.errors) == [1, 3]
    assert "HBVM_" in result.errors[1] and result.status[1] == -1
    assert_near(result.t_final, [2, 1, 2, 0.25], 1e-6)
    expected = [[2 / 7, 0.5], [2, np.nan], [-2 / 3, -1 / 3], [np.nan, np.nan]]
    np.testing.assert_allclose(result.y[:, 0], expected, rtol=1e-11)

    limited = springs(compiled_spring, 50, [0.01, 10], max_steps=30)
    assert list(limited.status) == [0, -1] and "max_steps" in limited.errors[1]


def test_complex_states_rows_args_and_invariants():
    def fun(t, z, a, b, unit):
        return unit * np.array([a * z[0], b * z[1]])

    norm = hbvm.Invariants(
        values=lambda z, *_: abs(z[0]) ** 2, gradients=lambda z, *_: [2 * z[0], 0]
    )
    rows, starts = np.array([[1, 2], [3, 4]]).T, [[1j, 1], [2, 1]]
    result = hbvm.solve_ensemble(fun, (0, 1), starts, parameters=rows, args=[1j], invariants=norm)
    assert_near(result.y_final, starts * np.exp(1j * rows))
    assert_near(result.invariant_drift, np.zeros((2, 1)), 1e-14)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_ends_all_and_names_its_member(threads):
    @hbvm.signatures.RHS.ctypes
    def through_ctypes(t, q, a, row):
        a[0] = 1 / (ctypes.c_double.from_address(row).value - 2)
        return 0

    for fun in (through_ctypes, lambda t, q, rate: 1 / (rate - 2)):
        with pytest.raises(ZeroDivisionError) as caught:
            springs(fun, 1, [0, 1, 2, 3], threads=threads)
        assert sys.version_info < (3, 11) or "member 2" in caught.value.__notes__[0]


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_the_finished_members(threads):
    def progress(finished, members):
        if finished == 3:
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.warns(RuntimeWarning, match="3 of 6"):
            rates = [1e-14, 2e-14, 3e-14, 1, 1, 1]
            result = springs(compiled_spring, 1e14, rates, threads=threads, progress=progress)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert list(result.status) == [0, 0, 0, -2, -2, -2] and not result.errors
    assert_near(result.y_final[:3, 0], np.cos([1, 2, 3]))
    assert np.isnan(result.y_final[3:]).all()


def test_the_bar(capsys):
    springs(compiled_spring, 1, progress=True)
    assert capsys.readouterr().err.endswith("#] 11/11\n")


@pytest.mark.parametrize(
    "change, message",
    [
        (dict(parameters=None), r"y0 must have shape \(members, n\)"),
        (dict(y0=np.ones((3, 2))), r"has shape \(2,\), and y0 has shape \(3, 2\)"),
        (dict(parameters=3), "a row for each member"),
        (dict(parameters=[]), "at least one member"),
        (dict(y0=[[1, 0], [0, np.nan]]), r"y0\[1, 1\] is nan"),
        (dict(user_data=np.ones(1)), "together with user_data"),
        (dict(threads=-1), "number of threads"),
        (dict(linear_solver=(print, print), iteration="newton"), "Newton"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = dict(y0=[1, 0], parameters=[1, 2], second_order=True) | change
    with pytest.raises(ValueError, match=message):
        hbvm.solve_ensemble(spring, (0, 1), **arguments)
