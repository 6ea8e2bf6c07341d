"""Compiles a function written for one point into a vectorised batch callback. It needs Numba.

    @hbvm.jit.rhs
    def pendulum(t, y, ydot):
        ydot[0] = y[1]
        ydot[1] = -math.sin(y[0])

The time and each entry of the arrays stand for eight numbers at once. They have arithmetic, `abs`,
`min`, `max` and the usual functions of `math` and NumPy, but cannot be compared. The arrays are C
pointers: they take one index from 0, which nothing checks. An extra last parameter receives the
option `user_data`, as a pointer to doubles; without that option the callback fails.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numba

from . import signatures
from ._callbacks import Callback
from ._numba_lanes import as_lanes, is_null

__all__ = ["gradients", "rhs", "tangent"]

_compile = numba.njit(error_model="numpy")


def rhs(function: Callable[..., None]) -> Callback:
    """Compiles `function(t, y, ydot)`, a right-hand side or an acceleration."""
    f, has_data = _compile(function), _takes_data(function, "t, y, ydot")
    call = f if has_data else _compile(lambda t, y, ydot, data: f(t, y, ydot))

    def callback(t: Any, y: Any, ydot: Any, data: Any) -> int:
        if has_data and is_null(data):
            return -1
        try:
            call(as_lanes(t)[0], as_lanes(y), as_lanes(ydot), data)
        except Exception:  # A cfunc would print it and report success.
            return -1
        return 0

    return _batch(callback, signatures.RHS_BATCH, has_data, (_recompile, (rhs, f)))


def gradients(function: Callable[..., None]) -> Callback:
    """Compiles `function(y, grad)`, which sets `grad[i + v * n]` to dL_v/dy_i where it is not 0."""
    f, has_data = _compile(function), _takes_data(function, "y, grad")
    call = f if has_data else _compile(lambda y, grad, data: f(y, grad))

    def callback(y: Any, grad: Any, data: Any) -> int:
        if has_data and is_null(data):
            return -1
        try:
            call(as_lanes(y), as_lanes(grad), data)
        except Exception:
            return -1
        return 0

    return _batch(callback, signatures.GRADIENTS_BATCH, has_data, (_recompile, (gradients, f)))


def tangent(function: Callable[..., None]) -> Callback:
    """Compiles `function(t, y, column, v, vdot)`, the product for the tangents."""
    f, has_data = _compile(function), _takes_data(function, "t, y, column, v, vdot")
    call = f if has_data else _compile(lambda t, y, j, v, vdot, data: f(t, y, j, v, vdot))

    def callback(t: Any, y: Any, column: int, v: Any, vdot: Any, data: Any) -> int:
        if has_data and is_null(data):
            return -1
        try:
            call(as_lanes(t)[0], as_lanes(y), column, as_lanes(v), as_lanes(vdot), data)
        except Exception:
            return -1
        return 0

    return _batch(callback, signatures.TANGENT_BATCH, has_data, (_recompile, (tangent, f)))


def _takes_data(function: Callback, parameters: str) -> bool:
    extra = len(inspect.signature(function).parameters) - len(parameters.split(","))
    if extra not in (0, 1):
        raise TypeError(f"The function must take ({parameters}), or ({parameters}, user_data).")
    return extra == 1


def _recompile(decorator: Callable[[Callback], Callback], dispatcher: Any) -> Callback:
    """Machine code cannot be pickled, but Numba's dispatcher carries the function by value."""
    return decorator(dispatcher.py_func)


def _batch(
    callback: Callback, signature: signatures.Signature, has_data: bool, pickled: object
) -> Callback:
    compiled: Any = numba.cfunc(signature.numba.replace("voidptr", "CPointer(float64)"))(callback)
    compiled._hbvm_batch = True
    compiled._hbvm_data = has_data
    compiled.__reduce_ex__ = lambda protocol: pickled
    return compiled  # type: ignore[no-any-return]
