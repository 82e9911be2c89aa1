"""MATLAB's operators, functions and indexing, as far as codebooks need them.

Arrays have two axes or more. Whatever is not followed raises one of FAILURES.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

MOST_ENTRIES = 1 << 16
FAILURES = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
_LARGEST_SVD = 16
COLON = ":"

Subscript = np.ndarray | str


class UnfollowedError(ValueError):
    """Its text is for the user."""


def matrix(value: Any) -> np.ndarray:
    """As MATLAB keeps it: real if it can be, and with no last axes of length 1."""
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        raise UnfollowedError("it computes with what is not a number")
    check_shape(array.shape)
    array = array if array.dtype.kind == "c" and array.imag.any() else array.real.astype(float)
    shape = array.shape + (1,) * (2 - array.ndim)
    while len(shape) > 2 and shape[-1] == 1:
        shape = shape[:-1]
    return array.reshape(shape)


def check_shape(shape: Any) -> tuple[int, ...]:
    if math.prod(max(length, 1) for length in shape) > MOST_ENTRIES:
        raise UnfollowedError(f"an array has more than {MOST_ENTRIES} entries")
    return tuple(shape)


def integers(*arrays: np.ndarray, least: int = 1) -> list[int]:
    values = np.concatenate([array.ravel("F") for array in arrays]).tolist()
    if any(value != int(value) or value < least for value in values):
        raise UnfollowedError("a size or subscript is not a positive whole number")
    return [int(value) for value in values]


def _padded(array: np.ndarray, axes: int) -> np.ndarray:
    return array.reshape(array.shape + (1,) * (axes - array.ndim))


def _each(operation: Callable[..., Any], a: np.ndarray, b: np.ndarray) -> np.ndarray:
    a, b = _padded(a, b.ndim), _padded(b, a.ndim)
    check_shape(np.broadcast_shapes(a.shape, b.shape))
    return operation(a, b)


def _times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if 1 in (a.size, b.size):
        return _each(np.multiply, a, b)
    (rows, _), (_, columns) = a.shape, b.shape
    check_shape((rows, columns))
    return a @ b


def _scalar(array: np.ndarray) -> np.ndarray:
    if array.size != 1:
        raise UnfollowedError("it has a matrix where only a number is followed")
    return array


def _power(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    stays_real = np.isrealobj(b) and (b == b.round()).all()
    return _each(np.power if stays_real else np.emath.power, a, b)


def span(*bounds: np.ndarray) -> np.ndarray:
    """`start:stop` or `start:step:stop`."""
    start, *middle, stop = (float(_scalar(bound).item()) for bound in bounds)
    (step,) = middle or [1]
    (count,) = check_shape([max(math.floor((stop - start) / step + 1e-10) + 1, 0)])
    return (start + step * np.arange(count))[None]


def join(axis: int, *arrays: np.ndarray) -> np.ndarray:
    parts = [array for array in arrays if array.shape != (0, 0)] or [np.zeros((0, 0))]
    check_shape([sum(part.size for part in parts)])
    axes = max(min(axis, 8) + 1, *(part.ndim for part in parts))
    try:
        return np.concatenate([_padded(part, axes) for part in parts], axis)
    except ValueError:
        raise UnfollowedError("the rows or pages of a matrix differ in size") from None


def _shape(*sizes: np.ndarray) -> tuple[int, ...]:
    lengths = integers(*(sizes if len(sizes) == 1 else map(_scalar, sizes)), least=0)
    return check_shape(lengths * 2 if len(lengths) == 1 else lengths)


def _reshape(array: np.ndarray, *sizes: np.ndarray) -> np.ndarray:
    lengths = [n for size in sizes for n in (integers(size) if size.size else [-1])]
    return array.reshape(lengths, order="F")


def _along(reduce: Callable[..., Any], array: np.ndarray, axis: Any = None) -> np.ndarray:
    first = next((n for n, length in enumerate(array.shape, 1) if length > 1), 1)
    (number,) = [first] if axis is None else integers(axis)
    return reduce(array, number - 1, keepdims=True)


def _norm(array: np.ndarray, kind: Any = None) -> Any:
    _, _ = array.shape
    if str(kind) != "fro" and (kind is not None or min(array.shape) > _LARGEST_SVD):
        raise UnfollowedError("this norm is not followed")
    return np.linalg.norm(array, kind or 2)


def _mean(array: np.ndarray, axis: int, keepdims: bool) -> np.ndarray:
    return array.sum(axis, keepdims=keepdims) / array.shape[axis]


def _complex(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(real) or np.iscomplexobj(imag):
        raise UnfollowedError("complex() is given complex parts")
    return _each(np.add, real, 1j * imag)


def _transpose(array: np.ndarray) -> np.ndarray:
    return array.transpose(1, 0)


def _diagonal(vector: np.ndarray) -> np.ndarray:
    check_shape((vector.size, vector.size))
    return np.diag(vector.reshape(max(vector.shape)))


def _of_one(function: Callable[..., Any]) -> Callable[..., Any]:
    """NumPy would take a second argument for the place of the result."""
    return lambda array: function(matrix(array))


OPERATORS: dict[str, Callable[..., np.ndarray]] = {
    "+": partial(_each, np.add),
    "-": partial(_each, np.subtract),
    ".*": partial(_each, np.multiply),
    "./": partial(_each, np.divide),
    ".^": _power,
    "*": _times,
    "/": lambda a, b: _each(np.divide, a, _scalar(b)),
    "^": lambda a, b: _power(_scalar(a), _scalar(b)),
    ".'": _transpose,
    "'": lambda a: _transpose(a).conj(),
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys("ijIJ", lambda: 1j),
    **{n: _of_one(getattr(np, n)) for n in ("exp", "cos", "sin", "abs", "conj", "real", "imag")},
    **{n: _of_one(getattr(np, n)) for n in ("log2", "fliplr", "flipud")},
    "sqrt": _of_one(np.emath.sqrt),
    "pi": lambda: np.pi,
    "complex": _complex,
    "zeros": lambda *sizes: np.zeros(_shape(*sizes)),
    "ones": lambda *sizes: np.ones(_shape(*sizes)),
    "diag": _diagonal,
    "cat": lambda axis, *arrays: join(integers(_scalar(axis))[0] - 1, *arrays),
    "horzcat": partial(join, 1),
    "vertcat": partial(join, 0),
    "reshape": _reshape,
    "permute": lambda a, order: _padded(a, order.size).transpose([n - 1 for n in integers(order)]),
    "transpose": _transpose,
    "size": lambda a, axis=None: [a.shape] if axis is None else index(matrix([a.shape]), [axis]),
    "numel": lambda array: array.size,
    "sum": partial(_along, np.sum),
    "mean": partial(_along, _mean),
    "norm": _norm,
}


def folded(shape: tuple[int, ...], count: int) -> tuple[int, ...]:
    """The shape as `count` subscripts see it: the last runs over all the axes that are left."""
    return (*(shape + (1,) * count)[: count - 1], math.prod(shape[count - 1 :]))


def _places(subscripts: list[Subscript], shape: tuple[int, ...]) -> list[list[int]]:
    places = [
        list(range(length)) if subscript is COLON else [n - 1 for n in integers(matrix(subscript))]
        for subscript, length in zip(subscripts, shape, strict=True)
    ]
    check_shape([len(place) for place in places])
    return places


def index(array: np.ndarray, subscripts: list[Subscript]) -> np.ndarray:
    shape = folded(array.shape, len(subscripts))
    part = array.reshape(shape, order="F")[np.ix_(*_places(subscripts, shape))]
    if len(subscripts) > 1 or not isinstance(only := subscripts[0], np.ndarray):
        return part
    # A vector keeps its direction. Otherwise the result has the subscript's shape.
    if array.ndim == 2 and 1 in array.shape and array.size > 1 and only.size in only.shape:
        return part[None] if len(array) == 1 else part
    return part.reshape(only.shape, order="F")


def assign(array: np.ndarray, subscripts: list[Subscript], value: np.ndarray) -> np.ndarray:
    """A copy with `array(subscripts) = value`, grown with zeros where that is needed."""
    shape = folded(array.shape, len(subscripts))
    lengths = [length for length in value.shape if length != 1]
    if array.shape == (0, 0) and len(subscripts) > 1:  # Its colons take their lengths from value.
        free = [n for n, one in enumerate(subscripts) if one is COLON or np.size(one) != 1]
        taken = value.shape if len(free) == value.ndim else lengths or [1] * len(free)
        given = dict(zip(free, taken, strict=True))
        shape = tuple(given[n] if one is COLON else 0 for n, one in enumerate(subscripts))
        array = np.zeros(check_shape(shape))
    places = _places(subscripts, shape)
    counts = [len(place) for place in places]
    if value.size != 1 and lengths != [count for count in counts if count != 1]:
        raise UnfollowedError("the two sides of = differ in size")
    grown = check_shape([max(n, max(place) + 1) for n, place in zip(shape, places, strict=True)])
    result = np.zeros(grown, complex)
    result[tuple(map(slice, shape))] = array.reshape(shape, order="F")
    result[np.ix_(*places)] = value.item() if value.size == 1 else value.reshape(counts, order="F")
    if len(subscripts) >= array.ndim:
        return result
    is_row = len(subscripts) == 1 and array.ndim == 2 and len(array) <= 1
    return result[None] if is_row else result.reshape(array.shape, order="F")
