"""The installed package: it covers the C headers, and the examples and the manual run with it."""

import ast
import graphlib
import re
import runpy
import subprocess
import sys
from functools import reduce
from importlib import metadata
from pathlib import Path
from typing import get_args

import pytest
from problems import ROOT, assert_near, kepler_exact

import hbvm
from hbvm import _constants

HEADERS = "".join((ROOT / "include/hbvm" / name).read_text() for name in ("hbvm.h", "analysis.h"))

# Every other C function is the member of Solver or of analysis with its name, less "get_".
RENAMED = {
    "create": "Solver",
    "free": "Solver",
    "last_error": "Error",
    "status_name": "Status",
    "version": "__version__",
    "set_rhs_batch": "Solver.set_rhs",
    "set_acceleration_batch": "Solver.set_acceleration",
    "set_acceleration_qv_batch": "Solver.set_acceleration_qv",
    "set_invariants_batch": "Invariants.vectorized",
    "set_vector_tolerances": "Solver.set_tolerances",
    "clear_stop_time": "Solver.set_stop_time",
    "run_ensemble": "solve_ensemble",
    "set_tangents_batch": "Solver.set_tangents",
    "init_tangents": "Solver.tangents",
    "get_state": "Solver.y",
    "get_counter": "Solver.counters",
    "get_checkpoint_size": "Solver.save_checkpoint",
}


def test_every_c_function_has_a_python_name():
    functions = re.findall(r"^HBVM_API [\w *]+?hbvm_(\w+)\(", HEADERS, re.MULTILINE)
    assert len(functions) > 50
    for function in functions:
        owner = "analysis" if hasattr(hbvm.analysis, function) else "Solver"
        name = RENAMED.get(function, f"{owner}.{function.removeprefix('get_')}")
        assert reduce(getattr, name.split("."), hbvm) is not None


def test_every_callback_has_a_signature():
    for name, parameters in re.findall(r"typedef int \(\*hbvm_(\w+)_fn\)\((.*?)\);", HEADERS, re.S):
        if name == "member":  # solve_ensemble is the only one.
            continue
        types = {"double*": "CPointer(float64)", "double": "float64", "void*": "voidptr"}
        types |= {"int": "intc", "int64_t": "int64"}
        found = re.findall(r"(double|int64_t|int|void) (\*?)", parameters)
        expected = f"intc({', '.join(types[kind + star] for kind, star in found)})"
        assert getattr(hbvm.signatures, name.upper()).numba == expected


def test_constants_are_those_of_the_header():
    ours = {status.name: status.value for status in hbvm.Status}
    ours |= {name.upper(): value for value, name in enumerate(get_args(_constants.Smoothness))}
    for prefix, names in {
        "NODES": get_args(_constants.Nodes),
        "ITERATION": get_args(_constants.Iteration),
        "KERNELS": get_args(_constants.Kernels),
        "REDUCE": get_args(_constants.Reduction),
        "COUNTER": _constants.Counters._fields,
    }.items():
        ours |= {f"{prefix}_{name.upper()}": value for value, name in enumerate(names)}
    enums = re.findall(r"^ +HBVM_(\w+) = (-?\d+)", HEADERS, re.MULTILINE)
    assert ours == {name: int(value) for name, value in enums}
    for name in ("LANES", "MAX_S", "MAX_K"):
        assert f"#define HBVM_{name} {getattr(hbvm, name)} " in HEADERS


def test_the_wheel_is_typed_and_needs_only_numpy():
    assert metadata.version("hbvm") == hbvm.__version__
    assert Path(hbvm.__file__).with_name("py.typed").exists()
    program = (
        "import sys; sys.modules['scipy'] = sys.modules['numba'] = None; from hbvm import *;"
        "assert solve(lambda t, y: -y, (0, 1), [1], dense_output=True, jac=[[-1]]).success"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_modules_import_each_other_in_no_circle():
    imports = {}
    for path in Path(hbvm.__file__).parent.glob("*.py"):
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if getattr(n, "level", 0) == 1]
        imports[path.stem] = {node.module or alias.name for node in nodes for alias in node.names}
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("_options") < order.index("_solver")


def test_the_example_returns_to_its_start(capsys):
    runpy.run_path(ROOT / "examples/python/kepler.py")
    state = capsys.readouterr().out.splitlines()[0].removeprefix("state:").split()
    assert_near([float(x) for x in state], kepler_exact(0.0))


BLOCKS = [
    pytest.param(code, id=f"{page.name}-{number}")
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("doc/*.md"))]
    for number, code in enumerate(
        re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)
    )
]


@pytest.mark.parametrize("code", BLOCKS)
def test_the_manual(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("block.py").write_text(code)
    runpy.run_path("block.py", run_name="__main__")
