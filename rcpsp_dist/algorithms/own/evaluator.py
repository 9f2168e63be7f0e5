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
from rcpsp_dist.problem import Schedule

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

    A user's search gets one as its second argument, and can use all of it under `numba.njit` too.
    The methods that only make lists cost no schedule, and change no argument.
    """

    def __init__(self, own: OwnRun) -> None:
        self._instance, self._state = own.run.instance, own.state
        self._own, self._run = own, own.run

    @property
    def done(self) -> bool:
        """Whether the run has reached a limit, its target or the lower bound."""
        return _has_ended(self._state.search.budget, self._state.notes)

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far, or None before the first."""
        return self._run.best

    @property
    def schedules(self) -> int:
        """The schedules counted so far."""
        return self._run.schedules

    @property
    def progress(self) -> float:
        """The share that is spent of the nearest limit, from 0 to 1."""
        return _share_spent(self._state)

    def next_iteration(self) -> None:
        """Counts one iteration as complete."""
        _count_iteration(self._state.search.budget)

    def decode(self, order: ArrayLike, decoder: str = "serial") -> Schedule:
        """Decodes one list, for one schedule.

        Args:
            order: Each job once, after its predecessors.
            decoder: `serial`, `ordered` or `parallel`.

        Returns:
            Its schedule.

        Raises:
            ValueError: If the list is not permissible, or the decoder is unknown.
        """
        self._decode(as_orders(self._instance, order, 1), decoder, self._lists(0))
        return self._last_schedule()

    def makespans(self, orders: ArrayLike, decoder: str = "serial") -> np.ndarray:
        """Decodes many lists, for a schedule each. That is faster than one by one.

        Args:
            orders: A list a row.
            decoder: As in `decode`.

        Returns:
            The makespan of each row.

        Raises:
            ValueError: As `decode` does.
        """
        return self._decode(as_orders(self._instance, orders, 2), decoder, self._lists(0))

    def justify(self, schedule: Schedule) -> tuple[np.ndarray, Schedule]:
        """Pushes all jobs as late as they go and then as early, for two schedules.

        Args:
            schedule: As `decode`, `submit` or `best` gives it.

        Returns:
            A list, and its schedule, which is no longer than the given one.

        Raises:
            ValueError: If the schedule is not feasible.
        """
        if fault := self._instance.violation(schedule.starts, schedule.makespan):
            raise ValueError(f"the schedule is not feasible: {fault}")
        order = self._lists(1)[0]
        if not _justify_schedule(self._state, np.array(schedule.starts, np.int64), order):
            raise RunEnded
        return order, self._last_schedule()

    def justify_batch(
        self, orders: ArrayLike, decoder: str = "serial"
    ) -> tuple[np.ndarray, np.ndarray]:
        """Decodes and justifies many lists, for three schedules each.

        Args:
            orders: A list a row.
            decoder: That of the first of the three passes.

        Returns:
            The justified lists, and their makespans.

        Raises:
            ValueError: As `decode` does.
        """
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
        schedule = self._own.checked(
            starts.starts if isinstance(starts, Schedule) else starts, None
        )
        self._own.submit(schedule, schedules)
        return schedule

    def random_orders(self, count: int) -> np.ndarray:
        """Draws lists, with each job picked uniformly among the eligible.

        Args:
            count: How many.

        Returns:
            A permissible list a row.
        """
        _draw_uniform(self._state, made := self._lists(count))
        return made

    def biased_orders(self, count: int, bias: int = 1) -> np.ndarray:
        """Draws lists as `sampling` does, where an urgent job is likelier to be picked.

        Args:
            count: How many.
            bias: The power of its regret by which a job is weighted.

        Returns:
            A permissible list a row.
        """
        _draw_biased(self._state, operator.index(bias), made := self._lists(count))
        return made

    def shifted(self, orders: ArrayLike, count: int = 1) -> np.ndarray:
        """Moves random jobs to random places between their predecessors and successors.

        Args:
            orders: One list, or a list a row.
            count: How many jobs of each list move.

        Returns:
            The new lists, in the shape of `orders`.

        Raises:
            ValueError: If a list does not hold each job once.
        """
        rows = self._rows(orders)
        _shift_jobs(self._state, rows, operator.index(count), made := self._lists(len(rows)))
        return made.reshape(np.shape(orders))

    def crossed(self, heads: ArrayLike, tails: ArrayLike) -> np.ndarray:
        """One-point crossover, at a random cut.

        Args:
            heads: One list, or a list a row. A child begins as this does.
            tails: As many. A child has its other jobs in this order.

        Returns:
            The children, in the shape of `heads`.

        Raises:
            ValueError: If a list does not hold each job once, or the shapes differ.
        """
        rows = self._rows(heads)
        _cross_lists(self._state, rows, self._rows(tails), made := self._lists(len(rows)))
        return made.reshape(np.shape(heads))

    def ordered_by(self, keys: ArrayLike) -> np.ndarray:
        """Lists the jobs by ascending key, where each waits for its predecessors.

        Args:
            keys: A number for each job, or rows of them. Keys within a billionth of their row's
                range may tie, and ties keep topological order.

        Returns:
            Permissible lists, in the shape of `keys`.

        Raises:
            ValueError: If a key is missing or not finite.
        """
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
