"""An algorithm that is a program: its command, and a run's folder, time and failure."""

import functools
import json
import math
import os
import re
import shlex
import signal
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.guard import needing_room
from rcpsp_dist.algorithms.own.base import OwnAlgorithm, own_parameters
from rcpsp_dist.algorithms.own.files import File, revision, write_files
from rcpsp_dist.algorithms.own.programs.lines import OutputError, plain_text
from rcpsp_dist.algorithms.own.programs.output import Output
from rcpsp_dist.algorithms.own.programs.process import Process
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import InputError, Problem, suggestion

# Other braces, as in a line of awk, are left as they are. `{{seed}}` gives `{seed}`.
_PLACEHOLDER = re.compile(r"\{(\{[^\W\d]\w*\})\}|\{([^\W\d]\w*)\}")

_GRACE_SHARE, _LEAST_GRACE = 0.05, 0.25
_SECONDS_AFTER_SIGTERM = 0.5
_LONGEST_WAIT = 3600.0  # select takes no endless time
_SHOWN = 220  # characters of the command, and of each output


class ProgramError(RuntimeError):
    """A program failed its run."""


class Program(NamedTuple):
    """`inputs` pairs each kind of problem that it takes with the suffix of that kind's file.

    `render` gives the text of that file, from the suffix and the instance.
    """

    name: str
    words: tuple[str, ...]
    parameters: tuple[str, ...]
    files: tuple[File, ...]
    inputs: tuple[tuple[str, str], ...]
    render: Callable[[str, Problem], str]
    ok_exit: tuple[int, ...] = (0,)


def placeholders(words: Sequence[str]) -> list[str]:
    """The names that stand in braces."""
    return [name for word in words for _, name in _PLACEHOLDER.findall(word) if name]


def check_command(program: Program) -> None:
    """Raises `InputError` on what would fail every run."""
    words, paths = program.words, [file.path for file in program.files]
    known = ["instance", "seed", *Stop.model_fields, *program.parameters]
    for name in placeholders(words):
        if name not in known:
            raise InputError(
                f"the command has {{{name}}}, which is no parameter of this entry, and no key of "
                f"'stop'; {suggestion(name, known)} (write {{{{{name}}}}} to keep the braces)"
            )
    if any("\0" in word for word in words):
        raise InputError("the command holds a NUL character")
    first = PurePosixPath(words[0])
    is_local = "/" in words[0] and not first.is_absolute() and not placeholders(words[:1])
    if is_local and str(first) not in paths:
        fix = f"write ./{first.name}" if first.name in paths else f"add `files: [{first}]`"
        raise InputError(
            f"the program runs in a folder that holds only its 'files', so {words[0]} would not "
            f"be there; {fix}"
        )


@dataclass(frozen=True, kw_only=True)
class _ProgramAlgorithm(OwnAlgorithm):
    program: Program = field(compare=False, repr=False)

    def check(self, stop: Stop) -> None:
        if os.name != "posix":
            raise InputError(f"{self.name} is a program, which needs Linux, macOS or WSL")
        for key in placeholders(self.program.words):
            if key in Stop.model_fields and getattr(stop, key) is None:
                raise InputError(f"the command of {self.name} has {{{key}}}, but its stop has none")

    def for_problem(self, instance: Problem) -> Algorithm:
        """The format of its input is part of its revision, and differs by the kind of problem."""
        suffixes = dict(self.program.inputs)
        if instance.kind not in suffixes:
            raise InputError(
                f"{self.name} has `input: {self.program.inputs[0][1][1:]}`, a format that cannot "
                f"hold {instance.kind} instances, such as {instance.name}; write `input: mm`"
            )
        only = ((instance.kind, suffixes[instance.kind]),)
        return from_program(self.program._replace(inputs=only))


@functools.cache
def from_program(program: Program) -> Algorithm:
    """The algorithm that runs a program. Each of its parameters needs a value."""
    recipe = from_program, (program,)
    kinds, suffixes = zip(*program.inputs, strict=True)
    return _ProgramAlgorithm(
        program.name,
        revision(ascii((program.words, suffixes[0])), program.files),
        own_parameters(program.name, dict.fromkeys(program.parameters, ...), recipe),
        functools.partial(_search, program),
        is_program=True,
        kinds=kinds,
        files=program.files,
        recipe=recipe,
        program=program,
    )


