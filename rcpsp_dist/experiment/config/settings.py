"""The keys `algorithms` and `stop`: grids of values, and the settings that they span.

Each parameter is read as the type that its algorithm asks for, in a config and in a flag alike.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.base import OwnAlgorithm
from rcpsp_dist.algorithms.parameters import ParameterError
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config import values, yaml_tree
from rcpsp_dist.experiment.config.algorithm_entry import (
    AlgorithmEntry,
    files_named_in,
    read_algorithm,
)
from rcpsp_dist.experiment.config.node import Node, from_python, given
from rcpsp_dist.experiment.config.values import Axes, Choice, Convert, axis
from rcpsp_dist.experiment.model import RunnableSetting
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable
from rcpsp_dist.results.setting import BEST_KNOWN

logger = logging.getLogger(__name__)

_CONVERTERS: dict[Any, Convert] = {
    bool: values.flag,
    float: values.number,
    int: values.whole,
    str: values.word,
}


@dataclass(frozen=True)
class Grid:
    """One entry of `algorithms`. Its size is known before any setting is built."""

    entry: AlgorithmEntry
    parameters: Axes
    stop: Axes

    @property
    def algorithm(self) -> Algorithm:
        return self.entry.algorithm

    @property
    def size(self) -> int:
        return self.parameters.size * self.stop.size

    def settings(self) -> Iterator[RunnableSetting]:
        stops = [self._stop(point) for point in self.stop.points()]
        for point in self.parameters.points():
            with _blaming(point, self.parameters.node) as given_values:
                algorithm, parameters = self.algorithm.with_values(given_values, self.entry.folder)
            for stop, to_best_known in stops:
                setting = RunnableSetting(algorithm, parameters, stop, to_best_known)
                label = self.entry.label
                yield replace(setting, shown_as=label.filled(setting)) if label else setting

    def resolved(self) -> dict[str, Any]:
        stop = self.stop.resolved() or Stop.parse({}).changed()
        return {**self.entry.keys, **self.parameters.resolved(), "stop": stop}

    def _stop(self, point: dict[str, Choice]) -> tuple[Stop, bool]:
        to_best_known = "target" in point and point["target"].value == BEST_KNOWN
        if to_best_known:  # any number stands in, so that a target with no limit is refused
            point = point | {"target": point["target"]._replace(value=0)}
        with _blaming(point, self.stop.node) as limits:
            stop = Stop.parse(limits)
        with self.parameters.node.blamed():
            self.algorithm.check(stop)
        return (stop.model_copy(update={"target": None}) if to_best_known else stop), to_best_known


def read_grids(
    algorithms: Node, stop: Node | None, folder: Path, with_ranges: bool = False
) -> list[Grid]:
    """With `with_ranges`, a parameter that holds keys has the value None, for a tuning to fill."""
    shared = _stop_axes(stop or Node({}, algorithms.place))
    grids = [_grid(entry, shared, folder, with_ranges) for entry in algorithms.items("algorithms")]
    if stop and all(grid.stop is not shared for grid in grids):
        logger.warning("%s: this stop has no effect, as each algorithm has its own", stop.place)
    return grids


def _grid(node: Node, shared_stop: Axes, folder: Path, with_ranges: bool) -> Grid:
    fields = {"name": node} if isinstance(node.value, str) else node.fields("an algorithm")
    if "name" not in fields:
        raise node.error("an algorithm needs a 'name', as in `- name: ga`")
    for key in Stop.model_fields:
        if key in fields:
            raise fields[key].error(f"'{key}' belongs under 'stop'")
    entry, choices = read_algorithm(fields, folder), {}
    for key, value in entry.parameters.items():
        convert = _parameter_converter(entry.algorithm, key, value)
        is_range = with_ranges and isinstance(value.value, dict)
        choices[key] = [Choice(None, value)] if is_range else axis(value, key, convert)
    has_stop = "stop" in fields and given({"stop": fields["stop"]})
    stop = _stop_axes(fields["stop"]) if has_stop else shared_stop
    return Grid(entry, Axes(choices, node), stop)


def _stop_axes(stop: Node) -> Axes:
    choices = {}
    for key, node in given(stop.fields("'stop'", Stop.model_fields)).items():
        convert = _target if key == "target" else converter(Stop.model_fields[key])
        choices[key] = axis(node, key, convert)
    return Axes(choices, stop)


def _target(node: Node, key: str) -> int | str:
    text = node.value if isinstance(node.value, str) else ""
    if text.lower().replace("-", "_").replace(" ", "_") == BEST_KNOWN:
        return BEST_KNOWN
    if not text[:1].isdigit():
        raise node.error(f"'{key}' must be {BEST_KNOWN} or a makespan, not {node.shown()}")
    return values.whole(node, key)


def read_parameters(algorithm: Algorithm, texts: Sequence[str]) -> dict[str, Any]:
    """The values of `--param key=value` flags, read and checked as a config's would be."""
    point: dict[str, Choice] = {}
    for text in texts:
        key, node = _assignment(text)
        if key in (*Stop.model_fields, "seed"):
            raise node.error(f"'{key}' has a flag of its own, --{key}")
        if key in point:
            raise node.error(f"'{key}' is given twice")
        point[key], *others = axis(node, key, _parameter_converter(algorithm, key, node))
        if others:
            raise node.error("one run takes one value; a config can run a list")
    with _blaming(point, Node(None, "--param")) as given_values:
        algorithm.with_values(given_values)
    return given_values


