"""What a user's algorithm decodes through, as Python calls it."""

import operator

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.algorithm import WARM_UP_INSTANCES
from rcpsp_dist.algorithms.own import moves, operations
from rcpsp_dist.algorithms.own.modes import (
    PENALTY,
    decode_in_modes,
    draw_modes,
    enter_modes,
    new_mode_state,
    repair_modes,
)
from rcpsp_dist.algorithms.own.own_run import OwnRun, RunEnded
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import decoder_named
from rcpsp_dist.kernels.lists import as_orders, why_not_permissible
from rcpsp_dist.kernels.priorities import is_parallel
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.problem import MultiModeInstance, Schedule
from rcpsp_dist.problem.arrays import in_job_order, job_values

MODES_MISSING = "the instance is multi-mode, so this call needs `modes=`: a mode for each job"
ONLY_MODE_0 = "the instance is single-mode, so every job's mode is 0"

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
_pick_jobs = entry_point(moves.pick_jobs)
_enter_modes = entry_point(enter_modes)
_decode_in_modes = entry_point(decode_in_modes)
_draw_modes = entry_point(draw_modes)
_repair_modes = entry_point(repair_modes)


class Evaluator:
    """Decodes priority lists for one run, counts them, and keeps the best schedule and the trace.

    A search of your own gets one as its second argument, and can use all of it under `numba.njit`
    too. Do not make one yourself.

    A call that the run's limit cuts short does not return: it ends the search. So a search that
    ignores `done` still stops. The methods that only make lists or modes cost no schedule, and
    change no argument.

    On a multi-mode instance every decode needs `modes`. Infeasible modes are decoded and counted,
    but their schedule is never kept, and its makespan is 10**10 greater for each unit of excess.
    The excess is the amount by which the stocks are overdrawn, plus 1 for each job whose mode
    exceeds a capacity. `divmod(makespan, 10**10)` gives the excess and the true makespan.

    Example:
        >>> import rcpsp_dist as rd
        >>> def sample(instance, evaluator, rng, *, width=8):
        ...     while not evaluator.done:
        ...         orders = evaluator.random_orders(width)
        ...         evaluator.makespans(orders, modes=evaluator.random_modes(width))
        >>> instance = rd.Instance([3, 2, 4], [[2], [1], [1]], [2], [[], [], []])
        >>> rd.solve(instance, sample, schedules=100).makespan
        7
    """

    def __init__(self, own: OwnRun) -> None:
        self._own, self._run, self._state = own, own.run, own.state
        self._instance = own.run.instance

    @property
    def done(self) -> bool:
        """Whether the run has reached a limit, its target or the lower bound."""
        return _has_ended(self._state.search.budget, self._state.notes)

    @property
    def best(self) -> Schedule | None:
        """The best schedule so far, or None before the first feasible one."""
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
        """Counts one iteration as complete. A run with only an `iterations` limit needs it."""
        _count_iteration(self._state.search.budget)

    def record(self, name: str, value: float) -> None:
        """Records a number of your own, such as an acceptance rate.

        The run keeps its last value, and a series of at most 200 points. Code after the search's
        loop usually does not run, so record inside it.

        Args:
            name: A letter and up to 39 more letters, digits and `_`. A run takes 32 names. In
                compiled code it must be a constant.
            value: Any number.

        Raises:
            ValueError: On a bad name, or one too many.
        """
        self._run.record(name, float(value))

    def decode(
        self, order: ArrayLike, decoder: str = "serial", modes: ArrayLike | None = None
    ) -> Schedule:
        """Decodes one list, for one schedule.

        Args:
            order: Each job once, after its predecessors.
            decoder: `serial`, `ordered` or `parallel`.
            modes: Each job's mode, from 0. A single-mode instance needs none.

        Returns:
            Its schedule.

        Raises:
            ValueError: If the list is not permissible, the decoder is unknown, or a mode is
                missing or does not exist.
        """
        orders = as_orders(self._instance, order, 1)
        return self._last_schedule(self._decode(orders, decoder, modes, self._rows(0))[0], modes)

    def makespans(
        self, orders: ArrayLike, decoder: str = "serial", modes: ArrayLike | None = None
    ) -> np.ndarray:
        """Decodes many lists, for a schedule each. That is faster than one by one.

        Args:
            orders: A list a row.
            decoder: As in `decode`.
            modes: A row of modes for each list, or one row for all.

        Returns:
            The makespan of each row.

        Raises:
            ValueError: As `decode` does.
        """
        return self._decode(as_orders(self._instance, orders, 2), decoder, modes, self._rows(0))

    def by_priority(
        self, values: ArrayLike, scheme: str = "parallel", modes: ArrayLike | None = None
    ) -> Schedule:
        """Schedules the jobs by a priority rule, for one schedule.

        Args:
            values: A number for each job. Among the scheme's candidates the least goes first, and
                then the lowest job number. NaN counts as infinity. The index of a pandas Series
                says which job each value is for.
            scheme: `parallel` or `serial`.
            modes: As in `decode`.

        Returns:
            The schedule.

        Raises:
            ValueError: If a value is missing, the scheme is unknown, or the modes are as `decode`
                would refuse them.
        """
        numbers = job_values(values, self._instance.jobs, "the priority values")
        self._enter(modes)
        _pick_jobs(self._state, is_parallel(scheme), numbers, made := self._rows(1))
        return self.decode(made[0], modes=modes)

    def justify(self, schedule: Schedule) -> tuple[np.ndarray, Schedule]:
        """Pushes all jobs as late as they go and then as early, for two schedules.

        Args:
            schedule: As `decode`, `submit` or `best` gives it. Its modes stay.

        Returns:
            A list, and its schedule, which is no longer than the given one.

        Raises:
            ValueError: If the schedule breaks a precedence or a capacity.
        """
        penalty = self._enter(schedule.modes)
        if penalty:  # the times must still be right for the modes that were decoded
            decoded = self._instance.fixed(self._state.search.modes)
            fault = decoded.violation(schedule.starts, schedule.makespan % PENALTY)
        else:
            fault = self._instance.violation(schedule.starts, schedule.makespan, schedule.modes)
        if fault:
            raise ValueError(f"the schedule is not feasible: {fault}")
        order = self._rows(1)[0]
        if not _justify_schedule(self._state, np.array(schedule.starts, np.int64), order):
            raise RunEnded
        makespan = int(self._state.batch.makespans[0]) * self._state.unit + penalty
        return order, self._last_schedule(makespan, schedule.modes)

    def justify_batch(
        self, orders: ArrayLike, decoder: str = "serial", modes: ArrayLike | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Decodes and justifies many lists, for three schedules each.

        Args:
            orders: A list a row.
            decoder: That of the first of the three passes.
            modes: As in `makespans`.

        Returns:
            The justified lists, and their makespans.

        Raises:
            ValueError: As `decode` does.
        """
        rows = as_orders(self._instance, orders, 2)
        justified = self._rows(len(rows))
        return justified, self._decode(rows, decoder, modes, justified)

    def submit(
        self,
        starts: ArrayLike | Schedule,
        schedules: int | None = None,
        modes: ArrayLike | None = None,
    ) -> Schedule:
        """Hands in a schedule that was made some other way.

        Args:
            starts: Each job's start time, or a `Schedule`, which brings its own modes.
            schedules: How many were generated since the last call, this one among them. Without
                it the run's effort is unknown.
            modes: Each job's mode, for a multi-mode instance.

        Returns:
            The schedule, with its makespan.

        Raises:
            ValueError: If the schedule is not feasible, as when it overdraws a stock, or if
                `schedules` is no count.
        """
        if isinstance(starts, Schedule):
            modes = starts.modes if modes is None else modes
            starts = starts.starts
        self._require(modes)
        schedule = self._own.checked(starts, modes)
        self._own.submit(schedule, schedules)
        return schedule

    def random_orders(self, count: int) -> np.ndarray:
        """Draws lists, with each job picked uniformly among the eligible.

        Args:
            count: How many.

        Returns:
            A permissible list a row.
        """
        _draw_uniform(self._state, made := self._rows(count))
        return made

    def biased_orders(self, count: int, bias: int = 1) -> np.ndarray:
        """Draws lists as `sampling` does, where an urgent job is likelier to be picked.

        Args:
            count: How many.
            bias: The power of its regret by which a job is weighted.

        Returns:
            A permissible list a row.
        """
        _draw_biased(self._state, operator.index(bias), made := self._rows(count))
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
        rows = self._lists(orders)
        _shift_jobs(self._state, rows, operator.index(count), made := self._rows(len(rows)))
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
        rows = self._lists(heads)
        _cross_lists(self._state, rows, self._lists(tails), made := self._rows(len(rows)))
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
        rows = np.array(in_job_order(keys), float, order="C", ndmin=2)
        if rows.ndim != 2:
            raise ValueError(f"expected a key for each job, or rows of them, not {rows.shape}")
        _sort_jobs(self._state, rows, made := self._rows(len(rows)))
        return made.reshape(np.shape(keys))

    def random_modes(self, count: int) -> np.ndarray:
        """Draws each job's mode, and repairs them as `repaired` does.

        Args:
            count: How many rows.

        Returns:
            Rows with a mode for each job. They are all 0 for a single-mode instance.
        """
        return np.zeros_like(self._rows(count))

    def repaired(self, modes: ArrayLike) -> np.ndarray:
        """Changes infeasible modes, a job at a time, until they keep to capacities and stocks.

        Feasible modes stay as they are. With two stocks or more a repair can fail, and then its
        result still overdraws them.

        Args:
            modes: A mode for each job, or rows of them.

        Returns:
            The repaired modes, in the shape of `modes`.

        Raises:
            ValueError: If a mode does not exist.
        """
        self._require(modes)
        return np.zeros_like(self._mode_rows(modes)).reshape(np.shape(modes))

    def _decode(
        self, orders: np.ndarray, decoder: str, modes: ArrayLike | None, justified: np.ndarray
    ) -> np.ndarray:
        makespans = np.empty(len(orders), np.int64)
        self._require(modes)
        try:
            if not self._decode_into(decoder_named(decoder), orders, modes, justified, makespans):
                raise RunEnded
        except NotPermissibleError:
            raise why_not_permissible(self._instance, orders) from None
        return makespans

    def _last_schedule(self, makespan: int, modes: ArrayLike | None) -> Schedule:
        state = self._state
        starts = (state.batch.finishes[0] - state.search.project.durations).astype(np.int64)
        return Schedule(starts * state.unit, int(makespan), modes=self._modes_to_keep(modes))

    def _lists(self, orders: ArrayLike) -> np.ndarray:
        return as_orders(self._instance, orders, 1 if np.ndim(orders) == 1 else 2)

    def _mode_rows(self, modes: ArrayLike | None) -> np.ndarray:
        rows, jobs = np.asarray(modes), self._instance.jobs
        if rows.shape == (0,):
            return self._rows(0)
        if rows.ndim not in (1, 2) or rows.shape[-1] != jobs:
            raise ValueError(
                f"expected modes of shape ({jobs},) or (rows, {jobs}), not {rows.shape}"
            )
        if rows.dtype.kind not in "iu":
            raise ValueError(f"modes are whole numbers, not {rows.dtype}")
        return np.require(rows.reshape(-1, jobs), np.int64, ["C", "W", "A"])

    def _rows(self, count: int) -> np.ndarray:
        return np.empty((count, self._instance.jobs), np.int64)

    # `MultiModeEvaluator` overrides the rest.

    def _require(self, modes: ArrayLike | None) -> None:
        """Raises `ValueError` unless this kind of instance can take such an argument."""
        if modes is not None and self._mode_rows(modes).any():
            raise ValueError(ONLY_MODE_0)

    def _enter(self, modes: ArrayLike | None) -> int:
        """Makes the next decodes use these modes, and returns their penalty."""
        return 0

    def _decode_into(
        self,
        decoder: int,
        orders: np.ndarray,
        modes: ArrayLike | None,
        justified: np.ndarray,
        makespans: np.ndarray,
    ) -> bool:
        return _decode(self._state, decoder, orders, justified, makespans)

    def _modes_to_keep(self, modes: ArrayLike | None) -> np.ndarray | None:
        return None


class MultiModeEvaluator(Evaluator):
    """The evaluator of a multi-mode instance."""

    def __init__(self, own: OwnRun, instance: MultiModeInstance) -> None:
        super().__init__(own)
        self._choice = new_mode_state(instance)
        self._has_met_modes = False
        own.handed_modes = self._choice.handed

    def random_modes(self, count: int) -> np.ndarray:
        self._has_met_modes = True
        _draw_modes(self._state, self._choice, made := self._rows(count))
        return made

    def repaired(self, modes: ArrayLike) -> np.ndarray:
        self._require(modes)
        rows = self._mode_rows(modes)
        _repair_modes(self._state, self._choice, rows, made := self._rows(len(rows)))
        return made.reshape(np.shape(modes))

    def _require(self, modes: ArrayLike | None) -> None:
        if modes is None:
            raise ValueError(MODES_MISSING)
        self._has_met_modes = True

    def _enter(self, modes: ArrayLike | None) -> int:
        self._require(modes)
        if (shape := np.asarray(modes).shape) != (self._instance.jobs,):
            raise ValueError(f"expected a mode for each job, not the shape {shape}")
        return _enter_modes(self._state, self._choice, self._mode_rows(modes)[0])

    def _decode_into(
        self,
        decoder: int,
        orders: np.ndarray,
        modes: ArrayLike | None,
        justified: np.ndarray,
        makespans: np.ndarray,
    ) -> bool:
        rows = self._mode_rows(modes)
        return _decode_in_modes(
            self._state, self._choice, decoder, orders, rows, justified, makespans
        )

    def _modes_to_keep(self, modes: ArrayLike | None) -> np.ndarray | None:
        return self._mode_rows(modes)[0].copy()


def evaluator_for(own: OwnRun) -> Evaluator:
    """The evaluator for the run's kind of instance."""
    if isinstance(instance := own.run.instance, MultiModeInstance):
        return MultiModeEvaluator(own, instance)
    return Evaluator(own)


def example_of(kind: str) -> Evaluator:
    """An evaluator of a small instance of this kind, to compile with."""
    return evaluator_for(OwnRun(Run(WARM_UP_INSTANCES[kind], Parameters(), Stop(), seed=0)))


def seems_single_mode(evaluator: Evaluator) -> bool:
    """Whether its search is on a multi-mode instance, and has neither given nor asked for modes."""
    return isinstance(evaluator, MultiModeEvaluator) and not evaluator._has_met_modes
