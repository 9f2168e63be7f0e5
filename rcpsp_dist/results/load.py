"""Results folders as one DataFrame."""

import json
import logging
from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import DEFINITION_COLUMNS, InputError, from_definition, suggestion
from rcpsp_dist.problem.classes import InstanceClass, designed_class, measured_class
from rcpsp_dist.problem.text import counted
from rcpsp_dist.results import repeats, schema
from rcpsp_dist.results.errors import reading
from rcpsp_dist.results.folder import Place, ResultsFolder, as_folder, open_folder
from rcpsp_dist.results.instances import KEY
from rcpsp_dist.results.launches import labels_of, read_launches
from rcpsp_dist.results.setting import Label, own_column, parameter_column
from rcpsp_dist.results.storage.addresses import is_pattern, matches
from rcpsp_dist.results.tuning import PHASE, phases, tuning_records

logger = logging.getLogger(__name__)

Folders: TypeAlias = Place | Iterable[Place]

CLASS_COLUMNS = InstanceClass._fields
BOUND = "best_lower_bound"
DERIVED = (*CLASS_COLUMNS, BOUND, PHASE)
METRIC_PREFIX = "metric_"

_EXACT_SOLVERS = ["cpsat"]  # a bound that a user's algorithm claims is not trusted
_CLASS_DECIMALS = 3


