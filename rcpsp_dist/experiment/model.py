"""An experiment: what a config asks for, with every file read and every value checked."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.programs.program import with_parameters
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import Problem
from rcpsp_dist.results.setting import BEST_KNOWN, Label, Setting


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
    shown_as: Label | None = field(default=None, compare=False)

    @cached_property
    def value(self) -> Setting:
        """As results know it. It names the headline parameters and those not at their default."""
        fields = self.algorithm.parameters.model_fields
        headline = {key: fields[key].default for key in self.algorithm.headline}
        return Setting.of(
            self.algorithm.name,
            headline | self.parameters.changed(),
            self.stop.changed() | ({"target": BEST_KNOWN} if self.targets_best_known else {}),
            untyped=[key for key in fields if fields[key].annotation is Any],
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

    def with_label_parameter(self, label: object, order: Iterable[str]) -> Self:
        """A program's setting with `label` among its parameters, which come in this order."""
        given = self.parameters.model_dump() | {"label": label}
        values = {key: given[key] for key in order if key in given}
        algorithm = with_parameters(self.algorithm, values)
        return replace(self, algorithm=algorithm, parameters=algorithm.parameters.parse(values))

    def labelled_as(self, twin: Setting | None) -> Self:
        """With the parameter `label` of what `labelled_twin` found, if it found anything."""
        return self.with_label_parameter(twin.values["label"], twin.values) if twin else self

    def labelled_twin(
        self, stored: Sequence[Setting], ignored: Collection[str] = ()
    ) -> Setting | None:
        """The stored setting that is this one but for a parameter `label`, and those `ignored`.

        A program's `label` was once a parameter, and so part of its run ids. It stays one where the
        folder holds such runs, with the stored value, so that a new label repeats none of them.
        """
        if not (self.algorithm.is_program and self.shown_as) or "label" in self.value.values:
            return None
        ours, text = dict(self.value.without(ignored).items), self.shown_as.text
        alike = [
            other
            for other in stored
            if other.algorithm == self.value.algorithm
            and dict(other.without(["label", *ignored]).items) == ours
        ]
        # The runs under this very label come first, and then those under none.
        alike.sort(key=lambda it: (str(it.values.get("label")) != text, "label" in it.values))
        return alike[0] if alike and "label" in alike[0].values else None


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

    @property
    def labels(self) -> dict[str, dict[str, Any]]:
        """The fields of each `Label`, by the text in the column `setting`."""
        return {each.label: each.shown_as._asdict() for each in self.settings if each.shown_as}

    def resuming(self, stored_settings: Callable[[], Iterable[str]]) -> Self:
        """With the run ids of a folder whose column `setting` has these values."""
        stored = self.possible_twins(stored_settings)
        if not stored:
            return self
        settings = [each.labelled_as(each.labelled_twin(stored)) for each in self.settings]
        return replace(self, settings=list({each.label: each for each in settings}.values()))

    def possible_twins(self, stored_settings: Callable[[], Iterable[str]]) -> list[Setting]:
        """What `labelled_twin` takes. The folder is read only if some program has a label."""
        if not any(each.algorithm.is_program and each.shown_as for each in self.settings):
            return []
        return [Setting.from_stored(text) for text in sorted(stored_settings())]
