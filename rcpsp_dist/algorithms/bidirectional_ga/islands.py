"""A genetic algorithm on several cores: each has an island, and now and then they mix.

An island has its share of the population, so there are as many generations as on one core.
"""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.threads import in_threads
from rcpsp_dist.kernels.search import RUNNING

_ITERATIONS_APART = 24


class Evolving(NamedTuple):
    """One core's island, as `search_on_islands` sees it."""

    evolve: Callable[[int], int]  # at most so many iterations; returns the run's stop reason
    members: Callable[[], list[list[np.ndarray]]]  # for each colony, views with a row a member


def search_on_islands(run: Run, islands: Mapping[Run, Evolving]) -> None:
    """Runs each share of a run on its island, until the stop rule ends them."""
    rng = np.random.default_rng(int(run.search.rng[0]))
    meeting = threading.Barrier(len(islands), functools.partial(_mix, islands.values(), rng))

    def live(share: Run) -> None:
        try:
            while islands[share].evolve(_ITERATIONS_APART) == RUNNING:
                with contextlib.suppress(threading.BrokenBarrierError):
                    meeting.wait()
        finally:
            meeting.abort()  # the others go on alone, from the meeting that this one misses

    in_threads(run, list(islands), live)


def _mix(islands: Iterable[Evolving], rng: np.random.Generator) -> None:
    """Deals the members of each direction's colonies anew. Each colony keeps its size."""
    for colonies in zip(*(island.members() for island in islands), strict=True):
        sizes = [len(colony[0]) for colony in colonies]
        hands = np.split(rng.permutation(sum(sizes)), np.cumsum(sizes[:-1]))
        for tables in zip(*colonies, strict=True):
            rows = np.concatenate(tables)
            for table, hand in zip(tables, hands, strict=True):
                table[:] = rows[hand]
