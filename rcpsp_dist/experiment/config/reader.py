"""Reads a config's keys, cheapest first, and checks them against each other."""

import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from rcpsp_dist.experiment.config import overrides as overriding
from rcpsp_dist.experiment.config import values, yaml_tree
from rcpsp_dist.experiment.config.instances import (
    GeneratedInstances,
    InstanceEntry,
    build_cases,
    read_instance_entries,
    read_tables,
    table_paths,
)
from rcpsp_dist.experiment.config.node import Node, from_python, given
from rcpsp_dist.experiment.config.settings import Grid, read_grids
from rcpsp_dist.experiment.config.values import axis
from rcpsp_dist.experiment.model import Case, Experiment, RunnableSetting
from rcpsp_dist.experiment.units import bytes_in, seconds_in
from rcpsp_dist.formats.collections.gather import locate
from rcpsp_dist.formats.errors import naming, place, quoted
from rcpsp_dist.formats.text import decode, read_bytes, warn_if_guessed
from rcpsp_dist.problem import InputError, Problem
from rcpsp_dist.problem.generator import MAX_INSTANCES
from rcpsp_dist.problem.text import counted, printable
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.setting import BEST_KNOWN
from rcpsp_dist.results.storage.addresses import address, split

logger = logging.getLogger(__name__)

MAX_CONFIG_BYTES = 2**20
MAX_RUNS = 100_000_000
MAX_SETTINGS = 100_000
MAX_SEED = 2**63 - 1

_KEYS = ("name", "instances", "best_known", "algorithms", "stop", "seeds", "timeout", "memory")
_TUNING_KEYS = ("tune", "test")
_EXAMPLES = {"instances": "instances: data/*.sm", "algorithms": "algorithms: ga"}
_NAMES_SHOWN = 10
_MAX_NAME_BYTES = 200

ConfigSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


class Config(NamedTuple):
    """A config's keys, and the cheapest of them read. Its paths are relative to `folder`."""

    root: Node
    fields: dict[str, Node]
    folder: Path
    name: str
    seeds: range | list[int]


def read_experiment(source: ConfigSource, overrides: Sequence[str] = ()) -> Experiment:
    """Reads a config file or a dict, with `--set` texts applied, and every file that it names.

    Paths are relative to the file, or for a dict or a file in a bucket to the working folder.
    Raises `InputError` with the file, line and cause.
    """
    config = read_config(source, overrides)
    fields, folder = config.fields, config.folder
    grids = read_grids(fields["algorithms"], fields.get("stop"), folder)
    for key in _TUNING_KEYS:
        if key in fields:
            raise fields[key].error(f"'{key}' makes this a config for `rcpsp-dist tune`")
    return experiment_of(config, grids, read_instance_entries(fields["instances"], folder))


def read_config(source: ConfigSource, overrides: Sequence[str]) -> Config:
    """The first step for a sweep and for a tuning. It reads no file but the config."""
    if isinstance(source, Mapping):
        root, folder, name = from_python(source, "config"), Path(), "experiment"
    elif (path := locate(source)).exists() or isinstance(url := address(source), Path):
        with naming(path):
            root = _tree(read_bytes(path, MAX_CONFIG_BYTES), path)
        folder, name = path.parent, path.stem
    else:
        bucket, file = split(url)
        if (content := ResultsFolder(bucket).read(file)) is None:
            raise InputError(f"{place(url)}: no such file")
        with naming(url):
            root, folder, name = _tree(content, url), Path(), path.stem
    root = reduce(overriding.apply, overrides, root)
    fields = given(root.fields("the config", _KEYS + _TUNING_KEYS))
    for key, example in _EXAMPLES.items():
        if key not in fields:
            raise root.error(f"the config needs '{key}', as in `{example}`")
    name = _name(fields.get("name", Node(name, root.place)))
    return Config(
        root, fields, folder, name, _read_seeds(fields.get("seeds", Node("1", root.place)))
    )


def _tree(content: bytes, path: Path | str) -> Node:
    text = decode(content, MAX_CONFIG_BYTES)
    root = yaml_tree.parse(text, lambda line: place(path, line))
    warn_if_guessed(content, ((n.place, n.value) for n in root.walk() if isinstance(n.value, str)))
    # What is wrong with the config as a whole has no line.
    return Node({} if root.value is None else root.value, place(path))


