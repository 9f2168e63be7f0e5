"""Text to the number or flag that its key needs. What has two readings is refused."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from rcpsp_dist.experiment.config.node import Node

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
