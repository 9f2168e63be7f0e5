"""What a figure's numbers rest on, in words."""

from collections.abc import Sequence

import pandas as pd

from rcpsp_dist.analysis.selection.notes import algorithms_of
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.by_instance import coverage
from rcpsp_dist.analysis.statistics.curves import unknown_effort
from rcpsp_dist.analysis.statistics.fairness import admitted
from rcpsp_dist.problem.text import listing


def reference_of(frame: pd.DataFrame) -> str:
    """What the runs' `best` makespans are."""
    known = frame["best_known"].notna()
    return "best known" if known.all() else "best known or found" if known.any() else "best found"


def covering(label: str, ran: int, possible: int) -> str:
    """The label of what lacks some instances says so, for its mean is not comparable."""
    share = max(100 * ran // possible, min(ran, 1))
    return f"{label} (on {share} % of the instances)" if ran < possible else label


def with_coverage(
    labels: Sequence[str], frames: Sequence[pd.DataFrame], of_gaps: bool = True
) -> list[str]:
    """Each line's label, as `covering` gives it. A gap needs a schedule within the time limit."""
    labels = list(labels)
    for line, ran, possible in coverage(frames, "makespan" if of_gaps else "seed").itertuples():
        labels[line] = covering(labels[line], ran, possible)
    return labels


def found_by(run: pd.Series, overtime: bool) -> str:
    """Where a schedule comes from, as part of a sentence."""
    after = ", after its time limit" if overtime else ""
    return f"found by {plain(run['setting'])} with seed {run['seed']}{after}"


def on_equal_terms(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Leaves out the runs that a ranking would, since their limit did not hold them, and says so.

    If that would leave none, all stay: they then have no rival that was held to it.
    """
    kept, barred = admitted(frame, None)
    if kept.empty:
        return frame, []
    return kept, [
        f"Not drawn at equal {each.unit}: {algorithms_of(each.settings)}, whose {each.unit} are "
        f"{'far over the limit' if each.excess else 'unknown'}."
        for each in barred
    ]


def not_drawn(frames: Sequence[pd.DataFrame], unit: str, labels: Sequence[str]) -> list[str]:
    """A note on the lines that are left out of a plot against this unit, if any are."""
    lines = sorted({line for frame in frames for line in unknown_effort(frame, unit)})
    if not lines:
        return []
    return [
        f"Not drawn against {unit}: {listing(labels[line] for line in lines)}, whose runs did not "
        f"all report their {unit}. The plot against seconds has them."
    ]
