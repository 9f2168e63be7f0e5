"""PSPLIB's single-mode format: a header, then tables of precedences, requests and capacities."""

from collections.abc import Iterable

from rcpsp_dist.formats.errors import FormatError, other_problem
from rcpsp_dist.formats.instance_files.draft import Draft, check_size
from rcpsp_dist.formats.instance_files.rows import Row
from rcpsp_dist.formats.instance_files.sm_sections import Sections, split
from rcpsp_dist.problem import Instance

_PROJECT_COLUMNS = 6
_RELEASE_DATE = 2


def parse(text: str, name: str) -> Instance:
    """Raises `FormatError` unless the text is exactly one instance."""
    sections = split(text)
    last_line = text.count("\n")
    # The columns before a job's own data: its number, and as a rule its mode.
    lead = 1 if _lacks_modes(sections) else 2
    _check_project(sections)
    precedences = _precedences(sections, lead)
    _refuse_other_resources(sections)
    if not sections.requests:
        raise FormatError("the file ends before the durations; is it truncated?", last_line)
    capacities = _capacities(sections, lead, last_line)
    requests = _requests(sections.requests, lead, len(capacities))
    _check_agreement(precedences, requests)
    _check_counts(sections, len(requests), len(capacities))

    arcs = [precedences.get(job) or (line, []) for job, (line, _) in requests.items()]
    return Draft(
        numbers=list(requests),
        durations=[values[lead] for _, values in requests.values()],
        demands=[values[lead + 1 :] for _, values in requests.values()],
        capacities=capacities,
        successors=[successors for _, successors in arcs],
        demand_lines=[line for line, _ in requests.values()],
        successor_lines=[line for line, _ in arcs],
        capacity_line=sections.capacities[0][0] if capacities else None,
    ).instance(name)


def _lacks_modes(sections: Sections) -> bool:
    if not (sections.requests and sections.capacities):
        return False
    return (
        len(sections.requests[0][1]) == 2 + len(sections.capacities[0][1])
        and any("dur" in heading and "job" in heading for heading in sections.headings)
        and not any("mod" in heading for heading in sections.headings)
    )


def _check_project(sections: Sections) -> None:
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


def _precedences(sections: Sections, lead: int) -> dict[int, Row]:
    """Each job's line and successors. Passes on the rows of an untitled table that follows."""
    rows = sections.precedences
    found: dict[int, Row] = {}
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
        if lead == 2 and values[1] != 1:
            if values[1] < 1:
                raise FormatError(f"job {job} has {values[1]} modes", line)
            features = [f"several modes ({values[1]} for job {job})", *sections.other_resources]
            raise other_problem(" and ".join(features), line)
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
        found[job] = line, successors
    return found


def _refuse_other_resources(sections: Sections) -> None:
    if kinds := sections.other_resources:
        raise other_problem(" and ".join(kinds), min(kinds.values()))


def _capacities(sections: Sections, lead: int, last_line: int) -> list[int]:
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


def _requests(rows: list[Row], lead: int, resources: int) -> dict[int, Row]:
    check_size(len(rows), resources)
    width = lead + 1 + resources
    found: dict[int, Row] = {}
    for row in rows:
        line, values = row
        job = values[0]
        if len(values) != width:
            raise FormatError(
                f"the row of job {job} has {len(values)} numbers, not {width}: the job, "
                f"{'its mode, ' * (lead - 1)}its duration and {resources} demands",
                line,
            )
        if lead == 2 and values[1] > 1:
            raise other_problem(f"several modes (job {job} has a mode {values[1]})", line)
        if job in found:
            raise _repeated(job, line, found[job][0])
        found[job] = row
    return found


def _repeated(job: int, line: int, first_line: int) -> FormatError:
    return FormatError(f"job {job} already has a row in this table, on line {first_line}", line)


def _check_agreement(precedences: dict[int, Row], requests: dict[int, Row]) -> None:
    if precedences.keys() == requests.keys():
        return
    for job, (line, _) in precedences.items():
        if job not in requests:
            raise FormatError(f"job {job} has no duration; is the file truncated?", line)
    missing = [job for job in requests if job not in precedences]
    if precedences and missing != [next(reversed(requests))]:
        raise FormatError(f"job {missing[0]} has no row of precedences", requests[missing[0]][0])


def _check_counts(sections: Sections, jobs: int, resources: int) -> None:
    line, stated = sections.counts.get("jobs", (0, jobs))
    if stated not in (jobs, jobs - 2):  # with the dummies or without
        raise FormatError(f"the header gives {stated} jobs, but the tables hold {jobs}", line)
    line, stated = sections.counts.get("renewable", (0, resources))
    if stated != resources:
        raise FormatError(
            f"the header gives {stated} resources, but the tables hold {resources}", line
        )


def render(instance: Instance) -> str:
    """The instance in PSPLIB's layout, which other readers depend on line by line."""
    rule = "*" * 72
    resources = "".join(f"  R {resource + 1}" for resource in range(instance.resources))
    path = instance.critical_path
    lines = [
        rule,
        "file with basedata            : none",
        "initial value random generator: 0",
        rule,
        "projects                      :  1",
        f"jobs (incl. supersource/sink ):  {instance.jobs}",
        f"horizon                       :  {instance.durations.sum()}",
        "RESOURCES",
        f"  - renewable                 :  {instance.resources}   R",
        "  - nonrenewable              :  0   N",
        "  - doubly constrained        :  0   D",
        rule,
        "PROJECT INFORMATION:",
        "pronr.  #jobs rel.date duedate tardcost  MPM-Time",
        _columns([1, max(instance.jobs - 2, 0), 0, path, 0, path], width=7),
        rule,
        "PRECEDENCE RELATIONS:",
        "jobnr.    #modes  #successors   successors",
    ]
    for job, after in enumerate(instance.successors, 1):
        successors = _columns((successor + 1 for successor in after), width=3)
        lines.append(f"{job:>4} {1:>8} {len(after):>10}        {successors}".rstrip())
    lines += [rule, "REQUESTS/DURATIONS:", f"jobnr. mode duration{resources}", "-" * 72]
    for job, duration in enumerate(instance.durations):
        lines.append(f"{job + 1:>3} {1:>6} {duration:>5}   {_columns(instance.demands[job])}")
    lines += [rule, "RESOURCEAVAILABILITIES:", resources, _columns(instance.capacities), rule]
    return "\n".join(lines) + "\n"


def _columns(values: Iterable[int], width: int = 4) -> str:
    return "".join(f" {value:>{width}}" for value in values)
