"""What analysis returns where it cannot be exact."""

from collections.abc import Callable
from typing import Any

import numpy as np


class TooLargeError(ValueError):
    """The system is too large for this calculation."""


class Estimate(float):
    """A sampled `value`: a float that also has a `standard_error`, in the same unit.

    Exact values are plain floats.
    """

    standard_error: float

    def __new__(cls, value: float, standard_error: float = 0.0) -> "Estimate":
        estimate = super().__new__(cls, value)
        estimate.standard_error = float(standard_error)
        return estimate

    @classmethod
    def of_mean(cls, samples: np.ndarray) -> "Estimate":
        """The mean of independent `samples`, (n,)."""
        return cls(samples.mean(), samples.std(ddof=1) / np.sqrt(len(samples)))

    def __repr__(self) -> str:
        return f"Estimate({float(self):.6g} +- {self.standard_error:.2g})"


def at_each(n0: Any, value_at: Callable[[float], float]) -> Any:
    """A value for a number; for an array, an array of floats or of Estimate objects."""
    if np.ndim(n0) == 0:
        return value_at(n0)
    values = [value_at(float(one)) for one in np.ravel(n0)]
    sampled = any(isinstance(value, Estimate) for value in values)
    return np.array(values, object if sampled else float).reshape(np.shape(n0))
