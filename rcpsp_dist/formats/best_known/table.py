"""Tables of best known makespans, and which row is whose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from rcpsp_dist.formats.best_known import csv_table, psplib_table
from rcpsp_dist.formats.best_known.index import Entry, Index, key_of
from rcpsp_dist.formats.best_known.psplib_table import usual_spelling
from rcpsp_dist.formats.best_known.set_labels import Label, label_of, own_label
from rcpsp_dist.formats.errors import FormatError, naming, place, quoted
from rcpsp_dist.formats.text import NotTextError, decode, read_bytes, warn_if_guessed
from rcpsp_dist.problem import InputError


@dataclass(frozen=True)
class BestKnown:
    """A row of a table. `name` has the row's set before it, if the row names one."""

    name: str
    makespan: int
    place: str


class Wanted(NamedTuple):
    """An instance to look up. `folders` lead to its file."""

    name: str
    instance_set: str
    folders: tuple[str, ...] = ()
    content_hash: str = ""


class Matches(NamedTuple):
    """A row or None for each instance, and if no row is about any of them, the reason."""

    rows: list[BestKnown | None]
    misfit: str | None


class Table:
    """Names match in any letter case, with or without a suffix."""

    def __init__(self, path: Path) -> None:
        """Raises `InputError` with the file, line and cause."""
        self.path = path
        with naming(path):
            content = read_bytes(path)
            try:
                text = decode(content)
            except NotTextError as error:
                raise FormatError(f"{error}; save the table as CSV") from None
            self._sheet = sheet = psplib_table.read(text, path.name) or csv_table.read(text)
            if all(row.makespan is None for row in sheet.rows):
                raise FormatError("the table holds no makespans")
        self._index = cache(partial(Index, sheet))
        cells = (
            (row.line, row.cells[c]) for row in sheet.rows for c in (sheet.names[0], *sheet.sets)
        )
        warn_if_guessed(content, ((place(path, line), cell) for line, cell in cells))

    def find(self, name: str, instance_set: str) -> BestKnown | None:
        """The row for one instance on its own."""
        return self.match([Wanted(name, instance_set)]).rows[0]

    def match(self, instances: Sequence[Wanted]) -> Matches:
        """Looks up all at once, since together they show which columns hold names and sets.

        Raises `InputError` if the rows of an instance disagree.
        """
        index, by_category = self._reading(instances)
        own_of = cache(lambda folders, *sets: own_label(index.labels, label_of(folders), sets))
        owns = [
            own_of(each.folders, each.instance_set, usual_spelling(each.name.lower())[0])
            for each in instances
        ]
        # A lone set may go by another name here, and a category need not be a set at all.
        free = index.labels - set(owns) if by_category or len(index.labels) == 1 else set()
        fitting = [_fitting(index, *pair, free) for pair in zip(instances, owns, strict=True)]
        rows = [self._agreed(*pair) for pair in zip(instances, fitting, strict=True)]
        return Matches(rows, None if any(fitting) else self._misfit(index, instances))

    def _reading(self, instances: Sequence[Wanted]) -> tuple[Index, bool]:
        """The reading that fits most names, and whether its sets are only categories."""
        sheet, keys = self._sheet, {key_of(instance.name) for instance in instances}
        sets = tuple(sheet.sets)
        names = max(sheet.names, key=lambda column: self._index(column, sets).fitted(keys))
        if (index := self._index(names, sets)).labels:
            return index, False
        our_sets = {key_of(instance.instance_set) for instance in instances}
        others = [column for column in sheet.names if column != names]
        naming_ours = [column for column in others if self._index(column, sets).fitted(our_sets)]
        categories = naming_ours[:1] or [column for column in sheet.groups if column != names]
        return self._index(names, tuple(categories)), True

    def _agreed(self, instance: Wanted, entries: list[Entry]) -> BestKnown | None:
        entries = [entry for entry in entries if entry.name == instance.name.lower()] or entries
        known = [
            BestKnown(entry.written, entry.makespan, place(self.path, entry.line))
            for entry in entries
            if entry.makespan is not None
        ]
        # Among several categories, it may be the namesake whose value is unknown.
        sure = {entry.label for entry in entries if entry.makespan is not None}
        if not known or any(entry.label not in sure for entry in entries):
            return None
        first, *others = known
        for other in others:
            if other.makespan != first.makespan:
                raise InputError(
                    f"{other.place}: {quoted(other.name)} is given as {other.makespan} here, "
                    f"and as {first.makespan} in {first.place}"
                )
        return first

    def _misfit(self, index: Index, instances: Sequence[Wanted]) -> str:
        """Shows namesakes if there are any, since then it is their sets or contents that differ."""
        ours = next(
            (each for each in instances if key_of(each.name) in index.by_name), instances[0]
        )
        theirs = (index.by_name.get(key_of(ours.name)) or next(iter(index.by_name.values())))[0]
        shown = f"{ours.instance_set}/{ours.name}" if theirs.label else ours.name
        return (
            f"{place(self.path)}: no name in this table fits an instance: it has names like "
            f"{quoted(theirs.written)}, and the experiment like {quoted(shown)}"
            + (", with another instance_hash" if theirs.content_hash else "")
        )


def _fitting(index: Index, instance: Wanted, own: Label | None, free: set[Label]) -> list[Entry]:
    """The rows with its content, or else of its set, or else of no set or of a `free` one."""
    namesakes = [
        row for row in index.by_name.get(key_of(instance.name), []) if not row.content_hash
    ]
    return (
        index.by_hash.get(instance.content_hash)
        or [row for row in namesakes if row.label == own]
        or [row for row in namesakes if not row.label or (own is None and row.label in free)]
    )
