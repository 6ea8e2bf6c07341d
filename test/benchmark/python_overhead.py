"""Times the outer solar system from C and from Python, with the default method and tolerances.

Usage: python_overhead.py [PATH/libhbvm.so]

It needs hbvm and numba installed. Without an argument it builds the C library. It fails if the
Numba batch callback takes more than 1.5 times as long as C, or if any result is wrong.
"""

import ctypes
import math
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import hbvm

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build/python-overhead"
BODIES = 6
COORDINATES = 3 * BODIES
TARGET = 1.5


def build_library() -> Path:
    subprocess.run(["cmake", "-S", ROOT, "-B", BUILD], check=True, stdout=subprocess.DEVNULL)
    command: list[str | Path] = ["cmake", "--build", BUILD, "--target", "hbvm", "--parallel", "2"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return BUILD / "src/libhbvm.so"


def build_c_side(library: Path) -> ctypes.CDLL:
    BUILD.mkdir(parents=True, exist_ok=True)
    flags = "-O3 -march=native -fno-math-errno -shared -fPIC -I include -I examples".split()
    linking = [str(library), f"-Wl,-rpath,{library.parent}", "-lm", "-o", str(BUILD / "c_side.so")]
    subprocess.run(
        ["cc", *flags, "test/benchmark/python_overhead.c", *linking], check=True, cwd=ROOT
    )
    return ctypes.CDLL(str(BUILD / "c_side.so"))


def read(c_side: ctypes.CDLL, name: str, size: int) -> Array:
    return np.array(ctypes.POINTER(ctypes.c_double).in_dll(c_side, name)[:size])


def numba_acceleration(gm: Array) -> Callable[..., Any]:
    @hbvm.jit.rhs
    def acceleration(t: Any, q: Any, a: Any) -> None:
        for i in range(COORDINATES):
            a[i] = 0
        for i in range(1, BODIES):
            for j in range(i):
                dx = q[3 * j] - q[3 * i]
                dy = q[3 * j + 1] - q[3 * i + 1]
                dz = q[3 * j + 2] - q[3 * i + 2]
                r2 = dx * dx + dy * dy + dz * dz
                inverse_r3 = 1 / (r2 * math.sqrt(r2))
                for axis, d in enumerate((dx, dy, dz)):
                    a[3 * i + axis] += gm[j] * inverse_r3 * d
                    a[3 * j + axis] -= gm[i] * inverse_r3 * d

    return acceleration


def numpy_acceleration(gm: Array) -> Callable[..., Any]:
    apart = np.eye(BODIES)[..., np.newaxis]  # Keeps a body's distance from itself off zero.

    def acceleration(t: Array, q: Array) -> Any:
        bodies = q.reshape(BODIES, 3, -1)
        d = bodies - bodies[:, np.newaxis]
        r2 = np.einsum("ijal,ijal->ijl", d, d) + apart
        weights = gm[:, np.newaxis] / (r2 * np.sqrt(r2))
        return np.einsum("ijl,ijal->ial", weights, d).reshape(q.shape)

    return acceleration


def main() -> int:
    c_side = build_c_side(Path(sys.argv[1]).resolve() if sys.argv[1:] else build_library())
    gm = read(c_side, "gravity", 1) * read(c_side, "masses", BODIES)
    y0 = read(c_side, "initial_state", 2 * COORDINATES)
    end = read(c_side, "end_time", 1).item()
    published = read(c_side, "published_positions", COORDINATES)

    def from_c() -> Array:
        y = np.empty_like(y0)
        if c_side.integrate(y.ctypes) != 0:
            raise RuntimeError("The run from C failed.")
        return y

    def from_python(fun: Callable[..., Any]) -> Callable[[], Array]:
        return lambda: hbvm.solve(fun, (0, end), y0, vectorized=True, second_order=True).y[:, -1]

    runs = {
        "C, batch callback": from_c,
        "Python, Numba batch callback": from_python(numba_acceleration(gm)),
        "Python, vectorized NumPy": from_python(numpy_acceleration(gm)),
    }
    errors = {name: np.abs(run()[:COORDINATES] - published).max() for name, run in runs.items()}
    seconds = dict.fromkeys(runs, math.inf)
    for repeat in range(300):  # In turns, so that all see the same machine.
        for name, run in runs.items():
            if "NumPy" not in name or repeat % 60 == 0:
                start = time.perf_counter()
                run()
                seconds[name] = min(seconds[name], time.perf_counter() - start)

    c_seconds, numba_seconds, _ = seconds.values()
    print("\nPython against C, with the defaults\n")
    print("| outer solar system | ms | against C | position error |\n|---|---|---|---|")
    for name, best in seconds.items():
        print(f"| {name} | {1e3 * best:.2f} | {best / c_seconds:.2f} | {errors[name]:.1e} |")
    met = numba_seconds <= TARGET * c_seconds and all(error < 1e-9 for error in errors.values())
    print(f"\nNumba within {TARGET} times of C: {'met' if met else 'MISSED'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
