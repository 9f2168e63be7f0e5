"""Patterson's format: the counts of jobs and resources, the capacities, then one record a job.

A record is the duration, the demands, the count of successors and the successors. Some copies of
PSPLIB put one or two bounds on the makespan after the counts.
"""

from bisect import bisect_right
from itertools import accumulate, chain, dropwhile

from rcpsp_dist.formats.errors import FormatError, other_problem
from rcpsp_dist.formats.instance_files.parsed import ParsedProject
from rcpsp_dist.formats.instance_files.rows import NotWholeError, Row, looks_numeric, numbers_on
from rcpsp_dist.formats.limits import check_size
from rcpsp_dist.problem import Problem

_MOST_BOUNDS = 2


class _LeftOverError(FormatError):
    def __init__(self, jobs: int, line: int | None) -> None:
        super().__init__(
            f"data is left over after the last job, {jobs}: "
            "the count of jobs is wrong, or the file describes another problem",
            line,
        )


class _EndsEarlyError(FormatError):
    """`after_job` is the job with whose record the numbers end, or 0 if they end elsewhere."""

    def __init__(self, cause: str, line: int, after_job: int) -> None:
        super().__init__(cause, line)
        self.after_job = after_job


class _Numbers:
    """The file's numbers as one stream, since a record may wrap over lines."""

    def __init__(self, rows: list[Row]) -> None:
        self._values = list(chain.from_iterable(values for _, values in rows))
        self._starts = [0, *accumulate(len(values) for _, values in rows)]
        self._lines = [line for line, _ in rows] + [rows[-1][0]]
        self._position = 0

    @property
    def left(self) -> int:
        return len(self._values) - self._position

    @property
    def line(self) -> int:
        """The line of the next number."""
        return self._lines[self._row]

    @property
    def begins_line(self) -> bool:
        return self._starts[self._row] == self._position

    @property
    def left_on_line(self) -> int:
        """How many numbers follow the last one taken, on its line."""
        return 0 if self.begins_line else self._starts[self._row + 1] - self._position

    @property
    def _row(self) -> int:
        return bisect_right(self._starts, self._position) - 1

    def take(self, count: int, what: str, after_job: int = 0) -> list[int]:
        if count > self.left:
            cause = f"the file ends before {what}; is it truncated?"
            raise _EndsEarlyError(cause, self._lines[-1], 0 if self.left else after_job)
        self._position += count
        return self._values[self._position - count : self._position]


def parse(text: str) -> ParsedProject:
    """Raises `FormatError` unless the text is exactly one project."""
    rows, bad_word = _rows(text)
    if bad_word is None:
        return _project(rows)
    # Other problems append data of any kind. Only inside the project is a bad word the cause.
    try:
        jobs = len(_project(rows).durations) if rows else 0
    except _EndsEarlyError as error:
        if error.after_job and bad_word.before:
            raise FormatError(
                f"data is left over after the successors of job {error.after_job}: "
                "their count is wrong, or the file describes another problem",
                bad_word.line,
            ) from None
        jobs = 0
    raise _LeftOverError(jobs, bad_word.line) if jobs else bad_word


def _project(rows: list[Row]) -> ParsedProject:
    _refuse_consumption_and_production(rows)
    numbers = _Numbers(rows)
    jobs, resources = numbers.take(2, "the counts of jobs and resources")
    if jobs < 1 or resources < 0:
        raise FormatError(
            f"a project cannot have {jobs} jobs and {resources} resources", rows[0][0]
        )
    check_size(jobs, resources, line=rows[0][0])
    # Where lines mean something, they stop a wrong count from shifting all that follows.
    has_header = _has_header(rows, resources)
    by_line = has_header and len(rows) > jobs
    bounds = numbers.take(_count_bounds(rows, resources) if has_header else 0, "the capacities")

    capacity_line = numbers.line
    capacities = numbers.take(resources, "the last capacity")
    if by_line and not numbers.begins_line:
        raise FormatError(f"expected {resources} capacities, one a resource", capacity_line)
    records = [_record(numbers, job, resources, by_line) for job in range(1, jobs + 1)]
    if numbers.left:
        raise _LeftOverError(jobs, numbers.line)
    lines, durations, demands, successors = zip(*records, strict=True)
    project = ParsedProject(
        range(1, jobs + 1), durations, demands, capacities, successors, lines, lines, capacity_line
    )
    if bounds:
        meaning = "bounds" if bounds[1:] else "a bound"
        project.note = (
            f"the counts of jobs and resources are followed by {' and '.join(map(str, bounds))}, "
            f"taken for {meaning} on the makespan and not used"
        )
    if _counts_from_zero(project):
        project.numbers = range(jobs)
    return project


