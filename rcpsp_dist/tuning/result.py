"""What a tuning found, as its user gets it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rcpsp_dist.analysis.text import tuning as wording
from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.status import Status
from rcpsp_dist.results.tuning import Score, TuningRecord
from rcpsp_dist.tuning import best_config


@dataclass(frozen=True)
class Tuning:
    """What `tune` found. Until the race is decided there is no winner, and its fields are None.

    Attributes:
        algorithm: The winner's.
        parameters: All of the winner's, tuned or not.
        setting: Its label, as in the `setting` column.
        conclusion: Who won, and whether it is clearly better than the defaults.
        runs: How many of the `budget` the finished rounds took, failed ones included.
        budget: The config's `tune.runs`.
        settings: How many have been raced.
        test: The winner's result on the test instances, and then that of the defaults. Each has
            the `setting`, its mean `gap` in %, and any `error`. For the defaults, `verdict` says
            whether the winner is `better`, `worse` or `unclear`, with `p`, `wins`, `ties` and
            `losses`.
        effects: For each tuned parameter, the most that a wrong value is estimated to cost, in
            points of gap.
        outcome: `done`, or as in a launch's status why it ended sooner.
        folder: The results folder.
        best_config: The `best.yaml` in it.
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


def tuning_of(task: TuningTask, record: TuningRecord, status: Status) -> Tuning:
    winner = record.leader if record.decided else None
    setting = task.entries[winner.entry].setting(winner.values) if winner else None
    return Tuning(
        algorithm=setting.algorithm.name if setting else None,
        parameters=setting.parameters.model_dump() if setting else None,
        setting=setting.label if setting else None,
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
