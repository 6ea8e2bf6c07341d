"""Callbacks as the extension takes them: Python callables, or the addresses of compiled code."""

import ctypes
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from . import signatures

Callback = Callable[..., Any]


class Compiled(NamedTuple):
    address: int
    owner: object
    data_type: Any
    """The ctypes type of its last parameter, or None if it is known not to read it."""


def _function_pointer(function: object) -> Any:
    """The ctypes pointer of a Numba cfunc or of a ctypes function, or else None."""
    pointer = getattr(function, "ctypes", function)
    return pointer if isinstance(pointer, ctypes._CFuncPtr) else None  # type: ignore[attr-defined]


def is_compiled(function: object) -> bool:
    return _function_pointer(function) is not None


def is_batch(function: object, vectorized: bool) -> bool:
    """What `hbvm.jit` compiles is vectorized whether or not the caller says so."""
    return bool(vectorized or getattr(function, "_hbvm_batch", False))


def as_batch(function: Callback) -> Callback:
    """Marks it as vectorized."""
    vars(function)["_hbvm_batch"] = True
    return function


def is_portable(function: object) -> bool:
    """Whether a compiled function says how to pickle it, as those of `hbvm.jit` do."""
    return "__reduce_ex__" in getattr(function, "__dict__", ())


@lru_cache
def _fits(restype: Any, argtypes: tuple[Any, ...] | None, kind: str) -> bool:
    """A function fresh from a CDLL has no declared arguments, and is taken on trust."""

    def same(given: Any, needed: Any) -> bool:
        if needed is ctypes.c_void_p:
            return given is needed or issubclass(given, ctypes._Pointer)
        return given is needed or (given is ctypes.c_void_p and issubclass(needed, ctypes._Pointer))

    needed = getattr(signatures, kind).ctypes._argtypes_
    given = needed if argtypes is None else argtypes
    return restype is ctypes.c_int and len(given) == len(needed) and all(map(same, given, needed))


def prepare(function: object, name: str, kind: str) -> Callback | Compiled:
    """Checks a compiled function against the signature named `kind`. Others pass as they are."""
    pointer = _function_pointer(function)
    if pointer is None:
        if not callable(function):
            raise TypeError(f"{name} must be callable, not {type(function).__name__}.")
        return function

    argtypes = None if pointer.argtypes is None else tuple(pointer.argtypes)
    if not _fits(pointer.restype, argtypes, kind):
        hint = " RHS_BATCH goes with vectorized=True, and RHS without." if "RHS" in kind else ""
        raise TypeError(
            f"A compiled {name} must have the signature hbvm.signatures.{kind}: "
            f"{getattr(signatures, kind).numba}.{hint}"
        )
    address = ctypes.c_void_p.from_buffer_copy(pointer).value
    if not address:
        raise ValueError(f"{name} is a null pointer.")
    data_type = argtypes[-1] if argtypes else ctypes.c_void_p
    return Compiled(address, function, data_type if getattr(function, "_hbvm_data", True) else None)
