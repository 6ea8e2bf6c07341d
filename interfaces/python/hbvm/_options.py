"""The keyword options shared by `solve`, `Solver` and `HBVM`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, real
from ._callbacks import Callback, is_compiled
from ._constants import DEFAULT_RTOL, Iteration, Kernels, Nodes
from ._sparse import is_sparse

if TYPE_CHECKING:
    from ._solver import Solver


@dataclass(frozen=True, kw_only=True)
class Invariants:
    """Quantities for LIM(r,k,s) to conserve. Both functions also receive `args`."""

    gradients: Callback
    """`gradients(y)` has shape (count, n)."""
    values: Callback | None = None
    """`values(y)` has shape (count,). It serves only to report drift and to check the gradients."""
    count: int | None = None
    """Needed only with compiled gradients."""
    r: int = 0
    """The number of nodes for the invariants; with 0 the library picks it."""
    vectorized: bool = False
    """The gradients take y of shape (n, 8) and have shape (count, n, 8)."""


class Options(TypedDict, total=False):
    """Each option has a setter in `Solver`, which says more. None stands for the default."""

    second_order: bool | None
    """`fun(t, q)` is the acceleration, and y = (q, q')."""
    user_data: object
    """What compiled callbacks receive as their last argument."""
    invariants: Invariants | None
    observer: Callback | None

    jac: Any
    """A function or a constant matrix, dense or sparse; packed if `lband` or `uband` is given."""
    jac_sparsity: Any
    lband: int | None
    uband: int | None
    linear_solver: tuple[Callback, Callback] | None
    jacobian_lifetime: int | None

    k: int | None
    s: int | None
    nodes: Nodes | None
    iteration: Iteration | None
    iteration_tolerance: float | None

    rtol: ArrayLike | None
    """1e-13 by default. Of an array, the least entry counts."""
    atol: ArrayLike | None
    """0 by default."""
    first_step: float | None
    min_step: float | None
    max_step: float | None
    fixed_step: float | None
    max_steps: int | None

    threads: int | None
    kernels: Kernels | None


_ONE_ARGUMENT = (
    "user_data",
    "invariants",
    "observer",
    "jacobian_lifetime",
    "nodes",
    "iteration",
    "iteration_tolerance",
    "fixed_step",
    "max_steps",
    "threads",
    "kernels",
)

_CONFLICTS = (
    ({"fixed_step"}, {"rtol", "atol", "first_step", "min_step", "max_step"}),
    ({"linear_solver"}, {"jac", "jac_sparsity", "lband", "uband"}),
    ({"jac_sparsity"}, {"lband", "uband"}),
)


def checked(options: Options) -> dict[str, Any]:
    """The options that are not None."""
    if unknown := sorted(options.keys() - Options.__optional_keys__):
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"Unknown option {unknown[0]!r}. The options are: {known}.")
    given = {name: value for name, value in options.items() if value is not None}
    for first, second in _CONFLICTS:
        if (these := first & given.keys()) and (those := second & given.keys()):
            raise ValueError(f"{min(these)} cannot be given together with {min(those)}.")
    if ("k" in given) != ("s" in given):
        raise ValueError("Give k and s together.")
    return given


def apply(solver: Solver, given: dict[str, Any], args: tuple[Any, ...]) -> None:
    if "k" in given:
        solver.set_method(given["k"], given["s"])
    for name in _ONE_ARGUMENT:
        if name in given:
            getattr(solver, f"set_{name}")(given[name])
    _apply_step_control(solver, given)
    _apply_jacobian(solver, given, args)


def _apply_step_control(solver: Solver, given: dict[str, Any]) -> None:
    for name in ("first_step", "max_step"):
        if not given.get(name, 1) > 0:
            raise ValueError(f"{name} must be positive.")
    if "rtol" in given or "atol" in given:
        rtol = real(given.get("rtol", DEFAULT_RTOL), "rtol").min()
        solver.set_tolerances(rtol, given.get("atol", 0))
    if "first_step" in given:
        solver.set_initial_step(given["first_step"])
    solver.set_step_limits(given.get("min_step", 0), given.get("max_step", math.inf))


def _apply_jacobian(solver: Solver, given: dict[str, Any], args: tuple[Any, ...]) -> None:
    jac = given.get("jac")
    if "linear_solver" in given:
        solver.set_linear_solver(*given["linear_solver"])
    elif "lband" in given or "uband" in given:
        solver.set_band_jacobian(given.get("lband", 0), given.get("uband", 0), jac)
    elif "jac_sparsity" in given:
        solver.set_sparse_jacobian(given["jac_sparsity"], jac)
    elif jac is not None:
        y = np.split(solver.y, 2)[0] if given.get("second_order") else solver.y
        pattern = _pattern_of(jac, solver.t, y, args)
        if pattern is None:
            solver.set_jacobian(jac)
        else:
            solver.set_sparse_jacobian(pattern, jac)


def _pattern_of(jac: Any, t: float, y: Array, args: tuple[Any, ...]) -> Any:
    """The pattern of a Jacobian that turns out to be sparse, or else None."""
    if is_compiled(jac):
        return None
    if not callable(jac):
        return jac if is_sparse(jac) else None
    first = jac(t, y.copy(), *args)
    if not is_sparse(first):
        return None
    # Entries that happen to vanish at the start are not stored, so look at a point nearby too.
    shift = np.random.default_rng(0).uniform(1e-6, 2e-6, y.size) * (np.abs(y).max() or 1)
    return abs(first) + abs(jac(t, y + shift, *args))
