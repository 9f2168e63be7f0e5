"""The config of a tuning: that of a sweep, with ranges and the keys `tune` and `test`."""

import logging
import math
import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic.fields import FieldInfo

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.base import OwnAlgorithm
from rcpsp_dist.algorithms.own.files import normal
from rcpsp_dist.algorithms.parameters import PAPER_NAMES
from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.instances import InstanceEntry, read_instance_entries
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.experiment.config.reader import (
    MAX_SEED,
    Config,
    ConfigSource,
    experiment_of,
    read_config,
    seed_count,
)
from rcpsp_dist.experiment.config.settings import Grid, converter, read_grids
from rcpsp_dist.experiment.config.values import Axes, Choice
from rcpsp_dist.experiment.model import RunnableSetting
from rcpsp_dist.experiment.tuning_model import Choices, Domain, Entry, Range, TuningTask, Values
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, listing, printable

logger = logging.getLogger(__name__)

MAX_BUDGET = 1_000_000

# By default the test has enough seeds for this many runs a setting, but no more than the most.
_TEST_RUNS, _MOST_TEST_SEEDS = 100, 10

_TRIES = 200
_TYPES: dict[object, type] = {
    values.whole: int,
    values.number: float,
    values.flag: bool,
    values.word: str,
}
_FEW_VALUES = 3
_EXAMPLE = "{min: 1, max: 100, log: true}"

_ENDS = ("min", "max")
_LARGEST = 1e15  # whole numbers up to here are exact as floats
_SMALLEST = 1e-100
# For each kind of limit that a parameter may have: the end that it bounds, and its words.
_LIMITS = {
    "ge": ("min", "at least"),
    "gt": ("min", "above"),
    "le": ("max", "at most"),
    "lt": ("max", "below"),
}


