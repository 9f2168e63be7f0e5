"""A table of best known makespans, and which of its rows is about which instance."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from rcpsp_dist.formats.best_known import csv_table, psplib_table
from rcpsp_dist.formats.best_known.index import Index, NamedRow, SetPath
from rcpsp_dist.formats.best_known.psplib_table import usual_spelling
from rcpsp_dist.formats.collections import archives
from rcpsp_dist.formats.errors import FormatError, naming, place, quoted
from rcpsp_dist.formats.text import NotTextError, decode, read_bytes, remedy, warn_if_guessed
from rcpsp_dist.problem import InputError, Instance

_AS_CSV = "; save the table as CSV"
_OTHER_TEXTS = {
    "JSON": re.compile(r'\s*+(\[\s*+)?[\[{]\s*+"'),
    "a web page or XML": re.compile(r"\s*+<(!doctype|html|table|\?xml)", re.I),
}


@dataclass(frozen=True)
class BestKnown:
    """A row of a table. `name` has the row's set before it, if the row `names_set`.

    It has a makespan, a lower bound, or both.
    """

    name: str
    makespan: int | None
    lower_bound: int | None
    place: str
    names_set: bool = False


class Wanted(NamedTuple):
    """An instance to look up. `folders` lead to its file."""

    name: str
    instance_set: str
    folders: tuple[str, ...] = ()
    content_hash: str = ""
    file_name: str = ""
    kind: str = Instance.kind

    @property
    def psplib_sets(self) -> tuple[str, ...]:
        """If its name is one of PSPLIB's, what a table may call its set."""
        if not (prefix := usual_spelling(self.name.lower(), self.kind)[0]):
            return ()
        return (prefix,) if self.kind == Instance.kind else (f"{prefix}mm", prefix)


class Matches(NamedTuple):
    """A row or None for each instance, and a warning if none fits or the fit is in doubt.

    `named` says for each instance whether the table names its set.
    """

    rows: list[BestKnown | None]
    named: list[bool]
    warning: str | None


class BestKnownTable:
    """Names match in any letter case, with or without a suffix."""

    def __init__(self, path: Path) -> None:
        """Raises `InputError` with the file, line and cause."""
        self.path = path
        with naming(path):
            content = _read_file(path)
            text = _text(content)
            self._parsed = psplib_table.read(text, path.name) or csv_table.read(text, path.name)
            if all(row.makespan is None for row in self._parsed.rows):
                raise FormatError("the table holds no makespans")
        self._index = cache(partial(Index, self._parsed))
        columns = (self._parsed.names[0], *self._parsed.sets)
        cells = ((row.line, row.cells[c]) for row in self._parsed.rows for c in columns)
        warn_if_guessed(content, ((place(path, line), cell) for line, cell in cells))

    def match(self, instances: Sequence[Wanted], chosen: bool = True) -> Matches:
        """Looks up all at once, since together they show which columns hold names and sets.

        A table that the user has not `chosen`, but that lies in the data folder, must show that its
        j30 rows are multi-mode. Raises `InputError` if the rows of an instance disagree.
        """
        rows: dict[Wanted, BestKnown | None] = {}
        named: dict[Wanted, bool] = {}
        misfits, doubts = [], []
        kinds = dict.fromkeys(each.kind for each in instances)
        for kind in kinds:
            wanted = [each for each in instances if each.kind == kind]
            reader = partial(
                self._index, kind=kind, doubtful_kind=None if chosen else Instance.kind
            )
            index, by_category = self._best_reading(reader, wanted)
            owns = _own_sets(index, wanted)
            # A lone set may go by another name here, and a category need not be a set at all.
            free = index.set_paths - set(owns) if by_category or index.sets == 1 else set()
            fitting = [_fitting(index, *pair, free) for pair in zip(wanted, owns, strict=True)]
            if not any(fitting):
                misfits.append(self._misfit(index, wanted))
            for each, own, entries in zip(wanted, owns, fitting, strict=True):
                rows[each] = row = self._agreed(each, entries)
                named[each] = own is not None
                if row and own is None and len(free) > 1 and not each.psplib_sets:
                    doubts.append(_by_name_alone(each, row))
        warning = next(iter(misfits if len(misfits) == len(kinds) else doubts), None)
        return Matches([rows[each] for each in instances], [named[i] for i in instances], warning)

    def _best_reading(
        self, reader: Callable[[int, tuple[int, ...]], Index], instances: Sequence[Wanted]
    ) -> tuple[Index, bool]:
        """The reading that fits most names, and whether its sets are only categories."""
        table = self._parsed

        def with_sets(names: int) -> Index:
            return reader(names, tuple(column for column in table.sets if column != names))

        def fitted(names: int) -> int:
            index = with_sets(names)
            return sum(bool(index.namesakes(each.name, each.file_name)) for each in instances)

        names = max(table.names, key=fitted)
        index = with_sets(names)
        if index.sets > 1 or any(_own_sets(index, instances)):
            return index, False
        for column in (*table.names, *table.captions):
            if column != names and any(_own_sets(reader(names, (column,)), instances)):
                return reader(names, (column,)), True
        if index.sets:
            return index, False
        return reader(names, tuple(column for column in table.groups if column != names)), True

    def _agreed(self, instance: Wanted, entries: list[NamedRow]) -> BestKnown | None:
        entries = [entry for entry in entries if entry.name == instance.name.lower()] or entries
        known = [entry for entry in entries if entry.makespan is not None]
        known = known or [entry for entry in entries if entry.lower_bound][:1]
        # Among several categories, it may be the namesake whose value is unknown.
        if not known or {entry.set_path for entry in entries} - {entry.set_path for entry in known}:
            return None
        first, *others = known
        for other in others:
            if other.makespan != first.makespan:
                raise InputError(
                    f"{place(self.path, other.line)}: {quoted(other.written)} is given as "
                    f"{other.makespan} here, and as {first.makespan} in "
                    f"{place(self.path, first.line)}"
                )
        bound = max(entry.lower_bound or 0 for entry in entries) or None
        names_set = bool(first.set_path) and not first.content_hash
        return BestKnown(
            first.written, first.makespan, bound, place(self.path, first.line), names_set
        )

    def _misfit(self, index: Index, instances: Sequence[Wanted]) -> str:
        """Shows namesakes if there are any, since then it is their sets or contents that differ."""
        pairs = ((each, row) for each in instances for row in index.namesakes(each.name, ""))
        ours, theirs = next(pairs, (instances[0], index.entries[0]))
        start = f"{place(self.path)}: no name in this table fits an instance"
        if theirs.kind not in (None, ours.kind) and not theirs.content_hash:
            suffix = ".sm" if ours.kind == Instance.kind else ".mm"
            return (
                f"{start}: rows like {quoted(theirs.written)} are taken for {theirs.kind} "
                f"instances, and {quoted(ours.name)} is {ours.kind}; "
                f"if they are of that kind, end their names in {suffix}"
            )
        shown = f"{ours.instance_set}/{ours.name}" if theirs.set_path else ours.name
        return (
            f"{start}: it has names like {quoted(theirs.written)}, and the experiment like "
            f"{quoted(shown)}" + (", with another instance_hash" if theirs.content_hash else "")
        )


