"""Executes runs and makes their rows. Workers import this, so it needs neither pandas nor Arrow."""

import functools
import json
import socket
import time
import traceback
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.guard import NoRoomError
from rcpsp_dist.algorithms.metrics import Series
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.algorithms.warm_up import needs_compiling, warm_up
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.experiment.run_ids import Identities, locate, run_id
from rcpsp_dist.problem import InputError, Problem
from rcpsp_dist.sweep.stopping import Stopped
from rcpsp_dist.sweep.work import Attempt
from rcpsp_dist.version import __version__

_LONGEST_REASON = 1200
_LONGEST_TRACEBACK = 10_000
_PARAMETER_COLUMNS = {"p_mut": (float, int), "population": (int,), "decoder": (str,)}


class _Cell(NamedTuple):
    """What the seeds of one setting on one instance share.

    `parameter_columns` serve the runs that end with these `params`: nearly all do.
    """

    instance: Problem
    algorithm: Algorithm
    parameters: Parameters
    stop: Stop
    id_stem: bytes
    columns: dict[str, Any]
    params: dict[str, Any]
    parameter_columns: dict[str, Any]


class Runner:
    """One launch's runs, in one process."""

    def __init__(self, experiment: Experiment, launch_id: str) -> None:
        self._experiment = experiment
        self._provenance = {
            "launch_id": launch_id,
            "version": __version__,
            "host": socket.gethostname(),
        }
        self._loaded: set[tuple[int, str]] = set()
        self._identities = functools.cache(lambda index: Identities(experiment.settings[index]))
        self._cell = functools.lru_cache(maxsize=1)(self._make_cell)

    def prepare(self, run: int) -> None:
        """Unpacks and compiles what a run needs, so that no limit on time covers that."""
        case, setting, _ = locate(self._experiment, run)
        self._load(setting, self._cell(case, setting))

    def attempt(self, run: int) -> Attempt:
        """Whatever the algorithm raises fails this run alone."""
        case, setting, seed = locate(self._experiment, run)
        started = time.perf_counter()
        try:
            cell = self._cell(case, setting)
            if self._load(setting, cell):
                started = time.perf_counter()  # compiling says nothing about the next run's cost
            row = self._row(cell, self._experiment.seeds[seed])
        except Stopped:
            raise
        except NoRoomError as error:
            return Attempt(run, 0.0, error=str(error), stops_launch=True)
        except BaseException as error:
            reason = f"{type(error).__name__}: {error}".strip(": ")[:_LONGEST_REASON]
            trace = traceback.format_exc()[-_LONGEST_TRACEBACK:]
            return Attempt(run, time.perf_counter() - started, None, reason, trace)
        return Attempt(run, time.perf_counter() - started, row)

    def _load(self, setting: int, cell: _Cell) -> bool:
        """Compiles once for each setting and kind of problem. Returns whether it did so now."""
        if (key := (setting, cell.instance.kind)) in self._loaded:
            return False
        warm_up(cell.algorithm)
        cell.algorithm.prepare(cell.parameters)
        self._loaded.add(key)
        return True

    def _make_cell(self, case_index: int, index: int) -> _Cell:
        case, setting = self._experiment.cases[case_index], self._experiment.settings[index]
        instance, stop = case.instance, setting.stop_for(case)
        algorithm = setting.algorithm.for_problem(instance)
        columns = self._provenance | {
            "instance": instance.name,
            "instance_set": case.instance_set,
            "instance_hash": instance.content_hash,
            "jobs": instance.jobs,
            "critical_path": instance.critical_path,
            "lower_bound": instance.lower_bound,
            "best_known": case.best_known,
            "algorithm": algorithm.name,
            "revision": algorithm.revision,
            "setting": setting.label,
            "max_iterations": stop.iterations,
            "max_schedules": stop.schedules,
            "max_seconds": stop.seconds,
            "target": stop.target,
        }
        stem = self._identities(index).stem(case)
        params = setting.parameters.model_dump()
        return _Cell(
            instance, algorithm, setting.parameters, stop, stem, columns, params, _columns(params)
        )

    def _row(self, cell: _Cell, seed: int) -> dict[str, Any]:
        result = execute(cell.instance, cell.algorithm, cell.parameters, cell.stop, seed)
        return {
            **cell.columns,
            **(cell.parameter_columns if result.params == cell.params else _columns(result.params)),
            "run_id": run_id(cell.id_stem, seed),
            "finished_at": time.time_ns() // 1000,
            "seed": seed,
            "makespan": result.makespan,
            "starts": _listed(result.starts),
            "modes": _listed(result.modes),
            "proved_bound": result.proved_bound,
            "iterations": result.iterations,
            "schedules": result.schedules,
            "effort": result.effort,
            "seconds": result.seconds,
            "found_seconds": result.found_seconds,
            "stop_reason": result.stop_reason,
            "metrics": [{"name": n, "value": v} for n, v in result.metrics.items()] or None,
            "series": [_series(name, each) for name, each in result.series.items()] or None,
            "trace_makespan": result.trace.makespan.tolist(),
            "trace_iteration": _listed(result.trace.iteration),
            "trace_schedules": _listed(result.trace.schedules),
            "trace_seconds": result.trace.seconds.tolist(),
        }


def algorithms_of(experiment: Experiment) -> list[Algorithm]:
    """Each once, for each of the experiment's kinds of problem that it solves."""
    samples = {case.instance.kind: case.instance for case in experiment.cases}
    found = []
    for algorithm in dict.fromkeys(setting.algorithm for setting in experiment.settings):
        for instance in samples.values():
            with suppress(InputError):  # `reproduce` joins the runs of several configs
                found.append(algorithm.for_problem(instance))
    return found


def activity_of(algorithms: list[Algorithm]) -> str:
    """What a runner on this machine is doing before its first run has ended."""
    return "compiling" if any(map(needs_compiling, algorithms)) else "running the first"


def _columns(params: dict[str, Any]) -> dict[str, Any]:
    # A user's parameter of one of these names may be of any type. `params` has it anyway.
    typed = [name for name, types in _PARAMETER_COLUMNS.items() if type(params.get(name)) in types]
    return {"params": json.dumps(params, default=str), **{name: params[name] for name in typed}}


def _series(name: str, series: Series) -> dict[str, Any]:
    return {"name": name, **{key: _listed(values) for key, values in series._asdict().items()}}


def _listed(values: np.ndarray | None) -> list[int] | None:
    return None if values is None else values.tolist()
