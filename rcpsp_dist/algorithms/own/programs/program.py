"""One run of a program: its folder, its time, and why it failed."""

import functools
import math
import os
import signal
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.base import OwnAlgorithm, own_parameters
from rcpsp_dist.algorithms.own.files import File, revision, write_files
from rcpsp_dist.algorithms.own.programs.command import filled, placeholders
from rcpsp_dist.algorithms.own.programs.output import Output, OutputError
from rcpsp_dist.algorithms.own.programs.process import Process
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.search import SECONDS
from rcpsp_dist.problem import InputError, Instance

_GRACE_SHARE, _LEAST_GRACE = 0.05, 0.25
_LONGEST_WAIT = 3600.0  # select takes no endless time
_SHOWN_OF_ERRORS = 250


class ProgramError(RuntimeError):
    """A program failed its run."""


class Program(NamedTuple):
    """`render` gives the text of an instance's file, whose name ends in `suffix`."""

    name: str
    words: tuple[str, ...]
    parameters: tuple[str, ...]
    files: tuple[File, ...]
    suffix: str
    render: Callable[[Instance], str]


@dataclass(frozen=True)
class _ProgramAlgorithm(OwnAlgorithm):
    limits: tuple[str, ...] = ()  # the keys of `stop` that its command uses

    def check(self, stop: Stop) -> None:
        if os.name != "posix":
            raise InputError(f"{self.name} is a program, which needs Linux, macOS or WSL")
        for key in self.limits:
            if getattr(stop, key) is None:
                raise InputError(f"the command of {self.name} has {{{key}}}, but its stop has none")


@functools.cache
def from_program(program: Program) -> Algorithm:
    """The algorithm that runs a program. Each of its parameters needs a value."""
    recipe = from_program, (program,)
    return _ProgramAlgorithm(
        program.name,
        revision(ascii((program.words, program.suffix)), program.files),
        own_parameters(program.name, dict.fromkeys(program.parameters, ...), recipe),
        functools.partial(_search, program),
        is_program=True,
        recipe=recipe,
        limits=tuple(key for key in placeholders(program.words) if key in Stop.model_fields),
    )


def _search(program: Program, run: Run, parameters: Parameters) -> None:
    with ExitStack() as resources:
        scratch = tempfile.TemporaryDirectory(prefix="rcpsp-dist-run-", ignore_cleanup_errors=True)
        process = _start(program, run, Path(resources.enter_context(scratch)).absolute(), resources)
        run.budget["began"] = process.began
        try:
            _follow(process, run)
        except OutputError as fault:
            process.end()
            raise _failure(f"{program.name} {fault}", process.errors) from None


def _start(program: Program, run: Run, folder: Path, resources: ExitStack) -> Process:
    write_files(program.files, folder)
    instance = folder / f"instance{program.suffix}"
    while instance.exists():
        instance = instance.with_stem(f"_{instance.stem}")
    instance.write_text(program.render(run.instance), encoding="ascii")
    limits = run.stop.model_dump()
    if run.stop.seconds and run.stop.seconds.is_integer():  # which a reader of whole numbers takes
        limits["seconds"] = int(run.stop.seconds)
    words = filled(
        program.words, run.params | limits | {"instance": str(instance), "seed": run.seed}
    )
    if is_own := str(PurePosixPath(words[0])) in [file.path for file in program.files]:
        words[0] = str(folder / words[0])
        Path(words[0]).chmod(0o700)  # a download or an archive may have lost the right
    try:
        return Process(words, folder, resources)
    except OSError as error:
        hint = ""
        if is_own and isinstance(error, FileNotFoundError):
            hint = "; the interpreter that it names is missing, or its #! line ends as on Windows"
        elif is_own and isinstance(error, PermissionError):
            hint = f"; if {folder.parent} allows no programs, set TMPDIR to a folder that does"
        raise ProgramError(f"cannot start {program.words[0]}: {error.strerror}{hint}") from None


def _follow(process: Process, run: Run) -> None:
    """Reads until the run has ended. What arrives in the grace counts as found at the limit."""
    output, limit = Output(run), run.stop.seconds or math.inf
    deadline = limit + max(_GRACE_SHARE * limit, _LEAST_GRACE)
    now, exited = run.seconds, False
    ended_at = math.inf
    while not (exited or (output.done and output.complete)):
        printed = process.read(min(max(deadline - now, 0), _LONGEST_WAIT))
        now, exited = run.seconds, printed is None
        output.take(b"\n" if printed is None else printed, min(now, limit, ended_at))
        if output.done and ended_at == math.inf:
            # A schedule and its count are two lines, so the second may be on its way.
            ended_at, deadline = now, min(deadline, now + _LEAST_GRACE)
        if now >= deadline:
            break
    run.ended_at = min(now, limit, ended_at)
    status = process.end()
    if exited and status != 0 and not (output.done and run.best):
        raise OutputError(_bad_exit(status))
    if run.best is None:
        late = "" if exited else " within its limit"
        raise OutputError(f"printed no schedule{late}, as a line like `starts: 0 0 2 5`")
    if now >= limit and not output.done:
        run.budget["stop_reason"] = SECONDS


def _bad_exit(status: int | None) -> str:
    if status is None:
        return "was killed"
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"


def _failure(cause: str, errors: bytes) -> ProgramError:
    if not (text := errors.decode(errors="replace").strip()):
        return ProgramError(f"{cause}; its standard error is empty")
    end = " | ".join(filter(None, map(str.strip, text.splitlines())))[-_SHOWN_OF_ERRORS:]
    failure = ProgramError(f"{cause}; its standard error ends: {end}")
    failure.add_note(f"The end of its standard error:\n{text}")
    return failure