def _has_header(rows: list[Row], resources: int) -> bool:
    """Whether the first line is set apart. Otherwise the numbers just flow from line to line."""
    *widths, last = (len(values) for _, values in rows)
    if not widths or not 2 <= widths[0] <= 2 + _MOST_BOUNDS + resources:
        return False
    evenly_filled = len(widths) > 1 and set(widths) == {widths[0]} and last <= widths[0]
    return not (evenly_filled and resources)


def _count_bounds(rows: list[Row], resources: int) -> int:
    """How many numbers after the counts are no capacities, as the ends of the lines show."""
    line, header = rows[0]
    extra = len(header) - 2
    line_ends = accumulate(len(values) for _, values in rows)
    if len(rows[1][1]) != resources and 2 + resources in line_ends:
        return 0
    if extra > _MOST_BOUNDS:
        raise FormatError(
            f"{extra} numbers follow the counts of jobs and resources; expected none, one or two "
            f"bounds on the makespan, or else just the {resources} capacities",
            line,
        )
    return extra


def _rows(text: str) -> tuple[list[Row], NotWholeError | None]:
    """The numbers up to the first word that is no whole number, and the fault of that word."""
    # Words above the first number are a title.
    lines = dropwhile(lambda line: not looks_numeric(line[1]), enumerate(text.split("\n"), 1))
    rows: list[Row] = []
    for number, line in lines:
        try:
            values = numbers_on(line, number)
        except NotWholeError as error:
            return rows + ([(number, error.before)] if error.before else []), error
        if values:
            if not rows and len(values) == 2:
                check_size(jobs=values[0], resources=values[1], line=number)
            rows.append((number, values))
    if not rows:
        raise FormatError("the file holds no numbers")
    return rows, None


def _refuse_consumption_and_production(rows: list[Row]) -> None:
    line, header = rows[0]
    # That variant counts its stocks third, and lists their levels after the capacities.
    has_stocks = len(header) == 3 and header[2] > 0
    if has_stocks and len(rows) - 2 >= header[0] > 0 and len(rows[1][1]) == sum(header[1:]):
        raise other_problem("consumption and production of resources", line)


def _record(
    numbers: _Numbers, job: int, resources: int, by_line: bool
) -> tuple[int, int, list[int], list[int]]:
    line = numbers.line
    duration, *demands, count = numbers.take(resources + 2, f"job {job} is complete", job - 1)
    if count < 0:
        raise FormatError(f"job {job} lists {count} successors", line)
    named = numbers.left_on_line
    successors = numbers.take(count, f"job {job} has its {count} successors")
    if by_line and not numbers.begins_line:
        raise FormatError(
            f"job {job} lists {count} successors but names {named}; a job's line holds its "
            f"duration, {resources} demands, the count of successors and the successors, "
            "with nothing left over",
            line,
        )
    return line, duration, demands, successors


def _counts_from_zero(project: ParsedProject) -> bool:
    """Whether the first job precedes itself, and counting from 0 gives one source and one sink."""
    first, last = project.successors[0], len(project.successors) - 1
    return (
        1 in first
        and set(chain.from_iterable(project.successors)) == set(range(1, last + 1))
        and all(project.successors[:last])
        and not project.successors[last]
    )


def render(problem: Problem) -> str:
    """A single-mode instance in Patterson's format."""
    instance = problem.fixed(None)
    rows = [[instance.jobs, instance.resources], instance.capacities.tolist()]
    for job, after in enumerate(instance.successors):
        successors = [successor + 1 for successor in after]
        rows.append([instance.durations[job], *instance.demands[job], len(after), *successors])
    return "".join(" ".join(f"{value:>4}" for value in row) + "\n" for row in rows)
