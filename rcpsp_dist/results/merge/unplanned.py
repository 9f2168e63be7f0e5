"""Keeps `status` true in a merged folder, where the latest launch meets rows it never saw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import Launch
from rcpsp_dist.results.merge.rows import Rows
from rcpsp_dist.results.status import unplanned_rows


def unplanned_after_merge(
    rows: Rows, launches: Mapping[ResultsFolder, list[Launch]]
) -> dict[str, Any]:
    """The latest `launch_id`, and how many of the merged runs its config does not ask for."""
    latest = {folder: records[-1] for folder, records in launches.items() if records}
    if not latest:
        return {}
    home = max(latest, key=lambda folder: (latest[folder].started_at, latest[folder].launch_id))
    launch, is_home = latest[home], rows.are_from(home)
    is_new = rows.is_kept.copy()
    is_new[rows.newest[is_home]] = False
    # Run ids cannot be made again without the config's files, so the grid stands in for them.
    grid = {
        "instance_hash": home.instances(["instance_hash"])["instance_hash"].to_pylist(),
        "setting": pc.unique(rows.keys["setting"].filter(is_home)).to_pylist(),
        "revision": list(launch.revisions.values()),
    }
    fits = _among_seeds(rows.keys["seed"].to_numpy(), launch.config.get("seeds", 1))
    for column, values in grid.items():
        fits &= pc.is_in(rows.keys[column], pa.array(values)).to_numpy() if values else False
    unplanned = unplanned_rows(home, launch) + int((is_new & ~fits).sum())
    return {"launch_id": launch.launch_id, "unplanned": unplanned}


def _among_seeds(seeds: np.ndarray, asked: int | list[int] | dict[str, int]) -> np.ndarray:
    if isinstance(asked, list):
        return np.isin(seeds, asked)
    first, count = (asked["first"], asked["count"]) if isinstance(asked, dict) else (0, asked)
    return (seeds >= first) & (seeds - first < count)
