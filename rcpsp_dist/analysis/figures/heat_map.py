"""Results over two parameters, as shaded cells. A page shows the same cells as a table."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.transforms import ScaledTranslation

from rcpsp_dist.analysis.figures import labels
from rcpsp_dist.analysis.figures.labels import em, height_of, small, width_of, wrapped
from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel
from rcpsp_dist.analysis.figures.request import BASE, LINE, Lines, Part, Request, on_equal_terms
from rcpsp_dist.analysis.selection.columns import GOAL, LIMITS, key_of
from rcpsp_dist.analysis.selection.gaps import goal_of
from rcpsp_dist.analysis.selection.groups import group
from rcpsp_dist.analysis.selection.runs import Runs
from rcpsp_dist.analysis.selection.settings import Settings, columns_in, instance_properties
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain
from rcpsp_dist.analysis.summary.columns import summary_table
from rcpsp_dist.analysis.text.wording import compact, fixed
from rcpsp_dist.problem import InputError

# One hue keeps its order in grey, and dark text stays legible on the darkest of these.
_SHADES = ListedColormap(colormaps["Blues"](np.linspace(0.04, 0.6, 256)))
_SHARES = ("hit_rate", "hit_rate_low", "hit_rate_high", "feasible_rate")
_NAMES_SHARE = 0.42
_MOST_ROWS_IN_FULL = 30
_MOST_CELLS = 2500
_DOWN, _ACROSS = "map down", "map across"


class Grid(NamedTuple):
    """A map's axes: two columns of the runs, or else of `parameters`, which has a row a setting."""

    down: str
    across: str
    parameters: pd.DataFrame | None = None

    @property
    def axes(self) -> list[str]:
        return [self.down, self.across]

    def keys_among(self, columns: Sequence[str]) -> list[str]:
        """The keys of the cells whose axes are among these columns."""
        return [_DOWN] * (self.down in columns) + [_ACROSS] * (self.across in columns)


def chart(request: Request) -> Chart:
    """`by` has the axes. One alone goes across, with the settings down."""
    axes = ["setting", *request.by] if len(request.by) == 1 else request.by
    if len(set(axes)) not in (0, 2):
        raise InputError("a heat map needs two different axes, like --by p_mut,population")
    runs = request.select(axes)
    if request.value == "feasible_rate":  # it counts the instances that no run solved
        runs = runs.with_unsolved()
    grids = [Grid(axes[0], axes[1])] if axes else fullest_grids(runs.settings)
    if not grids:
        request.notes.append("No two parameters make a grid. Choose other axes with --by.")
    grid = grids[0] if grids else Grid("setting", "instance")
    lines = request.lines(runs, ["setting"], within=[a for a in grid.axes if a != "setting"])
    is_effort = request.measure not in (None, "makespan")
    column = request.value or (f"ert_{request.measure}" if is_effort else None)
    panels = []
    for part in lines.parts:
        if cells := Cells.of(grid, on_equal_terms(part, request.notes), lines, runs):
            meaning, plot = cells.map_of(column, request.notes, request.renamed)
            panels.append(Panel(plot, ": ".join(filter(None, [part.title, meaning]))))
    if not panels:
        raise InputError(
            f"{grid.down} and {grid.across} make no map of 1 to {_MOST_CELLS:,} cells; "
            "choose others with --by, like setting,resource_strength"
        )
    return Chart(panels)


def fullest_grids(settings: Settings) -> list[Grid]:
    """The pairs of parameters that span a grid, the fullest first, and those with a limit last."""
    rows = {
        label: {"algorithm": setting.algorithm}
        | {column: _hashable(setting.values[key]) for column, key in columns_in(setting).items()}
        for label, setting in settings.items()
    }
    if not rows:
        return []
    parameters = pd.DataFrame(list(rows.values()), list(rows), dtype=object)
    # Two algorithms' values for a parameter of the same name make no axis.
    varied = parameters.groupby("algorithm").nunique().max() > 1
    sizes = {}
    for axes in combinations(["algorithm", *varied.index[varied]], 2):
        filled = parameters[list(axes)].dropna().drop_duplicates()
        if len(filled) > filled.nunique().max():
            sizes[axes] = any(axis in LIMITS for axis in axes), -len(filled)
    return [Grid(*axes, parameters) for axes in sorted(sizes, key=sizes.__getitem__)]


def _hashable(value: object) -> object:
    return str(value) if isinstance(value, list | dict) else value


