"""Names and makespans from CSV, in whatever layout a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from rcpsp_dist.formats.errors import FormatError, quoted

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
_HEADING_WITHIN = 50  # rows
_END = "\x1a"

Cells = tuple[int, list[str]]  # a line's number, and the cells on it


def rows(text: str) -> Iterator[tuple[int, str, int]]:
    """The line, name and makespan of each row that has a makespan."""
    if not text.strip():
        raise FormatError("the file is empty")
    layout = _layout(text)
    for line, cells in _cells(text, layout.delimiter):
        if line < layout.first_line:
            continue
        if len(cells) == 1:  # a caption, or a name with no makespan
            if re.search(r"[,;\t]\d", cells[0]):
                raise FormatError("this row has another separator than the rest", line)
            continue
        if any(cells[layout.width :]):
            raise FormatError(f"this row has more than the {layout.width} cells of the first", line)
        if layout.delimiter == " " and len(cells) < layout.width:
            raise FormatError("spaces leave this row's columns in doubt; use commas", line)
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
    starts = {mark: _first_rows(text, mark) for mark in ",;\t| "}
    for delimiter, start in starts.items():
        for row in start:
            if layout := _titled_layout(delimiter, row):
                return layout
    # With titles that we do not know, or none, only two columns leave no doubt.
    for delimiter in ";\t,| ":
        filled = [(line, [cell for cell in cells if cell]) for line, cells in starts[delimiter]]
        for index, (line, cells) in enumerate(filled):
            if len(cells) == 2 and _MAKESPAN.fullmatch(cells[1]):
                above = [_letters(cell) for _, titles in filled[:index] for cell in titles[1:]]
                if not any(map(_OTHER_COLUMN.fullmatch, above)):
                    return _Layout(delimiter, line, width=2, name=0, value=1)
            if len(cells) > 1 and cells[-1][0].isdigit() and delimiter != " ":
                break
    raise FormatError("expected a table with the columns 'instance' and 'best_known'")


def _first_rows(text: str, delimiter: str) -> list[Cells]:
    start = []
    with suppress(FormatError):  # this may be the wrong delimiter
        for row in islice(_cells(text, delimiter), _HEADING_WITHIN):
            start.append(row)
    return start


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
    # An open quote would swallow the rows after it, so one more line shows whether it closed.
    lines = io.StringIO(f"{text}{_END}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise FormatError("a quote is not closed", line)
            if any(cells) and not (cells[0].startswith("#") and cells[0].strip() != "#"):
                yield line, _trimmed(cells, delimiter)
            line = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(f"this is not valid CSV: {error}", line) from None


def _trimmed(cells: list[str], delimiter: str) -> list[str]:
    return [cell.strip().strip("'") for cell in cells if cell or delimiter != " "]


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
