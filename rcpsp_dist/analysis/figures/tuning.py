"""The plots of a tuning: its course, and what each parameter does."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from rcpsp_dist.analysis.figures.layout import Chart, Heights, Panel
from rcpsp_dist.analysis.figures.lines import line_heights
from rcpsp_dist.analysis.figures.looks import COLOURS, Look
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text.tuning import spelled_value
from rcpsp_dist.analysis.text.wording import compact
from rcpsp_dist.results.tuning import Effect, TuningRecord

_BEHIND = "points of gap behind the best"
_SETTING = Look("a setting", "#9aa3ae", ".", dashes=None)
_LEADER = Look("the leader", COLOURS[0], "o")
_DEFAULTS = Look("the defaults", COLOURS[1], dashes=(4, 1.5))
_MOST_EFFECTS = 12


def course_chart(record: TuningRecord) -> Chart:
    """Each round's settings, by how far the latest estimates put them behind the winner."""
    behind = np.array([candidate.behind for candidate in record.candidates], float)
    defaults = behind[[candidate.is_default for candidate in record.candidates]]
    defaults = defaults[np.isfinite(defaults)]
    legend = [_SETTING, _LEADER, *[_DEFAULTS] * bool(len(defaults))]
    return Chart([Panel(_Course(record, behind, defaults))], legend)


def effect_charts(record: TuningRecord) -> list[Chart]:
    """All share one scale, so that a parameter that does little looks flat."""
    if not (winner := record.leader):
        return []
    top = 1.05 * (max((effect.cost for effect in record.effects), default=0) or 1)
    return [
        Chart([Panel(_Effect(effect, winner.values[effect.parameter], top))])
        for effect in record.effects[:_MOST_EFFECTS]
    ]


class _Course(NamedTuple):
    record: TuningRecord
    behind: np.ndarray
    defaults: np.ndarray

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        rounds = self.record.ended_rounds
        spent = np.cumsum([each.runs for each in rounds])
        raced = self.behind[[index for each in rounds for index in each.candidates]]
        # The first rounds' settings lie many times further behind than those that matter.
        ax.set_yscale(
            "symlog", linthresh=10.0 ** np.floor(np.log10(max(np.nanmedian(raced), 0.01)))
        )
        ax.plot(spent.repeat([len(each.candidates) for each in rounds]), raced, **_SETTING.line())
        leaders = [np.nan if each.leader is None else self.behind[each.leader] for each in rounds]
        ax.plot(spent, leaders, **_LEADER.line())
        if len(self.defaults):
            ax.axhline(self.defaults.min(), **_DEFAULTS.line())
        ax.yaxis.set_major_formatter(lambda value, _: compact(value))
        ax.set(xlabel="runs spent", ylabel=_BEHIND, xlim=(0, None))


class _Effect(NamedTuple):
    """One parameter, with the others at the winner's values. `best` is the winner's own."""

    effect: Effect
    best: Any
    top: float

    def heights(self, width: float) -> Heights:
        return line_heights(width)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        effect, best = self.effect, self.best
        if effect.scale == "choices":
            names = list(map(spelled_value, effect.values))
            ax.plot(effect.behind, "o", color=COLOURS[0])
            ax.set_xticks(range(len(names)), names, rotation=30 * (len("".join(names)) > 30))
            ax.set_xlim(-0.5, len(names) - 0.5)
            best = [*map(repr, effect.values)].index(repr(best))
        else:
            ax.plot(effect.values, effect.behind, color=COLOURS[0])
            ax.set_xscale(effect.scale)
            ax.xaxis.set_major_formatter("{x:g}")
            if effect.scale == "log":
                is_narrow = effect.values[-1] < 20 * effect.values[0]
                ax.xaxis.set_minor_formatter("{x:g}" if is_narrow else NullFormatter())
        ax.plot(best, 0, "D", color=COLOURS[1])
        ax.set(xlabel=plain(effect.parameter), ylabel=_BEHIND)
        ax.set_ylim(min(ax.get_ylim()[0], -self.top / 20), self.top)
