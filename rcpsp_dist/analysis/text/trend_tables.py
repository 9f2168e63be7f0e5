"""A trend laid out for people."""

from typing import Any

import pandas as pd

from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.text.comparison_tables import remarks
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import fixed

KEY = (
    "A signed number is the change from the baseline, in points, on the runs that both have. "
    "With no word beside it, chance could explain it. A number with no sign is the gap itself."
)


def trend_tables(trend: pd.DataFrame) -> list[Table]:
    """For each instance set, a row a folder and a column a setting."""
    tables = []
    sets, keys = group(trend, ["instance_set"])
    for code, name in enumerate(keys["instance_set"]):
        rows = trend[sets == code]
        columns, settings = group(rows, ["label"])
        shared, labels = factor_out([plain(label) for label in settings["label"]])
        cells = {night: [ABSENT] * len(labels) for night in trend["night"].unique()}
        for column, row in zip(columns, rows.itertuples(), strict=True):
            cells[row.night][column] = _cell(row)
        title = f"{plain(name)}: % over the {trend.attrs['reference']}"
        title += f", against {plain(trend.attrs['baseline'])}"
        title += f".\nAll with {shared}" if shared else ""
        headers = ["folder", *(label.replace(" ", "\n") for label in labels)]
        tables.append(Table(headers, [[plain(night), *row] for night, row in cells.items()], title))
    return tables


def latest(trend: pd.DataFrame) -> str:
    """The conclusion on the last folder."""
    last = trend.iloc[-1]
    against = "" if last["baseline"] else f" against {plain(trend.attrs['baseline'])}"
    return f"{plain(last['night'])}{against}: {trend.attrs['conclusions'][last['folder']]}"


def _cell(row: Any) -> str:
    change = fixed(row.change, sign="+")
    figure = {
        "same": "same",
        "unclear": change,
        "missing": "missing",
        "added": f"{fixed(row.gap)} added",
    }.get(row.verdict, f"{change} {row.verdict}")
    return ", ".join([fixed(row.gap) if row.baseline else figure, *remarks(row)])
