"""Tables of best known makespans: PSPLIB's own, and CSV as a spreadsheet saves it."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from rcpsp_dist.formats import names
from rcpsp_dist.formats.detect import PSPLIB_TABLE_HEADING
from rcpsp_dist.formats.errors import FormatError, naming, other_problem, place, quoted
from rcpsp_dist.formats.text import decode, read_bytes, warn_if_guessed
from rcpsp_dist.problem import InputError

# Column titles are compared in lower case, by their letters alone.
_NAME_COLUMN = re.compile(r"(instance|problem|file|project)(name|id|file)?s?|name|inst")
_VALUE_COLUMNS = (
    re.compile(r"bestknown(makespan|solution|value|ub|upperbound)?|bks|bkv"),
    re.compile(
        r"(best|opt|optimum|optimal)(makespan|value|solution|ub)?"
        r"|makespan|cmax|ub|upperbound|objective|value"
    ),
)
_OTHER_COLUMN = re.compile(r"lb|.*(lower|critical|cpm|time|seconds|gap|jobs).*")
_SET_COLUMN = re.compile(r"(instance|data)?set")
_UNKNOWN = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_FOOTER = re.compile(r"(grand |sub)?totals?:?|sum:?|mean:?|average:?", re.I)
_MAKESPAN = re.compile(r"\+?(\d{1,18})(?:[.,]0+)? ?\*?")  # a star marks a proven optimum
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*")
_PSPLIB_SET = re.compile(r"\b(j\d+)(?:opt|hrs|lb|\.sm|\b)", re.I)
_HEADING_WITHIN = 50  # rows

Cells = tuple[int, list[str]]  # a line's number, and the cells on it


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
            for line, name, makespan in _psplib_rows(text, path) if is_psplib else _csv_rows(text):
                *folders, file = ["", *name.lower().replace("\\", "/").split("/")]
                row = BestKnown(name, folders[-1], makespan, place(path, line))
                for key in {names.storable(file), names.stem(file)}:
                    self._rows[key].append(row)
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


def _csv_rows(text: str) -> Iterator[tuple[int, str, int]]:
    if not text.strip():
        raise FormatError("the file is empty")
    layout = _layout(text)
    for line, cells in _cells(text, layout.delimiter):
        if line < layout.first_line or not any(cells[layout.name + 1 :] + cells[: layout.name]):
            if line >= layout.first_line and len(cells) == 1 and re.search(r"[,;\t]\d", cells[0]):
                raise FormatError("this row has another separator than the rest", line)
            continue
        if any(cells[layout.width :]):
            raise FormatError(f"this row has more than the {layout.width} cells of the first", line)
        cells += [""] * layout.width
        name, value = cells[layout.name], cells[layout.value]
        if cells[: layout.width] == layout.titles or _FOOTER.fullmatch(name):
            continue
        if value.lower() not in _UNKNOWN:
            if not name:
                raise FormatError(f"the makespan {quoted(value)} has no instance's name", line)
            folder = "" if layout.folder is None else f"{cells[layout.folder]}/"
            yield line, folder + name, _makespan(value, layout.delimiter, line)


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    first_line: int
    width: int
    name: int
    value: int
    folder: int | None = None
    titles: list[str] | None = None


def _layout(text: str) -> _Layout:
    starts = {mark: list(islice(_cells(text, mark), _HEADING_WITHIN)) for mark in ",;\t| "}
    for delimiter, rows in starts.items():
        for row in rows:
            if layout := _titled_layout(delimiter, row):
                return layout
    # With titles that we do not know, or none, only two columns leave no doubt.
    for delimiter in ";\t,| ":
        rows = [(line, [cell for cell in cells if cell]) for line, cells in starts[delimiter]]
        for index, (line, cells) in enumerate(rows):
            if len(cells) == 2 and _MAKESPAN.fullmatch(cells[1]):
                above = [_letters(cell) for _, titles in rows[:index] for cell in titles[1:]]
                if not any(map(_OTHER_COLUMN.fullmatch, above)):
                    return _Layout(delimiter, line, width=2, name=0, value=1)
            if len(cells) > 1 and cells[-1][0].isdigit() and delimiter != " ":
                break
    raise FormatError("expected a table with the columns 'instance' and 'best_known'")


def _titled_layout(delimiter: str, row: Cells) -> _Layout | None:
    line, cells = row
    titles = [_letters(cell) for cell in cells]

    def columns(pattern: re.Pattern[str]) -> list[int]:
        return [index for index, title in enumerate(titles) if pattern.fullmatch(title)]

    values = next(filter(None, map(columns, _VALUE_COLUMNS)), [])
    # pandas leaves the title of its index empty.
    name = columns(_NAME_COLUMN) or ([0] if titles[0] == "" else [])
    if not (values and name) or (delimiter == " " and re.search(r"[,;\t|]", "".join(cells))):
        return None
    if len(values) > 1:
        first, second = (quoted(cells[index]) for index in values[:2])
        raise FormatError(
            f"either {first} or {second} could hold the makespans; call just one 'best_known'", line
        )
    folder = next(iter(columns(_SET_COLUMN)), None)
    return _Layout(delimiter, line + 1, len(cells), name[0], values[0], folder, cells)


def _letters(title: str) -> str:
    return re.sub(r"\([^()]*\)|[^a-z0-9]", "", title.lower())


def _cells(text: str, delimiter: str) -> Iterator[Cells]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells) and not (cells[0].startswith("#") and cells[0].strip() != "#"):
                yield reader.line_num, [cell.strip().strip("'") for cell in cells]
    except csv.Error as error:
        raise FormatError(f"this is not valid CSV: {error}", reader.line_num) from None


def _makespan(value: str, delimiter: str, line: int) -> int:
    if grouped := _GROUPED.fullmatch(value):
        # Between commas, a comma groups thousands and a point is decimal. Elsewhere it varies.
        if grouped[1] in "' " or grouped[1] == delimiter:
            return int(value.replace(grouped[1], ""))
        if delimiter != ",":
            raise FormatError(f"'{value}' has two readings; write it with digits alone", line)
    if plain := _MAKESPAN.fullmatch(value):
        return int(plain[1])
    if re.fullmatch(r"\d(\.\d{1,20})?[eE]\+?0?\d", value) and float(value).is_integer():
        return int(float(value))
    raise FormatError(f"a makespan must be a whole number, not {quoted(value)}", line)
