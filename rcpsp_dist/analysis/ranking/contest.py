"""A contest: the settings that meet on one instance set at one budget. It stands alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.ranking import fairness, patterns
from rcpsp_dist.analysis.ranking.measures import TIME_NOISE, has_common_goal, measures_of
from rcpsp_dist.analysis.ranking.measures import check_measure as check_measure
from rcpsp_dist.analysis.selection.columns import DETERMINISTIC, ERROR, HIT, IN_GRACE, LIMITS
from rcpsp_dist.analysis.selection.gaps import Reference, gaps, goal_of, reference_of
from rcpsp_dist.analysis.selection.groups import By, columns_of, group, split
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.settings import budget_axes, rival_columns
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.significance import LEVEL, check_level
from rcpsp_dist.analysis.statistics.standings import Pair, Standings, varies
from rcpsp_dist.analysis.text.names import names_of
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, listing

# The shares of a contest's level. The first is fixed, so that whatever else is asked, and whoever
# asks, the makespans get one verdict.
FIRST_SHARE = 0.7
_EFFORT_SHARE = 0.2
_DETAIL_SHARE = 0.05  # for single instances, and again for parameters
# A reversal takes two findings, so where nothing differs it costs next to none of the level.
_REVERSAL_SHARE = 0.5

POOLED = "all sets"


@dataclass(frozen=True)
class Rules:
    """What is ranked, and how.

    Attributes:
        by: The columns whose values are ranked.
        measure: As for `measures_of`.
        level: Bounds the chance of a false claim in each contest.
        pool_sets: Whether all instance sets count as one.
        margin: A difference in gap that surely lies within so many points does not count.
        apart: Columns that split the contests further.
        shown: The reference in which to give differences, if it is not the usual one.
        figure: For each run, a figure of its group in which a better group may not be worse.
    """

    by: Sequence[str] = ("setting",)
    measure: str | None = None
    level: float = LEVEL
    pool_sets: bool = False
    margin: float = 0
    apart: Sequence[str] = ()
    shown: Reference | None = None
    figure: pd.Series | None = None

    def __post_init__(self) -> None:
        check_level(self.level)
        if not self.margin >= 0:
            raise InputError(f"the margin must be 0 or more points of gap, not {self.margin:g}")


class Contest:
    """All that was found in one contest. Groups are known by their numbers.

    Attributes:
        instance_set: Its name.
        within: The budget, and the values of any other column that sets it apart.
        keys: Each group's values of the ranked columns. `names` has its name.
        groups: The group of each run that took part, by its index in the runs' frame.
        instances: The names of the instances, by their numbers. `sets` has their sets.
        reference: What the gaps that it gives are taken over.
        goal: What a hit is, in words.
        counts: For each group, its `instances` and `runs`, the runs that `failed`, had
            `no_schedule` or gave it `in_grace`, and its mean `gap` and `hit_rate`.
        tests: One for each measure. There is none if no two groups meet, or none has a schedule.
        deciding: The one that the verdict rests on.
        singles: For each test, its pairs on single instances.
        reversal: On the first measure, along one of the instances' `classes`.
        grids: On the deciding measure.
        budgets: How the budgets are unequal, if they are.
        times: The least and the most mean seconds by group, if they clearly differ.
        schedules: Likewise for the schedules.
        hosts_differ: Whether rivals were timed on different hosts.
        unpaired: The runs that have no partner in another group.
        notes: Who was left out, and what else may bear on the outcome.
    """

    def __init__(
        self,
        runs: Runs,
        rows: pd.DataFrame,
        instance_set: str,
        within: dict[str, Any],
        tested: Reference,
        rules: Rules,
    ) -> None:
        self.instance_set, self.within, self.rules = instance_set, within, rules
        self.reference = rules.shown or tested
        rows, others = fairness.contenders(rows, rules.by, runs.settings)
        is_alone = all(rows[column].nunique(dropna=False) < 2 for column in rules.by)
        rows, barred = (rows, []) if is_alone else fairness.admitted(rows, rules.measure)
        self.notes, self.has_barred = others + barred, bool(barred)
        groups, self.keys = group(rows, rules.by)
        self.groups = pd.Series(groups.astype(np.int32), rows.index)
        self.names = names_of(self.keys, runs.settings).each
        self.noun = "setting" if "setting" in rules.by else "group"
        instances, hashes = group(rows, ["instance_hash"])
        self.instances = list(map(plain, rows["instance"].groupby(instances).first()))
        self.sets = list(map(plain, rows["instance_set"].groupby(instances).first()))
        self.goal = goal_of(rows)
        self.counts = _counts(rows, groups, instances, self.reference)

        self.tests: list[Standings] = []
        self.singles: list[list[Pair]] = []
        self.deciding: Standings | None = None
        self.reversal: patterns.Reversal | None = None
        self.grids: list[patterns.Grid] = []
        self.budgets: str | None = None
        self.times: pd.Series | None = None
        self.schedules: pd.Series | None = None
        self.hosts_differ, self.unpaired = False, 0
        pairing = Pairing(instances, rows["seed"].to_numpy(), groups, len(self.keys), fewest=2)
        if len(pairing.instance) and self.counts["gap"].notna().any():
            self._test(rows, instances, pairing, tested)
            self._decide(runs, hashes["instance_hash"])
            self._check_terms(runs, rows, pairing)

    def _test(
        self, rows: pd.DataFrame, instances: np.ndarray, pairing: Pairing, tested: Reference
    ) -> None:
        rules = self.rules
        deterministic = rows[DETERMINISTIC].groupby(self.groups).all().to_numpy()
        share = FIRST_SHARE
        for measure in measures_of(rows, instances, rules.measure, tested, self.reference):
            if rules.figure is not None:
                figure = rules.figure[rows.index].to_numpy()
                measure = replace(measure, checks=[*measure.checks, figure])
            margin = {"makespan": rules.margin, "seconds": TIME_NOISE}.get(measure.name, 0)
            tests = Standings(pairing, measure, share * rules.level, deterministic, margin)
            self.tests.append(tests)
            # A measure on which all runs tie can raise no alarm, so it passes its share on.
            share = _EFFORT_SHARE + (0 if varies(tests.table).any() else share)
        level = _DETAIL_SHARE * rules.level / len(self.tests)
        self.singles = [tests.single_instances(level) for tests in self.tests]

    def _decide(self, runs: Runs, hashes: pd.Series) -> None:
        first, last = self.tests[0], self.tests[-1]
        rare = _REVERSAL_SHARE * self.rules.level
        self.classes = classes = runs.classes.reindex(hashes)
        classes.insert(0, "instance_set", pd.factorize(pd.Series(self.sets), sort=True)[0])
        self.reversal = patterns.reversal(first, classes, rare)
        is_settled = self.reversal or any(pair.clear or pair.split for pair in first.pairs)
        self.deciding = tests = first if is_settled or last.top.all() else last
        # Once the groups are known to differ, parameters are tested like pairs.
        level = tests.level if tests.differ else _DETAIL_SHARE * self.rules.level
        self.grids = patterns.grids(tests, self.keys, runs.settings, level, rare)

    def _check_terms(self, runs: Runs, rows: pd.DataFrame, pairing: Pairing) -> None:
        tests, groups, noun = self.deciding or self.tests[0], self.groups.to_numpy(), self.noun
        self.budgets = fairness.unequal_budgets(rows, groups, self.tests[0].measure.name)
        self.times = fairness.unequal_times(rows, groups)
        self.schedules = fairness.unequal_schedules(rows, groups)
        if fairness.confounded(rows, groups, self.rules.by, runs.settings):
            self.notes.append(
                f"The groups differ in more than {listing(map(plain, self.rules.by))}, so a "
                "difference may have another cause."
            )
        self.unpaired = int((pairing.block < 0).sum())
        if self.unpaired:
            self.notes.append(
                f"The tests leave out {self.unpaired:,} of {counted(len(rows), 'run')}, which no "
                f"other {noun} has a run to pair with."
            )
        if not has_common_goal(rows):
            self.notes.append(f"The {noun}s have different targets, so some stop sooner.")
        if hosts := fairness.hosts_of(rows, tests.measure.name):
            self.hosts_differ = fairness.hosts_differ(rows, groups)
            self.notes.append(
                f"This ranking rests on time, and its runs come from {len(hosts)} hosts "
                f"({listing(map(plain, hosts))}). Unless they are equally fast, it measures the "
                "hosts too; select one host to rule that out."
            )


def contests(runs: Runs, rules: Rules) -> list[Contest]:
    """One for each instance set and budget.

    Limits and properties of the instances among the ranked columns split them further, if there
    is something else to rank.
    """
    if (frame := runs.frame).empty:
        return []
    given = [column for column in rules.by if column not in rules.apart]
    limits = [column for column in given if column in LIMITS]
    ranked = rival_columns(frame, given, runs.settings) or limits or given
    met = []
    for key, rows in split(frame, [] if rules.pool_sets else ["instance_set"]):
        name, tested = plain(key.get("instance_set", POOLED)), reference_of(rows)
        within = dict.fromkeys([*budget_axes(rows, runs.settings), *rules.by, *rules.apart])
        for values, own in split(rows, [column for column in within if column not in ranked]):
            met.append(Contest(runs, own, name, values, tested, replace(rules, by=ranked)))
    return met


def ranking_columns(by: By) -> list[str]:
    """The columns whose values are ranked. Instance sets are never ranked against each other."""
    columns = [column for column in columns_of(by, ["setting"]) if column != "instance_set"]
    if not columns:
        raise InputError("a ranking needs a column to rank by, other than instance_set")
    return columns


def _counts(
    rows: pd.DataFrame, groups: np.ndarray, instances: np.ndarray, reference: Reference
) -> pd.DataFrame:
    failed = rows[ERROR].notna()
    marks = {"runs": 1, "failed": failed, "no_schedule": rows["makespan"].isna() & ~failed}
    marks["in_grace"] = rows[IN_GRACE].notna()
    means = pd.DataFrame({"gap": gaps(rows, reference), "hit_rate": rows[HIT].to_numpy(float)})
    cells = means.groupby([groups, instances]).mean().groupby(level=0)
    return (
        pd.DataFrame(marks).groupby(groups).sum().join(cells.mean()).assign(instances=cells.size())
    )
