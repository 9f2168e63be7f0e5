"""Pairs of an old run and a new one, and the tests of their makespans and their times."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.statistics import significance
from rcpsp_dist.analysis.statistics.pairing import Pairing

_LEAST_SECONDS = 1e-6


class Pairs(NamedTuple):
    """One entry a pair. `gaps` and `seconds` have a column for the old run and one for the new.

    `draw` is the same for pairs of one instance and seed. `log_time` is the log of new over old.
    """

    instance: np.ndarray
    draw: np.ndarray
    gaps: np.ndarray
    seconds: np.ndarray
    log_time: np.ndarray

    def within(self, span: slice) -> "Pairs":
        return Pairs(*(values[span] for values in self))


class Figures(NamedTuple):
    """What some pairs show. `worst` is the code of the instance that lost most, or -1."""

    old: float
    new: float
    change: float
    p: float
    differing: int
    pairs: int
    instances: int
    instances_better: int
    instances_worse: int
    worst: int
    new_seconds: float
    seconds_change: float
    time_ratio: float
    p_slower: float


def pairs_of(runs: pd.DataFrame, gaps: np.ndarray, is_new: np.ndarray, pairing: Pairing) -> Pairs:
    """`runs` are those of both sweeps, and the pairs are the blocks of `pairing`."""
    new = np.zeros(len(pairing.instance), np.int64)
    paired = np.flatnonzero((pairing.block >= 0) & is_new)
    new[pairing.block[paired]] = paired
    instance = runs["instance_hash"].cat.codes.to_numpy(np.int64)[new]
    seed, seeds = pd.factorize(runs["seed"].to_numpy()[new])
    seconds = pairing.table(runs["seconds"].to_numpy(float))
    # Where both ran out of time, a slower one shows in its fewer schedules.
    work = np.log(pairing.table(runs["schedules_in_time"].to_numpy(float)).clip(1))
    more_time = np.diff(np.log(seconds.clip(_LEAST_SECONDS)))[:, 0]
    log_time = np.nan_to_num(more_time) - np.nan_to_num(np.diff(work)[:, 0])
    return Pairs(instance, instance * len(seeds) + seed, pairing.table(gaps), seconds, log_time)


def figures_of(pairs: Pairs, time_tolerance: float) -> Figures:
    """Instances weigh equally. Settings that share a seed are not independent, so flip as one."""
    codes, instances = pd.factorize(pairs.instance, sort=True)
    draws, sizes = pd.factorize(pairs.draw)[0], np.bincount(codes)

    def means(values: np.ndarray) -> np.ndarray:
        return (np.bincount(codes, values) / sizes).round(10)

    def by_draw(values: np.ndarray) -> np.ndarray:
        return np.bincount(draws, values / sizes[codes])

    old, new = pairs.gaps.T
    changes = means(new - old)
    before, after = np.nansum(pairs.seconds, axis=0)
    allowed = math.log1p(min(time_tolerance, 1e30) / 100)
    return Figures(
        old=means(old).mean(),
        new=means(new).mean(),
        change=changes.mean(),
        p=significance.sign_flip(by_draw(new - old)),
        differing=int(np.count_nonzero(new != old)),
        pairs=len(codes),
        instances=len(instances),
        instances_better=(changes < 0).sum(),
        instances_worse=(changes > 0).sum(),
        worst=instances[changes.argmax()] if changes.max() > 0 else -1,
        new_seconds=after,
        seconds_change=100 * (after / before - 1) if before > 0 else math.nan,
        time_ratio=math.exp(means(pairs.log_time).mean()),
        p_slower=p_above_zero(by_draw(pairs.log_time - allowed)),
    )


def p_above_zero(differences: np.ndarray) -> float:
    """The one-sided randomisation test of the mean. A mean that is not above 0 gets 1."""
    return significance.sign_flip(differences) / 2 if differences.sum().round(9) > 0 else 1.0
