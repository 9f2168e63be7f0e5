"""Making a child: its priority list, its modes, and the times at which its jobs are due."""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy import float32

from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.colony import (
    FINISH,
    MAKESPAN,
    MODE,
    PROGRESS_STEPS,
    ROOM,
    START,
    Colony,
    progress_scale,
)
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import NOISE_OFFSETS, Decoder
from rcpsp_dist.algorithms.multi_mode.prices import Prices
from rcpsp_dist.algorithms.multi_mode.repair import NEVER, Stocks, by_mode_and_job, repair_within
from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.floats import WIDE, greater, if_less, store, wide
from rcpsp_dist.kernels.permissible import order_by_keys
from rcpsp_dist.kernels.project import greatest_before
from rcpsp_dist.kernels.references import by_reference
from rcpsp_dist.kernels.rng import below, rounded, uniform
from rcpsp_dist.kernels.search import Search

KEYS_PER_DURATION = 48
_REPAIR_STEPS = 24


@by_reference
class Breeder(NamedTuple):
    """The tables and scratch for making children."""

    keys: np.ndarray
    modes: np.ndarray
    offsets: np.ndarray  # by job: what is added to its key
    prices: np.ndarray  # by job and mode, over the job's least
    fallback: np.ndarray


def new_breeder(
    constants: Constants, stocks: Stocks, prices: Prices, durations: np.ndarray
) -> Breeder:
    """It also sets the costs that guide the repair."""
    jobs, usable, unit = len(prices.total), np.isfinite(prices.total), constants.price_unit
    padded = jobs + -jobs % WIDE
    paid = (
        prices.work + constants.repair_path * prices.path + constants.repair_stocks * prices.stocks
    )
    stocks.prices[:] = by_mode_and_job(paid / unit, usable, NEVER)
    stocks.lengths[:] = by_mode_and_job(durations * (constants.repair_lateness / unit), usable, 0)
    cheapest = np.arange(jobs), prices.total.argmin(axis=1)
    rates = prices.work[cheapest] / durations[cheapest].clip(1)
    rates = (rates / (rates.mean() + 1e-9)).clip(max=5)
    offsets = np.zeros(padded, float32)
    offsets[:jobs] = KEYS_PER_DURATION * constants.work_lead * (rates.max() - rates)
    return Breeder(
        np.empty(padded, float32),
        np.empty(padded, float32),
        offsets,
        ((prices.total - prices.total.min(axis=1)[:, None]) / unit)
        .clip(max=NEVER)
        .astype(float32, order="C"),
        np.full(jobs, -1, np.int32),
    )


@inline
def _drawn_mode(
    rng: np.ndarray, breeder: Breeder, job: int, temperature: float, barred: int
) -> int:
    """A mode other than `barred` if there is one, and by preference a cheap one."""
    prices, mode, total = breeder.prices[job], barred, 0.0
    for other in range(len(prices)):
        if prices[other] < NEVER and other != barred:
            weight = 1 / (1 + prices[other] / (4 * temperature)) ** 4
            total += weight
            mode = other if uniform(rng) * total <= weight else mode
    return mode


@kernel
def first_child(
    search: Search,
    constants: Constants,
    breeder: Breeder,
    decoder: Decoder,
    direction: int,
    slot: int,
) -> bool:
    """A child with no parents. Returns whether its modes keep to the stocks."""
    rng, stocks, modes, options = (
        search.rng,
        decoder.stocks,
        decoder.modes[slot],
        decoder.tables.options,
    )
    for job in range(len(modes)):
        modes[job] = _drawn_mode(rng, breeder, job, constants.start_temperature, -1)
    fill(stocks.room, NEVER)
    feasible = repair_within(rng, stocks, modes, 100 + 3 * len(modes))
    if not feasible and breeder.fallback[0] >= 0:
        copy(modes, breeder.fallback)
        feasible = repair_within(rng, stocks, modes, 0)
    if feasible:
        copy(breeder.fallback, modes)
    copy(decoder.left[slot], stocks.left)
    chains, width, longest = search.work.finishes[slot], decoder.tables.width, 0
    for job in options.topological[1 - direction]:
        record = options.jobs[1 - direction, uint64(job * width + modes[job])]
        chains[job] = greatest_before(record, options.neighbours, chains) + record.duration
        longest = max(longest, chains[job])
    scale = KEYS_PER_DURATION / constants.mean_duration
    stretch = max(
        1.0,
        constants.start_stretch * constants.price_unit * decoder.tables.real_jobs / max(longest, 1),
    )
    for job in range(len(modes)):
        start = longest - chains[job]
        breeder.keys[job] = (start + constants.start_noise * longest * uniform(rng)) * scale
        decoder.dues[slot, job] = (
            start * stretch + options.durations[uint64(job * width + modes[job])]
        )
    decoder.held[slot] = -1
    order_by_keys(search.project, search.work, direction, breeder.keys, decoder.orders[slot])
    return feasible