def axis_name(column: str) -> str:
    """A limit is spelled as in a config."""
    return plain(key_of(column))


class Cell(NamedTuple):
    """`merit` goes from 0, the worst of its map, to 1."""

    text: str
    merit: float = np.nan

    @property
    def colour(self) -> str:
        return "#fff" if np.isnan(self.merit) else to_hex(_SHADES(self.merit))


class HeatMap(NamedTuple):
    down: str
    across: str
    rows: list[str]
    columns: list[str]
    cells: list[list[Cell]]

    def heights(self, width: float) -> Heights:
        row = max(height_of(name, small()) for name in self._names(width)) + small() / 4
        rows = row * min(len(self.rows), _MOST_ROWS_IN_FULL)
        roomy = min(2.6 * em() * len(self.rows), 0.7 * width)
        return Heights(max(rows, 5 * em()), roomy).plus(self._below(width))

    def draw(self, ax: Axes, width: float, height: float) -> None:
        merits = np.array([[cell.merit for cell in row] for row in self.cells])
        edges = [np.arange(count + 1) - 0.5 for count in merits.shape[::-1]]
        mesh = ax.pcolormesh(*edges, merits, cmap=_SHADES, vmin=0, vmax=1, ec="white", lw=0.4)
        font = self._cell_font(width, height)
        for row, column in np.ndindex(merits.shape if font else (0, 0)):
            text = self.cells[row][column].text
            ax.text(column, row, text, ha="center", va="center", fontsize=font, in_layout=False)
        if not font:
            self._draw_scale(ax, mesh)
        self._ticks(width, with_scale=not font).put(ax.xaxis, range(len(self.columns)))
        ax.set_yticks(range(len(self.rows)), self._names(width))
        ax.set(xlabel=self.across, ylabel=self.down, ylim=(len(self.rows) - 0.5, -0.5))
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
        ax.grid(visible=False)

    def _names(self, width: float) -> list[str]:
        return [wrapped(name, _NAMES_SHARE * width, small()) for name in self.rows]

    def _slot(self, width: float, with_scale: bool) -> float:
        beside = max(width_of(name, small()) for name in self._names(width)) + 3 * em()
        return (width - beside - with_scale * 5 * em()) / len(self.columns)

    def _ticks(self, width: float, with_scale: bool) -> labels.ColumnLabels:
        return labels.column_labels(self.columns, self._slot(width, with_scale))

    def _below(self, width: float) -> float:
        return self._ticks(width, with_scale=True).height + 2.5 * em()

    def _cell_font(self, width: float, height: float) -> float:
        """0 if the cells have no room for their figures."""
        texts = {cell.text for row in self.cells for cell in row}
        font = min(
            small(),
            self._slot(width, with_scale=False) / (max(width_of(text, 1) for text in texts) + 0.3),
            (height - self._below(width)) / len(self.rows) / max(height_of(t, 1) for t in texts),
        )
        return font if font >= 0.7 * em() else 0

    def _draw_scale(self, ax: Axes, mesh: QuadMesh) -> None:
        shaded = {cell.merit: cell.text for row in self.cells for cell in row if cell.merit >= 0}
        ends = sorted({min(shaded), max(shaded)}) if shaded else []
        beside = ax.transAxes + ScaledTranslation(em() / 144, 0, ax.figure.dpi_scale_trans)
        bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1, 0.1, 0.04, 0.8), transform=beside))
        bar.set_ticks(ends, labels=[shaded[merit] for merit in ends], fontsize=small())
        bar.solids.set_rasterized(False)  # type: ignore[union-attr]
        bar.solids.set_edgecolor("face")  # type: ignore[union-attr]


