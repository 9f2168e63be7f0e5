"""Loops over flat arrays. They compile faster and run faster than Numba's own slice operations."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.machine_code import call_inlined


@inline
def fill(target: np.ndarray, value: float) -> None:
    """Sets every element."""
    for index in range(len(target)):
        target[index] = value


@intrinsic
def copy(typing: Any, target: Any, source: Any) -> Any:
    """Fills the target from the start of the source. Alike arrays need no loop of their own."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        to, origin = (
            context.make_array(kind)(context, builder, array)
            for kind, array in zip(signature.args, arguments, strict=True)
        )
        size = context.get_abi_sizeof(context.get_data_type(target.dtype))
        cgutils.raw_memmove(builder, to.data, origin.data, to.nitems, size)

    def by_element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call_inlined(_copy_by_element, context, builder, signature, arguments)

    alike = target.dtype == source.dtype and target.layout == source.layout == "C"
    return types.void(target, source), generate if alike else by_element


def _copy_by_element(target: np.ndarray, source: np.ndarray) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@inline
def largest(values: np.ndarray) -> int:
    """The greatest element of an array that is not empty."""
    result = values[0]
    for index in range(len(values)):
        result = max(result, values[index])
    return result
