"""The `instances` key: where instances come from, and how many there will be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.axes import Axes, Choice, axis
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.formats.best_known.table import Table
from rcpsp_dist.formats.collections.gather import Found, collect, raise_together
from rcpsp_dist.formats.collections.name_filter import NameFilter
from rcpsp_dist.formats.collections.names import NAMELESS_SET
from rcpsp_dist.formats.collections.paths import locate
from rcpsp_dist.formats.collections.sets import PSPLIB_SETS, find_set
from rcpsp_dist.problem import InputError, Instance
from rcpsp_dist.problem.generator import Recipe, RecipeError, recipe

_KINDS = ("path", "set", "generate")
_FILTERS = ("only", "except")
_GENERATE_KEYS: dict[str, values.Convert] = {
    "jobs": values.whole,
    "resources": values.whole,
    "network_complexity": values.number,
    "resource_factor": values.number,
    "resource_strength": values.number,
    "seed": values.whole,
}

Patterns = dict[str, list[str]]  # those of `only`, and those of `except`


@dataclass(frozen=True)
class Listed:
    """An entry with a `path` or a `set`, or an `Instance`.

    `tables` are its own, and `set_tables` its set's.
    """

    found: list[Found]
    resolved: dict[str, Any]
    tables: Sequence[Table] = ()
    set_tables: Sequence[Table] = ()

    @property
    def size(self) -> int:
        return len(self.found)

    def instances(self) -> list[Found]:
        return self.found


@dataclass(frozen=True)
class Generated:
    """An entry with `generate`. Nothing is generated until `instances` is called."""

    axes: Axes
    count: int
    patterns: Patterns
    entry: Node
    tables: Sequence[Table]
    set_tables: Sequence[Table] = ()

    @property
    def size(self) -> int:
        """How many it generates, before `only` and `except`."""
        return self.axes.size * self.count

    @property
    def resolved(self) -> dict[str, Any]:
        parameters = self.axes.resolved() | {"count": self.count}
        return _resolved({"generate": parameters}, self.patterns, self.tables)

    def instances(self) -> list[Found]:
        name_filter = NameFilter(self.patterns["only"], self.patterns["except"])
        found = [
            Found(instance, kind.instance_set, instance.name)
            for kind in [self._recipe(point) for point in self.axes.points()]
            for instance in map(kind.instance, range(1, self.count + 1))
            if name_filter.keeps(instance.name, f"{kind.instance_set}/{instance.name}")
        ]
        with self.entry.blamed():
            name_filter.check(kept=len(found))
        return found

    def _recipe(self, point: dict[str, Choice]) -> Recipe:
        try:
            return recipe(**{key: value for key, (value, _) in point.items() if value is not None})
        except RecipeError as error:
            raise point[error.key].node.error(str(error)) from None


Source = Listed | Generated


def read_sources(instances: Node, folder: Path) -> list[Source]:
    """Reads the files, and raises one `InputError` for the faults of all the entries."""
    sources, faults = [], []
    for entry in instances.items("instances"):
        try:
            sources.append(_source(entry, folder))
        except InputError as error:
            faults.append(str(error))
    raise_together(faults)
    return sources


def read_tables(best_known: Node | None, folder: Path) -> list[Table]:
    tables = []
    for node in best_known.items("best_known") if best_known else []:
        path = locate(node.text("best_known"), folder)
        with node.blamed():
            tables.append(Table(path))
    return tables


def table_paths(tables: Sequence[Table]) -> list[str]:
    return [str(table.path.absolute()) for table in tables]


def _source(entry: Node, folder: Path) -> Source:
    if isinstance(instance := entry.python, Instance):
        found = Found(instance, NAMELESS_SET, entry.place)
        return Listed([found], {"instance": instance.name, "instance_hash": instance.content_hash})
    known = [*_KINDS, *_FILTERS, "best_known"]
    is_path = isinstance(entry.value, str)
    fields = {"path": entry} if is_path else entry.fields("an entry of 'instances'", known)
    kinds = [kind for kind in _KINDS if kind in fields]
    if len(kinds) != 1:
        raise entry.error(
            "an entry of 'instances' needs exactly one of 'path', 'set' and 'generate'; "
            "begin each entry with a dash"
        )
    kind = kinds[0]
    options = given({key: node for key, node in fields.items() if key != "generate"})
    patterns = {
        key: [node.text(key) for node in options[key].items(key)] if key in options else []
        for key in _FILTERS
    }
    tables = read_tables(options.get("best_known"), folder)
    if kind == "generate":
        return Generated(*_generator_axes(fields[kind]), patterns, entry, tables)
    text = fields[kind].text(kind)
    with fields[kind].blamed():
        return (
            _path(text, folder, patterns, tables)
            if kind == "path"
            else _set(text, patterns, tables)
        )


def _path(text: str, folder: Path, patterns: Patterns, tables: list[Table]) -> Listed:
    path = locate(text, folder)
    if text in PSPLIB_SETS and not path.exists():
        raise InputError(f"there is no folder {text}; for PSPLIB's set, write `set: {text}`")
    found = collect(text, patterns["only"], folder, patterns["except"])
    return Listed(found, _resolved({"path": str(path.absolute())}, patterns, tables), tables)


def _set(name: str, patterns: Patterns, tables: list[Table]) -> Listed:
    named = find_set(name)
    files = collect(named.path, patterns["only"], excepted=patterns["except"])
    found = [replace(file, instance_set=named.name) for file in files]
    set_tables = [Table(path) for path in named.tables]
    return Listed(found, _resolved({"set": name}, patterns, tables), tables, set_tables)


def _resolved(kind: dict[str, Any], patterns: Patterns, tables: Sequence[Table]) -> dict[str, Any]:
    options = patterns | {"best_known": table_paths(tables)}
    return kind | {key: value for key, value in options.items() if value}


def _generator_axes(node: Node) -> tuple[Axes, int]:
    known = [*_GENERATE_KEYS, "count"]
    fields = {} if node.value is None else given(node.fields("'generate'", known))
    count_node = fields.pop("count", Node("1", node.place))
    if (count := values.whole(count_node, "count")) < 1:
        raise count_node.error(f"'count' must be at least 1, not {count}")
    choices = {key: axis(value, key, _GENERATE_KEYS[key]) for key, value in fields.items()}
    return Axes(choices, node), count
