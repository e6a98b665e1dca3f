"""Turns what a script gives as samples into rows of doubles."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import invalid_input

if TYPE_CHECKING:
    from numpy.typing import ArrayLike as ArrayLike
    from numpy.typing import NDArray

    Array = NDArray[np.float64]
    Flags = NDArray[np.bool_]
else:
    # Older versions of NumPy have no numpy.typing.
    Array, Flags, ArrayLike = np.ndarray, np.ndarray, Any

#: The service's doubles are little-endian on every machine.
DOUBLE = np.dtype("<f8")


def as_doubles(value: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO":
            return array.astype(DOUBLE, copy=False)
    except (TypeError, ValueError) as error:
        raise invalid_input(f"{name} is not an array of numbers: {error}") from None
    raise invalid_input(f"{name} has the dtype {array.dtype}; it must hold real numbers")


def as_inputs(value: ArrayLike, width: int, name: str = "x") -> Array:
    """One sample as a vector, or a batch as a matrix."""
    x = as_doubles(value, name)
    if x.shape == (width,) or (x.ndim == 2 and x.shape[1] == width):
        return x
    if x.shape == (width, 1) or (x.ndim == 0 and width == 1):
        return x.reshape(width)
    raise invalid_input(
        f"{name} has the shape {x.shape}; "
        f"the model takes ({width},), or (rows, {width}) for a batch"
    )


def with_outputs(x: Array, value: ArrayLike, width: int) -> Array:
    """Each sample's x and then its y, with as many dimensions as x has."""
    y = as_doubles(value, "y")
    shape = x.shape[:-1] + (width,)
    if y.shape != shape:
        # A vector will do wherever it can mean only one thing.
        if y.ndim > 2 or y.squeeze().shape != tuple(length for length in shape if length != 1):
            raise invalid_input(f"y has the shape {y.shape}; with this x it must have {shape}")
        y = y.reshape(shape)
    rows: Array = np.concatenate((x, y), axis=-1)
    return rows
