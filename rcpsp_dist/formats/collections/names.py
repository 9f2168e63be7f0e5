"""What a file's name says: the instance's name, its place in order, and whether to read it."""

import os
import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase

from rcpsp_dist.formats.errors import FormatError, quoted

NAMELESS_SET = "instances"
INSTANCE_SUFFIXES = {".sm", ".rcp", ".dzn", ".mm", ".sch"}
_OTHER_SUFFIXES = {
    *(".md", ".rst", ".pdf", ".doc", ".docx", ".odt", ".rtf", ".tex", ".bib", ".htm", ".html"),
    *(".csv", ".tsv", ".xls", ".xlsx", ".ods", ".parquet", ".json", ".jsonl", ".xml", ".log"),
    *(".yaml", ".yml", ".toml", ".ini", ".cfg", ".lock", ".bas", ".png", ".jpg", ".svg"),
    *(".py", ".pyc", ".ipynb", ".sh", ".bat", ".c", ".cpp", ".h", ".java", ".m", ".jl", ".mzn"),
    *(".xlsm", ".xlsb", ".pptx", ".odp", ".jar", ".npy", ".npz", ".pkl", ".pt", ".pth"),
}
_DOCUMENT = re.compile(r"(read.?me|licen[sc]e|copying|changelog|makefile)\b", re.I)
_WRAPPERS = re.compile(r"(\.(sm|mm|rcp|dzn|txt|dat|data|tar|tgz|zip|gz|bz2|xz)){1,4}$", re.I)
_MULTI_MODE_SET = re.compile(r"([a-z]\d+)[._-]mm", re.I)
_SUFFIX = re.compile(r"\.[a-z]{1,4}$", re.I)


def stem(file_name: str) -> str:
    """The name without its suffixes. The `.5` of `rs0.5` is not one."""
    name, bare = _storable(file_name), without_known_suffixes(file_name)
    return (_SUFFIX.sub("", name) if bare == name else bare) or name


def without_known_suffixes(name: str) -> str:
    return _WRAPPERS.sub("", _storable(name))


def set_name(folder_name: str) -> str:
    """`j30` for a folder or an archive named `j30`, `j30.sm` or `j30.sm.zip`.

    PSPLIB has a multi-mode set of the same name, so `j30.mm.zip` gives `j30mm`.
    """
    name = without_known_suffixes(folder_name)
    if (found := _MULTI_MODE_SET.match(folder_name)) and name in found.group(0, 1):
        return f"{found[1]}mm"
    return name or NAMELESS_SET


def _storable(name: str) -> str:
    """Valid Unicode, with accents composed the same way on every file system."""
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def natural_key(path: object) -> list[list[str | int]]:
    """Sorts j301_2 before j301_10, folder by folder."""
    return [
        [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)]
        for pieces in (re.split(r"(\d{1,30})", part) for part in str(path).lower().split("/"))
    ] + [[], [str(path)]]


def is_hidden(name: str) -> bool:
    return (name.startswith(".") and name not in (".", "..")) or name == "__MACOSX"


def is_plainly_no_instance(*parts: str) -> bool:
    """By a file's name, after those of any folders that lead to it."""
    name = parts[-1] if parts else ""
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1]  # noqa: PTH122 (it is faster)
    return (
        any(map(is_hidden, parts))
        or suffix in _OTHER_SUFFIXES
        or (suffix not in INSTANCE_SUFFIXES and bool(_DOCUMENT.match(name)))
    )


class NameFilter:
    """A config's `only` and `except`: which instances to keep, by name or pattern.

    It remembers the patterns that fitted nothing, since a typing error there would go unseen.
    """

    def __init__(self, only: Sequence[str] = (), excepted: Sequence[str] = ()) -> None:
        self._only, self._excepted = only, excepted
        self._unused = dict.fromkeys([*only, *excepted])
        self._dropped = False
        self.keeps_all = not (only or excepted)

    def keeps(self, *spellings: str) -> bool:
        """Whether to keep the instance that goes by these names and paths."""
        wanted = self._fits(self._only, spellings) or not self._only
        unwanted = self._fits(self._excepted, spellings)
        self._dropped |= wanted and unwanted
        return wanted and not unwanted

    def check(self, kept: int) -> None:
        """Raises `FormatError` if a pattern fitted nothing, or `except` left nothing."""
        if self._unused:
            raise FormatError(f"no instance is named {' or '.join(map(quoted, self._unused))}")
        if self._dropped and not kept:
            raise FormatError("'except' leaves no instance")

    def _fits(self, patterns: Sequence[str], spellings: Sequence[str]) -> bool:
        fitting = [each for each in patterns if any(_matches(text, each) for text in spellings)]
        for pattern in fitting:
            self._unused.pop(pattern, None)
        return bool(fitting)


def _matches(text: str, pattern: str) -> bool:
    """A pattern with a slash fits the end of a path, and one without fits a name."""
    text, pattern = text.lower(), pattern.lower().replace("\\", "/")
    if "/" in pattern:
        return fnmatchcase(f"/{text}", f"*/{pattern}")
    return "/" not in text and (text == pattern or fnmatchcase(text, pattern))
