"""Whatever the user gives or returns, as an array of doubles of the right shape."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[np.float64]


def is_complex(value: Any) -> bool:
    if type(value) is np.ndarray:
        return bool(value.dtype.kind == "c")
    try:
        return bool(np.iscomplexobj(value))
    except ValueError:  # It is ragged, which `numbers` puts better.
        return False


def numbers(value: object, name: str, dtype: DTypeLike) -> NDArray[Any]:
    """Refuses what NumPy would convert silently: None, text, and complex numbers for real ones."""
    if type(value) is np.ndarray and value.dtype == dtype and value.flags.aligned:
        return value
    number = complex if np.dtype(dtype).kind == "c" else float
    wanted = "numbers" if number is complex else "real numbers"
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = np.array([number(entry) for entry in array.flat]).reshape(array.shape)
    except ValueError as error:
        raise ValueError(f"{name} is not a regular array of numbers: {error}") from None
    except TypeError as error:
        raise TypeError(f"{name} must hold {wanted}: {error}") from None
    if array.dtype.kind == "c" and number is float:
        raise TypeError(f"{name} is complex, but must be real. A complex problem has a complex y0.")
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold {wanted}, not {array.dtype}.")
    return array.astype(dtype, copy=not array.flags.aligned)


def real(value: object, name: str) -> Array:
    return numbers(value, name, np.float64)


def vector(
    value: object, name: str, size: int | None = None, dtype: DTypeLike = np.float64
) -> NDArray[Any]:
    array = numbers(value, name, dtype)
    if array.ndim != 1 or size not in (None, array.size):
        needed = "be 1-dimensional" if size is None else f"have shape ({size},)"
        raise ValueError(f"{name} must {needed}, but has shape {array.shape}.")
    return array


def all_finite(array: NDArray[Any]) -> bool:
    return bool(np.count_nonzero(np.isfinite(array)) == array.size)  # all() is three times slower.


def times(value: object) -> Array:
    array = real(value, "t")
    if array.ndim > 1:
        raise ValueError(f"t must be a number or 1-dimensional, but has shape {array.shape}.")
    return array


def returned(
    value: object,
    shape: Sequence[int],
    name: str,
    order: Literal["C", "F"] | None = None,
    dtype: DTypeLike = np.float64,
) -> NDArray[Any]:
    """What a callback returned. Axes of length 1 may be missing or extra."""
    if value is None:
        raise TypeError(f"{name} returned None, but must return an array of shape {tuple(shape)}.")
    array = numbers(value, f"What {name} returned", dtype)
    if array.squeeze().shape != tuple(size for size in shape if size != 1):
        raise ValueError(f"{name} returned shape {array.shape}, but must return {tuple(shape)}.")
    return np.asarray(array.reshape(shape), order=order)
