"""Which of several groups are clearly better than others, on one measure. Less is better."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb, inf, nan

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.statistics.intervals import mean_interval, step_of_mean
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.ranks import Blocks, friedman, mean_ranks, step_down
from rcpsp_dist.analysis.statistics.significance import (
    LEVEL,
    fewest_pairs,
    holm,
    pairs_needed,
    wilcoxon,
)

ENOUGH_INSTANCES = 10
MOST_GROUPS_FOR_ALL_PAIRS = 12

_ENOUGH_SEEDS = 10
_SPARE_INSTANCES = 2
_MOST_GROUPS_FOR_HOLM_ALONE = 4
_FEWEST_BLOCKS_FOR_BOX = 10
_AMPLE = 1.5  # times the blocks of a clean sweep, with which Holm's correction leaves some power
_FITTING_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class Measure:
    """One value a run.

    Attributes:
        name: What it measures.
        values: What the tests compare. A run with no result has one too, which puts it last.
        shown: What the means and differences are given in. NaN for a run with no result.
        checks: Other figures, in none of which a better group may be worse on average.
        step: The least change that a shown value can make.
        is_effort: Whether the values are logarithms.
    """

    name: str
    values: np.ndarray
    shown: np.ndarray
    checks: Sequence[np.ndarray] = ()
    step: float = 0
    is_effort: bool = False


@dataclass(frozen=True)
class Pair:
    """Two groups on the runs that they share. `better` has the lower mean.

    Attributes:
        instance: The one instance that was tested, or -1 for all.
        wins: The blocks on which `better` has the lower value. `ties` and `losses` are the others.
        saving: The mean difference where both have a result. `low` and `high` are its interval.
        best_win: The greatest difference on one instance, and `worst_loss` that the other way.
        effect: The rank-biserial correlation. It is negative if `worse` wins more often.
        p: That of Wilcoxon's test. `p_holm` is corrected for all pairs, and `p_adjusted` decides.
        agrees: Whether the test, the mean and every check point the same way.
        needed: About how many blocks would show a difference of this size.
        significant: Whether the test found a difference.
        negligible: Whether the interval lies within the margin.
    """

    better: int
    worse: int
    instance: int
    instances: int
    wins: int
    ties: int
    losses: int
    saving: float
    low: float
    high: float
    best_win: float
    worst_loss: float
    effect: float
    p: float
    agrees: bool
    needed: float
    level: float = nan
    p_holm: float = nan
    p_adjusted: float = nan
    significant: bool = False
    negligible: bool = False

    @property
    def blocks(self) -> int:
        return self.wins + self.ties + self.losses

    @property
    def clear(self) -> bool:
        """Whether `better` may be called so."""
        return self.significant and self.agrees and not self.negligible

    @property
    def split(self) -> bool:
        """Whether the test found a difference that the means speak against."""
        return self.significant and not self.agrees and not self.negligible


class Standings:
    """Friedman's test, then a test of each pair on the runs that it shares.

    Each instance is a block. When too few instances tell the groups apart for that to show
    anything, each seed on each instance is one. Groups are known by their numbers.

    Attributes:
        by_seed: Whether the blocks are single seeds.
        instances: Those on which at least two groups met.
        telling: The numbers of those on which the values differ.
        coverage: For each group, the instances on which it met another.
        means: For each group, the mean of the shown values.
        order: The groups by their mean on equal instances, but with the `leader` first, and
            those with under half the instances last.
        leader: The best group of those with at least half as many instances as any.
        p_friedman: None for two groups.
        pairs: All that share runs, or among many groups those of the leader.
        against_leader: Whether the leader's pairs were tested on the ranks among all groups.
        judged: For each group, whether it shares enough runs with the leader to be tested.
        decisive: Whether there were blocks enough for any pair to differ clearly.
    """

    def __init__(
        self,
        pairing: Pairing,
        measure: Measure,
        level: float,
        deterministic: np.ndarray,
        margin: float = 0,
    ) -> None:
        """Seeds make no difference to a group that is `deterministic`."""
        self.measure, self.level, self.width = measure, level, pairing.width
        self.pairing, self.table = pairing, pairing.table(measure.values)
        self.deterministic, self._margin = deterministic, margin
        is_plain = measure.shown is measure.values
        self._shown = self.table if is_plain else pairing.table(measure.shown)
        self._checks = list(map(pairing.instance_means, [measure.values, *measure.checks]))
        self._shown_means = self._checks[0] if is_plain else pairing.instance_means(measure.shown)
        self._tested: dict[tuple[int, ...], Pair] = {}

        met = pd.DataFrame(np.isfinite(self.table)).groupby(pairing.instance).any()
        self.instances, self.coverage = len(met), met.sum().to_numpy()
        self.means = pd.DataFrame(self._shown_means).mean().to_numpy()
        self.telling = np.unique(pairing.instance[varies(self.table)])
        has_seeds = len(self.table) > self.instances and not deterministic.all()
        self.by_seed = has_seeds and len(self.telling) < _enough_instances(self.coverage)
        blocks = (
            Blocks.of_rows(self.table)
            if self.by_seed
            else Blocks.of_instances(self.table, pairing.instance)
        )
        self.blocks, ranks = len(blocks.starts), blocks.ranks()
        self.mean_ranks = mean_ranks(ranks)
        self.p_friedman = self._friedman(blocks, ranks)
        self.order = self._order()
        self.leader = int(self.order[0])
        self._test_pairs(blocks, ranks)

    @property
    def tests_all_pairs(self) -> bool:
        return self.width <= MOST_GROUPS_FOR_ALL_PAIRS

    @property
    def differ(self) -> bool:
        """Whether Friedman's test found a difference."""
        return self.p_friedman is not None and self.p_friedman <= self.level

    @property
    def top(self) -> np.ndarray:
        """For each group, whether it is the leader or is not clearly worse."""
        beaten = [pair.worse for pair in self.pairs if pair.clear and pair.better == self.leader]
        return ~np.isin(np.arange(self.width), beaten)

    @property
    def with_leader(self) -> dict[int, Pair]:
        """The leader's pair with each group that it shares runs with, the best rival first."""
        own = (pair for pair in self.pairs if self.leader in (pair.better, pair.worse))
        rivals = {pair.better + pair.worse - self.leader: pair for pair in own}
        return {int(group): rivals[group] for group in self.order if group in rivals}

    def between(self, one: int, other: int) -> Pair:
        """Any two groups. If they are not among `pairs`, p is corrected as theirs would be."""
        for pair in self.pairs:
            if {pair.better, pair.worse} == {one, other}:
                return pair
        pair = self._pair(one, other)
        p = min(1, pair.p * comb(self.width, 2))
        return self._judged(pair, self.level, p, p, self.differ and p <= self.level)

    def leads(self, one: int, other: int) -> pd.Series:
        """By instance, how much lower the first group's mean is on the runs that they share."""
        return _by_instance(*self.pairing.differences(self.table, one, other))

    def single_instances(self, level: float) -> list[Pair]:
        """The pairs on each instance alone, where the instances are few and the seeds many."""
        seeds = np.bincount(self.pairing.instance)
        alone = self.telling[seeds[self.telling] >= _ENOUGH_SEEDS]
        if not self.by_seed or len(self.telling) < 2:
            return []
        pairs = [self._test(pair.better, pair.worse, at) for at in alone for pair in self.pairs]
        pairs = [pair for pair in pairs if pair.blocks]
        adjusted = holm(np.array([pair.p for pair in pairs]), len(alone) * comb(self.width, 2))
        return [
            self._judged(pair, level, p, p, p <= level)
            for pair, p in zip(pairs, adjusted, strict=True)
        ]

    def _order(self) -> np.ndarray:
        means = self._checks[0]
        # Ties fall by the values themselves, so that no result depends on the groups' names.
        values = np.unique(np.nan_to_num(means.T, nan=inf), axis=0, return_inverse=True)[1]
        is_scant = 2 * self.coverage < self.coverage.max()
        keys = (values.ravel(), self.mean_ranks, _fitted_means(means), is_scant)
        order = np.lexsort(keys).tolist()
        leaders = order[:1]
        # Where groups ran on different instances, the best on the whole may lose to a rival.
        while lost := [
            (pair.p, pair.better)
            for pair in self._pairs_of(leaders[-1])
            if pair.better not in leaders
            and pair.agrees
            and pair.p * (self.width - 1) <= self.level
        ]:
            leaders.append(min(lost)[1])
        order.remove(leaders[-1])
        return np.array([leaders[-1], *order])

    def _friedman(self, blocks: Blocks, ranks: np.ndarray) -> float | None:
        groups = np.flatnonzero(blocks.coverage >= fewest_pairs(1, self.level))
        if len(groups := groups if len(groups) > 1 else np.arange(self.width)) < 3:
            return None
        # Too few blocks cannot show that groups move together, but equal ones are one witness.
        if np.nan_to_num(ranks).any(axis=1).sum() < _FEWEST_BLOCKS_FOR_BOX:
            groups = blocks.distinct(groups)
        if len(groups) < 3:
            return self._pair(*groups.tolist()).p if len(groups) == 2 else 1.0
        return friedman(ranks if len(groups) == self.width else blocks.ranks(groups))

    def _test_pairs(self, blocks: Blocks, ranks: np.ndarray) -> None:
        """A pair with too few blocks for any result raises no alarm, so it is not corrected for."""
        level, is_few, fewest = self.level, self.tests_all_pairs, fewest_pairs(1, self.level)
        pairs = self._pairs_of(self.leader)
        if is_few:
            pairs = [self._pair(*two) for two in combinations(self.order.tolist(), 2)]
        pairs = [pair for pair in pairs if pair.blocks]
        testable = sum(pair.blocks >= fewest for pair in pairs)
        family = (testable or len(pairs) or 1) if is_few else comb(self.width, 2)
        adjusted = p_holm = holm(np.array([pair.p for pair in pairs]), family)

        sweep = fewest_pairs(family, level)
        is_starved = np.nan_to_num(ranks).any(axis=1).sum() < _AMPLE * sweep
        is_several = family > comb(_MOST_GROUPS_FOR_HOLM_ALONE, 2)
        self.against_leader = not is_few or bool(is_starved and is_several)
        if self.against_leader:
            led = np.array([pair.better == self.leader and pair.effect > 0 for pair in pairs], bool)
            worse = np.array([pair.worse for pair in pairs], int)
            own = np.ones(self.width)
            own[worse[led]] = np.array([pair.p for pair in pairs])[led]
            stepped = step_down(blocks, self.leader, own, level / 2 if is_few else level)[worse]
            adjusted = np.where(led, stepped, p_holm)
            if is_few:  # two ways to a claim, each at half the level
                adjusted = np.minimum(2 * np.minimum(adjusted, p_holm), 1)

        passed = self.p_friedman is None or self.differ
        self.pairs = [
            self._judged(pair, level, corrected, p, passed and p <= level)
            for pair, corrected, p in zip(pairs, p_holm, adjusted, strict=True)
        ]
        shared = np.zeros(self.width, int)
        for group, pair in self.with_leader.items():
            shared[group] = pair.blocks
        shared[self.leader] = shared.max()
        self.judged = shared >= max(1, min(fewest, shared.max()))
        self.decisive = bool(shared.max() >= (fewest if self.against_leader else sweep))

    def _judged(self, pair: Pair, level: float, p_holm: float, p: float, found: bool) -> Pair:
        is_small = self._margin > 0 and -self._margin <= pair.low and pair.high <= self._margin
        if is_small and self._shown is not self.table:  # not if one has fewer results
            both = self._shown[:, [pair.better, pair.worse]]
            is_small = np.ptp(np.isnan(both).sum(axis=0)) == 0
        return replace(
            pair,
            level=level,
            p_holm=float(p_holm),
            p_adjusted=float(p),
            significant=bool(found),
            negligible=bool(is_small),
        )

    def _pairs_of(self, group: int) -> list[Pair]:
        return [self._pair(group, other) for other in range(self.width) if other != group]

    def _pair(self, one: int, other: int) -> Pair:
        if (key := tuple(sorted((one, other)))) not in self._tested:
            self._tested[key] = self._test(one, other)
        return self._tested[key]

    def _test(self, one: int, other: int, instance: int = -1) -> Pair:
        rows = among = slice(None)
        if instance >= 0:
            rows = slice(*np.searchsorted(self.pairing.instance, [instance, instance + 1]))
            among = slice(instance, instance + 1)
        by_seed = self.by_seed and not self.deterministic[[one, other]].all()
        leads, at = self.pairing.differences(self.table, one, other, rows)
        means = _by_instance(leads, at)
        blocks = (leads if by_seed else means.to_numpy()).round(9)
        p, effect = wilcoxon(blocks)
        # The means are those of a table: of all runs on the shared instances, paired or not.
        sums = np.array([np.nansum(x[among, other] - x[among, one]) for x in self._checks]).round(7)
        if (sums[0] or effect) < 0:
            one, other, blocks, sums, effect = other, one, -blocks, -sums, -effect

        savings, at = self.pairing.differences(self._shown, one, other, rows)
        paired = _by_instance(savings, at)
        each = paired.to_numpy()
        if len(savings) == len(leads):  # with no run lost, the unpaired ones can count too
            each = self._shown_means[paired.index, other] - self._shown_means[paired.index, one]
        seeds = len(savings) / max(len(each), 1)
        # With instances enough, an interval speaks for others too, whatever the test's blocks are.
        if by_seed and 0 < len(each) < ENOUGH_INSTANCES:
            weighted = savings * seeds / np.bincount(at)[at] + each.mean() - paired.mean()
            low, high = mean_interval(weighted, self.measure.step)
        else:
            low, high = mean_interval(each, float(step_of_mean(self.measure.step, seeds)))
        level = self.level / comb(self.width, 2)
        return Pair(
            better=one,
            worse=other,
            instance=int(instance),
            instances=len(means),
            wins=int(np.sum(blocks > 0)),
            ties=int(np.sum(blocks == 0)),
            losses=int(np.sum(blocks < 0)),
            saving=float(each.mean().round(10)) + 0 if len(each) else nan,
            low=low,
            high=high,
            best_win=float(each.max(initial=0)),
            worst_loss=0 - float(each.min(initial=0)),
            effect=effect + 0,
            p=p,
            agrees=bool(effect > 0 and sums[0] > 0 and sums.min() >= 0),
            needed=pairs_needed(blocks, level) if len(blocks) else inf,
        )


