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
from rcpsp_dist.kernels.diversity import (
    Selection,
    choose_diverse,
    close_gaps,
    new_selection,
    sketch,
)
from rcpsp_dist.kernels.floats import WIDE, filled, total, wide
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.workspace import LOCKSTEP

START, FINISH, MODE = range(3)  # a member's genes
MAKESPAN, CENTRE, PRICE, DEBT = range(4)  # its scores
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
    padded, cheapest = jobs + -jobs % WIDE, prices.cheapest
    weights = np.zeros(padded, float32)
    weights[:jobs] = (prices.work + constants.centre_path * prices.path)[cheapest] + 1e-9
    paid = constants.cost_work * prices.work + constants.cost_stocks * prices.stocks
    worths = (prices.work + constants.gain_path * prices.path + prices.stocks)[cheapest]
    return Colony(
        np.zeros(1, np.int64),
        np.zeros((rows, 3, padded), float32),
        np.empty((rows, 4), float32),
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
    starts, finishes = genes[START], genes[FINISH]
    for position in range(decoder.modes.shape[1]):
        entry = decoder.entries[uint64(position * LOCKSTEP + slot)]
        job, start, option = entry.job, entry.start, entry.option
        price += colony.prices[option]
        starts[job], finishes[job] = start, int32(start + durations[option])
    copy(genes[MODE][: decoder.modes.shape[1]], decoder.modes[slot])
    centre = filled(0)
    for first in range(0, len(starts), WIDE):
        centre += wide(finishes, first) * wide(colony.weights, first)
    scores = colony.scores[row]
    scores[MAKESPAN], scores[CENTRE], scores[PRICE] = makespan, total(centre), price
    scores[DEBT] = decoder.ledger.debts[slot]


@kernel
def choose_survivors(
    constants: Constants,
    colony: Colony,
    jobs: int,
    children: int,
    spent: float,
    horizon: int,
    fine: float,
) -> None:
    """Of the members and children, keeps as many as the children: the fittest that are not alike.

    Work that is done early and modes that are cheap leave room to improve, so both count beside
    the makespan, as does a debt.
    """
    old, selection, scores = colony.size[0], colony.selection, colony.scores
    for row in range(old, old + children):
        sketch(colony.genes[row, FINISH][:jobs], horizon, selection.sketches[row])
    centre_cost, price_cost = constants.centre_cost, constants.price_cost
    debt_cost = constants.fine_cost * fine
    for row in range(old + children):
        extra = centre_cost * scores[row, CENTRE] + price_cost * scores[row, PRICE]
        selection.costs[row] = scores[row, MAKESPAN] + extra + debt_cost * scores[row, DEBT]
    spacing = constants.spacing * (1 - spent) ** constants.spacing_power + constants.last_spacing
    near = spacing * constants.mean_duration * jobs
    size = colony.size[0] = choose_diverse(selection, old + children, children, near, horizon)
    close_gaps(selection, size)
    for rank in range(size):
        row, origin = selection.chosen[rank], selection.origins[rank]
        if row != origin:
            copy(colony.genes[row], colony.genes[origin])
            copy(scores[row], scores[origin])
        if origin >= min(old, size):
            _measure_progress(colony, row, jobs, horizon)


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
