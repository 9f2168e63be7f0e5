"""Making a child: its priority list, its modes, and the times at which its jobs are due.

A parent is read from its other end. The child has the first parent's order, modes and due times for
the jobs that the second parent starts in a window of time, and the second parent's for the rest.
A job's key never passes that of a successor, so sorting the keys gives a permissible list.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy import float32, int32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.colony import (
    FINISH,
    MAKESPAN,
    MODE,
    PROGRESS_STEPS,
    START,
    Colony,
    progress_scale,
)
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import Decoder
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import NEVER, Stocks, by_mode_and_job, repair
from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.diversity import draw_mate
from rcpsp_dist.kernels.floats import WIDE, Floats, greater, if_less, lesser, store, wide
from rcpsp_dist.kernels.project import predecessors, successors
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below, rounded, uniform
from rcpsp_dist.kernels.search import Search
from rcpsp_dist.kernels.sorting import sort
from rcpsp_dist.kernels.vectors import leading_zeros
from rcpsp_dist.kernels.workspace import LOCKSTEP

_NOISE_OFFSETS = 1024

Match = tuple[int, int, float, float]  # the two parents' rows, and the window's begin and end


@by_reference
class Breeder(NamedTuple):
    """The tables and scratch for making children."""

    keys: np.ndarray  # this and the next two are a child's, by padded job
    modes: np.ndarray
    dues: np.ndarray
    noise: np.ndarray  # drawn once; a fresh offset into it is far cheaper than fresh numbers
    prices: np.ndarray  # by job and mode: what it costs beyond the job's cheapest
    fallback: np.ndarray  # modes that keep to the stocks, or -1 while none are known


def new_breeder(constants: Constants, stocks: Stocks, prices: Prices) -> Breeder:
    """It also sets the prices that guide the first parents' repair. `draw_noise` must follow."""
    jobs, usable = len(prices.total), prices.total < np.inf
    padded, for_stocks = jobs + -jobs % WIDE, constants.repair_stocks * prices.stocks
    costs = (prices.work + prices.path + for_stocks) / prices.unit
    stocks.prices[:] = by_mode_and_job(costs, usable, NEVER)
    extra = (prices.total - prices.total.min(axis=1)[:, None]) / prices.unit
    return Breeder(
        np.zeros(padded, float32),
        np.zeros(padded, float32),
        np.zeros(padded, float32),
        np.empty(_NOISE_OFFSETS + padded, float32),
        extra.clip(max=NEVER).astype(float32, order="C"),
        np.full(jobs, -1, int32),
    )


@inline
def draw_noise(rng: np.ndarray, breeder: Breeder) -> None:
    """Fills the noise that the whole run reads from."""
    for index in range(len(breeder.noise)):
        breeder.noise[index] = uniform(rng)


@kernel
def invent_parent(
    search: Search,
    constants: Constants,
    breeder: Breeder,
    decoder: Decoder,
    colony: Colony,
    row: int,
    direction: int,
) -> bool:
    """Fills a row with cheap modes, and times that ignore resources. It is no schedule.

    Returns whether the modes keep to the stocks.
    """
    rng, known, genes = search.rng, breeder.fallback, colony.genes[row]
    drawn, tables = decoder.modes[0], decoder.tables
    for job in range(len(drawn)):
        drawn[job] = _drawn_mode(rng, breeder, job, constants.start_temperature, -1)
    if repair(rng, decoder.ledger.stocks, drawn):
        copy(known, drawn)
    feasible = known[0] >= 0
    copy(genes[MODE][: len(drawn)], known if feasible else drawn)
    end = float32(0)
    for job in search.project.topological[direction]:
        start = float32(0)
        for before in predecessors(search.project, direction, job):
            start = max(start, genes[FINISH, before])
        duration = tables.options.durations[job * tables.width + int64(genes[MODE, job])]
        length = duration * (constants.start_stretch + constants.start_noise * uniform(rng))
        genes[START, job] = start
        genes[FINISH, job] = start + float32(length)
        end = max(end, genes[FINISH, job])
    colony.scores[row, MAKESPAN] = end
    return feasible


@inline
def _drawn_mode(
    rng: np.ndarray, breeder: Breeder, job: int, temperature: float, barred: int
) -> int:
    """A mode other than `barred` if the job has one, and by preference a cheap one."""
    prices, mode, total = breeder.prices[job], barred, 0.0
    for other in range(len(prices)):
        if prices[other] < NEVER and other != barred:
            weight = 1 / (1 + prices[other] / (4 * temperature)) ** 4
            total += weight
            mode = other if uniform(rng) * total <= weight else mode
    return mode


@inline
def best_match(
    rng: np.ndarray, constants: Constants, parents: Colony, first: int, horizon: int
) -> Match:
    """Of some second parents and windows, the pair in which the first does the most extra work.

    That predicts a child's makespan without decoding it, so the budget goes to likely children.
    """
    size, makespan = parents.size[0], parents.scores[first, MAKESPAN]
    scale, own = progress_scale(horizon), parents.progress[first]
    best, match = -np.inf, (first, first, 0.0, 0.0)
    for _ in range(constants.mates):
        second = draw_mate(rng, parents.selection, size, first, constants.tournament)
        other = parents.progress[second]
        handicap = constants.mate_cost * parents.selection.costs[second]
        for _ in range(constants.windows):
            spread = (constants.longest_window - constants.shortest_window) * uniform(rng)
            length = makespan * (constants.shortest_window + spread)
            begin = (makespan - length) * uniform(rng)
            low, high = _step(begin * scale), _step((begin + length) * scale)
            gain = own[high] - own[low] - other[high] + other[low] - handicap
            if gain > best:
                best, match = gain, (first, second, begin, begin + length)
    return match


