"""The C and Fortran that hbvm.mechanics writes compile without a warning, and agree with Python."""

import subprocess
from typing import NamedTuple

import mechanical_systems as systems
import numpy as np
import pytest
import sympy as sp
from mechanical_systems import t, vx, vy, x, y
from problems import KEPLER_START, ROOT, assert_near

from hbvm.mechanics import Event, Hamiltonian, Lagrangian, System

# The library as the wheel's build leaves it.
LIBRARIES = [ROOT / "build/python/src/libhbvm.a", *"-fopenmp -lklu -lopenblas -lstdc++ -lm".split()]
WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
END = 2


class Case(NamedTuple):
    system: System
    start: list[float]
    parameters: tuple[float, ...] = ()
    events: tuple[Event, ...] = ()


def awkward_names():
    """Keywords, macros, Greek, LaTeX, and names that differ only in case."""
    q = sp.symbols(["θ", "X", "x", "lane"])
    p = sp.symbols([r"\dot{\theta}", "int", "w1", "M_PI"])
    constants = sp.symbols(["sin", "d_x", "2", "a_rather_long_name_" * 5, "HBVM_LANES", "NAN"])
    energy = sum(a**2 + c * b**2 for a, b, c in zip(q, p, constants, strict=False))
    energy += constants[4] * sp.sin(q[0] * t) + constants[5] * p[0] * q[3]
    return Hamiltonian(energy, q, p, dict.fromkeys(constants, -1e-5))


@pytest.fixture(scope="module")
def cases():
    indefinite = Lagrangian(x * vx**2 / 2 + vx * vy - x * y, [x, y], [vx, vy])
    crossings = (Event(y - 0.3, direction=-1), Event(x + 1.2))
    return {
        "kepler": Case(systems.kepler(invariants=x * systems.py - y * systems.px), KEPLER_START),
        "events": Case(systems.kepler(), KEPLER_START, (1.01,), crossings),
        "heavy": Case(systems.heavy_kepler(3), [0.4, 0, 0, 4], (2,)),
        "charge": Case(systems.charge(), [1, 0, 0.1, 0.5]),
        "pendulum": Case(systems.pendulum(), [0.6, -0.8, 0.8, 0.6], (5, 7)),
        "chain": Case(systems.chain_in_angles(3), [1, 2, 3, 0, 0, 0]),
        "indefinite": Case(indefinite, [-1, 0, 1, 0]),
        "functions": Case(systems.every_function(), [0.3, 0.6, 0.01, 0.02]),
        "names": Case(awkward_names(), [1, 2, 3, 4, 5, 6, 7, 8]),
        "kicked": Case(systems.kicked(), [0, 0], (0.75,)),
        "free": Case(Hamiltonian(systems.px**2 / 2, x, systems.px), [0, 1]),
    }


def check(output, cases):
    """Each line is t, y and the energy where the run of one case returned."""
    rows = [np.array(line.split(), float) for line in output.splitlines()]
    for row, case in zip(rows, cases.values(), strict=True):
        values = dict(zip(case.system.parameters, case.parameters, strict=False))
        solver = case.system.solver(0, case.start, parameters=values, events=case.events)
        time, state, _ = solver.evolve(END)
        assert (time < END) == bool(case.events)
        assert_near(row, [time, *state, case.system.energy(state, time, values)])


def run(folder, *command):
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return result.stdout


def numbers(values):
    return ", ".join(f"{value:.17e}" for value in values)


C_MAIN = """
#include <stdio.h>
#include <stdlib.h>

static void run(int n, double *y, double *parameters, int (*install)(hbvm_solver *, double *),
                hbvm_events_fn energy) {
    hbvm_solver *solver;
    double t, value;
    if (hbvm_create(n, &solver) || install(solver, parameters) || hbvm_init(solver, 0, y) ||
        hbvm_evolve(solver, END, &t, y) < 0 || hbvm_check_derivatives(solver, t, y) ||
        energy(t, y, &value, parameters)) {
        fputs(hbvm_last_error(solver), stderr);
        exit(1);
    }
    printf("%.17g", t);
    for (int i = 0; i < n; ++i)
        printf(" %.17g", y[i]);
    printf(" %.17g\\n", value);
    hbvm_free(&solver);
}

int main(void) {
"""


def test_c(cases, tmp_path):
    text = "".join(case.system.to_c(name, events=case.events) for name, case in cases.items())
    assert max(map(len, text.splitlines())) <= 100
    text += C_MAIN
    for name, case in cases.items():
        parameters = f"(double[]){{{numbers(case.parameters)}}}" if case.parameters else "NULL"
        text += f"run({len(case.start)}, (double[]){{{numbers(case.start)}}}, {parameters}, "
        text += f"{name}_install, {name}_energy);\n"
    (tmp_path / "all.c").write_text(text + "}\n")
    flags = ["-std=c99", *WARNINGS, f"-DEND={END}", f"-I{ROOT / 'include'}"]
    run(tmp_path, "cc", *flags, "all.c", *LIBRARIES)
    check(run(tmp_path, "./a.out"), cases)


FORTRAN_BLOCK = """
    block
        use {name}
        real(c_double) :: t, y({n}), energy(1)
        real(c_double), target :: parameters({count})
        y = [{start}]
        parameters = [real(c_double) :: {parameters}]
        if (hbvm_create({n}, solver) /= 0) error stop 1
        if ({name}_install(solver, too_many) /= HBVM_BAD_INPUT) error stop 2
        if ({name}_install(solver{argument}) /= 0) error stop 3
        if (hbvm_init(solver, 0d0, y) /= 0) error stop 4
        if (hbvm_evolve(solver, {end}d0, t, y) < 0) error stop hbvm_last_error(solver)
        if (hbvm_check_derivatives(solver, t, y) /= 0) error stop hbvm_last_error(solver)
        if ({name}_energy(t, y, energy, {data}) /= 0) error stop 5
        print '(*(es26.17e3))', t, y, energy
        call hbvm_free(solver)
    end block
"""


def test_fortran(cases, tmp_path):
    text = "".join(case.system.to_fortran(name, events=case.events) for name, case in cases.items())
    assert max(map(len, text.splitlines())) <= 100
    text += "program main\nuse, intrinsic :: iso_c_binding\nuse hbvm\nimplicit none\n"
    text += "type(hbvm_solver) :: solver\nreal(c_double), target :: too_many(9) = 0\n"
    for name, case in cases.items():
        text += FORTRAN_BLOCK.format(
            name=name,
            n=len(case.start),
            count=len(case.parameters),
            start=numbers(case.start).replace("e", "d").replace(",", ", &\n"),
            parameters=numbers(case.parameters).replace("e", "d"),
            argument=", parameters" if case.parameters else "",
            data="c_loc(parameters)" if case.parameters else "c_null_ptr",
            end=END,
        )
    (tmp_path / "all.f90").write_text(text + "end program\n")
    run(tmp_path, "gfortran", "-c", ROOT / "interfaces/fortran/hbvm.f90")
    flags = ["-std=f2018", "-fcheck=bounds", *WARNINGS, "-Wno-unused-dummy-argument"]
    run(tmp_path, "gfortran", *flags, "all.f90", "hbvm.o", *LIBRARIES)
    check(run(tmp_path, "./a.out"), cases)
