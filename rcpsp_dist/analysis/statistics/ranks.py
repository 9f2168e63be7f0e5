"""Ranks within blocks, and the tests on them. A group may be absent from any block."""

from dataclasses import dataclass
from math import comb
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import chdtrc, erfc

_PRIOR_BLOCKS = 3
_SAMPLED_BLOCKS = 200
_NOTABLE_INFLATION = 1.2
_MOST_EXACT = 256
_STEPS = 32  # the resolution of the ranks
_LONGEST_TRANSFORM = 8192  # over 11 standard deviations each way, for any `_MOST_EXACT` blocks


@dataclass(frozen=True)
class Blocks:
    """A column for each group, and one or more rows for each block, from its entry in `starts`.

    The mean of a few skewed values differs in distribution from that of many. So where groups
    have unequal seeds on an instance, it has a row for each of their counts, with the means of
    that many seeds. Two groups meet in the last row that has both.
    """

    values: np.ndarray
    starts: np.ndarray

    @classmethod
    def of_rows(cls, table: np.ndarray) -> Self:
        """Each row is a block."""
        return cls(table, np.arange(len(table)))

    @classmethod
    def of_instances(cls, table: np.ndarray, instance: np.ndarray) -> Self:
        """Each instance of a `Pairing`'s table is a block."""
        rows = pd.DataFrame(table).groupby(instance)
        means = rows.cumsum().div(rows.cumcount() + 1, axis=0)
        last = (means.notna() & rows.shift(-1).isna()).any(axis=1).to_numpy()
        starts = np.unique(instance[last], return_index=True)[1]
        return cls(means.to_numpy()[last].round(9), starts)

    @property
    def coverage(self) -> np.ndarray:
        """The blocks that each group is in."""
        return np.isfinite(self.values[self.starts]).sum(axis=0)

    def distinct(self, groups: np.ndarray) -> np.ndarray:
        """These groups, less each that equals an earlier one in every block."""
        columns = np.nan_to_num(self.values[:, groups].T, nan=np.inf) + 0.0  # no negative zero
        return groups[~pd.Index([column.tobytes() for column in columns]).duplicated()]

    def ranks(self, groups: np.ndarray | slice = slice(None)) -> np.ndarray:
        """A row a block: the rank of each of these groups among them, less the middle rank."""
        values = self.values[:, groups]
        ranks = _centred_ranks(values)
        if len(values) == len(self.starts):
            return ranks
        goes_on = np.isfinite(np.roll(values, -1, axis=0))
        goes_on[self.starts - 1] = False
        meet_later = _centred_ranks(np.where(goes_on, values, np.nan))
        summed = np.add.reduceat(np.nan_to_num(ranks) - np.nan_to_num(meet_later), self.starts)
        return np.where(np.isfinite(values[self.starts]), summed, np.nan)


