"""The part of a report that tells of a tuning: its winner, its course, and what mattered."""

from collections.abc import Callable, Sequence
from functools import partial

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.tuning_course import draw_course
from rcpsp_dist.analysis.figures.tuning_effect import draw_effect
from rcpsp_dist.analysis.report.rendering import render
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text import tuning as wording
from rcpsp_dist.results.launches import Launch
from rcpsp_dist.results.tuning import tuning_records

_INCHES = (4.9, 3.0)
_MOST_EFFECTS = 12


def tuning_section(launches: Sequence[Launch]) -> Markup:
    """The HTML for the latest tuning among the launches, or nothing."""
    if not (records := tuning_records(launches)):
        return Markup()
    record = records[-1]
    course, effects = None, []
    if winner := record.leader:
        course = _chart(partial(draw_course, record=record), "The course of the tuning")
        # One scale for all, so that a parameter that does little looks flat.
        top = max((effect.cost for effect in record.effects), default=0) or 1
        for effect in record.effects[:_MOST_EFFECTS]:
            draw = partial(draw_effect, effect=effect, best=winner.values[effect.parameter])
            effects.append(_chart(draw, f"The effect of {plain(effect.parameter)}", 1.05 * top))
    return Markup(
        render("tuning.html", record=record, wording=wording, course=course, effects=effects)
    )


@drawing.style()
def _chart(draw: Callable[[Axes], None], description: str, top: float | None = None) -> Markup:
    figure = Figure(figsize=_INCHES, layout="constrained")
    draw(axes := figure.subplots())
    if top:
        axes.set_ylim(min(axes.get_ylim()[0], -top / 20), top)
    figure.draw_without_rendering()
    return drawing.inline(figure, description)
