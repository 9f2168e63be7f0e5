"""What a report shows of one instance set."""

from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.captions import (
    found_by,
    not_drawn,
    on_equal_terms,
    reference_of,
    with_coverage,
)
from rcpsp_dist.analysis.figures.convergence import Convergence
from rcpsp_dist.analysis.figures.gantt import gantt_figure
from rcpsp_dist.analysis.figures.looks import COLOURS, Looks, looks_of
from rcpsp_dist.analysis.figures.ranks import ranks_of
from rcpsp_dist.analysis.figures.scatter import Scatter
from rcpsp_dist.analysis.figures.time_to_target import TimeToTarget
from rcpsp_dist.analysis.report.charts import chart, page_legend
from rcpsp_dist.analysis.report.final_gaps import FinalGaps
from rcpsp_dist.analysis.report.heat_maps import Plane, planes
from rcpsp_dist.analysis.report.standings import Standing
from rcpsp_dist.analysis.report.tables import instance_table
from rcpsp_dist.analysis.selection.axes import budget_axes
from rcpsp_dist.analysis.selection.runs import group, split
from rcpsp_dist.analysis.selection.stored_rows import StoredRows
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics import by_instance, curves
from rcpsp_dist.analysis.statistics.measures import goal_of
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import GOALS, part_name

_UNITS = ("schedules", "seconds")
_MOST_NAMED = 12


class BestSchedule(NamedTuple):
    caption: str
    chart: Markup


class Section:
    """The template calls these methods. `standings` has the set's ranking for each budget.

    The best few settings get a colour, and up to `most_lines` in all are drawn.
    """

    def __init__(self, frame: pd.DataFrame, standings: Sequence[Standing], most_lines: int) -> None:
        lines, keys = group(frame, ["setting"])
        self.frame = curves.with_chart_columns(frame, lines)
        self.standings = standings
        self.labels = factor_out([plain(setting) for setting in keys["setting"]])[1]
        self.goal, self.reference = GOALS[goal_of(frame)], reference_of(frame)

        line_of = {setting: line for line, setting in enumerate(keys["setting"])}
        # The best of each budget come before the second best of any.
        in_turn = filter(None, chain(*zip_longest(*(standing.ranked for standing in standings))))
        self._ranked = list(dict.fromkeys(map(line_of.__getitem__, [*in_turn, *line_of])))
        self._most_lines = max(most_lines, _MOST_NAMED)
        self._looks = self._looks_of(self.frame)
        self.legend = page_legend(self._looks)
        self.names_all = len(self.labels) <= _MOST_NAMED

    def not_drawn(self) -> list[str]:
        return not_drawn([self.frame], "schedules", self.labels)

    def planes(self, axes: Sequence[str]) -> list[Plane]:
        return planes(self.frame, axes, self.reference, self.goal)

    def convergence(self) -> list[Markup]:
        (found,) = curves.convergence([self.frame], _UNITS, StoredRows())
        return [
            chart(Convergence(lines, self._looks, unit, self.reference), f"Gap against {unit}")
            for unit, lines in found.items()
            if not lines.empty
        ]

    def time_to_target(self) -> list[Markup]:
        """No chart if no run has reached its goal."""
        units = _UNITS if self.frame["hit"].any() else ()
        return [
            chart(
                TimeToTarget(lines, self._looks, unit, goal_of(self.frame)),
                f"Share of runs at the target against {unit}",
            )
            for unit in units
            if not (lines := curves.time_to_target(self.frame, unit)).empty
        ]

    def ranking(self, most_budgets: int) -> list[Markup]:
        """For each of the largest budgets, the mean ranks and the scatter of the best two."""
        charts = []
        for budget, settings, groups, tests in self.standings[-most_budgets:]:
            names, title = factor_out(list(map(plain, settings)))[1], part_name(budget)
            ranks = ranks_of(tests, names)
            charts.append(chart(ranks, "Mean ranks", title, ranks.legend))
            runs = self.frame[["instance_hash", "gap"]].loc[groups.index].assign(line=groups)
            if not (gaps := by_instance.leading_pair(runs, tests.order)).empty:
                scatter = Scatter(gaps, [names[line] for line in gaps], self.reference)
                charts.append(chart(scatter, "Scatter of the best two, by instance", title))
        return charts

    def final_gaps(self) -> FinalGaps:
        """Those of the budget that has the most runs, and among equals the largest."""
        budgets = split(self.frame, budget_axes(self.frame))
        budget, frame = max(reversed(budgets), key=lambda part: len(part[1]))
        frame, notes = on_equal_terms(frame)
        if len(budgets) > 1:
            notes.insert(0, f"The runs with {part_name(budget)}. Choose others with --where.")
        lines = set(frame["line"].unique())
        kept = {line: look for line, look in self._looks.items() if line in lines}
        looks = kept if self.names_all or frame is self.frame else self._looks_of(frame)
        return FinalGaps(frame, looks, self.reference, notes)

    def instance_table(self, most_rows: int) -> Table:
        lines = sorted(self._ranked) if self.names_all else self._ranked[: len(COLOURS)]
        return instance_table(self.frame, {line: self.labels[line] for line in lines}, most_rows)

    def best_schedule(self) -> BestSchedule | None:
        """A schedule that beats the best known, if any. Else the best on the hardest instance."""
        if (in_time := self.frame.dropna(subset="makespan")).empty:
            return None
        stored = StoredRows()
        run, overtime = by_instance.best_run(in_time, by_instance.telling_instance(in_time), stored)
        if not (schedule := stored.schedule(run)):
            return None
        caption = "The best schedule,"
        if run["gap"] < 0:
            caption = f"Better than the best known makespan of {plain(run['best_known'])}:"
        elif self.frame["instance_hash"].nunique() > 1:
            caption = "The best schedule on the hardest instance,"
        picture = drawing.inline(gantt_figure(*schedule), "Gantt chart and resource profile")
        return BestSchedule(f"{caption} {found_by(run, overtime)}.", picture)

    def _looks_of(self, frame: pd.DataFrame) -> Looks:
        lines = set(frame["line"].unique())
        ranked = [line for line in self._ranked if line in lines]
        labels = with_coverage(self.labels, [frame])
        return looks_of(labels, ranked, _MOST_NAMED, most_drawn=self._most_lines)