@kernel
def breed(
    search: Search,
    constants: Constants,
    breeder: Breeder,
    decoder: Decoder,
    parents: Colony,
    father: int,
    direction: int,
    slot: int,
    horizon: int,
    alone: bool,
) -> None:
    """Fills one of the decoder's lists with a child."""
    rng, stocks, modes, keys = search.rng, decoder.stocks, decoder.modes[slot], breeder.keys
    mother, begin, end = (
        (father, 0.0, 0.0) if alone else _best_match(rng, constants, parents, father, horizon)
    )
    _cross(search, constants, breeder, decoder, parents, father, mother, begin, end, slot)
    copy(modes, breeder.modes)
    decoder.held[slot] = -1
    for _ in range(0 if alone else rounded(rng, constants.mutations)):
        job = below(rng, len(modes))
        move = KEYS_PER_DURATION * constants.mutation_reach * (2 * uniform(rng) - 1)
        keys[job] = max(0.0, keys[job] + move)
    for _ in range(0 if alone else rounded(rng, constants.mode_mutations)):
        job = below(rng, len(modes))
        modes[job] = _drawn_mode(
            rng, breeder, job, constants.mutation_temperature, int64(modes[job])
        )
        if uniform(rng) < constants.mutation_hold:
            decoder.held[slot] = job
    if not repair_within(rng, stocks, modes, _REPAIR_STEPS):
        copy(modes, parents.genes[mother, MODE])
        repair_within(rng, stocks, modes, 0)
    copy(decoder.left[slot], stocks.left)
    order_by_keys(search.project, search.work, direction, keys, decoder.orders[slot])


@inline
def _best_match(
    rng: np.ndarray, constants: Constants, parents: Colony, father: int, horizon: int
) -> tuple[int, float, float]:
    size, makespan, scale = (
        parents.size[0],
        parents.scores[father, MAKESPAN],
        progress_scale(horizon),
    )
    his = parents.progress[father]
    best, match = -np.inf, (father, 0.0, 0.0)
    for _ in range(constants.mates):
        rank = below(rng, size)
        for _ in range(rounded(rng, constants.tournament - 1)):
            rank = min(rank, below(rng, size))
        mother = int64(parents.selection.chosen[rank])
        if mother == father:
            mother = (father + 1 + below(rng, size - 1)) % size
        hers, handicap = (
            parents.progress[mother],
            constants.mother_cost * parents.selection.costs[mother],
        )
        for _ in range(constants.windows):
            spread = (constants.longest_window - constants.shortest_window) * uniform(rng)
            length = makespan * (constants.shortest_window + spread)
            begin = (makespan - length) * uniform(rng)
            first, last = _step(begin * scale), _step((begin + length) * scale)
            gain = his[last] - his[first] - hers[last] + hers[first] - handicap
            if gain > best:
                best, match = gain, (mother, begin, begin + length)
    return match


@inline
def _step(time: float) -> int:
    return uint64(int(min(max(time + 1.0, 0.0), PROGRESS_STEPS)))


@inline
def _cross(
    search: Search,
    constants: Constants,
    breeder: Breeder,
    decoder: Decoder,
    parents: Colony,
    father: int,
    mother: int,
    begin: float,
    end: float,
    slot: int,
) -> None:
    rng, scale = search.rng, KEYS_PER_DURATION / constants.mean_duration
    his, his_end = parents.genes[father], parents.scores[father, MAKESPAN]
    hers, her_end = parents.genes[mother], parents.scores[mother, MAKESPAN]
    noise, padded, share = below(rng, NOISE_OFFSETS), his.shape[1], constants.finish_share
    amplitude, gap = (
        KEYS_PER_DURATION * constants.noise,
        his_end * scale + KEYS_PER_DURATION * (constants.noise + 5 * constants.work_lead),
    )
    squeeze = constants.mean_duration * (
        constants.squeeze + constants.squeeze_noise * (2 * uniform(rng) - 1)
    )
    best = search.budget[0].makespan
    his_rate = 1 - constants.catch_up * (his_end - best) / his_end
    her_rate = 1 - constants.catch_up * (her_end - best) / her_end
    for at in range(0, padded, WIDE):
        his_start, her_start = (
            his_end - wide(his, FINISH * padded + at),
            her_end - wide(hers, FINISH * padded + at),
        )
        his_due, her_due = (
            his_end - wide(his, START * padded + at),
            her_end - wide(hers, START * padded + at),
        )
        his_time, her_time = (
            his_start + (his_due - his_start) * share,
            her_start + (her_due - her_start) * share,
        )
        key = if_less(
            her_time,
            begin,
            her_time * scale,
            if_less(
                her_time,
                end,
                his_time * scale + (begin * scale + amplitude),
                her_time * scale + (gap + begin * scale),
            ),
        )
        store(
            breeder.keys,
            at,
            key + wide(breeder.offsets, at) + wide(decoder.noise, noise + at) * amplitude,
        )
        outside = greater(begin - her_time, her_time - end)
        store(
            decoder.dues[slot],
            at,
            if_less(outside, 0, his_due * his_rate, her_due * her_rate) - squeeze,
        )
        store(
            breeder.modes,
            at,
            if_less(outside, 0, wide(his, MODE * padded + at), wide(hers, MODE * padded + at)),
        )
        room = if_less(outside, 0, wide(his, ROOM * padded + at), wide(hers, ROOM * padded + at))
        store(decoder.stocks.room, at, room * (constants.repair_lateness / constants.price_unit))
