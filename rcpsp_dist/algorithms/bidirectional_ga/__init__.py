"""Our strongest search: a genetic algorithm that breeds across the two directions of time.

It keeps one colony of schedules on the project and one on its mirror. A child of one colony is
decoded in the other direction and joins the other colony, so every decode also justifies. An
iteration breeds one colony, and the two take turns.

`breeding` makes children, `cuts` finds the halves of past schedules that fit together, `colony`
chooses survivors, `weights` learns which jobs are hard to pack, `evolution` is the loop, and
`islands` runs it on several cores. `docs/algorithms.md` explains the method.
"""

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.bidirectional_ga.constants import BidirectionalParameters, constants_for
from rcpsp_dist.algorithms.bidirectional_ga.evolution import evolve, new_island, populate
from rcpsp_dist.algorithms.bidirectional_ga.islands import search_on_islands
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.search import UNLIMITED


def run_bidirectional_ga(run: Run, parameters: BidirectionalParameters) -> None:
    """Runs the search until its stop rule ends it."""
    island = new_island(run, constants_for(run, parameters))
    populate(run.search, island)
    evolve(run.search, island, UNLIMITED)


ALGORITHM = Algorithm(
    "bidirectional_ga",
    3,
    BidirectionalParameters,
    run_bidirectional_ga,
    search_on_cpus=search_on_islands,
)