def _search(program: Program, run: Run, parameters: Parameters) -> None:
    with ExitStack() as resources:
        with needing_room():
            made = tempfile.TemporaryDirectory(prefix="rcpsp-dist-run-", ignore_cleanup_errors=True)
            folder = Path(resources.enter_context(made)).absolute()
            instance = _fill_folder(folder, program, run.instance)
        process = _start(program, _command(program, run, str(instance)), folder, resources)
        run.start_clock(process.began)
        try:
            _follow(process, run, program.ok_exit)
        except OutputError as fault:
            process.end()
            command = _command(program, run, instance.name)
            raise _failure(f"{program.name} {fault}", command, process) from None


def _fill_folder(folder: Path, program: Program, instance: Problem) -> Path:
    """Writes the program's files and the instance's, and returns the latter."""
    write_files(program.files, folder)
    suffix = dict(program.inputs)[instance.kind]
    path = folder / f"instance{suffix}"
    while path.exists():
        path = path.with_stem(f"_{path.stem}")
    path.write_text(program.render(suffix, instance), encoding="ascii")
    return path


def _command(program: Program, run: Run, instance: str) -> list[str]:
    """Each word stays one word, whatever its values hold."""
    limits = run.stop.model_dump()
    if run.stop.seconds and run.stop.seconds.is_integer():  # which a reader of whole numbers takes
        limits["seconds"] = int(run.stop.seconds)
    values: Mapping[str, Any] = run.params | limits | {"instance": instance, "seed": run.seed}

    def text(placeholder: re.Match[str]) -> str:
        value = placeholder[1] or values[placeholder[2]]
        return value if isinstance(value, str) else json.dumps(value)

    return [_PLACEHOLDER.sub(text, word) for word in program.words]


def _start(program: Program, words: list[str], folder: Path, resources: ExitStack) -> Process:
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


def _follow(process: Process, run: Run, ok_exit: Sequence[int]) -> None:
    """Reads until the run has ended. What arrives after the time limit counts as found at it."""
    output, limit = Output(run), run.stop.seconds or math.inf
    grace = max(_GRACE_SHARE * limit, _LEAST_GRACE)
    by_itself = exited = _read(process, output, run, limit + grace)
    now = run.seconds
    if not (exited or output.complete):
        process.terminate()
        exited = _read(process, output, run, now + _SECONDS_AFTER_SIGTERM)
    last_read, status = run.seconds, process.end()
    if exited and status in ok_exit:
        output.take_last(last_read)
    elif by_itself:
        with suppress(OutputError):  # a crash explains a broken last line
            output.take_last(last_read)
        if not (run.done and run.best):
            raise OutputError(_bad_exit(status, run, ok_exit))
    output.check_result(by_itself)
    run.ended_at = min(now, limit, output.done_at)
    if now >= limit:
        run.end("seconds")


def _read(process: Process, output: Output, run: Run, deadline: float) -> bool:
    """Until the output is complete, or the deadline. Returns whether the program exited before."""
    while not output.complete:
        printed = process.read(min(max(deadline - run.seconds, 0), _LONGEST_WAIT))
        if printed is None:
            return True
        output.take(printed, now := run.seconds)
        if run.done:  # a schedule and its count are two lines, so the second may be on its way
            deadline = min(deadline, now + _LEAST_GRACE)
        if now >= deadline:
            break
    return False


def _bad_exit(status: int | None, run: Run, ok_exit: Sequence[int]) -> str:
    best = run.best
    dropped = f", so its schedule of makespan {best.makespan} was dropped" if best else ""
    if status is None:
        return f"was killed{dropped}"
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)}){dropped}"
    hint = f"; if that status is no failure, write `ok_exit: {sorted({*ok_exit, status})}`"
    return f"exited with status {status}{dropped}{hint if best else ''}"


def _failure(cause: str, command: Sequence[str], process: Process) -> ProgramError:
    """One line for the log, and notes with more for the traceback."""
    whole = shlex.join(command)
    shown = " ".join(whole.split())
    parts = [cause, f"its command was: {shown[:_SHOWN]}{'...' * (len(shown) > _SHOWN)}"]
    notes = [f"Its command:\n{whole}"]
    for name, end in ("standard output", process.printed), ("standard error", process.errors):
        lines = list(filter(None, map(str.strip, plain_text(end).splitlines())))
        if lines:
            parts.append(f"its {name} ends: {' | '.join(lines)[-_SHOWN:]}")
            notes.append("\n".join([f"The end of its {name}:", *lines]))
        else:
            parts.append(f"its {name} is empty")
    failure = ProgramError("; ".join(parts))
    for note in notes:
        failure.add_note(note)
    return failure
