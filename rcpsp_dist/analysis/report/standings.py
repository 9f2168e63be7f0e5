"""What a report keeps of its rankings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from rcpsp_dist.analysis.statistics.rank_tests import RankTests
from rcpsp_dist.analysis.statistics.ranking import Contest


class Standing(NamedTuple):
    """A contest without its copy of the runs, which would double a report's memory.

    `groups` has each run's place in `settings`, under the index of the runs.
    """

    budget: dict[str, Any]
    settings: list[str]
    groups: pd.Series
    tests: RankTests

    @property
    def ranked(self) -> list[str]:
        """The settings, the best first."""
        return [self.settings[group] for group in self.tests.order]


def standings_of(contests: Sequence[Contest]) -> dict[str, list[Standing]]:
    """For each instance set, one for each budget at which settings met."""
    found: dict[str, list[Standing]] = {contest.instance_set: [] for contest in contests}
    for contest in contests:
        if contest.deciding:
            groups = pd.Series(contest.groups, contest.frame.index)
            settings = list(contest.keys["setting"])
            standing = Standing(contest.within, settings, groups, contest.deciding)
            found[contest.instance_set].append(standing)
    return found
