"""A table as its file holds it, before any row is matched with an instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Row(NamedTuple):
    """`makespan` is None where the table says that it is unknown."""

    line: int
    cells: list[str]
    makespan: int | None


@dataclass(frozen=True)
class Sheet:
    """Rows, and the numbers of the columns that may say which instance a row means.

    `names` may hold names, the likeliest first. `sets` are titled as sets. `groups` have a title
    such as `category`, which may or may not mean a set. `captions` holds the heading that a row
    stands under.
    """

    rows: Sequence[Row]
    names: Sequence[int] = (0,)
    sets: Sequence[int] = ()
    groups: Sequence[int] = ()
    hashes: int | None = None
    captions: Sequence[int] = ()
