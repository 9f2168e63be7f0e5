"""What a user's algorithm decodes through."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.own import moves, operations
from rcpsp_dist.algorithms.own.own_run import OwnRun, RunEnded
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import decoder_named
from rcpsp_dist.kernels.lists import as_orders, schedule_of, why_not_permissible
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.problem import Schedule, violation

_has_ended = entry_point(operations.has_ended)
_share_spent = entry_point(operations.share_spent)
_count_iteration = entry_point(operations.count_iteration)
_decode = entry_point(operations.decode)
_justify_schedule = entry_point(operations.justify_schedule)
_draw_uniform = entry_point(moves.draw_uniform)
_draw_biased = entry_point(moves.draw_biased)
_shift_jobs = entry_point(moves.shift_jobs)
_cross_lists = entry_point(moves.cross_lists)
_sort_jobs = entry_point(moves.sort_jobs)


class Evaluator:
    """Decodes priority lists for one run, counts them, and keeps the best schedule and the trace.

    A call that the run's limit cuts short does not return: it ends the search. So every value
    that is returned is real, and a search that ignores `done` still stops.

    A function under `numba.njit` can use all of it. A `decoder` is `serial`, `ordered` or
    `parallel`. The methods that make lists cost no schedule, and change no argument.
    """

    def __init__(self, own: OwnRun) -> None:
        self._own, self._run, self._state = own, own.run, own.state
        self._instance = own.run.instance

    @property
    def done(self) -> bool:
        """Whether the run has reached a limit, its target or the lower bound."""
        return _has_ended(self._state)

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far, or None before the first."""
        return self._run.best

    @property
    def schedules(self) -> int:
        """The schedules counted so far."""
        return int(self._run.budget["schedules"])

    @property
    def progress(self) -> float:
        """The share that is spent of the nearest limit, from 0 to 1."""
        return _share_spent(self._state)

    def next_iteration(self) -> None:
        """Counts one iteration as complete."""
        _count_iteration(self._state)

    def decode(self, order: ArrayLike, decoder: str = "serial") -> Schedule:
        """The schedule of one list. Raises `ValueError` if the list is not permissible."""
        self._decode(as_orders(self._instance, order, 1), decoder, self._lists(0))
        return self._last_schedule()

    def makespans(self, orders: ArrayLike, decoder: str = "serial") -> np.ndarray:
        """The makespan of each row. A batch is faster than its lists one by one."""
        return self._decode(as_orders(self._instance, orders, 2), decoder, self._lists(0))

    def justify(self, schedule: Schedule) -> tuple[np.ndarray, Schedule]:
        """A list and its schedule that is no longer than this one. It costs two schedules."""
        if fault := violation(self._instance, schedule.starts, schedule.makespan):
            raise ValueError(f"the schedule is not feasible: {fault}")
        order = self._lists(1)[0]
        if not _justify_schedule(self._state, np.array(schedule.starts, np.int64), order):
            raise RunEnded
        return order, self._last_schedule()

    def justify_batch(
        self, orders: ArrayLike, decoder: str = "serial"
    ) -> tuple[np.ndarray, np.ndarray]:
        """Decodes and justifies each row, for three schedules. Returns lists and makespans."""
        rows = as_orders(self._instance, orders, 2)
        justified = self._lists(len(rows))
        return justified, self._decode(rows, decoder, justified)

    def submit(self, starts: ArrayLike, schedules: int | None = None) -> Schedule:
        """Hands in a schedule that was made some other way.

        Args:
            starts: Each job's start time.
            schedules: How many were generated since the last call, this one among them. Without
                it the run's effort is unknown.

        Returns:
            The schedule, with its makespan.

        Raises:
            ValueError: If the schedule is not feasible, or `schedules` is no count.
        """
        return self._own.submit(
            starts.starts if isinstance(starts, Schedule) else starts, schedules
        )

    def random_orders(self, count: int) -> np.ndarray:
        """Permissible lists, a row each, with each job picked uniformly among the eligible."""
        _draw_uniform(self._state, made := self._lists(count))
        return made

    def biased_orders(self, count: int, bias: int = 1) -> np.ndarray:
        """Likewise, but an urgent job is likelier: by its regret to the power of `bias`."""
        _draw_biased(self._state, operator.index(bias), made := self._lists(count))
        return made

    def shifted(self, orders: ArrayLike, count: int = 1) -> np.ndarray:
        """A list, or each row, with `count` random jobs moved as far as precedence allows."""
        rows = self._rows(orders)
        _shift_jobs(self._state, rows, operator.index(count), made := self._lists(len(rows)))
        return made.reshape(np.shape(orders))

    def crossed(self, heads: ArrayLike, tails: ArrayLike) -> np.ndarray:
        """One list up to a random cut, then the rest in the order of the other. Or row by row."""
        rows = self._rows(heads)
        _cross_lists(self._state, rows, self._rows(tails), made := self._lists(len(rows)))
        return made.reshape(np.shape(heads))

    def ordered_by(self, keys: ArrayLike) -> np.ndarray:
        """The jobs by ascending key, where each waits for its predecessors. Or a list a row."""
        rows = np.array(keys, float, order="C", ndmin=2)
        if rows.ndim != 2:
            raise ValueError(f"expected a key for each job, or rows of them, not {rows.shape}")
        _sort_jobs(self._state, rows, made := self._lists(len(rows)))
        return made.reshape(np.shape(keys))

    def _decode(self, orders: np.ndarray, decoder: str, justified: np.ndarray) -> np.ndarray:
        makespans = np.empty(len(orders), np.int64)
        try:
            if not _decode(self._state, decoder_named(decoder), orders, justified, makespans):
                raise RunEnded
        except NotPermissibleError:
            raise why_not_permissible(self._instance, orders) from None
        return makespans

    def _last_schedule(self) -> Schedule:
        batch = self._state.batch
        return schedule_of(self._instance, batch.finishes[0], batch.makespans[0])

    def _rows(self, orders: ArrayLike) -> np.ndarray:
        return as_orders(self._instance, orders, 1 if np.ndim(orders) == 1 else 2)

    def _lists(self, count: int) -> np.ndarray:
        return np.empty((count, self._instance.jobs), np.int64)
