"""The keys of an entry of `algorithms` that say which algorithm it is, and where its files are."""

import logging
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.files import File, distinct, files_at, is_wanted, normal
from rcpsp_dist.algorithms.own.functions import from_object
from rcpsp_dist.algorithms.own.modules import from_file
from rcpsp_dist.algorithms.own.programs.command import check_command, placeholders
from rcpsp_dist.algorithms.own.programs.program import Program, from_program
from rcpsp_dist.algorithms.own.python import name_of
from rcpsp_dist.algorithms.parameters import ParameterError
from rcpsp_dist.algorithms.registry import BUILT_IN, find_algorithm
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.formats.collections.paths import locate, matches
from rcpsp_dist.formats.instance_files.read_write import WRITERS
from rcpsp_dist.problem import InputError, suggestion

logger = logging.getLogger(__name__)

_PROGRAM_KEYS = ("name", "folder", "command", "files", "input")


class AlgorithmEntry(NamedTuple):
    """`keys` are those that name the algorithm, as plain values, and the others are parameters.

    With `portable` in their place, a config in any folder finds it. A function has none.
    """

    algorithm: Algorithm
    keys: dict[str, Any]
    portable: dict[str, Any] | None


def read_algorithm(fields: dict[str, Node], folder: Path) -> AlgorithmEntry:
    """Reads the algorithm's files, and imports it if it is in Python."""
    node = fields["name"]
    function = node.python if callable(node.python) else None
    name = _function_name(function) if function else node.text("name")
    if not function and ":" not in name and "command" not in fields:
        with node.blamed():
            return AlgorithmEntry(find_algorithm(name), {"name": name}, {"name": name})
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
    else:
        algorithm = _program(name, fields, folder)
        keys |= {"command": _words(fields["command"]), "input": _input(fields)}
    if "files" in fields and "files" not in algorithm.parameters.model_fields:
        keys["files"] = [item.value for item in _file_entries(fields)]
    portable = None if function else keys | {"folder": str(normal(folder))}
    return AlgorithmEntry(algorithm, keys, portable)


def _function_name(function: Callable[..., object]) -> str:
    """The rows of a user's `tabu` must not pass for another revision of ours."""
    name = name_of(function)
    return f"own:{name}" if name in BUILT_IN else name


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


def _program(name: str, fields: dict[str, Node], folder: Path) -> Algorithm:
    if name in BUILT_IN:
        raise fields["command"].error(f"{name} is built in, so give your program another name")
    if "=" in name or not name.isprintable():
        raise fields["name"].error("a program's name cannot hold = or a control character")
    command, files = fields["command"], _files(fields, folder)
    words, paths = tuple(_words(command)), [file.path for file in files]
    others = (*_PROGRAM_KEYS, "stop", *Stop.model_fields)
    parameters = tuple(key for key in fields if key not in others)
    suffix = f".{_input(fields)}"
    try:
        algorithm = from_program(Program(name, words, parameters, files, suffix, WRITERS[suffix]))
    except ParameterError as error:
        raise fields[error.key or "name"].error(str(error)) from None
    with command.blamed():
        check_command(words, parameters, paths)
    for key in parameters:
        if any(item.value is None for item in fields[key].items(key)):
            raise fields[key].error(f"'{key}' goes into a command, so it cannot be null")
        if key not in placeholders(words):
            logger.warning(
                "%s: the command has no {%s}, so it has no effect", fields[key].place, key
            )
    for word in words[1:]:
        if word.removeprefix("./") not in paths and _is_file_beside(word, folder):
            logger.warning("%s: the program sees %s only if 'files' lists it", command.place, word)
    return algorithm


def _is_file_beside(word: str, folder: Path) -> bool:
    return len(word) < 200 and not Path(word).is_absolute() and (folder / word).is_file()


def _words(command: Node) -> list[str]:
    if isinstance(command.value, list):
        words = [_word(item) for item in command.items("command")]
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


def _word(item: Node) -> str:
    match item.value:
        case str(word):
            return word
        case dict(keys) if [node.blank for node in keys.values()] == [True]:
            return f"{{{next(iter(keys))}}}"  # YAML takes a bare {seed} for a key with no value
    raise item.error(f"a word of 'command' must be text, not {item.shown()}")


def _input(fields: dict[str, Node]) -> str:
    if (node := fields.get("input")) is None:
        return "sm"
    known = [suffix.removeprefix(".") for suffix in WRITERS]
    if (kind := node.text("input").lower().removeprefix(".")) not in known:
        raise node.error(f"'input' cannot be {node.shown()}; {suggestion(kind, known)}")
    return kind
