"""A contest's findings as data, and as tables for people."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.ranking.contest import Contest
from rcpsp_dist.analysis.ranking.measures import in_own_unit
from rcpsp_dist.analysis.ranking.verdict import subject
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain
from rcpsp_dist.analysis.statistics.standings import Standings
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.names import Names
from rcpsp_dist.analysis.text.wording import compact, fixed, p_clause, p_value
from rcpsp_dist.problem.text import counted

STANDING_COLUMNS = (
    *("mean_rank", "mean", "beats", "beaten_by", "p_friedman"),
    *("instances", "top", "decides"),
)
PAIR_COLUMNS = (
    *("instance", "better", "worse", "wins", "ties", "losses", "saving", "effect", "p"),
    *("p_holm", "level", "clear", "p_adjusted", "saving_low", "saving_high", "worst_loss"),
)
EFFECT_COLUMNS = ("algorithm", "parameter", "best", "worst", "saving", "p", "p_holm", "clear")

STANDINGS_KEY = (
    "The best mean comes first. One beats another if it is clearly better. An effort is a "
    "geometric mean, in which a miss counts as the smallest budget that ran out on its instance."
)
PAIRS_KEY = (
    "The saving is the mean difference, and the worst loss is on one instance. Both are in points "
    "of gap, or in % of effort. p allows for the number of tests. * marks a clear difference, "
    "which needs the test and the means to agree, and for effort no worse makespans or hits."
)
PARAMETERS_KEY = (
    "Each value of a parameter is averaged over the values of the others. The saving is that of "
    "the best value over the worst, in points of gap or in % of effort. * marks a clear effect."
)


def standings(contest: Contest, tests: Standings) -> pd.DataFrame:
    """`STANDING_COLUMNS` for each group, the best first. The index holds the groups' numbers."""
    clear = np.array([(pair.better, pair.worse) for pair in tests.pairs if pair.clear], int)
    beats, beaten_by = (np.bincount(side, minlength=tests.width) for side in clear.reshape(-1, 2).T)
    columns = {
        "mean_rank": tests.mean_ranks,
        "mean": np.exp(tests.means) if tests.measure.is_effort else tests.means,
        "beats": beats,
        "beaten_by": beaten_by,
        "p_friedman": np.nan if tests.p_friedman is None else tests.p_friedman,
        "instances": tests.coverage,
        "top": tests.top,
        "decides": tests is contest.deciding,
    }
    return pd.DataFrame(columns).iloc[tests.order]


def pairs(contest: Contest, tests: Standings, names: Sequence[str]) -> pd.DataFrame:
    """`PAIR_COLUMNS` for each test of two groups."""
    measure = tests.measure
    rows = [
        vars(pair)
        | {
            "better": names[pair.better],
            "worse": names[pair.worse],
            "clear": pair.clear,
            "saving": in_own_unit(measure, pair.saving),
            "saving_low": in_own_unit(measure, pair.low),
            "saving_high": in_own_unit(measure, pair.high),
            "worst_loss": 0 - in_own_unit(measure, -pair.worst_loss),
        }
        for pair in (*tests.pairs, *contest.singles[contest.tests.index(tests)])
    ]
    table = pd.DataFrame(rows, columns=PAIR_COLUMNS)
    return table.assign(instance=table["instance"].map(dict(enumerate(contest.instances))))


def effects(contest: Contest, tests: Standings) -> pd.DataFrame:
    """`EFFECT_COLUMNS` for each parameter of a grid, if this is the deciding measure."""
    rows = [
        vars(effect)
        | {"algorithm": grid.algorithm, "saving": in_own_unit(tests.measure, effect.saving)}
        for grid in (contest.grids if tests is contest.deciding else [])
        for effect in grid.effects
    ]
    table = pd.DataFrame(rows, columns=EFFECT_COLUMNS)
    return table.sort_values("saving", ascending=False, kind="stable")


