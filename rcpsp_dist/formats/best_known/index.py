"""A table's rows by name, hash and set, under one reading of its columns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from rcpsp_dist.formats.best_known.parsed import ParsedTable
from rcpsp_dist.formats.best_known.psplib_table import usual_spelling
from rcpsp_dist.formats.collections import names
from rcpsp_dist.formats.collections.sets import PSPLIB_SETS
from rcpsp_dist.problem import Instance, MultiModeInstance

SetPath = tuple[str, ...]  # a set as a path of folders; empty for a row that names none

# Folders that hold a set's files, and leave naming it to the folder above.
_CONTAINERS = {"instances", "data", "files", "sm", "mm", "rcp", "dzn"}
# What differs between `Set 1`, `set_1` and `1`, or between `data_bl`, `BL` and `bl-rcp`.
_SPELLING = re.compile(
    r"^(?:(?:data)?set(?=[ _-]|\d)|data(?=[_-]))|(?<=[\d_-])(?:sm|rcp|dzn)$"
    r"|(?<!\d)[ _-]|[ _-](?!\d)"
)
_HASH = re.compile(r"[0-9a-f]{16}")
_SINGLE, _MULTI = Instance.kind, MultiModeInstance.kind
_MULTI_MODE_SET = re.compile(r"[a-z]\d+mm|mmlib.*")
_INFEASIBLE = 16384  # PSPLIB's makespan for a multi-mode instance with no schedule


class NamedRow(NamedTuple):
    """A row. `name` is in lower case, without folder and suffix, and `written` has all of those."""

    name: str
    set_path: SetPath
    written: str
    content_hash: str
    makespan: int | None
    lower_bound: int | None
    line: int
    kind: str | None


class Index:
    """The rows that may be about one kind of problem, by name and by hash.

    Args:
        table: The rows.
        name_column: The column that is taken for their names.
        set_columns: Those that are taken for their sets.
        kind: The kind of problem.
        doubtful_kind: What PSPLIB's j30 names mean if the table does not show it. None is either.
    """

    def __init__(
        self,
        table: ParsedTable,
        name_column: int,
        set_columns: Sequence[int],
        kind: str,
        doubtful_kind: str | None,
    ) -> None:
        self._kind = kind
        self.entries = _with_j30_kinds(
            list(_entries(table, name_column, set_columns)), doubtful_kind
        )
        self.sets = len({entry.set_path for entry in self.entries if entry.set_path})  # of any kind
        self.set_paths: set[SetPath] = set()
        self.by_hash: dict[str, list[NamedRow]] = defaultdict(list)
        self._by_name: dict[str, list[NamedRow]] = defaultdict(list)
        for entry in self.entries:
            if entry.content_hash:
                self.by_hash[entry.content_hash].append(entry)
            elif entry.kind not in (None, kind):
                continue
            elif kind == _MULTI and entry.makespan == _INFEASIBLE:
                entry = entry._replace(makespan=None, lower_bound=None)
            self._by_name[usual_spelling(entry.name, kind)[1]].append(entry)
            if entry.set_path:
                self.set_paths.add(entry.set_path)

    def namesakes(self, name: str, file_name: str) -> list[NamedRow]:
        """The rows with an instance's name, or with its file's, whatever suffix that has."""
        key = usual_spelling(name.lower(), self._kind)[1]
        return self._by_name.get(key) or self._by_name.get(file_name.lower(), [])

    def own_set(self, folders: Iterable[str], sets: Iterable[str]) -> SetPath | None:
        """The set that ends most like an instance's `folders`, or else like one of its `sets`."""
        for place in (_set_path_of(folders), *(_set_path_of([name]) for name in sets)):
            fits = {set_path: _fit(set_path, place) for set_path in self.set_paths}
            best = max(fits.values(), default=(0, False))
            fitting = [set_path for set_path in self.set_paths if fits[set_path] == best]
            if best[0] and len(fitting) == 1:
                return fitting[0]
        return None


def _entries(
    table: ParsedTable, name_column: int, set_columns: Sequence[int]
) -> Iterator[NamedRow]:
    columns = [_filled_down([row.cells[column] for row in table.rows]) for column in set_columns]
    set_path_of = cache(_set_path_of)
    for row, *sets in zip(table.rows, *columns, strict=True):
        if not (cell := row.cells[name_column]):
            continue
        folder, _, file = cell.lower().replace("\\", "/").rpartition("/")
        set_path = set_path_of((*sets, folder))
        content_hash = "" if table.hashes is None else row.cells[table.hashes].lower()
        # A column that is titled as the set shows the kind, even if this reading does not use it.
        marks = (
            *set_path[-1:],
            *set_path_of(tuple(row.cells[column] for column in table.sets))[-1:],
        )
        if file.endswith(".mm") or any(map(_MULTI_MODE_SET.fullmatch, marks)):
            kind: str | None = _MULTI
        else:
            kind = row.kind or (_SINGLE if file.endswith((".sm", ".rcp")) else None)
        yield NamedRow(
            name=names.without_known_suffixes(file),
            set_path=set_path,
            written="/".join([*filter(None, sets), cell]),
            content_hash=content_hash if _HASH.fullmatch(content_hash) else "",
            makespan=row.makespan,
            lower_bound=row.lower_bound,
            line=row.line,
            kind=kind,
        )


def _with_j30_kinds(entries: list[NamedRow], doubtful_kind: str | None) -> list[NamedRow]:
    """PSPLIB's single-mode j30 and multi-mode j30 share names, so their rows need a kind.

    Only the multi-mode set has classes above 48. Otherwise the rows are single-mode if they reach
    48, or the table has j60, j90 or j120, or it marks other j30 rows as multi-mode.
    """
    last_class: dict[SetPath, int] = {}
    unmarked = set()
    for entry in entries:
        prefix, name = usual_spelling(entry.name)
        if prefix == "j30" and entry.kind is None:
            unmarked.add(entry.line)
            group = int(name.removeprefix(prefix).partition("_")[0])
            last_class[entry.set_path] = max(last_class.get(entry.set_path, 0), group)
        elif prefix and (prefix != "j30" or entry.kind == _MULTI):
            doubtful_kind = _SINGLE
    classes = PSPLIB_SETS["j30"].classes
    kinds = {
        set_path: _MULTI if last > classes else _SINGLE if last == classes else doubtful_kind
        for set_path, last in last_class.items()
    }
    return [
        row._replace(kind=kinds[row.set_path]) if row.line in unmarked else row for row in entries
    ]


def _set_path_of(folders: Iterable[str]) -> SetPath:
    """`("psplib", "j30")` for `PSPLIB/j30.sm`."""
    parts = (part for folder in folders for part in folder.replace("\\", "/").split("/"))
    named = [names.set_name(part.strip()).lower() for part in parts if part.strip(". ")]
    telling = [name for name in named if name not in _CONTAINERS] or named
    return tuple(_SPELLING.sub("", name) or name for name in telling)


def _filled_down(cells: Sequence[str]) -> list[str]:
    """Where each set is named just once, above blank cells, those cells were merged."""
    named = [cell for cell in cells if cell]
    if len(set(named)) < len(named) or len(named) < 2:
        return list(cells)
    filled, above = [], ""
    for cell in cells:
        filled.append(above := cell or above)
    return filled


def _fit(set_path: SetPath, place: SetPath) -> tuple[int, bool]:
    """How many of their last folders agree, and whether that is the whole path."""
    pairs = zip(reversed(set_path), reversed(place), strict=False)
    shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    return shared, shared == len(set_path)
