"""Reads the config of a tuning: that of a sweep, with ranges and the keys `tune` and `test`."""

from collections.abc import Sequence
from dataclasses import replace

from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.experiment.config.ranges import EXAMPLE
from rcpsp_dist.experiment.config.reader import Config, ConfigSource, experiment_of, read_config
from rcpsp_dist.experiment.config.seeds import MAX_SEED, seed_count
from rcpsp_dist.experiment.config.sources import Source, read_sources
from rcpsp_dist.experiment.config.tuning_entries import read_entries
from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.problem.text import counted, listing, printable

MAX_BUDGET = 1_000_000

# Unless `seeds` says otherwise, a setting's test has so many runs, within so many seeds.
_TEST_RUNS, _MOST_TEST_SEEDS = 100, 10


def read_tuning(source: ConfigSource, overrides: Sequence[str] = ()) -> TuningTask:
    """As `read_experiment`. Raises `InputError` with the file, line and cause."""
    config = read_config(source, overrides)
    fields = config.fields
    entries, grids = zip(*read_entries(config), strict=True)
    if len(entries) == 1 and not entries[0].domains:
        raise fields["algorithms"].error(
            f"there is nothing to tune; give a parameter a range, as in `{EXAMPLE}`, or a list"
        )
    budget, seed, races_defaults = _options(config, least=2 * len(entries))
    training = read_sources(fields["instances"], config.folder)
    test = read_sources(fields["test"], config.folder) if "test" in fields else []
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
        experiment=replace(whole, settings=[], seeds=[], config=resolved),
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


def _names_by_content(sources: Sequence[Source]) -> dict[str, str]:
    instances = (found.instance for source in sources for found in source.instances())
    return {instance.content_hash: instance.name for instance in instances}
