"""A multi-mode RCPSP instance, validated once."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcpsp_dist.problem import feasibility, network
from rcpsp_dist.problem.arrays import check_total_duration, frozen, resource_limits, whole_numbers
from rcpsp_dist.problem.base import DEFINITION_COLUMNS, Problem
from rcpsp_dist.problem.bounds import multi_mode_bound
from rcpsp_dist.problem.errors import InputError, InstanceError
from rcpsp_dist.problem.instance import Instance
from rcpsp_dist.problem.reductions import Reduction, reduce_modes
from rcpsp_dist.problem.text import counted

ByMode = Iterable[Iterable[Any]]  # for each job, an entry for each of its modes
_TABLES = ("durations", "demands", "consumptions")


class MultiModeInstance(Problem):
    """A project in which each job runs in one of its modes.

    A mode has a duration, demands on the renewable resources, and consumptions of the nonrenewable
    ones, whose stocks must last the whole project. Jobs and modes are numbered from 0. A mode that
    exceeds a capacity or a stock is no error, and neither is an instance with no feasible schedule.

    The instance is immutable. Its arrays `durations`, `demands` and `consumptions` are read-only,
    and indexed by job and mode. A job with fewer modes than others repeats its last one there, and
    `mode_counts` says how many it has.

    Args:
        durations: For each job, the whole periods that each of its modes takes.
        demands: For each job and mode, what it holds of each renewable resource while it runs.
        capacities: What each renewable resource offers in a period.
        successors: For each job, those that may start only once it has finished.
        name: What results and messages call the instance.
        consumptions: For each job and mode, what it uses up of each nonrenewable resource.
        stocks: How much there is of each nonrenewable resource.

    Raises:
        InputError: On a cycle, a negative or fractional number, a successor that does not exist,
            a job with no mode, or tables whose sizes disagree.

    Example:
        >>> instance = MultiModeInstance(
        ...     durations=[[2, 4], [3]],
        ...     demands=[[[2], [1]], [[1]]],
        ...     capacities=[2],
        ...     consumptions=[[[5], [1]], [[2]]],
        ...     stocks=[4],
        ...     successors=[[], []],
        ... )
        >>> instance.critical_path, instance.lower_bound
        (3, 4)
        >>> instance.fixed([1, 0]).durations.tolist()
        [4, 3]
    """

    kind = "multi-mode"
    mode_counts: np.ndarray
    durations: np.ndarray
    demands: np.ndarray
    consumptions: np.ndarray
    stocks: np.ndarray

    def __init__(
        self,
        durations: ByMode,
        demands: ByMode,
        capacities: ArrayLike,
        successors: Iterable[Iterable[int]],
        name: str = "instance",
        *,
        consumptions: ByMode = (),
        stocks: ArrayLike = (),
    ) -> None:
        durations = _lists("durations", durations)
        counts = list(map(len, durations))
        if not counts:
            raise InstanceError("durations must hold a list of modes a job, for at least one job")
        if not all(counts):
            raise InstanceError("job {} has no mode", [counts.index(0)])
        rows = [
            _mode_rows(what, table, counts)
            for what, table in zip(_TABLES, (durations, demands, consumptions), strict=True)
        ]
        self._build(counts, rows, capacities, stocks, successors, name)

    @classmethod
    def from_mode_rows(
        cls,
        mode_counts: Sequence[int],
        durations: ArrayLike,
        demands: ArrayLike,
        capacities: ArrayLike,
        successors: Iterable[Iterable[int]],
        name: str,
        consumptions: ArrayLike = (),
        stocks: ArrayLike = (),
    ) -> "MultiModeInstance":
        """For readers: the tables have a row for each mode of each job, as files list them."""
        instance = cls.__new__(cls)
        rows = [durations, demands, consumptions]
        instance._build(mode_counts, rows, capacities, stocks, successors, name)
        return instance

    def _build(
        self,
        mode_counts: Sequence[int],
        rows: Sequence[ArrayLike],
        capacities: ArrayLike,
        stocks: ArrayLike,
        successors: Iterable[Iterable[int]],
        name: str,
    ) -> None:
        counts = frozen(mode_counts)
        capacities = resource_limits("capacities", capacities)
        stocks = resource_limits("stocks", stocks)
        firsts = counts.cumsum() - counts
        row_of = firsts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        entries = ((), capacities.shape, stocks.shape)
        arrays = {
            what: _padded(what, table, row_of, entry)
            for what, table, entry in zip(_TABLES, rows, entries, strict=True)
        }
        check_total_duration(arrays["durations"].max(axis=1))
        arrays |= {"mode_counts": counts, "capacities": capacities, "stocks": stocks}
        super().__init__(name, successors, len(counts), **arrays)

    @property
    def usable_modes(self) -> np.ndarray:
        """By job and mode, whether a search need consider it. All False if `is_infeasible`.

        If the instance has a schedule, it has an optimal one in these modes.
        """
        return self._reduction.usable_modes

    @property
    def binding_stocks(self) -> np.ndarray:
        """For each stock, whether some choice among the `usable_modes` overdraws it."""
        return self._reduction.binding_stocks

    @property
    def is_infeasible(self) -> bool:
        """Whether it is proved that no schedule exists. False does not prove that one does."""
        return not self.usable_modes.any()

    @property
    def may_be_infeasible(self) -> bool:
        """Whether it is in doubt, or disproved, that a schedule exists."""
        return self.is_infeasible or bool(self.binding_stocks.any())

    @cached_property
    def critical_path(self) -> int:
        """The makespan with each job's shortest mode, if resources were unlimited."""
        shortest = self.durations.min(axis=1)
        heads = network.longest_paths(shortest.tolist(), self.successors, self.topological_order)
        return int((heads + shortest).max())

    @cached_property
    def lower_bound(self) -> int:
        """A makespan that no schedule can beat. It is at least the critical path."""
        if self.is_infeasible:
            return self.critical_path
        bound = multi_mode_bound(self)
        return bound + -bound % self.time_unit

    def violation(
        self, starts: ArrayLike, makespan: int, modes: ArrayLike | None = None
    ) -> str | None:
        """What is wrong with a schedule, or None if it is feasible and has that makespan."""
        if wrong := self.modes_violation(modes):
            return wrong
        chosen = np.arange(self.jobs), np.asarray(modes)
        durations, demands = self.durations[chosen], self.demands[chosen]
        return feasibility.timing_violation(self, durations, demands, starts, makespan)

    def modes_violation(self, modes: ArrayLike | None) -> str | None:
        """Why no schedule can have these modes, or None if one can."""
        if wrong := feasibility.unknown_mode(modes, self.mode_counts):
            return wrong
        chosen = np.arange(self.jobs), np.asarray(modes)
        return feasibility.oversized_mode(
            self.durations[chosen], self.demands[chosen], self.capacities
        ) or feasibility.overdrawn_stock(self.consumptions[chosen], self.stocks)

    def are_feasible(
        self, starts: np.ndarray, makespans: np.ndarray, modes: np.ndarray | None = None
    ) -> np.ndarray:
        """Whether `violation` would pass each row of `starts` with that row of `modes`."""
        if modes is None:
            return np.zeros(len(starts), bool)
        known = modes.clip(0, self.mode_counts - 1)
        right = (known == modes).all(axis=1)
        for resource, stock in enumerate(self.stocks):
            right &= self.consumptions[np.arange(self.jobs), known, resource].sum(axis=1) <= stock
        return right & feasibility.are_timed_right(
            self, self.durations, self.demands, starts, makespans, known
        )

    def fixed(self, modes: ArrayLike | None) -> Instance:
        """The single-mode instance in which each job runs in the given mode.

        Args:
            modes: A mode for each job. They may overdraw a stock, since an `Instance` has none.

        Returns:
            An `Instance` of the same name.

        Raises:
            InputError: If a mode does not exist, or demands more than a capacity.
        """
        if not (wrong := feasibility.unknown_mode(modes, self.mode_counts)):
            chosen = np.arange(self.jobs), np.asarray(modes)
            tables = self.durations[chosen], self.demands[chosen], self.capacities
            if not (wrong := feasibility.oversized_mode(*tables)):
                return Instance(*tables, self.successors, self.name)
        raise InputError(f"these modes do not fit {self.name}: {wrong}")

    def definition(self) -> dict[str, Any]:
        """The instance as plain lists, in which each job has just its own modes."""

        def unpadded(table: np.ndarray) -> list[list[Any]]:
            rows = zip(table.tolist(), self.mode_counts.tolist(), strict=True)
            return [modes[:count] for modes, count in rows]

        return dict.fromkeys(DEFINITION_COLUMNS) | {
            "capacities": self.capacities.tolist(),
            "successors": list(map(list, self.successors)),
            "mode_durations": unpadded(self.durations),
            "mode_demands": unpadded(self.demands),
            "consumptions": unpadded(self.consumptions),
            "stocks": self.stocks.tolist(),
        }

    @cached_property
    def _reduction(self) -> Reduction:
        return reduce_modes(self)

    def _hashed_tables(self) -> Iterable[np.ndarray]:
        # An `Instance` begins with its count of jobs, so the -1 keeps the two kinds apart.
        sizes = np.array([-1, self.jobs, self.resources, len(self.stocks)])
        by_mode = (self.mode_counts, self.durations, self.demands, self.consumptions)
        return sizes, *by_mode, self.capacities, self.stocks, self.arcs


