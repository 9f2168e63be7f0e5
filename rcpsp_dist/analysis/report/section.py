"""What a report shows of one instance set."""

from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.captions import not_drawn, reference_of, with_coverage
from rcpsp_dist.analysis.figures.classes import Classes
from rcpsp_dist.analysis.figures.convergence import Convergence
from rcpsp_dist.analysis.figures.gantt import gantt_figure
from rcpsp_dist.analysis.figures.hardness import Hardness
from rcpsp_dist.analysis.figures.looks import COLOURS, legend_of, looks_of
from rcpsp_dist.analysis.figures.ranks import ranks_of
from rcpsp_dist.analysis.figures.scatter import scatter_of
from rcpsp_dist.analysis.figures.time_to_target import TimeToTarget
from rcpsp_dist.analysis.report.charts import chart, swatch
from rcpsp_dist.analysis.report.heat_maps import Plane, planes
from rcpsp_dist.analysis.report.tables import instance_table, ranked_settings
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.stored_rows import StoredRows
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics import by_instance, curves
from rcpsp_dist.analysis.statistics.measures import goal_of
from rcpsp_dist.analysis.statistics.ranking import Contest
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import GOALS, part_name
from rcpsp_dist.results.classes import CLASS_COLUMNS

_UNITS = ("schedules", "seconds")


class BestSchedule(NamedTuple):
    caption: str
    chart: Markup


class Section:
    """The template calls these methods. `contests` has the set's ranking for each budget.

    The best few settings get a colour, and up to `most_lines` in all are drawn.
    """

    def __init__(self, frame: pd.DataFrame, contests: Sequence[Contest], most_lines: int) -> None:
        lines, keys = group(frame, ["setting"])
        self.frame = curves.with_chart_columns(frame, lines)
        self.contests = [contest for contest in contests if contest.deciding]
        self.labels = factor_out([plain(setting) for setting in keys["setting"]])[1]
        self.goal, self.reference = GOALS[goal_of(frame)], reference_of(frame)

        self._line_of = {setting: line for line, setting in enumerate(keys["setting"])}
        # The best of each budget come before the second best of any.
        in_turn = filter(None, chain(*zip_longest(*map(ranked_settings, self.contests))))
        ranked = list(dict.fromkeys(map(self._line_of.__getitem__, [*in_turn, *self._line_of])))
        self._named = ranked[: len(COLOURS)]
        labels = with_coverage(self.labels, [self.frame])
        self._looks = looks_of(labels, ranked[: max(most_lines, len(COLOURS))], len(COLOURS))

    @property
    def colours_all(self) -> bool:
        return len(self._named) == len(self.labels)

    def legend(self) -> list[tuple[str, str]]:
        """Pictures of the lines, and what they stand for."""
        return [(swatch(look), look.label) for look in legend_of(self._looks)]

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
        for contest in self.contests[-most_budgets:]:
            assert contest.deciding
            names = factor_out([plain(setting) for setting in contest.keys["setting"]])[1]
            title = part_name(contest.within)
            ranks = ranks_of(contest.deciding, names)
            charts.append(chart(ranks, "Mean ranks", title, ranks.legend))
            runs = self.frame.loc[contest.frame.index, ["instance_hash", "gap"]]
            runs = runs.assign(line=contest.groups)
            if scatter := scatter_of(runs, contest.deciding.order, names, self.reference):
                charts.append(chart(scatter, "Scatter of the best two, by instance", title))
        return charts

    def classes(self) -> list[Markup]:
        """No chart if the instances are all of one class."""
        means = by_instance.by_class(self.frame, CLASS_COLUMNS)
        if varied := {column: table for column, table in means.items() if len(table) > 1}:
            return [chart(Classes(varied, self._looks, self.reference), "Gap by instance class")]
        return []

    def hardness(self) -> list[Markup]:
        """No chart if the instances make only one band."""
        shown = {
            f"mean % over {self.reference}": by_instance.by_hardness(self.frame, "gap"),
            "% of runs that hit": 100 * by_instance.by_hardness(self.frame, "hit"),
        }
        return [
            chart(Hardness(bands, self._looks, label), f"{label}, by hardness")
            for label, bands in shown.items()
            if len(bands) > 1
        ]

    def instance_table(self, most_rows: int) -> Table:
        lines = sorted(self._named) if self.colours_all else self._named
        return instance_table(self.frame, {line: self.labels[line] for line in lines}, most_rows)

    def best_schedule(self) -> BestSchedule | None:
        """A schedule that beats the best known, if any. Else the best on the hardest instance."""
        if (in_time := self.frame.dropna(subset="makespan")).empty:
            return None
        run = by_instance.best_run(in_time, by_instance.telling_instance(in_time))
        if not (schedule := StoredRows().schedule(run)):
            return None
        caption = "The best schedule found"
        if run["gap"] < 0:
            caption = f"Better than the best known makespan of {plain(run['best_known'])}: found"
        elif self.frame["instance_hash"].nunique() > 1:
            caption += " on the hardest instance,"
        caption += f" by {plain(run['setting'])} with seed {run['seed']}."
        figure = gantt_figure(*schedule)
        return BestSchedule(caption, drawing.inline(figure, "Gantt chart and resource profile"))
