"""Announces the stored runs that beat a best known makespan, or a table's lower bound."""

import logging
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.experiment.model import Case, Experiment
from rcpsp_dist.problem.text import counted, printable
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.verification import refuted_bound

logger = logging.getLogger(__name__)

_MOST_SHOWN = 10
_COLUMNS = ("instance_hash", "makespan", "setting", "seed", "run_id", "starts", "modes")


def announce_beaten(experiment: Experiment, folder: ResultsFolder) -> None:
    """Earlier launches' runs count too, since one that was killed announced nothing."""
    cases = {c.instance.content_hash: c for c in experiment.cases if _bar(c)}
    verified = [
        (cases[content_hash], row)
        for content_hash, row in _best_below_known(folder, cases).items()
        if not cases[content_hash].instance.violation(row["starts"], row["makespan"], row["modes"])
    ]
    refuting = [(c, row) for c, row in verified if row["makespan"] < (c.best_lower_bound or 0)]
    for case, row in refuting[:_MOST_SHOWN]:
        text = refuted_bound(case.instance.name, row["makespan"], case.best_lower_bound or 0)
        logger.error("%s (run %s)", printable(text), row["run_id"])
    if more := refuting[_MOST_SHOWN:]:
        logger.error("so it is on %s: see `rcpsp-dist verify`", counted(len(more), "more instance"))
    _announce_best([(c, row) for c, row in verified if row["makespan"] < (c.best_known or 0)])


def _bar(case: Case) -> int:
    """A makespan below this is announced."""
    return max(case.best_known or 0, case.best_lower_bound or 0)


def _announce_best(beaten: list[tuple[Case, dict[str, Any]]]) -> None:
    for case, row in beaten[:_MOST_SHOWN]:
        logger.warning(
            "%s: makespan %d beats the best known, %d in the table (%s, seed %d, run %s). "
            "The table may be out of date. The schedule is verified; %s",
            printable(case.instance.name),
            row["makespan"],
            case.best_known,
            printable(row["setting"]),
            row["seed"],
            row["run_id"],
            _described(row),
        )
    if beaten[_MOST_SHOWN:]:
        more = counted(len(beaten) - _MOST_SHOWN, "more instance")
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
    known = pa.array([_bar(case) for case in cases.values()])
    for table in folder.tables(_COLUMNS):
        bar = known.take(pc.index_in(table["instance_hash"], hashes))
        for row in table.filter(pc.less(table["makespan"], bar)).to_pylist():
            holder = best.setdefault(row["instance_hash"], row)
            if row["makespan"] < holder["makespan"]:
                best[row["instance_hash"]] = row
    return best
