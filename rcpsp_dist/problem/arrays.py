"""Turns what a caller passes into checked arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem.errors import InputError, InstanceError

MAX_TOTAL_DURATION = 10**9  # times are 32-bit, with room to add two of them
MAX_AMOUNT = 10**12  # of a demand or a capacity, whose sums are 64-bit


def frozen(values: ArrayLike, dtype: type = np.int64) -> np.ndarray:
    """A read-only copy."""
    array: np.ndarray = np.array(values, dtype=dtype, order="C")
    array.setflags(write=False)
    return array


def whole_numbers(what: str, values: ArrayLike) -> np.ndarray:
    """A read-only copy. Raises `InstanceError` on a fraction, a huge number or ragged rows."""
    try:
        numbers = np.asarray(values)
        if numbers.dtype.kind == "i" and np.abs(numbers, dtype=float).max(initial=0) <= MAX_AMOUNT:
            return frozen(numbers)  # what a file gives, and much the quickest to check
        numbers = np.array(values, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InstanceError(f"{what} must be whole numbers, in rows of equal length") from None
    wrong = (numbers != np.floor(numbers)) | (np.abs(numbers) > MAX_AMOUNT)
    if wrong.any():
        raise InstanceError(
            f"{what} must be whole numbers up to {MAX_AMOUNT:,}, not {numbers[wrong][0]:g}"
        )
    return frozen(numbers)


def check_total_duration(durations: np.ndarray) -> None:
    """Raises `InstanceError` if the jobs, one after another, would overflow the kernels' times."""
    if durations.sum() > MAX_TOTAL_DURATION:
        raise InstanceError(
            f"the durations add up to {durations.sum():,}, over the limit of "
            f"{MAX_TOTAL_DURATION:,}; use a coarser unit of time"
        )


def resource_limits(what: str, values: ArrayLike) -> np.ndarray:
    """The checked `capacities` or `stocks`, as `what` says."""
    limits = whole_numbers(what, values)
    if limits.ndim != 1:
        raise InstanceError(f"{what} must hold one number a resource")
    if limits.min(initial=0) < 0:
        letter, noun = ("N", "stock") if what == "stocks" else ("R", "capacity")
        name = f"{letter}{limits.argmin() + 1}"
        raise InstanceError(f"resource {name} has a negative {noun}, {limits.min()}")
    return limits


def in_job_order(values: Any) -> Any:
    """A pandas Series whose index numbers the jobs, sorted by it. Anything else stays as it is."""
    is_series = hasattr(values, "sort_index") and values.ndim == 1
    is_numbered = is_series and values.index.dtype.kind in "iu" and values.index.is_unique
    return values.sort_index() if is_numbered else values


def job_values(values: ArrayLike, jobs: int, what: str) -> np.ndarray:
    """A user's priority values as the array that the schemes take. Raises `InputError`."""
    array = np.asarray(in_job_order(values))
    if array.shape != (jobs,) or array.dtype.kind not in "biuf":
        held = f"{array.dtype} of shape {array.shape}" if array.ndim else repr(values)
        raise InputError(f"{what} must be a number for each of the {jobs} jobs, not {held}")
    return np.array(array, np.float64)
