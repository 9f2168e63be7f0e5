"""Which setting is better, and how sure we are."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.axes import budget_axes, rival_columns
from rcpsp_dist.analysis.selection.reading import LIMITS
from rcpsp_dist.analysis.selection.runs import By, Runs, columns_of, group, split
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics import fairness
from rcpsp_dist.analysis.statistics.effects import EFFECT_COLUMNS, effects, grids_of
from rcpsp_dist.analysis.statistics.measures import measures_of
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.rank_tests import RankTests, rank_tests, varies
from rcpsp_dist.analysis.statistics.scope import MOST_GROUPS_FOR_ALL_PAIRS
from rcpsp_dist.analysis.statistics.significance import LEVEL, check_level
from rcpsp_dist.problem import InputError

STANDING_COLUMNS = (
    *("mean_rank", "mean", "beats", "beaten_by", "p_friedman"),
    *("instances", "top", "decides"),
)
_PARAMETERS_PART = 0.2


def ranking_columns(by: By) -> list[str]:
    """The columns whose values are ranked. Instance sets are never ranked against each other."""
    columns = [column for column in columns_of(by, ["setting"]) if column != "instance_set"]
    if not columns:
        raise InputError("a ranking needs a column to rank by, other than instance_set")
    if "measure" in columns:
        raise InputError("cannot rank by 'measure', which is one of the ranking's own columns")
    return columns


def standing_columns(by: Sequence[str]) -> list[str]:
    """The titles of `STANDING_COLUMNS`. A parameter that is ranked by keeps its name."""
    return [f"{name}_" if name in by else name for name in STANDING_COLUMNS]


class Contest:
    """The groups that meet on one instance set, among its runs with the values of `within`.

    `keys` has a row for each group, and `groups` the group of each row of `frame`. `tests` has
    an entry for each measure, and none if no two groups meet.
    """

    def __init__(
        self,
        instance_set: str,
        within: dict[str, Any],
        frame: pd.DataFrame,
        by: Sequence[str],
        measure: str | None,
    ) -> None:
        self.instance_set, self.within, self.by = instance_set, within, by
        frame, self.algorithms_left_out = fairness.contenders(frame, by)
        self.frame, self.barred = fairness.admitted(frame, measure)
        frame = self.frame
        self.groups, self.keys = group(frame, by)
        instances, _ = group(frame, ["instance_hash"])
        self.instances = list(frame["instance"].groupby(instances).first())
        seeds = frame["seed"].to_numpy()
        self.pairing = Pairing(instances, seeds, self.groups, len(self.keys), fewest=2)
        self.measures = measures_of(frame, measure) if len(self.pairing.instance) else []
        self.tests: list[RankTests] = []
        self.level, self._parameters_level = LEVEL, 0.0

    @property
    def open_questions(self) -> int:
        """The measures that share the level. One on which all runs tie can raise no alarm."""
        return sum(bool(varies(self.pairing.table(each.values)).any()) for each in self.measures)

    @property
    def unpaired(self) -> int:
        """The runs that have no partner in any other group."""
        return int((self.pairing.block < 0).sum())

    @cached_property
    def deciding(self) -> RankTests | None:
        """The first measure with a clear pair over all instances, or else with any difference."""
        return min(
            self.tests,
            key=lambda tests: (tests.overall.empty, tests.clear.empty, not tests.differ),
            default=None,
        )

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The parameters' effects on the deciding measure."""
        if self.deciding is None:
            return pd.DataFrame(columns=EFFECT_COLUMNS)
        return effects(self._grids, self.pairing, self.deciding, self._parameters_level)

    @cached_property
    def _grids(self) -> dict[str, pd.DataFrame]:
        return grids_of(self.frame, self.keys)

    def test(self, share: float, level: float) -> None:
        """Tests each measure at a `share` of the whole `level`.

        A large grid shows a parameter's effect long before the overall test sees it among so many
        settings. So there the parameters get a part of the share for themselves.
        """
        self.level = level
        is_large = self.measures and len(self.keys) > MOST_GROUPS_FOR_ALL_PAIRS
        if is_large and any(grid.shape[1] > 1 for grid in self._grids.values()):
            self._parameters_level = _PARAMETERS_PART * share
        share -= self._parameters_level
        self.tests = [rank_tests(self.pairing, each, share) for each in self.measures]

    def standings(self, tests: RankTests) -> pd.DataFrame:
        """A row for each group, the best first."""
        overall = tests.overall
        figures = pd.DataFrame(index=self.keys.index).assign(
            mean_rank=tests.mean_ranks,
            mean=tests.means,
            beats=np.bincount(overall["better"], minlength=len(self.keys)),
            beaten_by=np.bincount(overall["worse"], minlength=len(self.keys)),
            p_friedman=np.nan if tests.p_friedman is None else tests.p_friedman,
            instances=tests.coverage,
            top=tests.top,
            decides=tests is self.deciding,
        )
        return self.keys.join(figures.set_axis(standing_columns(self.by), axis=1)).iloc[tests.order]


def contests(
    runs: Runs,
    by: Sequence[str],
    measure: str | None = None,
    level: float = LEVEL,
    pool_sets: bool = False,
    apart: Sequence[str] = (),
) -> list[Contest]:
    """A tested contest for each instance set and budget. All share the level.

    The columns of `apart` split them further, and so do limits and properties of the instances
    among `by`, if there is something else to rank.
    """
    check_level(level)
    if (frame := runs.with_late()).empty:
        return []
    given = [column for column in by if column not in apart]
    limits = [column for column in given if column in LIMITS]
    ranked = rival_columns(frame, given) or limits or given
    within = [c for c in dict.fromkeys([*budget_axes(frame), *by, *apart]) if c not in ranked]
    met = []
    for values, rows in split(frame, within if pool_sets else ["instance_set", *within]):
        name = "all sets" if pool_sets else plain(values.pop("instance_set"))
        met.append(Contest(name, values, rows, ranked, measure))
    share = level / max(1, sum(contest.open_questions for contest in met))
    for contest in met:
        contest.test(share, level)
    return met
