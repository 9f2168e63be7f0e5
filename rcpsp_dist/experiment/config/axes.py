"""A list is an axis of a grid."""

import logging
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any, NamedTuple

from rcpsp_dist.experiment.config.node import Node
from rcpsp_dist.experiment.config.values import Convert, number
from rcpsp_dist.problem import InputError

logger = logging.getLogger(__name__)


class Choice(NamedTuple):
    """One value of an axis, and where it was written."""

    value: Any
    node: Node


@dataclass(frozen=True)
class Axes:
    """The values to combine for each key, and the place of the keys as a whole."""

    choices: dict[str, list[Choice]]
    node: Node

    @property
    def size(self) -> int:
        return math.prod(map(len, self.choices.values()))

    def points(self) -> Iterator[dict[str, Choice]]:
        for point in product(*self.choices.values()):
            yield dict(zip(self.choices, point, strict=True))

    def resolved(self) -> dict[str, Any]:
        listed = {key: [choice.value for choice in axis] for key, axis in self.choices.items()}
        return {key: axis if len(axis) > 1 else axis[0] for key, axis in listed.items()}


def axis(node: Node, key: str, convert: Convert) -> list[Choice]:
    """A list's values without repeats, or the one value. Null stays None."""
    items = node.items(key)
    _refuse_split_numbers(items, key, fractions=convert is number)
    choices: dict[str, Choice] = {}
    repeated = None
    for item in items:
        value = None if item.value is None else _converted(item, key, convert)
        if choices.setdefault(repr(value), Choice(value, item)).node is not item:
            repeated = item
    if repeated:
        logger.warning("%s: '%s' repeats %s, which runs once", node.place, key, repeated.shown())
    return list(choices.values())


def is_range(node: Node) -> bool:
    """Whether it is written as one, rightly or not."""
    return isinstance(node.value, dict) and not {"min", "max"}.isdisjoint(node.value)


def _converted(item: Node, key: str, convert: Convert) -> Any:
    try:
        return convert(item, key)
    except InputError:
        if not is_range(item):
            raise
    raise item.error(
        f"'{key}' must be a value or a list of values here; a range is for `rcpsp-dist tune`, "
        "as the whole value of an algorithm's parameter"
    )


def _refuse_split_numbers(items: list[Node], key: str, fractions: bool) -> None:
    """In `[1,500, 2,500]` and `[0,1, 0,3]`, YAML takes every comma for a separator."""
    spaced = not all(item.tight for item in items[1:])
    for before, item in pairwise(items):
        text = f"{before.value},{item.value}"
        if not (item.tight and re.fullmatch(r"\d+,\d+", text)):
            continue
        never_a_list = re.search(r",0\d", text) or (fractions and re.match(r"0,(?!1$)", text))
        if never_a_list or (spaced and (fractions or re.fullmatch(r"\d{1,3},\d{3}", text))):
            raise item.error(
                f"in the list of '{key}', {text} could be one number or two; write numbers "
                "without commas, as in 0.3 and 50000, and put a space after each separator"
            )
