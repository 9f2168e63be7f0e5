"""Biased random sampling of lists, each in random modes that are repaired to fit the stocks."""

import numpy as np

from rcpsp_dist.algorithms.algorithm import MULTI_MODE, Algorithm
from rcpsp_dist.algorithms.multi_mode.repair import Stocks, new_stocks, random_modes
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.sampling import SamplingParameters
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import PARALLEL, SERIAL
from rcpsp_dist.kernels.modes import Modes
from rcpsp_dist.kernels.permissible import biased_order
from rcpsp_dist.kernels.population import Population, new_population, score_in_modes
from rcpsp_dist.kernels.rng import uniform
from rcpsp_dist.kernels.search import Search, next_iteration
from rcpsp_dist.kernels.workspace import LOCKSTEP


def run_sampling(run: Run, parameters: SamplingParameters) -> None:
    """Runs the search until its stop rule ends it."""
    _sample(
        run.search,
        run.modes,
        new_stocks(run.instance),
        parameters.bias,
        parameters.p_parallel,
        parameters.justify,
        new_population(LOCKSTEP, run.instance.jobs),
        np.empty((LOCKSTEP, run.instance.jobs), np.int32),
    )


@entry_point
def _sample(
    search: Search,
    tables: Modes,
    stocks: Stocks,
    bias: int,
    p_parallel: float,
    justified: bool,
    samples: Population,
    modes: np.ndarray,
) -> None:
    while next_iteration(search):
        for row in range(len(modes)):
            biased_order(search.project, search.work, search.rng, bias, samples.orders[row])
            random_modes(search.rng, stocks, modes[row])
        decoder = PARALLEL if uniform(search.rng) < p_parallel else SERIAL
        score_in_modes(search, tables, decoder, samples, modes, justified)


ALGORITHM = Algorithm("sampling", 1, SamplingParameters, run_sampling, kinds=(MULTI_MODE,))
