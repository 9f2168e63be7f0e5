"""Executes runs and makes their rows. Workers import this, so it needs neither pandas nor Arrow."""

import functools
import json
import socket
import time
import traceback
from typing import Any

import numpy as np

from rcpsp_dist.algorithms.solve import execute, warm_up
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.experiment.run_ids import Identities, locate, run_id
from rcpsp_dist.sweep.attempt import Attempt
from rcpsp_dist.sweep.stopping import Stopped
from rcpsp_dist.version import __version__

_LONGEST_REASON = 500
_LONGEST_TRACEBACK = 10_000
_PARAMETER_COLUMNS = {"p_mut": (float, int), "population": (int,), "decoder": (str,)}


class Runner:
    """One launch's runs, in one process."""

    def __init__(self, experiment: Experiment, launch_id: str) -> None:
        self._experiment = experiment
        self._provenance = {
            "launch_id": launch_id,
            "version": __version__,
            "host": socket.gethostname(),
        }
        self._prepare = functools.cache(self._prepare_setting)
        self._cell = functools.lru_cache(maxsize=1)(self._describe_cell)

    def prepare(self, run: int) -> None:
        """Unpacks and compiles what a run needs, once for each setting."""
        self._prepare(locate(self._experiment, run)[1])

    def attempt(self, run: int) -> Attempt:
        """Whatever the algorithm raises fails this run alone."""
        case, setting, seed = locate(self._experiment, run)
        started = time.perf_counter()
        try:
            self._prepare(setting)
            started = time.perf_counter()  # compiling says nothing about the next run's cost
            row = self._row(case, setting, self._experiment.seeds[seed])
        except Stopped:
            raise
        except BaseException as error:
            reason = f"{type(error).__name__}: {error}".strip(": ")[:_LONGEST_REASON]
            trace = traceback.format_exc()[-_LONGEST_TRACEBACK:]
            return Attempt(run, time.perf_counter() - started, None, reason, trace)
        return Attempt(run, time.perf_counter() - started, row)

    def _prepare_setting(self, index: int) -> Identities:
        setting = self._experiment.settings[index]
        warm_up(setting.algorithm)
        setting.algorithm.prepare(setting.parameters)
        return Identities(setting)

    def _describe_cell(self, case_index: int, index: int) -> tuple[bytes, Stop, dict[str, Any]]:
        case, setting = self._experiment.cases[case_index], self._experiment.settings[index]
        instance, stop = case.instance, setting.stop_for(case)
        columns = self._provenance | {
            "instance": instance.name,
            "instance_set": case.instance_set,
            "instance_hash": instance.content_hash,
            "jobs": instance.jobs,
            "critical_path": instance.critical_path,
            "lower_bound": instance.lower_bound,
            "best_known": case.best_known,
            "algorithm": setting.algorithm.name,
            "revision": setting.algorithm.revision,
            "setting": setting.label,
            "max_iterations": stop.iterations,
            "max_schedules": stop.schedules,
            "max_seconds": stop.seconds,
            "target": stop.target,
        }
        return self._prepare(index).stem(case), stop, columns

    def _row(self, case: int, index: int, seed: int) -> dict[str, Any]:
        instance, setting = self._experiment.cases[case].instance, self._experiment.settings[index]
        stem, stop, columns = self._cell(case, index)
        result = execute(instance, setting.algorithm, setting.parameters, stop, seed)
        # A user's parameter of one of these names may be of any type. `params` has it anyway.
        own_columns = {
            name: result.params[name]
            for name, types in _PARAMETER_COLUMNS.items()
            if type(result.params.get(name)) in types
        }
        return {
            **columns,
            **own_columns,
            "run_id": run_id(stem, seed),
            "finished_at": time.time_ns() // 1000,
            "seed": seed,
            "params": json.dumps(result.params, default=str),
            "makespan": result.makespan,
            "starts": result.starts.tolist(),
            "proved_bound": result.proved_bound,
            "iterations": result.iterations,
            "schedules": result.schedules,
            "effort": result.effort,
            "seconds": result.seconds,
            "stop_reason": result.stop_reason,
            "trace_makespan": result.trace.makespan.tolist(),
            "trace_iteration": _listed(result.trace.iteration),
            "trace_schedules": _listed(result.trace.schedules),
            "trace_seconds": result.trace.seconds.tolist(),
        }


def _listed(counts: np.ndarray | None) -> list[int] | None:
    return None if counts is None else counts.tolist()
