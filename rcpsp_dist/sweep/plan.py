"""Which runs of an experiment are still to do, and in what order.

A run is a number: its place in the grid of cases x settings x seeds. Each takes a byte.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import islice

import numpy as np
import pyarrow as pa

from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.experiment.run_ids import ID_LENGTH, Identities, locate, run_id
from rcpsp_dist.problem.text import counted, printable
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder

_CHUNK = 65_536
_LONGEST_ROUND = 1024  # in seeds
_ID = np.dtype(f"S{ID_LENGTH}")


class State(IntEnum):
    NEW = 0
    FAILED_BEFORE = 1
    STORED = 2


class Plan:
    """The runs of an experiment that `folder` lacks. Making a plan changes nothing there.

    A caller who knows the folder already names the `only` runs to do, and it is not read.
    """

    def __init__(
        self, experiment: Experiment, folder: ResultsFolder, only: Sequence[int] | None = None
    ) -> None:
        self.experiment = experiment
        self._path = str(folder)
        self._identities = [Identities(setting) for setting in experiment.settings]
        shape = (len(experiment.cases), len(experiment.settings), len(experiment.seeds))
        self._states = np.zeros(shape, np.uint8)
        self.unplanned = 0
        if only is None:
            self._mark_earlier_runs(folder)
        else:
            self._states[:] = State.STORED
            self._states.reshape(-1)[list(only)] = State.NEW
        self.planned = experiment.size
        self.stored = int(self.by_setting(State.STORED).sum())
        self.to_do = self.planned - self.stored

    def describe(self) -> str:
        """One line on what is asked for and what is left."""
        axes = zip(self._states.shape, ("instance", "setting", "seed"), strict=True)
        grid = " x ".join(counted(*axis) for axis in axes)
        text = (
            f"{self.experiment.name}: {grid} = {counted(self.planned, 'run')}; "
            f"{self.stored:,} in {self._path}, {self.to_do:,} to do"
        )
        if self.unplanned:
            text += f"; {counted(self.unplanned, 'other row')} kept"
        return printable(text)

    def by_setting(self, state: State) -> np.ndarray:
        """How many runs of each setting were in this state when the plan was made."""
        return np.count_nonzero(self._states == state, axis=(0, 2))

    def is_new(self, run: int) -> bool:
        """Whether no launch has tried it before."""
        return bool(self._states.flat[run] == State.NEW)

    def cases_with_new_runs(self) -> int:
        """The number of instances that have such a run."""
        return int((self._states == State.NEW).any(axis=(1, 2)).sum())

    def runs(self) -> Iterator[int]:
        """The runs to do: the new ones, then those that failed before.

        They come in rounds of 1, 1, 2, 4, ... seeds over the whole grid. So a sweep that is cut
        short has covered the grid evenly, and every setting is timed early. Within a round the
        largest instances come first, which leaves the short runs for the end. The settings take
        turns at going first, because the first run on an instance finds the caches cold.
        """
        cases = self.experiment.cases
        largest_first = sorted(range(len(cases)), key=lambda case: -cases[case].instance.jobs)
        _, settings, seeds = self._states.shape
        for state in (State.NEW, State.FAILED_BEFORE):
            for round_number, (first, end) in enumerate(_rounds(seeds)):
                wanted = (self._states[:, :, first:end] == state).any(axis=(1, 2))
                for turn, case in enumerate(largest_first, round_number):
                    if wanted[case]:
                        order = _order_of_settings(settings, turn)
                        place, seed = np.nonzero(self._states[case, order, first:end] == state)
                        cells = case * settings + order[place]
                        yield from (cells * seeds + first + seed).tolist()

    def id_of(self, run: int) -> str:
        """The `run_id` of a run."""
        case, setting, seed = locate(self.experiment, run)
        stem = self._identities[setting].stem(self.experiment.cases[case])
        return run_id(stem, self.experiment.seeds[seed])

    def run_ids(self) -> pa.Array:
        """The ids of all that the experiment asks for."""
        chunks = [pa.array(ids, pa.large_string()) for ids in self._id_chunks()]
        return pa.chunked_array(chunks, pa.large_string()).combine_chunks()

    def _id_chunks(self) -> Iterator[list[str]]:
        cases, seeds = self.experiment.cases, self.experiment.seeds
        stems = (identities.stem(case) for case in cases for identities in self._identities)
        ids = (run_id(stem, seed) for stem in stems for seed in seeds)
        return iter(lambda: list(islice(ids, _CHUNK)), [])

    def _mark_earlier_runs(self, folder: ResultsFolder) -> None:
        # All columns are read, so that no run counts as stored in a part that is damaged.
        stored = _sorted_ids(table["run_id"].to_pylist() for table in folder.tables())
        failed = _sorted_ids([[failure.run_id for failure in read_failures(folder)]])
        if not stored.size and not failed.size:
            return
        for number, chunk in enumerate(self._id_chunks()):
            ids = np.array(chunk, _ID)
            states = self._states.reshape(-1)[number * _CHUNK :][: len(ids)]
            states[_among(ids, failed)] = State.FAILED_BEFORE
            states[_among(ids, stored)] = State.STORED
        self.unplanned = len(stored) - int(self.by_setting(State.STORED).sum())


def _rounds(seeds: int) -> Iterator[tuple[int, int]]:
    first = 0
    while first < seeds:
        end = first + min(max(first, 1), _LONGEST_ROUND)
        yield first, end
        first = end


def _order_of_settings(settings: int, turn: int) -> np.ndarray:
    """Rotated by one each turn, and backwards in every other cycle: AB, BA, BA, AB."""
    cycle, shift = divmod(turn, settings)
    order = np.arange(shift, shift + settings) % settings
    return order[::-1] if cycle % 2 else order


def _sorted_ids(chunks: Iterable[list[str]]) -> np.ndarray:
    """Each once, though launches that overlapped may have stored a run twice."""
    ids = np.concatenate([np.empty(0, _ID), *(np.array(chunk, _ID) for chunk in chunks)])
    ids.sort()  # in place, where `np.unique` would make several copies
    return np.delete(ids, np.flatnonzero(ids[1:] == ids[:-1]))


def _among(ids: np.ndarray, known: np.ndarray) -> np.ndarray:
    if not known.size:
        return np.zeros(len(ids), bool)
    return known[known.searchsorted(ids).clip(max=len(known) - 1)] == ids
