"""Callbacks as the extension takes them: Python callables, or the addresses of compiled code."""

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import signatures

Callback = Callable[..., Any]


class Compiled(NamedTuple):
    address: int
    owner: object


def _function_pointer(function: object) -> Any:
    """The ctypes pointer of a Numba cfunc or of a ctypes function, or else None."""
    pointer = getattr(function, "ctypes", function)
    return pointer if isinstance(pointer, ctypes._CFuncPtr) else None  # type: ignore[attr-defined]


def is_compiled(function: object) -> bool:
    return _function_pointer(function) is not None


def is_batch(function: object, vectorized: bool) -> bool:
    """What `hbvm.jit` compiles is vectorized whether or not the caller says so."""
    return bool(vectorized or getattr(function, "_hbvm_batch", False))


def _fits(pointer: Any, signature: signatures.Signature) -> bool:
    """A function fresh from a CDLL has no declared arguments, and is taken on trust."""

    def same(given: Any, needed: Any) -> bool:
        if needed is ctypes.c_void_p:
            return given is needed or issubclass(given, ctypes._Pointer)
        return given is needed or (given is ctypes.c_void_p and issubclass(needed, ctypes._Pointer))

    needed = signature.ctypes._argtypes_
    given = needed if pointer.argtypes is None else pointer.argtypes
    return (
        pointer.restype is ctypes.c_int
        and len(given) == len(needed)
        and all(map(same, given, needed))
    )


def prepare(function: object, name: str, kind: str, args: tuple[Any, ...]) -> Callback | Compiled:
    """Checks a compiled function against the signature named `kind`; binds `args` to another."""
    pointer = _function_pointer(function)
    if pointer is None:
        if not callable(function):
            raise TypeError(f"{name} must be callable, not {type(function).__name__}.")
        return (lambda *leading: function(*leading, *args)) if args else function

    signature = getattr(signatures, kind)
    if not _fits(pointer, signature):
        hint = " RHS_BATCH goes with vectorized=True, and RHS without." if "RHS" in kind else ""
        raise TypeError(
            f"A compiled {name} must have the signature hbvm.signatures.{kind}: "
            f"{signature.numba}.{hint}"
        )
    address = ctypes.cast(pointer, ctypes.c_void_p).value
    if not address:
        raise ValueError(f"{name} is a null pointer.")
    return Compiled(address, function)


def address_of(data: object) -> int:
    """What compiled callbacks receive as their user data."""
    if data is None or isinstance(data, int):
        return data or 0
    if isinstance(data, np.ndarray):
        if not data.flags.c_contiguous:
            raise ValueError("user_data must be a C-contiguous array.")
        return int(data.ctypes.data)
    if isinstance(data, ctypes._Pointer | ctypes.c_void_p):
        return ctypes.cast(data, ctypes.c_void_p).value or 0
    if isinstance(data, ctypes.Array | ctypes.Structure | ctypes._SimpleCData):
        return ctypes.addressof(data)
    raise TypeError("user_data must be a NumPy array, a ctypes object or an address.")
