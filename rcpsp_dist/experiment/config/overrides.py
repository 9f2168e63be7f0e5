"""`--set stop.schedules=1000`: a change to the tree before anything is read from it."""

from dataclasses import replace

from rcpsp_dist.algorithms.parameters import PAPER_NAMES
from rcpsp_dist.experiment.config import yaml_tree
from rcpsp_dist.experiment.config.node import MAX_DEPTH, Node
from rcpsp_dist.formats.errors import quoted
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable

# These take one entry or a list, and an entry that is a bare word stands for this key.
_ENTRY_KEYS = {"algorithms": "name", "instances": "path"}


def apply(root: Node, override: str) -> Node:
    """A new tree, since an alias may share the old one's nodes."""
    place = f"--set {printable(override)}"
    path, equals, text = override.partition("=")
    keys = path.strip().split(".")
    if not equals or not all(keys) or len(keys) > MAX_DEPTH:
        raise InputError(f"{place}: expected KEY=VALUE, as in stop.schedules=1000")
    value = yaml_tree.parse(text, lambda line: place)
    if len(keys) > 1 and keys[0] in _ENTRY_KEYS:
        root, keys = _with_entries_spelled_out(root, keys, value)
    return _replaced(root, keys, value)


def _with_entries_spelled_out(root: Node, keys: list[str], value: Node) -> tuple[Node, list[str]]:
    section, fields = keys[0], root.fields("a config")
    entries = fields[section].items(section) if section in fields else [Node({}, value.place)]
    entries = [
        replace(entry, value={_ENTRY_KEYS[section]: entry})
        if isinstance(entry.value, str)
        else entry
        for entry in entries
    ]
    if len(entries) == 1 and not keys[1].isdecimal():
        keys = [section, "0", *keys[1:]]
    return replace(root, value=fields | {section: Node(entries, entries[0].place)}), keys


def _replaced(node: Node, keys: list[str], value: Node) -> Node:
    if not keys:
        return value
    key, *rest = keys
    if isinstance(node.value, list | range):
        items = list(node.items(key))
        if key not in map(str, range(len(items))):
            raise value.error(
                f"{quoted(key)} stands where a list needs an index, from 0 to {len(items) - 1}"
            )
        items[int(key)] = _replaced(items[int(key)], rest, value)
        return replace(node, value=items)
    if isinstance(node.value, str):
        if key == "0":
            return _replaced(node, rest, value)
        raise value.error(f"{quoted(key)} cannot be set inside the single value {node.shown()}")
    fields = dict(node.value or {})
    meaning = PAPER_NAMES.get(key, key)
    key = next((old for old in fields if PAPER_NAMES.get(old, old) == meaning), key)
    fields[key] = _replaced(fields.get(key, Node(None, value.place)), rest, value)
    return replace(node, value=fields)
