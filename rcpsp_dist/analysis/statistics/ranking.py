"""Which setting is better, and how sure we are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.runs import By, Runs, columns_of, group
from rcpsp_dist.analysis.statistics import fairness
from rcpsp_dist.analysis.statistics.measures import (
    Measure,
    check_measure,
    measures_of,
)
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.rank_tests import RankTests, rank_tests
from rcpsp_dist.analysis.statistics.significance import check_level
from rcpsp_dist.problem import InputError


def ranking_columns(by: By) -> list[str]:
    """The columns whose values are ranked. Instance sets are never ranked against each other."""
    columns = [column for column in columns_of(by, ["setting"]) if column != "instance_set"]
    if not columns:
        raise InputError("a ranking needs a column to rank by, other than instance_set")
    return columns


class Rivals:
    """The groups that meet on one instance set. `keys` has a row for each."""

    def __init__(self, frame: pd.DataFrame, by: Sequence[str], measure: str | None) -> None:
        frame, self.algorithms_left_out = fairness.contenders(frame, by)
        self.frame, self.by = frame, by
        self.groups, self.keys = group(frame, by)
        instances, _ = group(frame, ["instance_hash"])
        self.instances = list(frame["instance"].groupby(instances).first())
        self.pairing = Pairing(instances, frame["seed"].to_numpy(), self.groups, len(self.keys))
        self.can_meet = len(self.keys) > 1 and len(self.pairing.instance) > 0
        self.measures = measures_of(frame, measure) if self.can_meet else []

    @property
    def open_questions(self) -> int:
        """The measures that share the level. One on which all runs tie can raise no alarm."""
        tables = (self.pairing.table(measure.values) for measure in self.measures)
        return sum(bool(np.ptp(table, axis=1).any()) for table in tables)

    @property
    def unpaired(self) -> int:
        """The runs that lack a partner in some other group."""
        return int((self.pairing.block < 0).sum())

    def mean(self, measure: Measure) -> float:
        """Over all groups, with instances weighing equally."""
        return self.pairing.instance_means(self.pairing.table(measure.values)).mean()

    def standings(self, tests: RankTests) -> pd.DataFrame:
        """A row for each group, the best first."""
        overall = tests.clear[tests.clear["instance"] < 0]
        standings = self.keys.assign(
            mean_rank=tests.mean_ranks,
            mean=tests.means,
            beats=np.bincount(overall["better"], minlength=len(self.keys)),
            beaten_by=np.bincount(overall["worse"], minlength=len(self.keys)),
            p_friedman=np.nan if tests.p_friedman is None else tests.p_friedman,
        )
        return standings.sort_values(["mean_rank", "mean"], kind="stable")


def ranked_sets(
    runs: Runs, by: Sequence[str], measure: str | None, level: float, pool_sets: bool
) -> dict[str, tuple[Rivals, list[RankTests]]]:
    """For each instance set its groups, and their tests on each measure. All share the level."""
    check_measure(measure)
    check_level(level)
    sets = {"all sets": runs.frame} if pool_sets and len(runs.frame) else runs.sets()
    met = {name: Rivals(frame, by, measure) for name, frame in sets.items()}
    share = level / max(1, sum(rivals.open_questions for rivals in met.values()))
    return {
        name: (rivals, [rank_tests(rivals.pairing, each, share) for each in rivals.measures])
        for name, rivals in met.items()
    }
