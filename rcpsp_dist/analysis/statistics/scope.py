"""The tests on all instances together, or on one of them, before Holm's correction."""

from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.statistics.against_leader import step_down
from rcpsp_dist.analysis.statistics.blocks import Blocks, friedman, mean_ranks
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.significance import fewest_pairs, wilcoxon

MOST_GROUPS_FOR_ALL_PAIRS = 12
_MOST_GROUPS_FOR_HOLM_ALONE = 4
_FEWEST_BLOCKS_FOR_BOX = 10
_AMPLE = 1.5  # times the blocks of a clean sweep, with which Holm's correction leaves some power


class Pair(NamedTuple):
    """Wilcoxon's test on the `blocks` that two groups share. `lead` is the mean difference."""

    better: int
    worse: int
    wins: int
    ties: int
    losses: int
    lead: float
    effect: float
    p: float
    blocks: int
    instances: int


class Scope:
    """The rows of a `Pairing`'s table that belong to one `instance`, or all rows for -1.

    A group or a pair with too few blocks for even a clean sweep to be significant can raise no
    alarm. So it takes no part in Friedman's test, and is not in the `family` to correct for.
    """

    def __init__(
        self, pairing: Pairing, table: np.ndarray, instance: int, by_seed: bool, level: float
    ) -> None:
        self._rows = slice(None)
        if instance >= 0:
            self._rows = slice(*np.searchsorted(pairing.instance, [instance, instance + 1]))
        self._pairing, self._table, self._by_seed = pairing, table, by_seed
        self._tested: dict[tuple[int, ...], Pair] = {}
        self.width, rows = pairing.width, table[self._rows]
        self.blocks = (
            Blocks.of_rows(rows) if by_seed else Blocks.of_instances(rows, pairing.instance)
        )
        ranks, fewest = self.blocks.ranks(), fewest_pairs(1, level)
        self.mean_ranks = mean_ranks(ranks)
        self.leader = self._leader(level)
        self.p_friedman = self._friedman(ranks, fewest)

        of_leader = self._pairs_of(self.leader)
        is_few = self.width <= MOST_GROUPS_FOR_ALL_PAIRS
        tested = [self._pair(*two) for two in combinations(range(self.width), 2)] if is_few else []
        pairs = pd.DataFrame(tested or list(of_leader.values()))
        pairs = pairs[pairs["blocks"] > 0].assign(instance=instance, p_leader=np.nan)
        self.pairs = pairs.assign(p_friedman=np.float64(self.p_friedman))
        testable = int((pairs["blocks"] >= fewest).sum())
        self.family = (testable or len(pairs)) if is_few else comb(self.width, 2)

        sweep = fewest_pairs(self.family, level)
        is_starved = np.nan_to_num(ranks).any(axis=1).sum() < _AMPLE * sweep
        is_several = self.family > comb(_MOST_GROUPS_FOR_HOLM_ALONE, 2)
        self.against_leader = not is_few or bool(is_starved and is_several)
        self.decisive = bool(pairs["blocks"].max() >= (fewest if self.against_leader else sweep))
        shared = np.array([self._pair(self.leader, other).blocks for other in range(self.width)])
        self.judged = shared >= min(fewest, shared.max())
        if self.against_leader:
            own = np.ones(self.width)
            for other, pair in of_leader.items():
                own[other] = pair.p if pair.better == self.leader else 1
            adjusted = step_down(self.blocks, self.leader, own, level / 2 if is_few else level)
            led = pairs["better"] == self.leader
            self.pairs["p_leader"] = np.where(led, adjusted[pairs["worse"]], np.nan)

    def _leader(self, level: float) -> int:
        """The best mean rank of those in most blocks, unless another clearly beats that one."""
        coverage, means = self.blocks.coverage, pd.DataFrame(self.blocks.values).mean()
        leaders = [int(np.lexsort((means, self.mean_ranks, 2 * coverage < coverage.max()))[0])]
        while True:
            lost = [
                (pair.p, pair.better)
                for pair in self._pairs_of(leaders[-1]).values()
                if pair.better not in leaders and pair.p * (self.width - 1) <= level
            ]
            if not lost:
                return leaders[-1]
            leaders.append(min(lost)[1])

    def _friedman(self, ranks: np.ndarray, fewest: int) -> float | None:
        groups = np.flatnonzero(self.blocks.coverage >= fewest)
        if len(groups := groups if len(groups) > 1 else np.arange(self.width)) < 3:
            return None
        # Too few blocks cannot show that groups move together, but equal ones are one witness.
        if np.nan_to_num(ranks).any(axis=1).sum() < _FEWEST_BLOCKS_FOR_BOX:
            groups = self.blocks.distinct(groups)
        if len(groups) < 3:
            return self._pair(*groups.tolist()).p if len(groups) == 2 else 1.0
        return friedman(ranks if len(groups) == self.width else self.blocks.ranks(groups))

    def _pairs_of(self, group: int) -> dict[int, Pair]:
        return {other: self._pair(group, other) for other in range(self.width) if other != group}

    def _pair(self, one: int, other: int) -> Pair:
        if (key := tuple(sorted((one, other)))) not in self._tested:
            self._tested[key] = self._test(one, other)
        return self._tested[key]

    def _test(self, better: int, worse: int) -> Pair:
        lead, instance = self._pairing.differences(self._table, better, worse, self._rows)
        counts = np.bincount(instance)
        means = np.bincount(instance, lead)[counts > 0] / counts[counts > 0]
        lead = (lead if self._by_seed else means).round(9)
        p, effect = wilcoxon(lead)
        if effect < 0:
            better, worse, lead, means, effect = worse, better, -lead, -means, -effect
        wins, ties, losses = (int(outcome.sum()) for outcome in (lead > 0, lead == 0, lead < 0))
        mean = float(means.mean().round(10)) if len(means) else np.nan
        return Pair(better, worse, wins, ties, losses, mean, effect, p, len(lead), len(means))
