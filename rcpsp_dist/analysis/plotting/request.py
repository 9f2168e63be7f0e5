"""What a user has asked to see, and the runs for it, sorted into lines and panels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.figures.captions import reference_of, with_coverage
from rcpsp_dist.analysis.figures.looks import Looks, looks_of
from rcpsp_dist.analysis.selection.axes import budget_axes, instance_properties, label_without
from rcpsp_dist.analysis.selection.conditions import Condition
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.runs import Runs, group, select, split
from rcpsp_dist.analysis.selection.stored_rows import StoredRows
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.curves import with_chart_columns
from rcpsp_dist.analysis.text.renaming import Renaming
from rcpsp_dist.analysis.text.setting_names import factor_out, group_labels, with_defaults_named
from rcpsp_dist.analysis.text.wording import part_name
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.folder import Place

_MOST_PANELS = 24


@dataclass(frozen=True)
class Request:
    """The arguments of `plot`. `notes` gathers what the reader of the figure should know."""

    source: Source
    by: list[str]
    where: Sequence[Condition]
    measure: str | None
    value: str | None
    baseline: Place | None
    renamed: Renaming
    notes: list[str] = field(default_factory=list)

    @property
    def stored(self) -> StoredRows:
        return StoredRows(self.source if isinstance(self.source, pd.DataFrame) else None)

    def runs(self, by: Sequence[str], wished: Sequence[str] = ()) -> Runs:
        """With the columns of `by`, and such of `wished` as the source has."""
        source, extra = self.source, ["params", *wished]
        if isinstance(source, pd.DataFrame):
            source = source.assign(row=np.arange(len(source)))
            extra = [column for column in ["row", *extra] if column in source]
        runs = select(source, ["instance_set", *by], extra=extra, where=self.where)
        if runs.frame.empty:
            raise InputError(" ".join(["there are no runs to plot.", *runs.notes]))
        self.notes.extend(runs.notes)
        return with_defaults_named(runs)

    def reference(self, frame: pd.DataFrame) -> str:
        """What the gaps are taken over."""
        return "critical path" if self.value == "gap_critical_path" else reference_of(frame)

    def with_gaps(self, frame: pd.DataFrame, lines: np.ndarray) -> pd.DataFrame:
        return with_chart_columns(frame, lines, self.value == "gap_critical_path")

    def first_panels(self, panels: list[Any]) -> list[Any]:
        if len(panels) > _MOST_PANELS:
            self.notes.append(
                f"Only the first {_MOST_PANELS} of {len(panels):,} panels are drawn. "
                "Choose among the instance sets and budgets with --where."
            )
        return panels[:_MOST_PANELS]


class Lines(NamedTuple):
    """A frame and a title for each panel. A run's `line` is its place in `labels`."""

    frames: list[pd.DataFrame]
    titles: list[str]
    labels: list[str]
    comparable: bool  # whether the lines are meant to cover the same instances

    def looks(self, renamed: Renaming, of_gaps: bool = True) -> Looks:
        """Of very many lines, those with the smallest gaps stand out."""
        gaps = pd.concat([frame.groupby("line")["gap"].mean() for frame in self.frames], axis=1)
        ranked = gaps.rank(pct=True).mean(axis=1).sort_values(kind="stable").index
        labels = list(map(renamed, self.labels))
        if self.comparable:
            labels = with_coverage(labels, self.frames, of_gaps)
        return looks_of(labels, list(ranked))


def lines_of(
    request: Request, frame: pd.DataFrame, by: Sequence[str], within: Sequence[str] = ()
) -> Lines:
    """A line for each group of `by`, and a panel for each instance set and budget.

    Those that are among `by` or `within` share a panel instead.
    """
    apart = [name for name in ["instance_set", *budget_axes(frame)] if name not in [*by, *within]]
    lines, keys = group(frame, by)
    if "setting" in by:
        # A setting is the same line in the panels of all its budgets.
        left_out = [*apart, *by, *within]
        keys["setting"] = [label_without(label, left_out) for label in keys["setting"]]
        merged, keys = group(keys, by)
        lines = merged[lines]
    shared, labels = names_of(keys)
    parts = request.first_panels(split(request.with_gaps(frame, lines), apart))
    titles = [title_of(part.pop("instance_set", ""), part, shared) for part, _ in parts]
    comparable = not instance_properties(frame, by)
    return Lines(
        [rows for _, rows in parts], list(map(request.renamed, titles)), labels, comparable
    )


def names_of(keys: pd.DataFrame) -> tuple[str, list[str]]:
    """What the groups' settings have in common, and a name for each group."""
    labels = group_labels(keys)
    return factor_out(labels) if "setting" in keys else ("", labels)


def title_of(instance_set: Any, budget: dict[str, Any], shared: str) -> str:
    words = [word for word in part_name(budget).split() if word not in shared.split()]
    return ", ".join(filter(None, [plain(instance_set), " ".join([*shared.split(), *words])]))
