"""PSPLIB's format, `.sm` and `.mm`: a header, then tables of precedences, requests and capacities.

MMLIB's files differ only in their headings and spacing.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from rcpsp_dist.formats.errors import FormatError, other_problem, quoted
from rcpsp_dist.formats.instance_files.parsed import ParsedProject
from rcpsp_dist.formats.instance_files.rows import (
    NotWholeError,
    Row,
    is_comment,
    looks_numeric,
    numbers_on,
)
from rcpsp_dist.formats.limits import MAX_MODES, check_size
from rcpsp_dist.problem import Problem
from rcpsp_dist.problem.multi_mode import with_modes
from rcpsp_dist.problem.text import counted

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
_RESOURCE_COLUMN = re.compile(r"\b([rnd])r?\s*\d")
_DOUBLY_CONSTRAINED = "doubly constrained resources"
_SHORT_LINE = 200
_PROJECT_COLUMNS = 6
_RELEASE_DATE = 2

Precedence = tuple[int, int, list[int]]  # a job's line, its count of modes, and its successors


@dataclass
class _Sections:
    """The rows under each title. Where a title is left out, its rows are in the table before."""

    project: list[Row] = field(default_factory=list)
    precedences: list[Row] = field(default_factory=list)
    requests: list[Row] = field(default_factory=list)
    capacities: list[Row] = field(default_factory=list)
    counts: dict[str, tuple[int, int]] = field(default_factory=dict)  # line and value, by subject
    resource_columns: dict[str, int] = field(default_factory=dict)  # line, by letters such as rrnn
    headings: list[str] = field(default_factory=list)


class _Words(NamedTuple):
    """What a line says that is more than whole numbers."""

    is_numeric: bool  # a row of numbers after all, if a damaged one
    value: int | None  # of a line like `jobs: 32`
    subject: str | None  # what that value counts, or else the table that the line begins
    resource_columns: str  # their letters
    has_time_lags: bool
    has_predecessors: bool


def parse(text: str) -> ParsedProject:
    """Raises `FormatError` unless the text is exactly one project."""
    sections = _split(text)
    last_line = text.count("\n")
    # The columns before a job's own data: its number, and as a rule its mode.
    lead = 1 if _lacks_modes(sections) else 2
    _check_project(sections)
    precedences = _precedences(sections, lead)
    if not sections.requests:
        raise FormatError("the file ends before the durations; is it truncated?", last_line)
    capacities = _capacities(sections, lead, last_line)
    resources = len(capacities)
    requests = _requests(sections.requests, precedences, lead, resources)
    _check_agreement(sections, precedences, requests)

    rows = sections.requests
    arcs = [precedences.get(job) or (modes[0][0], 1, []) for job, modes in requests.items()]
    return ParsedProject(
        numbers=list(requests),
        durations=[values[-resources - 1] for _, values in rows],
        demands=[values[len(values) - resources :] for _, values in rows],
        capacities=capacities,
        successors=[successors for _, _, successors in arcs],
        demand_lines=[line for line, _ in rows],
        successor_lines=[line for line, _, _ in arcs],
        capacity_line=sections.capacities[0][0] if capacities else None,
        mode_counts=list(map(len, requests.values())),
        stock_columns=_stock_columns(sections, resources, has_modes=len(rows) > len(requests)),
    )


def _split(text: str) -> _Sections:
    sections = _Sections()
    table = sections.project
    for number, line in enumerate(text.split("\n"), 1):
        if table is sections.project or not line.lstrip()[:1].isdigit():
            # The files of a set repeat their lines of words, so short ones are remembered.
            words = (_remembered_words if len(line) < _SHORT_LINE else _words)(line)
            if words is None:
                continue
            if not words.is_numeric:
                table = _note_words(sections, table, words, line.lower(), number)
                continue
        try:
            values = numbers_on(line, number)
        except NotWholeError:
            if not (sections.precedences and sections.requests and sections.capacities):
                raise
            raise FormatError(
                "data is left over after the capacities, so the file may describe another problem",
                number,
            ) from None
        if values:
            table.append((number, values))
    return sections


def _words(line: str) -> _Words | None:
    """None for a comment or a rule."""
    if is_comment(line) or not line.strip().strip("*-=_ "):
        return None
    line = line.lower()
    setting = _SETTING.match(line)
    value = int(setting[2]) if setting and setting[2] else None
    subject = (TITLES if value is None else _COUNTS).search(setting[1] if setting else line)
    return _Words(
        is_numeric=looks_numeric(line),
        value=value,
        subject=subject.lastgroup if subject else None,
        resource_columns="".join(_RESOURCE_COLUMN.findall(line)),
        has_time_lags=bool(re.search(r"time.?lag", line)),
        has_predecessors=bool(re.search(r"#\s?pred|predecessors\s*$", line)) and "succ" not in line,
    )


_remembered_words = lru_cache(maxsize=1024)(_words)


def _note_words(
    sections: _Sections, table: list[Row], words: _Words, line: str, number: int
) -> list[Row]:
    """Returns the table that the next rows belong to."""
    if words.value is not None:
        if words.subject:
            _note_count(sections, words.subject, words.value, number)
        elif sections.requests or sections.capacities:
            raise FormatError(f"data is left over after the tables: {quoted(line.strip())}", number)
        return table
    if words.subject or table is not sections.project:
        sections.headings.append(line)
        sections.resource_columns.setdefault(words.resource_columns, number)
        if "d" in words.resource_columns:
            raise other_problem(_DOUBLY_CONSTRAINED, number)
        if words.has_time_lags:
            raise other_problem("time lags (RCPSP/max)", number)
    if words.has_predecessors:
        raise FormatError("the table lists predecessors, where this format has successors", number)
    return getattr(sections, words.subject) if words.subject else table


def _note_count(sections: _Sections, subject: str, count: int, line: int) -> None:
    if subject == "doubly" and count:
        raise other_problem(_DOUBLY_CONSTRAINED, line)
    if subject == "projects" and count > 1:
        raise other_problem("several projects", line)
    if subject == "jobs":
        if "jobs" in sections.counts and sections.requests:
            raise FormatError("data is left over after the last job: a second instance", line)
        check_size(jobs=count, line=line)
    elif subject in ("renewable", "nonrenewable"):
        check_size(resources=count, line=line)
    sections.counts[subject] = line, count


def _lacks_modes(sections: _Sections) -> bool:
    if not (sections.requests and sections.capacities):
        return False
    return (
        len(sections.requests[0][1]) == 2 + len(sections.capacities[0][1])
        and any("dur" in heading and "job" in heading for heading in sections.headings)
        and not any("mod" in heading for heading in sections.headings)
    )


def _check_project(sections: _Sections) -> None:
    rows = sections.project
    if rows and not sections.precedences:
        first = rows[0][1]
        is_precedence_row = first[1:3] == [1, len(first) - 3] and len(rows) > 1
        own = 0 if is_precedence_row else 1
        rows, sections.precedences = rows[:own], rows[own:]
    if len(rows) > 1:
        if all(len(values) == _PROJECT_COLUMNS for _, values in rows):
            raise other_problem("several projects", rows[1][0])
        raise FormatError("these numbers belong to no table", rows[1][0])
    for line, values in rows:
        if len(values) == _PROJECT_COLUMNS and values[_RELEASE_DATE]:
            raise other_problem(f"a release date, {values[_RELEASE_DATE]}", line)


def _precedences(sections: _Sections, lead: int) -> dict[int, Precedence]:
    """By job. Passes on the rows of an untitled table that follows."""
    rows = sections.precedences
    found: dict[int, Precedence] = {}
    index = 0
    while index < len(rows):
        line, values = rows[index]
        job = values[0]
        if job in found:
            if sections.requests:
                raise _repeated(job, line, found[job][0])
            sections.requests = rows[index:]
            break
        if len(values) <= lead:
            raise FormatError(f"the row of job {job} ends before its count of successors", line)
        if not 1 <= (modes := values[1] if lead == 2 else 1) <= MAX_MODES:
            check_size(modes=modes, line=line)
            raise FormatError(f"job {job} has {modes} modes", line)
        count, successors = values[lead], values[lead + 1 :]
        named = len(successors)
        index += 1
        while len(successors) < count and index < len(rows):
            successors += rows[index][1]
            index += 1
        if count == 0 and successors == [0]:  # some generators write "none" this way
            successors = []
        if len(successors) != count:
            raise FormatError(f"job {job} lists {count} successors but names {named}", line)
        found[job] = line, modes, successors
    return found


def _capacities(sections: _Sections, lead: int, last_line: int) -> list[int]:
    resources = max(len(sections.requests[0][1]) - lead - 1, 0)
    if resources and not sections.capacities:
        if len(sections.requests[-1][1]) != resources:
            raise FormatError("the file ends before the capacities; is it truncated?", last_line)
        sections.capacities.append(sections.requests.pop())
    capacities: list[int] = []
    for line, values in sections.capacities:
        if capacities and len(capacities) >= resources:
            raise FormatError("data is left over after the capacities", line)
        capacities += values
    if len(capacities) != resources:
        first_line, first = sections.requests[0]
        raise FormatError(
            f"there are {len(capacities)} capacities, but job {first[0]} (line {first_line}) has "
            f"{resources} demands",
            sections.capacities[0][0],
        )
    return capacities


def _requests(
    rows: list[Row], precedences: dict[int, Precedence], lead: int, resources: int
) -> dict[int, list[Row]]:
    """Each job's rows, one a mode. The rows of its later modes may leave out its number."""
    width = lead + 1 + resources
    found: dict[int, list[Row]] = {}
    modes: list[Row] = []
    job, stated, next_mode = 0, 0, 0
    for row in rows:
        line, values = row
        missing = width - len(values)
        if missing == 1 and (len(modes) < stated or (len(modes) > 1 and values[0] == next_mode)):
            mode = values[0]
        elif missing:
            raise _wrong_width(row, job if len(modes) < stated else None, lead, resources)
        elif lead == 2 and modes and values[0] == job and values[1] >= next_mode:
            mode = values[1]
        else:
            job, mode = values[0], values[1] if lead == 2 else 1
            if job in found:
                raise _repeated(job, line, found[job][0][0])
            modes = found[job] = []
            stated = precedences[job][1] if job in precedences else 0
            next_mode = min(mode, 1)  # some generators number modes from 0
        if mode != next_mode:
            raise FormatError(f"expected mode {next_mode} of job {job}, found mode {mode}", line)
        modes.append(row)
        next_mode += 1
    return found


