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
