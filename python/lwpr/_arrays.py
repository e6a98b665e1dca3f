"""Turns what a script gives as samples into rows of doubles."""

from __future__ import annotations

from collections.abc import Sequence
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
_PLAIN_TYPES = frozenset((float, int, bool, str, np.float64, np.float32))
_MAX_DIMENSIONS = 2


def _masked_place(value: Any, depth: int = 0) -> tuple[int, ...] | None:
    """The index of the first masked value. NumPy drops the masks of the arrays in a list too."""
    if type(value) is np.ndarray:
        if value.dtype.kind != "O" or not value.ndim:
            return None
    elif isinstance(value, np.ndarray):
        places = np.argwhere(getattr(value, "mask", False))
        return tuple(places[0]) if len(places) else None
    elif not isinstance(value, Sequence):
        # Some objects, such as netCDF4's variables, convert to a masked array.
        try:
            array = np.asanyarray(value)
        except (TypeError, ValueError):
            return None
        return _masked_place(array, depth)
    if depth < _MAX_DIMENSIONS and not _PLAIN_TYPES.issuperset(map(type, value)):
        for index, item in enumerate(value):
            if (place := _masked_place(item, depth + 1)) is not None:
                return (index, *place)
    return None


def refuse_masked(value: object, name: str) -> None:
    """Converting a masked array would uncover the values that it hides."""
    if (place := _masked_place(value)) is not None:
        indices = "".join(f"[{index}]" for index in place)
        raise invalid_input(f"{name}{indices} is masked; leave it out, or fill it in")


def as_doubles(value: ArrayLike, name: str) -> Array:
    refuse_masked(value, name)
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
