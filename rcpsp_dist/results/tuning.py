"""The state of a tuning, which each of its launches keeps in its record."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from rcpsp_dist.results.launches import Launch

logger = logging.getLogger(__name__)

PHASE = "tuning_phase"
TRAINING, TEST = "training", "test"
SEEDS_A_PHASE = 1_000_000


@dataclass
class Candidate:
    """A setting that has been raced. `values` are those of its entry's tuned parameters.

    `behind` estimates how many points of gap it lies behind the leader. `error` is the reason of a
    run that failed, with which it has lost.
    """

    entry: int
    values: dict[str, Any]
    label: str
    is_default: bool = False
    behind: float | None = None
    error: str | None = None


@dataclass
class Round:
    """These candidates each ran the same blocks: pairs of an instance and a seed.

    Blocks are numbered over the whole tuning. `leader` was the best candidate when it had `ended`.
    """

    candidates: list[int]
    first_block: int
    blocks: int
    ended: bool = False
    leader: int | None = None
    fatal_instances: list[str] = field(default_factory=list)  # every candidate failed on them

    @property
    def runs(self) -> int:
        return len(self.candidates) * self.blocks


@dataclass
class Effect:
    """How far the winner is estimated to fall `behind` with other `values` of one parameter.

    It is `clear` if some of them are clearly worse. `scale` is `linear`, `log` or `choices`.
    """

    parameter: str
    values: list[Any]
    behind: list[float]
    clear: bool
    scale: str

    @property
    def cost(self) -> float:
        """Of the worst value."""
        return max(0.0, *self.behind)


@dataclass
class Score:
    """A setting's test: its mean `gap` in %, or the `error` of a run that failed.

    The rest is for a rival, and from the winner's side: the instances won, tied and lost, the
    p-value, corrected for all rivals, and the `verdict`: `better`, `worse` or `unclear`. `by_seed`
    says that the test's pairs were single runs.
    """

    label: str
    entry: int
    gap: float | None = None
    error: str | None = None
    wins: int | None = None
    ties: int | None = None
    losses: int | None = None
    p: float | None = None
    verdict: str | None = None
    by_seed: bool = False
    instances: int | None = None  # those in the mean: the ones for which some run has a schedule
    sets: int = 1  # the instance sets that those are from


@dataclass
class TuningRecord:
    """A launch goes on from the latest record with its `identity`.

    `algorithms` names each entry's. `training` and `test` hold the instances' hashes. `tested`
    has the labels of the winner and the defaults, and `scores` their results once the test has
    ended, as gaps over the `reference` makespan.
    """

    identity: str
    budget: int
    first_seed: int
    algorithms: list[str]
    training: list[str]
    test: list[str] = field(default_factory=list)
    test_seeds: int = 0
    tested: list[str] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    decided: bool = False
    effects: list[Effect] = field(default_factory=list)
    scores: list[Score] = field(default_factory=list)
    reference: str = ""

    @classmethod
    def parse(cls, fields: dict[str, Any]) -> Self:
        """The reverse of `dataclasses.asdict`."""
        lists = {"candidates": Candidate, "rounds": Round, "effects": Effect, "scores": Score}
        parsed: dict[str, Any] = {k: [kind(**v) for v in fields[k]] for k, kind in lists.items()}
        return cls(**fields | parsed)

    @property
    def ended_rounds(self) -> list[Round]:
        return [round_ for round_ in self.rounds if round_.ended]

    @property
    def spent(self) -> int:
        """The runs of the rounds that have ended."""
        return sum(round_.runs for round_ in self.ended_rounds)

    @property
    def leader(self) -> Candidate | None:
        """The best so far, and the winner once the race is `decided`. None if all have failed."""
        leader = ended[-1].leader if (ended := self.ended_rounds) else None
        return None if leader is None else self.candidates[leader]

    def seeds(self, phase: str) -> range:
        """Those set aside for the training, or for the test."""
        first = self.first_seed + SEEDS_A_PHASE * (phase == TEST)
        return range(first, first + SEEDS_A_PHASE)

    def round_seeds(self, round_: Round) -> range:
        """One for each pass through the instances. No other round has them."""
        passes = -(-round_.blocks // len(self.training))
        return self.seeds(TRAINING)[round_.first_block :][:passes]


def tuning_records(launches: Iterable[Launch]) -> list[TuningRecord]:
    """Oldest first. A damaged one costs a warning, since the same rounds can be worked out anew."""
    records = []
    for launch in launches:
        try:
            if launch.tuning:
                records.append(TuningRecord.parse(launch.tuning))
        except (TypeError, KeyError) as error:
            logger.warning("passing over the tuning of launch %s: %r", launch.launch_id, error)
    return records


def among(seeds: np.ndarray, wanted: range) -> np.ndarray:
    """Which of the seeds lie in the range."""
    return (wanted.start <= seeds) & (seeds < wanted.stop)


def phases(records: Iterable[TuningRecord], seeds: np.ndarray) -> np.ndarray:
    """The phase of each run of a folder, by its seed. None for the run of an ordinary sweep."""
    found = np.full(len(seeds), None, object)
    for record in {record.first_seed: record for record in records}.values():
        for phase in (TRAINING, TEST):
            found[among(seeds, record.seeds(phase))] = phase
    return found
