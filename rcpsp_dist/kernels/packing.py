"""Resources side by side in a word, each under a guard bit that is clear.

One subtraction then serves a whole word, and a demand that does not fit borrows from its guard.
"""

from typing import NamedTuple

import numpy as np

from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.vectors import BYTE_ROWS, SHORT
from rcpsp_dist.problem import Instance

LEVELS = 128  # of a resource in a byte, under its guard
BYTE_GUARDS = 0x80808080


@by_reference
class Packing(NamedTuple):
    """It has at least one word, even for no resources."""

    demands: np.ndarray  # by job and word
    capacities: np.ndarray  # by word
    guards: np.ndarray


@by_reference
class Bytes(NamedTuple):
    """Up to `BYTE_ROWS` resources with capacities under `LEVELS`, as the bytes of one word."""

    demands: np.ndarray  # by job
    changes: np.ndarray  # flat: what a job adds to free capacity, by resource and `SHORT` periods
    capacities: int
    greatest: int  # of all demands


def binding_resources(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Demands and capacities of the resources that can run short, in their smallest units."""
    demands = instance.demands * (instance.durations > 0)[:, None]
    binding = demands.sum(axis=0) > instance.capacities
    units = np.gcd.reduce(demands[:, binding], axis=0)
    return demands[:, binding] // units, instance.capacities[binding] // units


def pack(demands: np.ndarray, capacities: np.ndarray, word: type[np.integer]) -> Packing:
    """Packs into words of this type, which must hold the largest capacity and its guard."""
    room = np.iinfo(word).max.bit_length()
    words, guards, used = [np.zeros(len(demands) + 1, np.int64)], [0], 0
    for amounts in np.vstack((demands, capacities)).T:
        width = int(amounts[-1]).bit_length() + 1
        if used + width > room:
            words.append(np.zeros_like(words[0]))
            guards.append(0)
            used = 0
        words[-1] |= amounts << used
        used += width
        guards[-1] |= 1 << used - 1
    table = np.column_stack(words).astype(word, order="C")
    return Packing(table[:-1], table[-1], np.array(guards, word))


def pack_bytes(durations: np.ndarray, demands: np.ndarray, capacities: np.ndarray) -> Bytes:
    """Missing resources have no capacity and no demand."""
    amounts = np.zeros((len(demands) + 1, BYTE_ROWS), np.int64)
    amounts[:, : len(capacities)] = np.vstack((demands, capacities))
    words = (amounts @ 256 ** np.arange(BYTE_ROWS)).astype(np.uint32)
    changes = -amounts[:-1, :, None] * (np.arange(SHORT) < durations[:, None, None])
    greatest = int(amounts[:-1].max())
    return Bytes(words[:-1], changes.astype(np.int8).ravel(), int(words[-1]), greatest)


@inline
def fits(packing: Packing, job: int, free: np.ndarray) -> bool:
    """Whether the job's demands fit in packed free capacities."""
    borrowed = free[0] - packing.demands[job, 0] & packing.guards[0]
    word = 1
    while word < len(free) and borrowed == 0:
        borrowed = free[word] - packing.demands[job, word] & packing.guards[word]
        word += 1
    return borrowed == 0
