"""The three figures by which ProGen, and the papers that use PSPLIB, tell instances apart."""

import re
from itertools import product
from typing import NamedTuple

import numpy as np

from rcpsp_dist.problem.instance import Instance


class InstanceClass(NamedTuple):
    """A figure that does not exist, as with no resources, is NaN."""

    network_complexity: float
    resource_factor: float
    resource_strength: float


def _levels(*strengths: float) -> list[InstanceClass]:
    grid = product((1.5, 1.8, 2.1), (0.25, 0.5, 0.75, 1.0), strengths)
    return [InstanceClass(*levels) for levels in grid]


_PSPLIB_CLASSES = dict.fromkeys((30, 60, 90), _levels(0.2, 0.5, 0.7, 1.0))
_PSPLIB_CLASSES[120] = _levels(0.1, 0.2, 0.3, 0.4, 0.5)
_PSPLIB_RESOURCES = 4
# Copies of PSPLIB also call j301_1 `J30_1_1`, and j1201_1 `X1_1`.
_PSPLIB_NAME = re.compile(r"(?:j(30|60|90|120)[_-]?|x)(\d\d?)[_-]\d\d?", re.IGNORECASE)
_SHARE = r"(\d+(?:\.\d+)?(?:e-\d+)?)"
_GENERATED_NAME = re.compile(rf"gen(\d+)_r(\d+)_nc{_SHARE}_rf{_SHARE}_rs{_SHARE}_s\d+_\d+")


def designed_class(name: str, jobs: int, resources: int, arcs: int) -> InstanceClass | None:
    """The levels that one of PSPLIB's instances, or a generated one, was made for.

    The name gives them. The sizes, dummies included, tell a namesake from the real thing.
    """
    name = name.rpartition("/")[2]
    if found := _GENERATED_NAME.fullmatch(name):
        size, levels = tuple(map(int, found.groups()[:2])), map(float, found.groups()[2:])
        return InstanceClass(*levels) if size == (jobs - 2, resources) else None
    if found := _PSPLIB_NAME.fullmatch(name):
        real_jobs, number = int(found[1] or 120), int(found[2])
        classes = _PSPLIB_CLASSES[real_jobs]
        if (real_jobs, _PSPLIB_RESOURCES) == (jobs - 2, resources) and 0 < number <= len(classes):
            levels_meant = classes[number - 1]
            if abs(arcs / jobs - levels_meant.network_complexity) < 0.1:
                return levels_meant
    return None


def measured_class(instance: Instance) -> InstanceClass:
    """The figures as ProGen defines them, whether or not the instance has its two dummies."""
    real = [job for job in range(instance.jobs) if not _is_dummy(instance, job)]
    demands = instance.demands[instance.durations > 0]
    factor = np.count_nonzero(demands) / demands.size if demands.size else np.nan
    complexity = _needed_arcs(instance, set(real)) / (len(real) + 2)
    return InstanceClass(complexity, factor, _strength(instance))


def _is_dummy(instance: Instance, job: int) -> bool:
    return not instance.durations[job] and not (
        instance.successors[job] and instance.predecessors[job]
    )


def _needed_arcs(instance: Instance, real: set[int]) -> int:
    """The arcs that no chain of others implies, with those from a source and to a sink."""
    following, needed, have_predecessor = [0] * instance.jobs, 0, 0  # sets of jobs, as bits
    for job in filter(real.__contains__, reversed(instance.topological_order)):
        direct = implied = 0
        for successor in real.intersection(instance.successors[job]):
            direct |= 1 << successor
            implied |= following[successor]
        following[job] = direct | implied
        have_predecessor |= direct
        needed += (direct & ~implied).bit_count() or 1
    return needed + len(real) - have_predecessor.bit_count()


def _strength(instance: Instance) -> float:
    """The mean over the resources. One that never runs short has 1, however ample."""
    demands = instance.demands * (instance.durations > 0)[:, None]
    if not demands.any():
        return np.nan
    # Finishes come first, so that a job has freed its share when another starts in that period.
    events = np.argsort(
        np.append(instance.heads + instance.durations, instance.heads), kind="stable"
    )
    peak = np.vstack([-demands, demands])[events].cumsum(axis=0).max(axis=0)
    least = demands.max(axis=0)
    # Where the peak is one job's demand, every strength gives the same capacity.
    if not (telling := peak > least).any():
        return 1.0
    strengths = (instance.capacities - least)[telling] / (peak - least)[telling]
    return float(strengths.clip(max=1).mean())
