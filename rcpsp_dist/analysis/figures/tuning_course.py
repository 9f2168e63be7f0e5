"""The course of a tuning: each round's settings, by how far they lie behind the winner."""

import numpy as np
from matplotlib.axes import Axes

from rcpsp_dist.analysis.text.wording import compact
from rcpsp_dist.results.tuning import TuningRecord

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#9aa3ae"
BEHIND = "points of gap behind the best"


def draw_course(axes: Axes, record: TuningRecord) -> None:
    """All estimates are the latest ones. A setting that has failed has none, and is left out."""
    behind = np.array([candidate.behind for candidate in record.candidates], float)
    rounds = record.ended_rounds
    spent = np.cumsum([round_.runs for round_ in rounds])
    across = np.repeat(spent, [len(round_.candidates) for round_ in rounds])
    raced = behind[[index for round_ in rounds for index in round_.candidates]]
    # The first rounds' settings lie many times further behind than those that matter.
    linear = 10.0 ** np.floor(np.log10(max(np.nanmedian(raced), 0.01)))
    axes.set_yscale("symlog", linthresh=linear)
    axes.plot(across, raced, "o", color=GREY, markersize=3, alpha=0.7, label="a setting")
    leaders = [np.nan if round_.leader is None else behind[round_.leader] for round_ in rounds]
    axes.plot(spent, leaders, "o-", color=BLUE, markersize=4, label="the leader")
    defaults = behind[[candidate.is_default for candidate in record.candidates]]
    if np.isfinite(defaults).any():
        axes.axhline(np.nanmin(defaults), color=ORANGE, linestyle="--", label="the defaults")
    axes.yaxis.set_major_formatter(lambda value, _: compact(value))
    axes.set(xlabel="runs spent", ylabel=BEHIND, xlim=(0, None))
    axes.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
