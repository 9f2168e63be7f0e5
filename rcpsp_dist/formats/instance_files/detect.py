"""Tells a file's format from its content, since suffixes vary from one collection to the next."""

import re
from collections.abc import Callable
from itertools import islice

from rcpsp_dist.formats.instance_files import dzn, rcp, sm
from rcpsp_dist.formats.instance_files.dzn_syntax import COMMENT
from rcpsp_dist.formats.instance_files.rows import looks_numeric, words
from rcpsp_dist.formats.instance_files.sm_sections import TITLES
from rcpsp_dist.problem import Instance

Parse = Callable[[str, str], Instance]

_LINES_JUDGED = 40

PSPLIB_TABLE_HEADING = re.compile(r"^[ \t]*+par[a-z]*+\.?[ \t]++inst.*", re.I | re.M)
_PSPLIB_HEADER = re.compile(r"^(?:file with basedata|jobs *\(incl|PRECEDENCE RELATIONS:)", re.M)
_ASSIGNMENT = re.compile(r"(?:^|;)[ \t]*+\w++\s*+=\s*+(?:\[|array[12]d|\d++\s*+;)", re.M)
_DZN_NAME = re.compile(r"\b(n_res|n_tasks|rc|rr|suc)\s*+=")
_MOST_RESOURCES_TRIED = 10
_WORDS = re.compile(r"^[ \t*=-]*+[a-z].*", re.M)


def parser_for(text: str) -> Parse | None:
    """The parser for text that is meant as an instance, sound or not. None for any other text."""
    if _PSPLIB_HEADER.search(text):
        return sm.parse
    if "=" in text and _ASSIGNMENT.search(COMMENT.sub(" ", text)):
        return dzn.parse
    if PSPLIB_TABLE_HEADING.search(text, 0, 2**14):
        return None
    lines = list(islice(filter(words, text.split("\n")), _LINES_JUDGED))
    rows = list(filter(looks_numeric, lines))
    if not rows:
        return None
    first = words(rows[0])
    titles = {
        title.lastgroup for title in map(TITLES.search, _WORDS.findall(text.lower())) if title
    }
    if len(titles) > 1 or (len(first) > 2 and first[0] in ("0", "1") and len(rows) > 2):
        return sm.parse
    return rcp.parse if 2 * len(rows) >= len(lines) else None


def has_instance_shape(text: str) -> bool:
    """Whether text, sound or not, is laid out as only an instance is, and no solution or log."""
    if _PSPLIB_HEADER.search(text) or len(set(_DZN_NAME.findall(text))) > 1:
        return True
    rows = [words(line) for line in islice(filter(looks_numeric, text.split("\n")), _LINES_JUDGED)]
    return _begins_as_patterson(rows) or _holds_job_records(rows[2:])


def _begins_as_patterson(rows: list[list[str]]) -> bool:
    if len(rows) < 2 or len(rows[0]) != 2 or rows[0][0] in ("0", "1"):  # a job's number
        return False
    resources = len(rows[1])
    return rows[0][1] == str(resources) and all(len(row) >= resources + 2 for row in rows[2:3])


def _holds_job_records(rows: list[list[str]]) -> bool:
    """Whether most rows have, at one place, the count of the numbers that follow."""
    return len(set(map(len, rows))) > 1 and any(
        3 * sum(row[place : place + 1] == [str(len(row) - place - 1)] for row in rows)
        >= max(2 * len(rows), 9)
        for place in range(2, _MOST_RESOURCES_TRIED + 2)
    )
