"""A comparison laid out for people."""

from typing import Any

from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.text.comparison import Comparison
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.summary_tables import label_columns
from rcpsp_dist.analysis.text.wording import fixed, p_value

_HEADERS = ["old", "new", "change", "instances\nup/down", "p", "verdict"]


def comparison_blocks(comparison: Comparison) -> list[Table | str]:
    """A table for each instance set, a key, and the conclusion."""
    blocks: list[Table | str] = []
    for name, rows in comparison.table.groupby("instance_set", sort=False):
        shared, headers, labels = label_columns(rows[["setting"]])
        cells = [
            [*label, *_cells(row)] for label, row in zip(labels, rows.itertuples(), strict=True)
        ]
        title = f"{plain(name)}: % over the {comparison.reference}"
        title += f".\nAll with {shared}" if shared else ""
        blocks.append(Table([*headers, *_HEADERS], cells, title, len(headers)))
    key = (
        "Up counts the instances whose mean makespan rose, and down those where it fell. "
        "p is from a paired randomisation test, with Holm's correction."
    )
    return [*blocks, key, comparison.conclusion]


def _cells(row: Any) -> list[str]:
    return [
        fixed(row.old),
        fixed(row.new),
        fixed(row.change, sign="+"),
        f"{row.instances_worse}/{row.instances_better}" if row.pairs else ABSENT,
        p_value(row.p_holm),
        row.verdict,
    ]
