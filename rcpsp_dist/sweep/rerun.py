"""One run again, alone and in this process, where its errors can be seen and debugged."""

import logging
from pathlib import Path

import pyarrow.compute as pc

from rcpsp_dist.algorithms.own.programs.program import keeping_folder
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.algorithms.warm_up import warm_up
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.setting import Setting
from rcpsp_dist.sweep.stored_runs import COLUMNS, Found, Rebuilder, StoredRun, other_revision

logger = logging.getLogger(__name__)

_IDS_SHOWN = 3


def find_run(folder: ResultsFolder, prefix: str) -> StoredRun:
    """The run whose id begins so: its row, or else its latest failure. Raises `InputError`."""
    prefix = prefix.strip().lower()
    records = {f.run_id: f._asdict() for f in read_failures(folder) if f.run_id.startswith(prefix)}
    for part in folder.part_names():
        matches = pc.starts_with(folder.read_part(part, ["run_id"])["run_id"], prefix)
        if len(records) <= _IDS_SHOWN and pc.any(matches).as_py():
            rows = folder.read_part(part, COLUMNS)
            rows = rows.filter(pc.starts_with(rows["run_id"], prefix)).slice(0, _IDS_SHOWN + 1)
            records |= {row["run_id"]: row for row in rows.to_pylist()}
    if not records:
        raise InputError(
            f"{folder} has no run whose id begins with '{printable(prefix)}'; the ids are in the "
            "column run_id, and in errors.jsonl"
        )
    if len(records) > 1:
        some = ", ".join(sorted(records)[:_IDS_SHOWN])
        raise InputError(
            f"several runs' ids begin with '{prefix}', such as {some}; give more of it"
        )
    (record,) = records.values()
    return StoredRun.of(record, Setting.from_stored(record["setting"]))


class Rerun:
    """Making one raises `InputError`. A program runs in the new folder `keep`, if that is given."""

    def __init__(self, folder: ResultsFolder, run: StoredRun, keep: Path | None = None) -> None:
        rebuilder = Rebuilder(folder)
        self._run, self._case = run, rebuilder.case(run)
        self._setting = rebuilder.setting(run, self._case.instance)
        self._algorithm = self._setting.algorithm.for_problem(self._case.instance)
        self.is_program = self._algorithm.is_program
        if fault := other_revision(run, self._algorithm):
            logger.warning("%s, so the result may differ", fault)
        if keep is not None:
            if not self.is_program:
                raise InputError(f"--keep is for a program, which {run.setting.algorithm} is not")
            self._algorithm = keeping_folder(self._algorithm, _empty_folder(keep))

    def execute(self) -> Found:
        """Raises whatever the algorithm does. No `timeout` or `memory` applies."""
        algorithm, parameters = self._algorithm, self._setting.parameters
        warm_up(algorithm)
        algorithm.prepare(parameters)
        stop = self._setting.stop_for(self._case)
        result = execute(self._case.instance, algorithm, parameters, stop, self._run.seed)
        return Found.of(vars(result))


def _empty_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
        is_empty = not any(path.iterdir())
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
    if not is_empty:
        raise InputError(f"{path} is not empty; give --keep a new folder")
    return path.absolute()
