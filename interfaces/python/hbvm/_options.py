"""The keyword options shared by `solve`, `Solver` and `HBVM`."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import real
from ._callbacks import Callback
from ._constants import DEFAULT_RTOL, Iteration, Kernels, Nodes, SecondOrder


@dataclass(frozen=True, kw_only=True)
class Invariants:
    """Quantities to conserve by LIM(r,k,s), or to hold. Both functions also receive `args`."""

    gradients: Callback | None = None
    """`gradients(y)` has shape (count, n). LIM needs it."""
    values: Callback | None = None
    """`values(y)` has shape (count,). Holding needs it; with LIM it reports the drift."""
    count: int | None = None
    """Needed only with compiled functions."""
    r: int = 0
    """The number of nodes of LIM; with 0 the library picks it."""
    vectorized: bool = False
    """The gradients, for LIM, take y of shape (n, 8) and have shape (count, n, 8)."""


class Options(TypedDict, total=False):
    """Each option has a setter in `Solver`, which says more. None stands for the default."""

    second_order: SecondOrder | None
    """y = (q, q'), and the acceleration is `fun(t, q)`, or with "qv" `fun(t, y)`."""
    user_data: object
    """What compiled callbacks receive as their last argument."""
    invariants: Invariants | None
    held_invariants: Invariants | Callback | None
    observer: Callback | None
    break_times: ArrayLike | None
    rhs_cost: float | None
    tangents: ArrayLike | None
    """Their initial values, of shape (n, count). The identity gives the transition matrix."""
    tangent_product: Callback | None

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
    frequent_outputs: bool | None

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
    "held_invariants",
    "observer",
    "break_times",
    "rhs_cost",
    "jacobian_lifetime",
    "nodes",
    "iteration",
    "iteration_tolerance",
    "frequent_outputs",
    "fixed_step",
    "max_steps",
    "threads",
    "kernels",
)

_CONFLICTS = (
    ({"invariants"}, {"held_invariants"}),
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
    names = set(given)
    for first, second in _CONFLICTS:
        if (these := first & names) and (those := second & names):
            raise ValueError(f"{min(these)} cannot be given together with {min(those)}.")
    if ("k" in given) != ("s" in given):
        raise ValueError("Give k and s together.")
    if "tangent_product" in given and "tangents" not in given:
        raise ValueError("tangent_product needs tangents, their initial values.")
    return given


def setter_calls(given: dict[str, Any]) -> Iterator[methodcaller]:
    """The calls on a `Solver` that the checked options stand for."""
    if "k" in given:
        yield methodcaller("set_method", given["k"], given["s"])
    for name in _ONE_ARGUMENT:
        if name in given:
            yield methodcaller(f"set_{name}", given[name])
    yield from _step_control(given)
    yield from _jacobian(given)
    if "tangents" in given:
        yield methodcaller("_start_tangents", given["tangents"], given.get("tangent_product"))


def _step_control(given: dict[str, Any]) -> Iterator[methodcaller]:
    for name in ("first_step", "max_step"):
        if not given.get(name, 1) > 0:
            raise ValueError(f"{name} must be positive.")
    if "rtol" in given or "atol" in given:
        rtol = _least_rtol(given.get("rtol", DEFAULT_RTOL))
        yield methodcaller("set_tolerances", rtol, given.get("atol", 0))
    if "first_step" in given:
        yield methodcaller("set_initial_step", given["first_step"])
    yield methodcaller("set_step_limits", given.get("min_step", 0), given.get("max_step", math.inf))


def _least_rtol(rtol: ArrayLike) -> float:
    entries = real(rtol, "rtol")
    if 0 < entries.min() < np.finfo(float).eps < entries.max():
        warnings.warn(
            "At least one element of rtol is below round-off. The least counts for all unknowns, "
            "so all are computed to round-off.",
            stacklevel=2,
        )
    return float(entries.min())


def _jacobian(given: dict[str, Any]) -> Iterator[methodcaller]:
    jac = given.get("jac")
    if "linear_solver" in given:
        yield methodcaller("set_linear_solver", *given["linear_solver"])
    elif "lband" in given or "uband" in given:
        yield methodcaller("set_band_jacobian", given.get("lband", 0), given.get("uband", 0), jac)
    elif "jac_sparsity" in given:
        yield methodcaller("set_sparse_jacobian", given["jac_sparsity"], jac)
    elif jac is not None:
        yield methodcaller("_set_any_jacobian", jac)
