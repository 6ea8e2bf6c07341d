"""Whatever the user gives or returns, as an array of doubles of the right shape."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def real(value: object, name: str) -> Array:
    """Refuses what NumPy would convert silently: None, text and complex numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = np.array([float(entry) for entry in array.flat]).reshape(array.shape)
    except ValueError as error:
        raise ValueError(f"{name} is not a regular array of numbers: {error}") from None
    except TypeError as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex. Split it into real unknowns, as z.view(float) does.")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}.")
    return np.require(array, np.float64, "A")


def vector(value: object, name: str, size: int | None = None) -> Array:
    array = real(value, name)
    if array.ndim != 1 or size not in (None, array.size):
        needed = "be 1-dimensional" if size is None else f"have shape ({size},)"
        raise ValueError(f"{name} must {needed}, but has shape {array.shape}.")
    return array


def times(value: object) -> Array:
    array = real(value, "t")
    if array.ndim > 1:
        raise ValueError(f"t must be a number or 1-dimensional, but has shape {array.shape}.")
    return array


def returned(value: object, shape: Sequence[int], name: str) -> Array:
    """What a callback returned. Axes of length 1 may be missing or extra."""
    if value is None:
        raise TypeError(f"{name} returned None, but must return an array of shape {tuple(shape)}.")
    array = real(value, f"What {name} returned")
    if array.squeeze().shape != tuple(size for size in shape if size != 1):
        raise ValueError(f"{name} returned shape {array.shape}, but must return {tuple(shape)}.")
    return array.reshape(shape)
