"""Finds a CSV table's separator, its row of titles and its column of makespans."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise

from rcpsp_dist.formats.best_known.makespan_cell import is_makespan
from rcpsp_dist.formats.errors import FormatError, quoted

# Titles are compared in lower case, by their letters and digits alone. The likeliest come first.
_NAME_TITLES = (
    re.compile(r"instance(name|id|file)?s?|inst"),
    re.compile(r"(file|project)(name|id|file)?s?|name|ref1"),
    re.compile(r"problem(name|id|file)?s?"),
)
GHENT_UPPER_BOUND = "ubvalue"
_VALUE_TITLES = (
    re.compile(r"bestknown(makespan|solution|value|ub|upperbound)?|bks|bkv"),
    re.compile(GHENT_UPPER_BOUND),
    re.compile(
        r"(best|opt|optimum|optimal)(makespan|value|solution|ub)?"
        r"|makespan|cmax|ub|upperbound|objective|value"
    ),
)
_OTHER_TITLE = re.compile(r"lb(value)?|.*(lower|critical|cpm|time|seconds|gap|jobs).*")
_HEADING_WITHIN = 200  # rows
_END = "\x1a"

Cells = tuple[int, list[str]]  # a line's number, and the cells on it


@dataclass(frozen=True)
class Layout:
    """`titles` are as `letters` gives them, and `value` is the column of makespans."""

    delimiter: str
    first_line: int
    titles: list[str]
    value: int

    @property
    def names(self) -> list[int]:
        """The columns that are titled as names, the likeliest first."""
        return [column for title in _NAME_TITLES for column in self.columns(title)]

    def columns(self, title: re.Pattern[str]) -> list[int]:
        return _columns(self.titles, title)


def find_layout(text: str) -> Layout:
    """Raises `FormatError` unless just one column can hold the makespans."""
    starts = {mark: _first_rows(text, mark) for mark in ",;\t| "}
    for delimiter, start in starts.items():
        for row in start:
            if _titles_names(row[1]) and (layout := _titled_layout(delimiter, row)):
                return layout
    # The names have a title that we do not know. A number below tells titles from a caption.
    for delimiter in ",;\t|":
        for row, (_, below) in pairwise(starts[delimiter]):
            layout = _titled_layout(delimiter, row) if len(row[1]) > 2 else None
            if layout and any(map(is_makespan, below)):
                return layout
    # With no title that we know, only two columns leave no doubt.
    for delimiter in ";\t,| ":
        filled = [(line, [cell for cell in cells if cell]) for line, cells in starts[delimiter]]
        for index, (line, cells) in enumerate(filled):
            if len(cells) == 2 and is_makespan(cells[1]):
                above = [letters(cell) for _, titles in filled[:index] for cell in titles[1:]]
                if not any(map(_OTHER_TITLE.fullmatch, above)):
                    return Layout(delimiter, line, ["instance", "bestknown"], value=1)
            if len(cells) > 1 and cells[-1][0].isdigit() and delimiter != " ":
                break
    raise FormatError("expected a table with the columns 'instance' and 'best_known'")


def letters(title: str) -> str:
    """A title without its case, its punctuation and its unit in brackets."""
    return re.sub(r"\([^()]*\)|[^a-z0-9]", "", unicodedata.normalize("NFKC", title).lower())


def cell_rows(text: str, delimiter: str) -> Iterator[Cells]:
    """The rows, without blank ones and comments."""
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
                yield line, [cell.strip().strip("'") for cell in cells if cell or delimiter != " "]
            line = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(f"this is not valid CSV: {error}", line) from None


def _first_rows(text: str, delimiter: str) -> list[Cells]:
    start = []
    with suppress(FormatError):  # this may be the wrong delimiter
        for row in islice(cell_rows(text, delimiter), _HEADING_WITHIN):
            start.append(row)
    return start


def _titles_names(cells: list[str]) -> bool:
    titles = list(map(letters, cells))
    # pandas leaves the title of its index empty.
    return titles[0] == "" or any(_columns(titles, title) for title in _NAME_TITLES)


def _titled_layout(delimiter: str, row: Cells) -> Layout | None:
    line, cells = row
    titles = list(map(letters, cells))
    values = next(filter(None, (_columns(titles, title) for title in _VALUE_TITLES)), [])
    if not values or (delimiter == " " and re.search(r"[,;\t|]", "".join(cells))):
        return None
    if len(values) > 1:
        first, second = (quoted(cells[index]) for index in values[:2])
        raise FormatError(
            f"either {first} or {second} could hold the makespans; call just one 'best_known'", line
        )
    return Layout(delimiter, line + 1, titles, values[0])


def _columns(titles: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [index for index, title in enumerate(titles) if pattern.fullmatch(title)]
