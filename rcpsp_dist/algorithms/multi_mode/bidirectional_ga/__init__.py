"""Our strongest search for multi-mode instances."""

import numpy as np

from rcpsp_dist.algorithms.algorithm import MULTI_MODE, Algorithm
from rcpsp_dist.algorithms.bidirectional_ga.constants import BidirectionalParameters
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import constants_for
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.evolution import evolve, new_island
from rcpsp_dist.algorithms.multi_mode.prices import mode_prices
from rcpsp_dist.algorithms.multi_mode.repair import new_stocks
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.search import UNLIMITED


def run_bidirectional_ga(run: Run, parameters: BidirectionalParameters) -> None:
    """Runs the search until its stop rule ends it."""
    stocks = new_stocks(run.instance)
    prices = mode_prices(run.instance, stocks)
    durations = run.modes.options.durations.reshape(prices.total.shape)[
        np.arange(run.instance.jobs), prices.total.argmin(axis=1)
    ]
    mean = max(1, int(durations.sum())) / max(1, int(np.count_nonzero(durations)))
    island = new_island(run, constants_for(run, parameters, prices, mean), stocks, prices)
    evolve(run.search, island, UNLIMITED)


ALGORITHM = Algorithm(
    "bidirectional_ga", 1, BidirectionalParameters, run_bidirectional_ga, kinds=(MULTI_MODE,)
)
