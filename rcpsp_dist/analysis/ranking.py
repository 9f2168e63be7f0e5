"""Which setting is better, and how sure we are."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rcpsp_dist.analysis import fairness
from rcpsp_dist.analysis.contest import PAIR_COLUMNS, Contest, hold_contest
from rcpsp_dist.analysis.measures import check_measure, gap, has_common_goal, measures_of
from rcpsp_dist.analysis.pairing import Pairing
from rcpsp_dist.analysis.reading import Source
from rcpsp_dist.analysis.runs import By, Runs, columns_of, group, select
from rcpsp_dist.analysis.significance import LEVEL, check_level
from rcpsp_dist.analysis.verdict import method, verdict
from rcpsp_dist.analysis.wording import NO_RUNS, count, factor_out, fixed, group_labels, plain
from rcpsp_dist.problem import InputError

_STANDING_COLUMNS = ("mean_rank", "mean", "beats", "beaten_by", "p_friedman")
_PAIR_COLUMNS = ("instance", *PAIR_COLUMNS, "p_holm", "level", "clear")


@dataclass(frozen=True, eq=False)
class Ranking:
    """What `rank` found. `conclusions` and `methods` have an entry for each instance set.

    `table` has a row for each set, measure and group, the best first. `pairs` has one for each
    test of two groups.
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


def rank(
    runs: Source,
    by: By = None,
    measure: str | None = None,
    *,
    level: float = LEVEL,
    pool_sets: bool = False,
) -> Ranking:
    """Tests the settings against each other, or else the values of the columns in `by`.

    `runs` is a DataFrame from `load`, or anything that `load` takes. `measure` is `makespan`, or
    the `iterations`, `schedules` or `seconds` to the target, with misses censored. By default the
    makespan decides, and the effort if the makespans show no difference. `level` bounds the
    chance of any false claim, over all sets, measures and pairs.

    Raises `InputError` on an unknown column or measure.
    """
    by = ranking_columns(by)
    selected = select(runs, by if pool_sets else ["instance_set", *by])
    ranking = ranking_of(selected, by, measure, level, pool_sets)
    ranking.notes[:0] = selected.notes
    return ranking


def ranking_columns(by: By) -> list[str]:
    """The columns whose values are ranked. Instance sets are never ranked against each other."""
    columns = [column for column in columns_of(by, ["setting"]) if column != "instance_set"]
    if not columns:
        raise InputError("a ranking needs a column to rank by, other than instance_set")
    return columns


def ranking_of(
    runs: Runs,
    by: Sequence[str],
    measure: str | None = None,
    level: float = LEVEL,
    pool_sets: bool = False,
) -> Ranking:
    """`rank`, for runs that are already selected. Their own notes are not repeated."""
    check_measure(measure)
    check_level(level)
    sets = {"all sets": runs.frame} if pool_sets and len(runs.frame) else runs.sets()
    fields = {name: _Field(frame, by, measure) for name, frame in sets.items()}
    share = level / max(1, sum(field.open_questions for field in fields.values()))

    conclusions, methods, standings, pairs, notes = {}, {}, [], [], []
    for name, entrants in fields.items():
        contests = [hold_contest(entrants.pairing, each, share) for each in entrants.measures]
        conclusions[name] = entrants.conclusion(contests)
        methods[name] = [method(contest) for contest in contests]
        for contest in contests:
            heading = {"instance_set": name, "measure": contest.measure.name}
            standings.append(entrants.standings(contest).assign(**heading))
            pairs.append(entrants.pairs(contest).assign(**heading))
        notes += [f"{name}: {note}" if len(sets) > 1 else note for note in entrants.notes()]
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


class _Field:
    """The groups that meet on one instance set."""

    def __init__(self, frame: pd.DataFrame, by: Sequence[str], measure: str | None) -> None:
        frame, self._left_out = fairness.contenders(frame, by)
        self.frame, self.by = frame, by
        self.noun = "setting" if list(by) == ["setting"] else "group"
        self.groups, self.keys = group(frame, by)
        self.labels = group_labels(self.keys)
        if "setting" in by:
            self.labels = factor_out(self.labels)[1]
        instances, _ = group(frame, ["instance_hash"])
        self.instances = [plain(name) for name in frame["instance"].groupby(instances).first()]
        self.pairing = Pairing(instances, frame["seed"].to_numpy(), self.groups, len(self.keys))
        self.can_meet = len(self.keys) > 1 and len(self.pairing.instance) > 0
        self.measures = measures_of(frame, measure) if self.can_meet else []

    @property
    def open_questions(self) -> int:
        """The measures that share the level. One on which all runs tie can raise no alarm."""
        tables = (self.pairing.table(measure.values) for measure in self.measures)
        return sum(bool(np.ptp(table, axis=1).any()) for table in tables)

    def conclusion(self, contests: Sequence[Contest]) -> str:
        if len(self.keys) == 1:
            gaps = gap(self.frame)
            mean = self.pairing.instance_means(self.pairing.table(gaps.values)).mean()
            return (
                f"There is only one {self.noun}, so nothing to rank: its makespans lie "
                f"{fixed(mean)} % over the {gaps.reference} on average."
            )
        if not self.can_meet:
            return f"No instance has runs of every {self.noun}, so they cannot be ranked."
        budgets = fairness.unequal_budgets(self.frame, self.groups, self.measures[0].name)
        return verdict(contests, self.labels, self.instances, budgets)

    def standings(self, contest: Contest) -> pd.DataFrame:
        overall = contest.clear[contest.clear["instance"] < 0]
        standings = self.keys.assign(
            mean_rank=contest.mean_ranks,
            mean=contest.means,
            beats=np.bincount(overall["better"], minlength=len(self.keys)),
            beaten_by=np.bincount(overall["worse"], minlength=len(self.keys)),
            p_friedman=np.nan if contest.p_friedman is None else contest.p_friedman,
        )
        return standings.sort_values(["mean_rank", "mean"], kind="stable")

    def pairs(self, contest: Contest) -> pd.DataFrame:
        labels = dict(enumerate(self.labels))
        return contest.pairs.assign(
            instance=contest.pairs["instance"].map(dict(enumerate(self.instances))),
            better=contest.pairs["better"].map(labels),
            worse=contest.pairs["worse"].map(labels),
            level=contest.level,
        )

    def notes(self) -> list[str]:
        if not self.can_meet:
            return []
        notes = [self._left_out, fairness.confounded(self.frame, self.groups, self.by)]
        if unpaired := int((self.pairing.block < 0).sum()):
            notes.append(
                f"The ranking leaves out {unpaired:,} of {count(len(self.frame), 'run')}, "
                f"for want of a partner in every other {self.noun}."
            )
        if not has_common_goal(self.frame):
            notes.append(
                f"The {self.noun}s have different targets, so their efforts differ in aim."
            )
        return [note for note in notes if note]
