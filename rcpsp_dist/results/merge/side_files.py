"""All that a merged folder holds beside its rows."""

from collections.abc import Sequence

import pyarrow as pa

from rcpsp_dist.results import parquet, schema
from rcpsp_dist.results.failures import as_lines, read_failures
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import keys_of


def joined(folders: Sequence[ResultsFolder]) -> dict[str, bytes]:
    """The content of each file, by name."""
    files = _files_of_launches(folders) | {schema.INSTANCES_FILE: _instances(folders)}
    if failures := dict.fromkeys(each for folder in folders for each in read_failures(folder)):
        files[schema.ERRORS_FILE] = as_lines(sorted(failures, key=lambda each: each.failed_at))
    return files


def _files_of_launches(folders: Sequence[ResultsFolder]) -> dict[str, bytes]:
    """Two folders share one after a `cp`. They only grow, so the longer is the later."""
    files: dict[str, bytes] = {}
    for folder in folders:
        for subfolder in (schema.LAUNCHES_FOLDER, schema.EFFORT_FOLDER):
            for name in folder.files(subfolder, ".json"):
                files[name] = max(files.get(name, b""), folder.read(name) or b"", key=len)
    return files


def _instances(folders: Sequence[ResultsFolder]) -> bytes:
    """Each name and content once, with the least best known value, as an analysis would take."""
    stored = pa.concat_tables(folder.instances() for folder in folders).sort_by("best_known")
    first_rows: dict[tuple[str, str], int] = {}
    for row, key in enumerate(keys_of(stored)):
        first_rows.setdefault(key, row)
    rows = [first_rows[key] for key in sorted(first_rows)]
    return parquet.encode(stored.take(pa.array(rows, pa.int64())))
