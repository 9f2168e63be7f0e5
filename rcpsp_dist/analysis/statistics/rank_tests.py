"""The tests of several groups of runs against each other, on one measure."""

from dataclasses import dataclass
from math import comb

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.statistics.measures import Measure
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.scope import MOST_GROUPS_FOR_ALL_PAIRS, Scope
from rcpsp_dist.analysis.statistics.significance import LEVEL, fewest_pairs, holm

PAIR_COLUMNS = ("better", "worse", "wins", "ties", "losses", "saving", "effect", "p")

ENOUGH_INSTANCES = 10
_ENOUGH_SEEDS = 10
_SPARE_INSTANCES = 2


@dataclass(frozen=True)
class RankTests:
    """Groups are known by their numbers.

    Attributes:
        level: What the tests over all instances may spend. Those of single instances, if there
            are any, share as much again.
        instances: Those on which at least two groups met.
        by_seed: Whether the blocks are single seeds, not instances.
        decisive: Whether there were blocks enough for any pair to differ clearly.
        against_leader: Whether the leader's pairs were tested on the ranks among all groups.
        p_friedman: That of all instances, and None for two groups.
        coverage: For each group, the instances on which it met another.
        judged: For each group, whether it shares enough runs with the leader to be tested.
        pairs: `instance` is -1 for a test over all instances.
    """

    measure: Measure
    level: float
    instances: int
    blocks: int
    by_seed: bool
    decisive: bool
    against_leader: bool
    p_friedman: float | None
    leader: int
    mean_ranks: np.ndarray
    means: np.ndarray
    coverage: np.ndarray
    judged: np.ndarray
    pairs: pd.DataFrame

    @property
    def order(self) -> np.ndarray:
        """The groups, the best first."""
        return np.lexsort((self.means, self.mean_ranks, np.arange(len(self.means)) != self.leader))

    @property
    def tests_all_pairs(self) -> bool:
        return len(self.means) <= MOST_GROUPS_FOR_ALL_PAIRS

    @property
    def differ(self) -> bool:
        """Whether the overall test found a difference."""
        return self.p_friedman is not None and self.p_friedman <= self.level

    @property
    def clear(self) -> pd.DataFrame:
        """The significant pairs, the clearest first."""
        return self.pairs[self.pairs["clear"]].sort_values("p", kind="stable")

    @property
    def overall(self) -> pd.DataFrame:
        """Those of `clear` that hold over all instances."""
        clear = self.clear
        return clear[clear["instance"] < 0]

    @property
    def top(self) -> np.ndarray:
        """For each group, whether it is the leader or cannot be told from it."""
        return ~self.beaten_by(self.leader)

    def beaten_by(self, group: int) -> np.ndarray:
        """For each group, whether it is clearly worse than this one."""
        won = self.overall
        return np.isin(np.arange(len(self.means)), won.loc[won["better"] == group, "worse"])


def rank_tests(pairing: Pairing, measure: Measure, level: float) -> RankTests:
    """Friedman's test, then a test of each pair on the runs that it shares.

    Each instance is a block. When too few instances tell the groups apart for that to show
    anything, each seed on each instance is one, and each instance is also tested on its own.
    """
    table = pairing.table(measure.values)
    means = pairing.instance_means(table)
    coverage = np.isfinite(means).sum(axis=0)
    seeds = np.bincount(pairing.instance)
    telling = np.unique(pairing.instance[varies(table)])
    by_seed = len(telling) < _enough_instances(coverage) and len(table) > len(means)
    alone = telling[seeds[telling] >= _ENOUGH_SEEDS] if by_seed and len(telling) > 1 else []
    level /= 2 if len(alone) else 1

    whole = Scope(pairing, table, -1, by_seed, level)
    singles = [Scope(pairing, table, key, True, level / len(alone)) for key in alone]
    families = [_corrected(scopes, level) for scopes in ([whole], singles) if scopes]
    pairs = pd.concat(families, ignore_index=True)
    pairs["saving"] = pairs["lead"].map(measure.saving)
    return RankTests(
        measure=measure,
        level=level,
        instances=len(means),
        blocks=len(whole.blocks.starts),
        by_seed=by_seed,
        decisive=whole.decisive,
        against_leader=whole.against_leader,
        p_friedman=whole.p_friedman,
        leader=whole.leader,
        mean_ranks=whole.mean_ranks,
        means=measure.figure(pd.DataFrame(means).mean().to_numpy()),
        coverage=coverage,
        judged=whole.judged,
        pairs=pairs,
    )


def varies(table: np.ndarray) -> np.ndarray:
    """For each row, whether its values differ."""
    return np.fmax.reduce(table, axis=1) > np.fmin.reduce(table, axis=1)


def _enough_instances(coverage: np.ndarray) -> int:
    """It rests on the usual level, since a share of the level would vary with the other sets."""
    groups = int((2 * coverage >= coverage.max()).sum())
    if groups > MOST_GROUPS_FOR_ALL_PAIRS:
        return ENOUGH_INSTANCES
    needed = fewest_pairs(max(1, comb(groups, 2)), LEVEL / 2)
    return max(ENOUGH_INSTANCES, needed + _SPARE_INSTANCES)


def _corrected(scopes: list[Scope], level: float) -> pd.DataFrame:
    """The pairs of scopes that share a level."""
    pairs = pd.concat([scope.pairs for scope in scopes], ignore_index=True)
    pairs["p_holm"] = holm(pairs["p"].to_numpy(), sum(scope.family for scope in scopes))
    adjusted = pairs["p_holm"]
    if any(scope.against_leader for scope in scopes):
        adjusted = pairs["p_leader"] * len(scopes)
        if scopes[0].width <= MOST_GROUPS_FOR_ALL_PAIRS:  # two ways to a claim, at half the level
            adjusted = 2 * np.fmin(adjusted, pairs["p_holm"])
    pairs["p_adjusted"] = adjusted.fillna(1).clip(upper=1)
    pairs["clear"] = (pairs["p_adjusted"] <= level) & ~(pairs["p_friedman"] > level)
    return pairs
