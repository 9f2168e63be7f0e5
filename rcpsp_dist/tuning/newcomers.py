"""Settings that have not run yet, and that their algorithm accepts."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.tuning import Candidate, TuningRecord
from rcpsp_dist.tuning.model import Point
from rcpsp_dist.tuning.proposals import draw, propose

_DRAWS_A_PLACE = 10
_WIDE_OFFERS = 100


class Newcomers:
    """Those of the round that follows the record's last."""

    def __init__(self, task: TuningTask, record: TuningRecord) -> None:
        self._task, self._record = task, record

    def starters(self, places: int) -> list[Candidate]:
        """Random settings from each entry in turn, and in the first round the defaults first.

        Where only some of an entry's defaults lie in its ranges, the other values are random.
        """
        drawn = self._points(places)
        defaults = []
        if self._task.races_defaults and not self._record.rounds:
            for entry, (number, values) in zip(self._task.entries, drawn, strict=False):
                inside = {k: v for k, v in entry.defaults.items() if v in entry.domains[k]}
                defaults.append((number, {**values, **inside}))
        return self.filled([*defaults, *drawn], places)

    def offers(self, places: int, scores: Sequence[float], leader: Candidate) -> list[Point]:
        """Many more than the places. Some may be old, or refused.

        TPE keeps near the candidates with a low score, and alone it would settle on the first
        plateau. So random settings join them, and blends of the leader with random ones.
        """
        entries = self._task.entries
        near = self._points(-(-places // len(entries)), scores)
        far = self._points(-(-_WIDE_OFFERS // len(entries)))
        return list({repr(point): point for point in (*near, *self._blends(leader), *far)}.values())

    def filled(self, offers: Iterable[Point], places: int) -> list[Candidate]:
        """The first offers that are new and accepted, and random settings if those are too few."""
        new = list(islice(self._unseen(offers), places))
        if len(new) < places:
            drawn = self._points(places * _DRAWS_A_PLACE)
            new += islice(self._unseen(drawn, besides=new), places - len(new))
        return new

    def _blends(self, leader: Candidate) -> Iterator[Point]:
        """Each parameter has a random value or the leader's, at even odds."""
        seed = self._seed(leader.entry, 0)
        rng = np.random.default_rng(seed)
        for drawn in draw(self._task.entries[leader.entry], _WIDE_OFFERS, seed):
            kept = {key: leader.values[key] for key in drawn if rng.random() >= 0.5}
            yield leader.entry, drawn | kept

    def _points(self, count: int, scores: Sequence[float] = ()) -> list[Point]:
        """So many from each entry, in turn. With no scores they are random."""
        hands = []
        for number, entry in enumerate(self._task.entries):
            told = zip(self._record.candidates, scores, strict=False)
            scored = [(rival.values, score) for rival, score in told if rival.entry == number]
            seed = self._seed(number, count)
            hand = propose(entry, scored, count, seed) if scored else draw(entry, count, seed)
            hands.append([(number, values) for values in hand])
        return [point for turn in zip(*hands, strict=True) for point in turn]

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
