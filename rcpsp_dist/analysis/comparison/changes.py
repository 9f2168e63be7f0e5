"""The estimates and tests of how a new sweep differs from an old one.

Each test flips the signs of paired differences, so it asks whether these instances got worse, and
many seeds on one instance are evidence too. All tests of makespans share one level, since an alarm
from any of them fails the night. The tests of time share a second.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.comparison.sweeps import Sweep, Sweeps
from rcpsp_dist.analysis.selection.groups import group
from rcpsp_dist.analysis.statistics.intervals import mean_interval
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.significance import (
    LEVEL,
    check_level,
    fewest_pairs,
    holm,
    pairs_needed,
    sign_flip,
)
from rcpsp_dist.problem import InputError

TIME_TOLERANCE = 50.0

_LEAST_SECONDS = 1e-6
_CLASSES_SHARE = 0.2  # of the level, for the search for a class of instances that got worse


@dataclass(frozen=True)
class Criteria:
    """What counts as a change. `tolerance` is in points of gap, and `time_tolerance` in %."""

    level: float = LEVEL
    tolerance: float = 0.0
    time_tolerance: float = TIME_TOLERANCE

    def __post_init__(self) -> None:
        check_level(self.level)
        given = {"tolerance": self.tolerance, "time tolerance": self.time_tolerance}
        for name, value in given.items():
            if not value >= 0:
                raise InputError(f"the {name} must be 0 or more, not {value}")


class Pairs:
    """Pairs of an old run and a new one.

    `gaps` and `seconds` have a column for each side, and a gap is NaN where a run gave no schedule.
    `draw` is the same for pairs of one instance and seed. `log_time` is the log of new over old.
    """

    def __init__(self, *columns: np.ndarray) -> None:
        self._columns = columns
        self.instance, self.draw, self.gaps, self.seconds, self.log_time = columns

    def __len__(self) -> int:
        return len(self.instance)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Pairs":
        if isinstance(chosen, np.ndarray) and chosen.all():
            return self
        return Pairs(*(column[chosen] for column in self._columns))

    @cached_property
    def difference(self) -> np.ndarray:
        """New less old, in points of gap."""
        return (self.gaps[:, 1] - self.gaps[:, 0]).round(10)

    @cached_property
    def lost(self) -> np.ndarray:
        """1 where only the new run gave no schedule, and -1 where only the old one did."""
        return np.diff(np.isnan(self.gaps).astype(np.int8))[:, 0]

    @cached_property
    def loss(self) -> np.ndarray:
        """The difference, in which having no schedule counts as much as the largest other one."""
        known = np.nan_to_num(self.difference)
        return known + self.lost * max(abs(known).max(initial=0), 1)

    def instance_means(self, values: np.ndarray) -> pd.Series:
        """Indexed by the instance. Those with no value are left out."""
        known = ~np.isnan(values)
        sizes = np.bincount(self.instance[known])
        ran = np.flatnonzero(sizes)
        sums = np.bincount(self.instance[known], values[known])
        return pd.Series((sums[ran] / sizes[ran]).round(10), ran)

    def terms(self, values: np.ndarray) -> np.ndarray:
        """Independent terms, whose mean is that of `instance_means`.

        Settings that share a seed on an instance are not independent, so they make one term.
        """
        known = ~np.isnan(values)
        instance, draw = self.instance[known], self.draw[known]
        sizes = np.bincount(instance)
        sums = np.bincount(pd.factorize(draw)[0], values[known] / sizes[instance])
        return sums * (len(sums) / (int(np.count_nonzero(sizes)) or 1))


class WorseClass(NamedTuple):
    """The instances whose `column` has this `value` got worse by `change` points."""

    column: str
    value: Any
    instances: int
    change: float
    change_elsewhere: float
    p: float
    adjusted: float


@dataclass
class Change:
    """How one setting changed on one instance set, or all of them together.

    `old`, `new`, `change` and its interval are means over the pairs in which both runs have a
    schedule. `worst_loss` is that of the instance whose code is `worst`. The p-values are those
    of the test that decided. `cannot_tell` marks an `unclear` one with too few pairs for a test.
    """

    pairs: int = 0
    differing: int = 0
    instances: int = 0
    instances_better: int = 0
    instances_worse: int = 0
    old: float = math.nan
    new: float = math.nan
    change: float = math.nan
    change_low: float = math.nan
    change_high: float = math.nan
    worst: int = -1
    worst_loss: float = math.nan
    old_no_schedule: int = 0
    new_no_schedule: int = 0
    crashed: int = 0  # of all its new runs
    ran_out_of_time: bool = False  # most of them did
    new_seconds: float = 0.0
    seconds_change: float = math.nan
    time_ratio: float = math.nan

    verdict: str = "unclear"
    p: float = math.nan
    p_holm: float = math.nan
    cannot_tell: bool = False
    seeds_needed: float = math.inf  # times as many as now, to settle a rise that is unclear
    worse_class: WorseClass | None = None
    p_slower: float = math.nan
    slower: bool = False

    @property
    def schedules_lost(self) -> int:
        """How many more of the new runs than of the old gave no schedule."""
        return self.new_no_schedule - self.old_no_schedule


@dataclass(frozen=True, eq=False)
class Changes:
    """All that the comparison of two sweeps found.

    Attributes:
        rows: A row for each instance set and setting, with its counts of runs, and in `gap` the
            mean over all its new runs, paired or not.
        tested: The change of each row that has pairs, by its index in `rows`.
        together: That of all pairs. With one tested row it is that row's.
        fewest_pairs: How many pairs must differ before a row can get a clear verdict.
        errors: How many new runs failed with each error, the commonest first.
    """

    criteria: Criteria
    rows: pd.DataFrame
    tested: dict[int, Change]
    together: Change
    fewest_pairs: int
    errors: pd.Series

    @property
    def verdict(self) -> str:
        """The first of `worse`, `better`, `unclear` and `same` that holds anywhere."""
        found = {change.verdict for change in [*self.tested.values(), self.together]}
        order = ("worse", "better", "unclear", "same")
        return min(found, key=order.index) if self.tested else "missing"

    @property
    def is_slower(self) -> bool:
        return any(change.slower for change in [*self.tested.values(), self.together])


def changes_in(sweeps: Sweeps, new: Sweep, criteria: Criteria) -> Changes:
    """Compares one of the `sweeps` with their baseline, which must have runs."""
    rows, pairs, row_of_pair = _pair_up(sweeps, sweeps.baseline, new)
    tested, starts = np.unique(row_of_pair, return_index=True)
    parts = [pairs[span] for span in map(slice, starts, [*starts[1:], None])]
    if len(parts) != 1:
        parts.append(pairs)  # a small loss in every setting may show only in their sum
    changes = list(map(_estimate, parts))
    fewest = _test_makespans(changes, parts, sweeps, criteria)
    _test_times(changes, parts, criteria)
    counts = rows[["runs_failed", "runs_in_time", "new_runs"]].to_numpy()[tested]
    for change, (failed, in_time, total) in zip(changes, [*counts, counts.sum(0)], strict=False):
        change.crashed, change.ran_out_of_time = int(failed), bool(2 * in_time > total)
    errors = new.runs["error"].value_counts()
    by_row = dict(zip(tested.tolist(), changes, strict=False))
    return Changes(criteria, rows, by_row, changes[-1], fewest, errors[errors > 0])


def _pair_up(sweeps: Sweeps, old: Sweep, new: Sweep) -> tuple[pd.DataFrame, Pairs, np.ndarray]:
    """The rows of the table, the pairs in the order of those rows, and each pair's row."""
    sides = [side.runs.assign(error=side.runs["error"].notna()) for side in (old, new)]
    runs = pd.concat(sides, ignore_index=True)
    is_new, failed = np.arange(len(runs)) >= len(old.runs), runs["error"].to_numpy()
    instance, gaps = runs["instance_hash"].cat.codes.to_numpy(), sweeps.gaps(runs)
    runs["instance_set"] = sweeps.instances["instance_set"].array.take(instance)
    row, rows = group(runs, ["instance_set", "setting"])
    size, seeds = len(sweeps.instances), pd.factorize(runs["seed"])[0]
    pairing = Pairing(row * size + instance, runs["seed"].to_numpy(), is_new.astype(np.int8), 2)

    paired = np.flatnonzero(pairing.block >= 0)
    run_of = np.zeros((len(pairing.instance), 2), np.int32)
    run_of[pairing.block[paired], is_new[paired].astype(np.int8)] = paired
    del pairing, paired
    seconds, later = runs["seconds"].to_numpy(float)[run_of], run_of[:, 1]
    # Where both ran out of time, a slower one shows in its fewer schedules.
    work = np.diff(np.log(runs["schedules_in_time"].to_numpy(float)[run_of].clip(1)))[:, 0]
    log_time = np.diff(np.log(seconds.clip(_LEAST_SECONDS)))[:, 0] - np.nan_to_num(work)
    draw = seeds[later] * size + instance[later]
    pairs = Pairs(instance[later], draw, gaps[run_of], seconds, log_time)

    # Stored runs with no partner at all, and those with no stored one.
    absent, alone = ~failed, ~failed
    absent[run_of] = False
    alone[run_of[~failed[run_of].any(axis=1)]] = False
    counted = {
        "runs_missing": alone & ~is_new,
        "runs_added": alone & is_new,
        "runs_failed": failed & is_new,
        "runs_absent": absent & ~is_new,
        "runs_in_time": runs["schedules_in_time"].notna().to_numpy() & is_new,
        "new_runs": is_new,
    }
    for name, chosen in counted.items():
        rows[name] = np.bincount(row[chosen], minlength=len(rows))
    cells = pd.Series(gaps[is_new]).groupby((row * size + instance)[is_new]).mean()
    rows["gap"] = cells.groupby(cells.index // size).mean()
    return rows, pairs, row[later]


def _estimate(pairs: Pairs) -> Change:
    """Instances weigh equally in every mean. Those that neither side solved are left out."""
    solved = np.bincount(pairs.instance, ~np.isnan(pairs.gaps).all(axis=1)) > 0
    counted = pairs[solved[pairs.instance]]
    losses = counted.instance_means(counted.loss)
    change = Change(
        pairs=len(pairs),
        differing=int(np.count_nonzero(pairs.loss)),
        instances=len(losses),
        instances_better=int((losses < 0).sum()),
        instances_worse=int((losses > 0).sum()),
        worst=int(losses.idxmax()) if (losses > 0).any() else -1,
        old_no_schedule=int(np.isnan(counted.gaps[:, 0]).sum()),
        new_no_schedule=int(np.isnan(counted.gaps[:, 1]).sum()),
    )
    if len(both := pairs[~np.isnan(pairs.difference)]):
        differences = both.instance_means(both.difference)
        change.old, change.new = (both.instance_means(side).mean() for side in both.gaps.T)
        change.change, change.worst_loss = differences.mean(), differences.max()
        change.change_low, change.change_high = mean_interval(both.terms(both.difference))
    if len(timed := pairs[~np.isnan(pairs.log_time)]):
        before, change.new_seconds = timed.seconds.sum(axis=0)
        change.seconds_change = 100 * (change.new_seconds / before - 1) if before else math.nan
        change.time_ratio = math.exp(timed.instance_means(timed.log_time).mean())
    return change


def _test_makespans(
    changes: list[Change], parts: list[Pairs], sweeps: Sweeps, criteria: Criteria
) -> int:
    """Gives each change its verdict, and returns how many pairs must differ for a clear one."""
    tests = [(number, terms) for number, part in enumerate(parts) for terms in _questions(part)]
    differing = np.array([np.count_nonzero(terms) for _, terms in tests])
    has_classes = _test_classes(changes, parts, sweeps, criteria)
    share = 1 - _CLASSES_SHARE * has_classes
    family = _family(2.0 ** (1 - differing), share * criteria.level)
    fewest = fewest_pairs(family, share * criteria.level)
    p = np.array([sign_flip(terms) for _, terms in tests])
    adjusted = _corrected(p, differing >= fewest, family, share)

    outcomes: list[list[_Outcome]] = [[] for _ in changes]
    for (number, terms), *figures in zip(tests, p, adjusted, differing >= fewest, strict=True):
        outcomes[number].append(_Outcome(bool(terms.sum() > 0), *figures))
    for change, own, pairs in zip(changes, outcomes, parts, strict=True):
        _judge(change, own, fewest, criteria)
        if change.verdict == "unclear" and change.p <= criteria.level:
            terms = pairs.terms(pairs.loss)
            change.seeds_needed = pairs_needed(terms, share * criteria.level / family) / len(terms)
    return fewest


class _Outcome(NamedTuple):
    is_loss: bool
    p: float
    adjusted: float
    is_testable: bool


def _questions(pairs: Pairs) -> Iterator[np.ndarray]:
    """The terms of each test of these pairs.

    Where schedules were lost or gained, those and the gaps are also tested apart, so that a gain
    in one cannot hide a loss in the other.
    """
    yield pairs.terms(pairs.loss)
    if pairs.lost.any() and np.nan_to_num(pairs.difference).any():
        yield pairs.terms(pairs.lost.astype(float))
        yield pairs.terms(pairs.difference)


def _judge(change: Change, outcomes: list[_Outcome], fewest: int, criteria: Criteria) -> None:
    """A verdict needs a test and a figure of the table to agree. `better` needs all figures to."""
    rose, fell = change.change > criteria.tolerance, change.change < -criteria.tolerance
    could_be = {
        True: rose or change.schedules_lost > 0,
        False: (fell or change.schedules_lost < 0) and not (rose or change.schedules_lost > 0),
    }
    clear = [
        each for each in outcomes if each.adjusted <= criteria.level and could_be[each.is_loss]
    ]
    deciding = min(clear, key=lambda each: (not each.is_loss, each.p), default=outcomes[0])
    change.p, change.p_holm = deciding.p, deciding.adjusted
    if not change.differing:
        change.verdict = "same"
    elif clear and deciding.is_loss:
        change.verdict, change.worse_class = "worse", None
    elif part := change.worse_class:
        change.verdict, change.p, change.p_holm = "worse", part.p, part.adjusted
    elif clear:
        change.verdict = "better"
    elif not any(each.is_testable for each in outcomes):
        # Many pairs of which a few differ do tell something, unless those few are all losses.
        only_losses = could_be[True] and not change.instances_better
        change.cannot_tell = change.pairs < fewest or only_losses


def _test_classes(
    changes: list[Change], parts: list[Pairs], sweeps: Sweeps, criteria: Criteria
) -> bool:
    """Looks for a class of instances that got worse. Says whether any test could have found one."""
    level = _CLASSES_SHARE * criteria.level
    tests = []
    for change, pairs in zip(changes, parts, strict=True):
        if 2.0**-change.differing > level:
            continue
        for column, values in sweeps.classes.items():
            codes = values.codes[pairs.instance]
            present = np.flatnonzero(np.bincount(codes[codes >= 0]))
            for code in present if len(present) > 1 else ():
                within = pairs[(inside := codes == code)]
                terms = within.terms(pairs.loss[inside])
                figures = 2.0 ** -np.count_nonzero(terms), _p_of_a_loss(terms)
                tests.append((change, pairs, column, code, *figures))

    least, p = np.array([test[-2:] for test in tests]).reshape(-1, 2).T
    family = _family(least, level)
    adjusted = _corrected(p, least * family <= level, family, _CLASSES_SHARE)
    for number in np.argsort(p, kind="stable"):
        change, pairs, column, code, *_ = tests[number]
        if adjusted[number] > criteria.level or change.worse_class:
            continue
        values, means = sweeps.classes[column], pairs.instance_means(pairs.difference)
        inside = values.codes[means.index] == code
        if (rise := means[inside].mean()) > criteria.tolerance:
            found = int(inside.sum()), rise, means[~inside].mean(), p[number], adjusted[number]
            change.worse_class = WorseClass(column, values.categories[code], *found)
    return bool((least * family <= level).any())


def _p_of_a_loss(terms: np.ndarray) -> float:
    """A sum within two deviations of 0 is far from any level here, and is not worth counting."""
    return p_above_zero(terms) if terms.sum() > 2 * math.sqrt((terms**2).sum()) else 1.0


def _test_times(changes: list[Change], parts: list[Pairs], criteria: Criteria) -> None:
    allowed = math.log1p(min(criteria.time_tolerance, 1e30) / 100)
    p = np.array([p_above_zero(pairs.terms(pairs.log_time - allowed)) for pairs in parts])
    for change, adjusted in zip(changes, holm(p), strict=True):
        change.p_slower, change.slower = adjusted, bool(adjusted <= criteria.level)


def p_above_zero(differences: np.ndarray) -> float:
    """The one-sided randomisation test of the mean. A mean that is not above 0 gets 1."""
    return sign_flip(differences) / 2 if differences.sum().round(9) > 0 else 1.0


def _family(least_p: np.ndarray, level: float) -> int:
    """How many tests to correct for, by Tarone's rule.

    A test in which so few pairs differ that even its least p-value is too large can raise no
    alarm, so it need not count. Without this, settings that did not change would hide one that did.
    """
    sizes = range(1, len(least_p) + 2)
    return next(size for size in sizes if np.count_nonzero(least_p * size <= level) <= size)


def _corrected(p: np.ndarray, counts: np.ndarray, family: int, share: float) -> np.ndarray:
    """Holm's p-values for the tests that count, and Bonferroni's for the rest."""
    adjusted = p * family
    adjusted[counts] = holm(p[counts])
    return (adjusted / share).clip(max=1)
