"""What a user's algorithm decodes through."""

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import decoder_named
from rcpsp_dist.kernels.justification import justify
from rcpsp_dist.kernels.lists import as_orders, fill_randomly, schedule_of, why_not_permissible
from rcpsp_dist.kernels.population import Population, decode_members, new_population
from rcpsp_dist.kernels.project import FORWARD
from rcpsp_dist.kernels.search import ITERATIONS, RUNNING, SECONDS, Search
from rcpsp_dist.kernels.serial import NotPermissibleError
from rcpsp_dist.kernels.workspace import UNPLACED, new_workspace
from rcpsp_dist.problem import Schedule, violation


class RunEnded(BaseException):
    """Unwinds a search that asks for more than its run allows. `except Exception` lets it by."""


class Evaluator:
    """Decodes priority lists for one run, counts them, and keeps the best schedule and the trace.

    A call that the run's limit cuts short does not return: it ends the search. So every value
    that is returned is real, and a search that ignores `done` still stops.
    """

    def __init__(self, run: Run) -> None:
        self._run = run

    @property
    def done(self) -> bool:
        """Whether the run has reached a limit, its target or the lower bound."""
        budget, limit = self._run.budget, self._run.stop.seconds
        # However short the time, a run needs one schedule.
        running = budget["stop_reason"] == RUNNING and budget["schedules"] > 0
        if running and limit is not None and self._run.seconds >= limit:
            budget["stop_reason"] = SECONDS
        return bool(budget["stop_reason"] != RUNNING)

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
        stop, iterations = self._run.stop, int(self._run.budget["iterations"])
        spent = (self.schedules, iterations, self._run.seconds)
        limits = (stop.schedules, stop.iterations, stop.seconds)
        shares = (used / limit for used, limit in zip(spent, limits, strict=True) if limit)
        return min(max(shares, default=0.0), 1.0)

    def next_iteration(self) -> None:
        """Counts one iteration as complete."""
        budget = self._run.budget
        budget["iterations"] = min(budget["iterations"] + 1, budget["max_iterations"])
        if budget["iterations"] == budget["max_iterations"] and not self.done:
            budget["stop_reason"] = ITERATIONS

    def random_orders(self, count: int) -> np.ndarray:
        """Permissible lists, a row each, with each job picked uniformly among the eligible."""
        search, orders = self._run.search, np.empty((count, self._run.instance.jobs), np.uint32)
        fill_randomly(search.project, search.work, search.rng, orders)
        return orders.astype(np.int64)

    def decode(self, order: ArrayLike, decoder: str = "serial") -> Schedule:
        """The schedule of one list. Raises `ValueError` if the list is not permissible."""
        return self._schedule(self._decode(as_orders(self._run.instance, order, 1), decoder))

    def makespans(self, orders: ArrayLike, decoder: str = "serial") -> np.ndarray:
        """The makespan of each row. A batch is faster than its lists one by one."""
        decoded = self._decode(as_orders(self._run.instance, orders, 2), decoder)
        return decoded.makespans.astype(np.int64) * self._run.instance.time_unit

    def justify(self, schedule: Schedule) -> tuple[np.ndarray, Schedule]:
        """A list and its schedule that is no longer than this one. It costs two schedules."""
        instance = self._run.instance
        if fault := violation(instance, schedule.starts, schedule.makespan):
            raise ValueError(f"the schedule is not feasible: {fault}")
        single = new_population(1, instance.jobs)
        single.finishes[0] = (schedule.starts + instance.durations) // instance.time_unit
        single.makespans[0] = single.finishes.max()
        self._end_if(self.done)
        _justify(self._run.search, single)
        self._end_if(single.makespans[0] == UNPLACED)
        return single.orders[0].astype(np.int64), self._schedule(single)

    def _decode(self, orders: np.ndarray, decoder: str) -> Population:
        run = self._run
        self._end_if(self.done)
        if orders.view(np.uint64).max(initial=0) >= run.instance.jobs:
            raise why_not_permissible(run.instance, orders)
        batch = new_population(*orders.shape)
        batch.orders[:] = orders
        try:
            _decode(run.search, decoder_named(decoder), batch)
        except NotPermissibleError:
            run.search = run.search._replace(work=new_workspace(run.search.project))
            raise why_not_permissible(run.instance, orders) from None
        self._end_if(len(orders) > 0 and batch.makespans[-1] == UNPLACED)
        return batch

    def _schedule(self, single: Population) -> Schedule:
        return schedule_of(self._run.instance, single.finishes[0], single.makespans[0])

    @staticmethod
    def _end_if(ended: bool) -> None:
        if ended:
            raise RunEnded


@entry_point
def _decode(search: Search, decoder: int, batch: Population) -> None:
    decode_members(search, FORWARD, decoder, batch)


@entry_point
def _justify(search: Search, batch: Population) -> None:
    justify(search, batch.orders, batch.finishes, batch.makespans)
