"""Loops over flat arrays. They compile faster and run faster than Numba's own slice operations."""

import numpy as np

from rcpsp_dist.kernels.compiler import inline


@inline
def fill(target: np.ndarray, value: float) -> None:
    """Sets every element."""
    for index in range(len(target)):
        target[index] = value


@inline
def copy(target: np.ndarray, source: np.ndarray) -> None:
    """Fills the target from the start of the source."""
    for index in range(len(target)):
        target[index] = source[index]


@inline
def largest(values: np.ndarray) -> int:
    """The greatest element of an array that is not empty."""
    result = values[0]
    for index in range(len(values)):
        result = max(result, values[index])
    return result
