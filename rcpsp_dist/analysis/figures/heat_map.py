"""Results over two parameters, as shaded cells. A page shows the same cells as a table."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.transforms import ScaledTranslation

from rcpsp_dist.analysis.figures.lettering import (
    ColumnLabels,
    column_labels,
    em,
    height_of,
    small,
    width_of,
    wrapped,
)
from rcpsp_dist.analysis.figures.panels import Heights
from rcpsp_dist.analysis.selection.reading import LIMITS
from rcpsp_dist.analysis.selection.runs import group
from rcpsp_dist.analysis.selection.values import ABSENT, is_missing, plain
from rcpsp_dist.analysis.statistics.parameter_pairs import ParameterPair
from rcpsp_dist.analysis.text.wording import compact, fixed

# One hue keeps its order in grey, and dark text stays legible on the darkest of these.
_SHADES = ListedColormap(colormaps["Blues"](np.linspace(0.04, 0.6, 256)))
_SHARES = ("hit_rate", "hit_rate_low", "hit_rate_high")
_NAMES_SHARE = 0.42
_MOST_ROWS_IN_FULL = 30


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

    def _ticks(self, width: float, with_scale: bool) -> ColumnLabels:
        return column_labels(self.columns, self._slot(width, with_scale))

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


def shown_for(cells: pd.DataFrame, column: str) -> str:
    """The column, unless it is an effort that most cells lack. Then one that they have."""
    if not _needs_hits(column) or cells[column].notna().mean() > 0.5:
        return column
    return "hit_rate" if cells["hit_rate"].gt(0).any() else "gap_best_known"


def heat_map(
    pair: ParameterPair, cells: pd.DataFrame, column: str, renamed: Callable[[str], str] = str
) -> HeatMap:
    """The map of one column of `pair.cells`. A cell that lacks an effort shows its hit rate."""
    (down, rows), (across, columns) = group(cells, ["down"]), group(cells, ["across"])
    values = cells[column].astype(float)
    scale = np.log(values.clip(lower=1e-9)) if _needs_hits(column) else values
    scale = -scale if column in (*_SHARES, "instances_hit", "runs", "instances") else scale
    span = scale.max() - scale.min()
    merits = (scale.max() - scale) / span if span > 1e-9 else 0 * scale
    grid = [[Cell(ABSENT)] * len(columns) for _ in range(len(rows))]
    for row, place, value, merit, rate in zip(
        down, across, values, merits, cells["hit_rate"], strict=True
    ):
        if not is_missing(value):
            grid[row][place] = Cell(_format_of(column)(value), merit)
        elif _needs_hits(column):
            grid[row][place] = Cell(f"{100 * rate:.0f} % hit" if rate > 0 else "no hit")
    names = [[renamed(plain(key)) for key in keys.iloc[:, 0]] for keys in (rows, columns)]
    titles = [renamed(axis_name(axis)) for axis in pair.axes]
    return HeatMap(titles[0], titles[1], names[0], names[1], grid)


def axis_name(column: str) -> str:
    """A limit is spelled as in a config."""
    return column.removeprefix("max_") if column in LIMITS else plain(column)


def meaning_of(column: str, reference: str, goal: str) -> str:
    """What a map of this column shows."""
    if column.startswith("ert_"):
        return f"expected {column.removeprefix('ert_')} to reach {goal}"
    return {
        "gap_best_known": f"mean % over {reference}",
        "gap_critical_path": "mean % over critical path",
        "hit_rate": f"% of runs that reach {goal}",
    }.get(column, column)


def needs_of(column: str) -> str:
    """What it takes for a cell to have this effort."""
    return f"a known count and a hit{' on every instance' * column.startswith('ert_')}"


def caveats(cells: pd.DataFrame, column: str) -> list[str]:
    """What makes the cells of this column's map hard to compare."""
    lacking = _needs_hits(column) and cells[column].isna().any()
    found = {
        f"An effort needs {needs_of(column)}; a cell without one shows its hit rate.": lacking,
        "A cell pools the settings that differ in other ways.": cells["pooled"].any(),
        "The cells rest on different instances.": cells["uneven"].any(),
    }
    return [sentence for sentence, holds in found.items() if holds]


def _needs_hits(column: str) -> bool:
    return column.startswith("ert_") or column.endswith("_to_target")


def _format_of(column: str) -> Callable[[float], str]:
    if column in _SHARES:
        return lambda share: fixed(100 * share, 1)
    return fixed if column.startswith(("gap", "makespan")) else compact
