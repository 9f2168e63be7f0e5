"""A parameter's range, as in `{min: 0.001, max: 10, log: true}`."""

import math

from pydantic.fields import FieldInfo

from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.experiment.tuning_model import Range

EXAMPLE = "{min: 1, max: 100, log: true}"

_ENDS = ("min", "max")
_LARGEST = 1e15  # whole numbers up to here are exact as floats
_SMALLEST = 1e-100
# For each kind of limit that a parameter may have: the end that it bounds, and its words.
_LIMITS = {
    "ge": ("min", "at least"),
    "gt": ("min", "above"),
    "le": ("max", "at most"),
    "lt": ("max", "below"),
}


def read_range(node: Node, key: str, field: FieldInfo, kind: type | None) -> Range:
    """`kind` is the parameter's type. With None, whole ends mean whole values."""
    fields = given(node.fields(f"the range of '{key}'", ("min", "max", "log")))
    if missing := set(_ENDS) - fields.keys():
        raise node.error(f"the range of '{key}' needs '{max(missing)}', as in `{EXAMPLE}`")
    if kind not in (int, float, None):
        raise node.error(f"'{key}' is not a number, so it has no range; list its choices in [ ]")
    if kind is None:
        kind = int if all(type(values.untyped(fields[e], e)) is int for e in _ENDS) else float
    low, high = (_end(fields[end], end, key, kind) for end in _ENDS)
    log = "log" in fields and values.flag(fields["log"], "log")
    if low > high:
        raise node.error(f"the range of '{key}' is empty: its min, {low:g}, is above its max")
    if log and low < _SMALLEST:
        raise fields["min"].error(f"with `log`, the min of '{key}' must be above 0, not {low:g}")
    _check_limits(fields, key, field, {"min": low, "max": high})
    if kind is float:
        return Range(low, high, log)
    step = next((rule.multiple_of for rule in field.metadata if hasattr(rule, "multiple_of")), 1)
    first, last = math.ceil(low / step) * step, math.floor(high / step) * step
    if first > last:
        raise node.error(f"'{key}' must be a multiple of {step}, and its range holds none")
    return Range(first, last, log, step)


def _end(node: Node, end: str, key: str, kind: type) -> float:
    name = f"{key}.{end}"
    if kind is int and isinstance(number := values.untyped(node, name), float) and number % 1:
        raise node.error(
            f"'{key}' takes whole numbers, so its {end} cannot be {number:g}; in an algorithm of "
            "your own, a default such as 1.0 lets it take fractions"
        )
    value = values.whole(node, name) if kind is int else values.number(node, name)
    if abs(value) > _LARGEST:
        raise node.error(f"the {end} of '{key}' must lie within {_LARGEST:g} of 0")
    return value


def _check_limits(
    nodes: dict[str, Node], key: str, field: FieldInfo, ends: dict[str, float]
) -> None:
    """An end may lie on a limit that is itself refused, since just that one value then loses."""
    for rule in field.metadata:
        for name, (end, words) in _LIMITS.items():
            limit = getattr(rule, name, None)
            if limit is not None and (ends[end] < limit if end == "min" else ends[end] > limit):
                raise nodes[end].error(
                    f"'{key}' must be {words} {limit:g}, so its {end} cannot be {ends[end]:g}"
                )