def experiment_of(
    config: Config, grids: Sequence[Grid], sources: Sequence[InstanceEntry]
) -> Experiment:
    """Builds the settings and the instances, once their numbers are known to be in bounds."""
    root, fields, folder, name, seeds = config
    tables = read_tables(fields.get("best_known"), folder)
    _check_size(root, sources, grids, seeds)

    settings = _distinct_settings(grids)
    distinct = [setting for setting, _ in settings]
    timeout = _read_timeout(fields.get("timeout"), distinct)
    memory = _read_memory(fields.get("memory"))
    cases = build_cases(sources, tables)
    _check_kinds(settings, cases)
    if to_best_known := [grid for setting, grid in settings if setting.targets_best_known]:
        has_tables = bool(tables) or any(source.tables or source.set_tables for source in sources)
        _check_best_known(to_best_known[0].stop.choices["target"][0].node, cases, has_tables)
        _check_distinct_targets(settings, cases)
    resolved: dict[str, Any] = {
        "name": name,
        "instances": [source.resolved for source in sources],
        **({"best_known": table_paths(tables)} if tables else {}),
        "algorithms": [grid.resolved() for grid in grids],
        "seeds": _resolved_seeds(seeds),
        **{key: fields[key].value for key in ("timeout", "memory") if key in fields},
    }
    return Experiment(name, cases, distinct, seeds, resolved, timeout, memory)


def _name(node: Node) -> str:
    name = node.text("name").strip()
    if fault := name_fault(name):
        raise node.error(fault)
    return name


def _check_size(
    root: Node, sources: Sequence[InstanceEntry], grids: Sequence[Grid], seeds: Sequence[int]
) -> None:
    instances = sum(source.size for source in sources)
    generated = sum(source.size for source in sources if isinstance(source, GeneratedInstances))
    settings = sum(grid.size for grid in grids)
    count = seed_count(seeds)
    factors = f" (instances x settings x seeds = {instances:,} x {settings:,} x {count:,})"
    for size, what, limit in (
        (instances * settings * count, f"runs{factors}", MAX_RUNS),
        (settings, "settings", MAX_SETTINGS),
        (generated, "generated instances", MAX_INSTANCES),
    ):
        if size > limit:
            raise root.error(f"the grid has {size:,} {what}, over the limit of {limit:,}")


def _distinct_settings(grids: Sequence[Grid]) -> list[tuple[RunnableSetting, Grid]]:
    settings: dict[str, tuple[RunnableSetting, Grid]] = {}
    revisions: dict[str, int] = {}
    for grid in grids:
        for setting in grid.settings():
            name, revision = setting.algorithm.name, setting.algorithm.revision
            if revisions.setdefault(name, revision) != revision:
                raise grid.parameters.node.error(
                    f"another algorithm above is called {name} too, with other code, files or "
                    "command; their runs could not be told apart, so give each a name of its own"
                )
            if setting.label in settings:
                setting = _repeated(setting, settings[setting.label][0], grid)
            settings[setting.label] = setting, grid
    return list(settings.values())


def _repeated(setting: RunnableSetting, earlier: RunnableSetting, grid: Grid) -> RunnableSetting:
    """One setting has one label. Programs that differ only in it have always run once each."""
    if setting.shown_as == earlier.shown_as:
        return setting
    label = grid.entry.keys.get("label")
    if setting.algorithm.is_program and earlier.shown_as and isinstance(label, str):
        fields = grid.parameters.node.fields("an algorithm")
        return setting.with_label_parameter(values.untyped(fields["label"], "label"), fields)
    if setting.shown_as and earlier.shown_as:
        logger.warning(
            "%s: an entry above has the setting %s too; it runs once, under this entry's label",
            *(grid.parameters.node.place, printable(setting.label)),
        )
    return setting if setting.shown_as else earlier


def _check_kinds(settings: Sequence[tuple[RunnableSetting, Grid]], cases: Sequence[Case]) -> None:
    """Every algorithm must solve every kind of problem among the instances."""
    samples = {case.instance.kind: case.instance for case in reversed(cases)}
    for algorithm, grid in {setting.algorithm: grid for setting, grid in settings}.items():
        with grid.parameters.node.blamed():
            for instance in samples.values():
                algorithm.for_problem(instance)


def _check_best_known(target: Node, cases: Sequence[Case], has_tables: bool) -> None:
    """A table gives no makespan for an instance that is infeasible, so that is no error."""
    lacking = [case.instance for case in cases if case.best_known is None]
    if refused := [i for i in lacking if not (has_tables and i.may_be_infeasible)]:
        raise target.error(
            f"the target is best_known, but no best known makespan is given for "
            f"{_names(refused)}; name a table under 'best_known'"
        )
    if lacking:
        logger.warning(
            "%s: no best known makespan is given for %s that may be infeasible, where runs go on "
            "to their limit: %s",
            *(target.place, counted(len(lacking), "instance"), _names(lacking)),
        )


