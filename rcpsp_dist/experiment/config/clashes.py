"""Whose a name is, where ours and a user's meet. No new name may break a released config.

Any key of an algorithm's entry that is not ours is a parameter, so users may already have one
with the name of a key that we add:

- A function that has a parameter of that name keeps it.
- A program keeps it if its command has that placeholder, or the value is not of our form.

A program's `label` was once a parameter like any other. It stays one where a folder holds such
runs: see `RunnableSetting.labelled_twin`.

In the same way, a user's algorithm keeps its name when we add a built-in one of that name.
"""

from collections.abc import Callable, Collection
from enum import Flag, auto
from typing import NamedTuple

from rcpsp_dist.experiment.config.labels import FORMS
from rcpsp_dist.experiment.config.node import Node
from rcpsp_dist.experiment.units import seconds_in

# These were ours before a user could choose a name. Never add to them.
RESERVED_ALGORITHMS = frozenset(
    {"ga", "bidirectional_ga", "annealing", "tabu", "scatter", "vns", "sampling", "cpsat"}
)


class Way(Flag):
    """How an entry brings its algorithm."""

    BUILT_IN = auto()
    FUNCTION = auto()
    PROGRAM = auto()


class Key(NamedTuple):
    """A key of ours, and the entries that have it.

    One that is newer than programs needs `has_form`, and `form` says that in words.
    """

    ways: Way
    has_form: Callable[[Node], bool] | None = None
    form: str = ""


def _is_exit_statuses(node: Node) -> bool:
    items = node.value if isinstance(node.value, list) else [node]
    texts = [item.value if isinstance(item.value, str) else "" for item in items]
    return bool(texts) and all(t.isdecimal() and len(t) <= 3 and int(t) <= 255 for t in texts)


def _is_variables(node: Node) -> bool:
    """A tuning's range has keys too."""
    return isinstance(node.value, dict) and not node.value.keys() >= {"min", "max"}


def _is_time(node: Node) -> bool:
    text = node.value if isinstance(node.value, str) else ""
    return text[-1:].isalpha() and seconds_in(text) is not None


def _is_label(node: Node) -> bool:
    if isinstance(node.value, dict):
        return len(node.value) == 1 or not node.value.keys().isdisjoint(FORMS)
    return isinstance(node.value, str) and bool(node.value.strip())


KEYS = {
    "name": Key(Way.BUILT_IN | Way.FUNCTION | Way.PROGRAM),
    "stop": Key(Way.BUILT_IN | Way.FUNCTION | Way.PROGRAM),
    "folder": Key(Way.BUILT_IN | Way.FUNCTION | Way.PROGRAM),
    "files": Key(Way.FUNCTION | Way.PROGRAM),
    "command": Key(Way.PROGRAM),
    "input": Key(Way.PROGRAM),
    "ok_exit": Key(Way.PROGRAM, _is_exit_statuses, "exit statuses from 0 to 255, as in [0, 10]"),
    "parse": Key(Way.PROGRAM),  # never allowed as a parameter
    "env": Key(Way.PROGRAM, _is_variables, "variables with values, as in {OMP_NUM_THREADS: 1}"),
    "grace": Key(Way.PROGRAM, _is_time, "a time with its unit, as in 50ms"),
    "label": Key(Way.BUILT_IN | Way.FUNCTION | Way.PROGRAM, _is_label, "one text"),
}


def split_keys(
    fields: dict[str, Node], way: Way, used: Collection[str]
) -> tuple[dict[str, Node], dict[str, Node]]:
    """An entry's keys that are ours, and its parameters.

    `used` are the names that the algorithm asks for: its parameters, or a command's placeholders.
    """

    def is_ours(name: str, node: Node) -> bool:
        key = KEYS.get(name)
        if key is None or way not in key.ways:
            return False
        if way is not Way.PROGRAM:
            return name not in used
        return key.has_form is None or (name not in used and key.has_form(node))

    ours = {name: node for name, node in fields.items() if is_ours(name, node)}
    return ours, {name: node for name, node in fields.items() if name not in ours}
