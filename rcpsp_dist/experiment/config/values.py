"""A config's text as the number, flag or list that its key needs.

Text that has two readings is refused. A list is an axis of a grid.
"""

import logging
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise, product
from typing import Any, NamedTuple

from rcpsp_dist.experiment.config.node import Node
from rcpsp_dist.problem import InputError

logger = logging.getLogger(__name__)

Convert = Callable[[Node, str], Any]

_NUMBER = re.compile(r"[+-]?(\d[\d_]{0,40}+(\.[\d_]{0,40}+)?|\.\d{1,40}+)([eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,' ])\d{3}(\1\d{3}){0,8}")
_POINT_OR_GROUP = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_WITH_COMMAS = re.compile(r"[\d.]++(, ?[\d.]++)+")
FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def whole(node: Node, key: str) -> int:
    text = _text(node)
    if _POINT_OR_GROUP.fullmatch(text):
        readings = f"{float(text):g} or {text.replace('.', '')}"
        raise node.error(f"'{key}: {text}' could mean {readings}; write it with digits alone")
    grouped = _GROUPED.fullmatch(text)
    # "100,200" may be a list without its brackets, but "50,000" cannot be.
    if grouped and (grouped[1] == "'" or f"{grouped[1]}0" in text):
        return int(text.replace(grouped[1], ""))
    value = _decimal(node, key, "a whole number")
    if value != int(value):
        raise node.error(f"'{key}' must be a whole number, not {text}")
    return int(value)


def number(node: Node, key: str) -> float:
    text = _text(node)
    if re.fullmatch(r"0,\d+", text):
        return float(text.replace(",", "."))
    value = float(_decimal(node, key, "a number")) + 0.0  # which turns -0.0 into 0.0
    if math.isinf(value):
        raise node.error(f"'{key}' is too large: {text}")
    return value


def flag(node: Node, key: str) -> bool:
    if (value := FLAGS.get(_text(node).lower())) is None:
        raise node.error(f"'{key}' must be true or false, not {node.shown()}")
    return value


def word(node: Node, key: str) -> str:
    if node.python is not None or not isinstance(node.value, str):
        raise node.error(f"'{key}' must be text, not {node.shown()}")
    return node.value


def untyped(node: Node, key: str) -> bool | int | float | str:
    """For a key that may have any type: a number or a flag if it looks like one, else text."""
    if node.python is not None or not isinstance(node.value, str):
        raise node.error(f"'{key}' must be a number, a flag or text, not {node.shown()}")
    text = node.value
    if node.in_quotes:
        return text
    if text.lower() in ("true", "false"):
        return flag(node, key)
    if not (_NUMBER.fullmatch(text) or _WITH_COMMAS.fullmatch(text) or _GROUPED.fullmatch(text)):
        return text
    if "." in text or text.startswith("0,") or "e-" in text.lower():
        return number(node, key)
    return whole(node, key)


def _text(node: Node) -> str:
    return node.value.strip() if isinstance(node.value, str) else ""


def _decimal(node: Node, key: str, wanted: str) -> Decimal:
    text = _text(node)
    if _NUMBER.fullmatch(text):
        return Decimal(text.replace("_", ""))
    hint = ""
    if _WITH_COMMAS.fullmatch(text) and len(text) < 60:
        listed = ", ".join(re.split(", ?", text))
        hint = f"; write a number without commas, as in 0.3 and 50000, or a list as [{listed}]"
    raise node.error(f"'{key}' must be {wanted}, not {node.shown()}{hint}")


class Choice(NamedTuple):
    """One value of an axis, and where it was written."""

    value: Any
    node: Node

    @property
    def plain(self) -> Any:
        """For a config in JSON, where a function has only its name."""
        return self.node.value if callable(self.value) else self.value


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
        listed = {key: [choice.plain for choice in axis] for key, axis in self.choices.items()}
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


def _is_range(node: Node) -> bool:
    """Whether it is written as one, rightly or not."""
    return isinstance(node.value, dict) and not {"min", "max"}.isdisjoint(node.value)


def _converted(item: Node, key: str, convert: Convert) -> Any:
    try:
        return convert(item, key)
    except InputError:
        if not _is_range(item):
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
