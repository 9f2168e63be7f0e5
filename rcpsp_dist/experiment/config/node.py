"""A config as a tree of text, in which every value remembers where it was written.

Scalars stay text until their key is known. YAML's own typing would make `010` eight, `1e-2` a
string, and the name `no` false.
"""

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, Union

import numpy as np

from rcpsp_dist.formats.errors import quoted
from rcpsp_dist.problem import InputError, Problem, suggestion

MAX_DEPTH = 20
MAX_VALUES = 200_000


@dataclass(frozen=True)
class Node:
    """`in_quotes` marks text that is never a number or a flag unless its key needs one.

    `tight` marks an item that follows the one before it with just a comma between, as in `[0,3]`.
    `blank` tells a value that was left out, perhaps by a slip, from one that was set to null.
    `python` is the instance or function that a dict holds here; `value` then has just its name.
    """

    value: Union[str, range, list["Node"], dict[str, "Node"], None]  # noqa: UP007
    place: str
    in_quotes: bool = False
    tight: bool = False
    blank: bool = False
    python: Problem | Callable[..., object] | None = None

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Puts this place before the message of an `InputError`."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None

    @property
    def bare_placeholder(self) -> str | None:
        """The text `{seed}`, if this is that without quotes: YAML takes it for a key."""
        if isinstance(self.value, dict) and [node.blank for node in self.value.values()] == [True]:
            return f"{{{next(iter(self.value))}}}"
        return None

    def shown(self) -> str:
        if self.python is not None:
            return "a function" if callable(self.python) else "an instance"
        if isinstance(self.value, str):
            return quoted(self.value)
        if isinstance(self.value, dict):
            return "keys with values"
        return "nothing" if self.value is None else "a list"

    def text(self, key: str) -> str:
        if self.python is not None or not isinstance(self.value, str) or not self.value.strip():
            raise self.error(f"'{key}' must be text, not {self.shown()}")
        return self.value

    def items(self, key: str) -> list["Node"]:
        """The entries of a list, or this node as the only one."""
        if isinstance(self.value, range):
            return from_python(iter(self.value), self.place).items(key)
        if self.blank:
            raise self.error(f"'{key}' has no value")
        if self.value == []:
            raise self.error(f"'{key}' is an empty list, which leaves nothing to run")
        return self.value if isinstance(self.value, list) else [self]

    def fields(self, what: str, known: Collection[str] | None = None) -> dict[str, "Node"]:
        """The keys and their values. With `known`, any other key is an error."""
        if not isinstance(self.value, dict):
            hint = "; put a space after each colon" if ":" in self.shown() else ""
            raise self.error(f"{what} must be keys with values, not {self.shown()}{hint}")
        for key, node in self.value.items():
            if known is not None and key not in known:
                raise node.unknown_key(key, what, known)
        return dict(self.value)

    def walk(self) -> Iterator["Node"]:
        """This node, and all below it."""
        yield self
        if isinstance(self.value, list | dict):
            for child in self.value.values() if isinstance(self.value, dict) else self.value:
                yield from child.walk()

    def unknown_key(self, key: str, what: str, known: Collection[str]) -> InputError:
        hint = "put a space after the colon" if ":" in key else suggestion(key, known)
        return self.error(f"unknown key {quoted(key)} in {what}; {hint}")


def given(fields: dict[str, Node]) -> dict[str, Node]:
    """Without the keys that are null. A key that was left blank is an error."""
    for key, node in fields.items():
        if node.blank:
            raise node.error(f"'{key}' has no value; give it one, or remove it")
    return {key: node for key, node in fields.items() if node.value is not None}


def from_python(value: Any, place: str, depth: int = 0) -> Node:
    """The tree for a config that is given as a dict. Its places read like `config.stop.seconds`."""
    if depth > MAX_DEPTH:
        raise InputError(f"{place}: nested deeper than the limit of {MAX_DEPTH}")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, range):
        return Node(value, place)
    if isinstance(value, str | os.PathLike):
        return Node(os.fspath(value), place, in_quotes=True)
    if isinstance(value, bool | int | float):
        return Node(str(value), place)
    if isinstance(value, Problem):
        return Node(value.name, place, in_quotes=True, python=value)
    if callable(value):
        name = getattr(value, "__name__", type(value).__name__)
        return Node(name, place, in_quotes=True, python=value)
    if isinstance(value, Mapping):
        keys = {str(key): item for key, item in value.items()}
        return Node({k: from_python(v, f"{place}.{k}", depth + 1) for k, v in keys.items()}, place)
    try:
        items = list(islice(value, MAX_VALUES + 1))
    except TypeError:
        raise InputError(f"{place}: a config cannot hold a {type(value).__name__}") from None
    if len(items) > MAX_VALUES:
        raise InputError(f"{place}: the list is over the limit of {MAX_VALUES:,} values")
    return Node([from_python(v, f"{place}.{i}", depth + 1) for i, v in enumerate(items)], place)
