"""A user's function that reads the output of a program which prints in its own way."""

import math
import traceback
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rcpsp_dist.algorithms.own.base import Constructor
from rcpsp_dist.algorithms.own.files import File
from rcpsp_dist.algorithms.own.programs.lines import LISTS, OutputError, plain_text
from rcpsp_dist.algorithms.own.programs.output import LARGEST, false_bound, whole_bound
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.problem import MultiModeInstance, suggestion
from rcpsp_dist.problem.arrays import in_job_order

MAX_OUTPUT = 16 * 2**20  # bytes, from its end

_KEYS = (*LISTS, "schedules", "bound")


@dataclass(frozen=True)
class Parser:
    """`own.code` builds one as it builds an algorithm. It too pickles as its `constructor`."""

    function: Callable[..., Any] = field(compare=False)
    name: str
    revision: int
    files: tuple[File, ...] = field(compare=False, repr=False)
    constructor: Constructor = field(compare=False, repr=False)
    surroundings: Callable[[], AbstractContextManager[None]] = field(compare=False, repr=False)

    def __reduce__(self) -> Any:
        return self.constructor


class ParsedOutput:
    """Stands in for `Output`. It keeps what is printed, and has it parsed once at the end."""

    complete = False
    done_at = math.inf

    def __init__(self, run: Run, parser: Parser, folder: Path) -> None:
        self._run, self._parser, self._folder = run, parser, folder
        self._printed = bytearray()
        self._is_cut = self._has_finished = False
        self._seconds = 0.0
        run.effort = "unknown"

    def take(self, printed: bytes, seconds: float) -> None:
        """Keeps what arrived at this time of the run."""
        self._printed += printed
        self._seconds = seconds
        if len(self._printed) > MAX_OUTPUT:
            del self._printed[:-MAX_OUTPUT]
            self._is_cut = True

    def take_last(self, seconds: float) -> None:
        """The program has finished, so a last line that has no end is whole."""
        self._has_finished, self._seconds = True, seconds

    def check_result(self, by_itself: bool) -> None:
        """Hands what the parser finds to the run. Raises `OutputError` if that is false."""
        run, found = self._run, self._parsed()
        if (count := self._number(found, "schedules") or 0) < 0:
            raise self._fault(f"returned {count:g} schedules, but a count cannot be negative")
        if count >= 1:
            run.report_schedules(int(min(count, LARGEST)))
        if found["starts"]:
            try:
                run.offer(run.checked(found["starts"], found["modes"] or None), self._seconds)
            except ValueError as fault:
                raise self._fault(
                    f"returned a schedule that is not feasible: {fault} (numbers count from 0)"
                ) from None
        elif found["modes"]:
            raise self._fault("returned modes, but no starts")
        elif not isinstance(run.instance, MultiModeInstance):
            raise self._fault("returned no schedule")
        if (bound := self._number(found, "bound")) is not None:
            run.prove(whole_bound(bound))
        if contradiction := false_bound(run):
            raise self._fault(f"returned {contradiction}")

    def _parsed(self) -> Mapping[str, Any]:
        printed = bytes(self._printed)
        # Half a line could pass for a whole one, so none is passed on.
        printed = printed.partition(b"\n")[2] if self._is_cut else printed
        printed = printed if self._has_finished else printed[: printed.rfind(b"\n") + 1]
        text = plain_text(printed).replace("\r\n", "\n")
        try:
            with self._parser.surroundings(), chdir(self._folder):
                found = self._parser.function(text, self._run.instance)
                found = dict(found) if isinstance(found, Mapping) else {"starts": found}
                found |= {key: _listed(key, found.get(key)) for key in LISTS}
        except (Exception, SystemExit) as error:
            cause = f"raised {type(error).__name__}: {error}{self._place(error)}"
            raise self._fault(cause) from error
        for key in found:
            if key not in _KEYS:
                raise self._fault(f"returned the key {key!r}; {suggestion(str(key), _KEYS)}")
        return found

    def _number(self, found: Mapping[str, Any], key: str) -> float | None:
        """An infinite bound is none, as solvers print it."""
        if (value := found.get(key)) is None:
            return None
        if not isinstance(value, int | float | np.integer | np.floating):
            raise self._fault(f"returned {value!r} for '{key}', which must be a number")
        return float(value) if math.isfinite(value) else None

    def _place(self, error: BaseException) -> str:
        """The last of the user's lines that ran, or else the parser's own."""
        frames = traceback.extract_tb(error.__traceback__)[1:]
        origins = {file.origin for file in self._parser.files}
        frames = [frame for frame in frames if frame.filename in origins] or frames[:1]
        is_users = frames and frames[-1].filename != __file__
        return f" ({frames[-1].filename}, line {frames[-1].lineno})" if is_users else ""

    def _fault(self, cause: str) -> OutputError:
        return OutputError(f"ran, but its parser {self._parser.name} {cause}")


def _listed(key: str, values: Any) -> list[Any]:
    """A parser may well return a `map` or a generator. None is an empty list."""
    if values is None:
        return []
    if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__iter__"):
        raise TypeError(f"the {key} must be a list of numbers, not {type(values).__name__}")
    return list(in_job_order(values))
