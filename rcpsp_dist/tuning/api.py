"""`rd.tune`, and the result that it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from rcpsp_dist.analysis.text import tuning as wording
from rcpsp_dist.experiment.config.tuning import read_tuning
from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.status import Status
from rcpsp_dist.results.tuning import Score, TuningRecord
from rcpsp_dist.sweep.launcher import pass_on_signal
from rcpsp_dist.sweep.options import launch_options, output_folder
from rcpsp_dist.sweep.progress import progress_in_python
from rcpsp_dist.tuning import best_config
from rcpsp_dist.tuning.launch import launch


@dataclass(frozen=True)
class Tuning:
    """What `tune` found.

    A launch that stops early has no winner yet. `algorithm`, `parameters`, `setting` and
    `best_config` are then None, and the same call goes on from there.

    Attributes:
        algorithm: The name of the winning algorithm.
        parameters: All of the winner's parameters, tuned or not, as `solve` takes them.
        setting: The winner's label, as in the column `setting`.
        conclusion: A sentence on who won, and whether it is clearly better than the defaults.
        runs: The runs of the finished rounds, failed ones included.
        budget: The most runs allowed: the config's `tune.runs`.
        settings: How many settings have been raced.
        test: The winner's result on the test instances, and then that of the defaults. Each has
            the `setting`, its mean `gap` in %, and any `error`. For the defaults, `verdict` says
            whether the winner is `better`, `worse` or `unclear`, with `p`, `wins`, `ties` and
            `losses`.
        effects: For each tuned parameter, the most that a wrong value is estimated to cost, in
            points of gap.
        outcome: `done`, or why the launch ended sooner, as in its status.
        folder: The results folder.
        best_config: The `best.yaml` in it, which is a config for `run`.

    Example:
        See `tune`.
    """

    algorithm: str | None
    parameters: dict[str, Any] | None
    setting: str | None
    conclusion: str
    runs: int
    budget: int
    settings: int
    test: list[dict[str, Any]] = field(repr=False)
    effects: dict[str, float] = field(repr=False)
    outcome: str
    folder: Path | str
    best_config: Path | str | None


def tune(
    config: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    overrides: Sequence[str] = (),
    address: str | None = None,
    cpus: int | None = None,
    max_time: str | float | None = None,
    in_process: bool = False,
) -> Tuning:
    """Finds the best values within a config's ranges, and tests them against the defaults.

    Settings race each other in rounds on the config's `instances`, and the winner then meets the
    defaults on its `test` instances. Every run is stored, so a tuning that was stopped goes on
    where it was. Ray and signals are treated as by `run`.

    Args:
        config: The path of a config with ranges and `tune`, or a dict as for `run`.
        out: The results folder, on a disk or in a bucket. By default `outputs/NAME`.
        overrides: Texts as for `--set`, such as `tune.runs=500`.
        address: The `HOST:PORT` of a Ray cluster to join.
        cpus: How many cores to use. By default all.
        max_time: When to stop, in seconds or as text such as `1h30m`.
        in_process: Whether to run without Ray, for a debugger or a profiler.

    Returns:
        A `Tuning`, with the winner's `algorithm` and `parameters`, and the `conclusion`.

    Raises:
        InputError: On bad input, or if an algorithm refuses every setting in its ranges.
        OSError: If the folder cannot be written.
        RuntimeError: If every setting fails, another launch holds the folder, or Ray fails.

    Example:
        >>> import tempfile
        >>> import rcpsp_dist as rd
        >>> config = {
        ...     "instances": {"generate": {"jobs": 30, "count": 4}},
        ...     "algorithms": {"name": "ga", "p_mut": {"min": 0, "max": 1}},
        ...     "stop": {"schedules": 200},
        ...     "tune": {"runs": 20},
        ... }
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     tuning = rd.tune(config, folder, in_process=True)
        >>> tuning.algorithm, 0 <= tuning.parameters["p_mut"] <= 1
        ('ga', True)
        >>> result = rd.solve(rd.generate(jobs=60), tuning.algorithm, **tuning.parameters)
    """
    options = launch_options(address, cpus, max_time, in_process)
    task = read_tuning(config, overrides)
    with progress_in_python() as watch:
        record, status = launch(task, output_folder(out, task.experiment.name), options, watch)
    pass_on_signal(status)
    if record.decided and not record.leader:
        raise RuntimeError(status.message)
    return tuning_of(task, record, status)


def tuning_of(task: TuningTask, record: TuningRecord, status: Status) -> Tuning:
    """The result for a record, as a launch left it."""
    winner = record.leader if record.decided else None
    setting = task.entries[winner.entry].setting(winner.values) if winner else None
    return Tuning(
        algorithm=setting.algorithm.name if setting else None,
        parameters=setting.parameters.model_dump() if setting else None,
        setting=winner.label if winner else None,
        conclusion=wording.conclusion(record),
        runs=record.spent,
        budget=record.budget,
        settings=len(record.candidates),
        test=[_test_row(score) for score in record.scores],
        effects={effect.parameter: effect.cost for effect in record.effects},
        outcome=status.outcome,
        folder=status.folder,
        best_config=ResultsFolder(status.folder).locate(best_config.FILE) if winner else None,
    )


def _test_row(score: Score) -> dict[str, Any]:
    keys = ("gap", "error", "verdict", "p", "wins", "ties", "losses")
    return {"setting": score.label, **{key: getattr(score, key) for key in keys}}
