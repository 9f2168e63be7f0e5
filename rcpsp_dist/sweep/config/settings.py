"""The `algorithms` and `stop` keys: grids of values, and the settings that they span."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic.fields import FieldInfo

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import PAPER_NAMES, ParameterError, Parameters
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.sweep.config import values
from rcpsp_dist.sweep.config.axes import Axes, Choice, axis
from rcpsp_dist.sweep.config.labels import BEST_KNOWN, label
from rcpsp_dist.sweep.config.node import Node, given
from rcpsp_dist.sweep.config.values import Convert
from rcpsp_dist.sweep.experiment import Setting

logger = logging.getLogger(__name__)

P = TypeVar("P", bound=Parameters)

_CONVERTERS: dict[Any, Convert] = {
    bool: values.flag,
    float: values.number,
    int: values.whole,
    str: values.word,
}


@dataclass(frozen=True)
class Grid:
    """One entry of `algorithms`. Its size is known before any setting is built."""

    algorithm: Algorithm
    parameters: Axes
    stop: Axes

    @property
    def size(self) -> int:
        return self.parameters.size * self.stop.size

    def settings(self) -> Iterator[Setting]:
        stops = [self._stop(point) for point in self.stop.points()]
        for point in self.parameters.points():
            parameters = _parse(self.algorithm.parameters, point, self.parameters.node)
            for stop, to_best_known in stops:
                text = label(self.algorithm, parameters, stop, to_best_known)
                yield Setting(text, self.algorithm, parameters, stop, to_best_known)

    def resolved(self) -> dict[str, Any]:
        stop = self.stop.resolved() or Stop.parse({}).changed()
        return {"name": self.algorithm.name, **self.parameters.resolved(), "stop": stop}

    def _stop(self, point: dict[str, Choice]) -> tuple[Stop, bool]:
        to_best_known = "target" in point and point["target"].value == BEST_KNOWN
        if to_best_known:  # any number stands in, so that a target with no limit is refused
            point = point | {"target": point["target"]._replace(value=0)}
        stop = _parse(Stop, point, self.stop.node)
        with self.parameters.node.blamed():
            self.algorithm.check(stop)
        return (stop.model_copy(update={"target": None}) if to_best_known else stop), to_best_known


def read_grids(algorithms: Node, stop: Node | None, folder: Path) -> list[Grid]:
    shared = _stop_axes(stop or Node({}, algorithms.place))
    grids = [_grid(entry, shared, folder) for entry in algorithms.items("algorithms")]
    if stop and all(grid.stop is not shared for grid in grids):
        logger.warning("%s: this stop has no effect, as each algorithm has its own", stop.place)
    return grids


def _grid(entry: Node, shared_stop: Axes, folder: Path) -> Grid:
    fields = {"name": entry} if isinstance(entry.value, str) else entry.fields("an algorithm")
    if "name" not in fields:
        raise entry.error("an algorithm needs a 'name', as in `- name: ga`")
    stop = given(fields).get("stop")
    name = fields.pop("name")
    fields.pop("stop", None)
    text = name.text("name")
    with name.blamed():
        algorithm = find_algorithm(text, folder)
    known = algorithm.parameters.model_fields
    choices = {}
    for key, node in fields.items():
        if key in Stop.model_fields:
            raise node.error(f"'{key}' belongs under 'stop'")
        if (field := known.get(key) or known.get(PAPER_NAMES.get(key, key))) is None:
            raise node.unknown_key(key, f"the algorithm {text}", [*known, "stop"])
        choices[key] = axis(node, key, _converter(field))
    limits = _stop_axes(stop) if stop else shared_stop
    return Grid(algorithm, Axes(choices, entry), limits)


def _stop_axes(stop: Node) -> Axes:
    choices = {}
    for key, node in given(stop.fields("'stop'", Stop.model_fields)).items():
        convert = _target if key == "target" else _converter(Stop.model_fields[key])
        choices[key] = axis(node, key, convert)
    return Axes(choices, stop)


def _target(node: Node, key: str) -> int | str:
    text = node.value if isinstance(node.value, str) else ""
    if text.lower().replace("-", "_").replace(" ", "_") == BEST_KNOWN:
        return BEST_KNOWN
    if not text[:1].isdigit():
        raise node.error(f"'{key}' must be {BEST_KNOWN} or a makespan, not {node.shown()}")
    return values.whole(node, key)


def _converter(field: FieldInfo) -> Convert:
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


def _parse(model: type[P], point: dict[str, Choice], whole: Node) -> P:
    try:
        return model.parse({key: choice.value for key, choice in point.items()})
    except ParameterError as error:
        raise (point[error.key].node if error.key in point else whole).error(str(error)) from None
