"""The change of each setting's gap against a baseline, night by night."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rcpsp_dist.analysis.comparison.changes import Criteria
from rcpsp_dist.analysis.comparison.trend import Trend, trend_of
from rcpsp_dist.analysis.figures.labels import ColumnLabels, column_labels, em
from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel
from rcpsp_dist.analysis.figures.lines import Y_AXIS_EMS, draw_lines, line_heights
from rcpsp_dist.analysis.figures.looks import Look, Looks, legend_of, looks_of, setting_styles
from rcpsp_dist.analysis.figures.output import INK, RULE
from rcpsp_dist.analysis.figures.request import Request, lines_of, title_of
from rcpsp_dist.analysis.selection.columns import LIMITS, key_of
from rcpsp_dist.analysis.selection.groups import split
from rcpsp_dist.analysis.selection.settings import budget_axes
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text.names import names_of
from rcpsp_dist.problem import InputError

_MARKS = {
    "worse": Look("clearly worse", INK, "o", dashes=None, ring=True),
    "better": Look("clearly better", INK, "s", dashes=None, ring=True),
    "slower": Look("slower", INK, "D", dashes=None, ring=True),
}
_BASELINE = Look("baseline", RULE, dashes=(1, 2))


def chart(request: Request) -> Chart:
    if set(request.by) - {"instance_set", "setting"}:
        raise InputError("a trend has a line for each setting, so choose among them with --where")
    trend = trend_of(request.source, request.baseline, request.where, Criteria())
    request.notes.extend(trend.notes)
    found = trend_chart(trend, request.renamed)
    return found._replace(panels=request.first_panels(list(found.panels)))


def trend_chart(trend: Trend, renamed: Callable[[str], str] = str) -> Chart:
    """A panel for each set and budget. Of very many settings, those that changed most stand out."""
    places = {night.name: place for place, night in enumerate(trend.nights)}
    rows = trend.rows.assign(place=trend.rows["night"].map(places))
    settings = [trend.settings[label] for label in rows["setting"]]
    for limit in LIMITS:
        rows[limit] = [setting.values.get(key_of(limit), np.nan) for setting in settings]
    budgets = budget_axes(rows, trend.settings)
    rows["line"], keys = lines_of(rows, ["setting"], trend.settings, budgets)
    names = names_of(keys, trend.settings, without=budgets)
    largest = rows["change"].abs().fillna(0).groupby(rows["line"]).max()
    ranked = list(np.argsort(-largest.to_numpy(), kind="stable"))
    styles = setting_styles(list(keys["setting"]), trend.all_labels)
    looks = looks_of(list(map(renamed, names.each)), styles, ranked)
    nights = [renamed(plain(name)) for name in places]
    panels = [
        Panel(
            _Changes(own, nights, looks, trend.reference),
            renamed(title_of(plain(key.pop("instance_set")), key, names.shared)),
        )
        for key, own in split(rows, ["instance_set", *budgets])
    ]
    marks = [look for name, look in _MARKS.items() if _has_mark(rows, name).any()]
    return Chart(panels, [*legend_of(looks), _BASELINE, *marks])


class _Changes(NamedTuple):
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
        ax.axhline(0, color=RULE, linewidth=0.6)
        for place in rows.loc[rows["baseline"], "place"].unique():
            ax.axvline(place, **_BASELINE.line())
        draw_lines(ax, changes, self.looks)
        for name, look in _MARKS.items():
            if len(marked := rows[_has_mark(rows, name)]):
                ax.plot(marked["place"], marked["change"].fillna(0), **look.line())
        self._ticks(width).put(ax.xaxis, places)
        ax.grid(axis="x", visible=False)
        ax.margins(y=0.1)
        ax.set(xlim=(-0.5, len(places) - 0.5), ylabel=f"change in % over {self.reference}")

    def _ticks(self, width: float) -> ColumnLabels:
        return column_labels(self.nights, (width - Y_AXIS_EMS * em()) / len(self.nights))


def _has_mark(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows["slower"].eq(True) if name == "slower" else rows["verdict"] == name