def load(folders: Folders, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Every stored run of some results folders. A run that a folder holds twice counts once.

    Args:
        folders: A path, a bucket's URL such as `s3://lab/one`, a glob, or a list of those.
        columns: The columns to give, or all. Naming them saves the memory that the schedules and
            traces take.

    Returns:
        A row a run. Beside the stored columns there are `folder`, `best_lower_bound`, the
        instance's class figures such as `resource_strength`, one for each parameter in `params`,
        and `metric_NAME` for each number that the runs recorded. A tuning's rows also have
        `tuning_phase`. `best_known` holds the folder's latest values. `makespan` is NaN in a run
        that found no schedule.

    Raises:
        InputError: A path is not a results folder, cannot be read, is damaged or has a newer
            format; or a column does not exist.

    Example:
        >>> import tempfile
        >>> import rcpsp_dist as rd
        >>> config = {"instances": [rd.generate()], "algorithms": "ga", "seeds": 2}
        >>> with tempfile.TemporaryDirectory() as out:
        ...     _ = rd.run(config | {"stop": {"schedules": 50}}, out, in_process=True)
        ...     rd.load(out, ["algorithm", "seed"]).to_numpy().tolist()
        [['ga', 0], ['ga', 1]]
    """
    columns = [columns] if isinstance(columns, str) else columns
    stored = schema.RUNS.names if columns is None else stored_columns([*columns, *repeats.COLUMNS])
    derived = (*DERIVED, "metrics") if columns is None else _before_clashes(columns)
    frames = [to_frame(each, _each_run(each, stored), derived) for each in open_folders(folders)]
    runs = pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)
    runs = runs.astype({"folder": str})
    if "params" in runs:
        runs = expand_params(runs)
    if columns is None:
        return runs
    if runs.empty:
        return runs.reindex(columns=list(dict.fromkeys(columns)))
    check_columns(columns, runs.columns)
    return runs[list(dict.fromkeys(columns))]


def _each_run(folder: ResultsFolder, columns: Sequence[str]) -> pa.Table:
    stored = folder.runs(columns)
    runs = repeats.each_once(stored)
    if surplus := len(stored) - len(runs):
        left_out = counted(surplus, "repeated row")
        logger.warning("%s: left out %s; the newest of each run counts", folder, left_out)
    return runs


def open_folders(folders: Folders) -> list[ResultsFolder]:
    """Each folder once. A glob passes over what is not a results folder, such as a log."""
    places = [folders] if isinstance(folders, str | PathLike | ResultsFolder) else folders
    found = dict.fromkeys(folder for place in places for folder in _folders_at(place))
    if not found:
        raise InputError("the list of results folders is empty")
    return list(found)


def _folders_at(place: Place) -> list[ResultsFolder]:
    given = as_folder(place)
    with reading(given.path):
        if not is_pattern(given.path) or given.store.kind():
            return [open_folder(given)]
        candidates = map(ResultsFolder, matches(given.path))
    if not (found := [folder for folder in candidates if folder.exists()]):
        raise InputError(f"{given} matches no results folder")
    for folder in found:
        folder.refuse_half_a_merge()
    return found


def stored_columns(columns: Iterable[str]) -> list[str]:
    """What must be read to give these columns."""
    wanted = set(columns)
    # A parameter may have taken any name but those of format 1.
    if not wanted <= {*schema.RUNS.names, "folder"} - schema.NEW_IN_FORMAT_2:
        wanted.add("params")
    wanted.update(_before_clashes(wanted))
    if any(name.startswith(METRIC_PREFIX) for name in map(str, wanted)):
        wanted.add("metrics")
    if wanted & {"best_known", BOUND, *CLASS_COLUMNS}:
        wanted.update(KEY)
    if PHASE in wanted:
        wanted.add("seed")
    return [name for name in schema.RUNS.names if name in wanted] or ["seed"]


def _before_clashes(columns: Iterable[str]) -> list[str]:
    """The names that `own_column` may have turned into these."""
    return [str(name).rstrip("_") for name in columns]


def check_columns(columns: Iterable[str], known: Iterable[str]) -> None:
    """Raises `InputError` on a column that is not among those known."""
    known = list(known)
    for column in columns:
        if column not in known:
            others = [name for name in (*known, *schema.RUNS.names, *DERIVED) if name != column]
            hint = suggestion(str(column), map(str, others))
            raise InputError(f"the runs have no column '{column}'; {hint}")


def to_frame(folder: ResultsFolder, table: pa.Table, derived: Sequence[str] = ()) -> pd.DataFrame:
    """A folder's rows, with its name, its latest best known values and some of `DERIVED`.

    The column `metrics` becomes a column for each name, and stays only if `derived` names it.
    """
    metrics = {}
    if "metrics" in table.column_names:
        metrics = _metric_columns(table["metrics"])
        table = table if "metrics" in derived else table.drop_columns("metrics")
    runs = table.to_pandas()
    if "best_known" in runs:
        codes, instances = distinct(runs, KEY)
        stored = folder.instances([*KEY, "best_known"]).to_pandas()
        latest = instances.merge(stored.drop_duplicates(KEY), how="left", indicator=True)
        is_stored = (latest["_merge"] == "both").to_numpy()[codes]
        runs["best_known"] = np.where(
            is_stored, latest["best_known"].to_numpy()[codes], runs["best_known"]
        )
    runs["folder"] = pd.Categorical.from_codes(np.zeros(len(runs), np.int8), [str(folder)])
    if wanted := [name for name in CLASS_COLUMNS if name in derived]:
        codes, instances = distinct(runs, KEY)
        classes = instance_classes(folder).drop_duplicates(KEY)
        runs[wanted] = instances.merge(classes, how="left")[wanted].to_numpy(float)[codes]
    if BOUND in derived:
        codes, instances = distinct(runs, ["instance_hash"])
        bounds = best_lower_bounds(folder).reindex(instances["instance_hash"].to_numpy())
        runs[BOUND] = bounds.to_numpy()[codes]
    if PHASE in derived and (records := tuning_records(read_launches(folder))):
        runs[PHASE] = phases(records, runs["seed"].to_numpy())
    return pd.concat([runs, pd.DataFrame(metrics)], axis=1) if metrics else runs


def _metric_columns(metrics: pa.ChunkedArray) -> dict[str, np.ndarray]:
    if metrics.null_count == len(metrics):
        return {}
    lists = metrics.combine_chunks()
    rows = pc.list_parent_indices(lists).to_numpy()
    names, values = lists.flatten().flatten()
    names, values = names.dictionary_encode(), values.to_numpy(zero_copy_only=False)
    codes, columns = names.indices.to_numpy(), {}
    for code, name in enumerate(names.dictionary.to_pylist()):
        column = columns[f"{METRIC_PREFIX}{name}"] = np.full(len(lists), np.nan)
        column[rows[codes == code]] = values[codes == code]
    return dict(sorted(columns.items()))


def best_lower_bounds(folder: ResultsFolder) -> pd.Series:
    """By `instance_hash`: the greatest of our bound, the tables', and what our solvers proved."""
    known = [folder.instances(["instance_hash", BOUND])]
    for part in folder.parts():
        if (proved := folder.read_part(part, ["proved_bound"])[0]).null_count == len(proved):
            continue  # as most parts are, whose texts would take far longer to read
        table = folder.read_part(part, ["instance_hash", "proved_bound", "algorithm"])
        exact = table.filter(pc.is_in(table["algorithm"], pa.array(_EXACT_SOLVERS)))
        known.append(exact.drop_columns("algorithm").rename_columns(["instance_hash", BOUND]))
    return pa.concat_tables(known).to_pandas().groupby("instance_hash")[BOUND].max()


def folder_labels(folders: Iterable[ResultsFolder]) -> dict[str, Label]:
    """The labels by `setting`, as the latest launch of each setting in these folders gave them."""
    launches = [launch for folder in folders for launch in read_launches(folder)]
    return labels_of(sorted(launches, key=lambda launch: launch.started_at))


def distinct(runs: pd.DataFrame, columns: list[str]) -> tuple[np.ndarray, pd.DataFrame]:
    """Each row's place among the distinct values of some columns, and those values."""
    codes = runs.groupby(columns, sort=False, observed=True, dropna=False).ngroup().to_numpy()
    return codes, runs[columns].iloc[pd.Series(codes).drop_duplicates().index]


def expand_params(runs: pd.DataFrame, only: Sequence[str] | None = None) -> pd.DataFrame:
    """Adds a column for each parameter, or `only` these columns. A list or mapping stays JSON text.

    `setting.parameter_column` and `setting.own_column` name the two sides of a clash.
    """
    codes, texts = pd.factorize(runs["params"])
    records = [{name: _cell(value) for name, value in json.loads(text).items()} for text in texts]
    values = pd.DataFrame(records).rename(columns=parameter_column)
    asked = None if only is None else {*only, *_before_clashes(only)}
    wanted = [name for name in values if asked is None or name in asked]
    yielding = {*DERIVED, *schema.NEW_IN_FORMAT_2}
    ours = [name for name in wanted if name in yielding or name.startswith(METRIC_PREFIX)]
    runs = runs.rename(columns={name: own_column(name, [*values, *runs]) for name in ours})
    new = [name for name in wanted if name not in runs]
    return pd.concat([runs, values[new].reindex(codes).set_axis(runs.index)], axis=1)


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def instance_classes(folder: ResultsFolder) -> pd.DataFrame:
    """A row for each `instance` and `instance_hash`, with `CLASS_COLUMNS`.

    They hold the design levels where those are known, and else what is measured.
    """
    stored = folder.instances([*KEY, "jobs", "resources", *DEFINITION_COLUMNS])
    sizes = (stored[column].to_pylist() for column in ("instance", "jobs", "resources"))
    classes = [
        designed_class(name, jobs, resources, arcs) or _measured(stored.slice(row, 1))
        for row, (name, jobs, resources, arcs) in enumerate(zip(*sizes, _arcs(stored), strict=True))
    ]
    names = stored.select(KEY).to_pandas()
    return names.join(pd.DataFrame(classes, columns=CLASS_COLUMNS, dtype=float))


def _arcs(stored: pa.Table) -> np.ndarray:
    successors = stored["successors"].combine_chunks()
    of_job = pc.list_value_length(successors.flatten()).to_numpy()
    return np.bincount(pc.list_parent_indices(successors).to_numpy(), of_job, len(stored))


def _measured(row: pa.Table) -> InstanceClass:
    if not row["capacities"][0].is_valid:  # a package left the definition out
        return InstanceClass(*[np.nan] * len(CLASS_COLUMNS))
    figures = measured_class(from_definition("", row.to_pylist()[0]))
    return InstanceClass(*(round(figure, _CLASS_DECIMALS) for figure in figures))
