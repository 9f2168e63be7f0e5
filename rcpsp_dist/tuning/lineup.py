"""Which runs make up a round, or the test."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rcpsp_dist.experiment.model import Case, Setting
from rcpsp_dist.experiment.run_ids import Identities, run_id
from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.results.tuning import TEST, Round, TuningRecord

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class Lineup:
    """Settings on common blocks. `runs` and `ids` have a row a setting, and a column a block.

    The blocks are the cases with the first seed, then with the next, until there are enough.
    """

    def __init__(
        self,
        task: TuningTask,
        settings: Sequence[Setting],
        cases: Sequence[Case],
        seeds: Sequence[int],
        blocks: int,
    ) -> None:
        self.experiment = replace(task.experiment, cases=cases, settings=settings, seeds=seeds)
        seed, case = np.divmod(np.arange(blocks), len(cases))
        self.cases = [cases[index] for index in case]
        self.runs = (case * len(settings) + np.arange(len(settings))[:, None]) * len(seeds) + seed
        pairs = list(zip(self.cases, (seeds[index] for index in seed), strict=True))
        self.ids = np.array(
            [[run_id(own.stem(c), s) for c, s in pairs] for own in map(Identities, settings)]
        )


def round_lineup(task: TuningTask, record: TuningRecord, round_: Round) -> Lineup:
    """Each round takes the next instances, so that the tuning comes to see them all."""
    field = [record.candidates[index] for index in round_.candidates]
    settings = [task.entries[rival.entry].setting(rival.values) for rival in field]
    order = np.roll(_mixed_order(task), -round_.first_block)[: round_.blocks]
    cases = [task.training[index] for index in order]
    return Lineup(task, settings, cases, record.round_seeds(round_), round_.blocks)


def held_out_lineup(task: TuningTask, record: TuningRecord, settings: Sequence[Setting]) -> Lineup:
    """Every test instance, with seeds that the training never had."""
    seeds = record.seeds(TEST)[: task.test_seeds]
    return Lineup(task, settings, task.test, seeds, len(task.test) * len(seeds))


def _mixed_order(task: TuningTask) -> np.ndarray:
    """Any stretch of it has small and large instances, and loose and tight ones."""

    def hardness(index: int) -> tuple[int, float, str]:
        instance = task.training[index].instance
        tightness = instance.lower_bound / max(instance.critical_path, 1)
        return instance.jobs, tightness, instance.content_hash

    graded = np.array(sorted(range(len(task.training)), key=hardness))
    offset = np.random.default_rng(task.seed).random()
    return graded[np.argsort((offset + _GOLDEN_RATIO * np.arange(len(graded))) % 1, kind="stable")]
