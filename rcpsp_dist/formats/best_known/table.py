"""Tables of best known makespans, and which row is whose."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from rcpsp_dist.formats.best_known import csv_table, psplib_table
from rcpsp_dist.formats.best_known.index import Entry, Index
from rcpsp_dist.formats.best_known.psplib_table import usual_spelling
from rcpsp_dist.formats.best_known.set_labels import Label, label_of, own_label
from rcpsp_dist.formats.best_known.table_file import read_table_file, table_text
from rcpsp_dist.formats.errors import FormatError, naming, place, quoted
from rcpsp_dist.formats.text import warn_if_guessed
from rcpsp_dist.problem import InputError


@dataclass(frozen=True)
class BestKnown:
    """A row of a table. `name` has the row's set before it, if the row `names_set`."""

    name: str
    makespan: int
    place: str
    names_set: bool = False


class Wanted(NamedTuple):
    """An instance to look up. `folders` lead to its file."""

    name: str
    instance_set: str
    folders: tuple[str, ...] = ()
    content_hash: str = ""
    file_name: str = ""

    @property
    def psplib_set(self) -> str:
        """The set that its name says, if it is one of PSPLIB's."""
        return usual_spelling(self.name.lower())[0]


class Matches(NamedTuple):
    """A row or None for each instance, and a warning if none fits or the fit is in doubt.

    `named` says for each instance whether the table names its set.
    """

    rows: list[BestKnown | None]
    named: list[bool]
    warning: str | None


class Table:
    """Names match in any letter case, with or without a suffix."""

    def __init__(self, path: Path) -> None:
        """Raises `InputError` with the file, line and cause."""
        self.path = path
        with naming(path):
            content = read_table_file(path)
            text = table_text(content)
            self._sheet = sheet = psplib_table.read(text, path.name) or csv_table.read(
                text, path.name
            )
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
        owns = _own_labels(index, instances)
        # A lone set may go by another name here, and a category need not be a set at all.
        free = index.labels - set(owns) if by_category or len(index.labels) == 1 else set()
        fitting = [_fitting(index, *pair, free) for pair in zip(instances, owns, strict=True)]
        rows = [self._agreed(*pair) for pair in zip(instances, fitting, strict=True)]
        named = [own is not None for own in owns]
        if not any(fitting):
            return Matches(rows, named, self._misfit(index, instances))
        for each, own, row in zip(instances, owns, rows, strict=True):
            if row and own is None and len(free) > 1 and not each.psplib_set:
                return Matches(rows, named, _by_name_alone(each, row))
        return Matches(rows, named, None)

    def _reading(self, instances: Sequence[Wanted]) -> tuple[Index, bool]:
        """The reading that fits most names, and whether its sets are only categories."""
        sheet = self._sheet

        def with_sets(names: int) -> Index:
            return self._index(names, tuple(column for column in sheet.sets if column != names))

        def fitted(names: int) -> int:
            index = with_sets(names)
            return sum(bool(index.namesakes(each.name, each.file_name)) for each in instances)

        names = max(sheet.names, key=fitted)
        index = with_sets(names)
        if len(index.labels) > 1 or any(_own_labels(index, instances)):
            return index, False
        for column in (*sheet.names, *sheet.captions):
            if column != names and any(_own_labels(self._index(names, (column,)), instances)):
                return self._index(names, (column,)), True
        if index.labels:
            return index, False
        return self._index(names, tuple(column for column in sheet.groups if column != names)), True

    def _agreed(self, instance: Wanted, entries: list[Entry]) -> BestKnown | None:
        entries = [entry for entry in entries if entry.name == instance.name.lower()] or entries
        known = [
            BestKnown(row.written, row.makespan, place(self.path, row.line), _is_of_a_set(row))
            for row in entries
            if row.makespan is not None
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
        pairs = ((each, row) for each in instances for row in index.namesakes(each.name, ""))
        ours, theirs = next(pairs, (instances[0], next(iter(index.by_name.values()))[0]))
        shown = f"{ours.instance_set}/{ours.name}" if theirs.label else ours.name
        return (
            f"{place(self.path)}: no name in this table fits an instance: it has names like "
            f"{quoted(theirs.written)}, and the experiment like {quoted(shown)}"
            + (", with another instance_hash" if theirs.content_hash else "")
        )


def _is_of_a_set(entry: Entry) -> bool:
    return bool(entry.label) and not entry.content_hash


def _by_name_alone(instance: Wanted, row: BestKnown) -> str:
    return (
        f"{row.place}: {quoted(row.name)} is taken for "
        f"{quoted(f'{instance.instance_set}/{instance.name}')} by its name alone; "
        "if the table's categories are sets of instances, title that column 'set'"
    )


def _own_labels(index: Index, instances: Sequence[Wanted]) -> list[Label | None]:
    own_of = cache(lambda folders, *sets: own_label(index.labels, label_of(folders), sets))
    return [own_of(each.folders, each.instance_set, each.psplib_set) for each in instances]


def _fitting(index: Index, instance: Wanted, own: Label | None, free: set[Label]) -> list[Entry]:
    """The rows with its content, or else of its set, or else of no set or of a `free` one."""
    namesakes = index.namesakes(instance.name, instance.file_name)
    namesakes = [row for row in namesakes if not row.content_hash]
    return (
        index.by_hash.get(instance.content_hash)
        or [row for row in namesakes if row.label == own]
        or [row for row in namesakes if not row.label or (own is None and row.label in free)]
    )
