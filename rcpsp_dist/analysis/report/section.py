"""What a report shows of one instance set."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from markupsafe import Markup

from rcpsp_dist.analysis.figures import gantt
from rcpsp_dist.analysis.figures.classes import Classes, class_means
from rcpsp_dist.analysis.figures.convergence import Convergence, mean_gaps
from rcpsp_dist.analysis.figures.curves import not_drawn, unit_of
from rcpsp_dist.analysis.figures.hardness import Hardness, by_hardness
from rcpsp_dist.analysis.figures.heat_map import Cells, Grid, HeatMap, axis_name, fullest_grids
from rcpsp_dist.analysis.figures.layout import Chart, Panel, Plot
from rcpsp_dist.analysis.figures.looks import Look, Looks, legend_of
from rcpsp_dist.analysis.figures.metrics import Metric, metric_curves
from rcpsp_dist.analysis.figures.ranks import Ranks, ranks_panel
from rcpsp_dist.analysis.figures.request import GAP, LINE, Lines, Part, on_equal_terms
from rcpsp_dist.analysis.figures.scatter import Scatter, scatter_panel
from rcpsp_dist.analysis.figures.time_to_target import TimeToTarget
from rcpsp_dist.analysis.report.rendering import PAGE, svg
from rcpsp_dist.analysis.selection.columns import HIT, LIMITS
from rcpsp_dist.analysis.selection.gaps import goal_of
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.analysis.summary.result import Summary
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.wording import fixed, part_name

_UNITS = ("schedules", "seconds")
_MOST_NAMED = 12
_MOST_GRIDS = 3
# The sets share these, which keeps a page small enough to send by mail.
_MOST_BUDGETS, _MOST_LINES, _MOST_INSTANCES, _MOST_METRICS = 6, 240, 6000, 12


class Figures(NamedTuple):
    """Charts that stand side by side, under their notes and one legend."""

    charts: list[Markup]
    legend: Sequence[Look] = ()
    notes: Sequence[str] = ()


class HeatMaps(NamedTuple):
    """The maps over one pair of axes, by their titles."""

    down: str
    across: str
    notes: list[str]
    maps: dict[str, HeatMap]


class _Curves(NamedTuple):
    """Charts by the number of their part, and their unit."""

    charts: dict[tuple[int, str], Markup]
    of_gaps: bool


class Section:
    """The template calls these methods. `sets` is how many share the room of the page.

    No chart holds two budgets. Most show the `main` one: that with the most runs, and of those the
    largest.
    """

    def __init__(self, name: str, runs: Runs, summary: Summary, lines: Lines, sets: int) -> None:
        self._runs, self._lines, self._sets = runs, lines, sets
        self._parts = [part for part in lines.parts if part.instance_set == name]
        self._main = max(reversed(self._parts), key=lambda part: len(part.runs))
        contests = summary.ranking.contests if summary.ranking else []
        self._contests = [each for each in contests if each.instance_set == name and each.deciding]
        self._most_budgets = max(1, _MOST_BUDGETS // sets)
        self._looks = lines.looks(self._parts, _MOST_NAMED, max(_MOST_LINES // sets, _MOST_NAMED))
        self.goal = goal_of(self._main.runs)

    def opening(self) -> Figures:
        """The one chart that best shows why the ranking came out as it did."""
        on_effort = any(
            each.deciding and each.deciding.measure.is_effort for each in self._contests
        )
        # A mean gap flatters a setting whose bad runs gave no schedule. A hit rate does not.
        on_hits = on_effort or self._main.runs["makespan"].hasnans
        curves = self._hits if on_hits and self._main.runs[HIT].any() else self._gaps
        return self._against_effort(curves, first_only=True)

    def convergence(self) -> Figures:
        return self._against_effort(self._gaps)

    def time_to_target(self) -> Figures:
        return self._against_effort(self._hits)

    def metrics(self) -> Figures:
        """The first few of the numbers that the algorithms recorded."""
        part, unit = self._main, unit_of([self._main])
        found = metric_curves(self._runs, part, unit) if self._runs.metrics else {}
        shown = {name: means for name, means in found.items() if not means.empty}
        shown = dict(islice(shown.items(), max(1, _MOST_METRICS // self._sets)))
        looks = self._lines.captioned([part], self._looks, of_gaps=False)
        looks = {line: looks[line] for line in looks if any(line in x for x in shown.values())}
        charts = [
            _svg(Metric(means, looks, unit, plain(name)), part, f"{plain(name)} against {unit}")
            for name, means in shown.items()
        ]
        more = "`plot convergence --value NAME` draws the other metrics."
        return Figures(charts, legend_of(looks), [more] * (len(shown) < len(found)))

    def heat_maps(self, axes: Sequence[str]) -> Iterator[HeatMaps]:
        """Over `axes`, or else over the pairs of parameters that span the fullest grids."""
        used = {label for part in self._parts for label in part.runs["setting"].unique()}
        settings = {label: each for label, each in self._runs.settings.items() if label in used}
        # The opening table already has the budgets across.
        grids = [grid for grid in fullest_grids(settings) if not grid.keys_among(LIMITS)]
        for grid in [Grid(axes[0], axes[1])] if axes else grids[:_MOST_GRIDS]:
            found = HeatMaps(axis_name(grid.down), axis_name(grid.across), [], {})
            lines = self._lines
            if grid.keys_among(LIMITS):
                lines = Lines(self._runs, ["setting"], {*grid.axes} - {"instance_set", "setting"})
            parts = [part for part in lines.parts if part.instance_set == self._main.instance_set]
            for part in parts[-_MOST_BUDGETS:]:
                if cells := Cells.of(grid, on_equal_terms(part, found.notes), lines, self._runs):
                    for column in (None, "ert_schedules"):
                        meaning, heat_map = cells.map_of(column, found.notes)
                        title = ", ".join(filter(None, [meaning, part_name(part.budget)]))
                        found.maps[title[0].upper() + title[1:]] = heat_map
            if found.maps:
                yield found._replace(notes=list(dict.fromkeys(found.notes)))

    def ranking(self) -> Figures:
        """For each of the largest budgets, the mean ranks and the scatter of the best two."""
        charts, shown = [], self._contests[-self._most_budgets :]
        for contest in shown:
            panels = {
                "Mean ranks": ranks_panel(self._runs, contest),
                "Scatter of the best two, by instance": scatter_panel(self._runs, contest),
            }
            for description, panel in panels.items():
                if panel and isinstance(panel.plot, Ranks | Scatter):
                    charts.append(svg(Chart([panel], panel.plot.legend), description))
        left_out = len(shown) < len(self._contests)
        return Figures(charts, notes=["The smaller budgets have no charts here."] * left_out)

    def classes(self) -> Figures:
        """No chart if the instances are all of one class."""
        part, looks, notes = self._final
        means = class_means(part, self._runs.classes)
        if not any(len(levels) > 1 for levels in means.values()):
            return Figures([])
        chart = _svg(Classes(means, looks, part.reference), part, "Gap by instance class")
        return Figures([chart], legend_of(looks), notes)

    def hardness(self) -> Figures:
        """No chart if the instances make only one band."""
        part, looks, notes = self._final
        shown = {
            f"mean % over {part.reference}": by_hardness(part, GAP),
            "% of runs that hit": 100 * by_hardness(part, HIT),
        }
        charts = [
            _svg(Hardness(bands, looks, label), part, f"{label}, by hardness")
            for label, bands in shown.items()
            if len(bands) > 1
        ]
        return Figures(charts, legend_of(looks), notes)

    def instance_table(self) -> Table:
        """The mean makespans of the named lines, on the instances with the largest gaps."""
        part, most = self._main, _MOST_INSTANCES // self._sets
        instances = part.runs.groupby("instance_hash", observed=True).agg(
            name=("instance", "first"),
            path=("critical_path", "first"),
            known=("best_known", "first"),
            found=("makespan", "min"),
            gap=(GAP, "mean"),
            hits=(HIT, "mean"),
        )
        titles = [f"With {part_name(part.budget)}."] if part.budget else []
        if len(instances) > most:
            titles.append(f"The {most:,} of {len(instances):,} instances with the largest gaps.")
            instances = instances.nlargest(most, "gap")
        columns = {
            "instance": instances["name"].astype(str).map(plain),
            "critical\npath": instances["path"].map(plain),
            "best\nknown": instances["known"].map(plain),
            "best\nfound": instances["found"].map(plain),
            "hits,\n%": (100 * instances["hits"]).map("{:.0f}".format),
        }
        if instances["known"].isna().all():
            del columns["best\nknown"]
        means = part.by_instance("makespan").loc[instances.index]
        named = [line for line in means if line in self._looks and not self._looks[line].muted]
        if len(named) < part.runs[LINE].nunique():
            titles.append("Only the best settings have a column; the other figures cover all.")
        cells = zip(*columns.values(), *(means[line].map(fixed) for line in named), strict=True)
        headers = [*columns, *(self._lines.names[line].replace(" ", "\n") for line in named)]
        rows = sorted(map(list, cells), key=lambda row: natural_key(row[0]))
        return Table(headers, rows, " ".join(titles))

    def best_schedule(self) -> Figures:
        """A schedule that beats the best known, if any. Else the best on the hardest instance."""
        frame = self._runs.frame
        columns = ["instance_hash", "makespan", "best_known", "critical_path"]
        in_set = frame["instance_set"] == self._main.runs["instance_set"].iloc[0]
        scheduled = in_set & frame["makespan"].notna()
        telling = gantt.telling_instance(frame.loc[scheduled, columns])
        rows = frame[scheduled & (frame["instance_hash"] == telling)]
        if not (found := gantt.best_schedule(self._runs, rows)):
            return Figures([])
        caption = "The best schedule,"
        if found.run["makespan"] < found.run["best_known"]:
            caption = f"Better than the best known makespan of {plain(found.run['best_known'])}:"
        elif len(rows) < scheduled.sum():
            caption = "The best schedule on the hardest instance,"
        chart = svg(found.gantt.chart(), "Gantt chart and resource profile", PAGE)
        return Figures([chart], notes=[f"{caption} {found.source}."])

    @cached_property
    def _curve_parts(self) -> list[Part]:
        """The main budget, and any other with a setting that would else have no curve."""
        parts: list[Part] = []
        drawn: set[int] = set()
        for part in [self._main, *reversed(self._parts)]:
            if not drawn.issuperset(own := part.runs[LINE].unique()):
                parts.append(part)
                drawn.update(own)
        return parts[: self._most_budgets]

    @cached_property
    def _gaps(self) -> _Curves:
        parts, found = self._curve_parts, _Curves({}, of_gaps=True)
        for number, curves in enumerate(mean_gaps(self._runs, parts, _UNITS)):
            for unit in (unit for unit in _UNITS if not curves[unit].empty):
                plot = Convergence(curves[unit], self._looks, unit, parts[number].reference)
                found.charts[number, unit] = _svg(plot, parts[number], f"Gap against {unit}")
        return found

    @cached_property
    def _hits(self) -> _Curves:
        found = _Curves({}, of_gaps=False)
        for number, part in enumerate(self._curve_parts):
            for unit in _UNITS if part.runs[HIT].any() else ():
                if not (plot := TimeToTarget(part, self._looks, unit)).curves.empty:
                    found.charts[number, unit] = _svg(plot, part, f"Hits against {unit}")
        return found

    def _against_effort(self, curves: _Curves, first_only: bool = False) -> Figures:
        parts, unit, charts = self._curve_parts, "schedules", list(curves.charts.values())
        if first_only:
            parts, unit = parts[:1], unit_of(parts[:1])
            charts = [chart for key, chart in curves.charts.items() if key == (0, unit)]
        looks = self._lines.captioned(parts, self._looks, curves.of_gaps)
        return Figures(charts, legend_of(looks), not_drawn(parts, unit, self._lines.names))

    @cached_property
    def _final(self) -> tuple[Part, Looks, list[str]]:
        """The runs whose final gaps can be compared, their looks, and notes on those left out."""
        notes = ["Choose another budget with --where."] * (len(self._parts) > 1)
        part = on_equal_terms(self._main, notes)
        return part, self._lines.captioned([part], self._looks), notes


def _svg(plot: Plot, part: Part, description: str) -> Markup:
    return svg(Chart([Panel(plot, part_name(part.budget))]), description)
