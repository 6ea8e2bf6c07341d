"""A Solver that is pickled or copied goes on with the same bits."""

import copy
import ctypes
import pickle
import subprocess
import sys

import numpy as np
import pytest
from problems import KEPLER_START, assert_near, gravity, kepler, kepler_energy, oscillator_solver

import hbvm

DUPLICATE = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda solver: pickle.loads(pickle.dumps(solver)),
}


@pytest.fixture(params=DUPLICATE)
def duplicate(request):
    return DUPLICATE[request.param]


def gradient(y):
    return [*-gravity(0, y[:2]), y[2], y[3]]


def height(t, y):
    return y[1]


def decay(t, y, rates):
    return -rates[0] * y


@hbvm.signatures.RHS.ctypes
def compiled_decay(t, y, ydot, user_data):
    ydot[0] = -ctypes.c_double.from_address(user_data).value * y[0]
    return 0


def history(solver):
    points = [solver.evolve(14) for _ in range(3)]
    return [(t, y.tobytes(), status) for t, y, status in points], solver.counters.steps


@pytest.mark.parametrize(
    "options",
    [
        {},
        dict(rtol=1e-8, atol=[1e-9] * 4, kernels="baseline", max_step=0.7),
        dict(k=4, s=2, fixed_step=0.1, iteration="newton", jac_sparsity=np.ones((4, 4))),
        dict(
            k=3,
            s=3,
            rtol=1e-6,
            invariants=hbvm.Invariants(gradients=gradient, values=kepler_energy),
        ),
    ],
    ids=["defaults", "tolerances", "sparse", "invariants"],
)
def test_the_same_bits_from_inside_a_step(duplicate, options):
    solver = hbvm.Solver(kepler, 0, KEPLER_START, **options)
    solver.set_events(height)
    solver.set_event_direction(0, 1)
    solver.set_stop_time(13)
    solver.evolve(2.345)
    twin = duplicate(solver)
    assert (twin.t, twin.kernels) == (2.345, solver.kernels)
    expected = history(twin)
    assert [point[2].name for point in expected[0]] == ["EVENT", "EVENT", "STOP_TIME"]
    assert solver.t == 2.345 and history(solver) == expected


def test_later_changes_and_added_attributes_come_along(duplicate):
    solver = hbvm.Solver(kepler, 0, KEPLER_START)
    solver.set_acceleration(gravity)
    solver.set_max_steps(2)
    solver.label = "comet"
    twin = duplicate(solver)
    for each in (solver, twin):
        with pytest.raises(hbvm.Error, match="TOO_MUCH_WORK"):
            each.evolve(100)
    assert np.array_equal(twin.y, solver.y) and twin.label == "comet"


def test_only_a_shallow_copy_shares_the_parameters():
    rates = np.ones(1)
    for fun, data in (decay, dict(args=[rates])), (compiled_decay, dict(user_data=rates)):
        rates[0] = 1
        solver = hbvm.Solver(fun, 0, [1], **data)
        shallow, deep = copy.copy(solver), copy.deepcopy(solver)
        rates[0] = 2
        assert_near([shallow.evolve(1).y[0], deep.evolve(1).y[0]], np.exp([-2, -1]))


def test_a_jit_function_goes_to_another_process():
    @hbvm.jit.rhs
    def spring(t, q, a, stiffness):
        a[0] = -stiffness[0] * q[0]

    solver = hbvm.Solver(spring, 0, [1, 0], second_order=True, user_data=np.array([4.0]))
    solver.evolve(1)
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer).evolve(9).y[0].hex())"
    output = subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps(solver))
    assert float.fromhex(output.decode()) == solver.evolve(9).y[0]
    assert_near(solver.y[0], np.cos(18))


def test_addresses_are_not_pickled():
    rates = np.ones(1)
    with pytest.raises(TypeError, match="save_checkpoint"):
        pickle.dumps(hbvm.Solver(compiled_decay, 0, [1], user_data=rates))
    with pytest.raises(TypeError, match="address"):
        pickle.dumps(oscillator_solver(user_data=rates.ctypes.data))
