"""Sorting whole numbers with a bitonic network, which has no branch to mispredict."""

import numpy as np

from rcpsp_dist.kernels.compiler import kernel
from rcpsp_dist.kernels.vectors import BLOCK, exchange_blocks, merge_block, sort_block


def room_to_sort(count: int, kind: type[np.signedinteger]) -> np.ndarray:
    """An array in which `sort` can sort so many values."""
    return np.empty(count + -count % BLOCK, kind)


@kernel
def sort(values: np.ndarray, count: int) -> None:
    """Sorts the first values of an array from `room_to_sort`, and overwrites some of the rest."""
    end = count + BLOCK - 1 & -BLOCK
    for index in range(count, end):
        values[index] = np.iinfo(values.dtype).max
    for at in range(0, end, BLOCK):
        sort_block(values, at)
    run = BLOCK
    while run < end:
        # Every exchange moves the greater value up, so those with blocks past the end do nothing.
        for at in range(0, end, BLOCK):
            if at & run:
                exchange_blocks(values, at ^ 2 * run - BLOCK, at, True)
        gap = run >> 1
        while gap >= BLOCK:
            for at in range(0, end, BLOCK):
                if at & gap:
                    exchange_blocks(values, at - gap, at, False)
            gap >>= 1
        for at in range(0, end, BLOCK):
            merge_block(values, at)
        run *= 2