def read_tuning(source: ConfigSource, overrides: Sequence[str] = ()) -> TuningTask:
    """As `read_experiment`. Raises `InputError` with the file, line and cause."""
    config = read_config(source, overrides)
    fields = config.fields
    written = read_grids(fields["algorithms"], fields.get("stop"), config.folder, with_ranges=True)
    entries, grids = zip(*map(_entry, written), strict=True)
    if len(entries) == 1 and not entries[0].domains:
        raise fields["algorithms"].error(
            f"there is nothing to tune; give a parameter a range, as in `{_EXAMPLE}`, or a list"
        )
    budget, seed, races_defaults = _options(config, least=2 * len(entries))
    training = read_instance_entries(fields["instances"], config.folder)
    test = read_instance_entries(fields["test"], config.folder) if "test" in fields else []
    whole = experiment_of(config, grids, [*training, *test])

    in_training, in_test = _names_by_content(training), _names_by_content(test)
    if shared := [name for content, name in in_test.items() if content in in_training]:
        raise fields["test"].error(
            f"'test' overlaps 'instances', by content, in {counted(len(shared), 'instance')}: "
            f"{listing(map(printable, shared))}. A test needs instances that the tuner never saw; "
            "leave these out of one with `except`"
        )
    test_seeds = min(-(-_TEST_RUNS // len(in_test)), _MOST_TEST_SEEDS) if test else 1
    if "seeds" in fields:
        test_seeds = seed_count(config.seeds)
    resolved = whole.config | {
        "instances": [source.resolved for source in training],
        "algorithms": [entry.resolved for entry in entries],
        "seeds": test_seeds,
        **({"test": [source.resolved for source in test]} if test else {}),
        "tune": {"runs": budget, "seed": seed, "defaults": races_defaults},
    }
    return TuningTask(
        experiment=replace(whole, seeds=[], config=resolved),
        training=[case for case in whole.cases if case.instance.content_hash in in_training],
        test=[case for case in whole.cases if case.instance.content_hash in in_test],
        test_seeds=test_seeds,
        entries=entries,
        budget=budget,
        seed=seed,
        races_defaults=races_defaults,
    )


def _options(config: Config, least: int) -> tuple[int, int, bool]:
    node = config.fields.get("tune", Node({}, config.root.place))
    fields = given(node.fields("'tune'", ("runs", "seed", "defaults")))
    if "runs" not in fields:
        raise node.error("a tuning needs a budget, as in `tune: {runs: 1000}`")
    limits: dict[str, tuple[int, int]] = {"runs": (least, MAX_BUDGET), "seed": (0, MAX_SEED)}
    numbers = {key: values.whole(fields[key], key) for key in limits if key in fields}
    for key, (low, high) in limits.items():
        if not low <= numbers.get(key, low) <= high:
            raise fields[key].error(f"'{key}' must be from {low} to {high:,}, not {numbers[key]}")
    races_defaults = "defaults" not in fields or values.flag(fields["defaults"], "defaults")
    return numbers["runs"], numbers.get("seed", 0), races_defaults


def _names_by_content(sources: Sequence[InstanceEntry]) -> dict[str, str]:
    instances = (found.instance for source in sources for found in source.instances())
    return {instance.content_hash: instance.name for instance in instances}


def _entry(grid: Grid) -> tuple[Entry, Grid]:
    """An entry of `algorithms`, and a grid of one setting that its algorithm accepts."""
    for key, (first, *others) in grid.stop.choices.items():
        if others:
            raise first.node.error(f"a tuning takes one value of '{key}'; tune for each in turn")
    algorithm, model = grid.algorithm, grid.algorithm.parameters
    domains: dict[str, Domain] = {}
    choices: dict[str, list[Choice]] = {}
    defaults = {}
    for key, axis in grid.parameters.choices.items():
        name = key if key in model.model_fields else PAPER_NAMES.get(key, key)
        if choices.setdefault(name, axis) is not axis:
            raise axis[0].node.error(f"'{key}' is given twice, once under the paper's name")
        if (field := model._field(key)) and (domain := _domain(algorithm, key, field, axis)):
            domains[name] = domain
            if not field.is_required():
                defaults[name] = field.default
    grid = replace(grid, parameters=replace(grid.parameters, choices=choices))
    accepted = _accepted(grid, domains)
    algorithms = _algorithms(accepted, domains)
    entry = Entry(
        sample=next(accepted.settings()),
        algorithms=algorithms,
        domains=domains,
        defaults=defaults,
        setting=partial(_setting, grid),
        resolved=grid.resolved() | {key: _resolved(domain) for key, domain in domains.items()},
        portable=_portable(grid, algorithms),
    )
    return entry, accepted


def _domain(algorithm: Algorithm, key: str, field: FieldInfo, axis: list[Choice]) -> Domain | None:
    """None for a parameter with one fixed value."""
    if isinstance((node := axis[0].node).value, dict):
        span = _range(node, key, field, _number_type(algorithm, key, field))
        if field.annotation is Any and key not in algorithm.hints:
            _warn_if_few_values(node, key, span, algorithm.is_program)
        return span
    if len(axis) == 1:
        return None
    if any(callable(choice.value) for choice in axis):
        raise node.error(f"a tuning stores the choices of '{key}', so name them as module:function")
    listed = Choices([choice.value for choice in axis])
    return Choices(sorted(listed.values)) if listed.ordered else listed


def _algorithms(accepted: Grid, domains: dict[str, Domain]) -> list[Algorithm]:
    """More than one if the choices of a parameter name code of the user's."""
    found = [_setting(accepted, {}).algorithm]
    for key, domain in domains.items():
        for value in domain.values if isinstance(domain, Choices) else ():
            with suppress(InputError):
                found.append(_setting(accepted, {key: value}).algorithm)
    return list(dict.fromkeys(found))


def _portable(grid: Grid, algorithms: Sequence[Algorithm]) -> dict[str, Any] | None:
    """The keys that a config in another folder needs too. None if a function has no file."""
    if any(node.python for node in grid.parameters.node.walk()):
        return None
    is_own = any(isinstance(algorithm, OwnAlgorithm) for algorithm in algorithms)
    return (
        {"folder": str(normal(grid.entry.folder))} if is_own or "folder" in grid.entry.keys else {}
    )


def _number_type(algorithm: Algorithm, name: str, field: FieldInfo) -> type | None:
    """None for a program, whose parameters have no type."""
    if kind := _TYPES.get(converter(field)) or algorithm.hints.get(name):
        return kind
    if algorithm.is_program:
        return None
    if field.is_required() or field.default is None:
        return float
    return type(field.default)


def _warn_if_few_values(node: Node, key: str, span: Range, is_program: bool) -> None:
    """Where only `1` or `1.0` decides the type, `{min: 0, max: 1}` most likely means fractions."""
    if span.step and 0 < span.high - span.low < _FEW_VALUES:
        fix = f"write `max: {span.high}.0`" if is_program else "give it a default such as 1.0"
        whole = ", ".join(map(str, range(int(span.low), int(span.high) + 1)))
        logger.warning(
            "%s: '%s' takes whole values only, so just %s are tried; for fractions, %s",
            *(node.place, key, whole, fix),
        )


def _resolved(domain: Domain) -> Any:
    if isinstance(domain, Range):
        return {"min": domain.low, "max": domain.high, "log": domain.log}
    return list(domain.values)


def _at(grid: Grid, point: Values) -> Grid:
    choices = grid.parameters.choices
    chosen = {key: [choices[key][0]._replace(value=value)] for key, value in point.items()}
    return replace(grid, parameters=Axes(choices | chosen, grid.parameters.node))


def _setting(grid: Grid, point: Values) -> RunnableSetting:
    return next(_at(grid, point).settings())


def _accepted(grid: Grid, domains: dict[str, Domain]) -> Grid:
    """One random setting that the algorithm accepts. Raises its first refusal if none is found."""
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


def _range(node: Node, key: str, field: FieldInfo, kind: type | None) -> Range:
    """`kind` is the parameter's type. With None, whole ends mean whole values."""
    fields = given(node.fields(f"the range of '{key}'", ("min", "max", "log")))
    if missing := set(_ENDS) - fields.keys():
        raise node.error(f"the range of '{key}' needs '{max(missing)}', as in `{_EXAMPLE}`")
    if kind not in (int, float, None):
        raise node.error(f"'{key}' is not a number, so it has no range; list its choices in [ ]")
    if kind is None:
        kind = int if all(type(values.untyped(fields[e], e)) is int for e in _ENDS) else float
    low, high = (_end(fields[end], end, key, kind) for end in _ENDS)
    log = "log" in fields and values.flag(fields["log"], "log")
    if low > high:
        raise node.error(f"the range of '{key}' is empty: its min, {low:g}, is above its max")
    if log and low < _SMALLEST:
        raise fields["min"].error(f"with `log`, the min of '{key}' must be above 0, not {low:g}")
    _check_limits(fields, key, field, {"min": low, "max": high})
    if kind is float:
        return Range(low, high, log)
    step = next((rule.multiple_of for rule in field.metadata if hasattr(rule, "multiple_of")), 1)
    first, last = math.ceil(low / step) * step, math.floor(high / step) * step
    if first > last:
        raise node.error(f"'{key}' must be a multiple of {step}, and its range holds none")
    return Range(first, last, log, step)


def _end(node: Node, end: str, key: str, kind: type) -> float:
    name = f"{key}.{end}"
    if kind is int and isinstance(number := values.untyped(node, name), float) and number % 1:
        raise node.error(
            f"'{key}' takes whole numbers, so its {end} cannot be {number:g}; in an algorithm of "
            "your own, a default such as 1.0 lets it take fractions"
        )
    value = values.whole(node, name) if kind is int else values.number(node, name)
    if abs(value) > _LARGEST:
        raise node.error(f"the {end} of '{key}' must lie within {_LARGEST:g} of 0")
    return value


def _check_limits(
    nodes: dict[str, Node], key: str, field: FieldInfo, ends: dict[str, float]
) -> None:
    """An end may lie on an open limit. That one value is then refused, and loses the race."""
    for rule in field.metadata:
        for name, (end, words) in _LIMITS.items():
            limit = getattr(rule, name, None)
            if limit is not None and (ends[end] < limit if end == "min" else ends[end] > limit):
                raise nodes[end].error(
                    f"'{key}' must be {words} {limit:g}, so its {end} cannot be {ends[end]:g}"
                )