def friedman(ranks: np.ndarray) -> float:
    """The p-value that the groups differ at all, from `Blocks.ranks`.

    Where some are absent this is Prentice's form of the test: their blocks count for the rest.
    """
    present, scores = _scores(ranks)
    variance = (scores**2).sum(axis=1) / (present.sum(axis=1) - 1).clip(1)
    sizes, axes = np.linalg.eigh(_links(present, variance))
    if not (free := sizes > 1e-9 * max(sizes.max(), 1e-9)).any():
        return 1.0
    whitening = axes[:, free] / np.sqrt(sizes[free])
    statistic = ((scores.sum(axis=0) @ whitening) ** 2).sum()
    telling = np.flatnonzero(variance)
    inflation = _inflation(scores[telling[:: 1 + len(telling) // _SAMPLED_BLOCKS]] @ whitening)
    return float(chdtrc(free.sum() / inflation, statistic / inflation))


def mean_ranks(ranks: np.ndarray) -> np.ndarray:
    """Each group's mean rank, from `Blocks.ranks`. The smallest value has rank 1.

    Where some are absent, these are the ranks that best fit all the blocks, which allows for the
    rivals that each group met. One that is in few blocks is drawn towards the middle.
    """
    blocks, width = ranks.shape
    middle = (width + 1) / 2
    if not np.isnan(ranks).any():
        return (ranks + middle).mean(axis=0)
    present, scores = _scores(ranks)
    links = _links(present, np.ones(blocks)) + _PRIOR_BLOCKS * np.eye(width)
    fitted = np.linalg.solve(links, scores.sum(axis=0)) * (1 + _PRIOR_BLOCKS / blocks)
    return (middle + (width + 1) * fitted).clip(1, width).round(9)


def step_down(blocks: Blocks, leader: int, own: np.ndarray, level: float) -> np.ndarray:
    """For each group, the adjusted p-value that it is as good as the leader.

    A test of two groups alone learns little more than a sign from a block, so on 20 blocks it
    cannot outweigh a correction for thousands of pairs. Ranks among all the groups tell far more.

    Those that are clearly worse leave, and the rest are ranked anew, until none leaves. The data
    chose the leader, so each round is corrected for all pairs of the groups still in. No p-value
    is less than the group's `own`, that of its test against the leader alone.
    """
    adjusted, left, floor = np.ones(len(own)), np.arange(len(own)), 0.0
    while len(left) > 1:
        lead, p = rank_sum_test(blocks.ranks(left), int(np.searchsorted(left, leader)))
        corrected = np.where(lead > 0, p * comb(len(left), 2), 1)
        adjusted[left] = np.maximum(corrected, own[left]).clip(floor, 1)
        if not (worse := adjusted[left] <= level).any():
            break
        floor, left = adjusted[left[worse]].max(), left[~worse]
    return adjusted


def rank_sum_test(ranks: np.ndarray, leader: int) -> tuple[np.ndarray, np.ndarray]:
    """The leader's lead over each group in the blocks that they share, and its two-sided p-value.

    That is the chance of such a lead if each block's ranks were dealt at random, ties included.
    A lead that varies more from block to block than such a deal would is shrunk in proportion.
    """
    width = ranks.shape[1]
    ranks = ranks[np.isfinite(ranks[:, leader])]
    sizes = np.isfinite(ranks).sum(axis=1, keepdims=True)
    scores = np.rint(ranks * min(2, _STEPS / (width - 1)) * (width + 1) / (sizes + 1))
    scores -= np.nanmin(scores, axis=1, keepdims=True)
    if not len(scores := scores[np.nansum(scores, axis=1) > 0]):
        return np.zeros(width), np.ones(width)

    leads, shared = scores - scores[:, [leader]], np.isfinite(scores)
    lead = np.nansum(leads, axis=0)
    by_chance = (2 * np.nanvar(scores, axis=1, ddof=1) @ shared).clip(1e-9)
    observed = np.nansum(leads**2, axis=0) - lead**2 / shared.sum(axis=0).clip(1)
    size = np.abs(lead) * np.sqrt(by_chance / np.maximum(observed, by_chance))
    if len(scores) > _MOST_EXACT:
        return lead, erfc((size - 0.5).clip(0) / np.sqrt(2 * by_chance))
    return lead, _exact_tails(scores, size.astype(int))


def _exact_tails(scores: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Convolves, over a group's blocks, the difference of two scores drawn without replacement."""
    shared, span = np.isfinite(scores), int(np.nanmax(scores))
    length = min(2 ** (2 * span * len(scores)).bit_length(), _LONGEST_TRANSFORM)
    counts = [np.bincount(row[np.isfinite(row)].astype(int), minlength=span + 1) for row in scores]
    drawn = shared.sum(axis=1, keepdims=True)
    spectra = (np.abs(np.fft.rfft(counts, length)) ** 2 - drawn) / (drawn * (drawn - 1))
    p = np.ones(len(sizes))
    patterns, pattern_of = np.unique(shared.T, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        chances = np.fft.irfft(spectra[pattern].prod(axis=0), length)[: length // 2]
        tails = np.append(2 * chances[::-1].cumsum()[::-1], 0)
        alike = pattern_of.ravel() == number
        p[alike] = tails[sizes[alike].clip(max=length // 2)]
    return p.clip(1e-15, 1)


def _inflation(scores: np.ndarray) -> float:
    """Box's correction: how many times as much Friedman's statistic varies as it is taken to.

    Neighbours in a grid share their random numbers, and rise and fall together. The statistic's
    variance is that of the blocks' products with each other, here freed of any true effect by
    U-centring. It counts only if it is three standard errors too large.
    """
    count, freedom = scores.shape
    if count < 4:
        return 1.0
    products = scores @ scores.T
    lengths = products.diagonal().copy()
    np.fill_diagonal(products, 0)
    sums = products.sum(axis=0)
    products += (sums.sum() / (count - 1) - sums - sums[:, None]) / (count - 2)
    np.fill_diagonal(products, 0)
    observed = (products**2).sum() * (count - 1) / (count - 3)
    inflation = observed * freedom / (lengths.sum() ** 2 - lengths @ lengths)
    by_chance = max(_NOTABLE_INFLATION, 1 + 6 / np.sqrt(count * (count - 3)))
    return float(min(inflation, freedom)) if inflation > by_chance else 1.0


def _centred_ranks(values: np.ndarray) -> np.ndarray:
    middle = (np.isfinite(values).sum(axis=1, keepdims=True) + 1) / 2
    return pd.DataFrame(values).rank(axis=1).to_numpy() - middle


def _scores(ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Who is present, and ranks on one scale for blocks of any size."""
    present = np.isfinite(ranks)
    return present, np.nan_to_num(ranks) / (present.sum(axis=1, keepdims=True) + 1)


def _links(present: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The covariance of the groups' totals, if each block is shuffled and has this variance."""
    shares = present * (weights / present.sum(axis=1).clip(1))[:, None]
    return np.diag(weights @ present) - shares.T @ present
