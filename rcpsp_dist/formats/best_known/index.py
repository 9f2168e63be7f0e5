"""A table's rows by name and by hash, under each reading of its columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from rcpsp_dist.formats.best_known.psplib_table import usual_spelling
from rcpsp_dist.formats.best_known.set_labels import Label, filled_down, label_of
from rcpsp_dist.formats.best_known.sheet import Sheet
from rcpsp_dist.formats.collections import names

_HASH = re.compile(r"[0-9a-f]{16}")


class Entry(NamedTuple):
    """A row. `name` is in lower case, without folder and suffix, and `written` has all of those."""

    name: str
    label: Label
    written: str
    content_hash: str
    makespan: int | None
    line: int


class Index:
    """The rows, if one column holds their names and some others their sets."""

    def __init__(self, sheet: Sheet, name_column: int, set_columns: Sequence[int]) -> None:
        self.by_name: dict[str, list[Entry]] = defaultdict(list)
        self.by_hash: dict[str, list[Entry]] = defaultdict(list)
        self.labels: set[Label] = set()
        columns = [filled_down([row.cells[column] for row in sheet.rows]) for column in set_columns]
        labelled = cache(label_of)
        for row, *sets in zip(sheet.rows, *columns, strict=True):
            if not (cell := row.cells[name_column]):
                continue
            folder, _, file = cell.lower().replace("\\", "/").rpartition("/")
            content_hash = "" if sheet.hashes is None else row.cells[sheet.hashes].lower()
            entry = Entry(
                name=names.without_known_suffixes(file),
                label=labelled((*sets, folder)),
                written="/".join([*filter(None, sets), cell]),
                content_hash=content_hash if _HASH.fullmatch(content_hash) else "",
                makespan=row.makespan,
                line=row.line,
            )
            self.by_name[key_of(entry.name)].append(entry)
            if entry.content_hash:
                self.by_hash[entry.content_hash].append(entry)
            if entry.label:
                self.labels.add(entry.label)

    def namesakes(self, name: str, file_name: str) -> list[Entry]:
        """The rows with an instance's name, or with its file's, whatever suffix that has."""
        return self.by_name.get(key_of(name)) or self.by_name.get(file_name.lower(), [])


def key_of(name: str) -> str:
    """The same for each spelling of a name."""
    return usual_spelling(name.lower())[1]
