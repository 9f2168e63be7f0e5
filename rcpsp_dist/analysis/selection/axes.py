"""Which parameters and limits a grid varies, as its labels show."""

from collections.abc import Iterable

from rcpsp_dist.analysis.selection.conditions import column_of
from rcpsp_dist.results.labels import split_label


def chosen_columns(labels: Iterable[str]) -> dict[str, set[str]]:
    """For each algorithm, the columns that any of its labels names.

    The others hold defaults, which may vary with the instance or the budget, but are no axis.
    """
    chosen: dict[str, set[str]] = {}
    for name, named in map(split_label, labels):
        chosen.setdefault(name, set()).update(map(column_of, named))
    return chosen
