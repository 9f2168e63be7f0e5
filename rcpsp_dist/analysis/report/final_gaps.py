"""The charts of what runs ended with, which compare only those that had the same budget."""

import pandas as pd
from markupsafe import Markup

from rcpsp_dist.analysis.figures.classes import Classes
from rcpsp_dist.analysis.figures.hardness import Hardness
from rcpsp_dist.analysis.figures.looks import Looks
from rcpsp_dist.analysis.report.charts import chart, page_legend
from rcpsp_dist.analysis.statistics.by_instance import by_class, by_hardness
from rcpsp_dist.results.classes import CLASS_COLUMNS


class FinalGaps:
    """`frame` has the columns of `curves.with_chart_columns`. `notes` say which runs it holds."""

    def __init__(self, frame: pd.DataFrame, looks: Looks, reference: str, notes: list[str]) -> None:
        self._frame, self._looks, self._reference = frame, looks, reference
        self.legend, self.notes = page_legend(looks), notes

    def classes(self) -> list[Markup]:
        """No chart if the instances are all of one class."""
        means = by_class(self._frame, CLASS_COLUMNS)
        if any(len(levels) > 1 for levels in means.values()):
            return [chart(Classes(means, self._looks, self._reference), "Gap by instance class")]
        return []

    def hardness(self) -> list[Markup]:
        """No chart if the instances make only one band."""
        shown = {
            f"mean % over {self._reference}": by_hardness(self._frame, "gap"),
            "% of runs that hit": 100 * by_hardness(self._frame, "hit"),
        }
        return [
            chart(Hardness(bands, self._looks, label), f"{label}, by hardness")
            for label, bands in shown.items()
            if len(bands) > 1
        ]
