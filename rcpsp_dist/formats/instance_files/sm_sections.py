"""Sorts the lines of a PSPLIB file into its tables, however the titles are spelled."""

import re
from dataclasses import dataclass, field

from rcpsp_dist.formats.errors import FormatError, other_problem, quoted
from rcpsp_dist.formats.instance_files.draft import check_size
from rcpsp_dist.formats.instance_files.rows import (
    NotWholeError,
    Row,
    is_comment,
    looks_numeric,
    whole_numbers,
)

# A table begins at its title or at its column headings, whichever is there.
TITLES = re.compile(
    r"(?P<project>project.?info|pronr|rel\.? ?date)"
    r"|(?P<precedences>preced|succ)"
    r"|(?P<requests>request|requirement|duration|demand)"
    r"|(?P<capacities>avail|capacit)"
)
_COUNTS = re.compile(
    r"(?P<nonrenewable>non.?renewable)|(?P<doubly>doubly)|(?P<renewable>renewable)"
    r"|(?P<projects>projects)|(?P<jobs>jobs|activities|tasks)"
)
_SETTING = re.compile(r"([^:=]*+)[:=]\s*+(\d{1,18}\b)?")
_OTHER_COLUMN = re.compile(r"\b([nd]) ?\d")
_RESOURCE_KINDS = {
    "nonrenewable": "nonrenewable resources",
    "n": "nonrenewable resources",
    "doubly": "doubly constrained resources",
    "d": "doubly constrained resources",
}


@dataclass
class Sections:
    """The rows under each title. Where a title is left out, its rows are in the table before."""

    project: list[Row] = field(default_factory=list)
    precedences: list[Row] = field(default_factory=list)
    requests: list[Row] = field(default_factory=list)
    capacities: list[Row] = field(default_factory=list)
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)  # line and value, by subject
    other_resources: dict[str, int] = field(default_factory=dict)  # line, by kind
    headings: list[str] = field(default_factory=list)


def split(text: str) -> Sections:
    sections = Sections()
    table = sections.project
    for number, line in enumerate(text.split("\n"), 1):
        try:
            values = list(map(int, line.split()))
        except ValueError:
            if is_comment(line) or not line.strip().strip("*-=_ "):
                continue
            is_in_table = table is not sections.project and line.lstrip()[0].isdigit()
            if not (is_in_table or looks_numeric(line)):
                table = _read_words(sections, table, line.lower(), number)
                continue
            values = _numbers(sections, line, number)
        if values:
            table.append((number, values))
    return sections


def _numbers(sections: Sections, line: str, number: int) -> list[int]:
    try:
        return whole_numbers(line, number)
    except NotWholeError:
        if sections.precedences and sections.requests and sections.capacities:
            raise FormatError(
                "data is left over after the capacities, so the file may describe another problem",
                number,
            ) from None
        raise


def _read_words(sections: Sections, table: list[Row], line: str, number: int) -> list[Row]:
    """Notes what a line of words says. Returns the table that the next rows belong to."""
    setting = _SETTING.match(line)
    subject = setting[1] if setting else line
    if setting and setting[2]:
        if count := _COUNTS.search(subject):
            _note_count(sections, str(count.lastgroup), int(setting[2]), number)
        elif sections.requests or sections.capacities:
            raise FormatError(f"data is left over after the tables: {quoted(line.strip())}", number)
        return table
    title = TITLES.search(subject)
    if title or table is not sections.project:
        sections.headings.append(line)
        for letter in _OTHER_COLUMN.findall(line):
            sections.other_resources.setdefault(_RESOURCE_KINDS[letter], number)
        if re.search(r"time.?lag", line):
            raise other_problem("time lags (RCPSP/max)", number)
    if re.search(r"#\s?pred|predecessors\s*$", line) and "succ" not in line:
        raise FormatError("the table lists predecessors, where this format has successors", number)
    return getattr(sections, str(title.lastgroup)) if title else table


def _note_count(sections: Sections, subject: str, count: int, line: int) -> None:
    if subject in _RESOURCE_KINDS and count:
        sections.other_resources.setdefault(_RESOURCE_KINDS[subject], line)
    elif subject == "projects" and count > 1:
        raise other_problem("several projects", line)
    elif subject == "jobs":
        if "jobs" in sections.counts and sections.requests:
            raise FormatError("data is left over after the last job: a second instance", line)
        check_size(jobs=count, line=line)
    elif subject == "renewable":
        check_size(resources=count, line=line)
    sections.counts[subject] = line, count
