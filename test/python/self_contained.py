"""Checks that the installed package runs on its own libraries, beside NumPy's. See `wheel`."""

import re
import sys
from importlib import metadata
from pathlib import Path

import numpy as np

# What the manylinux standard lets a wheel expect of every system.
ALWAYS_THERE = re.compile(r"lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z)\.so|ld-linux")


def loaded_libraries():
    paths = re.findall(r"/.*\.so.*", Path("/proc/self/maps").read_text())
    return set(map(Path, paths))


def main():
    before = loaded_libraries()
    assert any("blas" in path.name for path in before), "NumPy has loaded no BLAS to stand beside"
    import hbvm

    # A dense LU, a band LU, KLU and OpenMP, between uses of NumPy's own LAPACK.
    n = 60
    matrix = 100 * (np.eye(n, k=1) - np.eye(n, k=-1))
    for options in {}, dict(lband=1, uband=1), dict(jac_sparsity=matrix), dict(threads=2):
        midpoint = dict(k=2, s=1, fixed_step=1, iteration="newton", **options)
        solver = hbvm.Solver(lambda t, y: matrix @ y, 0, np.ones(n), **midpoint)
        cayley = np.linalg.solve(np.eye(n) - matrix / 2, (np.eye(n) + matrix / 2) @ np.ones(n))
        np.testing.assert_allclose(solver.evolve(1).y, cayley, rtol=0, atol=1e-11)

    added = loaded_libraries() - before
    standard_library = Path(re.__file__).resolve().parents[1]
    homes = Path(sys.prefix).resolve(), standard_library
    foreign = {
        path
        for path in added
        if not any(map(path.is_relative_to, homes)) and not ALWAYS_THERE.match(path.name)
    }
    assert not foreign, f"loaded from the system: {sorted(map(str, foreign))}"

    bundled = sorted(path.name for path in added if path.parent.name == "hbvm.libs")
    notices = [file.name for file in metadata.files("hbvm") if file.parent.name == "bundled"]
    for name in bundled:
        stem = re.match(r"lib[a-z]{3}", name)[0]
        assert any(notice.startswith(stem) for notice in notices), f"no licence for {name}"
    assert any("blas" in name for name in bundled), "the wheel has no BLAS of its own"
    print("Loaded from the wheel:", *bundled)


if __name__ == "__main__":
    main()
