"""What one parameter of a tuning does, with the others at the winner's values."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from rcpsp_dist.analysis.figures.tuning_course import BEHIND, BLUE, ORANGE
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text.tuning import spelled_value
from rcpsp_dist.results.tuning import Effect


def draw_effect(axes: Axes, effect: Effect, best: Any) -> None:
    """`best` is the winner's value."""
    if effect.scale == "choices":
        names = list(map(spelled_value, effect.values))
        axes.plot(effect.behind, "o", color=BLUE)
        axes.set_xticks(range(len(names)), names, rotation=30 * (len("".join(names)) > 30))
        axes.set_xlim(-0.5, len(names) - 0.5)
        best = [*map(repr, effect.values)].index(repr(best))
    else:
        axes.plot(effect.values, effect.behind, color=BLUE)
        axes.set_xscale(effect.scale)
        axes.xaxis.set_major_formatter("{x:g}")
        if effect.scale == "log":
            is_narrow = effect.values[-1] < 20 * effect.values[0]
            axes.xaxis.set_minor_formatter("{x:g}" if is_narrow else NullFormatter())
    axes.plot(best, 0, "D", color=ORANGE)
    axes.set(xlabel=plain(effect.parameter), ylabel=BEHIND)
