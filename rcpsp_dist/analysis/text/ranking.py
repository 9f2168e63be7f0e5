"""A ranking as its user gets it: tables with names in them, conclusions and notes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.effects import EFFECT_COLUMNS
from rcpsp_dist.analysis.statistics.measures import check_measure
from rcpsp_dist.analysis.statistics.rank_tests import PAIR_COLUMNS, RankTests
from rcpsp_dist.analysis.statistics.ranking import Contest, contests, standing_columns
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.text import ranking_tables
from rcpsp_dist.analysis.text.markup import to_html
from rcpsp_dist.analysis.text.ranking_conclusion import conclusion, names_of
from rcpsp_dist.analysis.text.ranking_notes import method, notes_on
from rcpsp_dist.analysis.text.wording import NO_RUNS, part_name

_PAIR_COLUMNS = ("instance", *PAIR_COLUMNS, "p_holm", "level", "clear", "p_adjusted")


@dataclass(frozen=True, eq=False)
class Ranking:
    """What `rank` found. A notebook shows it as tables.

    Attributes:
        conclusions: The outcome on each instance set, with a line for each budget.
        methods: For each instance set, how its tests were made.
        table: A row for each set, budget, measure and group, the best first.
        pairs: A row for each test of two groups.
        notes: What a reader should know about the runs.
        parameters: A row for each parameter of a grid, with the test of its effect.
        within: The tables' columns that tell a set's rankings apart, such as `max_schedules`.
    """

    conclusions: dict[str, str]
    methods: dict[str, list[str]] = field(repr=False)
    table: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)
    notes: list[str]
    parameters: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    within: list[str] = field(default_factory=list, repr=False)

    @property
    def conclusion(self) -> str:
        """The outcome, with a line for each instance set and budget."""
        if len(self.conclusions) < 2:
            return next(iter(self.conclusions.values()), NO_RUNS)
        return "\n".join(
            f"{name}{',' if self.within else ':'} {line}"
            for name, text in self.conclusions.items()
            for line in text.split("\n")
        )

    def _repr_html_(self) -> str:
        notes = [f"Note: {note}" for note in self.notes]
        tables = ranking_tables.standings_blocks(self)
        return to_html([*self.conclusion.split("\n"), *tables, *notes])


def ranking_of(
    runs: Runs,
    by: Sequence[str],
    measure: str | None = None,
    level: float = LEVEL,
    pool_sets: bool = False,
) -> Ranking:
    """`rank`, for runs that are already selected. Their own notes are not repeated."""
    check_measure(measure)
    return worded(contests(runs, by, measure, level, pool_sets), by)


def worded(met: Sequence[Contest], by: Sequence[str]) -> Ranking:
    """The ranking of contests that are already tested."""
    lines: dict[str, list[str]] = defaultdict(list)
    methods: dict[str, list[str]] = defaultdict(list)
    standings, pairs, effects = [], [], []
    for contest in met:
        name, part = contest.instance_set, part_name(contest.within)
        prefix = f"{part}: " if part else ""
        lines[name].append(prefix + conclusion(contest))
        methods[name] += [prefix + " ".join(map(method, contest.tests))] if contest.tests else []
        for tests in contest.tests:
            heading = {"instance_set": name, "measure": tests.measure.name, **contest.within}
            standings.append(contest.standings(tests).assign(**heading))
            pairs.append(_named_pairs(contest, tests).assign(**heading))
            if tests is contest.deciding and len(contest.effects):
                effects.append(contest.effects.assign(**heading))
    within = list(met[0].within) if met else []
    return Ranking(
        {name: "\n".join(texts) for name, texts in lines.items()},
        dict(methods),
        _stacked(standings, [*dict.fromkeys([*within, *by]), *standing_columns(by)]),
        _stacked(pairs, [*within, *_PAIR_COLUMNS]),
        _notes(met),
        _stacked(effects, [*within, *EFFECT_COLUMNS]),
        within,
    )


def _stacked(frames: list[pd.DataFrame], columns: Sequence[str]) -> pd.DataFrame:
    stacked = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    return stacked.reindex(columns=list(dict.fromkeys(["instance_set", "measure", *columns])))


def _named_pairs(contest: Contest, tests: RankTests) -> pd.DataFrame:
    names = dict(enumerate(names_of(contest)))
    return tests.pairs.assign(
        instance=tests.pairs["instance"].map(dict(enumerate(map(plain, contest.instances)))),
        better=tests.pairs["better"].map(names),
        worse=tests.pairs["worse"].map(names),
        level=tests.level,
    )


def _notes(met: Sequence[Contest]) -> list[str]:
    """A note that holds for all contests is given once."""
    has_sets = len({contest.instance_set for contest in met}) > 1
    places: dict[str, list[str]] = defaultdict(list)
    for contest in met:
        place = [contest.instance_set if has_sets else "", part_name(contest.within)]
        for note in notes_on(contest):
            places[note].append(", ".join(filter(None, place)))
    return [
        note if len(found) == len(met) else f"{'; '.join(found)}: {note}"
        for note, found in places.items()
    ]
