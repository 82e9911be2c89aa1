"""Checks on users' input. Each error names the input, what was found and what would work."""

import math
import numbers
import os
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

LARGEST_DB = 300.0

Outputs = Sequence[np.ndarray | None] | None


def integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Accept whole numbers, such as 1e6, within [low, high]."""
    whole = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and math.isfinite(value) and value == math.floor(value)
    )
    if not whole or value < low or (high is not None and value > high):
        span = f"of at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if not (isinstance(value, numbers.Real) and math.isfinite(value)):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if real(name, value) <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return float(value)


def code_rate(value: Any) -> float:
    return real("the code rate", positive("the code rate", value), 0, 1)


def seed(value: Any) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def workers(value: Any = None) -> int:
    """None stands for all the cores that this process may use."""
    if value is not None:
        return integer("workers", value, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return value


def numeric(name: str, value: ArrayLike, allow_complex: bool = False) -> np.ndarray:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in ("biufc" if allow_complex else "biuf"):
        kind = "numbers" if allow_complex else "real numbers"
        raise ValueError(f"{name} must hold {kind}, not {array.dtype}")
    return array


def shape(name: str, array: np.ndarray, expected: tuple[int | str, ...]) -> None:
    """A string in `expected` names an axis of any length."""
    if array.ndim != len(expected) or any(
        isinstance(want, int) and want != got
        for want, got in zip(expected, array.shape, strict=True)
    ):
        wanted = ", ".join(map(str, expected))
        raise ValueError(f"{name} must have shape ({wanted}), not {array.shape}")


def output(
    out: np.ndarray | None, expected: tuple[int, ...], dtype: DTypeLike, *others: np.ndarray
) -> np.ndarray:
    """A new array for a result, or the caller's, which must not overlap the `others`."""
    if out is None:
        return np.empty(expected, dtype)
    if not (isinstance(out, np.ndarray) and out.dtype == dtype and out.flags.carray):
        raise ValueError(f"out must be a writable, contiguous array of {np.dtype(dtype)}")
    shape("out", out, expected)
    if any(np.may_share_memory(out, other) for other in others):
        raise ValueError("out must not overlap an input or another output")
    return out


def outputs(
    out: Outputs, expected: tuple[int, ...], dtypes: Sequence[DTypeLike], *inputs: np.ndarray
) -> list[np.ndarray]:
    """Like `output`, for several results of one shape."""
    if out is not None and len(out) != len(dtypes):
        raise ValueError(f"out must hold {len(dtypes)} arrays, not {len(out)}")
    arrays: list[np.ndarray] = []
    for index, dtype in enumerate(dtypes):
        arrays.append(
            output(None if out is None else out[index], expected, dtype, *inputs, *arrays)
        )
    return arrays


def bits(name: str, value: ArrayLike, expected: tuple[int | str, ...]) -> np.ndarray:
    """Return zeros and ones as uint8."""
    array = numeric(name, value)
    shape(name, array, expected)
    if array.size and (array.dtype != np.uint8 or array.max() > 1):
        wrong = (array != 0) & (array != 1)
        if wrong.any():
            raise ValueError(f"{name} must be 0 or 1, but one is {array[wrong][0]}")
    return array.astype(np.uint8, copy=False)


def no_nan(name: str, array: np.ndarray) -> None:
    if array.size and np.isnan(array.max()):
        where = tuple(int(i) for i in np.argwhere(np.isnan(array))[0])
        raise ValueError(f"{name} holds NaN at index {where}")


def finite(name: str, array: np.ndarray) -> None:
    if not np.isfinite(array).all():
        no_nan(name, np.abs(array))
        where = tuple(int(i) for i in np.argwhere(np.isinf(array))[0])
        raise ValueError(f"{name} holds an infinity at index {where}")


def llrs(name: str, value: ArrayLike, expected: tuple[int | str, ...]) -> np.ndarray:
    array = numeric(name, value)
    shape(name, array, expected)
    no_nan(name, array)
    return array
