"""Sorting whole numbers with a bitonic network, which has no branch to mispredict."""

import functools
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from rcpsp_dist.kernels.compiler import kernel
from rcpsp_dist.kernels.vectors import Vectors, in_order, shuffled

_BLOCK = 32  # values that are sorted in registers


def room_to_sort(count: int, kind: type[np.signedinteger]) -> np.ndarray:
    """An array in which `sort` can sort so many values."""
    return np.empty(count + -count % _BLOCK, kind)


@kernel
def sort(values: np.ndarray, count: int) -> None:
    """Sorts the first values of an array from `room_to_sort`, and overwrites some of the rest."""
    end = count + _BLOCK - 1 & -_BLOCK
    for index in range(count, end):
        values[index] = np.iinfo(values.dtype).max
    for at in range(0, end, _BLOCK):
        _sort_block(values, at)
    run = _BLOCK
    while run < end:
        # Every exchange moves the greater value up, so those with blocks past the end do nothing.
        for at in range(0, end, _BLOCK):
            if at & run:
                _exchange_blocks(values, at ^ 2 * run - _BLOCK, at, True)
        gap = run >> 1
        while gap >= _BLOCK:
            for at in range(0, end, _BLOCK):
                if at & gap:
                    _exchange_blocks(values, at - gap, at, False)
            gap >>= 1
        for at in range(0, end, _BLOCK):
            _merge_block(values, at)
        run *= 2


@intrinsic
def _sort_block(typing: Any, values: Any, at: Any) -> Any:
    """Sorts the `_BLOCK` values from `at`."""
    partners = [mask for run in range(5) for mask in (2 ** (run + 1) - 1, *_halving(run))]
    return types.void(values, types.intp), functools.partial(_network, partners)


@intrinsic
def _merge_block(typing: Any, values: Any, at: Any) -> Any:
    """Like `_sort_block`, for a bitonic sequence."""
    return types.void(values, types.intp), functools.partial(_network, _halving(5))


def _halving(steps: int) -> list[int]:
    return [2**step for step in reversed(range(steps))]


def _network(
    partners: list[int], context: Any, builder: Any, signature: Any, arguments: Any
) -> Any:
    """For each mask in turn, lanes whose numbers differ by it put their two values in order."""
    values = Vectors(context, builder, signature.args[0], arguments[0], _BLOCK)
    block, lanes = values[arguments[1]], range(_BLOCK)
    for mask in partners:
        low, high = in_order(builder, block, shuffled(builder, block, [n ^ mask for n in lanes]))
        block = shuffled(builder, low, [n + _BLOCK * (n > n ^ mask) for n in lanes], high)
    values[arguments[1]] = block


@intrinsic
def _exchange_blocks(typing: Any, values: Any, low: Any, high: Any, mirrored: Any) -> Any:
    """Of each pair from two blocks, moves the lesser to `low`. `mirrored` pairs first with last."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def turned(block: Any) -> Any:
            return builder.select(
                arguments[3], shuffled(builder, block, range(_BLOCK)[::-1]), block
            )

        blocks, (low, high) = (
            Vectors(context, builder, values, arguments[0], _BLOCK),
            arguments[1:3],
        )
        blocks[low], greater = in_order(builder, blocks[low], turned(blocks[high]))
        blocks[high] = turned(greater)

    return types.void(values, types.intp, types.intp, types.boolean), generate