def _wrong_width(row: Row, unfinished_job: int | None, lead: int, resources: int) -> FormatError:
    line, values = row
    data = f"its duration and {resources} demands"
    if unfinished_job is None:
        subject, width = f"the row of job {values[0]}", lead + 1 + resources
        data = f"the job, {'its mode, ' * (lead - 1)}{data}"
    else:
        subject, width = f"this mode of job {unfinished_job}", 2 + resources
        data = f"the mode, {data}"
    return FormatError(f"{subject} has {len(values)} numbers, not {width}: {data}", line)


def _repeated(job: int, line: int, first_line: int) -> FormatError:
    return FormatError(f"job {job} already has a row in this table, on line {first_line}", line)


def _check_agreement(
    sections: _Sections, precedences: dict[int, Precedence], requests: dict[int, list[Row]]
) -> None:
    """The header and the two tables must have the same jobs and modes."""
    for job, (line, modes, _) in precedences.items():
        if job not in requests:
            raise FormatError(f"job {job} has no duration; is the file truncated?", line)
        if len(requests[job]) != modes:
            raise FormatError(
                f"job {job} has {counted(modes, 'mode')} here, but {len(requests[job])} in the "
                f"table of durations, on line {requests[job][0][0]}",
                line,
            )
    missing = [job for job in requests if job not in precedences]
    if precedences and missing and missing != [next(reversed(requests))]:
        line = requests[missing[0]][0][0]
        raise FormatError(f"job {missing[0]} has no row of precedences", line)
    jobs = len(requests)
    line, stated = sections.counts.get("jobs", (0, jobs))
    if stated not in (jobs, jobs - 2):  # with the dummies or without
        raise FormatError(f"the header gives {stated} jobs, but the tables hold {jobs}", line)