def _names(instances: Sequence[Problem]) -> str:
    names = ", ".join(printable(instance.name) for instance in instances[:_NAMES_SHOWN])
    more = len(instances) - _NAMES_SHOWN
    return f"{names} and {more} more" if more > 0 else names


def _check_distinct_targets(
    settings: Sequence[tuple[RunnableSetting, Grid]], cases: Sequence[Case]
) -> None:
    """A run id holds the target's value, so a number and `best_known` could name the same run."""
    all_values = {setting.value for setting, _ in settings}
    by_target: dict[int | None, Case] = {case.best_known_target: case for case in cases}
    for setting, grid in settings:
        case = by_target.get(setting.stop.target)
        if case and setting.value.with_target(BEST_KNOWN) in all_values:
            raise grid.stop.choices["target"][0].node.error(
                f"the targets {setting.stop.target} and best_known are the same for "
                f"{printable(case.instance.name)}; keep one of them"
            )


def name_fault(name: str) -> str | None:
    """Why an experiment cannot have this name, which becomes a folder. None if it can."""
    if re.search("[\\0-\\x1f\\x7f-\\x9f\\ud800-\\udfff]", name):
        return f"the name {quoted(name)} has a control character, or bytes that are not text"
    if not name or re.search(r"[/\\]|^\.|^[A-Za-z]:", name):
        return f"the name {quoted(name)} must be a plain folder name: no slash, no leading dot"
    if len(name.encode()) > _MAX_NAME_BYTES:
        return f"the name {quoted(name)} is longer than {_MAX_NAME_BYTES} bytes"
    return None


def _read_seeds(node: Node) -> range | list[int]:
    if isinstance(node.value, range) and node.value and node.value == range(node.value.stop):
        return range(node.value.stop)
    if isinstance(node.value, dict):
        return _consecutive(node)
    if not isinstance(node.value, list | range):
        if (count := values.whole(node, "seeds")) < 1:
            raise node.error(
                f"'seeds' is a count, so at least 1; for one seed write [{abs(count)}]"
            )
        return range(count)
    choices = axis(node, "seeds", values.whole)
    for seed, item in choices:
        if seed is None or not 0 <= seed <= MAX_SEED:
            raise item.error(f"a seed must be from 0 to {MAX_SEED}, not {item.shown()}")
    return [seed for seed, _ in choices]


def seed_count(seeds: Sequence[int]) -> int:
    """Unlike `len`, it does not overflow at 2**63."""
    return seeds.stop - seeds.start if isinstance(seeds, range) else len(seeds)


def _resolved_seeds(seeds: range | list[int]) -> int | list[int] | dict[str, int]:
    """As a config would give them."""
    if not isinstance(seeds, range):
        return seeds
    return {"first": seeds.start, "count": len(seeds)} if seeds.start else len(seeds)


def _consecutive(node: Node) -> range:
    fields = given(node.fields("'seeds'", ("first", "count")))
    if "count" not in fields:
        raise node.error("'seeds' needs a 'count', as in `seeds: {first: 100, count: 30}`")
    if (count := values.whole(fields["count"], "count")) < 1:
        raise fields["count"].error(f"'count' must be at least 1, not {count}")
    first = values.whole(fields["first"], "first") if "first" in fields else 0
    if first < 0 or first + count - 1 > MAX_SEED:
        raise node.error(f"a seed must be from 0 to {MAX_SEED}, not {first} to {first + count - 1}")
    return range(first, first + count)


def _read_timeout(node: Node | None, settings: Iterable[RunnableSetting]) -> float | None:
    if node is None:
        return None
    if not (seconds := isinstance(node.value, str) and seconds_in(node.value)):
        raise node.error(
            f"'timeout' must be a time above zero, such as 10m, 1h30m or 90s, not {node.shown()}"
        )
    if (longest := max((setting.stop.seconds or 0 for setting in settings), default=0)) >= seconds:
        logger.warning(
            "%s: the timeout of %g s comes before `seconds: %g` is over, and fails the runs that "
            "it ends",
            *(node.place, seconds, longest),
        )
    return seconds


def _read_memory(node: Node | None) -> int | None:
    if node is None:
        return None
    if not (size := isinstance(node.value, str) and bytes_in(node.value)):
        raise node.error(
            f"'memory' must be a size with its unit, such as 2GB or 500MB, not {node.shown()}"
        )
    return size
