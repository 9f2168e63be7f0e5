"""Proposes settings that have not run yet. No other file imports Optuna."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from rcpsp_dist.experiment.tuning_model import Choices, Domain, Entry, Range, TuningTask, Values
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.tuning import Candidate, TuningRecord
from rcpsp_dist.tuning.model import Point

_DRAWS_PER_PLACE = 10
_RANDOM_SETTINGS = 100


class Proposer:
    """New settings for the round after the record's last. `places` is how many it has room for."""

    def __init__(self, task: TuningTask, record: TuningRecord) -> None:
        self._task, self._record = task, record

    def first(self, places: int) -> list[Candidate]:
        """Random settings from each entry in turn, and in the first round the defaults first.

        Where only some of an entry's defaults lie in its ranges, the other values are random.
        """
        drawn = self._points(places)
        defaults = []
        if self._task.races_defaults and not self._record.rounds:
            for entry, (number, values) in zip(self._task.entries, drawn, strict=False):
                inside = {k: v for k, v in entry.defaults.items() if v in entry.domains[k]}
                defaults.append((number, {**values, **inside}))
        return self.choose([*defaults, *drawn], places)

    def pool(self, places: int, scores: Sequence[float], leader: Candidate) -> list[Point]:
        """Many settings to choose from. Some may have run already, or be refused by the algorithm.

        TPE keeps near the candidates with a low score, and alone it would settle on the first
        plateau. So random settings join them, and blends of the leader with random ones.
        """
        entries = self._task.entries
        near = self._points(-(-places // len(entries)), scores)
        far = self._points(-(-_RANDOM_SETTINGS // len(entries)))
        return list({repr(point): point for point in (*near, *self._blends(leader), *far)}.values())

    def choose(self, pool: Iterable[Point], places: int) -> list[Candidate]:
        """The first settings that are new and accepted, and random ones if those are too few."""
        new = list(islice(self._unseen(pool), places))
        if len(new) < places:
            drawn = self._points(places * _DRAWS_PER_PLACE)
            new += islice(self._unseen(drawn, besides=new), places - len(new))
        return new

    def _blends(self, leader: Candidate) -> Iterator[Point]:
        """Each parameter has a random value or the leader's, at even odds."""
        seed = self._seed(leader.entry, 0)
        rng = np.random.default_rng(seed)
        for drawn in draw(self._task.entries[leader.entry], _RANDOM_SETTINGS, seed):
            kept = {key: leader.values[key] for key in drawn if rng.random() >= 0.5}
            yield leader.entry, drawn | kept

    def _points(self, count: int, scores: Sequence[float] = ()) -> list[Point]:
        """`count` from each entry, in turn. With no scores they are random."""
        by_entry = []
        for number, entry in enumerate(self._task.entries):
            pairs = zip(self._record.candidates, scores, strict=False)
            scored = [(tried.values, score) for tried, score in pairs if tried.entry == number]
            seed = self._seed(number, count)
            found = propose(entry, scored, count, seed) if scored else draw(entry, count, seed)
            by_entry.append([(number, values) for values in found])
        return [point for turn in zip(*by_entry, strict=True) for point in turn]

    def _seed(self, *purpose: int) -> int:
        entropy = [self._task.seed, len(self._record.rounds), *purpose]
        return int(np.random.SeedSequence(entropy).generate_state(1)[0])

    def _unseen(
        self, points: Iterable[Point], besides: Iterable[Candidate] = ()
    ) -> Iterator[Candidate]:
        seen = {candidate.label for candidate in (*self._record.candidates, *besides)}
        for number, values in points:
            entry = self._task.entries[number]
            with suppress(InputError):  # a setting that is refused loses without a run
                if (label := entry.setting(values).label) not in seen:
                    seen.add(label)
                    yield Candidate(number, dict(values), label, values == entry.defaults)


def propose(
    entry: Entry, scored: Sequence[tuple[Values, float]], count: int, seed: int
) -> list[dict[str, Any]]:
    """TPE's values near those with a low score, or random ones while few are scored.

    They may repeat. Each call has a new study, because every round revises the earlier scores.
    """
    domains = entry.domains
    distributions = {key: _distribution(domain) for key, domain in domains.items()}
    with _quiet():
        # Named, so that a change of Optuna's defaults does not change the winner.
        sampler = optuna.samplers.TPESampler(
            seed=seed,
            multivariate=True,
            constant_liar=True,
            n_startup_trials=10,
            n_ei_candidates=24,
        )
        study = optuna.create_study(sampler=sampler)
        for values, score in scored:
            params = {key: _encoded(domains[key], value) for key, value in values.items()}
            study.add_trial(
                optuna.create_trial(params=params, distributions=distributions, value=score)
            )
        asked = [study.ask(distributions).params for _ in range(count)]
    return [{key: _decoded(domains[key], params[key]) for key in domains} for params in asked]


def draw(entry: Entry, count: int, seed: int) -> list[dict[str, Any]]:
    """Random values, even on each range's own scale. They may repeat."""
    sampler = optuna.samplers.RandomSampler(seed)
    with _quiet():
        study = optuna.create_study(sampler=sampler)
    sample = partial(sampler.sample_independent, study, optuna.create_trial(value=0))
    domains = [(key, domain, _distribution(domain)) for key, domain in entry.domains.items()]
    return [
        {key: _decoded(domain, sample(key, shape)) for key, domain, shape in domains}
        for _ in range(count)
    ]


def _distribution(domain: Domain) -> BaseDistribution:
    if isinstance(domain, Choices):
        return CategoricalDistribution(range(len(domain.values)))
    # Optuna's whole numbers cannot have both a step and a logarithmic scale, so we round.
    margin = (domain.step or 0) / 2
    return FloatDistribution(domain.low - margin, domain.high + margin, log=domain.log)


def _encoded(domain: Domain, value: Any) -> Any:
    return value if isinstance(domain, Range) else domain.index(value)


def _decoded(domain: Domain, value: Any) -> Any:
    return domain.rounded(value) if isinstance(domain, Range) else domain.values[value]


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
