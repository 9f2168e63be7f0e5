"""A comparison as its user gets it: the table, a conclusion and notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from rcpsp_dist.analysis.statistics.comparison import Changes
from rcpsp_dist.analysis.text.comparison_conclusion import conclusion_of, findings_of
from rcpsp_dist.analysis.text.comparison_tables import comparison_blocks
from rcpsp_dist.analysis.text.markup import Table, to_html
from rcpsp_dist.analysis.text.wording import GAP_OVER
from rcpsp_dist.problem.text import counted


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


def comparison_of(
    changes: Changes, labels: Mapping[str, str], notes: Sequence[str], fail_on: Sequence[str]
) -> Comparison:
    """`notes` are those of the runs."""
    table, fewest, notes = changes.table, changes.fewest_pairs, list(notes)
    if weak := int(table["pairs"].between(1, fewest - 1).sum()):
        notes.append(
            f"In {counted(weak, 'row')} no change could be significant: that takes {fewest} pairs."
        )
    findings, conclusion = findings_of(changes), conclusion_of(changes, labels)
    reference, named = (
        GAP_OVER[changes.reference],
        table.assign(setting=table["setting"].map(labels)),
    )
    return Comparison(
        verdict=changes.verdict,
        conclusion=conclusion,
        reference=reference,
        table=table,
        notes=notes,
        findings=findings,
        regressed=not {*findings}.isdisjoint(fail_on),
        blocks=[*comparison_blocks(named, reference), conclusion],
    )
