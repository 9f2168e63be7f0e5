"""Lines of whole numbers, which the `.sm` and `.rcp` formats are made of."""

import re
from decimal import Decimal

from rcpsp_dist.formats.errors import FormatError, other_problem, quoted

Row = tuple[int, list[int]]  # a line's number, and the numbers on it

_COMMENT = re.compile(r"[#%]|//")
_DECIMAL = re.compile(r"[+-]?\d{1,30}(\.\d{0,30})?([eE][+-]?\d{1,2})?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_TIME_LAG = re.compile(r"\[-?\d*\]?")
_JOB_OF_A_PROJECT = re.compile(r"\d+:\d+")


class NotWholeError(FormatError):
    """A word is no whole number. `before` holds the numbers before it on its line."""

    def __init__(self, cause: str, line: int, before: list[int]) -> None:
        super().__init__(cause, line)
        self.before = before


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//", ";"))


def words(line: str) -> list[str]:
    """What stands on a line before any comment."""
    return [] if is_comment(line) else _COMMENT.split(line, maxsplit=1)[0].split()


def looks_numeric(line: str) -> bool:
    """Whether a line is a row of numbers, even a damaged one, rather than words."""
    found = words(line)[:50]
    numeric = sum(word.lstrip("+-[")[:1].isdigit() for word in found)
    return 2 * numeric > len(found)


def numbers_on(line: str, line_number: int) -> list[int]:
    """The numbers on a line. Raises `FormatError` on anything else."""
    try:
        return list(map(int, line.split()))
    except ValueError:
        numbers: list[int] = []
    for word in words(line):
        numbers.append(_whole_number(word, line_number, numbers))
    return numbers


def _whole_number(word: str, line: int, before: list[int]) -> int:
    if _TIME_LAG.fullmatch(word):
        raise other_problem("time lags (RCPSP/max)", line)
    if _JOB_OF_A_PROJECT.fullmatch(word):
        raise other_problem("several projects", line)
    if _THOUSANDS.fullmatch(word):
        raise NotWholeError(
            f"'{word}' has two readings; write a whole number with no point", line, before
        )
    if _DECIMAL.fullmatch(word) and (number := Decimal(word)) == int(number):
        return int(number)
    raise NotWholeError(f"expected a whole number, found {quoted(word)}", line, before)
