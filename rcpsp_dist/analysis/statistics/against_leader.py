"""The comparison with the best, which keeps its power among many groups.

A test of two groups alone learns at most a sign and a rank from an instance, so on 20 instances
it cannot outweigh a correction for thousands of pairs. Ranks among all the groups tell far more:
to be last of 80 again and again is no chance.
"""

from math import comb

import numpy as np
from scipy.special import erfc

from rcpsp_dist.analysis.statistics.blocks import Blocks

_MOST_EXACT = 256
_STEPS = 32  # the resolution of the ranks
_LONGEST_TRANSFORM = 8192  # over 11 standard deviations each way, for any `_MOST_EXACT` blocks


def step_down(blocks: Blocks, leader: int, own: np.ndarray, level: float) -> np.ndarray:
    """For each group, the adjusted p-value that it is as good as the leader.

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
