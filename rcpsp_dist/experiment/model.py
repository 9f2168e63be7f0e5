"""An experiment: what a config asks for, with every file read and every value checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import Problem
from rcpsp_dist.results.setting import BEST_KNOWN, Setting


@dataclass(frozen=True)
class Case:
    """An instance, with what the experiment knows about it."""

    instance: Problem
    instance_set: str
    best_known: int | None
    best_lower_bound: int | None = None  # from the tables

    @property
    def best_known_target(self) -> int:
        """What `target: best_known` means here. With no such makespan it is out of reach."""
        return self.best_known or 0


@dataclass(frozen=True)
class RunnableSetting:
    """One point of the grid, with the algorithm's code and its checked parameters."""

    algorithm: Algorithm
    parameters: Parameters
    stop: Stop
    targets_best_known: bool

    @cached_property
    def value(self) -> Setting:
        """As results know it. It names the headline parameters and those not at their default."""
        fields = self.algorithm.parameters.model_fields
        headline = {key: fields[key].default for key in self.algorithm.headline}
        return Setting.of(
            self.algorithm.name,
            headline | self.parameters.changed(),
            self.stop.changed() | ({"target": BEST_KNOWN} if self.targets_best_known else {}),
            untyped=[key for key, field in fields.items() if field.annotation is Any],
        )

    @property
    def label(self) -> str:
        """The text in the column `setting`."""
        return self.value.label

    def stop_for(self, case: Case) -> Stop:
        """The stop rule with the target's value filled in."""
        if self.targets_best_known:
            return self.stop.model_copy(update={"target": case.best_known_target})
        return self.stop


@dataclass(frozen=True)
class Experiment:
    """Its runs are cases x settings x seeds, each of them free of repeats.

    `config` is the resolved config as plain JSON values, for the launch record. A run fails if it
    takes more than `timeout` seconds or `memory` bytes.
    """

    name: str
    cases: Sequence[Case]
    settings: Sequence[RunnableSetting]
    seeds: Sequence[int]
    config: dict[str, Any]
    timeout: float | None = None
    memory: int | None = None

    @property
    def size(self) -> int:
        """The number of runs."""
        return len(self.cases) * len(self.settings) * len(self.seeds)
