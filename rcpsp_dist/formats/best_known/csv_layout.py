"""Finds a CSV table's separator, its row of titles and its column of makespans."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from rcpsp_dist.formats.best_known.csv_rows import Cells, cell_rows, commented_cells
from rcpsp_dist.formats.best_known.makespan_cell import is_makespan
from rcpsp_dist.formats.errors import FormatError

# Titles are compared in lower case, by their letters and digits alone. The likeliest come first.
_NAME_TITLES = (
    re.compile(r"instance(name|id|file)?s?|inst"),
    re.compile(r"(file|project)(name|id|file)?s?|name|ref1"),
    re.compile(r"problem(name|id|file)?s?"),
)
GHENT_UPPER_BOUND = "ubvalue"
_VALUE_TITLES = (
    re.compile(r"bestknown(makespan|solution|value|result|objective|ub|upperbound)?|bks|bkv"),
    re.compile(GHENT_UPPER_BOUND),
    re.compile(
        r"(best|opt|optimum|optimal)(makespan|value|solution|ub)?"
        r"|makespan|cmax|ub|upperbound|objective|value"
    ),
    re.compile(
        r"(best|opt|optimal)(found|obj|objective|result|cmax|duration|sol|upperbound)"
        r"|bounds|lbub|obj|objectivevalue"
    ),
    re.compile(r"solution"),
)
_OTHER_TITLE = re.compile(r"lb(value)?|.*(lower|critical|cpm|time|seconds|gap|jobs).*")
_HEADING_WITHIN = 200  # rows


@dataclass(frozen=True)
class Layout:
    """`titles` are as `letters` gives them, and `values` are the columns titled as makespans."""

    delimiter: str
    first_line: int
    titles: list[str]
    values: list[int]

    @property
    def names(self) -> list[int]:
        """The columns that are titled as names, the likeliest first."""
        return [column for title in _NAME_TITLES for column in self.columns(title)]

    def columns(self, title: re.Pattern[str]) -> list[int]:
        return _columns(self.titles, title)


def find_layout(text: str) -> Layout:
    """Raises `FormatError` unless some column can hold the makespans."""
    starts = {mark: _first_rows(text, mark) for mark in ",;\t|:= "}
    for delimiter in ",;\t| ":
        for row in starts[delimiter]:
            if _titles_names(row[1]) and (layout := _titled_layout(delimiter, row)):
                return layout
    # The names have a title that we do not know. A number below tells titles from a caption.
    for delimiter in ",;\t|":
        for row, (_, below) in pairwise(starts[delimiter]):
            layout = _titled_layout(delimiter, row) if len(row[1]) > 2 else None
            if layout and any(map(is_makespan, below)):
                return layout
    # With no title that we know, only two columns leave no doubt.
    for delimiter in ";\t,|:= ":
        if delimiter in ":=" and any(len(cells) != 2 for _, cells in starts[delimiter]):
            continue  # a caption may hold these too
        filled = [(line, [cell for cell in cells if cell]) for line, cells in starts[delimiter]]
        for index, (line, cells) in enumerate(filled):
            if len(cells) == 2 and is_makespan(cells[1]):
                above = [letters(cell) for _, titles in filled[:index] for cell in titles[1:]]
                if not any(map(_OTHER_TITLE.fullmatch, above)):
                    return Layout(delimiter, line, ["instance", "bestknown"], values=[1])
            if len(cells) > 1 and cells[-1][0].isdigit() and delimiter != " ":
                break
    raise FormatError(
        "expected a table with the columns 'instance' and 'best_known'; "
        "give those titles to the columns of names and of makespans"
    )


def letters(title: str) -> str:
    """A title without its case, its punctuation and its unit in brackets."""
    return re.sub(r"\([^()]*\)|[^a-z0-9]", "", unicodedata.normalize("NFKC", title).lower())


def _first_rows(text: str, delimiter: str) -> list[Cells]:
    """Without comments, but for one that holds the titles of the first row."""
    start: list[Cells] = []
    comment: Cells = (0, [])
    with suppress(FormatError):  # this may be the wrong delimiter
        for line, cells in cell_rows(text, delimiter):
            if len(cells) == 1 and cells[0].startswith("#"):
                comment = line, commented_cells(cells[0], delimiter)
                continue
            if not start:  # the mark of a comment may itself be the title of a counter
                readings = comment[1], ["#", *comment[1]] if delimiter == " " else []
                start += [(comment[0], row) for row in readings if _could_title(row, cells)]
            start.append((line, cells))
            if len(start) >= _HEADING_WITHIN:
                break
    return start


def _could_title(titles: list[str], cells: list[str]) -> bool:
    numbers = [any(map(is_makespan, row)) for row in (titles, cells)]
    return len(titles) == len(cells) and numbers == [False, True]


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
    return Layout(delimiter, line + 1, titles, values)


def _columns(titles: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [index for index, title in enumerate(titles) if pattern.fullmatch(title)]
