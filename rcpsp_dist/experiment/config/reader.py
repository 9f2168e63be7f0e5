"""Reads a config's parts, cheapest first, and checks them against each other."""

import os
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from rcpsp_dist.experiment.config import overrides as overriding
from rcpsp_dist.experiment.config import yaml_tree
from rcpsp_dist.experiment.config.cases import build_cases
from rcpsp_dist.experiment.config.experiment_name import name_fault
from rcpsp_dist.experiment.config.node import Node, from_python, given
from rcpsp_dist.experiment.config.run_limits import read_memory, read_timeout
from rcpsp_dist.experiment.config.seeds import read_seeds, resolved_seeds, seed_count
from rcpsp_dist.experiment.config.settings import Grid, read_grids
from rcpsp_dist.experiment.config.sources import (
    Generated,
    Source,
    read_sources,
    read_tables,
    table_paths,
)
from rcpsp_dist.experiment.model import Case, Experiment, Setting
from rcpsp_dist.formats.collections.paths import locate
from rcpsp_dist.formats.errors import naming, place
from rcpsp_dist.formats.text import decode, read_bytes, warn_if_guessed
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.generator import MAX_INSTANCES
from rcpsp_dist.problem.text import printable
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.labels import BEST_KNOWN, join_label, split_label
from rcpsp_dist.results.storage.addresses import address, split

MAX_CONFIG_BYTES = 2**20
MAX_RUNS = 100_000_000
MAX_SETTINGS = 100_000

_KEYS = ("name", "instances", "best_known", "algorithms", "stop", "seeds", "timeout", "memory")
_TUNING_KEYS = ("tune", "test")
_EXAMPLES = {"instances": "instances: data/*.sm", "algorithms": "algorithms: ga"}
_NAMES_SHOWN = 10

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
    return experiment_of(config, grids, read_sources(fields["instances"], folder))


def read_config(source: ConfigSource, overrides: Sequence[str]) -> Config:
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
        root, fields, folder, name, read_seeds(fields.get("seeds", Node("1", root.place)))
    )


def _tree(content: bytes, path: Path | str) -> Node:
    text = decode(content, MAX_CONFIG_BYTES)
    root = yaml_tree.parse(text, lambda line: place(path, line))
    warn_if_guessed(content, root.scalars())
    # What is wrong with the config as a whole has no line.
    return Node({} if root.value is None else root.value, place(path))


def experiment_of(config: Config, grids: Sequence[Grid], sources: Sequence[Source]) -> Experiment:
    root, fields, folder, name, seeds = config
    tables = read_tables(fields.get("best_known"), folder)
    _check_size(root, sources, grids, seeds)

    settings = {setting.label: (setting, grid) for grid in grids for setting in grid.settings()}
    distinct = [setting for setting, _ in settings.values()]
    timeout = read_timeout(fields.get("timeout"), distinct)
    memory = read_memory(fields.get("memory"))
    cases = build_cases(sources, tables)
    _check_targets(list(settings.values()), cases)
    resolved: dict[str, Any] = {
        "name": name,
        "instances": [source.resolved for source in sources],
        **({"best_known": table_paths(tables)} if tables else {}),
        "algorithms": [grid.resolved() for grid in grids],
        "seeds": resolved_seeds(seeds),
        **{key: fields[key].value for key in ("timeout", "memory") if key in fields},
    }
    return Experiment(name, cases, distinct, seeds, resolved, timeout, memory)


def _name(node: Node) -> str:
    name = node.text("name").strip()
    if fault := name_fault(name):
        raise node.error(fault)
    return name


def _check_size(
    root: Node, sources: Sequence[Source], grids: Sequence[Grid], seeds: Sequence[int]
) -> None:
    instances = sum(source.size for source in sources)
    generated = sum(source.size for source in sources if isinstance(source, Generated))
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


def _check_targets(settings: Sequence[tuple[Setting, Grid]], cases: Sequence[Case]) -> None:
    to_best_known = [grid for setting, grid in settings if setting.targets_best_known]
    if not to_best_known:
        return
    if lacking := [printable(case.instance.name) for case in cases if case.best_known is None]:
        more = len(lacking) - _NAMES_SHOWN
        listed = ", ".join(lacking[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
        raise (
            to_best_known[0]
            .stop.choices["target"][0]
            .node.error(
                f"the target is best_known, but no best known makespan is given for {listed}; "
                "name a table under 'best_known'"
            )
        )
    # Run ids hold the target's value, so these two settings would claim one run.
    labels = {setting.label for setting, _ in settings}
    by_best_known = {case.best_known: case for case in cases}
    for setting, grid in settings:
        algorithm, shown = split_label(setting.label)
        twin = join_label(algorithm, shown | {"target": BEST_KNOWN})
        if (case := by_best_known.get(setting.stop.target)) and twin in labels:
            raise grid.stop.choices["target"][0].node.error(
                f"the targets {case.best_known} and best_known are the same for "
                f"{printable(case.instance.name)}; keep one of them"
            )
