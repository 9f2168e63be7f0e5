"""`compare`: whether a new sweep is worse than an old one, as one result with tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.comparison.changes import (
    TIME_TOLERANCE,
    Change,
    Changes,
    Criteria,
    changes_in,
)
from rcpsp_dist.analysis.comparison.conclusion import class_name, conclusion_of, times
from rcpsp_dist.analysis.comparison.sweeps import Sweeps, check_comparable, read_sweep
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.text.markup import Table, to_html
from rcpsp_dist.analysis.text.names import names_of
from rcpsp_dist.analysis.text.wording import fixed, p_value
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, listing

FINDINGS = ("worse", "missing", "slower")
COLUMNS = [
    *("instance_set", "setting", "verdict", "old", "new", "change", "p", "p_holm", "pairs"),
    *("instances", "instances_better", "instances_worse", "runs_missing", "runs_added"),
    *("worst_instance", "seconds_change", "time_ratio", "p_slower", "slower", "runs_failed"),
]
DETAILS = ["change_low", "change_high", "old_no_schedule", "new_no_schedule", "worse_class"]

_HEADERS = ["old", "new", "change", "instances\nworse/better", "p", "time\nratio", "verdict"]
_KEY = (
    "Old and new cover only the runs that have a schedule on both sides. The change is in points, "
    "and a positive one is worse. p allows for the number of tests. The time ratio is new over "
    "old, for the same work."
)


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found. A notebook shows it as tables.

    Attributes:
        verdict: On makespans: the first of `worse`, `better`, `unclear` and `same` that holds.
        conclusion: The outcome in a few sentences.
        reference: What the table's `old`, `new` and `change` are a % of.
        table: A row for each instance set and setting.
        notes: What a reader should know about the runs.
        findings: Those of `worse`, `missing` and `slower` that hold anywhere.
        regressed: Whether any of the findings is among `fail_on`.
        blocks: The tables and paragraphs that people are shown. Their form may change.
    """

    verdict: str
    conclusion: str
    reference: str
    table: pd.DataFrame = field(repr=False)
    notes: list[str]
    findings: tuple[str, ...]
    regressed: bool
    blocks: Sequence[Table | str] = field(repr=False)

    def _repr_html_(self) -> str:
        return to_html([*self.blocks, *(f"Note: {note}" for note in self.notes)])


def compare(
    old: Source,
    new: Source,
    *,
    level: float = LEVEL,
    tolerance: float = 0.0,
    time_tolerance: float = TIME_TOLERANCE,
    fail_on: str | Iterable[str] = "worse",
) -> Comparison:
    """Tests each setting on each instance set for a change in its gap and its time.

    A run that failed or found no schedule counts as worse than any run that found one.

    Args:
        old: The earlier runs: a DataFrame from `load`, or anything that `load` takes.
        new: The later runs. They pair with the old by instance, setting and seed.
        level: Bounds the chance of any false claim about makespans, and of any about time.
        tolerance: A change of no more than so many points of gap does not count.
        time_tolerance: Runs are `slower` only if they clearly take over so many % more time.
        fail_on: Which of `worse`, `missing` and `slower` make the result `regressed`: a list, or
            text with commas.

    Returns:
        A `Comparison`, with the `verdict`, the `conclusion` and a `table`.

    Raises:
        InputError: If the two have no setting and instance in common, or on a bad argument.

    Example:
        found = rd.compare("outputs/yesterday", "outputs/today", fail_on="worse,slower")
        assert not found.regressed, found.conclusion
    """
    criteria, fail_on = Criteria(level, tolerance, time_tolerance), _read_findings(fail_on)
    sweeps = Sweeps([read_sweep(old), read_sweep(new)])
    check_comparable(*sweeps.each)
    changes = changes_in(sweeps, sweeps.each[1], criteria)
    table, conclusion = table_of(changes, sweeps), conclusion_of(changes, sweeps)
    holds = (changes.verdict == "worse", table["runs_missing"].any(), changes.is_slower)
    findings = tuple(finding for finding, found in zip(FINDINGS, holds, strict=True) if found)
    return Comparison(
        verdict=changes.verdict,
        conclusion=conclusion,
        reference=sweeps.reference,
        table=table[[*COLUMNS, *DETAILS]],
        notes=_notes(changes, sweeps),
        findings=findings,
        regressed=not {*findings}.isdisjoint(fail_on),
        blocks=[conclusion, *_tables(table, sweeps), _KEY],
    )


