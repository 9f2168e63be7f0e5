"""Regret-biased random sampling by latest finish time: the floor that any search must beat.

An iteration draws `LOCKSTEP` lists afresh and scores them. Nothing is learnt from one to the next.
"""

from pydantic import Field

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import JustifyingParameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import PARALLEL, SERIAL
from rcpsp_dist.kernels.permissible import biased_order
from rcpsp_dist.kernels.population import Population, new_population, score
from rcpsp_dist.kernels.rng import uniform
from rcpsp_dist.kernels.search import Search, next_iteration
from rcpsp_dist.kernels.workspace import LOCKSTEP


class SamplingParameters(JustifyingParameters):
    """`bias` is the power of a job's regret; `p_parallel` the share of parallel decodes."""

    bias: int = Field(2, ge=0, le=8)
    p_parallel: float = Field(0.9, ge=0, le=1)


def run_sampling(run: Run, parameters: SamplingParameters) -> None:
    """Runs the search until its stop rule ends it."""
    samples = new_population(LOCKSTEP, run.instance.jobs)
    _sample(run.search, parameters.bias, parameters.p_parallel, parameters.justify, samples)


@entry_point
def _sample(
    search: Search, bias: int, p_parallel: float, justified: bool, samples: Population
) -> None:
    while next_iteration(search):
        for row in range(len(samples.orders)):
            biased_order(search.project, search.work, search.rng, bias, samples.orders[row])
        score(search, PARALLEL if uniform(search.rng) < p_parallel else SERIAL, samples, justified)


ALGORITHM = Algorithm("sampling", 1, SamplingParameters, run_sampling)