def _read_file(path: Path) -> bytes:
    """The path may lead into an archive, or to one that holds nothing else."""
    if archives.is_archive(path):
        contents = (read() for _, read in archives.members(path))
        if (content := next(contents, None)) is None or next(contents, None) is not None:
            raise FormatError(f"this is an archive; name the table in it, as in {path.name}/a.csv")
        return content
    if archive := archives.archive_above(path):
        for name, read in archives.members(archive):
            if archive / name.lstrip("/") == path:
                return read()
        raise FormatError("the archive has no such file")
    return read_bytes(path)


def _text(content: bytes) -> str:
    """Raises `FormatError`, with what to do, if the content is of a kind that is not read."""
    try:
        text = decode(content)
    except NotTextError as error:
        raise FormatError(f"{error}{remedy(error.kind) or _AS_CSV}") from None
    for kind, start in _OTHER_TEXTS.items():
        if start.match(text):
            raise FormatError(f"this is {kind}{_AS_CSV}")
    return text


def _by_name_alone(instance: Wanted, row: BestKnown) -> str:
    return (
        f"{row.place}: {quoted(row.name)} is taken for "
        f"{quoted(f'{instance.instance_set}/{instance.name}')} by its name alone; "
        "if the table's categories are sets of instances, title that column 'set'"
    )


def _own_sets(index: Index, instances: Sequence[Wanted]) -> list[SetPath | None]:
    own_of = cache(index.own_set)
    return [own_of(each.folders, (each.instance_set, *each.psplib_sets)) for each in instances]


def _fitting(
    index: Index, instance: Wanted, own: SetPath | None, free: set[SetPath]
) -> list[NamedRow]:
    """The rows with its content, or else of its set, or else of no set or of a `free` one."""
    namesakes = index.namesakes(instance.name, instance.file_name)
    namesakes = [row for row in namesakes if not row.content_hash]
    return (
        index.by_hash.get(instance.content_hash)
        or [row for row in namesakes if row.set_path == own]
        or [row for row in namesakes if not row.set_path or (own is None and row.set_path in free)]
    )
