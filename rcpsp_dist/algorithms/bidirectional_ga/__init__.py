"""Our strongest search: a genetic algorithm that breeds across the two directions of time.

It keeps one colony of schedules on the project and one on its mirror. A child of one colony is
decoded in the other direction and joins the other colony, so every decode also justifies. An
iteration breeds one colony, and the two take turns.

`breeding` makes children, `cuts` finds the halves of past schedules that fit together, `colony`
chooses survivors, `weights` learns which jobs are hard to pack, `evolution` is the loop, and
`islands` runs it on several cores. `docs/algorithms.md` explains the method.
"""

from functools import partial

import numpy as np

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.bidirectional_ga.constants import (
    SMALLEST_COLONY,
    BidirectionalParameters,
    constants_for,
)
from rcpsp_dist.algorithms.bidirectional_ga.evolution import Island, evolve, new_island
from rcpsp_dist.algorithms.bidirectional_ga.islands import Evolving, search_on_islands
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.threads import shares_of
from rcpsp_dist.kernels.search import UNLIMITED


def run_bidirectional_ga(run: Run, parameters: BidirectionalParameters) -> None:
    """Runs the search until its stop rule ends it."""
    island = new_island(run, constants_for(run, parameters))
    evolve(run.search, island, UNLIMITED)


def run_on_cpus(run: Run, parameters: BidirectionalParameters, cpus: int) -> None:
    """Likewise, with a share of the population on each core."""
    constants, shares = constants_for(run, parameters, cpus), shares_of(run, parameters, cpus)
    constants = constants._replace(
        population=max(SMALLEST_COLONY, round(constants.population / len(shares))),
        remembered=constants.remembered // len(shares),
    )
    islands = {share: _evolving(share, new_island(share, constants)) for share in shares}
    search_on_islands(run, islands)


def _evolving(share: Run, island: Island) -> Evolving:
    def members() -> list[list[np.ndarray]]:
        return [
            [colony.finishes[: colony.size[0]], colony.makespans[: colony.size[0]]]
            for colony in island.colonies
        ]

    return Evolving(partial(evolve, share.search, island), members)


ALGORITHM = Algorithm(
    "bidirectional_ga", 3, BidirectionalParameters, run_bidirectional_ga, search_on_cpus=run_on_cpus
)
