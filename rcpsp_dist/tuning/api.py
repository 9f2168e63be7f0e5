"""`rd.tune`"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from rcpsp_dist.experiment.config.tuning_reader import read_tuning
from rcpsp_dist.sweep.launcher import pass_on_signal
from rcpsp_dist.sweep.options import launch_options, output_folder
from rcpsp_dist.sweep.progress import progress_in_python
from rcpsp_dist.tuning.launch import launch
from rcpsp_dist.tuning.result import Tuning, tuning_of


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

    It goes on from what the results folder has. Ray and signals are treated as by `run`.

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
    """
    options = launch_options(address, cpus, max_time, in_process)
    task = read_tuning(config, overrides)
    with progress_in_python() as watch:
        record, status = launch(task, output_folder(out, task.experiment.name), options, watch)
    pass_on_signal(status)
    if record.decided and not record.leader:
        raise RuntimeError(status.message)
    return tuning_of(task, record, status)
