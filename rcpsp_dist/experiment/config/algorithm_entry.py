"""The keys of an entry of `algorithms` that say which algorithm it is, and where its files are."""

import inspect
import logging
import re
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_dist.algorithms.algorithm import WARM_UP_INSTANCES, Algorithm
from rcpsp_dist.algorithms.own.code import from_file, from_object
from rcpsp_dist.algorithms.own.files import File, distinct, files_at, is_wanted, normal
from rcpsp_dist.algorithms.own.programs.parser import Parser
from rcpsp_dist.algorithms.own.programs.program import (
    Program,
    check_command,
    from_program,
    placeholders,
)
from rcpsp_dist.algorithms.own.python import name_of
from rcpsp_dist.algorithms.parameters import ParameterError
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.experiment.config.clashes import KEYS, RESERVED_ALGORITHMS, Way, split_keys
from rcpsp_dist.experiment.config.labels import LabelPattern, read_label
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.experiment.units import seconds_in
from rcpsp_dist.formats.collections.gather import locate, matches
from rcpsp_dist.formats.instance_files.read_write import SUFFIXES, render, suffixes_for
from rcpsp_dist.problem import InputError, suggestion

logger = logging.getLogger(__name__)

_SHELL_OPERATOR = re.compile(r"[\d&]?[<>]\S*|\|\|?|&&|;")


class AlgorithmEntry(NamedTuple):
    """An algorithm, and the entry's keys that are its `parameters`, still unread.

    `keys` are those that name the algorithm, as plain values. The user's code is in `folder`.
    """

    algorithm: Algorithm
    parameters: dict[str, Node]
    keys: dict[str, Any]
    folder: Path
    label: LabelPattern | None = None


def read_algorithm(fields: dict[str, Node], folder: Path) -> AlgorithmEntry:
    """Reads the algorithm's files, and imports it if it is in Python."""
    node = fields["name"]
    function = node.python if callable(node.python) else None
    name = _function_name(function) if function else node.text("name")
    keys: dict[str, Any] = {"name": name}
    if "folder" in fields:
        keys["folder"] = fields["folder"].text("folder")
        folder = locate(keys["folder"], folder)

    def load(listed: Sequence[File]) -> Algorithm:
        with node.blamed():
            if function:
                return from_object(function, name, folder, listed)
            return from_file(name, folder, listed)

    if function or ":" in name:
        algorithm = _with_files(load, fields, folder)
        ours, parameters = split_keys(fields, Way.FUNCTION, algorithm.parameters.model_fields)
    elif "command" in fields:
        words = _words(fields["command"])
        ours, parameters = split_keys(fields, Way.PROGRAM, placeholders(words))
        keys |= {"command": words} | _program_options(ours)
        algorithm = _program(keys, fields, parameters, folder)
    else:
        with node.blamed():
            algorithm = find_algorithm(name)
        ours, parameters = split_keys(fields, Way.BUILT_IN, algorithm.parameters.model_fields)
    if "files" in ours:
        keys["files"] = [item.value for item in _file_entries(fields)]
    label = None
    if "label" in ours and given({"label": ours["label"]}):
        label = read_label(ours["label"], algorithm)
        keys["label"] = label.resolved()
    return AlgorithmEntry(algorithm, parameters, keys, folder, label)


def _function_name(function: Callable[..., object]) -> str:
    """The rows of a user's `tabu` must not pass for another revision of ours."""
    name = name_of(function)
    return f"own:{name}" if name in RESERVED_ALGORITHMS else name


def _with_files(
    load: Callable[[Sequence[File]], Algorithm], fields: dict[str, Node], folder: Path
) -> Algorithm:
    """Only the import shows whether `files` is a parameter, and the import may need the files."""
    if "files" not in fields:
        return load(())
    try:
        algorithm = load(_files(fields, folder))
    except InputError as error:
        try:
            algorithm = load(())
        except InputError:
            raise error from None
        if "files" not in algorithm.parameters.model_fields:
            raise
    return load(()) if "files" in algorithm.parameters.model_fields else algorithm


def _file_entries(fields: dict[str, Node]) -> list[Node]:
    node = fields.get("files")
    return node.items("files") if node and given({"files": node}) and node.value != [] else []


def _files(fields: dict[str, Node], folder: Path) -> tuple[File, ...]:
    files: tuple[File, ...] = ()
    for item in _file_entries(fields):
        entry = item.text("files")
        with item.blamed():
            files = distinct([*files, *_listed(entry, normal(folder))])
    return files


def _listed(entry: str, folder: Path) -> list[File]:
    """A file, a folder or a pattern. What lies outside the folder arrives under its last name."""
    named, files = locate(entry, folder), []
    for path in map(
        normal, [named] if named.exists() else filter(is_wanted, matches(entry, folder))
    ):
        files += files_at(path, folder if path.is_relative_to(folder) else path.parent)
    if not files:
        raise InputError(f"'files' lists {entry}, but there is no file at {named}")
    return files