def _stock_columns(sections: _Sections, resources: int, has_modes: bool) -> list[int]:
    """The nonrenewable resources, as the headings say, or else the header. They must agree."""
    counts, headings = sections.counts, sections.resource_columns
    named = [letters for letters in headings if "n" in letters or len(letters) == resources > 0]
    for letters in named:
        if len(letters) != resources:
            cause = f"the headings name {len(letters)} resources, but the tables hold {resources}"
            raise FormatError(cause, headings[letters])
        if letters != named[0]:
            cause = f"the resources are not those of the headings on line {headings[named[0]]}"
            raise FormatError(cause, headings[letters])
    if named:
        columns = [column for column, letter in enumerate(named[0]) if letter == "n"]
    elif has_modes and resources and not counts.keys() & {"renewable", "nonrenewable"}:
        raise FormatError(
            "the file does not say which resources are nonrenewable; "
            "head the columns of demands like 'R 1  R 2  N 1'",
            sections.requests[0][0],
        )
    else:
        columns = list(range(resources))[resources - counts.get("nonrenewable", (0, 0))[1] :]
    for kind, held in {"nonrenewable": len(columns), "renewable": resources - len(columns)}.items():
        line, stated = counts.get(kind, (0, held))
        if stated != held:
            cause = f"the header gives {stated} {kind} resources, but the tables hold {held}"
            raise FormatError(cause, line)
    return columns


