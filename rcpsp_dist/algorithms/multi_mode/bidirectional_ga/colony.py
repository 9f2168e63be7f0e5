"""The schedules of one direction, and which of them survive."""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import Decoder
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.diversity import Selection, choose_diverse, new_selection, sketch
from rcpsp_dist.kernels.floats import WIDE, filled, greater, store, total, wide
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.workspace import Workspace

START, FINISH, MODE, ROOM = range(4)  # a member's genes. ROOM is a job's duration plus its slack
MAKESPAN, CENTRE, PRICE = range(3)  # its scores
PROGRESS_STEPS = 64


@by_reference
class Colony(NamedTuple):
    """The members fill the first `size` rows, and new children those after them.

    `selection.chosen` lists the members, fittest first.
    """

    size: np.ndarray  # one number
    genes: np.ndarray  # by row, gene and padded job
    scores: np.ndarray
    progress: np.ndarray  # by row: the worth of the jobs done by each step of time, from the end
    selection: Selection
    weights: np.ndarray  # by job: its share in the centre
    prices: np.ndarray  # by job and mode, flat
    worths: np.ndarray  # likewise


def new_colony(constants: Constants, prices: Prices) -> Colony:
    """An empty colony, with room for a full one and its children."""
    rows, jobs = 2 * constants.population + 8, len(prices.total)
    padded, cheapest = jobs + -jobs % WIDE, (np.arange(jobs), prices.total.argmin(axis=1))
    weights = np.zeros(padded, float32)
    weights[:jobs] = (prices.work + constants.centre_path * prices.path)[cheapest] + 1e-9
    paid = prices.work + constants.cost_path * prices.path + constants.cost_stocks * prices.stocks
    worths = (
        prices.work + constants.gain_path * prices.path + constants.gain_stocks * prices.stocks
    )[cheapest][:, None] - constants.gain_stocks * prices.stocks
    return Colony(
        np.zeros(1, np.int64),
        np.zeros((rows, 4, padded), float32),
        np.empty((rows, 3), float32),
        np.empty((rows, PROGRESS_STEPS + 2), float32),
        new_selection(rows, jobs),
        weights / weights.sum(),
        paid.astype(float32).ravel(),
        worths.astype(float32).ravel(),
    )


@kernel
def add_child(
    constants: Constants, colony: Colony, row: int, decoder: Decoder, work: Workspace, slot: int
) -> None:
    """Writes the schedule that the decoder has just made."""
    genes, finishes, modes = colony.genes[row], work.finishes[slot], decoder.modes[slot]
    durations, width, price = decoder.tables.options.durations, decoder.tables.width, float32(0)
    for job in range(len(modes)):
        option = uint64(job * width + modes[job])
        genes[START, job], genes[FINISH, job] = finishes[job] - durations[option], finishes[job]
        genes[MODE, job] = modes[job]
        price += colony.prices[option]
    padded, centre = genes.shape[1], filled(0)
    for first in range(0, padded, WIDE):
        centre += wide(genes, FINISH * padded + first) * wide(colony.weights, first)
    shift = constants.room_shift * (
        work.makespans[slot] - decoder.dues[slot, decoder.orders[slot, -1]]
    )
    for first in range(0, padded, WIDE):
        latest = greater(
            wide(decoder.dues[slot], first) + shift, wide(genes, FINISH * padded + first)
        )
        store(genes, ROOM * padded + first, latest - wide(genes, START * padded + first))
    scores = colony.scores[row]
    scores[MAKESPAN], scores[CENTRE], scores[PRICE] = work.makespans[slot], total(centre), price


@kernel
def choose_survivors(
    constants: Constants, colony: Colony, jobs: int, children: int, spent: float, horizon: int
) -> None:
    """Of the members and children, keeps as many as the children: the fittest unlike ones."""
    old, selection, scores = colony.size[0], colony.selection, colony.scores
    for row in range(old, old + children):
        sketch(colony.genes[row, FINISH, :jobs], horizon, selection.sketches[row])
    centre_cost = constants.centre_cost * constants.centre_decay**spent
    price_cost = constants.price_cost * constants.price_decay**spent
    for row in range(old + children):
        extra = centre_cost * scores[row, CENTRE] + price_cost * scores[row, PRICE]
        selection.costs[row] = scores[row, MAKESPAN] + extra
    spacing = constants.spacing * (1 - spent) ** constants.spacing_power + constants.last_spacing
    near = spacing * constants.mean_duration * jobs
    size = colony.size[0] = choose_diverse(selection, old + children, children, near, horizon)
    occupied, gap = selection.ranking, 0
    fill(occupied[:size], 0)
    for row in selection.chosen[:size]:
        occupied[row] = 1
        if row >= old:
            _measure_progress(colony, row, jobs, horizon)
    for rank in range(size):
        row = selection.chosen[rank]
        if row >= size:
            while occupied[gap]:
                gap += 1
            occupied[gap], selection.chosen[rank] = 1, gap
            copy(colony.genes[gap], colony.genes[row])
            copy(scores[gap], scores[row])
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
    scale, last, width = (
        float32(progress_scale(horizon)),
        float32(PROGRESS_STEPS),
        len(colony.worths) // jobs,
    )
    fill(done, 0)
    for job in range(jobs):
        begin = np.int32(min((end - genes[FINISH, job]) * scale, last))
        finish = max(np.int32(min((end - genes[START, job]) * scale, last)), begin + 1)
        rate = colony.worths[uint64(job * width + np.int32(genes[MODE, job]))] / float32(
            finish - begin
        )
        done[uint64(begin)] += rate
        done[uint64(finish)] -= rate
    rate = so_far = float32(0)
    for step in range(len(done)):
        rate += done[step]
        done[step] = so_far
        so_far += rate
