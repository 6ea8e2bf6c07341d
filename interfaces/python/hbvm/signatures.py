"""The C signatures of compiled callbacks, which run without the interpreter.

Decorate with `@numba.cfunc(hbvm.signatures.RHS.numba, error_model="numpy")`, or cast with
`hbvm.signatures.RHS.ctypes`. Arguments and return values are as in hbvm.h.
"""

import ctypes as _c
from dataclasses import dataclass as _dataclass
from typing import Any as _Any

_CTYPES: dict[str, _Any] = {
    "float64": _c.c_double,
    "CPointer(float64)": _c.POINTER(_c.c_double),
    "intc": _c.c_int,
    "int64": _c.c_int64,
    "voidptr": _c.c_void_p,
}


@_dataclass(frozen=True)
class Signature:
    """One type of callback."""

    numba: str
    """The signature for `numba.cfunc`."""
    ctypes: _Any
    """The `ctypes` function type."""


def _signature(*arguments: str) -> Signature:
    arguments += ("voidptr",)
    prototype = _c.CFUNCTYPE(_c.c_int, *(_CTYPES[argument] for argument in arguments))
    return Signature(f"intc({', '.join(arguments)})", prototype)


_REAL, _ARRAY = "float64", "CPointer(float64)"

RHS = _signature(_REAL, _ARRAY, _ARRAY)
"""(t, y, ydot, user_data)"""
RHS_BATCH = _signature(_ARRAY, _ARRAY, _ARRAY)
"""(t, y, ydot, user_data), of shapes (8,), (m, 8) and (m, 8)"""
JACOBIAN = _signature(_REAL, _ARRAY, _ARRAY, "int64")
"""(t, y, jac, ld, user_data), dense or band"""
SPARSE_JACOBIAN = _signature(_REAL, _ARRAY, _ARRAY)
"""(t, y, values, user_data), by columns and then by rising rows"""
LINEAR_SETUP = _signature(_REAL, _ARRAY, _REAL)
"""(t, y, c, user_data)"""
LINEAR_SOLVE = _signature(_ARRAY, "intc")
"""(b, count, user_data)"""
INVARIANTS = _signature(_ARRAY, _ARRAY)
"""(y, values, user_data)"""
GRADIENTS = _signature(_ARRAY, _ARRAY)
"""(y, grad, user_data), of shapes (n,) and (count, n)"""
GRADIENTS_BATCH = _signature(_ARRAY, _ARRAY)
"""(y, grad, user_data), of shapes (n, 8) and (count, n, 8)"""
TANGENT = _signature(_REAL, _ARRAY, "intc", _ARRAY, _ARRAY)
"""(t, y, column, v, vdot, user_data)"""
TANGENT_BATCH = _signature(_ARRAY, _ARRAY, "intc", _ARRAY, _ARRAY)
"""(t, y, column, v, vdot, user_data), with arrays like those of RHS_BATCH"""
EVENTS = _signature(_REAL, _ARRAY, _ARRAY)
"""(t, y, g, user_data)"""
OBSERVER = _signature(_REAL, _ARRAY)
"""(t, y, user_data)"""
REDUCTION = _signature(_ARRAY, "intc", "intc")
"""(values, count, operation, user_data)"""
