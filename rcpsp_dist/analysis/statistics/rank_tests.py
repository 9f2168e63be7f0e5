"""The tests of several groups of runs against each other, on one measure."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.statistics import significance
from rcpsp_dist.analysis.statistics.measures import Measure
from rcpsp_dist.analysis.statistics.pairing import Pairing

PAIR_COLUMNS = ("better", "worse", "wins", "ties", "losses", "saving", "effect", "p")

_ENOUGH_INSTANCES = 10
_ENOUGH_SEEDS = 10
_SPARE_INSTANCES = 2
_MOST_GROUPS_FOR_ALL_PAIRS = 12


@dataclass(frozen=True)
class RankTests:
    """Groups are known by their numbers.

    `by_seed` says that the blocks are single seeds, not instances. In `pairs`, `instance` is -1
    for a test over all instances. `p_friedman` is that of all instances, and None for two groups.
    `decisive` says whether there were blocks enough to show any difference.
    """

    measure: Measure
    level: float
    instances: int
    blocks: int
    by_seed: bool
    decisive: bool
    p_friedman: float | None
    mean_ranks: np.ndarray
    means: np.ndarray
    pairs: pd.DataFrame

    @property
    def leader(self) -> int:
        return int(np.lexsort((self.means, self.mean_ranks))[0])

    @property
    def tests_all_pairs(self) -> bool:
        return len(self.means) <= _MOST_GROUPS_FOR_ALL_PAIRS

    @property
    def clear(self) -> pd.DataFrame:
        """The significant pairs, the clearest first."""
        return self.pairs[self.pairs["clear"]].sort_values("p", kind="stable")


def rank_tests(pairing: Pairing, measure: Measure, level: float) -> RankTests:
    """Friedman's test, then Wilcoxon's on the pairs, with Holm's correction over all of them.

    Each instance is a block. When too few instances tell the groups apart for that to show
    anything, each seed on each instance is one, and each instance is also tested on its own.
    """
    table = pairing.table(measure.values)
    of_instance, means = pairing.split(table), pairing.instance_means(table)
    telling = {key: rows for key, rows in of_instance.items() if np.ptp(rows, axis=1).any()}
    pairs = comb(pairing.width, 2)
    enough = max(_ENOUGH_INSTANCES, significance.fewest_pairs(pairs, level) + _SPARE_INSTANCES)
    by_seed = len(telling) < enough and len(table) > len(means)

    scopes = {-1: table if by_seed else means}
    if by_seed and len(telling) > 1:
        scopes |= {key: rows for key, rows in telling.items() if len(rows) >= _ENOUGH_SEEDS}
    tests = pd.concat(
        [_test_pairs(blocks, measure).assign(instance=key) for key, blocks in scopes.items()],
        ignore_index=True,
    )
    tests["p_holm"] = significance.holm(tests["p"].to_numpy(), pairs * len(scopes))
    tests["clear"] = tests["p_holm"] <= level
    p_friedman = None
    if pairing.width > 2:
        omnibus = np.array([significance.friedman(blocks) for blocks in scopes.values()])
        tests["clear"] &= tests["instance"].map(dict(zip(scopes, omnibus <= level, strict=True)))
        p_friedman = float(omnibus[0])
    return RankTests(
        measure=measure,
        level=level,
        instances=len(means),
        blocks=len(scopes[-1]),
        by_seed=by_seed,
        decisive=len(scopes[-1]) >= significance.fewest_pairs(pairs * len(scopes), level),
        p_friedman=p_friedman,
        mean_ranks=significance.mean_ranks(scopes[-1]),
        means=measure.figure(means.mean(axis=0)),
        pairs=tests,
    )


def _test_pairs(blocks: np.ndarray, measure: Measure) -> pd.DataFrame:
    """Among many groups only the leader's pairs. The correction still counts all of them."""
    width = blocks.shape[1]
    if width <= _MOST_GROUPS_FOR_ALL_PAIRS:
        pairs = list(combinations(range(width), 2))
    else:
        leader = int(np.lexsort((blocks.mean(axis=0), significance.mean_ranks(blocks)))[0])
        pairs = [(leader, other) for other in range(width) if other != leader]
    rows = []
    for better, worse in pairs:
        lead = (blocks[:, worse] - blocks[:, better]).round(9)
        p, effect = significance.wilcoxon(lead)
        if effect < 0:
            better, worse, lead, effect = worse, better, -lead, -effect
        score = [int(np.sum(outcome)) for outcome in (lead > 0, lead == 0, lead < 0)]
        rows.append((better, worse, *score, measure.saving(lead.mean()), effect, p))
    return pd.DataFrame(rows, columns=PAIR_COLUMNS)