def read_program(command: str, texts: Sequence[str]) -> tuple[Algorithm, dict[str, Any]]:
    """The program of `--command`, and its parameters. `--param` gives any other key of its entry.

    Unless `files` is among those, it gets the files of the working folder that its command names.
    """
    fields = {"name": Node("program", "--command"), "command": Node(command, "--command", True)}
    fields |= dict(map(_assignment, texts))
    fields.setdefault("files", from_python(files_named_in(fields["command"]), "--command"))
    entry = read_algorithm(fields, Path())
    parameters = [text for text in texts if _assignment(text)[0] in entry.parameters]
    return entry.algorithm, read_parameters(entry.algorithm, parameters)


def read_limits(**texts: str | None) -> dict[str, Any]:
    """The values of flags such as `--schedules 5e4`, read as a config's would be."""
    return {
        key: converter(Stop.model_fields[key])(Node(text, f"--{key}"), key)
        for key, text in texts.items()
        if text is not None
    }


def _assignment(text: str) -> tuple[str, Node]:
    place = f"--param {printable(text)}"
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{place}: expected KEY=VALUE, as in p_mut=0.1")
    return key.strip(), yaml_tree.parse(value, lambda line: place)


def _parameter_converter(algorithm: Algorithm, key: str, node: Node) -> Convert:
    """A built-in algorithm gets a function as it is, since it may take one, as a priority rule."""
    model = algorithm.parameters
    if (field := model._field(key)) is None:
        raise node.unknown_key(key, f"the algorithm {algorithm.name}", model.model_fields)
    convert = converter(field)
    if convert is values.number or isinstance(algorithm, OwnAlgorithm):
        return convert
    return lambda item, key: item.python if callable(item.python) else convert(item, key)


def converter(field: FieldInfo) -> Convert:
    """How to read the text of a parameter or a limit."""
    if field.annotation is Any:
        return _like(field.default)
    kinds = _types(field.annotation) - {type(None)}
    return _CONVERTERS.get(kinds.pop(), values.untyped) if len(kinds) == 1 else values.untyped


def _types(annotation: Any) -> set[Any]:
    arguments = get_args(annotation)
    if get_origin(annotation) is Literal:
        return set(map(type, arguments))
    return set().union(*map(_types, arguments)) if arguments else {annotation}


def _like(default: Any) -> Convert:
    """A user's parameter may have any type, but its default settles how `no` and `1` are read."""

    def convert(node: Node, key: str) -> Any:
        value = values.untyped(node, key)
        is_flag = not node.in_quotes and str(value).lower() in values.FLAGS
        if isinstance(default, bool) and is_flag:
            return values.flag(node, key)
        if isinstance(default, float) and type(value) is int:
            return values.number(node, key)
        return value

    return convert


@contextmanager
def _blaming(point: dict[str, Choice], whole: Node) -> Iterator[dict[str, Any]]:
    """Gives the plain values. An error gets the place of the value at fault, or else `whole`'s."""
    try:
        yield {key: choice.value for key, choice in point.items()}
    except ParameterError as error:
        raise (point[error.key].node if error.key in point else whole).error(str(error)) from None