def method(contest: Contest, tests: Standings) -> str:
    """How the tests on one measure were made."""
    blocks = f"paired by instance ({tests.instances:,})"
    if tests.by_seed:
        blocks = (
            f"paired by seed within each instance ({counted(tests.blocks, 'block')} on "
            f"{counted(tests.instances, 'instance')}), so it speaks of no other instances"
        )
    steps = []
    if tests.tests_all_pairs:
        steps.append("Wilcoxon's test" + " with Holm's correction" * (len(tests.pairs) > 1))
    if tests.against_leader:
        steps.append("a step-down comparison of each one's ranks with the leader's")
    told = " and ".join(steps)
    if tests.p_friedman is not None:
        told = f"Friedman's test ({p_clause(tests.p_friedman)}), then {told}"
    name = subject(contest, tests).capitalize()
    share = f" (its share of {100 * contest.rules.level:.3g} %)"
    return f"{name}: {told}, at the {100 * tests.level:.3g} % level{share}, {blocks}."


def standings_table(contest: Contest, tests: Standings, names: Names, title: str) -> Table:
    rows, counts = standings(contest, tests), contest.counts.iloc[tests.order]
    columns: dict[str, Iterator[str] | list[str]] = {}
    if rows["instances"].nunique() > 1:
        columns["instances"] = map(plain, rows["instances"])
    for name, header in {"failed": "failed\nruns", "no_schedule": "runs with no\nschedule"}.items():
        if counts[name].any():
            columns[header] = map(plain, counts[name])
    if tests.measure.is_effort:
        efforts = zip(rows["mean"], counts["hit_rate"], strict=True)
        columns[tests.measure.name] = [compact(mean) if hit else "never" for mean, hit in efforts]
        columns["hits, %"] = [fixed(100 * rate, 1) for rate in counts["hit_rate"]]
    else:
        columns[f"% over the\n{contest.reference.words}"] = map(fixed, rows["mean"])
    columns["mean\nrank"] = map(fixed, rows["mean_rank"])
    if tests.tests_all_pairs:
        columns["beats"] = map(plain, rows["beats"])
        columns["beaten\nby"] = map(plain, rows["beaten_by"])
    else:
        words = ["not clearly worse" if top else "clearly worse" for top in rows["top"]]
        columns["against\nthe leader"] = ["leader", *words[1:]]
    figures = zip(rows.index, *columns.values(), strict=True)
    cells = [[*names.cells[group], *row] for group, *row in figures]
    return Table([*names.headers, *columns], cells, title, len(names.headers))


def pairs_table(contest: Contest, tests: Standings, title: str) -> Table:
    def cells(row: Any) -> list[str]:
        low, high = row.saving_low, row.saving_high
        return [
            "all" if is_missing(row.instance) else row.instance,
            *(row.better, row.worse, f"{row.wins}-{row.ties}-{row.losses}", fixed(row.saving)),
            ABSENT if is_missing(low) else f"{fixed(low)} to {fixed(high)}",
            *(fixed(row.worst_loss), _marked(row.p_adjusted, row.clear)),
        ]

    found = pairs(contest, tests, contest.names)
    headers = [
        "instance",
        "better\nmean",
        "worse\nmean",
        "won-tied-\nlost",
        "saving",
        "95 % interval",
    ]
    skip = int(found["instance"].isna().all())
    rows = [cells(row)[skip:] for row in found.itertuples()]
    return Table([*headers[skip:], "worst\nloss", "p"], rows, title, 3 - skip)


def effects_table(contest: Contest, tests: Standings, title: str) -> Table:
    found = effects(contest, tests)
    skip = int(found["algorithm"].isna().all())
    rows = [
        [*map(plain, row[skip:4]), fixed(row.saving), _marked(row.p_holm, row.clear)]
        for row in found.itertuples(index=False)
    ]
    return Table(list(EFFECT_COLUMNS[skip:6]), rows, f"{title}, the parameters", 4 - skip)


def _marked(p: float, clear: bool) -> str:
    return ("* " if clear else "") + p_value(p)
