"""Energy-conserving integrators for ordinary differential equations: HBVM(k,s) and LIM(r,k,s).

`solve` is called like `scipy.integrate.solve_ivp`, `solve_ensemble` does the same for many orbits,
`Solver` gives control over a run, and `HBVM` can be passed to SciPy as `method=`. `hbvm.chaos` has
Lyapunov exponents and MEGNO. Only `HBVM` needs SciPy, only `hbvm.jit` needs Numba, and only
`hbvm.mechanics` needs SymPy.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from . import _core, analysis, chaos, signatures
from ._constants import LANES, MAX_K, MAX_S, Counters, Roughness, Status
from ._dense import DenseOutput
from ._ensemble import Ensemble, solve_ensemble
from ._errors import Error, RetryStep
from ._options import Invariants, Options
from ._solve import Solution, solve
from ._solver import Grid, Method, Point, Solver

__version__ = _core.version()

__all__ = [
    "LANES",
    "MAX_K",
    "MAX_S",
    "Counters",
    "DenseOutput",
    "Ensemble",
    "Error",
    "Grid",
    "Invariants",
    "Method",
    "Options",
    "Point",
    "RetryStep",
    "Roughness",
    "Solution",
    "Solver",
    "Status",
    "analysis",
    "chaos",
    "signatures",
    "solve",
    "solve_ensemble",
]

if TYPE_CHECKING:
    from . import jit as jit
    from . import mechanics as mechanics
    from ._scipy import HBVM as HBVM
else:

    def __getattr__(name: str) -> object:
        if name in ("jit", "mechanics"):
            return _import_module(f".{name}", __name__)
        if name == "HBVM":
            return _import_module("._scipy", __name__).HBVM
        raise AttributeError(f"module 'hbvm' has no attribute {name!r}")