def varies(table: np.ndarray) -> np.ndarray:
    """For each row, whether its values differ."""
    return np.fmax.reduce(table, axis=1) > np.fmin.reduce(table, axis=1)


def _by_instance(values: np.ndarray, instances: np.ndarray) -> pd.Series:
    counts = np.bincount(instances)
    present = np.flatnonzero(counts)
    return pd.Series(np.bincount(instances, values)[present] / counts[present], present)


def _enough_instances(coverage: np.ndarray) -> int:
    """It rests on the usual level, so that another level cannot change what a block is."""
    groups = int((2 * coverage >= coverage.max()).sum())
    if groups > MOST_GROUPS_FOR_ALL_PAIRS:
        return ENOUGH_INSTANCES
    needed = fewest_pairs(max(1, comb(groups, 2)), LEVEL / 2)
    return max(ENOUGH_INSTANCES, needed + _SPARE_INSTANCES)


def _fitted_means(means: np.ndarray) -> np.ndarray:
    """Each column's mean, less a constant, allowing for how hard the rows are that it is in."""
    present, values = np.isfinite(means), np.nan_to_num(means)
    fitted = np.zeros(means.shape[1])
    for _ in range(1 if present.all() else _FITTING_ROUNDS):
        hardness = ((values - fitted) * present).sum(axis=1) / present.sum(axis=1).clip(1)
        fitted = ((values.T - hardness) * present.T).sum(axis=1) / present.sum(axis=0).clip(1)
    return fitted.round(9)
