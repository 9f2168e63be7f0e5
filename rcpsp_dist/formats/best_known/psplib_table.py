"""PSPLIB's own tables, and the spellings of its instances' names."""

import re

from rcpsp_dist.formats.best_known.sheet import Row, Sheet
from rcpsp_dist.formats.errors import FormatError, other_problem
from rcpsp_dist.formats.instance_files.detect import PSPLIB_TABLE_HEADING

_SET = re.compile(r"\b(j\d+)(?:opt|hrs|lb|\.sm|\b|_)", re.I)
_LOWER = r"(?:lb|lower(?:[ _]?bound)?|cpm)\b"
_LOWER_BOUND_FIRST = re.compile(rf"\s*+\S++\s++\S++\s++{_LOWER}\s*+(ub|upper|makespan|best)?", re.I)
_NUMBER = r"\s++(\d{1,9})(?![^\s*])\*?"
# Copies in Patterson's format call the instances of j120 X1_1 and so on.
_NAME = re.compile(r"(?:j(30|60|90|120)[-_]?|x)(\d{1,2})[-_](\d{1,2})")


def read(text: str, file_name: str) -> Sheet | None:
    """None for any other table. The first two columns are the class and the instance."""
    if not (heading := PSPLIB_TABLE_HEADING.search(text)):
        return None
    preamble, body = text[: heading.start()], text[heading.end() :]
    instance_set = set_of(preamble, file_name)
    if (lower := _LOWER_BOUND_FIRST.match(heading[0])) and not lower[1]:
        raise FormatError("this table has lower bounds, where we need makespans")
    numbers = re.compile(_NUMBER * (4 if lower else 3))
    rows = []
    for number, line in enumerate(body.split("\n"), preamble.count("\n") + 1):
        if row := numbers.match(f" {line}"):
            group, instance, *_, makespan = map(int, row.groups())
            rows.append(Row(number, [f"{instance_set}{group}_{instance}"], makespan))
        elif line.lstrip()[:1].isdigit():
            raise FormatError("expected a class, an instance and a makespan", number)
    return Sheet(rows)


def set_of(preamble: str, file_name: str) -> str:
    """The set of a table that only numbers its instances. Raises `FormatError`."""
    if re.search(r"^type *: *mm|\.mm\b", f"{preamble}\n{file_name}", re.I | re.M):
        raise other_problem("makespans for several modes")
    if not (named := _SET.search(preamble) or _SET.search(file_name)):
        raise FormatError("the table does not say which set it is for; name it like j30opt.sm")
    return named[1]


def usual_spelling(name: str) -> tuple[str, str]:
    """The set and PSPLIB's own name for `j30_1_1` and the like. Other names have no set."""
    if not (parts := _NAME.fullmatch(name)):
        return "", name
    instance_set = f"j{parts[1] or 120}"
    return instance_set, f"{instance_set}{int(parts[2])}_{int(parts[3])}"
