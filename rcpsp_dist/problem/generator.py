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
from rcpsp_dist.problem.random_network import Draws, arc_range, random_network

MAX_INSTANCES = 100_000  # that one command or config may ask for
MAX_JOBS = 5_000
MAX_RESOURCES = 100
MAX_COMPLEXITY = 5
_LARGEST_AMOUNT = 10  # of a duration or a demand


class RecipeError(InputError):
    """No instance has these parameters. `key` is the one at fault."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key

    def __str__(self) -> str:
        return "'{}' {}".format(*self.args)


@dataclass(frozen=True)
class Recipe:
    """The parameters of a class of instances. Build one with `recipe`, which checks them."""

    jobs: int
    resources: int
    network_complexity: float
    resource_factor: float
    resource_strength: float
    seed: int

    @property
    def instance_set(self) -> str:
        return f"gen{self.jobs}"

    def instance(self, number: int = 1) -> Instance:
        """The class's instance of that number. Its name alone determines its content."""
        shares = (self.network_complexity, self.resource_factor, self.resource_strength)
        nc, rf, rs = (repr(share).removesuffix(".0") for share in shares)
        name = f"{self.instance_set}_r{self.resources}_nc{nc}_rf{rf}_rs{rs}_s{self.seed}_{number}"
        draws = Draws(name)
        successors = random_network(self.jobs, _arcs(self.jobs, self.network_complexity), draws)
        durations = [0, *(1 + draws.below(_LARGEST_AMOUNT) for _ in range(self.jobs)), 0]
        nothing = [0] * self.resources
        demands = [nothing, *self._demands(draws), nothing]
        starts = network.longest_paths(durations, successors, range(len(durations)))
        capacities = [self._capacity(starts, durations, use) for use in zip(*demands, strict=True)]
        return Instance(durations, demands, capacities, successors, name)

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
            demands[job][resource] = 1 + draws.below(_LARGEST_AMOUNT)
        return demands

    def _capacity(self, starts: list[int], durations: list[int], demands: tuple[int, ...]) -> int:
        changes = [0] * (starts[-1] + 1)
        for start, duration, demand in zip(starts, durations, demands, strict=True):
            changes[start] += demand
            changes[start + duration] -= demand
        least, peak = max(demands), max(accumulate(changes))
        return least + _half_up(_exact(self.resource_strength) * (peak - least))


def recipe(
    jobs: int = 30,
    resources: int = 4,
    network_complexity: float | None = None,
    resource_factor: float | None = None,
    resource_strength: float = 0.5,
    seed: int = 0,
) -> Recipe:
    """Fills in the defaults. Raises `RecipeError` on parameters that no instance can have."""
    _check_whole("jobs", jobs, 1, MAX_JOBS)
    _check_whole("resources", resources, 0, MAX_RESOURCES)
    _check("resource_strength", resource_strength, 0, 1)
    _check_whole("seed", seed, 0, 2**63 - 1)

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

    shares = (network_complexity, resource_factor, resource_strength)
    nc, rf, rs = (abs(float(share)) for share in shares)
    return Recipe(int(jobs), int(resources), nc, rf, rs, int(seed))


def generate(
    jobs: int = 30,
    resources: int = 4,
    network_complexity: float | None = None,
    resource_factor: float | None = None,
    resource_strength: float = 0.5,
    seed: int = 0,
) -> Instance:
    """An instance of `jobs` real jobs and two dummies, the same for a seed on any machine.

    Args:
        jobs: The number of real jobs.
        resources: The number of resources.
        network_complexity: Arcs a job, dummies included. By default 1.5, or the most that a tiny
            project allows.
        resource_factor: The share of demands that are not zero. By default 0.5, or 1 for a single
            resource.
        resource_strength: Sets each capacity between the largest demand (0) and the peak of the
            earliest-start schedule (1).
        seed: Fixes the random numbers.

    Returns:
        The `Instance`, named after these values.

    Raises:
        InputError: On a value that is out of range, or that no network of this size can have.
    """
    shares = (network_complexity, resource_factor, resource_strength)
    return recipe(jobs, resources, *shares, seed).instance()


def _check(key: str, value: Any, lowest: float, highest: float, reason: str = "") -> None:
    if not isinstance(value, int | float | np.integer | np.floating):
        raise RecipeError(key, f"must be one number, not {value!r}")
    if not lowest <= value <= highest:
        raise RecipeError(key, f"must be from {lowest:,} to {highest:,}{reason}, not {value}")


def _check_whole(key: str, value: Any, lowest: int, highest: int) -> None:
    _check(key, value, lowest, highest)
    if value != int(value):
        raise RecipeError(key, f"must be a whole number, not {value}")


def _arcs(jobs: int, complexity: float) -> int:
    return math.ceil(_exact(complexity) * (jobs + 2))


def _exact(value: float) -> Fraction:
    """The decimal that was typed, so that no rounding error decides a half."""
    return Fraction(repr(value))


def _half_up(value: Fraction) -> int:
    return math.floor(value + Fraction(1, 2))
