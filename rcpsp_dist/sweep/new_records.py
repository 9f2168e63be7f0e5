"""Announces the stored runs that beat a best known makespan."""

import logging
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.experiment.model import Case, Experiment
from rcpsp_dist.problem.text import counted, printable
from rcpsp_dist.results.folder import ResultsFolder

logger = logging.getLogger(__name__)

_MOST_SHOWN = 10
_COLUMNS = ("instance_hash", "makespan", "setting", "seed", "run_id", "starts", "modes")


def announce_records(experiment: Experiment, folder: ResultsFolder) -> None:
    """Earlier launches' runs count too, since one that was killed announced nothing."""
    cases = {c.instance.content_hash: c for c in experiment.cases if c.best_known is not None}
    records = [
        (cases[content_hash], row)
        for content_hash, row in _best_below_known(folder, cases).items()
        if not cases[content_hash].instance.violation(row["starts"], row["makespan"], row["modes"])
    ]
    for case, row in records[:_MOST_SHOWN]:
        logger.warning(
            "%s: makespan %d beats the best known, %d (%s, seed %d, run %s). "
            "The schedule is verified; %s",
            printable(case.instance.name),
            row["makespan"],
            case.best_known,
            printable(row["setting"]),
            row["seed"],
            row["run_id"],
            _described(row),
        )
    if records[_MOST_SHOWN:]:
        more = counted(len(records) - _MOST_SHOWN, "more instance")
        logger.warning("the best known is beaten on %s: see rows with makespan < best_known", more)


def _described(row: dict[str, Any]) -> str:
    text = f"its start times, in the file's job order: {' '.join(map(str, row['starts']))}"
    if row["modes"] is None:
        return text
    return f"{text}; its modes, numbered from 1: {' '.join(str(m + 1) for m in row['modes'])}"


def _best_below_known(folder: ResultsFolder, cases: dict[str, Case]) -> dict[str, dict[str, Any]]:
    best: dict[str, dict[str, Any]] = {}
    if not cases:
        return best
    hashes = pa.array(list(cases))
    known = pa.array([case.best_known for case in cases.values()])
    for table in folder.tables(_COLUMNS):
        bar = known.take(pc.index_in(table["instance_hash"], hashes))
        for row in table.filter(pc.less(table["makespan"], bar)).to_pylist():
            holder = best.setdefault(row["instance_hash"], row)
            if row["makespan"] < holder["makespan"]:
                best[row["instance_hash"]] = row
    return best
