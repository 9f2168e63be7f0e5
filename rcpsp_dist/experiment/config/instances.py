"""The keys `instances` and `best_known`: the instances, with their best known makespans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.experiment.config.values import Axes, Choice, axis
from rcpsp_dist.experiment.model import Case
from rcpsp_dist.formats.best_known.bounds import known_bounds
from rcpsp_dist.formats.best_known.table import BestKnownTable
from rcpsp_dist.formats.collections.gather import Found, collect, locate, raise_together
from rcpsp_dist.formats.collections.names import NAMELESS_SET, NameFilter
from rcpsp_dist.formats.collections.sets import KNOWN_SETS, find_set
from rcpsp_dist.problem import InputError, Problem
from rcpsp_dist.problem.generator import Generator, GeneratorError, generator_for

_KINDS = ("path", "set", "generate")
_FILTERS = ("only", "except")
_GENERATE_KEYS: dict[str, values.Convert] = {
    "jobs": values.whole,
    "resources": values.whole,
    "network_complexity": values.number,
    "resource_factor": values.number,
    "resource_strength": values.number,
    "modes": values.whole,
    "stocks": values.whole,
    "stock_strength": values.number,
    "seed": values.whole,
}

Patterns = dict[str, list[str]]  # those of `only`, and those of `except`


@dataclass(frozen=True)
class ListedInstances:
    """An entry with a `path` or a `set`, or an instance itself.

    `tables` are its own, and `set_tables` its set's.
    """

    found: list[Found]
    resolved: dict[str, Any]
    tables: Sequence[BestKnownTable] = ()
    set_tables: Sequence[BestKnownTable] = ()

    @property
    def size(self) -> int:
        return len(self.found)

    def instances(self) -> list[Found]:
        return self.found


@dataclass(frozen=True)
class GeneratedInstances:
    """An entry with `generate`. Nothing is generated until `instances` is called."""

    axes: Axes
    count: int
    patterns: Patterns
    entry: Node
    tables: Sequence[BestKnownTable]
    set_tables: Sequence[BestKnownTable] = ()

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
            Found(instance, generator.instance_set, instance.name)
            for generator in [self._generator(point) for point in self.axes.points()]
            for instance in map(generator.instance, range(1, self.count + 1))
            if name_filter.keeps(instance.name, f"{generator.instance_set}/{instance.name}")
        ]
        with self.entry.blamed():
            name_filter.check(kept=len(found))
        return found

    def _generator(self, point: dict[str, Choice]) -> Generator:
        try:
            return generator_for(
                **{key: value for key, (value, _) in point.items() if value is not None}
            )
        except GeneratorError as error:
            raise point[error.key].node.error(str(error)) from None


InstanceEntry = ListedInstances | GeneratedInstances


def read_instance_entries(instances: Node, folder: Path) -> list[InstanceEntry]:
    """Reads the files, and raises one `InputError` for the faults of all the entries."""
    entries, faults = [], []
    for entry in instances.items("instances"):
        try:
            entries.append(_entry(entry, folder))
        except InputError as error:
            faults.append(str(error))
    raise_together(faults)
    return entries


def read_tables(best_known: Node | None, folder: Path) -> list[BestKnownTable]:
    tables = []
    for node in best_known.items("best_known") if best_known else []:
        path = locate(node.text("best_known"), folder)
        with node.blamed():
            tables.append(BestKnownTable(path))
    return tables


def table_paths(tables: Sequence[BestKnownTable]) -> list[str]:
    return [str(table.path.absolute()) for table in tables]


def _entry(entry: Node, folder: Path) -> InstanceEntry:
    if isinstance(instance := entry.python, Problem):
        found = Found(instance, NAMELESS_SET, entry.place)
        return ListedInstances(
            [found], {"instance": instance.name, "instance_hash": instance.content_hash}
        )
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
        return GeneratedInstances(*_generator_axes(fields[kind]), patterns, entry, tables)
    text = fields[kind].text(kind)
    with fields[kind].blamed():
        return (
            _path(text, folder, patterns, tables)
            if kind == "path"
            else _set(text, patterns, tables)
        )


def _path(
    text: str, folder: Path, patterns: Patterns, tables: list[BestKnownTable]
) -> ListedInstances:
    path = locate(text, folder)
    if text.lower() in KNOWN_SETS and not path.exists():
        raise InputError(
            f"there is no folder {text}; for the set of that name, write `set: {text}`"
        )
    found = collect(text, patterns["only"], folder, patterns["except"])
    return ListedInstances(
        found, _resolved({"path": str(path.absolute())}, patterns, tables), tables
    )


def _set(name: str, patterns: Patterns, tables: list[BestKnownTable]) -> ListedInstances:
    named = find_set(name)
    files = collect(named.path, patterns["only"], excepted=patterns["except"])
    found = [replace(file, instance_set=named.name) for file in files]
    set_tables = [BestKnownTable(path) for path in named.tables]
    return ListedInstances(found, _resolved({"set": name}, patterns, tables), tables, set_tables)


def _resolved(
    kind: dict[str, Any], patterns: Patterns, tables: Sequence[BestKnownTable]
) -> dict[str, Any]:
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


def build_cases(entries: Sequence[InstanceEntry], tables: Sequence[BestKnownTable]) -> list[Case]:
    """One case for each distinct name and content, in the order of first mention."""
    listed = [(entry.instances(), entry.tables, entry.set_tables) for entry in entries]
    return [
        Case(known.found.instance, known.found.instance_set, known.best_known, known.lower_bound)
        for known in known_bounds(listed, tables)
    ]
