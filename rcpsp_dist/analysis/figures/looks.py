"""How each setting is drawn. Marker and dashes tell any two apart without their colours."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rcpsp_dist.analysis.figures.lettering import em

# But for the brown, from Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c510a")
MUTED = "#c5cbd3"

_MARKERS = "os^DvPX<*>"
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.3, 1, 1.3), (2.2, 2.2))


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
    labels: Sequence[str],
    ranked: Sequence[int],
    most_named: int = 24,
    rest: str = "ranked lower",
    most_drawn: int = 240,
) -> dict[int, Look]:
    """A look for each line in `ranked`, which has the best first.

    Of more than `most_named`, only the best few stand out, and the others are grey.
    """
    named = sorted(ranked if len(ranked) <= most_named else ranked[: len(COLOURS)])
    looks = {line: _look(labels[line], number) for number, line in enumerate(named)}
    others = ranked[len(named) : most_drawn]
    some = f"{len(others):,} of " if len(ranked) > most_drawn else ""
    grey = Look(f"{some}{len(ranked) - len(named):,} {rest}")
    return looks | dict.fromkeys(others, grey)


def legend_of(looks: Looks) -> list[Look]:
    return list(dict.fromkeys(looks.values()))


def _look(label: str, number: int) -> Look:
    turn, shape = divmod(number, len(_MARKERS))
    dashes = _DASHES[(number + turn) % len(_DASHES)]
    return Look(
        label, COLOURS[number % len(COLOURS)], _MARKERS[shape], (shape + turn) % 2 > 0, dashes
    )
