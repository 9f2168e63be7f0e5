"""What a user's algorithm decodes through."""

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.own import ending, operations
from rcpsp_dist.algorithms.own.list_maker import ListMaker
from rcpsp_dist.algorithms.own.own_run import OwnRun, RunEnded
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import decoder_named
from rcpsp_dist.kernels.lists import as_orders, schedule_of, why_not_permissible
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.problem import Schedule, violation

_has_ended = entry_point(ending.has_ended)
_share_spent = entry_point(operations.share_spent)
_count_iteration = entry_point(ending.count_iteration)
_decode = entry_point(operations.decode)
_justify_schedule = entry_point(operations.justify_schedule)


class Evaluator(ListMaker):
    """Decodes priority lists for one run, counts them, and keeps the best schedule and the trace.

    A call that the run's limit cuts short does not return: it ends the search. So every value
    that is returned is real, and a search that ignores `done` still stops.

    A user's search gets one as its second argument, and can use all of it under `numba.njit` too.
    The methods that only make lists cost no schedule, and change no argument.
    """

    def __init__(self, own: OwnRun) -> None:
        super().__init__(own.run.instance, own.state)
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
        return int(self._run.budget["schedules"])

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
        if fault := violation(self._instance, schedule.starts, schedule.makespan):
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
        return self._own.submit(
            starts.starts if isinstance(starts, Schedule) else starts, schedules
        )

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
