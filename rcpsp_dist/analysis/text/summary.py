"""A summary as its user gets it: the table, with notes on what it rests on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.summary import Coverage, summary_table
from rcpsp_dist.problem.text import counted, listing


def summary_of(runs: Runs, by: Sequence[str]) -> pd.DataFrame:
    """`summarize`, for runs that are already selected."""
    summary, coverage = summary_table(runs.with_late(), by)
    summary.attrs["notes"] = [*runs.notes, *(_notes(summary, coverage) if coverage else ())]
    return summary


def _notes(summary: pd.DataFrame, coverage: Coverage) -> list[str]:
    notes = []
    if coverage.pooled_sets:
        notes.append(
            f"The sets {listing(map(plain, coverage.pooled_sets))} are pooled in the table."
        )
    own, possible = summary["instances"].to_numpy(), coverage.possible
    if (short := own < possible).any():
        worst = np.argmin(own / possible)
        noun = "setting" if "setting" in summary else "group"
        notes.append(
            f"The {noun}s cover different instances, so their means cannot be compared: "
            f"{short.sum():,} of {len(summary):,} rows lack some (one has {own[worst]:,} of "
            f"{possible[worst]:,})."
        )
    if coverage.runs_each:
        least, most = coverage.runs_each
        notes.append(
            f"Instances have from {least:,} to {counted(most, 'run')} each. "
            "They weigh equally in the means."
        )
    known = coverage.best_is_known
    if known.any() and not known.all():
        notes.append(
            f"No best makespan is known for {(~known).sum():,} of {len(known):,} instances. "
            "The gap over best known leaves them out."
        )
    return notes
