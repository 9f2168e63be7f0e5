"""A makespan as people write it in a table."""

import re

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
_EXPONENT = re.compile(r"\d(\.\d{1,20})?[eE]\+?0?\d")
# A dash needs a lower end, or -4 would be a range.
_RANGES = (
    re.compile(r"[\[(]?(.{0,24}?) ?(?:\.{2,3}|\u2026) ?(.{0,24}?)[\])]?"),
    re.compile(r"[\[(]?(\d.{0,23}?) ?(?:-{1,2}|[\u2013\u2014]|to) ?(.{0,24}?)[\])]?"),
    re.compile(r"(\d{1,18}) ?/ ?(\d{1,18})"),
    re.compile(r"[\[(](\d{1,18}) ?[,;] ?(\d{1,18})[\])]"),
)


def is_makespan(cell: str) -> bool:
    """Whether a cell holds a whole number, or a range that ends in one."""
    return bool(_MAKESPAN.fullmatch(_ends(cell)[1]))


def read_makespan(cell: str, delimiter: str, line: int) -> int | None:
    """None if it is unknown. A range of bounds means its upper end, which a schedule has met."""
    try:
        lower, upper = (_number(end, delimiter, line) for end in _ends(cell))
    except _NoNumberError:
        raise FormatError(f"a makespan must be a whole number, not {quoted(cell)}", line) from None
    if lower is not None and upper is not None and lower > upper:
        raise FormatError(f"the range {quoted(cell)} has its lower bound above its upper", line)
    return upper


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
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return int(float(text))
    raise _NoNumberError
