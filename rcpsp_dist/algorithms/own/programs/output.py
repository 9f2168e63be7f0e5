"""The lines that a program prints for us, and what they mean for its run."""

import math
import re

import numpy as np

from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.search import RUNNING, SCHEDULES, UNLIMITED

_LINE = re.compile(rb"^[ \t]*(starts|schedules|bound):(.*)", re.MULTILINE)
_NUMBER = re.compile(rb"\s*(\d{1,18}(?:\.\d*)?(?:[eE]\+?(?:0?\d|1[0-7]))?)(?:\s|$)")
_COLOUR = re.compile(rb"\x1b\[[0-9;?]*[A-Za-z]")
_SEPARATORS = bytes.maketrans(b",[]", b"   ")


class OutputError(ValueError):
    """The message says what the program did, as in `printed ...`."""


class Output:
    """Holds no more than one line, however much is printed.

    A count belongs to the schedule before it, unless the program began with a count.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._longest = 4096 + 32 * run.instance.jobs
        self._unfinished = self._last_starts = b""
        self._counts_first = False
        self._awaits_last = False  # the schedule whose count is the limit itself
        self._counted = 0  # the improvements that have their count
        run.effort = "unknown"

    @property
    def done(self) -> bool:
        """Whether the run has reached its target, a lower bound or its limit on schedules."""
        return bool(self._run.budget["stop_reason"] != RUNNING or self._run.stop_reason)

    @property
    def complete(self) -> bool:
        """Whether there is a schedule, and the count that goes with it."""
        return 0 < len(self._run.improvements) == self._counted and not self._awaits_last

    def take(self, printed: bytes, seconds: float) -> None:
        """Reads what arrived at this time of the run. Raises `OutputError` on a false line."""
        lines, _, rest = (self._unfinished + printed.replace(b"\r", b"\n")).rpartition(b"\n")
        for line in _LINE.finditer(_COLOUR.sub(b"", lines)):
            if self.done and self.complete:
                return
            if line[1] == b"starts":
                self._take_starts(line[2], seconds)
            elif number := _NUMBER.match(line[2]):
                take = self._take_count if line[1] == b"schedules" else self._take_bound
                take(float(number[1]))
            self._check_bound()
        if len(rest) > self._longest:
            if rest.startswith(b"starts:"):
                raise OutputError(f"printed a line of starts of over {self._longest:,} characters")
            rest = b"-"  # so that no later part of this line passes for the start of one
        self._unfinished = rest

    def _take_starts(self, text: bytes, seconds: float) -> None:
        run = self._run
        too_late = self.done and run.improvements and not self._awaits_last
        self._awaits_last = False
        if too_late or text == self._last_starts != b"":
            return
        self._last_starts = text
        try:
            starts = np.array(text.translate(_SEPARATORS).split(), float)
        except ValueError:
            shown = text.decode(errors="replace").strip()[:60]
            raise OutputError(f"printed starts that are not numbers: {shown!r}") from None
        try:
            run.submit(run.checked(starts), seconds)
        except ValueError as fault:
            raise OutputError(
                f"printed a schedule that is not feasible: {fault} (numbers count from 0)"
            ) from None
        if self._counts_first:
            self._counted = len(run.improvements)

    def _take_count(self, number: float) -> None:
        run, budget = self._run, self._run.budget
        if self._awaits_last:
            self._awaits_last = number == budget["max_schedules"]
        if number < 1 or (self.done and self.complete):
            return
        run.effort = "reported"
        budget["schedules"] = count = max(int(budget["schedules"]), min(int(number), UNLIMITED))
        self._counts_first |= not run.improvements
        for index in range(self._counted, len(run.improvements)):
            run.improvements[index] = run.improvements[index]._replace(schedules=count)
        self._counted = len(run.improvements)
        if count >= budget["max_schedules"] and not self.done:
            budget["stop_reason"] = SCHEDULES
            self._awaits_last = self._counts_first and count == budget["max_schedules"]

    def _take_bound(self, number: float) -> None:
        run = self._run
        run.proved_bound = max(
            math.ceil(number - 1e-6), run.proved_bound or run.instance.lower_bound
        )

    def _check_bound(self) -> None:
        bound, best = self._run.proved_bound, self._run.best
        if bound is None or best is None:
            return
        if bound > best.makespan:
            raise OutputError(
                f"printed the bound {bound}, and a schedule of length {best.makespan}"
            )
        if bound == best.makespan and not self.done:
            self._run.stop_reason = "optimal"
