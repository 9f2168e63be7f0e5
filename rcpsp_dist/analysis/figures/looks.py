"""How each line is drawn. Its colour is its algorithm's, and marker and dashes tell it in grey."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from rcpsp_dist.analysis.figures.labels import em
from rcpsp_dist.analysis.selection.values import natural_key
from rcpsp_dist.results.setting import STOP_KEYS, Setting

# But for the brown, from Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c510a")
MUTED = "#c5cbd3"

_MARKERS = "os^DvPX<*>"
_PUBLISHED_MARKERS = "xo+s^Dv"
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


def setting_styles(drawn: Sequence[str], known: Iterable[str]) -> list[Look]:
    """A nameless look for each stored label in `drawn`.

    It follows from the setting's place among all that are `known`, whatever its budget. So it is
    the same in every figure of a folder. Only where one figure has a setting twice must it differ.
    """
    searches = {label: Setting.from_stored(label).without(STOP_KEYS) for label in {*known, *drawn}}
    if len({searches[label] for label in drawn}) < len(drawn):
        return styles([searches[label].algorithm for label in drawn])
    every = sorted(set(searches.values()), key=lambda search: natural_key(search.label))
    style_of = dict(zip(every, styles([search.algorithm for search in every]), strict=True))
    return [style_of[searches[label]] for label in drawn]


def styles(algorithms: Sequence[str]) -> list[Look]:
    """A nameless look for each line. Among several algorithms, each gets shades of one colour."""
    distinct, seen, found = list(dict.fromkeys(algorithms)), Counter[str](), []
    for place, algorithm in enumerate(algorithms):
        colour = COLOURS[place % len(COLOURS)]
        if len(distinct) > 1:
            own = np.array(to_rgb(COLOURS[distinct.index(algorithm) % len(COLOURS)]))
            grey, share = _SHADES[seen[algorithm] % len(_SHADES)]
            colour = to_hex(tuple(own + share * (grey - own)))
            seen[algorithm] += 1
        turn, shape = divmod(place, len(_MARKERS))
        dashes = _DASHES[(place + turn) % len(_DASHES)]
        found.append(Look("", colour, _MARKERS[shape], (shape + turn) % 2 > 0, dashes))
    return found


def looks_of(
    names: Sequence[str],
    styles: Sequence[Look],
    ranked: Sequence[int],
    most_named: int = 24,
    most_drawn: int = 240,
    rest: str = "others",
) -> dict[int, Look]:
    """A look for each line in `ranked`, which has the best first.

    Of more than `most_named` lines, only the best few stand out, and the others are grey.
    """
    named = sorted(ranked if len(ranked) <= most_named else ranked[: len(COLOURS)])
    looks = {line: styles[line]._replace(label=names[line]) for line in named}
    others = ranked[len(named) : most_drawn]
    some = f"{len(others):,} of " if len(ranked) > most_drawn else ""
    return looks | dict.fromkeys(others, Look(f"{some}{len(ranked) - len(named):,} {rest}"))


def mark_look(name: str, number: int) -> Look:
    """That of another paper's method: with no line, and open, so that it hides no other."""
    turn, shape = divmod(number, len(_PUBLISHED_MARKERS))
    colour, marker = (
        COLOURS[(COLOURS.index("#000000") + turn) % len(COLOURS)],
        _PUBLISHED_MARKERS[shape],
    )
    return Look(f"{name} (published)", colour, marker, dashes=None, ring=True)


def legend_of(looks: Looks) -> list[Look]:
    """The grey lines share one entry."""
    return list(dict.fromkeys(looks.values()))