class Cells(NamedTuple):
    """The summary of a part's runs by the axes of a grid, and what makes them hard to compare."""

    grid: Grid
    part: Part
    table: pd.DataFrame
    caveats: Sequence[str]

    @classmethod
    def of(cls, grid: Grid, part: Part, lines: Lines, selected: Runs) -> "Cells | None":
        """None if there would be no cell, or too many."""
        runs = values = part.runs
        alike = []  # the axes along which the cells are meant to differ in their instances
        if grid.parameters is None:
            alike = instance_properties(runs, grid.axes, selected.settings)
            values = runs.assign(setting=pd.Categorical(lines.names).take(runs[LINE]))
        else:
            codes, stored = pd.factorize(runs["setting"])
            values = grid.parameters.loc[stored, grid.axes].astype("category")
            values = values.iloc[codes].set_axis(runs.index)
        # With these stand-ins, the summary has the gaps and the hits of the other figures.
        runs = runs.assign(best_known=runs[BASE], target=runs[GOAL])
        runs = runs.assign(**{_DOWN: values[grid.down], _ACROSS: values[grid.across]})
        if not (placed := runs[_DOWN].notna() & runs[_ACROSS].notna()).all():
            runs = runs[placed]
        if not 0 < runs[_DOWN].nunique() * runs[_ACROSS].nunique() <= _MOST_CELLS:
            return None
        table = summary_table(runs, [_DOWN, _ACROSS])
        fullest = (
            table["instances"].groupby(group(table, grid.keys_among(alike))[0]).transform("max")
        )
        pooled = runs.groupby([_DOWN, _ACROSS], observed=True)["setting"].nunique() > 1
        caveats = {
            "A cell pools the settings that differ in other ways.": pooled,
            "The cells rest on different instances.": table["instances"] < fullest,
        }
        return cls(grid, part, table, [text for text, holds in caveats.items() if holds.any()])

    def map_of(
        self, column: str | None, notes: list[str], renamed: Callable[[str], str] = str
    ) -> tuple[str, HeatMap]:
        """What it shows, and the map of a column of the summary. By default that is the gap."""
        table, column = self.table, self._available(column or "gap_best_known", notes)
        (down, rows), (across, columns) = group(table, [_DOWN]), group(table, [_ACROSS])
        values = table[column].astype(float)
        is_mean = column.startswith(("gap", "makespan"))
        partial = is_mean & ((table["feasible_rate"] < 1) | (table["failed"] > 0))
        cells = [[Cell(ABSENT)] * len(columns) for _ in range(len(rows))]
        limits = self.grid.keys_among(LIMITS)  # budgets are no rivals, so each has its own shades
        merits = values.mask(partial).groupby(group(table, limits)[0]).transform(_merits, column)
        for row, place, value, merit, rate, lacks in zip(
            down, across, values, merits, table["hit_rate"], partial, strict=True
        ):
            if not is_missing(value):
                text = fixed(value) if is_mean else compact(value)
                text = fixed(100 * value, 1) if column in _SHARES else text
                cells[row][place] = Cell(f"({text})" if lacks else text, merit)
            elif _needs_hits(column):
                cells[row][place] = Cell(f"{100 * rate:.0f} % hit" if rate > 0 else "no hit")
        notes.extend(self.caveats)
        if partial.any():
            notes.append("A mean in brackets leaves out runs with no schedule, so it has no shade.")
        if _needs_hits(column) and values.isna().any():
            notes.append(
                f"An effort needs {_needs(column)}; a cell without one shows its hit rate."
            )
        names = [[renamed(plain(key)) for key in keys.iloc[:, 0]] for keys in (rows, columns)]
        titles = [renamed(axis_name(axis)) for axis in self.grid.axes]
        return self._meaning(column), HeatMap(titles[0], titles[1], names[0], names[1], cells)

    def _available(self, column: str, notes: list[str]) -> str:
        """The column, unless it is an effort that most cells lack. Then one that they have."""
        if not _needs_hits(column) or self.table[column].notna().mean() > 0.5:
            return column
        has_hits = self.table["hit_rate"].gt(0).any()
        notes.append(
            f"Half the cells or more have no {column}, which needs {_needs(column)}. "
            f"The map shows the {'hit rate' if has_hits else 'gap'} instead."
        )
        return "hit_rate" if has_hits else "gap_best_known"

    def _meaning(self, column: str) -> str:
        goal = goal_of(self.part.runs)
        if column.startswith("ert_"):
            return f"expected {column.removeprefix('ert_')} to reach {goal}"
        return {
            "gap_best_known": f"mean % over {self.part.reference}",
            "gap_critical_path": "mean % over critical path",
            "hit_rate": f"% of runs that reach {goal}",
            "feasible_rate": "% of runs that give a schedule",
        }.get(column, column)


def _merits(values: pd.Series, column: str) -> pd.Series:
    scale = np.log(values.clip(lower=1e-9)) if _needs_hits(column) else values
    scale = -scale if column in (*_SHARES, "instances_hit", "runs", "instances") else scale
    span = scale.max() - scale.min()
    return (scale.max() - scale) / span if span > 1e-9 else 0 * scale


def _needs_hits(column: str) -> bool:
    return column.startswith("ert_") or column.endswith("_to_target")


def _needs(column: str) -> str:
    return f"a known count and a hit{' on every instance' * column.startswith('ert_')}"
