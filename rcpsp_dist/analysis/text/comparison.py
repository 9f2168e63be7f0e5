"""A comparison as its user gets it: the table, a conclusion and notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.comparison import Changes
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import GAP_OVER, compact, p_clause
from rcpsp_dist.problem.text import counted, listing


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found.

    Attributes:
        verdict: The first of `worse`, `better`, `unclear` and `same` that holds anywhere.
        conclusion: The outcome in a few sentences.
        reference: What the table's `old`, `new` and `change` are a % of.
        table: A row for each instance set and setting.
        notes: What a reader should know about the runs.
    """

    verdict: str
    conclusion: str
    reference: str
    table: pd.DataFrame = field(repr=False)
    notes: list[str]

    @property
    def regressed(self) -> bool:
        """Whether any makespans got significantly worse."""
        return self.verdict == "worse"


def comparison_of(changes: Changes, notes: Sequence[str]) -> Comparison:
    """`notes` are those of the runs."""
    table, fewest, notes = changes.table, changes.fewest_pairs, list(notes)
    if weak := int(table["pairs"].between(1, fewest - 1).sum()):
        notes.append(
            f"In {counted(weak, 'row')} no change could be significant: that takes {fewest} pairs."
        )
    conclusion = _conclusion(table, changes.tests, changes.pairs)
    return Comparison(changes.verdict, conclusion, GAP_OVER[changes.reference], table, notes)


def _conclusion(table: pd.DataFrame, tests: pd.DataFrame, pairs: pd.DataFrame) -> str:
    settings = [plain(setting) for setting in table["setting"]]
    if table["setting"].nunique() > 1:
        settings = factor_out(settings)[1]
    sets = map(plain, table["instance_set"])
    names = {row: f"{settings[row]} on {name}" for row, name in enumerate(sets)}

    def changes(verdict: str) -> str:
        found = tests[tests["verdict"] == verdict].sort_values("change", key=abs, ascending=False)
        found = found.drop(index=-1, errors="ignore") if len(found) > 1 else found
        described = (
            f"{names.get(row.Index, 'all runs taken together')} "
            f"(by {compact(abs(row.change))} points, {p_clause(row.p_holm)})"
            for row in found.itertuples()
        )
        return listing(described, 2)

    worse, better = changes("worse"), changes("better")
    sentences = [f"Regression: makespans are worse for {worse}." if worse else "No regression."]
    if better:
        sentences.append(f"Makespans are better for {better}.")
    if not pairs["change"].any():
        sentences.append(f"The makespans are identical in {counted(len(pairs), 'pair')} of runs.")
    elif not worse and not better:
        sentences.append(f"There is no clear change in {counted(len(pairs), 'pair')} of runs.")
    if len(lacking := table.index[table["runs_missing"] > 0]):
        total = counted(int(table["runs_missing"].sum()), "run")
        sentences.append(f"Missing: {total}, of {listing(map(names.__getitem__, lacking), 2)}.")
    return " ".join(sentences)
