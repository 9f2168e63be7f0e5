"""The `instances` key: where instances come from, and how many there will be."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.axes import Axes, Choice, axis
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.formats.best_known.table import Table
from rcpsp_dist.formats.collections.gather import Found, collect, raise_together
from rcpsp_dist.formats.collections.paths import locate
from rcpsp_dist.formats.collections.sets import PSPLIB_SETS, find_set
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.generator import Recipe, RecipeError, recipe

_KINDS = ("path", "set", "generate")
_GENERATE_KEYS: dict[str, values.Convert] = {
    "jobs": values.whole,
    "resources": values.whole,
    "network_complexity": values.number,
    "resource_factor": values.number,
    "resource_strength": values.number,
    "seed": values.whole,
}


@dataclass(frozen=True)
class Files:
    """An entry with a `path` or a `set`. `tables` are its own, and `set_tables` its set's."""

    found: list[Found]
    tables: list[Table]
    set_tables: list[Table]
    resolved: dict[str, Any]

    @property
    def size(self) -> int:
        return len(self.found)


@dataclass(frozen=True)
class Generated:
    """An entry with `generate`. Nothing is generated until `instances` is called."""

    axes: Axes
    count: int

    @property
    def size(self) -> int:
        return self.axes.size * self.count

    @property
    def resolved(self) -> dict[str, Any]:
        return {"generate": self.axes.resolved() | {"count": self.count}}

    def instances(self) -> Iterator[Found]:
        for kind in [self._recipe(point) for point in self.axes.points()]:
            for number in range(1, self.count + 1):
                instance = kind.instance(number)
                yield Found(instance, kind.instance_set, instance.name)

    def _recipe(self, point: dict[str, Choice]) -> Recipe:
        try:
            return recipe(**{key: value for key, (value, _) in point.items() if value is not None})
        except RecipeError as error:
            raise point[error.key].node.error(str(error)) from None


Source = Files | Generated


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


def _source(entry: Node, folder: Path) -> Source:
    if isinstance(entry.value, str):
        return _files({"path": entry}, folder)
    fields = entry.fields("an entry of 'instances'", [*_KINDS, "only", "best_known"])
    kinds = [kind for kind in _KINDS if kind in fields]
    if len(kinds) != 1:
        raise entry.error(
            "an entry of 'instances' needs exactly one of 'path', 'set' and 'generate'; "
            "begin each entry with a dash"
        )
    if kinds != ["generate"]:
        return _files(fields, folder)
    for key in fields.keys() - {"generate"}:
        raise fields[key].error(f"'{key}' goes with 'path' or 'set', not with 'generate'")
    return _generated(fields["generate"])


def _files(fields: dict[str, Node], folder: Path) -> Files:
    options = given(fields)
    only = (
        [node.text("only") for node in options["only"].items("only")] if "only" in options else []
    )
    tables = read_tables(options.get("best_known"), folder)
    kind = "path" if "path" in fields else "set"
    node, set_tables = fields[kind], []
    text = node.text(kind)
    with node.blamed():
        if kind == "path":
            if text in PSPLIB_SETS and not locate(text, folder).exists():
                raise InputError(
                    f"there is no folder {text}; for PSPLIB's set, write `set: {text}`"
                )
            found = collect(text, only, folder)
            text = str(locate(text, folder).absolute())
        else:
            named = find_set(text)
            found = [Found(f.instance, named.name, f.origin) for f in collect(named.path, only)]
            set_tables = [Table(path) for path in named.tables]
    resolved = {kind: text, "only": only, "best_known": table_paths(tables)}
    return Files(found, tables, set_tables, {key: v for key, v in resolved.items() if v})


def table_paths(tables: list[Table]) -> list[str]:
    return [str(table.path.absolute()) for table in tables]


def _generated(node: Node) -> Generated:
    known = [*_GENERATE_KEYS, "count"]
    fields = {} if node.value is None else given(node.fields("'generate'", known))
    count_node = fields.pop("count", Node("1", node.place))
    if (count := values.whole(count_node, "count")) < 1:
        raise count_node.error(f"'count' must be at least 1, not {count}")
    choices = {key: axis(value, key, _GENERATE_KEYS[key]) for key, value in fields.items()}
    return Generated(Axes(choices, node), count)