def with_modes(problem: Problem) -> MultiModeInstance:
    """Either kind of instance as a multi-mode one, for code that treats both alike."""
    if isinstance(problem, MultiModeInstance):
        return problem
    single = problem.fixed(None)
    tables = single.durations, single.demands, single.capacities, single.successors
    return MultiModeInstance.from_mode_rows([1] * single.jobs, *tables, single.name)


def _lists(what: str, values: ByMode) -> list[list[Any]]:
    try:
        return list(map(list, values))
    except TypeError:
        raise InstanceError(f"{what} must hold a list for each job, with an entry a mode") from None


def _mode_rows(what: str, values: ByMode, counts: list[int]) -> list[Any]:
    """The entries of all modes in one list. A table that is left out has no columns."""
    jobs = _lists(what, values)
    if jobs and len(jobs) != len(counts):
        raise InstanceError(f"{what} has {len(jobs)} entries for {len(counts)} jobs")
    for job, (modes, count) in enumerate(zip(jobs, counts, strict=False)):
        if len(modes) != count:
            cause = f"job {{}} has {counted(count, 'mode')}, but {what} for {len(modes)}"
            raise InstanceError(cause, [job])
    return list(chain.from_iterable(jobs))


def _padded(what: str, values: ArrayLike, row_of: np.ndarray, entry: tuple[int, ...]) -> np.ndarray:
    """The checked table by job and mode. `entry` is the shape of what one mode holds."""
    rows = whole_numbers(what, values)
    if rows.size == 0 and entry == (0,):
        return frozen(np.zeros((*row_of.shape, 0)))
    if rows.shape[1:] != entry:
        limits = "stocks" if what == "consumptions" else "capacities"
        each = f"as many numbers as there are {limits}, {entry[0]}," if entry else "one number"
        raise InstanceError(f"{what} must hold {each} for each mode")
    table = frozen(rows.take(row_of, axis=0))
    if rows.min() < 0:
        job = int(np.argwhere(table == rows.min())[0, 0])
        raise InstanceError(f"job {{}} has a negative {what[:-1]}, {rows.min()}", [job])
    return table
