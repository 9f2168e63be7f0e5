"""What the lines of a program mean for its run."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from rcpsp_dist.algorithms.own.programs.lines import Line, LineReader, OutputError
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.problem import MultiModeInstance, Schedule

# What languages and solvers print for a bound that they do not have yet.
_NO_BOUND = {"", "none", "null", "nil", "nan", "n/a", "inf", "infinity"}
LARGEST = 10**18  # of a count or a bound


class Output:
    """Hands a program's schedules, counts and bounds to its run.

    A count belongs to the schedule before it, unless the program began with a count.
    """

    def __init__(self, run: Run) -> None:
        self.done_at = math.inf  # when a line ended the run
        self._run, self._instance = run, run.instance
        self._has_modes = isinstance(run.instance, MultiModeInstance)
        self._reader = LineReader(run.instance.jobs)
        self._counts_first = False
        self._awaits_schedule = False  # the one that belongs to the count that ended the run
        self._counted = 0  # the improvements that have their count
        self._modes: Line | None = None  # for the next `starts:`
        self._any_modes: Line | None = None  # the latest, for us or not
        self._last: tuple[str, str] | None = None
        self._overlooked: tuple[int, Line] | None = None  # the best schedule in its own lines
        run.effort = "unknown"

    @property
    def complete(self) -> bool:
        """Whether the run has ended, and no line that belongs to its result is still to come."""
        run = self._run
        if not run.done or self._awaits_schedule or run.improvement_count != self._counted:
            return False
        return self._counted > 0 or self._has_modes

    def take(self, printed: bytes, seconds: float) -> None:
        """Reads what arrived at this time of the run. Raises `OutputError` on a false line."""
        self._take_lines(self._reader.read(printed), seconds)

    def take_last(self, seconds: float) -> None:
        """Reads a last line that has no end. That of a program that we ended may be cut short."""
        self._take_lines(self._reader.read_last(), seconds)

    def check_result(self, by_itself: bool) -> None:
        """Raises `OutputError` if a schedule would be lost, or the run needs one and has none.

        `by_itself` says that the program exited before we ended it.
        """
        best = self._run.best
        if self._overlooked and (best is None or self._overlooked[0] < best.makespan):
            raise self._overlooked[1].error(
                "its best schedule, but not on a line that begins with `starts:`"
            )
        if self._modes and by_itself and not self._run.done:
            raise self._modes.error("with no line like `starts: 0 0 2 5` after it")
        if best is None and not self._has_modes:
            late = "" if by_itself else " within its limit"
            raise OutputError(f"printed no schedule{late}, as a line like `starts: 0 0 2 5`")

    def _take_lines(self, lines: Iterable[Line], seconds: float) -> None:
        for line in self._without_idle_counts(lines):
            if self.complete:
                return
            match line.keyword, line.is_for_us:
                case "schedules", True:
                    self._take_count(line)
                case "bound", True:
                    self._take_bound(line)
                case "metric", True:
                    name, value = line.text.split()
                    with suppress(ValueError):  # a name too many is no reason to lose the run
                        self._run.record(name, float(value), seconds)
                case "starts", True:
                    self._take_starts(line, seconds)
                case "starts", False:
                    self._note_overlooked(line)
                case "modes", is_for_us if self._has_modes:
                    self._modes, self._any_modes = line if is_for_us else self._modes, line
            if self._run.done:
                self.done_at = min(self.done_at, seconds)

    def _without_idle_counts(self, lines: Iterable[Line]) -> Iterator[Line]:
        """Of rising counts in a row, only the first and the last under the limit change anything.

        A program may print one for each schedule, and has to wait if we read too slowly.
        """
        limit, previous, held = self._run.stop.schedules or LARGEST, 0, None
        for line in lines:
            is_count = line.keyword == "schedules" and line.is_for_us and len(line.text) < 19
            count = int(line.text) if is_count and line.text.isdecimal() else 0
            if 0 < previous <= count < limit:
                held = line
            else:
                yield from (held, line) if held else (line,)
                held = None
            previous = count
        if held:
            yield held

    def _take_starts(self, line: Line, seconds: float) -> None:
        run, modes, self._modes = self._run, self._modes, None
        too_late = run.done and run.improvement_count and not self._awaits_schedule
        self._awaits_schedule = False
        texts = line.text, modes.text if modes else ""
        if too_late or texts == self._last:
            return
        self._last = texts
        run.offer(self._schedule(line, modes), seconds)
        if self._counts_first:
            self._counted = run.improvement_count
        self._check_bound()

    def _note_overlooked(self, line: Line) -> None:
        """Other lists, such as `earliest starts:`, are no feasible schedule and lose nothing."""
        if self._run.done and self._run.improvement_count:
            return
        with suppress(OutputError):
            makespan = self._schedule(line, self._any_modes).makespan
            if not self._overlooked or makespan < self._overlooked[0]:
                self._overlooked = makespan, line

    def _schedule(self, starts: Line, modes: Line | None) -> Schedule:
        times = self._one_for_each_job(starts, "start times")
        if self._has_modes and modes is None:
            raise starts.error("with no line like `modes: 1 3 2` before it")
        chosen = self._modes_from_zero(modes) if modes else None
        try:
            return self._run.checked(times, chosen)
        except ValueError as fault:
            raise OutputError(
                f"printed a schedule that is not feasible: {fault} (numbers count from 0)"
            ) from None

    def _one_for_each_job(self, line: Line, what: str) -> np.ndarray:
        numbers, jobs = line.numbers(), self._instance.jobs
        if len(numbers) != jobs:
            raise line.error(f"which has {len(numbers)} {what} for {jobs} jobs")
        return numbers

    def _modes_from_zero(self, line: Line) -> np.ndarray:
        assert isinstance(self._instance, MultiModeInstance)
        modes, counts = self._one_for_each_job(line, "modes"), self._instance.mode_counts
        if (unknown := ~((modes > 0.5) & (modes < counts + 0.5))).any():
            job = unknown.argmax()
            raise line.error(
                f"but job {job + 1} of its file has no mode {modes[job]:g}; its modes are "
                f"numbered from 1 to {counts[job]}"
            )
        return modes - 1

    def _take_count(self, line: Line) -> None:
        run = self._run
        before = run.schedules
        if (number := line.number(least=before)) < 0:
            raise line.error("but a count cannot be negative")
        count = int(min(number, LARGEST))
        self._awaits_schedule &= count == before
        if not count or self.complete:
            return
        was_done = run.done
        self._counts_first |= not run.improvement_count
        run.report_schedules(count, since=self._counted)
        self._counted = run.improvement_count
        if run.done and not was_done and self._counts_first:
            self._awaits_schedule = count == run.stop.schedules or not self._counted
            if not self._awaits_schedule:  # the line before may have announced one beyond the limit
                self._overlooked = None

    def _take_bound(self, line: Line) -> None:
        if line.text.strip().lstrip("+-").lower() in _NO_BOUND:
            return
        instance = self._instance
        plausible = range(instance.critical_path, int(instance.durations.sum()) + 1)
        self._run.prove(whole_bound(line.number(grouped_within=plausible)))
        self._check_bound()

    def _check_bound(self) -> None:
        if fault := false_bound(self._run):
            raise OutputError(f"printed {fault}")


def whole_bound(bound: float) -> int:
    """A solver's bound, rounded up unless it is only a rounding error above a whole number."""
    return math.ceil(min(max(bound, 0), LARGEST) - 1e-6)


def false_bound(run: Run) -> str | None:
    """The run's bound and its best schedule, in words, if they contradict each other."""
    bound, best = run.proved_bound, run.best
    if bound is None or best is None or bound <= best.makespan:
        return None
    return f"the bound {bound}, and a schedule of length {best.makespan}"
