"""`code/`: the files of users' algorithms, so that a run can be repeated from its folder alone.

A file is stored once, under the hash of its content. Each launch record lists those that it used.
"""

import hashlib
import re
from collections.abc import Iterable
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any, NamedTuple

from rcpsp_dist.problem import InputError
from rcpsp_dist.results import schema
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import Launch

_DIGEST_LENGTH = 20
_LONGEST_NAME = 60


class CodeFile(NamedTuple):
    """`path` is its place in a copy of the algorithm's folder."""

    path: str
    content: bytes
    executable: bool


def store_code(folder: ResultsFolder, files: Iterable[CodeFile]) -> list[dict[str, Any]]:
    """Writes the files that the folder lacks, and returns their entries for `Launch.code`."""
    if not (files := list(files)):
        return []
    present, entries = set(folder.files(schema.CODE_FOLDER)), []
    for file in files:
        if (name := _stored_name(file.path, file.content)) not in present:
            folder.write(name, file.content)
            present.add(name)
        entries.append({"path": file.path, "stored_as": name, "executable": file.executable})
    return entries


def read_code(folder: ResultsFolder, launch: Launch, algorithm: str) -> list[CodeFile]:
    """An algorithm's files, as that launch ran them. None of their paths leaves its folder.

    A built-in has none, and neither has a launch of a release that kept no code. Raises
    `InputError` if a file is missing or was changed.
    """
    files = []
    for entry in launch.code.get(algorithm, []):
        path, name = entry["path"], entry["stored_as"]
        if not all(map(stays_inside, (path, name))):
            raise InputError(f"launch {launch.launch_id} in {folder} names a file outside: {path}")
        content = folder.read(name)
        if content is None or _stored_name(path, content) != name:
            fault = "is missing" if content is None else "was changed"
            raise InputError(f"{folder.locate(name)}, the copy of {path}, {fault}")
        files.append(CodeFile(path, content, entry["executable"]))
    return files


def _stored_name(path: str, content: bytes) -> str:
    digest = hashlib.sha256(content).hexdigest()[:_DIGEST_LENGTH]
    safe_name = re.sub(r"[^A-Za-z0-9_.-]", "_", PurePosixPath(path).name)[-_LONGEST_NAME:]
    return f"{schema.CODE_FOLDER}/{digest}-{safe_name}"


def stays_inside(path: str) -> bool:
    """Whether a path from a stranger's folder or archive leads only downwards, on any system."""
    parts = PureWindowsPath(path).parts  # which knows both kinds of slash, and drives
    return not any(part == ".." or PureWindowsPath(part).anchor for part in parts)
