"""An instance as a file states it, on its way to becoming an `Instance`."""

from collections.abc import Sequence
from dataclasses import dataclass

from rcpsp_dist.formats.errors import FormatError
from rcpsp_dist.formats.limits import MAX_ARCS, MAX_DEMANDS, MAX_JOBS, MAX_RESOURCES
from rcpsp_dist.problem import Instance, InstanceError

_LONGEST_CAUSE = 500  # a cycle can run through every job


def check_size(jobs: int = 0, resources: int = 0, arcs: int = 0, line: int | None = None) -> None:
    """Raises `FormatError` past a limit."""
    for count, limit, what in (
        (jobs, MAX_JOBS, "jobs"),
        (resources, MAX_RESOURCES, "resources"),
        (jobs * resources, MAX_DEMANDS, "demands"),
        (arcs, MAX_ARCS, "precedences"),
    ):
        if count > limit:
            raise FormatError(f"{count:,} {what} are over the limit of {limit:,}", line)


@dataclass
class Draft:
    """All but `capacities` hold one entry a job. `successors` are in the file's own `numbers`."""

    numbers: Sequence[int]
    durations: Sequence[int]
    demands: Sequence[Sequence[int]]
    capacities: Sequence[int]
    successors: Sequence[Sequence[int]]
    demand_lines: Sequence[int]
    successor_lines: Sequence[int]
    capacity_line: int | None

    def instance(self, name: str) -> Instance:
        """Raises `FormatError` with the line and the job numbers of the file."""
        check_size(len(self.numbers), len(self.capacities), sum(map(len, self.successors)))
        if min(self.capacities, default=0) < 0:
            raise FormatError(f"a capacity is negative, {min(self.capacities)}", self.capacity_line)
        try:
            return Instance(self.durations, self.demands, self.capacities, self._arcs(), name)
        except InstanceError as error:
            cause = error.template.format(*(self.numbers[job] for job in error.jobs))
            if len(cause) > _LONGEST_CAUSE:
                start, end = cause[:_LONGEST_CAUSE].rpartition(" -> ")[0], cause.split()[-1]
                cause = f"{start} -> ... -> {end}"
            # Only a cycle involves several jobs.
            lines = self.successor_lines if len(error.jobs) > 1 else self.demand_lines
            raise FormatError(cause, lines[error.jobs[0]] if error.jobs else None) from None

    def _arcs(self) -> list[list[int]]:
        index = {number: job for job, number in enumerate(self.numbers)}
        try:
            return [[index[number] for number in after] for after in self.successors]
        except KeyError as error:
            unknown = error.args[0]
        job = next(job for job, after in enumerate(self.successors) if unknown in after)
        raise FormatError(
            f"job {self.numbers[job]} has successor {unknown}, but there is no such job "
            f"(the first is {min(index)} and the last is {max(index)})",
            self.successor_lines[job],
        )
