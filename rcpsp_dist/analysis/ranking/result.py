"""`rank`, and the `Ranking` that every output renders."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

import pandas as pd

from rcpsp_dist.analysis.ranking import tables
from rcpsp_dist.analysis.ranking.contest import Contest, Rules, contests, ranking_columns
from rcpsp_dist.analysis.ranking.measures import check_measure
from rcpsp_dist.analysis.ranking.verdict import Verdict, subject, verdict_of
from rcpsp_dist.analysis.selection.columns import LIMITS
from rcpsp_dist.analysis.selection.groups import By
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import Runs, select
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.statistics.standings import Standings
from rcpsp_dist.analysis.text.markup import Table, to_html
from rcpsp_dist.analysis.text.names import Renaming, names_of
from rcpsp_dist.analysis.text.wording import NO_RUNS, part_name
from rcpsp_dist.problem.text import listing
from rcpsp_dist.results.setting import own_column

logger = logging.getLogger(__name__)

PROVISIONAL = "Provisional, since the sweep is unfinished."
NO_SCHEDULES = "No run has a schedule, so there is nothing to rank."

T = TypeVar("T")


def rank(
    runs: Source,
    by: By = None,
    measure: str | None = None,
    *,
    level: float = LEVEL,
    pool_sets: bool = False,
    margin: float = 0,
) -> "Ranking":
    """Tests the settings against each other, on each instance set and at each budget.

    Args:
        runs: A DataFrame from `load`, or anything that `load` takes.
        by: Columns or parameters whose values are ranked, in place of `setting`.
        measure: `makespan`, or the `iterations`, `schedules` or `seconds` to the target. By
            default the makespan decides, and the effort if the makespans show no difference.
        level: Bounds the chance of any false claim about one set at one budget.
        pool_sets: Whether to treat all instance sets as one.
        margin: A difference whose interval lies within so many points of gap is called too small
            to matter.

    Returns:
        A `Ranking`. What a reader should know is logged, and kept in its `notes`.

    Raises:
        InputError: On an unknown column or measure, or a level or margin that is out of range.

    Example:
        ranking = rd.rank("outputs/quickstart", by="p_mut")
        print(ranking.conclusion)
        print(ranking.pairs[["better", "worse", "saving", "saving_low", "saving_high"]])
    """
    by = ranking_columns(by)
    selected = select(runs, by if pool_sets else ["instance_set", *by])
    ranking = ranking_of(selected, by, measure, level, pool_sets, margin)
    ranking.notes[:0] = selected.notes
    for note in ranking.notes:
        logger.warning("Note: %s", note)
    return ranking


def ranking_of(
    runs: Runs,
    by: Sequence[str] = ("setting",),
    measure: str | None = None,
    level: float = LEVEL,
    pool_sets: bool = False,
    margin: float = 0,
) -> "Ranking":
    """`rank`, for runs that are already selected. Their own notes are not repeated."""
    check_measure(measure)
    return Ranking(runs, Rules(by, measure, level, pool_sets, margin))


class Ranking:
    """What `rank` found. A notebook shows it as tables.

    Attributes:
        conclusion: The verdicts, a line each. Those that agree are given once.
        conclusions: The full verdict on each instance set, with a line for each budget.
        methods: For each instance set, how its tests were made.
        table: A row for each set, budget, measure and group, the best first.
        pairs: A row for each test of two groups.
        parameters: A row for each parameter of a grid, with the test of its effect.
        within: The tables' columns that tell a set's rankings apart, such as `max_schedules`.
        notes: What a reader should know about the runs.
    """

    def __init__(self, runs: Runs, rules: Rules) -> None:
        self.contests = contests(runs, rules)
        self.within = list(dict.fromkeys(name for each in self.contests for name in each.within))
        self._by = [column for column in rules.by if column not in self.within]
        self._settings, self._provisional = runs.settings, runs.provisional
        self._if_empty = NO_SCHEDULES if len(runs.unsolved) else NO_RUNS
        self.notes = self._once(self.contests, lambda contest: contest.notes)

    @cached_property
    def conclusion(self) -> str:
        lines = list(self._changes_with_budget())
        ranked_first = sorted(self.contests, key=lambda contest: not contest.tests)
        for agreeing in _by_key(ranked_first, lambda each: self._verdicts[each].headline):
            is_void = len(agreeing) == len(self.contests) and not agreeing[0].tests
            place = "" if is_void else self._place(agreeing)
            lines.append(f"{place}: " * bool(place) + self._merged(agreeing))
        return self._marked(lines) or self._if_empty

    @cached_property
    def conclusions(self) -> dict[str, str]:
        return {
            own[0].instance_set: self._marked(_prefix(x) + str(self._verdicts[x]) for x in own)
            for own in _by_key(self.contests, lambda contest: contest.instance_set)
        }

    @cached_property
    def methods(self) -> dict[str, list[str]]:
        return {
            own[0].instance_set: [
                _prefix(contest) + " ".join(tables.method(contest, x) for x in contest.tests)
                for contest in own
                if contest.tests
            ]
            for own in _by_key(self.contests, lambda contest: contest.instance_set)
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._stacked(tables.standings, tables.STANDING_COLUMNS, self._by)

    @cached_property
    def pairs(self) -> pd.DataFrame:
        def with_stored_names(contest: Contest, tests: Standings) -> pd.DataFrame:
            return tables.pairs(contest, tests, names_of(contest.keys).each)

        return self._stacked(with_stored_names, tables.PAIR_COLUMNS)

    @cached_property
    def parameters(self) -> pd.DataFrame:
        return self._stacked(tables.effects, tables.EFFECT_COLUMNS)

    def blocks(
        self, show: str = "ranking", only: str | None = None, rename: Renaming | None = None
    ) -> list[Table | str]:
        """The tables of the `ranking` or of its `pairs`, for all sets or `only` one, with keys."""
        main: list[Table | str] = []
        effects: list[Table | str] = []
        for contest, tests, title in self._sections(only):
            if show == "pairs":
                main.append(tables.pairs_table(contest, tests, title))
            elif tests.tests_all_pairs or tests is contest.deciding:
                names = names_of(contest.keys, self._settings, rename=rename)
                main.append(tables.standings_table(contest, tests, names, title))
                if (table := tables.effects_table(contest, tests, title)).rows:
                    effects.append(table)
        main += [tables.PAIRS_KEY if show == "pairs" else tables.STANDINGS_KEY] * bool(main)
        effects += [tables.PARAMETERS_KEY] * bool(effects)
        methods = [
            f"{name}{',' if self.within else ':'} {line}"
            for name, lines in self.methods.items()
            for line in lines
            if only in (None, name)
        ]
        return [*main, *effects, *methods]

    def __repr__(self) -> str:
        return f"Ranking(conclusions={self.conclusions!r}, notes={self.notes!r})"

    def _repr_html_(self) -> str:
        notes = [f"Note: {note}" for note in self.notes]
        return to_html([*self.conclusion.split("\n"), *self.blocks(), *notes])

    @cached_property
    def _verdicts(self) -> dict[Contest, Verdict]:
        return {contest: verdict_of(contest) for contest in self.contests}

    def _changes_with_budget(self) -> Iterator[str]:
        """A sentence if one setting clearly beats another at one budget, and loses at another."""
        changing = []
        for own in _by_key(self.contests, lambda contest: contest.instance_set):
            wins = {
                (contest.names[pair.better], contest.names[pair.worse])
                for contest in own
                if contest.tests and all(name in LIMITS for name in contest.within)
                for pair in contest.tests[0].with_leader.values()
                if pair.clear
            }
            changing += [own[0].instance_set] * any(won[::-1] in wins for won in wins)
        if changing:
            yield f"On {listing(changing)}, the winner changes with the budget."

    def _marked(self, lines: Iterable[str]) -> str:
        text = "\n".join(lines)
        return f"{PROVISIONAL} {text}" if self._provisional and text else text

    def _merged(self, agreeing: Sequence[Contest]) -> str:
        """One headline, with the figures of the contest that bears it out least."""
        verdicts = self._verdicts
        is_clear = verdicts[agreeing[0]].is_clear
        least = (min if is_clear else max)(agreeing, key=lambda contest: verdicts[contest].size)
        evidence = verdicts[least].evidence
        if evidence and len(agreeing) > 1:
            which = "lead is smallest" if is_clear else "difference is widest"
            evidence = f"The {which} for {self._place([least])}. {evidence}" * bool(least.tests)
        remarks = self._once(agreeing, lambda contest: verdicts[contest].remarks)
        return " ".join(filter(None, [verdicts[least].headline, evidence, *remarks]))

    def _once(
        self, among: Sequence[Contest], texts_of: Callable[[Contest], Iterable[str]]
    ) -> list[str]:
        """Each text once, after the contests that it is about, unless it is about all."""
        about = defaultdict(list)
        for contest in among:
            for text in texts_of(contest):
                about[text].append(contest)
        return [
            text if len(own) == len(among) else f"{self._place(own)}: {text}"
            for text, own in about.items()
        ]

    def _place(self, some: Sequence[Contest]) -> str:
        """Where these contests are, as briefly as tells them from the others."""
        sets = _by_key(self.contests, lambda contest: contest.instance_set)
        parts = []
        for own in sets:
            if not (chosen := [contest for contest in own if contest in some]):
                continue
            where = listing((part_name(contest.within) for contest in chosen), 6)
            if len(chosen) == len(own) > 1:
                is_budget = all(name in LIMITS for name in own[0].within)
                where = "every budget" if is_budget else "throughout"
            parts.append((own[0].instance_set if len(sets) > 1 else "", where))
        places = (
            ", ".join(filter(None, [listing((name for name, _ in alike), 6), alike[0][1]]))
            for alike in _by_key(parts, lambda part: part[1])
        )
        place = "; ".join(places)
        return place.capitalize() if place in ("every budget", "throughout") else place

    def _sections(self, only: str | None) -> Iterator[tuple[Contest, Standings, str]]:
        for contest in self.contests:
            place = [contest.instance_set if only is None else "", part_name(contest.within)]
            start = f"{', '.join(filter(None, place))}: by" if any(place) else "By"
            # With no hit, the effort to a hit tells nothing.
            told = contest.tests if contest.counts["hit_rate"].any() else contest.tests[:1]
            for tests in told if only in (None, contest.instance_set) else ():
                yield contest, tests, f"{start} {subject(contest, tests)}"

    def _stacked(
        self,
        rows_of: Callable[[Contest, Standings], pd.DataFrame],
        columns: Sequence[str],
        by: Sequence[str] = (),
    ) -> pd.DataFrame:
        """All contests' rows, after the columns that tell them apart, and their groups' `by`."""
        given = [*self.within, *by]
        ours = {name: own_column(name, given) for name in ("measure", *columns)}
        frames = [
            rows.rename(columns=ours)
            .join(contest.keys.filter(by))
            .assign(instance_set=contest.instance_set, **contest.within)
            .assign(**{ours["measure"]: tests.measure.name})
            for contest in self.contests
            for tests in contest.tests
            if len(rows := rows_of(contest, tests))
        ]
        stacked = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
        order = ["instance_set", ours.pop("measure"), *given, *ours.values()]
        return stacked.reindex(columns=list(dict.fromkeys(order)))


def _prefix(contest: Contest) -> str:
    return f"{part_name(contest.within)}: " if contest.within else ""


def _by_key(items: Iterable[T], key: Callable[[T], str]) -> list[list[T]]:
    """The items in groups, in the order of each group's first."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())
