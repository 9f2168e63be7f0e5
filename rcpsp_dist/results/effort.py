"""Whether a run's `schedules` were counted by us, reported by its algorithm, or are unknown.

Unknown effort is null in the row. The rest is in `effort/LAUNCH.json`, which only a launch with
reported effort writes: for each setting its `usual` kind, and the ids of the runs of the other.
"""

from __future__ import annotations

import json
import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

KINDS = COUNTED, REPORTED, UNKNOWN = ("counted", "reported", "unknown")
COLUMNS = ("launch_id", "setting", "schedules")


class EffortLog:
    """One launch's file. It is written before the rows, and only when they change it.

    If the launch `has_rows` from an earlier round, those that the file passes over were counted.
    """

    def __init__(self, folder: ResultsFolder, launch_id: str, has_rows: bool) -> None:
        self._folder = folder
        self._name = f"{schema.EFFORT_FOLDER}/{launch_id}.json"
        self._has_rows = has_rows
        self._settings: dict[str, dict[str, Any]] = json.loads(folder.read(self._name) or "{}")
        self._is_stale = False

    def write(self, rows: Iterable[Mapping[str, Any]]) -> None:
        """Raises `WriteError`, and may then be given the rows again."""
        for row in rows:
            if (kind := row.get("effort", UNKNOWN)) == UNKNOWN:
                continue
            if (entry := self._settings.get(row["setting"])) is None:
                usual = COUNTED if self._has_rows else kind
                entry = self._settings[row["setting"]] = {"usual": usual, "others": []}
                self._is_stale |= usual == REPORTED
            if kind != entry["usual"]:
                entry["others"].append(row["run_id"])
                self._is_stale = True
        if self._is_stale:
            self._folder.write(self._name, f"{json.dumps(self._settings, indent=2)}\n".encode())
            self._is_stale = False


def efforts(folder: ResultsFolder, runs: pd.DataFrame) -> pd.Categorical:
    """The kind of each of the folder's runs, from their `COLUMNS`.

    A setting with runs of both kinds needs `run_id` too. Without it, they all count as reported.
    """
    import pandas as pd  # here, so that a launch starts without it

    reported = np.zeros(len(runs), bool)
    for launch_id, settings in _logs(folder):
        rows = np.flatnonzero(runs["launch_id"] == launch_id)
        labels = runs["setting"].iloc[rows]
        usually = [label for label, entry in settings.items() if entry["usual"] == REPORTED]
        mixed = {label: entry["others"] for label, entry in settings.items() if entry["others"]}
        if mixed and "run_id" in runs:
            is_other = runs["run_id"].iloc[rows].isin([id for ids in mixed.values() for id in ids])
            reported[rows] = labels.isin(usually) != is_other
        else:
            reported[rows] = labels.isin([*usually, *mixed])
    codes = np.where(runs["schedules"].isna(), KINDS.index(UNKNOWN), reported)
    return pd.Categorical.from_codes(codes, KINDS)


def _logs(folder: ResultsFolder) -> Iterator[tuple[str, dict[str, dict[str, Any]]]]:
    for name in folder.files(schema.EFFORT_FOLDER, ".json"):
        try:
            settings = json.loads(folder.read(name) or b"")
        except ValueError as error:
            logger.warning("passing over %s, which cannot be read: %s", folder.locate(name), error)
        else:
            yield name.removeprefix(f"{schema.EFFORT_FOLDER}/").removesuffix(".json"), settings
