"""The report's own tables, and the order of its large ones."""

from collections.abc import Mapping, Sequence

import pandas as pd

from rcpsp_dist.analysis.report.standings import Standing
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.analysis.statistics.by_instance import by_instance
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.summary_tables import summary_tables
from rcpsp_dist.analysis.text.wording import fixed

_MOST_ROWS_IN_GRID_ORDER = 8


def set_summary(rows: pd.DataFrame, standings: Sequence[Standing]) -> list[Table | str]:
    """The summary of one set. A large one follows the ranking of each budget, and says so."""
    ranked = [setting for standing in standings for setting in standing.ranked]
    if len(rows) <= _MOST_ROWS_IN_GRID_ORDER or not ranked:
        return [*summary_tables(rows)]
    places = rows["setting"].map({setting: place for place, setting in enumerate(ranked)})
    each = " of each budget" if len(standings) > 1 else ""
    tables = summary_tables(rows.loc[places.sort_values(kind="stable").index])
    return [f"In the order of the ranking{each}, the best first.", *tables]


def instance_table(frame: pd.DataFrame, labels: Mapping[int, str], most_rows: int) -> Table:
    """The mean makespans of the lines in `labels`, on the instances with the largest gaps."""
    instances = frame.groupby("instance_hash", observed=True).agg(
        name=("instance", "first"),
        path=("critical_path", "first"),
        known=("best_known", "first"),
        found=("makespan", "min"),
        gap=("gap", "mean"),
        hits=("hit", "mean"),
    )
    title = ""
    if len(instances) > most_rows:
        title = f"The {most_rows:,} of {len(instances):,} instances with the largest gaps"
        instances = instances.nlargest(most_rows, "gap")
    means = by_instance(frame, "makespan").loc[instances.index, list(labels)]
    figures = {
        "critical\npath": instances["path"].map(plain),
        "best\nknown": instances["known"].map(plain),
        "best\nfound": instances["found"].map(plain),
        "hits,\n%": (100 * instances["hits"]).map("{:.0f}".format),
    }
    if instances["known"].isna().all():
        del figures["best\nknown"]
    columns = [instances["name"].astype(str).map(plain), *figures.values()]
    columns += [means[line].map(fixed) for line in means]
    rows = sorted(map(list, zip(*columns, strict=True)), key=lambda row: natural_key(row[0]))
    settings = [label.replace(" ", "\n") for label in labels.values()]
    return Table(["instance", *figures, *settings], rows, title)
