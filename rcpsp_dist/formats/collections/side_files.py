"""Tells a broken instance from a solution, a log or another file that lies beside instances.

No one sign is enough. Both kinds may be rows of numbers, and any suffix may hold an instance.
"""

import re
from collections.abc import Sequence
from pathlib import PurePath

from rcpsp_dist.formats.collections import names

_SIDE_WORD = re.compile(
    r"sol(n|utions?)?|sched(ules?)?|res(ults?)?|out(puts?)?|logs?|err|opt(imum|ima|imal)?"
    r"|best|bks|bounds?|[lu]b|makespans?|heur\w*|weights?|stats?|trace|graphs?|dot|gv"
)
# As in p1.rcp.sol. Windows and compressors add a suffix that leaves the file what it was.
_AFTER_AN_INSTANCE = re.compile(r"\.(sm|mm|rcp|dzn)[._](?!(txt|dat|data|gz|bz2|xz)$)", re.I)
_BACKUP = re.compile(r"\.(bak|orig|old)|.*~")
_PLAIN_SUFFIXES = {"", ".txt", ".dat", ".data"}
_SURE_SUFFIXES = {".sm", ".mm", ".rcp", ".dzn"}


class SoundFiles:
    """The files of a collection that hold sound instances, and those `left_out` unread."""

    def __init__(self, files: Sequence[PurePath], left_out: Sequence[PurePath]) -> None:
        self._folders = {file.parent for file in files}
        self._series = {(file.parent, _series(file), _suffix(file)) for file in files}
        self._name_series = {series for _, series, _ in self._series}
        self._suffixes = {suffix for _, _, suffix in self._series}
        self._names = {names.stem(file.name).lower() for file in (*files, *left_out)}
        self._file_names = {file.name.lower() for file in files}

    def is_side_file(self, file: PurePath, shaped: bool, numeric: bool) -> bool:
        """For a file that gave no instance.

        `shaped` says that its content is laid out as an instance, and `numeric` that it is at
        least something that a parser would try.
        """
        suffix = _suffix(file)
        if (file.parent, _series(file), suffix) in self._series:
            return False
        marked, companion = self._is_marked(file), self._is_companion(file)
        if suffix in _SURE_SUFFIXES:  # as p1.sol.dzn, or solutions/p1.sm
            namesake = file.name.lower() in self._file_names and not says_what_else(file.name)
            return marked and (companion or namesake) and numeric and not shaped
        if shaped:
            return marked and companion
        if suffix in names.INSTANCE_SUFFIXES:  # another problem's, but .sch is also a schedule's
            return companion
        if marked or companion or not numeric:
            return True
        alike = _series(file) in self._name_series or not self._names
        return not (suffix in self._suffixes or (suffix in _PLAIN_SUFFIXES and alike))

    def _is_marked(self, file: PurePath) -> bool:
        """Whether its name, or that of a folder without instances, says what else it is."""
        folder = "" if file.parent in self._folders or not self._names else file.parent.name
        return says_what_else(f"{folder} {file.name}") or bool(_AFTER_AN_INSTANCE.search(file.name))

    def _is_companion(self, file: PurePath) -> bool:
        """Whether it is named for an instance, as `p1.heurW` and `p1_starts.txt` are for `p1`."""
        name = file.name.lower()
        ends = [mark.start() for mark in re.finditer(r"[._-][a-z]", name)]
        # Sets reuse names, so a file of just the same name may be another instance.
        return name not in self._file_names and any(name[:end] in self._names for end in ends)


def says_what_else(name: str) -> bool:
    """Whether a word in a name means a solution, a log or the like."""
    return any(map(_SIDE_WORD.fullmatch, re.findall(r"[a-z]+", name.lower())))


def logs_and_backups(files: Sequence[PurePath]) -> set[PurePath]:
    """Of files that read as instances, the logs and backups of another, as `p1.out` of `p1.sm`."""
    suspects = {
        file
        for file in files
        if _SIDE_WORD.fullmatch(_suffix(file)[1:]) or _BACKUP.fullmatch(_suffix(file))
    }
    if not suspects:
        return suspects
    others = {(file.parent, names.stem(file.name)) for file in files if file not in suspects}
    return {file for file in suspects if (file.parent, names.stem(file.stem)) in others}


def _series(file: PurePath) -> str:
    """What `j301_1.txt` and `j3048_10.txt` have in common."""
    return re.sub(r"\d+", "0", names.stem(file.name).lower())


def _suffix(file: PurePath) -> str:
    return "" if file.suffix[1:].isdigit() else file.suffix.lower()
