"""PSPLIB's own tables, and the spellings of its instances' names."""

import re

from rcpsp_dist.formats.best_known.parsed import ParsedTable, TableRow, number_or_none
from rcpsp_dist.formats.collections.sets import MULTI_MODE_PREFIXES
from rcpsp_dist.formats.errors import FormatError
from rcpsp_dist.formats.instance_files.detect import PSPLIB_TABLE_HEADING
from rcpsp_dist.problem import Instance, MultiModeInstance

_PREFIX = "|".join(MULTI_MODE_PREFIXES)
_SET = re.compile(r"\b(j\d+)(?:opt|hrs|lb|[sm]m|\b|_)", re.I)
_MULTI_MODE_SET = re.compile(rf"\b(j\d+|{_PREFIX})(?:opt|hrs|lb|mm|\b|_)", re.I)
_KINDS = {"mm": MultiModeInstance.kind, "sm": Instance.kind}
_KIND = re.compile(r"(?:^type\W+|\.|\b[a-z]\d+_?)([sm]m)\b", re.I | re.M)
_LOWER = r"(?:lb|lower(?:[ _]?bound)?)\b"
_UPPER = r"(?:ub|upper(?:[ _]?bound)?|makespan|best)"
_LOWER_BOUND_FIRST = re.compile(rf"\s*+\S++\s++\S++\s++(?:{_LOWER}|cpm\b)\s*+({_UPPER})?", re.I)
_LOWER_BOUND_SECOND = re.compile(rf"\s*+\S++\s++\S++\s++{_UPPER}\s++{_LOWER}", re.I)
_OPTIMA = re.compile(r"[a-z]\d+opt\.[sm]m", re.I)
_NUMBER = r"\s++(\d{1,9}|\d(?:\.\d{1,20})?[eE]\+?\d\d?)\*?,?(?![^\s*])"
# Copies in Patterson's format call the instances of j120 X1_1 and so on.
_NAME = re.compile(r"(?:j(30|60|90|120)[-_]?|x)(\d{1,2})[-_](\d{1,2})")
_MULTI_MODE_NAME = re.compile(rf"({_PREFIX})[-_]?(\d{{1,2}})[-_](\d{{1,2}})")


def read(text: str, file_name: str) -> ParsedTable | None:
    """None for any other table. The first two columns are the class and the instance."""
    if not (heading := PSPLIB_TABLE_HEADING.search(text)):
        return None
    preamble, body = text[: heading.start()], text[heading.end() :]
    prefix, kind = set_of(preamble, file_name), kind_of(preamble, file_name)
    if (lower_first := _LOWER_BOUND_FIRST.match(heading[0])) and not lower_first[1]:
        raise FormatError("this table has lower bounds, where we need makespans")
    has_bounds = lower_first or _LOWER_BOUND_SECOND.match(heading[0])
    needed = 4 if lower_first else 3
    numbers = re.compile(_NUMBER * needed + f"(?:{_NUMBER})?")
    rows = []
    for number, line in enumerate(body.split("\n"), preamble.count("\n") + 1):
        if not line.lstrip()[:1].isdigit():
            continue
        found = numbers.match(f" {line}")
        values = [number_or_none(cell, " ") for cell in found.groups("")] if found else [None]
        if None in values[:needed]:
            raise FormatError("expected a class, an instance and a makespan", number)
        makespan, bound = (values[3], values[2]) if lower_first else (values[2], values[3])
        if not has_bounds:
            bound = makespan if _OPTIMA.match(file_name) else None
        rows.append(TableRow(number, [f"{prefix}{values[0]}_{values[1]}"], makespan, bound, kind))
    return ParsedTable(rows)


def kind_of(preamble: str, file_name: str) -> str | None:
    """The kind of problem, if the table says `sm` or `mm` as PSPLIB does."""
    found = _KIND.search(preamble) or _KIND.search(file_name)
    return _KINDS[found[1].lower()] if found else None


def set_of(preamble: str, file_name: str) -> str:
    """How the names begin in a table that only numbers its instances. Raises `FormatError`."""
    pattern = _MULTI_MODE_SET if kind_of(preamble, file_name) == MultiModeInstance.kind else _SET
    if not (named := pattern.search(preamble) or pattern.search(file_name)):
        raise FormatError("the table does not say which set it is for; name it like j30opt.sm")
    return named[1]


def usual_spelling(name: str, kind: str = Instance.kind) -> tuple[str, str]:
    """The prefix and PSPLIB's own name for `j30_1_1` and the like. Other names have no prefix."""
    if parts := _NAME.fullmatch(name):
        prefix = f"j{parts[1] or 120}"
    elif kind == MultiModeInstance.kind and (parts := _MULTI_MODE_NAME.fullmatch(name)):
        prefix = parts[1]
    else:
        return "", name
    return prefix, f"{prefix}{int(parts[2])}_{int(parts[3])}"
