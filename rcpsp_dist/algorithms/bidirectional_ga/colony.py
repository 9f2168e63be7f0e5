"""The schedules of one direction, and which of them survive."""

from typing import NamedTuple

import numpy as np
from numpy import float32

from rcpsp_dist.algorithms.bidirectional_ga.constants import Constants
from rcpsp_dist.algorithms.bidirectional_ga.weights import ALL_WORK, Weights
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.arrays import copy, fill
from rcpsp_dist.kernels.compiler import inline, kernel
from rcpsp_dist.kernels.diversity import (
    SKETCH_STEPS,
    Selection,
    choose_diverse,
    close_gaps,
    new_selection,
    sketch,
    sketch_scale,
)
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.references import by_reference


@by_reference
class Colony(NamedTuple):
    """The members fill the first `size` rows, and new children those after them.

    `selection.chosen` lists the members, fittest first.
    """

    size: np.ndarray  # one number
    finishes: np.ndarray
    makespans: np.ndarray
    centres: np.ndarray  # the mean finish, weighted by work
    workloads: np.ndarray  # the work done by each step of a sketch, seen from the other end
    selection: Selection
    work: np.ndarray  # this and the next are the island's `Weights`
    rates: np.ndarray


def new_colony(run: Run, constants: Constants, weights: Weights) -> Colony:
    """An empty colony, with room for a full one and its children."""
    rows, jobs = 2 * constants.population, run.instance.jobs
    return Colony(
        np.zeros(1, np.int64),
        np.empty((rows, jobs), np.int32),
        np.empty(rows, np.int32),
        np.empty(rows),
        np.empty((constants.population, SKETCH_STEPS), np.int32),
        new_selection(rows, jobs),
        weights.work,
        weights.rates,
    )


@kernel
def choose_survivors(
    project: Project,
    scratch: np.ndarray,
    constants: Constants,
    colony: Colony,
    children: int,
    progress: float,
    horizon: int,
) -> None:
    """Of the members and children, keeps as many as the children: the fittest that are not alike.

    Work that is done early leaves room to improve, so its centre counts beside the makespan. That
    and the spacing both fade, until little but the makespan is left.
    """
    old, selection = colony.size[0], colony.selection
    for row in range(old, old + children):
        colony.centres[row] = _centre(colony.finishes[row], colony.work)
        sketch(colony.finishes[row], horizon, selection.sketches[row])
    centre_cost = constants.centre_cost * constants.centre_decay**progress
    for row in range(old + children):
        selection.costs[row] = colony.makespans[row] + centre_cost * colony.centres[row]
    spacing = constants.spacing * (1 - progress) ** constants.spacing_power + constants.last_spacing
    near = spacing * constants.mean_duration * len(colony.work)
    size = colony.size[0] = choose_diverse(selection, old + children, children, near, horizon)
    close_gaps(selection, size)
    for rank in range(size):
        row, origin = selection.chosen[rank], selection.origins[rank]
        if row != origin:
            copy(colony.finishes[row], colony.finishes[origin])
            colony.makespans[row] = colony.makespans[origin]
            colony.centres[row] = colony.centres[origin]
        if origin >= min(old, size):
            _measure_workload(project, scratch, colony, row, horizon)


@inline
def measure_again(project: Project, scratch: np.ndarray, colony: Colony, horizon: int) -> None:
    """Brings the members' centres and workloads up to date with the weights."""
    for row in range(colony.size[0]):
        colony.centres[row] = _centre(colony.finishes[row], colony.work)
        _measure_workload(project, scratch, colony, row, horizon)


@inline
def _centre(finishes: np.ndarray, work: np.ndarray) -> float:
    total = 0
    for job in range(len(finishes)):
        total += finishes[job] * work[job]
    return total / ALL_WORK


@kernel
def _measure_workload(
    project: Project, scratch: np.ndarray, colony: Colony, row: int, horizon: int
) -> None:
    finishes, workload, makespan = (
        colony.finishes[row],
        colony.workloads[row],
        colony.makespans[row],
    )
    begins, ends = scratch[0], scratch[1]
    scale, last = float32(sketch_scale(horizon)), float32(SKETCH_STEPS - 1)
    for job in range(len(finishes)):
        begin = float32(np.int32(makespan - finishes[job]))
        begins[job] = np.int32(min(begin * scale, last))
        ends[job] = np.int32(min((begin + float32(project.durations[job])) * scale, last))
    fill(workload, 0)
    for job in range(len(finishes)):
        workload[begins[job]] += colony.rates[job]
        workload[ends[job]] -= colony.rates[job]
    rate = total = 0
    for step in range(SKETCH_STEPS):
        rate += workload[step]
        workload[step] = total
        total += rate
