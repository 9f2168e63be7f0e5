"""A ranking as its user gets it: tables with names in them, conclusions and notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics import fairness
from rcpsp_dist.analysis.statistics.measures import gap, has_common_goal
from rcpsp_dist.analysis.statistics.rank_tests import PAIR_COLUMNS, RankTests
from rcpsp_dist.analysis.statistics.ranking import Rivals, ranked_sets
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.text.ranking_conclusion import method, verdict
from rcpsp_dist.analysis.text.setting_names import factor_out, group_labels
from rcpsp_dist.analysis.text.wording import GAP_OVER, NO_RUNS, fixed
from rcpsp_dist.problem.text import counted, listing

_STANDING_COLUMNS = ("mean_rank", "mean", "beats", "beaten_by", "p_friedman")
_PAIR_COLUMNS = ("instance", *PAIR_COLUMNS, "p_holm", "level", "clear")


@dataclass(frozen=True, eq=False)
class Ranking:
    """What `rank` found.

    Attributes:
        conclusions: A sentence for each instance set.
        methods: For each instance set, how its tests were made.
        table: A row for each set, measure and group, the best first.
        pairs: A row for each test of two groups.
        notes: What a reader should know about the runs.
    """

    conclusions: dict[str, str]
    methods: dict[str, list[str]] = field(repr=False)
    table: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    notes: list[str]

    @property
    def conclusion(self) -> str:
        """One sentence, or with several instance sets one line for each."""
        if len(self.conclusions) > 1:
            return "\n".join(f"{name}: {text}" for name, text in self.conclusions.items())
        return next(iter(self.conclusions.values()), NO_RUNS)


def ranking_of(
    runs: Runs,
    by: Sequence[str],
    measure: str | None = None,
    level: float = LEVEL,
    pool_sets: bool = False,
) -> Ranking:
    """`rank`, for runs that are already selected. Their own notes are not repeated."""
    sets = ranked_sets(runs, by, measure, level, pool_sets)
    conclusions, methods, standings, pairs, notes = {}, {}, [], [], []
    for name, (rivals, outcomes) in sets.items():
        conclusions[name] = _conclusion(rivals, outcomes)
        methods[name] = [method(tests) for tests in outcomes]
        for tests in outcomes:
            heading = {"instance_set": name, "measure": tests.measure.name}
            standings.append(rivals.standings(tests).assign(**heading))
            pairs.append(_named_pairs(rivals, tests).assign(**heading))
        notes += [f"{name}: {note}" if len(sets) > 1 else note for note in _notes(rivals)]
    return Ranking(
        conclusions,
        methods,
        _stacked(standings, [*by, *_STANDING_COLUMNS]),
        _stacked(pairs, _PAIR_COLUMNS),
        notes,
    )


def _stacked(frames: list[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    stacked = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    return stacked.reindex(columns=["instance_set", "measure", *columns])


def _noun(rivals: Rivals) -> str:
    return "setting" if list(rivals.by) == ["setting"] else "group"


def _names(rivals: Rivals) -> list[str]:
    labels = group_labels(rivals.keys)
    return factor_out(labels)[1] if "setting" in rivals.by else labels


def _conclusion(rivals: Rivals, outcomes: Sequence[RankTests]) -> str:
    if len(rivals.keys) == 1:
        gaps = gap(rivals.frame)
        return (
            f"There is only one {_noun(rivals)}, so nothing to rank: its makespans lie "
            f"{fixed(rivals.mean(gaps))} % over the {GAP_OVER[gaps.reference]} on average."
        )
    if not rivals.can_meet:
        return f"No instance has runs of every {_noun(rivals)}, so they cannot be ranked."
    budgets = fairness.unequal_budgets(rivals.frame, rivals.groups, rivals.measures[0].name)
    return verdict(outcomes, _names(rivals), list(map(plain, rivals.instances)), budgets)


def _named_pairs(rivals: Rivals, tests: RankTests) -> pd.DataFrame:
    names = dict(enumerate(_names(rivals)))
    return tests.pairs.assign(
        instance=tests.pairs["instance"].map(dict(enumerate(map(plain, rivals.instances)))),
        better=tests.pairs["better"].map(names),
        worse=tests.pairs["worse"].map(names),
        level=tests.level,
    )


def _notes(rivals: Rivals) -> list[str]:
    if not rivals.can_meet:
        return []
    notes, noun, ranked = [], _noun(rivals), listing(map(plain, rivals.by))
    if rivals.algorithms_left_out:
        notes.append(
            f"The ranking leaves out {listing(map(plain, rivals.algorithms_left_out))}, "
            f"whose settings do not vary {ranked}."
        )
    if fairness.confounded(rivals.frame, rivals.groups, rivals.by):
        notes.append(
            f"The groups differ in more than {ranked}, so a difference may have another cause."
        )
    if rivals.unpaired:
        notes.append(
            f"The ranking leaves out {rivals.unpaired:,} of {counted(len(rivals.frame), 'run')}, "
            f"for want of a partner in every other {noun}."
        )
    if not has_common_goal(rivals.frame):
        notes.append(f"The {noun}s have different targets, so their efforts differ in aim.")
    return notes
