"""Corrects, as they are read, the values that an earlier release stored wrongly.

Release 0.1.0 gave CP-SAT's improving solutions as its `schedules`. Its effort is unknown.
"""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

_UNKNOWN_TO_CPSAT = ("schedules", "trace_schedules")


def needed_for(columns: Sequence[str]) -> list[str]:
    """What must be read to correct these columns."""
    is_affected = any(name in columns for name in _UNKNOWN_TO_CPSAT)
    return [*columns, "algorithm"] if is_affected else list(columns)


def corrected(runs: pa.Table) -> pa.Table:
    """The runs, read with the columns that `needed_for` gave."""
    affected = [name for name in _UNKNOWN_TO_CPSAT if name in runs.column_names]
    if affected and pc.any(is_cpsat := pc.equal(runs["algorithm"], "cpsat")).as_py():
        for name in affected:
            unknown = pc.if_else(is_cpsat, pa.scalar(None, runs[name].type), runs[name])
            runs = runs.set_column(runs.column_names.index(name), name, unknown)
    return runs
