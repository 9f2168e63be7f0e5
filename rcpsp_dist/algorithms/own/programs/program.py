"""An algorithm that is a program: its command, and a run's folder, time and failure."""

import functools
import json
import math
import os
import re
import shlex
import signal
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.guard import needing_room, scratch_folder
from rcpsp_dist.algorithms.own.base import OwnAlgorithm, own_parameters
from rcpsp_dist.algorithms.own.files import File, revision, write_files
from rcpsp_dist.algorithms.own.programs.lines import OutputError, plain_text
from rcpsp_dist.algorithms.own.programs.output import Output
from rcpsp_dist.algorithms.own.programs.parser import ParsedOutput, Parser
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

    cause = ""  # the message, less what the notes give at length

    @property
    def in_full(self) -> str:
        """Several lines, which say each thing once."""
        return "\n".join([self.cause or str(self), *getattr(self, "__notes__", ())])


class Program(NamedTuple):
    """`inputs` pairs each kind of problem that it takes with the suffix of that kind's file.

    `render` gives the text of that file, from the suffix and the instance. `grace` is in seconds.
    """

    name: str
    words: tuple[str, ...]
    parameters: tuple[str, ...]
    files: tuple[File, ...]
    inputs: tuple[tuple[str, str], ...]
    render: Callable[[str, Problem], str]
    ok_exit: tuple[int, ...] = (0,)
    parser: Parser | None = None
    env: tuple[tuple[str, str], ...] = ()
    grace: float | None = None

    @property
    def placeholders(self) -> list[str]:
        """Those of its command and of its variables."""
        return placeholders([*self.words, *dict(self.env).values()])


def placeholders(words: Sequence[str]) -> list[str]:
    """The names that stand in braces."""
    return [name for word in words for _, name in _PLACEHOLDER.findall(word) if name]


