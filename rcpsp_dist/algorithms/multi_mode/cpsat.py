"""CP-SAT on a multi-mode instance. It can also prove that there is no schedule."""

from typing import cast

import numpy as np

from rcpsp_dist.algorithms.algorithm import MULTI_MODE, Algorithm
from rcpsp_dist.algorithms.cpsat import (
    Values,
    cp_model,
    latest_finish_order,
    record_solution,
    solve_model,
)
from rcpsp_dist.algorithms.multi_mode.repair import new_stocks, repair_rows
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.lists import decode
from rcpsp_dist.problem import MultiModeInstance, Schedule

Choice = dict[int, cp_model.IntVar]  # for each usable mode of a job, whether the job runs in it


def run_cpsat(run: Run, parameters: Parameters, cpus: int = 1) -> None:
    """Solves until the optimum or infeasibility is proved, or the target or the time is reached."""
    instance = cast(MultiModeInstance, run.instance)
    unit, horizon = instance.time_unit, int(instance.durations.max(axis=1).sum())
    if first := _first_schedule(run, instance):
        record_solution(run, first)
        horizon = first.makespan
    model, variables, choices = _model(instance, run.search.project.tails, horizon // unit)

    def schedule(values: Values) -> Schedule:
        starts = np.array([values(start) for start in variables]) * unit
        modes = np.array([next(m for m in choice if values(choice[m])) for choice in choices])
        finishes = starts + instance.durations[np.arange(instance.jobs), modes]
        return Schedule(starts, int(finishes.max()), modes=modes)

    solve_model(run, model, schedule, cpus)


def _first_schedule(run: Run, instance: MultiModeInstance) -> Schedule | None:
    """One decode in the shortest modes, repaired. None if the repair fails."""
    stocks, repaired = new_stocks(instance), np.zeros(1, bool)
    modes = stocks.prices[:, : instance.jobs].argmin(axis=0).astype(np.int32)
    repair_rows(run.search.rng, stocks, modes[None], repaired)
    return decode(instance, latest_finish_order(run), modes=modes) if repaired[0] else None


def _model(
    instance: MultiModeInstance, chains: np.ndarray, horizon: int
) -> tuple[cp_model.CpModel, list[cp_model.IntVar], list[Choice]]:
    """A job is one interval, whose length and demands follow from its mode."""
    model, (tails, heads) = cp_model.CpModel(), chains.tolist()
    makespan = model.new_int_var(instance.lower_bound // instance.time_unit, horizon, "makespan")
    choices = [
        {int(mode): model.new_bool_var(f"job{job}mode{mode}") for mode in np.flatnonzero(usable)}
        for job, usable in enumerate(instance.usable_modes)
    ]
    starts, ends, intervals = [], [], []
    for job, durations in enumerate(instance.durations // instance.time_unit):
        model.add_exactly_one(choices[job].values())
        starts.append(model.new_int_var(heads[job], horizon - tails[job], f"start{job}"))
        ends.append(model.new_int_var(heads[job], horizon - tails[job], f"end{job}"))
        length = _by_mode(model, choices[job], durations)
        intervals.append(model.new_interval_var(starts[job], length, ends[job], f"job{job}"))
    for job, successors in enumerate(instance.successors):
        for later in [starts[successor] for successor in sorted(successors)] or [makespan]:
            model.add(ends[job] <= later)
    demands = instance.demands * (instance.durations > 0)[:, :, None]
    for resource, capacity in enumerate(instance.capacities.tolist()):
        users = np.flatnonzero((demands[:, :, resource] * instance.usable_modes).any(axis=1))
        heights = [_by_mode(model, choices[job], demands[job, :, resource]) for job in users]
        model.add_cumulative([intervals[job] for job in users], heights, capacity)
    for stock in np.flatnonzero(instance.binding_stocks):
        amounts = instance.consumptions[:, :, stock].tolist()
        terms = (amounts[job][m] * on for job, one in enumerate(choices) for m, on in one.items())
        model.add(sum(terms) <= int(instance.stocks[stock]))
    model.minimize(makespan)
    return model, starts, choices


def _by_mode(model: cp_model.CpModel, choice: Choice, values: np.ndarray) -> cp_model.IntVar:
    """A variable that has the value of a job's mode."""
    domain = cp_model.Domain.from_values([int(values[mode]) for mode in choice])
    variable = model.new_int_var_from_domain(domain, "")
    for mode, chosen in choice.items():
        model.add(variable == int(values[mode])).only_enforce_if(chosen)
    return variable


ALGORITHM = Algorithm(
    "cpsat",
    1,
    Parameters,
    run_cpsat,
    needs_seconds=True,
    search_on_cpus=run_cpsat,
    kinds=(MULTI_MODE,),
)