def render(problem: Problem) -> str:
    """The instance in PSPLIB's layout, which other readers depend on line by line."""
    instance, rule = with_modes(problem), "*" * 72
    resources = "".join(f"  R {resource + 1}" for resource in range(instance.resources))
    resources += "".join(f"  N {resource + 1}" for resource in range(len(instance.stocks)))
    path, mode_counts = instance.critical_path, instance.mode_counts.tolist()
    lines = [
        rule,
        "file with basedata            : none",
        "initial value random generator: 0",
        rule,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {instance.jobs}",
        f"horizon                       :  {instance.durations.max(axis=1).sum()}",
        "RESOURCES",
        f"  - renewable                 :  {instance.resources}   R",
        f"  - nonrenewable              :  {len(instance.stocks)}   N",
        "  - doubly constrained        :  0   D",
        rule,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        _columns([1, max(instance.jobs - 2, 0), 0, path, 0, path], width=7),
        rule,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
    ]
    for job, after in enumerate(instance.successors):
        successors = _columns((successor + 1 for successor in after), width=3)
        counts = f"{mode_counts[job]:>8} {len(after):>10}"
        lines.append(f"{job + 1:>4} {counts}        {successors}".rstrip())
    lines += [rule, "REQUESTS/DURATIONS:", f"jobnr. mode duration{resources}", "-" * 72]
    durations = instance.durations.tolist()
    demands, consumptions = instance.demands.tolist(), instance.consumptions.tolist()
    for job, count in enumerate(mode_counts):
        for mode in range(count):
            start = f"{'' if mode else job + 1:>3} {mode + 1:>6} {durations[job][mode]:>5}"
            lines.append(f"{start}   {_columns(demands[job][mode] + consumptions[job][mode])}")
    limits = _columns([*instance.capacities, *instance.stocks])
    return "\n".join([*lines, rule, "RESOURCEAVAILABILITIES:", resources, limits, rule, ""])


def _columns(values: Iterable[int], width: int = 4) -> str:
    return "".join(f" {value:>{width}}" for value in values)
