"""A project as its file states it, and its conversion to an instance with the file's numbering."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from rcpsp_dist.formats.errors import FormatError
from rcpsp_dist.formats.limits import check_size
from rcpsp_dist.problem import Instance, InstanceError, MultiModeInstance

_LONGEST_CAUSE = 500  # a cycle can run through every job


@dataclass
class ParsedProject:
    """What a parser found.

    Attributes:
        numbers: The file's number for each job. `successors` use these.
        durations: One for each mode of each job, in order. So have `demands` and `demand_lines`.
        demands: For the resources of both kinds, in the file's order. So are `capacities`.
        mode_counts: How many modes each job has. Empty if each has one.
        stock_columns: Which of the resources are nonrenewable.
        note: What was passed over, if the user should know.
    """

    numbers: Sequence[int]
    durations: Sequence[int]
    demands: Sequence[Sequence[int]]
    capacities: Sequence[int]
    successors: Sequence[Sequence[int]]
    demand_lines: Sequence[int]
    successor_lines: Sequence[int]
    capacity_line: int | None
    mode_counts: Sequence[int] = ()
    stock_columns: Sequence[int] = ()
    note: str = ""

    def instance(self, name: str) -> Instance | MultiModeInstance:
        """Raises `FormatError` with the line and the job numbers of the file."""
        jobs, arcs = len(self.numbers), sum(map(len, self.successors))
        check_size(jobs, len(self.capacities), arcs, modes=max(self.mode_counts, default=1))
        if min(self.capacities, default=0) < 0:
            raise FormatError(f"a capacity is negative, {min(self.capacities)}", self.capacity_line)
        try:
            if len(self.durations) > jobs or self.stock_columns:
                return self._multi_mode_instance(name)
            return Instance(self.durations, self.demands, self.capacities, self._arcs(), name)
        except InstanceError as error:
            cause = error.template.format(*(self.numbers[job] for job in error.jobs))
            if len(cause) > _LONGEST_CAUSE:
                start, end = cause[:_LONGEST_CAUSE].rpartition(" -> ")[0], cause.split()[-1]
                cause = f"{start} -> ... -> {end}"
            raise FormatError(cause, self._line_of(error.jobs)) from None

    def _multi_mode_instance(self, name: str) -> MultiModeInstance:
        stocks = list(self.stock_columns)
        renewables = [column for column in range(len(self.capacities)) if column not in stocks]
        amounts = np.array(self.demands)
        return MultiModeInstance.from_mode_rows(
            self.mode_counts,
            self.durations,
            amounts.take(renewables, axis=1),
            [self.capacities[column] for column in renewables],
            self._arcs(),
            name,
            amounts.take(stocks, axis=1),
            [self.capacities[column] for column in stocks],
        )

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

    def _line_of(self, jobs: Sequence[int]) -> int | None:
        if len(jobs) != 1:  # only a cycle involves several jobs
            return self.successor_lines[jobs[0]] if jobs else None
        ends = accumulate(self.mode_counts or [1] * len(self.numbers), initial=0)
        modes = range(*list(pairwise(ends))[jobs[0]])
        # Among several modes, only a negative number can be at fault.
        worst = min(modes, key=lambda mode: min([self.durations[mode], *self.demands[mode]]))
        return self.demand_lines[worst]
