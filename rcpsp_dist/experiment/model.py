"""An experiment: what a config asks for, with every file read and every value checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import Instance


@dataclass(frozen=True)
class Case:
    """An instance, with what the experiment knows about it."""

    instance: Instance
    instance_set: str
    best_known: int | None


@dataclass(frozen=True)
class Setting:
    """One point of the grid. `label` depends on this setting alone, never on its neighbours."""

    label: str
    algorithm: Algorithm
    parameters: Parameters
    stop: Stop
    targets_best_known: bool

    def stop_for(self, case: Case) -> Stop:
        """The stop rule with the target's value filled in."""
        if self.targets_best_known:
            return self.stop.model_copy(update={"target": case.best_known})
        return self.stop


@dataclass(frozen=True)
class Experiment:
    """Its runs are cases x settings x seeds, each of them free of repeats.

    `config` is the resolved config as plain JSON values, for the launch record. A run fails if it
    takes more than `timeout` seconds or `memory` bytes.
    """

    name: str
    cases: Sequence[Case]
    settings: Sequence[Setting]
    seeds: Sequence[int]
    config: dict[str, Any]
    timeout: float | None = None
    memory: int | None = None

    @property
    def size(self) -> int:
        """The number of runs."""
        return len(self.cases) * len(self.settings) * len(self.seeds)
