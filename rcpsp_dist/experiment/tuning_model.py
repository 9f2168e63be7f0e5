"""A tuning: what its config asks for, with every file read and every value checked."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.experiment.model import Case, Experiment, RunnableSetting
from rcpsp_dist.results.setting import Setting, spelled

Values = Mapping[str, Any]  # of an entry's tuned parameters

_STEPS = 100  # rounding leaves a range at least this many values


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`. With a `step`, the whole multiples of it among them."""

    low: float
    high: float
    log: bool = False
    step: int | None = None

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and self.low <= value <= self.high

    def __str__(self) -> str:
        kind = {None: "numbers", 1: "whole numbers"}.get(self.step, f"multiples of {self.step}")
        return f"{kind} from {self.low:g} to {self.high:g}, on a {self.scale} scale"

    @property
    def scale(self) -> str:
        return "log" if self.log else "linear"

    def position(self, value: float) -> float:
        """From 0 to 1, on the range's own scale."""
        scale = math.log if self.log else float
        return (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low) or 1)

    def spread(self, count: int) -> list[float]:
        """`count` values, evenly placed from end to end."""
        low, high, shares = self.low, self.high, [i / (count - 1) for i in range(count)]
        values = [low * (high / low) ** s if self.log else low + (high - low) * s for s in shares]
        return [self.rounded(value) for value in values]

    def rounded(self, value: float) -> float:
        """The value with no more digits than a tuning could tell apart."""
        if self.step:
            value = round(value / self.step) * self.step
        elif self.low < self.high:
            span = value * min(math.log(self.high / self.low), 1) if self.log else None
            value = round(value, -math.floor(math.log10((span or self.high - self.low) / _STEPS)))
        return min(max(value, self.low), self.high) + 0  # which turns -0.0 into 0.0


@dataclass(frozen=True)
class Choices:
    """The values of a list. If all are numbers, they stand in their order."""

    values: Sequence[Any]
    scale = "choices"

    def __str__(self) -> str:
        return ", ".join(spelled(value, typed=False) for value in self.values)

    def __contains__(self, value: object) -> bool:
        return repr(value) in map(repr, self.values)  # 1, 1.0 and true are three choices

    @property
    def ordered(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)

    def index(self, value: object) -> int:
        return [*map(repr, self.values)].index(repr(value))

    def position(self, value: object) -> float:
        """From 0 to 1."""
        return self.index(value) / (len(self.values) - 1)

    def spread(self, count: int) -> list[Any]:
        """All of them, however many were asked for."""
        return list(self.values)


Domain = Range | Choices


@dataclass(frozen=True)
class Entry:
    """One entry of `algorithms`.

    Attributes:
        sample: A setting that the algorithm accepts.
        algorithms: Those of all its settings: one, unless its choices name code of the user's.
        domains: The range or choices of each tuned parameter.
        defaults: Those of the tuned parameters that have one.
        setting: Makes the setting for some values. Raises `InputError` if they are refused.
        resolved: The entry as plain JSON values.
        portable: What to add to that in another folder. None for a function that has no file.
    """

    sample: RunnableSetting
    algorithms: Sequence[Algorithm]
    domains: dict[str, Domain]
    defaults: dict[str, Any]
    setting: Callable[[Values], RunnableSetting]
    resolved: dict[str, Any]
    portable: dict[str, Any] | None

    @property
    def name(self) -> str:
        return self.sample.algorithm.name

    def resuming(self, stored: Sequence[Setting]) -> Self:
        """With the run ids of a folder that holds these settings."""
        twin = self.sample.labelled_twin(stored, ignored=self.domains)
        return replace(
            self,
            sample=self.sample.labelled_as(twin),
            setting=lambda values: self.setting(values).labelled_as(twin),
        )


@dataclass(frozen=True)
class TuningTask:
    """`experiment` has all cases, the config, a sample setting of each entry, and no seeds."""

    experiment: Experiment
    training: Sequence[Case]
    test: Sequence[Case]
    test_seeds: int
    entries: Sequence[Entry]
    budget: int
    seed: int
    races_defaults: bool

    def resuming(self, stored_settings: Callable[[], Iterable[str]]) -> Self:
        """As `Experiment.resuming`."""
        stored = self.experiment.possible_twins(stored_settings)
        return replace(self, entries=[entry.resuming(stored) for entry in self.entries])
