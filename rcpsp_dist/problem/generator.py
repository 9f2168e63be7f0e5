"""Random instances in the manner of ProGen, the generator behind PSPLIB."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from rcpsp_dist.problem import network
from rcpsp_dist.problem.errors import InputError
from rcpsp_dist.problem.instance import Instance
from rcpsp_dist.problem.multi_mode import MultiModeInstance
from rcpsp_dist.problem.random_network import Draws, arc_range, random_network

MAX_INSTANCES = 100_000  # that one command or config may ask for
MAX_JOBS = 5_000
MAX_RESOURCES = 100
MAX_MODES = 10
MAX_COMPLEXITY = 5
MAX_DEMANDS = 1_000_000  # as many as a file may hold
_LARGEST_AMOUNT = 10  # of a duration, a demand or a consumption


class GeneratorError(InputError):
    """No instance has these parameters. `key` is the one at fault."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key

    def __str__(self) -> str:
        return "'{}' {}".format(*self.args)


@dataclass(frozen=True)
class Generator:
    """Makes the instances of one class. Build it with `generator_for`, which checks its values."""

    jobs: int
    resources: int
    network_complexity: float
    resource_factor: float
    resource_strength: float
    seed: int
    modes: int
    stocks: int
    stock_strength: float

    @property
    def instance_set(self) -> str:
        return f"gen{self.jobs}{'mm' if self._is_multi_mode else ''}"

    def instance(self, number: int = 1) -> Instance | MultiModeInstance:
        """The class's instance of that number. Its name alone determines its content."""
        name = self._name(number)
        draws = Draws(name)
        successors = random_network(self.jobs, _arcs(self.jobs, self.network_complexity), draws)
        first_durations = [_amount(draws) for _ in range(self.jobs)]
        first_demands = np.array(self._demands(draws), int).reshape(self.jobs, self.resources)
        first_consumptions = [
            [_amount(draws) for _ in range(self.stocks)] for _ in range(self.jobs)
        ]
        # Each mode is longer and more frugal than the one before, so the last ones always fit.
        durations = self._by_mode(np.array(first_durations), draws)
        demands = self._by_mode(first_demands, draws)[:, ::-1]
        consumptions = self._by_mode(np.array(first_consumptions, int), draws)[:, ::-1]

        shortest = durations[:, 0].tolist()
        starts = network.longest_paths(shortest, successors, range(len(shortest)))
        capacities = [self._capacity(starts, shortest, use) for use in demands.transpose(2, 0, 1)]
        if not self._is_multi_mode:
            return Instance(shortest, demands[:, 0], capacities, successors, name)
        totals = consumptions.sum(axis=0).T.tolist()
        stocks = [_between(total[-1], total[0], self.stock_strength) for total in totals]
        counts = [1, *[self.modes] * self.jobs, 1]
        real = np.arange(self.modes) < np.array(counts)[:, None]
        tables = durations[real], demands[real], capacities, successors
        return MultiModeInstance.from_mode_rows(counts, *tables, name, consumptions[real], stocks)

    @property
    def _is_multi_mode(self) -> bool:
        return self.modes > 1 or self.stocks > 0

    def _name(self, number: int) -> str:
        parts = {
            "gen": self.jobs,
            "r": self.resources,
            "nc": self.network_complexity,
            "rf": self.resource_factor,
            "rs": self.resource_strength,
        }
        parts |= {"m": self.modes} if self._is_multi_mode else {}
        parts |= {"n": self.stocks, "ss": self.stock_strength} if self.stocks else {}
        spelled = (f"{key}{value!r}".removesuffix(".0") for key, value in parts.items())
        return f"{'_'.join(spelled)}_s{self.seed}_{number}"

    def _by_mode(self, first: np.ndarray, draws: Draws) -> np.ndarray:
        """A table by job and mode, with the dummies, in which the modes ascend.

        It holds the real jobs' `first` amounts, and more draws wherever those are not zero.
        """
        table = np.zeros((self.jobs + 2, self.modes, *first.shape[1:]), int)
        table[1:-1] = first[:, None]
        later = table[:, 1:]
        later[later > 0] = [_amount(draws) for _ in range(np.count_nonzero(later))]
        return np.sort(table, axis=1)

    def _demands(self, draws: Draws) -> list[list[int]]:
        demands = [[0] * self.resources for _ in range(self.jobs)]
        if not self.resources:
            return demands
        used = [(job, draws.below(self.resources)) for job in range(self.jobs)]
        unused = [
            (job, other) for job, first in used for other in range(self.resources) if other != first
        ]
        wanted = _half_up(_exact(self.resource_factor) * self.jobs * self.resources)
        used += [draws.pop(unused) for _ in range(wanted - self.jobs)]
        for job, resource in used:
            demands[job][resource] = _amount(draws)
        return demands

    def _capacity(self, starts: list[int], durations: list[int], demands: np.ndarray) -> int:
        """`demands` are those on one resource, by job and mode."""
        changes = [0] * (starts[-1] + 1)
        for start, duration, demand in zip(starts, durations, demands[:, 0].tolist(), strict=True):
            changes[start] += demand
            changes[start + duration] -= demand
        return _between(int(demands[:, -1].max()), max(accumulate(changes)), self.resource_strength)


