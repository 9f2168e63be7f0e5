"""The `algorithms` key of a tuning, where a parameter holds a range, choices or one value."""

import random
from dataclasses import replace
from functools import partial
from typing import Any

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import PAPER_NAMES
from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.axes import Axes, Choice
from rcpsp_dist.experiment.config.node import Node
from rcpsp_dist.experiment.config.parameters import converter
from rcpsp_dist.experiment.config.ranges import read_range
from rcpsp_dist.experiment.config.reader import Config
from rcpsp_dist.experiment.config.settings import Grid, read_grids
from rcpsp_dist.experiment.model import Setting
from rcpsp_dist.experiment.tuning_model import Choices, Domain, Entry, Range, Values
from rcpsp_dist.problem import InputError

_TRIES = 200
_KINDS: dict[object, type] = {
    values.whole: int,
    values.number: float,
    values.flag: bool,
    values.word: str,
}
_NO_PARAMETERS = ("name", "stop", "command")


def read_entries(config: Config) -> list[tuple[Entry, Grid]]:
    """Each entry, with a grid of one setting that its algorithm accepts."""
    algorithms = config.fields["algorithms"]
    nodes = algorithms.items("algorithms")
    ranges = [_range_nodes(node) for node in nodes]
    plain = list(map(_without_ranges, nodes, ranges))
    grids = read_grids(replace(algorithms, value=plain), config.fields.get("stop"), config.folder)
    return [_entry(grid, found) for grid, found in zip(grids, ranges, strict=True)]


def _range_nodes(entry: Node) -> dict[str, Node]:
    fields = entry.value if isinstance(entry.value, dict) else {}
    return {
        key: node
        for key, node in fields.items()
        if isinstance(node.value, dict) and key not in _NO_PARAMETERS
    }


def _without_ranges(entry: Node, ranges: dict[str, Node]) -> Node:
    """A grid knows no ranges. Null stands in for each, as it fits any type, or 0 in a command."""
    if not ranges:
        return entry
    fields = entry.fields("an algorithm")
    value = "0" if "command" in fields else None
    return replace(entry, value=fields | {k: Node(value, v.place) for k, v in ranges.items()})


def _entry(grid: Grid, ranges: dict[str, Node]) -> tuple[Entry, Grid]:
    for key, (first, *others) in grid.stop.choices.items():
        if others:
            raise first.node.error(f"a tuning takes one value of '{key}'; tune for each in turn")
    algorithm, fields = grid.algorithm, grid.algorithm.parameters.model_fields
    domains: dict[str, Domain] = {}
    choices: dict[str, list[Choice]] = {}
    for key, axis in grid.parameters.choices.items():
        name = key if key in fields else PAPER_NAMES[key]
        if choices.setdefault(name, axis) is not axis:
            raise axis[0].node.error(f"'{key}' is given twice, once under the paper's name")
        if key in ranges:
            domains[name] = read_range(ranges[key], key, fields[name], _kind(algorithm, name))
        elif len(axis) > 1:
            listed = Choices([choice.value for choice in axis])
            domains[name] = Choices(sorted(listed.values)) if listed.ordered else listed
    grid = replace(grid, parameters=replace(grid.parameters, choices=choices))
    accepted = _accepted(grid, domains)
    entry = Entry(
        sample=next(accepted.settings()),
        domains=domains,
        defaults={key: fields[key].default for key in domains if not fields[key].is_required()},
        setting=partial(_setting, grid),
        resolved=grid.resolved() | {key: _resolved(domain) for key, domain in domains.items()},
        portable=grid.portable(),
    )
    return entry, accepted


def _kind(algorithm: Algorithm, name: str) -> type | None:
    """None for a program, whose parameters have no type."""
    field = algorithm.parameters.model_fields[name]
    if kind := _KINDS.get(converter(field)) or algorithm.hints.get(name):
        return kind
    if algorithm.is_program:
        return None
    if field.is_required() or field.default is None:
        return float
    return type(field.default)


def _resolved(domain: Domain) -> Any:
    if isinstance(domain, Range):
        return {"min": domain.low, "max": domain.high, "log": domain.log}
    return list(domain.values)


def _at(grid: Grid, point: Values) -> Grid:
    choices = grid.parameters.choices
    chosen = {key: [choices[key][0]._replace(value=value)] for key, value in point.items()}
    return replace(grid, parameters=Axes(choices | chosen, grid.parameters.node))


def _setting(grid: Grid, point: Values) -> Setting:
    return next(_at(grid, point).settings())


def _accepted(grid: Grid, domains: dict[str, Domain]) -> Grid:
    """Raises the first refusal if the algorithm seems to refuse every setting."""
    draws, refusals = random.Random(0), []
    for _ in range(_TRIES):
        point = {key: draws.choice(domain.spread(_TRIES)) for key, domain in domains.items()}
        try:
            _setting(grid, point)
        except InputError as refusal:
            refusals.append(refusal)
        else:
            return _at(grid, point)
    raise refusals[0]
