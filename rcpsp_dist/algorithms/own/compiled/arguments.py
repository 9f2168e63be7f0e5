# mypy: allow-untyped-defs, allow-untyped-decorators
"""What jitted code passes to the evaluator, checked and put as the kernels take it."""

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload

from rcpsp_dist.kernels.decoders import ORDERED, PARALLEL, SERIAL, decoder_named
from rcpsp_dist.problem import InputError


def check_lists(kind, *dimensions: int) -> None:
    """Raises `TypingError` unless the type is of whole numbers, in so many dimensions."""
    depth, element = 0, kind
    while isinstance(element, types.Array | types.List | types.UniTuple | types.ListType):
        depth, element = depth + getattr(element, "ndim", 1), element.dtype
    if depth not in dimensions or not isinstance(element, types.Integer):
        wanted = " or ".join(f"{count}-D" for count in dimensions)
        raise TypingError(f"expected a {wanted} array of whole job numbers, not {kind}")


def as_rows(values):
    """One row or many as a 2-D array, which is no copy if `values` is contiguous."""


@overload(as_rows)
def _as_rows(values):
    if isinstance(values, types.Array) and values.ndim == 2:
        return lambda values: values
    if isinstance(values, types.Array):
        return lambda values: np.ascontiguousarray(values).reshape(1, len(values))
    if isinstance(values.dtype, types.Array):
        return _stacked
    return lambda values: as_rows(np.asarray(values))


def _stacked(values):
    rows = np.empty((len(values), len(values[0]) if len(values) else 0), np.int64)
    for row in range(len(rows)):
        if len(values[row]) != rows.shape[1]:
            raise ValueError("the lists differ in length")
        for position in range(rows.shape[1]):
            rows[row, position] = values[row][position]
    return rows


def decoder_number(name):
    """As `decoder_named`."""


@overload(decoder_number, prefer_literal=True)
def _decoder_number(name):
    constant = getattr(name, "literal_value", getattr(name, "value", None))
    if not isinstance(constant, str):
        return _compared  # which takes half a second to compile
    try:
        number = decoder_named(constant)
    except InputError as error:
        raise TypingError(str(error)) from None
    return lambda name: number


def _compared(name):
    if name == "serial":
        return SERIAL
    if name == "ordered":
        return ORDERED
    if name == "parallel":
        return PARALLEL
    raise ValueError("unknown decoder; known: serial, ordered, parallel")
