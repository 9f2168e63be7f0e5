"""A table's rows as its file holds them, and the ways in which people write its numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from rcpsp_dist.formats.errors import FormatError, quoted

_UNKNOWN = re.compile(
    r"[-\u2013\u2014?]*|-1(\.0)?|#?n/?a|nan|null|none|unknown|open|unsolved|time ?out"
    r"|inf(inity|easible)?|unsat|\u221e|(>=?|\u2265) ?\d+",
    re.I,
)
# A star, a dagger or a word marks a proven optimum.
_MAKESPAN = re.compile(
    r"(?:[+*\u2264]|<=)? ?(\d{1,18})(?:[.,]0+)? ?(?:[*\u2020]|\(opt[a-z.]*\))?", re.I
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_EXPONENT = re.compile(r"\d(?:[.,](\d{1,20}))?[eE]\+?(0?\d)")
# A dash needs a lower end, or -4 would be a range.
_RANGES = (
    re.compile(r"[\[(]?(.{0,24}?) ?(?:\.{2,3}|\u2026) ?(.{0,24}?)[\])]?"),
    re.compile(r"[\[(]?(\d.{0,23}?) ?(?:-{1,2}|[\u2013\u2014]|to) ?(.{0,24}?)[\])]?"),
    re.compile(r"(\d{1,18}) ?/ ?(\d{1,18})"),
    re.compile(r"[\[(](\d{1,18}) ?[,;] ?(\d{1,18})[\])]"),
)


class TableRow(NamedTuple):
    """A number is None where it is unknown. `kind` is the kind of problem, if the table says it."""

    line: int
    cells: list[str]
    makespan: int | None
    lower_bound: int | None = None
    kind: str | None = None


@dataclass(frozen=True)
class ParsedTable:
    """Rows, and the numbers of the columns that may say which instance a row means.

    `names` may hold names, the likeliest first. `sets` are titled as sets. `groups` have a title
    such as `category`, which may or may not mean a set. `captions` holds the heading that a row
    stands under.
    """

    rows: Sequence[TableRow]
    names: Sequence[int] = (0,)
    sets: Sequence[int] = ()
    groups: Sequence[int] = ()
    hashes: int | None = None
    captions: Sequence[int] = ()


def is_makespan(cell: str) -> bool:
    """Whether a cell holds a whole number, or a range that ends in one."""
    upper = _ends(cell)[1]
    return bool(_MAKESPAN.fullmatch(upper) or _EXPONENT.fullmatch(upper))


def read_range(cell: str, delimiter: str, line: int) -> tuple[int | None, int | None]:
    """A lower bound and a makespan. A cell that is no range gives only the makespan."""
    try:
        lower, upper = (_number(end, delimiter, line) for end in _ends(cell))
    except _NoNumberError:
        raise FormatError(f"a makespan must be a whole number, not {quoted(cell)}", line) from None
    if lower is not None and upper is not None and lower > upper:
        raise FormatError(f"the range {quoted(cell)} has its lower bound above its upper", line)
    return lower, upper


def number_or_none(cell: str, delimiter: str) -> int | None:
    """For a cell that a table can do without: its whole number, if it plainly holds one."""
    with suppress(_NoNumberError, FormatError):
        return _number(cell, delimiter, 0)
    return None


class _NoNumberError(Exception):
    pass


def _ends(cell: str) -> tuple[str, str]:
    ends = next(filter(None, (pattern.fullmatch(cell) for pattern in _RANGES)), None)
    return (ends[1], ends[2]) if ends else ("", cell)


def _number(text: str, delimiter: str, line: int) -> int | None:
    if _UNKNOWN.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        # Between commas, a comma groups thousands and a point is decimal. Elsewhere it varies.
        if grouped[1] in "' " or grouped[1] == delimiter:
            return int(text.replace(grouped[1], ""))
        if delimiter != ",":
            raise FormatError(f"'{text}' has two readings; write it with digits alone", line)
    if plain := _MAKESPAN.fullmatch(text):
        return int(plain[1])
    if exponent := _EXPONENT.fullmatch(text):
        # A spreadsheet's scientific format keeps two decimals, so it saves 1675 as 1.68E+03.
        if 2 <= len(exponent[1] or "") < int(exponent[2]):
            raise FormatError(f"'{text}' may be rounded; save it with all its digits", line)
        if (number := Decimal(text.replace(",", "."))) == int(number):
            return int(number)
    raise _NoNumberError
