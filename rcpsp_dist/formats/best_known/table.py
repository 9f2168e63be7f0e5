"""Tables of best known makespans: PSPLIB's own, and CSV as a spreadsheet saves it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rcpsp_dist.formats.best_known import csv_table
from rcpsp_dist.formats.collections import names
from rcpsp_dist.formats.errors import FormatError, naming, other_problem, place, quoted
from rcpsp_dist.formats.instance_files.detect import PSPLIB_TABLE_HEADING
from rcpsp_dist.formats.text import decode, read_bytes, warn_if_guessed
from rcpsp_dist.problem import InputError

_PSPLIB_SET = re.compile(r"\b(j\d+)(?:opt|hrs|lb|\.sm|\b)", re.I)


@dataclass(frozen=True)
class BestKnown:
    """A row of a table. `folder` is empty unless the row says which set its instance is in."""

    name: str
    folder: str
    makespan: int
    place: str


class Table:
    """Names match in any letter case, with or without a suffix."""

    def __init__(self, path: Path) -> None:
        """Raises `InputError` with the file, line and cause."""
        self.path = path
        self._rows: dict[str, list[BestKnown]] = defaultdict(list)
        with naming(path):
            content = read_bytes(path)
            if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                raise FormatError("this is a workbook or an archive; save the table as CSV")
            text = decode(content)
            is_psplib = PSPLIB_TABLE_HEADING.search(text)
            for line, name, makespan in (
                _psplib_rows(text, path) if is_psplib else csv_table.rows(text)
            ):
                *folders, file = ["", *name.lower().replace("\\", "/").split("/")]
                row = BestKnown(name, folders[-1], makespan, place(path, line))
                self._rows[names.without_known_suffixes(file)].append(row)
            if not self._rows:
                raise FormatError("the table holds no makespans")
        warn_if_guessed(content, ((rows[0].place, rows[0].name) for rows in self._rows.values()))

    def find(self, name: str, instance_set: str) -> BestKnown | None:
        """The row for an instance. Raises `InputError` if its rows disagree."""
        rows = self._rows.get(name.lower(), [])
        in_set = [row for row in rows if names.set_name(row.folder) == instance_set.lower()]
        # A lone folder in the table need not be called what it is called here.
        if in_set or len({row.folder for row in rows}) > 1:
            rows = in_set or [row for row in rows if not row.folder]
        if not rows:
            return None
        first, *others = rows
        for other in others:
            if other.makespan != first.makespan:
                raise InputError(
                    f"{other.place}: {quoted(other.name)} is given as {other.makespan} here, "
                    f"and as {first.makespan} in {first.place}"
                )
        return first


def _psplib_rows(text: str, path: Path) -> Iterator[tuple[int, str, int]]:
    """The first three columns are the class, the instance in it, and the makespan."""
    preamble, rows = PSPLIB_TABLE_HEADING.split(text, maxsplit=1)
    if re.search(r"^type *: *mm|\.mm\b", preamble, re.I | re.M):
        raise other_problem("makespans for several modes")
    named = _PSPLIB_SET.search(preamble) or _PSPLIB_SET.search(path.name)
    if not named:
        raise FormatError("the table does not say which set it is for; name it like j30opt.sm")
    for number, line in enumerate(rows.split("\n"), preamble.count("\n") + 1):
        if row := re.match(r"\s*+(\d{1,9})\s++(\d{1,9})\s++(\d{1,9})(?![^\s*])", line):
            yield number, f"{named[1]}{int(row[1])}_{int(row[2])}", int(row[3])
        elif line.lstrip()[:1].isdigit():
            raise FormatError("expected a class, an instance and a makespan", number)
