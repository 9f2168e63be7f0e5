"""Random numbers (SplitMix64). The state is explicit, so a run owns its stream on any machine."""

import hashlib

import numpy as np
from numba import int64, uint64

from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.problem import Problem


def new_rng(instance: Problem, seed: int) -> np.ndarray:
    """A generator's state, which depends on the seed and the instance's content alone."""
    digest = hashlib.sha256(f"{instance.content_hash} {seed}".encode()).digest()
    return np.array([int.from_bytes(digest[:8], "little")], np.uint64)


@inline
def _next(rng: np.ndarray) -> uint64:
    rng[0] += uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return bits ^ (bits >> uint64(31))


@inline
def uniform(rng: np.ndarray) -> float:
    """A number in [0, 1)."""
    return int64(_next(rng) >> uint64(11)) * 2.0**-53


@inline
def below(rng: np.ndarray, count: int) -> int:
    """A whole number in [0, count), for a count under 2**32; 0 if the count is 0."""
    return int64((_next(rng) >> uint64(32)) * uint64(count) >> uint64(32))


@inline
def rounded(rng: np.ndarray, value: float) -> int:
    """The value rounded up or down at random, so that on average it is itself."""
    return int(value + uniform(rng))


@inline
def shuffle(rng: np.ndarray, values: np.ndarray) -> None:
    """Puts the values in a uniformly random order."""
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
