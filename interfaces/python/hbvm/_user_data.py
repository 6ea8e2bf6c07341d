"""What compiled callbacks receive as their last argument, and whether they can read it."""

import ctypes
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._callbacks import Compiled

# No system maps its first page, so a smaller integer is a parameter that was meant as data.
_LEAST_ADDRESS = 4096


def address_of(data: object) -> int:
    if data is None:
        return 0
    if isinstance(data, int):
        if data != 0 and data < _LEAST_ADDRESS:
            raise TypeError(
                f"user_data = {data} is not an address. Pass np.array([{data}], float)."
            )
        return data
    if isinstance(data, np.ndarray):
        if not (data.flags.c_contiguous and data.flags.aligned):
            raise ValueError("user_data must be a C-contiguous, aligned array.")
        return int(data.ctypes.data)
    if isinstance(data, ctypes._Pointer | ctypes.c_void_p):
        return ctypes.cast(data, ctypes.c_void_p).value or 0
    if isinstance(data, ctypes.Array | ctypes.Structure | ctypes._SimpleCData):
        return ctypes.addressof(data)
    raise TypeError("user_data must be a NumPy array, a ctypes object or an address.")


def is_address(data: object) -> bool:
    """Whether it refers to memory that it does not own."""
    return isinstance(data, int | ctypes._Pointer | ctypes.c_void_p) and bool(data)


def check_readers(data: object, readers: Iterable[Compiled]) -> None:
    """Refuses entries of another type than a callback declares; warns if it declares none."""
    given = None if data is None else _entry_type(data)
    if given is None:
        return
    for declared in {reader.data_type for reader in readers} - {None}:
        if declared is ctypes.c_void_p:
            if isinstance(data, np.ndarray) and given != np.float64:
                warnings.warn(
                    f"user_data holds {data.dtype}, and a compiled callback does not say what it "
                    "reads. If doubles, pass np.array(..., float). Otherwise declare its last "
                    "parameter as a pointer to that type.",
                    stacklevel=2,
                )
        elif (needed := _plain(declared._type_)) is not None and needed != given:
            raise TypeError(
                f"user_data holds {given}, but a compiled callback reads it as {needed}. "
                f"Pass np.array(..., np.{needed})."
            )


def _entry_type(data: Any) -> np.dtype[Any] | None:
    if isinstance(data, np.ndarray):
        return _plain(data.dtype)
    if isinstance(data, ctypes._Pointer):
        return _plain(data._type_)
    is_typed = isinstance(data, ctypes.Array | ctypes._SimpleCData) and not is_address(data)
    return _plain(type(data)) if is_typed else None


def _plain(kind: Any) -> np.dtype[Any] | None:
    """The type of the numbers, a complex one being two; None for records, text and pointers."""
    try:
        dtype: np.dtype[Any] = np.dtype(kind)
    except TypeError:
        return None
    while dtype.subdtype:
        dtype = dtype.base
    return np.empty(0, dtype).real.dtype if dtype.kind in "biufcO" else None
