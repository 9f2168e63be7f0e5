"""The schedules of one direction, and which of them survive."""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy import float32, int32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import Decoder
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.diversity import Selection, choose_diverse, new_selection, sketch
from rcpsp_dist.kernels.floats import WIDE, filled, greater, store, total, wide
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.workspace import LOCKSTEP

# A member's genes. A job's DUE is its finish, or its due time if that was later: it has that slack.
START, FINISH, MODE, DUE = range(4)
MAKESPAN, CENTRE, PRICE = range(3)  # its scores
PROGRESS_STEPS = 64


@by_reference
class Colony(NamedTuple):
    """The members fill the first `size` rows, and new children those after them.

    `selection.chosen` lists the members, fittest first.
    """

    size: np.ndarray  # one number
    genes: np.ndarray  # by row, gene and padded job
    scores: np.ndarray  # by row
    progress: np.ndarray  # by row: the worth of the work done by each step, seen from the other end
    selection: Selection
    weights: np.ndarray  # by job: its share in the centre
    prices: np.ndarray  # by option: what it adds to the score PRICE
    worths: np.ndarray  # by option: the price of the job's cheapest mode, less the stocks it uses


def new_colony(constants: Constants, prices: Prices) -> Colony:
    """An empty colony, with room for a full one and its children."""
    rows, jobs = 2 * constants.population, len(prices.total)
    padded, cheapest = jobs + -jobs % WIDE, (np.arange(jobs), prices.total.argmin(axis=1))
    weights = np.zeros(padded, float32)
    weights[:jobs] = (prices.work + constants.centre_path * prices.path)[cheapest] + 1e-9
    paid = prices.work + constants.cost_stocks * prices.stocks
    worths = (prices.work + constants.gain_path * prices.path + prices.stocks)[cheapest]
    return Colony(
        np.zeros(1, np.int64),
        np.zeros((rows, 4, padded), float32),
        np.empty((rows, 3), float32),
        np.empty((rows, PROGRESS_STEPS + 2), float32),
        new_selection(rows, jobs),
        weights / float32(math.fsum(weights)),
        paid.astype(float32).ravel(),
        (worths[:, None] - prices.stocks).astype(float32).ravel(),
    )


@kernel
def add_child(colony: Colony, row: int, decoder: Decoder, slot: int, makespan: int) -> None:
    """Writes a schedule that the decoder has just made."""
    genes, durations, price = colony.genes[row], decoder.tables.options.durations, float32(0)
    starts, finishes, dues = genes[START], genes[FINISH], genes[DUE]
    for position in range(decoder.modes.shape[1]):
        entry = decoder.entries[uint64(position * LOCKSTEP + slot)]
        job, start, option = entry.job, entry.start, entry.option
        finish, due = int32(start + durations[option]), entry.due
        price += colony.prices[option]
        starts[job], finishes[job], dues[job] = start, finish, due
    copy(genes[MODE][: decoder.modes.shape[1]], decoder.modes[slot])
    centre = filled(0)
    for first in range(0, len(starts), WIDE):
        centre += wide(finishes, first) * wide(colony.weights, first)
        store(dues, first, greater(wide(dues, first), wide(finishes, first)))
    scores = colony.scores[row]
    scores[MAKESPAN], scores[CENTRE], scores[PRICE] = makespan, total(centre), price


@kernel
def choose_survivors(
    constants: Constants, colony: Colony, jobs: int, children: int, spent: float, horizon: int
) -> None:
    """Of the members and children, keeps as many as the children: the fittest that are not alike.

    Work that is done early and modes that are cheap leave room to improve, so both count beside
    the makespan.
    """
    old, selection, scores = colony.size[0], colony.selection, colony.scores
    for row in range(old, old + children):
        sketch(colony.genes[row, FINISH][:jobs], horizon, selection.sketches[row])
    centre_cost, price_cost = constants.centre_cost, constants.price_cost
    for row in range(old + children):
        extra = centre_cost * scores[row, CENTRE] + price_cost * scores[row, PRICE]
        selection.costs[row] = scores[row, MAKESPAN] + extra
    spacing = constants.spacing * (1 - spent) ** constants.spacing_power + constants.last_spacing
    near = spacing * constants.mean_duration * jobs
    size = colony.size[0] = choose_diverse(selection, old + children, children, near, horizon)
    for row in selection.chosen[:size]:
        if row >= old:
            _measure_progress(colony, row, jobs, horizon)
    _close_gaps(colony)


@inline
def _close_gaps(colony: Colony) -> None:
    """Moves the survivors that stand past the colony's size into the rows of those that left."""
    size, selection = colony.size[0], colony.selection
    occupied, gap = selection.ranking, 0
    fill(occupied[:size], 0)
    for row in selection.chosen[:size]:
        occupied[row] = 1
    for rank in range(size):
        row = selection.chosen[rank]
        if row >= size:
            while occupied[gap]:
                gap += 1
            occupied[gap], selection.chosen[rank] = 1, gap
            copy(colony.genes[gap], colony.genes[row])
            copy(colony.scores[gap], colony.scores[row])
            copy(colony.progress[gap], colony.progress[row])
            copy(selection.sketches[gap], selection.sketches[row])
            selection.costs[gap] = selection.costs[row]


@inline
def progress_scale(horizon: int) -> float:
    """Steps of `progress` to a period."""
    return min(1.0, PROGRESS_STEPS / (1.1 * horizon))


@inline
def _measure_progress(colony: Colony, row: int, jobs: int, horizon: int) -> None:
    genes, done, end = colony.genes[row], colony.progress[row], colony.scores[row, MAKESPAN]
    scale, last = float32(progress_scale(horizon)), float32(PROGRESS_STEPS)
    width = len(colony.worths) // jobs
    fill(done, 0)
    for job in range(jobs):
        begin = int32(min((end - genes[FINISH, job]) * scale, last))
        finish = max(int32(min((end - genes[START, job]) * scale, last)), begin + 1)
        worth = colony.worths[uint64(job * width + int32(genes[MODE, job]))]
        done[uint64(begin)] += worth / float32(finish - begin)
        done[uint64(finish)] -= worth / float32(finish - begin)
    rate = so_far = float32(0)
    for step in range(len(done)):
        rate += done[step]
        done[step] = so_far
        so_far += rate
