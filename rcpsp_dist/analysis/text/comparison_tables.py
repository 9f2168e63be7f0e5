"""A comparison laid out for people."""

from typing import Any

import pandas as pd

from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.text.comparison_conclusion import times
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.summary_tables import label_columns
from rcpsp_dist.analysis.text.wording import fixed, p_value

_HEADERS = ["old", "new", "change", "instances\nup/down", "p", "time\nratio", "verdict"]
_KEY = (
    "Up counts the instances whose mean makespan rose, and down those where it fell. "
    "p is from a paired randomisation test, with Holm's correction. "
    "The time ratio is a typical new run's time over the old one's, for the same work."
)


def comparison_blocks(table: pd.DataFrame, reference: str) -> list[Table | str]:
    """A table for each instance set, and a key."""
    blocks: list[Table | str] = []
    for name, rows in table.groupby("instance_set", sort=False):
        shared, headers, labels = label_columns(rows[["setting"]])
        cells = [
            [*label, *_cells(row)] for label, row in zip(labels, rows.itertuples(), strict=True)
        ]
        title = f"{plain(name)}: % over the {reference}"
        title += f".\nAll with {shared}" if shared else ""
        blocks.append(Table([*headers, *_HEADERS], cells, title, len(headers)))
    return [*blocks, _KEY]


def remarks(row: Any) -> list[str]:
    """What is wrong with a row of the table, beside its makespans."""
    lacking = f"{row.runs_missing:,} missing" if row.pairs and row.runs_missing else ""
    crashed = f"{row.runs_failed:,} crashed" if row.runs_failed else ""
    explained = row.runs_failed >= row.runs_missing
    return list(filter(None, ["slower" * row.slower, crashed, "" if explained else lacking]))


def _cells(row: Any) -> list[str]:
    return [
        fixed(row.old),
        fixed(row.new),
        fixed(row.change, sign="+"),
        f"{row.instances_worse}/{row.instances_better}" if row.pairs else ABSENT,
        p_value(row.p_holm),
        times(row.time_ratio) if row.pairs else ABSENT,
        "\n".join([row.verdict, *remarks(row)]),
    ]
