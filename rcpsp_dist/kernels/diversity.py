"""Choosing schedules that are good and unlike each other.

The distance of two schedules is the sum over jobs of the difference in finish. It is taken on
sketches of a byte a job, which a CPU compares 64 at a time. Up to 220 periods they are exact.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below, rounded
from rcpsp_dist.kernels.vectors import BYTES, byte_distance

SKETCH_STEPS = 256
_HEADROOM = 1.15  # how far past the horizon a sketch still tells finishes apart


@by_reference
class Selection(NamedTuple):
    """The caller fills `costs` and `sketches`, a row a candidate, and reads `chosen`."""

    costs: np.ndarray
    sketches: np.ndarray
    chosen: np.ndarray
    origins: np.ndarray  # by rank: the row that a chosen one had before `close_gaps`
    ranking: np.ndarray
    apart: np.ndarray


def new_selection(candidates: int, jobs: int) -> Selection:
    """Room for so many candidates."""
    return Selection(
        np.empty(candidates),
        np.zeros((candidates, jobs + -jobs % BYTES), np.uint8),
        *np.empty((4, candidates), np.uint32),
    )


@inline
def sketch_scale(horizon: int) -> float:
    """Steps of a sketch to a period, for makespans of about `horizon`."""
    return min(1.0, (SKETCH_STEPS - 1) / (_HEADROOM * horizon))


@inline
def sketch(finishes: np.ndarray, horizon: int, target: np.ndarray) -> None:
    """Writes the sketch of a schedule."""
    scale = np.float32(sketch_scale(horizon))
    for job in range(len(finishes)):
        target[job] = np.int32(min(np.float32(finishes[job]) * scale, np.float32(SKETCH_STEPS - 1)))


@inline
def distance(one: np.ndarray, other: np.ndarray) -> int:
    """The distance of two sketches, in their steps."""
    total = 0
    for at in range(0, len(one), BYTES):
        total += byte_distance(one, other, at)
    return total


@kernel
def choose_diverse(
    selection: Selection, candidates: int, wanted: int, near: float, horizon: int
) -> int:
    """Lists up to `wanted` rows in `chosen`, cheapest first. Returns how many.

    In order of cost it takes the rows that are not within `near` periods of one already
    taken, and fills up with the cheapest of the rest. Of equal costs the later row comes first.
    """
    ranking, apart, sketches = selection.ranking, selection.apart, selection.sketches
    _rank(selection.costs[:candidates], ranking)
    limit, taken = int(near * sketch_scale(horizon)), 0
    for row in ranking[:candidates]:
        if taken == wanted:
            break
        other = 0
        while other < taken and distance(sketches[row], sketches[apart[other]]) > limit:
            other += 1
        apart[taken] = row
        taken += other == taken
    count, spare, following = 0, wanted - taken, 0
    for row in ranking[:candidates]:
        is_apart = following < taken and apart[following] == row
        selection.chosen[count] = row
        count += is_apart | (spare > 0)
        following += is_apart
        spare -= not is_apart
    return count


@inline
def close_gaps(selection: Selection, size: int) -> None:
    """Gives the chosen the first `size` rows: those that stand later take the rows that are free.

    The caller must move its own tables likewise, from `origins` to `chosen`.
    """
    occupied, gap = selection.ranking, 0
    fill(occupied[:size], 0)
    for row in selection.chosen[:size]:
        occupied[row] = 1
    for rank in range(size):
        row = selection.origins[rank] = selection.chosen[rank]
        if row >= size:
            while occupied[gap]:
                gap += 1
            occupied[gap], selection.chosen[rank] = 1, gap
            copy(selection.sketches[gap], selection.sketches[row])
            selection.costs[gap] = selection.costs[row]


@inline
def draw_mate(rng: np.ndarray, selection: Selection, size: int, first: int, entrants: float) -> int:
    """A row other than `first`, after `close_gaps`: the cheapest of so many, on average."""
    rank = below(rng, size)
    for _ in range(rounded(rng, entrants - 1)):
        rank = min(rank, below(rng, size))
    mate = int64(selection.chosen[rank])
    return mate if mate != first else (first + 1 + below(rng, size - 1)) % size


@inline
def _rank(costs: np.ndarray, ranking: np.ndarray) -> None:
    # Counting is quadratic, but has no branch and vectorises, so it beats sorting at these sizes.
    for row in range(len(costs)):
        cost, ahead = costs[row], 0
        for other in range(len(costs)):
            ahead += (costs[other] < cost) | ((costs[other] == cost) & (other > row))
        ranking[ahead] = row
