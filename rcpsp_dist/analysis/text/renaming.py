"""The names that a paper uses, in place of those in the results."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.summary_tables import with_whole_settings
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing

Names = Mapping[str, str] | str | Sequence[str]


class Renaming:
    """Replaces whole words, the longest match first. `names` is a mapping, or texts `OLD=NEW`."""

    def __init__(self, names: Names = ()) -> None:
        if not isinstance(names, Mapping):
            names = dict(map(_old_and_new, [names] if isinstance(names, str) else names))
        self._new = {plain(old): plain(new) if new != "" else "" for old, new in names.items()}
        self._unused = dict.fromkeys(self._new)
        olds = "|".join(map(re.escape, sorted(self._new, key=len, reverse=True)))
        self._pattern = re.compile(rf"(?<![^ =])(?:{olds})(?=$|[ ,=]|: )")

    def __call__(self, name: str) -> str:
        if not self._new:
            return name
        words = self._pattern.sub(self._replace, name).split()
        return " ".join(words).strip(", ")

    def table(self, table: Table) -> Table:
        """With the new names in its title, its headers and the cells that name a row."""
        whole = with_whole_settings(table)
        cells = (cell for row in whole.rows for cell in row[: whole.labels])
        if any("=" in old for cell in cells for old in self._pattern.findall(cell)):
            table = whole  # such a name spans a header and a cell, or several
        title, *headers = (
            "\n".join(map(self, text.split("\n"))) for text in (table.title, *table.headers)
        )
        rows = [[*map(self, row[: table.labels]), *row[table.labels :]] for row in table.rows]
        return replace(table, title=title, headers=headers, rows=rows)

    def notes(self, subject: str) -> list[str]:
        """On the old names that no call has met, since those are most likely slips."""
        olds = listing(f"'{old}'" for old in self._unused) if self._unused else ""
        return [f"The {subject} has no {olds} to rename."] if olds else []

    def _replace(self, match: re.Match[str]) -> str:
        self._unused.pop(match[0], None)
        return self._new[match[0]]


def _old_and_new(text: str) -> tuple[str, str]:
    old, _, new = text.rpartition("=")
    if not old.strip():
        raise InputError(f"--rename needs OLD=NEW, as in annealing=SA, not '{plain(text)}'")
    return old.strip(), new.strip()
