# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's operators, functions and subscripts, on complex arrays of two or more axes."""

import math
from collections.abc import Callable, Sequence

import numpy as np

MAX_ELEMENTS = 1 << 18
Subscripts = Sequence[np.ndarray | None]  # None stands for a colon
_UFUNCS: dict[str, np.ufunc]
_UFUNCS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


def as_matrix(value: np.ndarray | complex) -> np.ndarray:
    array = np.atleast_2d(value) + 0j  # without -0, whose square root has the other sign
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


def _limited(shape: Sequence[int]) -> Sequence[int]:
    if len(shape) > 8 or math.prod(max(size, 1) for size in shape) > MAX_ELEMENTS:
        raise ValueError(f"an array has more than {MAX_ELEMENTS} elements or 8 axes")
    return shape


def with_axes(array: np.ndarray, count: int) -> np.ndarray:
    return array.reshape(_limited(array.shape + (1,) * (count - array.ndim)))


def _counts(*arrays: np.ndarray, least: int = 0) -> list[int]:
    values = np.concatenate([array.ravel("F") for array in arrays])
    if not np.array_equal(values, values.real.round().clip(least, MAX_ELEMENTS)):
        raise ValueError(f"a size or subscript is not an integer from {least} to {MAX_ELEMENTS}")
    return values.real.astype(int).tolist()


def join(axis: int, parts: Sequence[np.ndarray]) -> np.ndarray:
    parts = [part for part in parts if part.size] or [np.zeros((0, 0))]
    _limited([sum(part.size for part in parts)])
    axes = max(axis + 1, *(part.ndim for part in parts))
    parts = [with_axes(part, axes) for part in parts]
    if len({part.shape[:axis] + part.shape[axis + 1 :] for part in parts}) > 1:
        raise ValueError("the rows or parts of an array differ in length")
    return np.concatenate(parts, axis)


def colon_range(first: np.ndarray, step: np.ndarray, last: np.ndarray) -> np.ndarray:
    count = max(0, math.floor(((last - first) / step).item().real + 1e-10) + 1)
    return first + step * np.arange(*_limited([count]))


def operate(sign: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if sign == "*" and left.size != 1 and right.size != 1:
        if left.ndim + right.ndim > 4 or left.shape[1] != right.shape[0]:
            raise ValueError("the sizes in a product do not fit")
        _limited([left.shape[0], right.shape[1]])
        return left @ right
    if (sign in ("/", "^") and right.size != 1) or (sign == "^" and left.size != 1):
        raise ValueError(f"{sign!r} of matrices is not supported")
    axes = max(left.ndim, right.ndim)
    left, right = with_axes(left, axes), with_axes(right, axes)
    _limited(np.broadcast_shapes(left.shape, right.shape))
    return _UFUNCS[sign[-1]](left, right)


def view(array: np.ndarray, axes: int) -> np.ndarray:
    """Reshape for `axes` subscripts: the last subscript runs through all remaining axes."""
    shape = with_axes(array, axes).shape
    return array.reshape((*shape[: axes - 1], math.prod(shape[axes - 1 :])), order="F")


def _places(shape: Sequence[int], subscripts: Subscripts) -> list[np.ndarray]:
    places = [
        np.arange(size) if subscript is None else np.array(_counts(subscript, least=1), int) - 1
        for size, subscript in zip(shape, subscripts, strict=True)
    ]
    _limited([len(place) for place in places])
    return places


def pick(array: np.ndarray, subscripts: Subscripts) -> np.ndarray:
    seen = view(array, len(subscripts))
    picked = seen[np.ix_(*_places(seen.shape, subscripts))]
    if len(subscripts) > 1:
        return picked
    if subscripts[0] is None:
        return picked[:, None]
    if array.size > 1 and array.size in array.shape and picked.size in subscripts[0].shape:
        return picked.reshape([1 if size == 1 else -1 for size in array.shape])
    return picked.reshape(subscripts[0].shape, order="F")


def put(array: np.ndarray, subscripts: Subscripts, value: np.ndarray) -> np.ndarray:
    """Return a copy of the array, enlarged if necessary, with the value at the subscripts."""
    if len(subscripts) < array.ndim:
        seen = view(array, len(subscripts))
        new = put(seen, subscripts, value if subscripts[1:] else value.ravel("F"))
        if new.shape != seen.shape and (array.ndim > 2 or min(array.shape) > 1):
            raise IndexError  # only a vector can grow through too few subscripts
        grown_vector = (-1, 1) if len(array) > 1 else (1, -1)
        return new.reshape(array.shape if new.shape == seen.shape else grown_vector, order="F")
    array = with_axes(array, len(subscripts))
    shape = list(array.shape)
    if not array.size:  # the colons take their lengths from the value
        colons = [axis for axis, subscript in enumerate(subscripts) if subscript is None]
        sizes = value.shape if len(colons) >= value.ndim else value.squeeze().shape
        for axis, size in zip(colons, [*sizes, *[1] * len(colons)], strict=False):
            shape[axis] = size
    places = _places(shape, subscripts)
    selected = tuple(len(place) for place in places)
    if value.size != 1 and value.squeeze().shape != tuple(size for size in selected if size != 1):
        raise ValueError(
            f"a value of size {value.shape} does not fit a selection of size {selected}"
        )
    needed = [place.max(initial=size - 1) + 1 for size, place in zip(shape, places, strict=True)]
    grown = np.zeros(_limited(list(map(int, needed))), complex)
    grown[tuple(map(slice, array.shape))] = array
    grown[np.ix_(*places)] = value.item() if value.size == 1 else value.reshape(selected)
    return grown


def _zeros(*sizes: np.ndarray) -> np.ndarray:
    shape = _counts(*sizes)
    return np.zeros(_limited(shape * 2 if len(shape) == 1 else shape))


def _diag(array: np.ndarray) -> np.ndarray:
    if array.size not in array.shape:
        return np.diag(array)[:, None]
    _limited([array.size] * 2)
    return np.diag(array.ravel())


def _permute(array: np.ndarray, order: np.ndarray) -> np.ndarray:
    return with_axes(array, order.size).transpose([axis - 1 for axis in _counts(order, least=1)])


def _reshape(array: np.ndarray, *sizes: np.ndarray) -> np.ndarray:
    shape = [count for size in sizes for count in _counts(size) or [-1]]
    return array.reshape(_limited(shape), order="F")


FUNCTIONS: dict[str, Callable[..., np.ndarray]] = {
    "abs": lambda x: np.abs(x),  # not the ufunc itself, which would write to a second argument
    "cat": lambda axis, *parts: join(_counts(axis, least=1)[0] - 1, parts),
    "complex": lambda real, imag=0: operate("+", real, as_matrix(1j * imag)),
    "conj": lambda x: np.conj(x),
    "cos": lambda x: np.cos(x),
    "diag": _diag,
    "exp": lambda x: np.exp(x),
    "ones": lambda *sizes: _zeros(*sizes) + 1,
    "permute": _permute,
    "reshape": _reshape,
    "sin": lambda x: np.sin(x),
    "sqrt": lambda x: np.sqrt(x),
    "zeros": _zeros,
}
