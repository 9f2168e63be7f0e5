"""What a report shows of one instance set."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from markupsafe import Markup

from rcpsp_dist.analysis.figures import drawing, heat_map
from rcpsp_dist.analysis.figures.convergence import convergence_chart
from rcpsp_dist.analysis.figures.gantt import gantt_figure
from rcpsp_dist.analysis.figures.hardness import hardness_chart
from rcpsp_dist.analysis.figures.time_to_target import time_to_target_chart
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.analysis.statistics import curves
from rcpsp_dist.analysis.statistics.measures import goal_of
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import GOALS, fixed
from rcpsp_dist.problem import Instance
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results.folder import ResultsFolder

_DEFINITION = ("durations", "demands", "capacities", "successors")


class BestSchedule(NamedTuple):
    caption: str
    chart: Markup


class Section:
    """The template calls these methods. `order` holds settings, the best first.

    The best few settings get a colour, and up to `most_lines` in all are drawn.
    """

    def __init__(self, frame: pd.DataFrame, order: Sequence[str], most_lines: int) -> None:
        lines, keys = group(frame, ["setting"])
        self.frame = curves.with_chart_columns(frame, lines)
        self.labels = factor_out([plain(setting) for setting in keys["setting"]])[1]
        self.goal = GOALS[goal_of(frame)]
        known = frame["best_known"].notna()
        self.reference = "best known" if known.all() else "best known or found"
        if not known.any():
            self.reference = "best found"

        line_of = {setting: line for line, setting in enumerate(keys["setting"])}
        ranked = list(dict.fromkeys([*map(line_of.__getitem__, order), *line_of.values()]))
        self._palette = dict(
            zip(sorted(ranked[: len(drawing.COLOURS)]), drawing.COLOURS, strict=False)
        )
        drawn = ranked[: max(most_lines, len(self._palette))]
        self._colours = {line: self._palette.get(line, drawing.MUTED) for line in reversed(drawn)}

    @property
    def colours_all(self) -> bool:
        return len(self._palette) == len(self.labels)

    def legend(self) -> list[tuple[str, str]]:
        """Colours and what they stand for."""
        legend = [(colour, self.labels[line]) for line, colour in self._palette.items()]
        others, muted = len(self.labels) - len(legend), len(self._colours) - len(legend)
        if muted:
            some = f"{muted} of " if muted < others else ""
            legend.append((drawing.MUTED, f"{some}{counted(others, 'lower-ranked setting')}"))
        return legend

    def planes(self, axes: Sequence[str] | None) -> list[heat_map.Plane]:
        return heat_map.planes(self.frame, axes, self.reference, self.goal)

    def convergence(self) -> list[Markup]:
        return [
            drawing.inline(
                convergence_chart(lines, self._colours, unit, self.reference),
                f"Convergence against {unit}",
            )
            for unit, lines in curves.convergence(self.frame).items()
        ]

    def time_to_target(self) -> list[Markup]:
        """No chart if no run has reached its goal."""
        return [
            drawing.inline(
                time_to_target_chart(curves.time_to_target(self.frame, unit), self._colours, unit),
                f"Share of runs at the target against {unit}",
            )
            for unit in (curves.UNITS if self.frame["hit"].any() else ())
        ]

    def hardness(self) -> list[Markup]:
        """No chart if the instances make only one band."""
        shown = {
            f"mean % over {self.reference}": curves.by_hardness(self.frame, "gap"),
            "% of runs that hit": 100 * curves.by_hardness(self.frame, "hit"),
        }
        return [
            drawing.inline(hardness_chart(bands, self._colours, label), f"{label}, by hardness")
            for label, bands in shown.items()
            if len(bands) > 1
        ]

    def instance_table(self, most_rows: int) -> Table:
        """The coloured settings' mean makespans, on the instances with the largest gaps."""
        instances = self.frame.groupby("instance_hash", observed=True).agg(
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
        means = curves.by_instance(self.frame, "makespan").loc[instances.index, list(self._palette)]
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
        settings = [self.labels[line].replace(" ", "\n") for line in means]
        return Table(["instance", *figures, *settings], rows, title)

    def best_schedule(self) -> BestSchedule | None:
        """A schedule that beats the best known, if any. Else the best on the hardest instance."""
        frame = self.frame
        if is_record := frame["gap"].min() < 0:
            run = frame.loc[frame["gap"].idxmin()]
        else:
            hardest = frame[frame["instance_hash"] == curves.hardness(frame).idxmax()]
            run = hardest.sort_values(["makespan", "schedules_spent", "line", "seed"]).iloc[0]
        part = Path(run["part"])
        stored = ResultsFolder(part.parents[1]).instances()
        rows = stored.filter(pc.field("instance_hash") == run["instance_hash"]).to_pylist()
        if not rows:
            return None
        definition = {name: rows[0][name] for name in _DEFINITION}
        instance = Instance(name=run["instance"], **definition)
        starts = curves.read_rows(part, np.array([run["row"]]), ["starts"])["starts"][0].as_py()
        caption = "The best schedule found"
        if is_record:
            caption = f"Better than the best known makespan of {plain(run['best_known'])}: found"
        elif frame["instance_hash"].nunique() > 1:
            caption += " on the hardest instance,"
        caption += f" by {plain(run['setting'])} with seed {run['seed']}."
        figure = gantt_figure(instance, starts)
        return BestSchedule(caption, drawing.inline(figure, "Gantt chart and resource profile"))
