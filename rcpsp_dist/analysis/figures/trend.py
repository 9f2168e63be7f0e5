"""The change of each setting's gap against a baseline, night by night."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.lettering import ColumnLabels, column_labels, em
from rcpsp_dist.analysis.figures.lines import Y_AXIS_EMS, draw_lines, line_heights
from rcpsp_dist.analysis.figures.looks import Look, Looks, legend_of, looks_of
from rcpsp_dist.analysis.figures.panels import Heights, Panel
from rcpsp_dist.analysis.figures.sheet import Sheet
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text.setting_names import factor_out

_MARKS = {
    "worse": Look("clearly worse", drawing.INK, "o", dashes=None, ring=True),
    "better": Look("clearly better", drawing.INK, "s", dashes=None, ring=True),
    "slower": Look("slower", drawing.INK, "D", dashes=None, ring=True),
}
_BASELINE = Look("baseline", drawing.RULE, dashes=(1, 2))


class Trend(NamedTuple):
    """`rows` of a trend's table, with each one's `line` and its `place` among the `nights`."""

    rows: pd.DataFrame
    nights: list[str]
    looks: Looks
    reference: str

    def heights(self, width: float) -> Heights:
        return line_heights(width).plus(self._ticks(width).height)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        rows, places = self.rows, range(len(self.nights))
        changes = rows.pivot(index="place", columns="line", values="change").reindex(places)
        ax.axhline(0, color=drawing.RULE, linewidth=0.6)
        for place in rows.loc[rows["baseline"], "place"].unique():
            ax.axvline(place, **_BASELINE.line())
        draw_lines(ax, changes, self.looks)
        for name, look in _MARKS.items():
            if len(marked := rows[_has_mark(rows, name)]):
                ax.plot(marked["place"], marked["change"], **look.line())
        self._ticks(width).put(ax.xaxis, places)
        ax.grid(axis="x", visible=False)
        ax.margins(y=0.1)
        ax.set(xlim=(-0.5, len(places) - 0.5), ylabel=f"change in % over {self.reference}")

    def _ticks(self, width: float) -> ColumnLabels:
        return column_labels(self.nights, (width - Y_AXIS_EMS * em()) / len(self.nights))


def trend_sheet(table: pd.DataFrame, renamed: Callable[[str], str] = str) -> Sheet:
    """A panel for each instance set. Of very many settings, those that changed most stand out."""
    lines, keys = group(table, ["label"])
    table = table.assign(line=lines, place=pd.factorize(table["folder"])[0])
    nights = [renamed(plain(night)) for night in table.drop_duplicates("place")["night"]]
    shared, labels = factor_out([plain(label) for label in keys["label"]])
    largest = table["change"].abs().groupby(lines).max().fillna(0)
    ranked = list(np.argsort(-largest.to_numpy(), kind="stable"))
    looks = looks_of(list(map(renamed, labels)), ranked, rest="others")
    panels = [
        Panel(
            Trend(rows, nights, looks, table.attrs["reference"]),
            renamed(", ".join(filter(None, [plain(name), shared]))),
        )
        for name, rows in table.groupby("instance_set", sort=False, observed=True)
    ]
    marks = [look for name, look in _MARKS.items() if _has_mark(table, name).any()]
    return Sheet(panels, [*legend_of(looks), _BASELINE, *marks])


def _has_mark(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows["slower"].eq(True) if name == "slower" else rows["verdict"] == name
