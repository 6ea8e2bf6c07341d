"""hbvm.solve and method=hbvm.HBVM, given the same arguments as SciPy's own DOP853."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
from problems import (
    KEPLER_START,
    assert_near,
    event,
    kepler,
    kepler_energy,
    kepler_exact,
    oscillator,
    oscillator_exact,
)
from scipy.integrate import solve_ivp

import hbvm

reference = partial(solve_ivp, method="DOP853", rtol=1e-13, atol=1e-13)


@pytest.fixture(params=[hbvm.solve, partial(solve_ivp, method=hbvm.HBVM)], ids=["solve", "method"])
def solve(request):
    return request.param


def assert_same(ours, theirs):
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert_near(ours.t, theirs.t, 1e-10)
    assert_near(ours.y, theirs.y, 1e-10)
    for field in ("t_events", "y_events"):
        assert (ours[field] is None) == (theirs[field] is None)
        for a, b in zip(ours[field] or [], theirs[field] or [], strict=True):
            assert_near(a, b.reshape(-1, *a.shape[1:]), 1e-10)


def test_every_field_of_scipy_is_there():
    ours, theirs = (f(oscillator, (0, 1), [1, 0]) for f in (hbvm.solve, reference))
    for field, value in theirs.items():
        assert type(ours[field]) is type(value), field


@pytest.mark.parametrize("end", [20, -20])
def test_the_mesh_is_reported(solve, end):
    times = []
    result = solve(lambda t, y: times.append(t) or oscillator(t, y), (0, end), [1, 0])
    assert result.status == 0 and result.t[0] == 0 and result.t[-1] == end
    assert len(result.t) > 3 and np.all(np.diff(result.t) * end > 0)
    assert_near(result.y, oscillator_exact(result.t))
    assert result.nfev == len(times) and all(0 <= t / end <= 1 for t in times)


@pytest.mark.parametrize("end", [7, -7])
@pytest.mark.parametrize("fractions", [[0, 0.5, 1], [0.3], [1], np.linspace(0, 0.9, 2500)], ids=len)
def test_t_eval(solve, end, fractions):
    arguments = dict(t_span=(0, end), y0=[1, 0], t_eval=np.multiply(fractions, end))
    assert_same(solve(oscillator, **arguments), reference(oscillator, **arguments))


def test_outputs_conserve_and_leave_the_mesh_alone():
    times = np.linspace(0, 20, 57)
    result = hbvm.solve(kepler, (0, 20), KEPLER_START, t_eval=times)
    assert_near(kepler_energy(result.y), np.full(57, -0.5), 2e-14)
    assert np.array_equal(result.y[:, -1], hbvm.solve(kepler, (0, 20), KEPLER_START).y[:, -1])


@pytest.mark.parametrize("end", [10, -10])
@pytest.mark.parametrize("direction", [-1, 0, 0.5])
@pytest.mark.parametrize("terminal", [False, True, 2])
def test_events(solve, end, direction, terminal):
    events = [
        event(lambda t, y, w: y[0] - 0.1 * w, direction=direction, terminal=terminal),
        lambda t, y, w: y[1] - 0.2,
        lambda t, y, w: 1,
    ]
    arguments = dict(events=events, args=(2,), t_eval=np.linspace(0, end, 30), max_step=0.5)
    ours, theirs = (
        f(lambda t, y, w: [w * y[1], -w * y[0]], (0, end), [1, 0], **arguments)
        for f in (solve, reference)
    )
    assert_same(ours, theirs)


@pytest.mark.parametrize("end", [100, -100])
@pytest.mark.parametrize(
    "options", [{}, dict(rtol=1e-9), dict(k=16, s=16, fixed_step=10, iteration="newton")], ids=str
)
def test_long_steps_hide_no_event(solve, end, options):
    events = [lambda t, y, w: y[0], event(lambda t, y, w: y[0] - w, direction=1)]
    fun = lambda t, y, w: oscillator(t, y)  # noqa: E731
    result = solve(fun, (0, end), [1, 0], events=events, args=[0.99], **options)
    assert_near(np.abs(result.t_events[0]), np.pi * (np.arange(32) + 0.5), 1e-7)
    assert_near(
        np.abs(result.t_events[1]), 2 * np.pi * np.arange(1, 17)[:15] - np.arccos(0.99), 1e-6
    )
    assert_near(result.y, oscillator_exact(result.t), 1e-7)
    assert_near(np.hypot(*result.y), np.ones_like(result.t), 1e-13)


def test_pieces_cost_scipy_no_calls():
    def calls(**options):
        return solve_ivp(oscillator, (0, 100), [1, 0], method=hbvm.HBVM, **options).nfev

    assert calls() == hbvm.solve(oscillator, (0, 100), [1, 0]).nfev
    assert calls(events=lambda t, y: y[0] + 2) == calls()
    assert calls(events=lambda t, y: y[0], dense_output=True) == calls(dense_output=True)


def test_scipy_keeps_its_own_rules_for_events():
    class Derived(hbvm.HBVM):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, k=16, s=16, fixed_step=10, **options)

    events = [lambda t, y: y[1], lambda t, y: math.nan if t < 5 else 1]
    result = solve_ivp(oscillator, (0, 10), [1, 0], method=Derived, events=events)
    assert_near(result.t_events[0], np.pi * np.arange(4))
    assert result.success and result.t_events[1].size == 0


def test_a_close_approach(solve):
    near = lambda t, y: math.hypot(y[0] - 60, y[1]) - 0.1  # noqa: E731
    result = solve(lambda t, y: [1, 0], (0, 100), [0, 0], events=near)
    assert_near(result.t_events[0], [59.9, 60.1])


def test_scipy_goes_on_where_the_search_cannot():
    options = dict(events=lambda t, y: math.sin(1e9 * t), fixed_step=1, method=hbvm.HBVM)
    with pytest.warns(UserWarning, match="only at the ends of steps"):
        result = solve_ivp(oscillator, (1, 3), [1, 0], **options)
    assert_near(result.y[:, -1], oscillator_exact(2))


def test_an_endless_span_ends_at_a_terminal_event(solve):
    ground = event(lambda t, y: y[0], terminal=True)
    result = solve(lambda t, y: [y[1], -2], (0, np.inf), [9, 0], events=ground, dense_output=True)
    assert result.status == 1 and result.t[-1] == result.t_events[0][0]
    assert_near(result.t_events[0], [3])
    assert_near(result.y[:, -1], [0, -6])
    assert_near(result.sol(2), [5, -4])


def test_events_within_one_step_and_at_outputs():
    cubic = dict(fun=lambda t, y: 3 * t**2 - 12 * t + 11, t_span=(0, 4), y0=[-6])
    result = hbvm.solve(**cubic, events=lambda t, y: y[0], k=3, s=3, fixed_step=4)
    assert_near(result.t_events[0], [1, 2, 3])
    assert list(result.t) == [0, 4]

    for time, count in ((2, 3), (4, 5)):
        clock = event(lambda t, y, time=time: t - time, terminal=True)
        result = hbvm.solve(**cubic, events=clock, t_eval=range(5), fixed_step=0.5)
        assert result.status == 1 and list(result.t) == list(range(count))
        assert len(result.t_events[0]) == 1


@pytest.mark.parametrize("end", [15, -15])
@pytest.mark.parametrize(
    "options, error",
    [({}, 1e-10), (dict(rtol=1e-7, atol=1e-7, k=6, s=3), 1e-3), (dict(t_eval=[0]), 1e-10)],
)
def test_dense_output_is_as_accurate_as_the_mesh(solve, end, options, error):
    sol = solve(kepler, (0, end), KEPLER_START, dense_output=True, **options).sol
    at_mesh = np.abs(sol(sol.ts) - kepler_exact(sol.ts)).max()
    times = np.random.default_rng(1).uniform(sol.t_min, sol.t_max, 500)
    assert at_mesh < error
    assert_near(sol(times), kepler_exact(times), max(5 * at_mesh, 1e-12))
    assert sol(end / 2).shape == (4,) and (sol.t_min, sol.t_max) == tuple(sorted((0, end)))


def test_dense_output_is_data_that_passes_through_the_mesh():
    results = [
        hbvm.solve(lambda t, y: -rate * y, (0, 1), [1], dense_output=True)  # noqa: B023
        for rate in (1, 2)
    ]
    first = pickle.loads(pickle.dumps(results[0]))
    assert_near(first.sol(0.5), [math.exp(-0.5)])
    assert np.array_equal(first.sol(first.t), first.y) and first.sol([]).shape == (1, 0)
    with pytest.raises(ValueError, match="finite"):
        first.sol(np.nan)


def test_dense_output_reaches_a_little_past_the_span(solve):
    times = np.array([-1e-3, 0, 5, 5 + 1e-3])
    sol = solve(oscillator, (0, 5), [1, 0], dense_output=True).sol
    assert_near(sol(times), oscillator_exact(times))
    sol = solve(lambda t, y: [y[1], -2], (0, 1), [0, 1], dense_output=True, max_step=0.01).sol
    assert_near(sol(3), [-6, -5], 1e-8)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-8, 1e-13])
def test_dense_output_conserves_at_any_tolerance(solve, tolerance):
    options = dict(rtol=tolerance, atol=tolerance)
    result = solve(kepler, (0, 13), KEPLER_START, dense_output=True, **options)
    assert_near(kepler_energy(result.sol(np.linspace(0, 13, 999))), np.full(999, -0.5), 3e-14)
    assert result.nfev < 3 * solve(kepler, (0, 13), KEPLER_START, **options).nfev


@pytest.mark.parametrize("options", [dict(rtol=1e-6, atol=1e-6), dict(k=3, s=3, fixed_step=0.2)])
def test_dense_output_holds_what_is_held(solve, options):
    options = options | dict(held_invariants=kepler_energy, dense_output=True)
    sol = solve(kepler, (0, 7), KEPLER_START, **options).sol
    assert_near(kepler_energy(sol(np.linspace(0, 7, 999))), np.full(999, -0.5), 3e-14)


def test_dense_output_of_hard_problems(solve):
    times = np.linspace(0, 3, 61)
    sawtooth = solve(lambda t, y: t % 1, (0, 3), [0], dense_output=True, rtol=1e-9, atol=1e-9)
    assert_near(sawtooth.sol(times)[0], (times // 1 + (times % 1) ** 2) / 2, 1e-6)

    def stiff(t, y):
        return -1e6 * (y - np.cos(t)) - np.sin(t)

    result = solve(stiff, (0, 3), [1], dense_output=True, rtol=1e-9, atol=1e-9, max_steps=500)
    assert result.success, result.message
    assert_near(result.sol(times)[0], np.cos(times), 1e-7)

    late = solve(oscillator, (1.7e9, 1.7e9 + 3), [1, 0], dense_output=True, fixed_step=0.5)
    assert_near(late.sol(1.7e9 + times), oscillator_exact(1.7e9 + times - 1.7e9))


@pytest.mark.parametrize(
    "forcing, width",
    [(np.cos, 8), (math.cos, 1), (lambda t: np.cos(np.ravel(t)[0]), 1)],
    ids=["takes arrays", "raises", "goes wrong silently"],
)
def test_vectorized_functions_written_for_scipy(solve, forcing, width):
    shapes = []

    def fun(t, y, damping):
        shapes.append(y.shape)
        return np.vstack((y[1], forcing(t) - damping * y[1]))

    arguments = dict(t_span=(0, 5), y0=[1, 0], args=[0.3], t_eval=[2, 5], vectorized=True)
    theirs = reference(fun, **arguments)
    assert_same(solve(fun, **arguments), theirs)
    assert shapes[-1] == (2, width)


def test_step_sizes_and_tolerances(solve):
    result = solve(oscillator, (0, 3), [1, 0], first_step=0.01, max_step=0.25)
    assert result.t[1] == 0.01 and np.diff(result.t).max() < 0.25 + 1e-15

    def run(**tolerances):
        return solve(kepler, (0, 6), KEPLER_START, k=6, s=3, **tolerances)

    loose, tight = run(rtol=1e-5, atol=1e-5), run(rtol=[1, 1, 1, 1e-9], atol=[1e-9] * 4)
    errors = [np.abs(result.y[:, -1] - kepler_exact(6.0)).max() for result in (loose, tight)]
    assert errors[1] < 1e-6 and errors[1] < errors[0] / 100 and loose.nfev < tight.nfev
    assert np.array_equal(run(atol=0).y, run(max_step=np.inf, first_step=None, jac=None).y)


def test_a_failure_keeps_what_was_done(solve):
    result = solve(lambda t, y: y**2, (0, 2), [1], t_eval=[0.5, 0.75, 1.5])
    assert (result.status, result.success) == (-1, False) and "HBVM_" in result.message
    assert_near(result.y, [[2, 4]])


def test_dense_output_that_cannot_be_made_loses_nothing(solve):
    def only_at_midpoints(t, y):
        return 1 if t % 0.5 == 0 else np.nan

    with pytest.warns(RuntimeWarning, match="half the order"):
        result = solve(only_at_midpoints, (0, 2), [0], dense_output=True, k=1, s=1, fixed_step=1)
    assert result.success
    assert_near(result.sol(1.25), [1.25])


def test_max_steps_counts_the_whole_run(solve):
    result = solve(
        oscillator, (0, 100), [1, 0], events=lambda t, y: y[0], fixed_step=1, max_steps=10
    )
    assert result.status == -1 and 10 <= result.t[-1] <= 11
    assert "max_steps" in result.message and "hbvm_set" not in result.message


def test_max_steps_holds_with_an_event_in_every_step(solve):
    result = solve(
        oscillator, (0, 400), [1, 0], events=lambda t, y: y[0], fixed_step=4, max_steps=10
    )
    assert result.status == -1 and 40 <= result.t[-1] <= 44


def test_an_empty_span(solve):
    result = solve(oscillator, (2, 2), [1, 0], dense_output=True)
    assert result.status == 0 and result.t[-1] == 2
    assert list(result.y[:, -1]) == list(result.sol(2)) == list(result.sol(3)) == [1, 0]


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_second_order_form(solve, vectorized):
    times = np.linspace(0, 9, 20)
    result = solve(
        lambda t, q: -q, (0, 9), [1, 0], t_eval=times, second_order=True, vectorized=vectorized
    )
    assert_near(result.y, oscillator_exact(times))


def test_scipy_warns_of_options_that_do_nothing():
    with pytest.warns(UserWarning, match="colour"):
        assert solve_ivp(oscillator, (0, 1), [1, 0], method=hbvm.HBVM, colour=1).success


def test_no_unknowns(solve):
    result = solve(lambda t, y: y, (0, 10), [], dense_output=True)
    assert result.success and list(result.t) == [0, 10] and result.y.shape == (0, 2)


def test_an_event_before_every_output(solve):
    stop = event(lambda t, y: t - 1, terminal=True)
    arguments = dict(t_span=(0, 3), y0=[1, 0], t_eval=[2], events=stop)
    ours, theirs = solve(oscillator, **arguments), reference(oscillator, **arguments)
    assert ours.message == theirs.message and not ours.t and not ours.y


def test_one_tiny_rtol_gets_a_warning(solve):
    with pytest.warns(UserWarning, match="At least one element"):
        assert solve(oscillator, (0, 1), [1, 0], rtol=[1e-3, 1e-17]).success


def test_scipy_is_told_of_impossible_steps():
    with pytest.raises(ValueError, match="first_step"):
        hbvm.HBVM(oscillator, 0, [1, 0], 1, first_step=2)
    result = solve_ivp(oscillator, (5, 9), [1, 0], method=hbvm.HBVM, max_step=1e-20)
    assert result.status == -1 and "step size is less" in result.message