@inline
def _step(time: float) -> int:
    return uint64(int(min(time + 1.0, PROGRESS_STEPS)))


@kernel
def breed(
    search: Search,
    constants: Constants,
    breeder: Breeder,
    decoder: Decoder,
    parents: Colony,
    match: Match,
    direction: int,
    slot: int,
) -> None:
    """Fills one of the decoder's lists with a child. One of a single parent is not mutated."""
    rng, modes = search.rng, decoder.modes[slot]
    last_key = _cross(search, constants, breeder, parents, match)
    copy(modes, breeder.modes)
    if match[0] != match[1]:
        for _ in range(rounded(rng, constants.mutations)):
            _move_key(search, constants, breeder.keys, direction, last_key)
        for _ in range(rounded(rng, constants.mode_mutations)):
            job, temperature = below(rng, len(modes)), constants.mutation_temperature
            modes[job] = _drawn_mode(rng, breeder, job, temperature, int64(modes[job]))
    _list_by_keys(search, breeder, decoder, direction, slot, last_key)


@inline
def _cross(
    search: Search, constants: Constants, breeder: Breeder, parents: Colony, match: Match
) -> float32:
    """Writes keys in three bands: before the window, in it, after it. Returns a bound on them."""
    inner, inner_end = parents.genes[match[0]], parents.scores[match[0], MAKESPAN]
    outer, outer_end = parents.genes[match[1]], parents.scores[match[1], MAKESPAN]
    begin, end, rng = float32(match[2]), float32(match[3]), search.rng
    offset, amplitude = below(rng, _NOISE_OFFSETS), constants.noise * constants.mean_duration
    squeeze = constants.squeeze + constants.squeeze_noise * (2 * uniform(rng) - 1)
    inner_pace, outer_pace = _pace(search, inner_end), _pace(search, outer_end)
    third_band = outer_end + inner_end
    for at in range(0, len(breeder.keys), WIDE):
        start = outer_end - _gene(outer, FINISH, at)
        outside = greater(begin - start, start - end)
        origin = if_less(outside, 0, inner_end, outer_end)
        own_start = if_less(outside, 0, _gene(inner, START, at), _gene(outer, START, at))
        own_finish = if_less(outside, 0, _gene(inner, FINISH, at), _gene(outer, FINISH, at))
        due = origin - own_start
        key = lesser(origin - own_finish + wide(breeder.noise, offset + at) * amplitude, due)
        band = if_less(outside, 0, outer_end, if_less(start, end, start * 0, third_band))
        store(breeder.keys, at, key + band)
        pace = if_less(outside, 0, inner_pace, outer_pace)
        store(breeder.dues, at, due * pace - squeeze * constants.mean_duration)
        store(
            breeder.modes, at, if_less(outside, 0, _gene(inner, MODE, at), _gene(outer, MODE, at))
        )
    return third_band + outer_end


@inline
def _gene(genes: np.ndarray, gene: int, at: int) -> Floats:
    return wide(genes, gene * genes.shape[1] + at)


@inline
def _pace(search: Search, makespan: float32) -> float:
    """The factor on a parent's times that makes its jobs due in time for the best makespan."""
    return min(search.budget[0].makespan / max(makespan, 1.0), 1.0)


@inline
def _move_key(
    search: Search, constants: Constants, keys: np.ndarray, direction: int, last_key: float32
) -> None:
    """Moves a random job's key, as far as the keys of its neighbours allow."""
    job = below(search.rng, len(search.modes))
    move = constants.mutation_reach * constants.mean_duration * (2 * uniform(search.rng) - 1)
    key = min(max(float32(keys[job] + move), float32(0)), last_key)
    for before in predecessors(search.project, direction, job):
        key = max(key, keys[before])
    for after in successors(search.project, direction, job):
        key = min(key, keys[after])
    keys[job] = key


@inline
def _list_by_keys(
    search: Search, breeder: Breeder, decoder: Decoder, direction: int, slot: int, last_key: float32
) -> None:
    """Each key carries its job's topological rank in its low bits, which also breaks the ties."""
    topological, ranked = search.project.topological[direction], search.work.short_keys
    bits, modes = 64 - leading_zeros(uint64(len(topological))), decoder.modes[slot]
    scale, width = float32(1 << 30 - bits) / max(last_key, float32(1)), decoder.tables.width
    for rank in range(len(topological)):
        ranked[rank] = int32(breeder.keys[topological[rank]] * scale) << bits | rank
    sort(ranked, len(topological))
    for position in range(len(topological)):
        job = topological[uint64(ranked[position] & (1 << bits) - 1)]
        option, due = job * width + modes[job], breeder.dues[job]
        entry = decoder.entries[uint64(position * LOCKSTEP + slot)]
        entry.job, entry.option, entry.due = job, option, due
