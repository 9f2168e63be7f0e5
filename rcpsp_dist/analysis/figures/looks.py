"""How each line is drawn. Its colour is its algorithm's, and marker and dashes tell it in grey."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from rcpsp_dist.analysis.figures.labels import em

# But for the brown, from Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c510a")
MUTED = "#c5cbd3"

_MARKERS = "os^DvPX<*>"
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.3, 1, 1.3), (2.2, 2.2))
_SHADES = ((0, 0), (1, 0.4), (0, 0.4))  # a grey from 0 to 1, and how much of it is mixed in


class Look(NamedTuple):
    label: str
    colour: str = MUTED
    marker: str = ""
    hollow: bool = False
    dashes: tuple[float, ...] | None = ()  # None for a mark with no line
    ring: bool = False  # a large, clear marker, to go around another

    @property
    def muted(self) -> bool:
        return self.colour == MUTED

    def line(self) -> dict[str, Any]:
        """The arguments of a Matplotlib line."""
        return {
            "label": self.label,
            "color": self.colour,
            "linestyle": "" if self.dashes is None else (0, self.dashes) if self.dashes else "-",
            "linewidth": em() * (0.07 if self.muted else 0.13),
            "marker": self.marker,
            "markersize": em() * (1.1 if self.ring else 0.7 if self.marker == "*" else 0.48),
            "markerfacecolor": "none" if self.ring else "white" if self.hollow else self.colour,
            "markeredgewidth": em() * 0.09,
            "zorder": 1.9 if self.muted else 2,
        }


Looks = Mapping[int, Look]  # of the lines to draw, by their numbers


def looks_of(
    names: Sequence[str],
    algorithms: Sequence[str],
    ranked: Sequence[int],
    most_named: int = 24,
    most_drawn: int = 240,
    rest: str = "ranked lower",
) -> dict[int, Look]:
    """A look for each line in `ranked`, which has the best first.

    The lines of one algorithm get shades of one colour, unless there is no other algorithm. Of
    more than `most_named` lines, only the best few stand out, and the others are grey.
    """
    named = sorted(ranked if len(ranked) <= most_named else ranked[: len(COLOURS)])
    colours = _colours([algorithms[line] for line in named])
    looks = {line: _look(names[line], colours[place], place) for place, line in enumerate(named)}
    others = ranked[len(named) : most_drawn]
    some = f"{len(others):,} of " if len(ranked) > most_drawn else ""
    return looks | dict.fromkeys(others, Look(f"{some}{len(ranked) - len(named):,} {rest}"))


def legend_of(looks: Looks) -> list[Look]:
    """The grey lines share one entry."""
    return list(dict.fromkeys(looks.values()))


def _colours(algorithms: Sequence[str]) -> list[str]:
    distinct = list(dict.fromkeys(algorithms))
    if len(distinct) == 1:
        return [COLOURS[place % len(COLOURS)] for place in range(len(algorithms))]
    colours, seen = [], Counter[str]()
    for algorithm in algorithms:
        own = np.array(to_rgb(COLOURS[distinct.index(algorithm) % len(COLOURS)]))
        grey, share = _SHADES[seen[algorithm] % len(_SHADES)]
        colours.append(to_hex(tuple(own + share * (grey - own))))
        seen[algorithm] += 1
    return colours


def _look(label: str, colour: str, place: int) -> Look:
    turn, shape = divmod(place, len(_MARKERS))
    dashes = _DASHES[(place + turn) % len(_DASHES)]
    return Look(label, colour, _MARKERS[shape], (shape + turn) % 2 > 0, dashes)
