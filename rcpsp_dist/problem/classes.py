"""The figures by which ProGen, and the papers that use PSPLIB and MMLIB, tell instances apart."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from rcpsp_dist.problem import network
from rcpsp_dist.problem.base import Problem
from rcpsp_dist.problem.multi_mode import MultiModeInstance, with_modes


class InstanceClass(NamedTuple):
    """A figure that does not exist, as with no resources or no stocks, is NaN."""

    network_complexity: float
    resource_factor: float
    resource_strength: float
    stock_strength: float = np.nan


def _design(**factors: Sequence[float]) -> list[dict[str, float]]:
    """The levels of a set's classes, in the order of their numbers: the last factor goes fastest.

    `jobs` counts real jobs, and `r` renewable resources. `nc` is the network complexity, `rf` and
    `rs` the resource factor and strength, and `ss` the stock strength. Two more only take up
    numbers: `sf`, the stocks' factor, and `os`, the order strength.
    """
    return [dict(zip(factors, levels, strict=True)) for levels in product(*factors.values())]


_NC, _HALVES, _QUARTERS = (1.5, 1.8, 2.1), (0.5, 1.0), (0.25, 0.5, 0.75, 1.0)
_UNEVEN, _THREE = (0.2, 0.5, 0.7, 1.0), (0.25, 0.5, 0.75)
# A prefix of names, and the classes of a set that has such names. j30 is the prefix of two.
# MMLIB+ is measured, since the capacities of many of its files are far from their classes' levels.
_DESIGNS = [
    *((f"j{n}", _design(jobs=[n], r=[4], nc=_NC, rf=_QUARTERS, rs=_UNEVEN)) for n in (30, 60, 90)),
    ("j120", _design(jobs=[120], r=[4], nc=_NC, rf=_QUARTERS, rs=(0.1, 0.2, 0.3, 0.4, 0.5))),
    ("j10", _design(jobs=[10], r=[2], nc=[1.5], rf=_HALVES, rs=_UNEVEN, sf=_HALVES, ss=_UNEVEN)),
    *(
        (
            f"j{n}",
            _design(jobs=[n], r=[2], nc=[1.8], sf=_HALVES, ss=_QUARTERS, rf=_HALVES, rs=_QUARTERS),
        )
        for n in (20, 30)
    ),
    *(
        (f"j{n}", _design(jobs=[n], r=[2], os=_THREE, rs=_THREE, rf=_HALVES, ss=_THREE, sf=_HALVES))
        for n in (50, 100)
    ),
]
# Copies of PSPLIB also call j301_1 `J30_1_1`, and j1201_1 `X1_1`.
_NUMBERS = re.compile(r"[_-]?(\d{1,3})[_-]\d\d?")
_SHARE = r"(\d+(?:\.\d+)?(?:e-\d+)?)"
_GENERATED_NAME = re.compile(
    rf"gen(\d+)_r(\d+)_nc{_SHARE}_rf{_SHARE}_rs{_SHARE}(?:_m\d+)?(?:_n\d+_ss{_SHARE})?_s\d+_\d+"
)


def designed_class(name: str, jobs: int, resources: int, arcs: int) -> InstanceClass | None:
    """The levels that an instance of PSPLIB or MMLIB, or a generated one, was made for.

    The name gives them. The sizes, dummies included, tell a namesake from the real thing. MMLIB has
    no levels of network complexity, so there it is the instance's own.
    """
    name, size = name.rpartition("/")[2], (jobs - 2, resources)
    if found := _GENERATED_NAME.fullmatch(name):
        stated = map(float, filter(None, found.groups()[2:]))
        return InstanceClass(*stated) if size == (int(found[1]), int(found[2])) else None
    name = re.sub(r"^x(?=\d)", "j120", name.lower())
    for prefix, classes in _DESIGNS:
        found = _NUMBERS.fullmatch(name, len(prefix)) if name.startswith(prefix) else None
        if found and 0 < int(found[1]) <= len(classes):
            levels = classes[int(found[1]) - 1]
            complexity = levels.get("nc", round(arcs / jobs, 3))
            if list(size) == [levels["jobs"], levels["r"]] and abs(arcs / jobs - complexity) < 0.1:
                return InstanceClass(
                    complexity, levels["rf"], levels["rs"], levels.get("ss", np.nan)
                )
    return None


def measured_class(problem: Problem) -> InstanceClass:
    """The figures as ProGen defines them, whether or not the instance has its two dummies."""
    instance = with_modes(problem)
    is_inner = map(all, zip(instance.successors, instance.predecessors, strict=True))
    real = set(
        np.flatnonzero(instance.durations.max(axis=1) + np.fromiter(is_inner, bool)).tolist()
    )
    is_mode = np.arange(instance.durations.shape[1]) < instance.mode_counts[:, None]
    demands = instance.demands[is_mode & (instance.durations > 0)]
    return InstanceClass(
        network_complexity=_needed_arcs(instance, real) / (len(real) + 2),
        resource_factor=np.count_nonzero(demands) / demands.size if demands.size else np.nan,
        resource_strength=_resource_strength(instance) if demands.any() else np.nan,
        stock_strength=_stock_strength(instance) if len(instance.stocks) else np.nan,
    )


def _needed_arcs(instance: Problem, real: set[int]) -> int:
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


def _resource_strength(instance: MultiModeInstance) -> float:
    """Between the least capacity that any schedule needs, and the peak of the greediest modes."""
    demands = instance.demands * (instance.durations > 0)[:, :, None]
    jobs, order, peaks = np.arange(instance.jobs), instance.topological_order, []
    for demand in demands.transpose(2, 0, 1):
        greediest = jobs, demand.argmax(axis=1)
        durations, held = instance.durations[greediest], demand[greediest]
        starts = np.array(network.longest_paths(durations.tolist(), instance.successors, order))
        # Finishes come first, so that a job has freed its share when another starts in that period.
        events = np.argsort(np.append(starts + durations, starts), kind="stable")
        peaks.append(np.append(-held, held)[events].cumsum().max())
    return _strength(instance.capacities, demands.min(axis=1).max(axis=0), np.array(peaks))


def _stock_strength(instance: MultiModeInstance) -> float:
    least, most = instance.consumptions.min(axis=1), instance.consumptions.max(axis=1)
    return _strength(instance.stocks, least.sum(axis=0), most.sum(axis=0))


def _strength(limits: np.ndarray, least: np.ndarray, most: np.ndarray) -> float:
    """The mean over the resources. One that never runs short has 1, however ample."""
    # Where the least is also the most, every strength gives the same limit.
    if not (telling := most > least).any():
        return 1.0
    return float(((limits - least)[telling] / (most - least)[telling]).clip(max=1).mean())
