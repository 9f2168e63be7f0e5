"""What a file's bytes hold: an instance in one of the formats, or the reason why not.

Only the content counts, since suffixes vary from one collection to the next.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from rcpsp_dist.formats.errors import FormatError
from rcpsp_dist.formats.instance_files import dzn, rcp, sm
from rcpsp_dist.formats.instance_files.dzn_syntax import COMMENT
from rcpsp_dist.formats.instance_files.parsed import ParsedProject
from rcpsp_dist.formats.instance_files.rows import looks_numeric, words
from rcpsp_dist.formats.text import WORKBOOK, NotTextError, decode, kind_of, remedy
from rcpsp_dist.problem import Instance, MultiModeInstance

_LINES_JUDGED = 40
_SAMPLE = 2**16  # bytes that show what a file is like
_FOR_A_WORKBOOK = (
    "this is a workbook, not an instance; write the project in PSPLIB's, Patterson's or "
    "MiniZinc's format, or in Python read the sheet and build an `Instance`. "
    "If it lists best known makespans, save it as CSV and name it under `best_known`"
)

PSPLIB_TABLE_HEADING = re.compile(r"^[ \t]*+par[a-z]*+\.?[ \t]++inst.*", re.I | re.M)
_PSPLIB_HEADER = re.compile(r"^(?:file with basedata|jobs *\(incl|PRECEDENCE RELATIONS:)", re.M)
_ASSIGNMENT = re.compile(r"(?:^|;)[ \t]*+\w++\s*+=\s*+(?:\[|array[12]d|\d++\s*+;)", re.M)
_DZN_NAME = re.compile(r"\b(n_res|n_tasks|rc|rr|suc|rcap|rreq|succ)\s*+=")
_MOST_RESOURCES_TRIED = 10
_WORDS = re.compile(r"^[ \t*=-]*+[a-z].*", re.M)


class Content(NamedTuple):
    """An instance, and a note on anything in its file that was passed over."""

    instance: Instance | MultiModeInstance
    note: str


@dataclass(frozen=True)
class NoInstance:
    """`numeric` says that a parser would try it, and `shaped` that it is laid out as one."""

    fault: FormatError
    numeric: bool = False
    shaped: bool = False
    is_table: bool = False


def read_content(content: bytes, name: str) -> Content | NoInstance:
    """Raises nothing, since a fault matters only if the file was meant as an instance."""
    try:
        text = decode(content)
        if parse := _parser_for(text):
            project = parse(text)
            return Content(project.instance(name), project.note)
    except NotTextError as error:
        return NoInstance(_binary_fault(error))
    except FormatError as error:
        sample = _sample(content)
        fault = FormatError(str(error), error.line)  # without the frames that hold the text
        return NoInstance(fault, _parser_for(sample) is not None, _has_instance_shape(sample))
    if PSPLIB_TABLE_HEADING.search(text):
        fault = FormatError("this is a table of best known makespans, not an instance")
        return NoInstance(fault, is_table=True)
    if not text.strip():
        return NoInstance(FormatError("the file is empty"))
    return NoInstance(
        FormatError("this is not an instance in PSPLIB's, Patterson's or MiniZinc's format")
    )


def what_else(content: bytes) -> str:
    """What a file is that should have been an archive."""
    if content.lstrip()[:1] == b"<":
        return "it is a web page; download it again"
    if kind := kind_of(content):
        return f"it is {kind}{remedy(kind)}"
    return "it is neither zip nor tar" if content else "it is empty"


def _sample(content: bytes) -> str:
    try:
        return decode(content[:_SAMPLE])
    except FormatError:
        return ""


def _binary_fault(error: NotTextError) -> FormatError:
    if error.kind == WORKBOOK:
        return FormatError(_FOR_A_WORKBOOK)
    return FormatError(f"{error}{remedy(error.kind)}")


def _parser_for(text: str) -> Callable[[str], ParsedProject] | None:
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
        title.lastgroup for title in map(sm.TITLES.search, _WORDS.findall(text.lower())) if title
    }
    if len(titles) > 1 or (len(first) > 2 and first[0] in ("0", "1") and len(rows) > 2):
        return sm.parse
    return rcp.parse if 2 * len(rows) >= len(lines) else None


def _has_instance_shape(text: str) -> bool:
    """Whether text, sound or not, is laid out as only an instance is, and no solution or log."""
    if _PSPLIB_HEADER.search(text) or len(set(_DZN_NAME.findall(text))) > 1:
        return True
    rows = [words(line) for line in islice(filter(looks_numeric, text.split("\n")), _LINES_JUDGED)]
    return _begins_as_patterson(rows) or _holds_job_records(rows[2:])


def _begins_as_patterson(rows: list[list[str]]) -> bool:
    if len(rows) < 2 or not 2 <= len(rows[0]) <= 4 or rows[0][0] in ("0", "1"):  # a job's number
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