def _program_options(ours: dict[str, Node]) -> dict[str, Any]:
    """Those that are given, as plain values."""
    options: dict[str, Any] = {}
    if node := ours.get("input"):
        known = [suffix.removeprefix(".") for suffix in SUFFIXES]
        options["input"] = written = node.text("input").lower().removeprefix(".")
        if written not in known:
            raise node.error(f"'input' cannot be {node.shown()}; {suggestion(written, known)}")
    if node := ours.get("ok_exit"):
        options["ok_exit"] = [int(item.text("ok_exit")) for item in node.items("ok_exit")]
    if node := ours.get("parse"):
        options["parse"] = name_of(node.python) if callable(node.python) else node.text("parse")
        if not node.python and ":" not in options["parse"]:
            raise node.error(f"'parse' must name a function as module:function, not {node.shown()}")
    if node := ours.get("env"):
        options["env"] = dict(map(_variable, given(node.fields("'env'")).items()))
    if node := ours.get("grace"):
        options["grace"] = node.value
    return options


def _variable(item: tuple[str, Node]) -> tuple[str, str]:
    name, node = item
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        hint = "; put a space after the colon" if ":" in name else ""
        raise node.error(f"a variable's name has only letters, digits and _, not {name!r}{hint}")
    if "\0" in (value := _word(node, f"the variable {name}")):
        raise node.error(f"the variable {name} holds a NUL character")
    return name, value


def _parser(node: Node, name: str, folder: Path) -> Parser:
    with node.blamed():
        if callable(node.python):
            parser: Parser = from_object(node.python, name, folder, build=Parser)
        else:
            parser = from_file(name, folder, build=Parser)
    try:
        inspect.signature(parser.function).bind("output", "instance")
    except (TypeError, ValueError):
        raise node.error(f"the parser {name} must take (output, instance)") from None
    return parser


def _program(
    keys: dict[str, Any], fields: dict[str, Node], parameters: dict[str, Node], folder: Path
) -> Algorithm:
    name, command = keys["name"], fields["command"]
    if name in RESERVED_ALGORITHMS:
        raise command.error(f"{name} is built in, so give your program another name")
    if "=" in name or not name.isprintable():
        raise fields["name"].error("a program's name cannot hold = or a control character")
    program = Program(
        name,
        words=tuple(keys["command"]),
        parameters=tuple(parameters),
        files=_files(fields, folder),
        inputs=_inputs(keys.get("input")),
        render=render,
        ok_exit=tuple(keys.get("ok_exit", [0])),
        parser=_parser(fields["parse"], keys["parse"], folder) if "parse" in keys else None,
        env=tuple(keys.get("env", {}).items()),
        grace=seconds_in(keys["grace"]) if "grace" in keys else None,
    )
    try:
        algorithm = from_program(program)
    except ParameterError as error:
        raise fields[error.key or "name"].error(str(error)) from None
    with command.blamed():
        check_command(program)
    for key, node in parameters.items():
        if any(item.value is None for item in node.items(key)):
            raise node.error(f"'{key}' goes into a command, so it cannot be null")
    _warn_of_slips(program, fields, folder)
    return algorithm


def _inputs(written: str | None) -> tuple[tuple[str, str], ...]:
    """Each kind of problem that the format can hold. By default each comes in its usual one."""
    able = {kind: suffixes_for(sample) for kind, sample in WARM_UP_INSTANCES.items()}
    if written is None:
        return tuple((kind, suffixes[0]) for kind, suffixes in able.items())
    return tuple((kind, f".{written}") for kind in able if f".{written}" in able[kind])


def _warn_of_slips(program: Program, fields: dict[str, Node], folder: Path) -> None:
    for key in program.parameters:
        if key not in program.placeholders:
            hint = f"; as a key of ours it takes {KEYS[key].form}" if key in KEYS else ""
            logger.warning(
                "%s: the command has no {%s}, so it has no effect%s", fields[key].place, key, hint
            )
    place, paths = fields["command"].place, [file.path for file in program.files]
    for word in program.words[1:]:
        if word.removeprefix("./") not in paths and _is_file_beside(word, folder):
            logger.warning("%s: the program sees %s only if 'files' lists it", place, word)
    if operator := next(filter(_SHELL_OPERATOR.fullmatch, program.words), None):
        logger.warning(
            "%s: no shell runs the command, so the program gets %s as an argument. To use a "
            "shell, write `command: sh -c '...'`",
            *(place, operator),
        )


def files_named_in(command: Node) -> list[str]:
    """The words of a command that are files in the working folder or below it."""
    words = dict.fromkeys(_words(command))
    return [w for w in words if _is_file_beside(w, Path()) and ".." not in Path(w).parts]


def _is_file_beside(word: str, folder: Path) -> bool:
    return len(word) < 200 and not Path(word).is_absolute() and (folder / word).is_file()


def _words(command: Node) -> list[str]:
    if isinstance(command.value, list):
        words = [_word(item, "a word of 'command'") for item in command.items("command")]
    else:
        try:
            words = shlex.split(command.text("command"))
        except InputError:
            raise
        except ValueError as error:
            raise command.error(f"the command cannot be split into words: {error}") from None
    if not words[0]:
        raise command.error("the command's first word must name a program")
    return words


def _word(item: Node, what: str) -> str:
    if item.bare_placeholder:
        return item.bare_placeholder
    if not isinstance(item.value, str):
        raise item.error(f"{what} must be text, not {item.shown()}")
    return item.value