def _read_findings(fail_on: str | Iterable[str]) -> list[str]:
    texts = [fail_on] if isinstance(fail_on, str) else fail_on
    words = [word for text in texts for word in text.lower().replace(",", " ").split()]
    for word in words:
        if word not in FINDINGS:
            raise InputError(f"cannot fail on '{plain(word)}'; choose among {listing(FINDINGS)}")
    return words


def table_of(changes: Changes, sweeps: Sweeps) -> pd.DataFrame:
    """The rows of the changes, with `COLUMNS`, `DETAILS` and what `verdict_words` needs."""
    rows = changes.rows
    found = [
        changes.tested.get(row) or Change(verdict="added" if new_runs else "missing")
        for row, new_runs in enumerate(rows["new_runs"])
    ]
    table = rows.join(pd.DataFrame(map(vars, found)))
    return table.assign(
        worst_instance=np.append(sweeps.instances["instance"], np.nan)[table["worst"]],
        worse_class=[each.worse_class and class_name(each.worse_class) for each in found],
    )


def verdict_words(row: Any) -> list[str]:
    """The verdict of a row of `table_of` as people are told it, then whatever else is wrong."""
    verdict = "cannot tell" if row.cannot_tell else row.verdict
    if isinstance(row.worse_class, str):
        verdict += f" at\n{row.worse_class}".replace("_", "\n")
    found_none = row.new_no_schedule - row.runs_failed
    words = {
        f"in {row.pairs:,} of\n{row.pairs + row.runs_absent:,} runs": row.pairs and row.runs_absent,
        "slower": row.slower,
        f"{row.runs_failed:,} crashed": row.runs_failed,
        f"{found_none:,} unsolved": found_none > 0 and row.new_no_schedule != row.old_no_schedule,
    }
    return [verdict, *(word for word, holds in words.items() if holds)]


def _tables(table: pd.DataFrame, sweeps: Sweeps) -> list[Table]:
    """One for each instance set."""
    tables = []
    for name, rows in table.groupby("instance_set", sort=False):
        names = names_of(rows[["setting"]], sweeps.settings)
        cells = [
            [*own, *_cells(row)] for own, row in zip(names.cells, rows.itertuples(), strict=True)
        ]
        title = f"{plain(name)}: % over the {sweeps.reference}"
        title += f".\nAll with {names.shared}" if names.shared else ""
        tables.append(Table([*names.headers, *_HEADERS], cells, title, len(names.headers)))
    return tables


def _cells(row: Any) -> list[str]:
    return [
        fixed(row.old),
        fixed(row.new),
        fixed(row.change, sign="+"),
        f"{row.instances_worse}/{row.instances_better}" if row.pairs else ABSENT,
        p_value(row.p_holm),
        times(row.time_ratio),
        ",\n".join(verdict_words(row)),
    ]


def _notes(changes: Changes, sweeps: Sweeps) -> list[str]:
    old, new = sweeps.each
    notes = [note for note in old.notes if note in new.notes]
    notes += [f"Old runs: {note}" for note in old.notes if note not in new.notes]
    notes += [f"New runs: {note}" for note in new.notes if note not in old.notes]
    if changes.is_slower and old.hosts != new.hosts:
        first, second = (listing(map(plain, sorted(side.hosts))) for side in (old, new))
        notes.append(f"The times are of different machines: first {first}, then {second}.")
    fewest = changes.fewest_pairs
    if few := sum(
        each.verdict == "same" and each.pairs < fewest for each in changes.tested.values()
    ):
        notes.append(
            f"In {counted(few, 'row')} no change could be significant: that takes {fewest} pairs."
        )
    return notes
