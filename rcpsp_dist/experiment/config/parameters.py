"""An algorithm's parameters, each read as the type that its model asks for."""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic.fields import FieldInfo

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import PAPER_NAMES, ParameterError, Parameters
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config import values, yaml_tree
from rcpsp_dist.experiment.config.axes import Choice, axis
from rcpsp_dist.experiment.config.node import Node
from rcpsp_dist.experiment.config.values import Convert
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable

P = TypeVar("P", bound=Parameters)

_CONVERTERS: dict[Any, Convert] = {
    bool: values.flag,
    float: values.number,
    int: values.whole,
    str: values.word,
}


def read_parameters(algorithm: Algorithm, texts: Sequence[str]) -> dict[str, Any]:
    """The values of `--param key=value` flags, read and checked as a config's would be."""
    point: dict[str, Choice] = {}
    for text in texts:
        key, node = _assignment(text)
        if key in (*Stop.model_fields, "seed"):
            raise node.error(f"'{key}' has a flag of its own, --{key}")
        if key in point:
            raise node.error(f"'{key}' is given twice")
        point[key], *others = parameter_axis(algorithm, key, node)
        if others:
            raise node.error("one run takes one value; a config can run a list")
    parse(algorithm.parameters, point, Node(None, "--param"))
    return {key: choice.value for key, choice in point.items()}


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


def parameter_axis(algorithm: Algorithm, key: str, node: Node) -> list[Choice]:
    known = algorithm.parameters.model_fields
    if (field := known.get(key) or known.get(PAPER_NAMES.get(key, key))) is None:
        raise node.unknown_key(key, f"the algorithm {algorithm.name}", known)
    return axis(node, key, converter(field))


def converter(field: FieldInfo) -> Convert:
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


def parse(model: type[P], point: dict[str, Choice], whole: Node) -> P:
    """Blames the value at fault, or `whole` if the fault is not in one value."""
    try:
        return model.parse({key: choice.value for key, choice in point.items()})
    except ParameterError as error:
        raise (point[error.key].node if error.key in point else whole).error(str(error)) from None
