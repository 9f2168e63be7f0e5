"""The search on several cores: each has an island, and now and then all members are dealt anew.

An island has its share of the population, so there are as many generations as on one core.
"""

import contextlib
import functools
import threading
from collections.abc import Iterable

import numpy as np

from rcpsp_dist.algorithms.bidirectional_ga.colony import Colony
from rcpsp_dist.algorithms.bidirectional_ga.constants import (
    SMALLEST_COLONY,
    BidirectionalParameters,
    constants_for,
)
from rcpsp_dist.algorithms.bidirectional_ga.evolution import Island, evolve, new_island, populate
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.threads import in_threads, shares_of
from rcpsp_dist.kernels.search import RUNNING

_ITERATIONS_APART = 24


def search_on_islands(run: Run, parameters: BidirectionalParameters, cpus: int) -> None:
    """Runs the search until its stop rule ends it."""
    constants, shares = constants_for(run, parameters, cpus), shares_of(run, parameters, cpus)
    population = max(SMALLEST_COLONY, round(constants.population / len(shares)))
    constants = constants._replace(
        population=population, remembered=constants.remembered // len(shares)
    )
    islands = {share: new_island(share, constants) for share in shares}
    rng = np.random.default_rng(int(run.search.rng[0]))
    meeting = threading.Barrier(len(shares), functools.partial(_mix, islands.values(), rng))

    def live(share: Run) -> None:
        try:
            populate(share.search, islands[share])
            while evolve(share.search, islands[share], _ITERATIONS_APART) == RUNNING:
                with contextlib.suppress(threading.BrokenBarrierError):
                    meeting.wait()
        finally:
            meeting.abort()  # the others go on alone, from the meeting that this one misses

    in_threads(run, shares, live)


def _mix(islands: Iterable[Island], rng: np.random.Generator) -> None:
    for colonies in zip(*(island.colonies for island in islands), strict=True):
        _deal(colonies, rng)


def _deal(colonies: tuple[Colony, ...], rng: np.random.Generator) -> None:
    finishes = np.concatenate([colony.finishes[: colony.size[0]] for colony in colonies])
    makespans = np.concatenate([colony.makespans[: colony.size[0]] for colony in colonies])
    rows = rng.permutation(len(makespans))
    for colony in colonies:
        size = colony.size[0]
        hand, rows = rows[:size], rows[size:]
        colony.finishes[:size], colony.makespans[:size] = finishes[hand], makespans[hand]
