"""`bidirectional_ga` for multi-mode instances.

As for one mode, two colonies breed across the two directions of time. `prices` says what each mode
costs, `breeding` makes children, `decoder` schedules them and tries the modes that `offers`
suggests, `ledger` fines those that overdraw a stock, `colony` chooses survivors, and `evolution` is
the loop. `docs/algorithms.md` explains the method.
"""

from functools import partial
from typing import cast

import numpy as np

from rcpsp_dist.algorithms.algorithm import MULTI_MODE, Algorithm
from rcpsp_dist.algorithms.bidirectional_ga.constants import (
    SMALLEST_COLONY,
    BidirectionalParameters,
)
from rcpsp_dist.algorithms.bidirectional_ga.islands import Evolving, search_on_islands
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import constants_for
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import link_decoder
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.evolution import Island, evolve, new_island
from rcpsp_dist.algorithms.multi_mode.prices import mode_prices
from rcpsp_dist.algorithms.multi_mode.repair import new_stocks
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.threads import shares_of
from rcpsp_dist.kernels.search import UNLIMITED
from rcpsp_dist.problem import MultiModeInstance


def run_bidirectional_ga(run: Run, parameters: BidirectionalParameters) -> None:
    """Runs the search until its stop rule ends it."""
    link_decoder(run)
    stocks = new_stocks(run.instance)
    prices = mode_prices(cast(MultiModeInstance, run.instance), stocks)
    island = new_island(run, constants_for(run, parameters, prices), stocks, prices)
    evolve(run.search, island, UNLIMITED)


def run_on_cpus(run: Run, parameters: BidirectionalParameters, cpus: int) -> None:
    """Likewise, with a share of the population on each core."""
    link_decoder(run)
    prices = mode_prices(cast(MultiModeInstance, run.instance))
    constants = constants_for(run, parameters, prices, cpus)
    shares = shares_of(run, parameters, cpus)
    population = max(SMALLEST_COLONY, round(constants.population / len(shares)))
    constants, islands = constants._replace(population=population), {}
    for share in shares:
        island = new_island(run, constants, new_stocks(run.instance), prices)
        islands[share] = _evolving(share, island)
    search_on_islands(run, islands)


def _evolving(share: Run, island: Island) -> Evolving:
    def members() -> list[list[np.ndarray]]:
        return [
            [colony.genes[: colony.size[0]], colony.scores[: colony.size[0]]]
            for colony in island.colonies
        ]

    return Evolving(partial(evolve, share.search, island), members)


ALGORITHM = Algorithm(
    "bidirectional_ga",
    2,
    BidirectionalParameters,
    run_bidirectional_ga,
    search_on_cpus=run_on_cpus,
    kinds=(MULTI_MODE,),
)
