"""Our strongest search: a genetic algorithm that breeds across the two directions of time.

It keeps one colony of schedules on the project and one on its mirror. A child of one colony is
decoded in the other direction and joins the other colony, so every decode also justifies. An
iteration breeds one colony, and the two take turns.

`tuning` holds the constants, `breeding` makes children, `colony` chooses survivors, and
`evolution` is the loop. `docs/algorithms.md` explains the method.
"""

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.bidirectional_ga.breeding import new_nursery
from rcpsp_dist.algorithms.bidirectional_ga.colony import new_colony
from rcpsp_dist.algorithms.bidirectional_ga.evolution import evolve
from rcpsp_dist.algorithms.bidirectional_ga.tuning import BidirectionalParameters, job_weights, tune
from rcpsp_dist.algorithms.run import Run


def run_bidirectional_ga(run: Run, parameters: BidirectionalParameters) -> None:
    """Runs the search until its stop rule ends it."""
    tuning, weights = tune(run, parameters), job_weights(run.instance)
    run.params = {name: getattr(tuning, name) for name in run.params}
    colonies = new_colony(run, tuning, weights), new_colony(run, tuning, weights)
    evolve(run.search, tuning, colonies, new_nursery(run, tuning, weights))


ALGORITHM = Algorithm("bidirectional_ga", 1, BidirectionalParameters, run_bidirectional_ga)
