"""The Gantt chart of a schedule, above its use of each resource and each stock."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from rcpsp_dist.analysis.figures.hardness import hardness
from rcpsp_dist.analysis.figures.labels import em, small, width_of
from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel, set_fonts, subdivide
from rcpsp_dist.analysis.figures.looks import COLOURS, Look
from rcpsp_dist.analysis.figures.output import INK
from rcpsp_dist.analysis.figures.request import Request
from rcpsp_dist.analysis.selection.columns import spent
from rcpsp_dist.analysis.selection.gaps import percent_over
from rcpsp_dist.analysis.selection.groups import group, positions
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text.names import names_of, whole_name
from rcpsp_dist.problem import InputError, Problem, from_definition
from rcpsp_dist.problem.text import printable
from rcpsp_dist.results.folder import ResultsFolder

_MOST_RESOURCES = 8
_MOST_JOBS_A_FONT_WIDTH = 2.1  # more would make a chart with numbered jobs twice as tall as wide
_NUMBER_EMS, _ROW_EMS = 0.7, 0.85
_RESOURCE_EMS, _BETWEEN_EMS, _AXIS_EMS = 2.4, 1.6, 4


def chart(request: Request) -> Chart:
    """A panel for each group of `by`. All show the same instance, where they solved it."""
    runs = request.select(request.by)
    frame = runs.frame.dropna(subset="makespan")
    groups, keys = group(frame, request.by)
    names = names_of(keys, runs.settings).each if request.by else [""]
    telling, panels, legend = telling_instance(frame), [], []
    for number, places in request.first_panels(list(positions(groups).items())):
        rows = frame.iloc[places]
        shown = telling if (rows["instance_hash"] == telling).any() else telling_instance(rows)
        if not (found := best_schedule(runs, rows[rows["instance_hash"] == shown])):
            raise InputError(
                "a Gantt chart needs its instance, but the runs' `folder` does not name a results "
                "folder that holds it"
            )
        instance = plain(found.run["instance"])
        panels.append(
            found.gantt.panel(names[number] * (names[number] != instance), request.renamed)
        )
        legend += found.gantt.legend
        request.notes.append(f"The schedule of {instance} was {found.source}.")
    if frame["instance_hash"].nunique() > 1:
        request.notes.append("Choose another instance with --where instance=NAME.")
    return Chart(panels, sorted(set(legend)))


def telling_instance(runs: pd.DataFrame) -> str:
    """The hash of the one whose best known makespan was beaten by most, or else the hardest."""
    if (gaps := percent_over(runs["makespan"], runs["best_known"])).min() < 0:
        return runs.loc[gaps.idxmin(), "instance_hash"]
    return hardness(runs).idxmax()


class BestSchedule(NamedTuple):
    """`source` says which run found it, as part of a sentence."""

    run: pd.Series
    gantt: "Gantt"
    source: str


def best_schedule(selected: Runs, runs: pd.DataFrame) -> BestSchedule | None:
    """The shortest of these runs on one instance, unless no folder holds that instance.

    A run that improved after its time limit has stored only the later schedule, so it gives way to
    any other.
    """
    late = pd.Series(False, runs.index)
    for some, stored in selected.stored(runs[runs["seconds"] > runs["max_seconds"]], ["makespan"]):
        late[some.index] = stored["makespan"].to_numpy() < some["makespan"]
    first = runs.iloc[
        np.lexsort((runs["seed"], runs[spent("schedules")], runs["makespan"], late))[:1]
    ]
    if pd.isna((run := first.iloc[0])["folder"]):
        return None
    instances = ResultsFolder(run["folder"]).instances()
    if not (
        rows := instances.filter(pc.field("instance_hash") == run["instance_hash"]).to_pylist()
    ):
        return None
    instance = from_definition(run["instance"], rows[0])

    def stored_list(column: str) -> list[int]:
        return next(iter(selected.stored(first, [column])))[1][column][0].as_py()

    modes = stored_list("modes") if rows[0]["mode_durations"] else None
    source = f"found by {whole_name(selected.settings[run['setting']])} with seed {run['seed']}"
    source += ", after its time limit" * bool(late[run.name])
    return BestSchedule(run, Gantt(instance, stored_list("starts"), modes), source)


class _Profile(NamedTuple):
    """From each of `times` on, a resource is in `use` out of `limit`."""

    name: str
    times: np.ndarray
    use: np.ndarray
    limit: int
    is_stock: bool = False


class Gantt:
    """One bar for each job that takes time, in the colour of its mode.

    The jobs are numbered if their rows are tall enough. A job draws on the stocks at its start.
    """

    def __init__(self, problem: Problem, starts: ArrayLike, modes: ArrayLike | None = None) -> None:
        self._problem, instance = problem, problem.fixed(modes)
        self._modes = None if modes is None else np.asarray(modes)
        self._starts = np.asarray(starts, dtype=np.int64)
        self._ends = self._starts + instance.durations
        jobs = np.flatnonzero(instance.durations)
        self._jobs = jobs[np.lexsort((instance.durations[jobs], self._starts[jobs]))]

        load = instance.durations.astype(float) @ instance.demands / instance.capacities.clip(1)
        times, event = np.unique(np.append(self._starts, self._ends), return_inverse=True)
        self._profiles = []
        for resource in sorted(np.argsort(-load, kind="stable")[:_MOST_RESOURCES]):
            demands, capacity = instance.demands[:, resource], int(instance.capacities[resource])
            use = np.bincount(event, np.append(demands, -demands)).cumsum()
            self._profiles.append(_Profile(f"R{resource + 1}", times, use, capacity))
        self._left_out = problem.resources > _MOST_RESOURCES
        if self._modes is None:
            return
        definition = problem.definition()
        drawn = np.array([*map(list.__getitem__, definition["consumptions"], self._modes)])
        for number, stock in enumerate(definition["stocks"][:_MOST_RESOURCES]):
            use = np.bincount(event[: problem.jobs], drawn[:, number], len(times)).cumsum()
            self._profiles.append(_Profile(f"N{number + 1}", times, use, stock, is_stock=True))

    @property
    def legend(self) -> list[Look]:
        used = () if self._modes is None else np.unique(self._modes[self._jobs])
        return [Look(f"mode {mode + 1}", _colour(mode), "s", dashes=None) for mode in used]

    def chart(self) -> Chart:
        return Chart([self.panel()], self.legend)

    def panel(self, found_by: str = "", renamed: Callable[[str], str] = str) -> Panel:
        name = renamed(", ".join(filter(None, [printable(self._problem.name), found_by])))
        path = self._problem.critical_path
        return Panel(
            self, f"{name}: makespan {self._ends.max():,}, critical path {path:,} (dotted)"
        )

    def heights(self, width: float) -> Heights:
        numbered = len(self._jobs) <= _MOST_JOBS_A_FONT_WIDTH * width / em()
        rows = max(len(self._jobs), 8) * _ROW_EMS * em() * 1.03 if numbered else 0.7 * width
        return Heights(5 * em(), rows).plus(self._below())

    def draw(self, ax: Axes, width: float, height: float) -> None:
        rows = height - self._below()
        axes = subdivide(ax, [rows, *[_RESOURCE_EMS * em()] * len(self._profiles)])
        self._draw_jobs(ax, numbered=rows >= len(self._jobs) * _ROW_EMS * em())
        for below, profile in zip(axes[1:], self._profiles, strict=True):
            below.sharex(ax)
            set_fonts(below)
            _draw_profile(below, profile)
        for above in axes[:-1]:
            above.tick_params(axis="x", bottom=False, labelbottom=False)
        busiest = f" (the {_MOST_RESOURCES} busiest of {self._problem.resources} resources)"
        axes[-1].set_xlabel("time" + busiest * self._left_out)
        end = max(self._ends.max(), 1)
        ax.set_xlim(0, end * 1.005)
        ticks = int(np.clip(width / (width_of(str(end), small()) + 3 * em()), 2, 10))
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))

    def _below(self) -> float:
        return (len(self._profiles) * (_RESOURCE_EMS + _BETWEEN_EMS) + _AXIS_EMS) * em()

    def _draw_jobs(self, ax: Axes, numbered: bool) -> None:
        jobs, modes = self._jobs, self._modes
        bars = [
            [(left, row - 0.42), (right, row - 0.42), (right, row + 0.42), (left, row + 0.42)]
            for row, (left, right) in enumerate(
                zip(self._starts[jobs], self._ends[jobs], strict=True)
            )
        ]
        colours = COLOURS[0] if modes is None else list(map(_colour, modes[jobs]))
        ax.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0))
        ax.axvline(self._problem.critical_path, color=INK, linestyle=":", linewidth=1)
        ax.set_ylim(max(len(jobs), 1) - 0.3, -0.7)
        ax.grid(axis="y", visible=False)
        label = "job (from 1)" if modes is None else "job (mode), from 1"
        ax.set_ylabel(label if numbered else "jobs, by start")
        ax.tick_params(axis="y", left=False, labelsize=_NUMBER_EMS * em())
        numbers = [f"{job + 1}{'' if modes is None else f' ({modes[job] + 1})'}" for job in jobs]
        shown = numbers if numbered else []
        ax.set_yticks(range(len(shown)), shown)


def _colour(mode: int) -> str:
    return (*COLOURS, "#7f7f7f", "#6a3d9a")[mode % (len(COLOURS) + 2)]


def _draw_profile(ax: Axes, profile: _Profile) -> None:
    colour = "#c9dfc0" if profile.is_stock else "#a6cbe3"
    ax.fill_between(profile.times, profile.use, step="post", color=colour, linewidth=0)
    ax.axhline(profile.limit, color=COLOURS[1], linewidth=0.8)
    ax.set_ylim(0, max(profile.limit, 1) * 1.12)
    ax.set_yticks(sorted({0, profile.limit}))
    ax.set_ylabel(profile.name, rotation=0, ha="right", va="center")
    if profile.is_stock:
        used = f"{profile.use[-1]:,.0f} of {profile.limit:,} used"
        ax.text(0.99, 0.4, used, transform=ax.transAxes, ha="right", va="center", size=small())
