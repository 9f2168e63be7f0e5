"""PSPLIB's own tables, and the spellings of its instances' names."""

import re

from rcpsp_dist.formats.best_known.sheet import Row, Sheet
from rcpsp_dist.formats.errors import FormatError, other_problem
from rcpsp_dist.formats.instance_files.detect import PSPLIB_TABLE_HEADING

_SET = re.compile(r"\b(j\d+)(?:opt|hrs|lb|\.sm|\b|_)", re.I)
_ROW = re.compile(r"\s*+(\d{1,9})\s++(\d{1,9})\s++(\d{1,9})(?![^\s*])")
# The same table as a spreadsheet saves it. Other tables may have these titles over names.
_SAVED_AS_CSV = re.compile(
    r'^"?par[a-z.]*+"?([,;|]) ?"?inst[a-z.]*+"?\1 ?"?(?:makespan|ub|opt|best).*\n'
    r'(?:[-=,;|" ]*+\n)*+[ "]*+\d++"?\1[ "]*+\d++"?\1',
    re.I | re.M,
)
# Copies in Patterson's format call the instances of j120 X1_1 and so on.
_NAME = re.compile(r"(?:j(30|60|90|120)[-_]?|x)(\d{1,2})[-_](\d{1,2})")


def read(text: str, file_name: str) -> Sheet | None:
    """None for any other table. The first three columns are the class, instance and makespan."""
    if saved := _SAVED_AS_CSV.search(text):
        text = text.replace(saved[1], " ").replace('"', " ")
    if not PSPLIB_TABLE_HEADING.search(text):
        return None
    preamble, body = PSPLIB_TABLE_HEADING.split(text, maxsplit=1)
    if re.search(r"^type *: *mm|\.mm\b", preamble, re.I | re.M):
        raise other_problem("makespans for several modes")
    if not (named := _SET.search(preamble) or _SET.search(file_name)):
        raise FormatError("the table does not say which set it is for; name it like j30opt.sm")
    rows = []
    for number, line in enumerate(body.split("\n"), preamble.count("\n") + 1):
        if row := _ROW.match(line):
            rows.append(Row(number, [f"{named[1]}{int(row[1])}_{int(row[2])}"], int(row[3])))
        elif line.lstrip()[:1].isdigit():
            raise FormatError("expected a class, an instance and a makespan", number)
    return Sheet(rows)


def usual_spelling(name: str) -> tuple[str, str]:
    """The set and PSPLIB's own name for `j30_1_1` and the like. Other names have no set."""
    if not (parts := _NAME.fullmatch(name)):
        return "", name
    instance_set = f"j{parts[1] or 120}"
    return instance_set, f"{instance_set}{int(parts[2])}_{int(parts[3])}"
