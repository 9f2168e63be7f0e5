"""What a figure's numbers rest on, in words."""

from collections.abc import Sequence

import pandas as pd

from rcpsp_dist.analysis.statistics.by_instance import coverage
from rcpsp_dist.analysis.statistics.curves import unknown_effort
from rcpsp_dist.problem.text import listing


def reference_of(frame: pd.DataFrame) -> str:
    """What the runs' `best` makespans are."""
    known = frame["best_known"].notna()
    return "best known" if known.all() else "best known or found" if known.any() else "best found"


def covering(label: str, ran: int, possible: int) -> str:
    """The label of what lacks some instances says so, for its mean is not comparable."""
    share = max(1, 100 * ran // possible)
    return f"{label} (on {share} % of the instances)" if ran < possible else label


def with_coverage(labels: Sequence[str], frames: Sequence[pd.DataFrame]) -> list[str]:
    """Each line's label, as `covering` gives it."""
    labels = list(labels)
    for line, ran, possible in coverage(frames).itertuples():
        labels[line] = covering(labels[line], ran, possible)
    return labels


def not_drawn(frames: Sequence[pd.DataFrame], unit: str, labels: Sequence[str]) -> list[str]:
    """A note on the lines that are left out of a plot against this unit, if any are."""
    lines = sorted({line for frame in frames for line in unknown_effort(frame, unit)})
    if not lines:
        return []
    return [
        f"Not drawn against {unit}: {listing(labels[line] for line in lines)}, whose runs did not "
        f"all report their {unit}. The plot against seconds has them."
    ]
