"""A user's function that reads the output of a program which prints in its own way."""

import math
import traceback
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rcpsp_dist.algorithms.own.files import File
from rcpsp_dist.algorithms.own.programs.lines import OutputError, plain_text
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.problem import MultiModeInstance, suggestion

MAX_OUTPUT = 16 * 2**20  # bytes, from its end

_KEYS = ("starts", "modes", "schedules", "bound")
_LARGEST = 10**18


@dataclass(frozen=True)
class Parser:
    """`own.code` builds one as it builds an algorithm, and it pickles as its `recipe` too."""

    function: Callable[..., Any] = field(compare=False)
    name: str
    revision: int
    files: tuple[File, ...] = field(compare=False, repr=False)
    recipe: Any = field(compare=False, repr=False)
    surroundings: Callable[[], AbstractContextManager[None]] = field(compare=False, repr=False)

    def __reduce__(self) -> Any:
        return self.recipe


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
        if (count := self._number(found, "schedules")) is not None and count >= 1:
            run.report_schedules(int(count))
        if (starts := found.get("starts")) is not None and len(starts):
            try:
                run.offer(run.checked(starts, found.get("modes")), self._seconds)
            except ValueError as fault:
                raise self._fault(
                    f"returned a schedule that is not feasible: {fault} (numbers count from 0)"
                ) from None
        elif not isinstance(run.instance, MultiModeInstance):
            raise self._fault("returned no schedule")
        if (bound := self._number(found, "bound")) is not None:
            bound = math.ceil(bound - 1e-6)
            if (best := run.best) and bound > best.makespan:
                raise self._fault(
                    f"returned the bound {bound}, and a schedule of length {best.makespan}"
                )
            run.prove(bound)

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
                if found.get("starts") is not None:
                    found["starts"] = _listed(found["starts"])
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
        return min(max(float(value), 0), _LARGEST) if math.isfinite(value) else None

    def _place(self, error: BaseException) -> str:
        """The last of the user's lines that ran, or else the parser's own."""
        frames = traceback.extract_tb(error.__traceback__)[1:]
        origins = {file.origin for file in self._parser.files}
        frames = [frame for frame in frames if frame.filename in origins] or frames[:1]
        is_users = frames and frames[-1].filename != __file__
        return f" ({frames[-1].filename}, line {frames[-1].lineno})" if is_users else ""

    def _fault(self, cause: str) -> OutputError:
        return OutputError(f"ran, but its parser {self._parser.name} {cause}")


def _listed(starts: Any) -> list[Any]:
    """A parser may well return a `map` or a generator."""
    if isinstance(starts, str | bytes | Mapping) or not hasattr(starts, "__iter__"):
        raise TypeError(f"the starts must be a list of numbers, not {type(starts).__name__}")
    return list(starts)
