"""A setting's label, as in `ga p_mut=0.1 iterations=1000`: writing one and taking one apart.

A label maps one to one to its algorithm, changed parameters and stop rule.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

BEST_KNOWN = "best_known"

# A value is a run of JSON strings and other characters, up to the next key outside a string.
_WORD = re.compile(r' (\w+)=((?:"(?:[^"\\]|\\.)*"|(?! \w+=).)*)', re.DOTALL)
_BARE_TEXT = re.compile(r"[^\W\d][\w.-]*")


def join_label(algorithm: str, values: Mapping[str, str]) -> str:
    """The label of an algorithm with these values, each as `spelled` gives it."""
    return " ".join([algorithm, *(f"{key}={value}" for key, value in values.items())])


def split_label(label: str) -> tuple[str, dict[str, str]]:
    """The reverse of `join_label`."""
    first = _WORD.search(label)
    return label[: first.start()] if first else label, dict(_WORD.findall(label))


def spelled(value: Any, typed: bool) -> str:
    """A value in a label. Where its parameter is not `typed`, 1 and 1.0 are different settings."""
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, float) and typed:
        return text.removesuffix(".0")
    is_word = isinstance(value, str) and _BARE_TEXT.fullmatch(value)
    return value if is_word and value not in ("true", "false", "null") else text
