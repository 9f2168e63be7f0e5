"""Decides who runs in each round, and who leads. It runs nothing itself.

The settings of a round are its field. The decisions follow from the config, the seed and the
gaps so far, and from nothing else.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.results.tuning import Candidate, Effect, Round, TuningRecord
from rcpsp_dist.tuning.model import Model, Point, RoundGaps
from rcpsp_dist.tuning.proposals import Proposer

MOST_ROUNDS = 10
HOPELESS_SETTINGS = 50  # the race is given up if this many have run, and all have failed

_FIRST_FIELD, _LAST_FIELD = 3.3, 0.4  # settings, for each square root of a round's runs
_LARGEST_ROOT = 30  # a larger field would slow the model, and tell it little
_CLEAR_LOSS = 2.5  # standard deviations behind the leader
_SCENARIOS = 1000
_EFFECT_VALUES = 21


def round_count(budget: int) -> int:
    """Few, so that each round has work for many cores."""
    return min(max(round(math.sqrt(budget / 10)), 1), MOST_ROUNDS)


class Race:
    """It writes into the record, which may hold the rounds of an earlier launch."""

    def __init__(self, task: TuningTask, record: TuningRecord) -> None:
        self._task, self._record = task, record
        self._candidates = record.candidates
        self._proposer = Proposer(task, record)
        self._gaps: list[RoundGaps] = []
        self._fitted: Model | None = None

    def next_round(self) -> Round | None:
        """Adds a round, unless the budget is spent or nothing is left to decide."""
        rounds, count = self._record.rounds, round_count(self._task.budget)
        leader = rounds[-1].leader if rounds else None
        hopeless = leader is None and len(self._candidates) >= HOPELESS_SETTINGS
        if len(rounds) >= count or hopeless:
            return None
        runs = (self._task.budget - self._record.spent) // (count - len(rounds))
        progress = len(rounds) / (count - 1) if count > 1 else 0.5
        size = _field_size(runs, progress)
        field: list[int]
        if leader is None:
            field, new = [], self._proposer.first(min(max(size, len(self._task.entries)), runs))
        else:
            kept = max(round(size * (1 + 3 * progress**2) / 4), 2)
            field, new = self._field(leader, size, kept)
        if not new and len(field) < 2:
            return None
        field += range(len(self._candidates), len(self._candidates) + len(new))
        self._candidates += new
        rounds.append(Round(field, sum(round_.blocks for round_ in rounds), runs // len(field)))
        return rounds[-1]

    def enter(self, round_: Round, gaps: np.ndarray) -> None:
        """Takes a round's gaps, a row a candidate. One that has failed has NaN among them."""
        whole = ~np.isnan(gaps).any(axis=1)
        if whole.any():
            field = [self._candidates[index] for index in np.array(round_.candidates)[whole]]
            self._gaps.append(RoundGaps(_points(field), gaps[whole]))
            self._fitted = None
        if not round_.ended:
            round_.leader, round_.ended = self._judge(round_), True

    def give_up(self, cause: str) -> None:
        """Ends the race with no winner."""
        for candidate in self._candidates:
            candidate.error, candidate.behind = candidate.error or cause, None
        self._record.rounds[-1].leader = None

    def effects(self, winner: Candidate) -> list[Effect]:
        """What each parameter does, with the others at the winner's values. The largest first."""
        model, best, effects = self._model, (winner.entry, winner.values), []
        for key, domain in self._task.entries[winner.entry].domains.items():
            values = domain.spread(_EFFECT_VALUES)
            points = [(winner.entry, winner.values | {key: value}) for value in values]
            behind = model.estimates(points) - model.estimates([best])
            clear = bool((behind > _CLEAR_LOSS * model.standard_errors(points, best)).any())
            effects.append(
                Effect(key, values, model.in_points(behind).tolist(), clear, domain.scale)
            )
        return sorted(effects, key=lambda effect: -effect.cost)

    @property
    def _model(self) -> Model:
        self._fitted = self._fitted or Model(self._task.entries, self._gaps)
        return self._fitted

    def _judge(self, round_: Round) -> int | None:
        """Revises all estimates, and names the round's best. A tie goes to the oldest."""
        alive = self._alive(round_.candidates) or self._alive(range(len(self._candidates)))
        if not alive:
            return None
        estimates = self._model.estimates(_points(self._candidates))
        leader = min(alive, key=lambda index: (estimates[index], index))
        behind = self._model.in_points(estimates - estimates[leader])
        for candidate, points in zip(self._candidates, behind.tolist(), strict=True):
            candidate.behind = None if candidate.error else points
        return leader

    def _field(self, leader: int, size: int, kept: int) -> tuple[list[int], list[Candidate]]:
        """The leader and its closest rivals, and the most promising new settings."""
        tried, rivals = _points(self._candidates), self._rivals(leader)
        failed = np.array([candidate.error is not None for candidate in self._candidates])
        estimates = self._model.estimates(tried)
        scores = np.where(failed, estimates.max() + 1, estimates).tolist()
        places = size - min(kept, 1 + len(rivals))
        pool = self._proposer.pool(places, scores, self._candidates[leader])
        points = [*tried, *pool]

        picker = GreedyPicker(self._model.scenarios(points, _SCENARIOS), leader)
        close = picker.among(rivals)
        field = [leader, *islice(close, kept - 1)]
        # The model knows nothing of where settings fail, so it would be eager to look there.
        risky = failed[self._model.nearest(pool, tried)]
        picks = chain(
            *(picker.among(len(tried) + np.flatnonzero(some)) for some in (~risky, risky))
        )
        new = self._proposer.choose((points[pick] for pick in picks), places)
        return [*field, *islice(close, places - len(new))], new

    def _rivals(self, leader: int) -> list[int]:
        """The candidates that have neither failed nor clearly lost."""
        tried = _points(self._candidates)
        estimates = self._model.estimates(tried)
        errors = self._model.standard_errors(tried, tried[leader])
        close = np.flatnonzero(estimates - estimates[leader] <= _CLEAR_LOSS * errors)
        return self._alive(index for index in close.tolist() if index != leader)

    def _alive(self, indices: Iterable[int]) -> list[int]:
        return [index for index in indices if not self._candidates[index].error]


class GreedyPicker:
    """Picks settings one by one: each time the one that most lowers the expected best of the field.

    So the field does not fill up with near copies of one promising setting. `scenarios` has a row
    a setting, and a column for each draw of their true values from the model.
    """

    def __init__(self, scenarios: np.ndarray, leader: int) -> None:
        self._scenarios = scenarios
        self._best = scenarios[leader]

    def among(self, rows: Iterable[int]) -> Iterator[int]:
        """A row joins the field when it is yielded. A tie goes to the lower mean."""
        means = self._scenarios.mean(axis=1)
        left = sorted(rows, key=means.__getitem__)
        while left:
            with_each = np.minimum(self._scenarios[left], self._best).sum(axis=1)
            pick = left.pop(with_each.argmin())
            self._best = np.minimum(self._best, self._scenarios[pick])
            yield pick


def _field_size(runs: int, progress: float) -> int:
    """Many settings with few runs each at first, and few with many at last."""
    factor = _FIRST_FIELD * (_LAST_FIELD / _FIRST_FIELD) ** progress
    return max(min(round(factor * min(math.sqrt(runs), _LARGEST_ROOT)), runs // 2), 2)


def _points(candidates: Iterable[Candidate]) -> list[Point]:
    return [(candidate.entry, candidate.values) for candidate in candidates]