def check_command(program: Program) -> None:
    """Raises `InputError` on what would fail every run."""
    words, paths = program.words, [file.path for file in program.files]
    known = ["instance", "seed", *Stop.model_fields, *program.parameters]
    for name in program.placeholders:
        if name not in known:
            where = "the command" if name in placeholders(words) else "'env'"
            raise InputError(
                f"{where} has {{{name}}}, which is no parameter of this entry, and no key of "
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
        for key in self.program.placeholders:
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
    constructor = from_program, (program,)
    kinds, suffixes = zip(*program.inputs, strict=True)
    parsers = program.parser.files if program.parser else ()
    files = {file.path: file for file in (*parsers, *program.files)}
    return _ProgramAlgorithm(
        program.name,
        revision(ascii((program.words, suffixes[0], *_options(program))), program.files),
        own_parameters(program.name, dict.fromkeys(program.parameters, ...), constructor),
        functools.partial(_search, program),
        is_program=True,
        kinds=kinds,
        files=tuple(files.values()),
        constructor=constructor,
        program=program,
    )


def with_parameters(algorithm: Algorithm, names: Iterable[str]) -> Algorithm:
    """The same program with these parameters."""
    assert isinstance(algorithm, _ProgramAlgorithm)
    return from_program(algorithm.program._replace(parameters=tuple(names)))


def keeping_folder(algorithm: Algorithm, folder: Path) -> Algorithm:
    """A program that runs in this empty folder and leaves it, with a script `command.sh`."""
    assert isinstance(algorithm, _ProgramAlgorithm)
    return replace(algorithm, search=functools.partial(_search, algorithm.program, kept=folder))


def _options(program: Program) -> list[tuple[str, Any]]:
    """They are part of the revision only when given, so that released run ids stay."""
    options = {
        "parse": program.parser and (program.parser.name, program.parser.revision),
        "env": sorted(program.env) or None,
        "grace": program.grace,
    }
    return [option for option in options.items() if option[1] is not None]


def _search(program: Program, run: Run, parameters: Parameters, kept: Path | None = None) -> None:
    with ExitStack() as resources:
        with needing_room():
            folder = (kept or _new_folder(program, resources)).absolute()
            instance = _fill_folder(folder, program, run.instance)
        if kept:
            _write_script(folder, program, run, instance.name)
        process = _start(program, run, instance, resources, keep=bool(kept or program.parser))
        run.start_clock(process.began)
        output = ParsedOutput(run, program.parser, folder) if program.parser else Output(run)
        try:
            _follow(process, output, run, program)
        except OutputError as fault:
            process.end()
            command = _filled(program.words, run, instance.name)
            raise _failure(f"{program.name} {fault}", command, process) from fault.__cause__


def _new_folder(program: Program, resources: ExitStack) -> Path:
    """It goes with the program. One that a parser still needs then lies where a guard watches."""
    parent = scratch_folder() if program.parser else None
    made = tempfile.TemporaryDirectory("", "rcpsp-dist-run-", parent, ignore_cleanup_errors=True)
    return Path(resources.enter_context(made))


def _fill_folder(folder: Path, program: Program, instance: Problem) -> Path:
    """Writes the program's files and the instance's, and returns the latter."""
    write_files(program.files, folder)
    suffix = dict(program.inputs)[instance.kind]
    path = _unused(folder / f"instance{suffix}")
    path.write_text(program.render(suffix, instance), encoding="ascii")
    return path


def _write_script(folder: Path, program: Program, run: Run, instance: str) -> None:
    """Its own arguments go before the command, so `command.sh gdb --args` starts a debugger."""
    words = _filled(program.words, run, instance)
    if _is_own_file(program, words[0]):
        words[0] = f"./{PurePosixPath(words[0])}"
    variables = _variables(program, run, instance).items()
    lines = [
        "#!/bin/sh",
        'cd "$(dirname "$0")" || exit',
        *(f"export {name}={shlex.quote(value)}" for name, value in variables),
        f'exec "$@" {shlex.join(words)}\n',
    ]
    (script := _unused(folder / "command.sh")).write_bytes(os.fsencode("\n".join(lines)))
    script.chmod(0o700)


def _unused(path: Path) -> Path:
    while path.exists():
        path = path.with_name(f"_{path.name}")
    return path


def _is_own_file(program: Program, word: str) -> bool:
    return str(PurePosixPath(word)) in [file.path for file in program.files]


def _variables(program: Program, run: Run, instance: str) -> dict[str, str]:
    return {name: _filled([value], run, instance)[0] for name, value in program.env}


def _filled(words: Sequence[str], run: Run, instance: str) -> list[str]:
    """With values for the placeholders. Each word stays one word, whatever those hold."""
    limits = run.stop.model_dump()
    if run.stop.seconds and run.stop.seconds.is_integer():  # which a reader of whole numbers takes
        limits["seconds"] = int(run.stop.seconds)
    values: Mapping[str, Any] = run.params | limits | {"instance": instance, "seed": run.seed}

    def text(placeholder: re.Match[str]) -> str:
        value = placeholder[1] or values[placeholder[2]]
        return value if isinstance(value, str) else json.dumps(value)

    return [_PLACEHOLDER.sub(text, word) for word in words]


def _start(program: Program, run: Run, instance: Path, resources: ExitStack, keep: bool) -> Process:
    words, folder = _filled(program.words, run, str(instance)), instance.parent
    if is_own := _is_own_file(program, words[0]):
        words[0] = str(folder / words[0])
        Path(words[0]).chmod(0o700)  # a download or an archive may have lost the right
    try:
        return Process(words, folder, resources, _variables(program, run, str(instance)), keep)
    except OSError as error:
        hint = ""
        if is_own and isinstance(error, FileNotFoundError):
            hint = "; the interpreter that it names is missing, or its #! line ends as on Windows"
        elif is_own and isinstance(error, PermissionError):
            hint = f"; if {folder.parent} allows no programs, set TMPDIR to a folder that does"
        raise ProgramError(f"cannot start {program.words[0]}: {error.strerror}{hint}") from None


def _follow(process: Process, output: Output | ParsedOutput, run: Run, program: Program) -> None:
    """Reads until the run has ended. What arrives after the time limit counts as found at it."""
    limit, ok_exit = run.stop.seconds or math.inf, program.ok_exit
    grace = max(_GRACE_SHARE * limit, _LEAST_GRACE) if program.grace is None else program.grace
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


def _read(process: Process, output: Output | ParsedOutput, run: Run, deadline: float) -> bool:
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
    failure.cause = cause
    for note in notes:
        failure.add_note(note)
    return failure