def generator_for(
    jobs: int = 30,
    resources: int = 4,
    network_complexity: float | None = None,
    resource_factor: float | None = None,
    resource_strength: float = 0.5,
    seed: int = 0,
    modes: int = 1,
    stocks: int = 0,
    stock_strength: float = 0.5,
) -> Generator:
    """Fills in the defaults. Raises `GeneratorError` on parameters that no instance can have."""
    _check_whole("jobs", jobs, 1, MAX_JOBS)
    _check_whole("resources", resources, 0, MAX_RESOURCES)
    _check("resource_strength", resource_strength, 0, 1)
    _check_whole("seed", seed, 0, 2**63 - 1)
    _check_whole("stocks", stocks, 0, MAX_RESOURCES)
    _check("stock_strength", stock_strength, 0, 1)
    most_modes = min(MAX_MODES, int(MAX_DEMANDS // ((jobs + 2) * (resources + stocks + 1))) or 1)
    _check_whole("modes", modes, 1, most_modes)

    # The bounds are rounded to hundredths, so that those in a message can be typed back in.
    fewest, most = arc_range(jobs)
    lowest = (100 * (fewest - 1) // (jobs + 2) + 1) / 100
    highest = min(100 * most // (jobs + 2) / 100, MAX_COMPLEXITY)
    if network_complexity is None:
        network_complexity = min(1.5, highest)
    _check("network_complexity", network_complexity, lowest, highest, f" for {jobs} jobs")

    least_share = 100 // resources / 100 if resources else 0
    if resource_factor is None:
        resource_factor = max(0.5, least_share)
    reason = f", since each job uses at least one of the {resources} resources"
    _check("resource_factor", resource_factor, least_share, 1, reason if resources else "")

    shares = (network_complexity, resource_factor, resource_strength, stock_strength)
    nc, rf, rs, ss = (abs(float(share)) for share in shares)
    return Generator(int(jobs), int(resources), nc, rf, rs, int(seed), int(modes), int(stocks), ss)


def generate(
    jobs: int = 30,
    resources: int = 4,
    network_complexity: float | None = None,
    resource_factor: float | None = None,
    resource_strength: float = 0.5,
    seed: int = 0,
    modes: int = 1,
    stocks: int = 0,
    stock_strength: float = 0.5,
) -> Instance | MultiModeInstance:
    """An instance of `jobs` real jobs and two dummies, the same for a seed on any machine.

    Args:
        jobs: The number of real jobs.
        resources: The number of renewable resources.
        network_complexity: Arcs a job, dummies included. By default 1.5, or the most that a tiny
            project allows.
        resource_factor: The share of demands that are not zero. By default 0.5, or 1 for a single
            resource.
        resource_strength: Sets each capacity between the largest demand (0) and the peak of the
            earliest-start schedule (1).
        seed: Fixes the random numbers.
        modes: The modes of each real job. Later ones are slower and more frugal.
        stocks: The number of nonrenewable resources.
        stock_strength: Sets each stock between what the most frugal modes consume (0) and what the
            most wasteful do (1).

    Returns:
        An `Instance`, or with several modes or a stock a `MultiModeInstance`, which always has a
        feasible schedule. It is named after these values.

    Raises:
        InputError: On a value that is out of range, or that no network of this size can have.

    Example:
        >>> generate(jobs=10, resources=2, modes=3, stocks=2).name
        'gen10_r2_nc1.5_rf0.5_rs0.5_m3_n2_ss0.5_s0_1'
    """
    shares = (network_complexity, resource_factor, resource_strength)
    return generator_for(jobs, resources, *shares, seed, modes, stocks, stock_strength).instance()


def _check(key: str, value: Any, lowest: float, highest: float, reason: str = "") -> None:
    if not isinstance(value, int | float | np.integer | np.floating):
        raise GeneratorError(key, f"must be one number, not {value!r}")
    if not lowest <= value <= highest:
        raise GeneratorError(key, f"must be from {lowest:,} to {highest:,}{reason}, not {value}")


def _check_whole(key: str, value: Any, lowest: int, highest: int) -> None:
    _check(key, value, lowest, highest)
    if value != int(value):
        raise GeneratorError(key, f"must be a whole number, not {value}")


def _amount(draws: Draws) -> int:
    return 1 + draws.below(_LARGEST_AMOUNT)


def _between(least: int, most: int, strength: float) -> int:
    return least + _half_up(_exact(strength) * (most - least))


def _arcs(jobs: int, complexity: float) -> int:
    return math.ceil(_exact(complexity) * (jobs + 2))


def _exact(value: float) -> Fraction:
    """The decimal that was typed, so that no rounding error decides a half."""
    return Fraction(repr(value))


def _half_up(value: Fraction) -> int:
    return math.floor(value + Fraction(1, 2))
