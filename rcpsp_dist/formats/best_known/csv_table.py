"""Reads a CSV table, in whatever layout a spreadsheet saved it."""

import re
from collections.abc import Iterator

from rcpsp_dist.formats.best_known.csv_layout import (
    GHENT_UPPER_BOUND,
    Cells,
    Layout,
    cell_rows,
    find_layout,
    letters,
)
from rcpsp_dist.formats.best_known.makespan_cell import read_makespan
from rcpsp_dist.formats.best_known.sheet import Row, Sheet
from rcpsp_dist.formats.errors import FormatError, quoted

_SET_TITLE = re.compile(
    r"(instance|data|problem|benchmark|test|sub)?set(name)?|folder|dir(ectory)?"
)
_GROUP_TITLE = re.compile(r"category|family|group|benchmark|collection|library|series|problem")
_PROBLEM_TITLE = re.compile(r"problem(name|type|class)?|type|variant")
_COUNTER_TITLE = re.compile(r"id|no|nr|")
_HASH_TITLE = re.compile(r"instancehash")
_OUR_PROBLEM = re.compile(r"(sm|singlemode)?rcpsp")
_FOOTER = re.compile(r"(grand |sub)?totals?:?|sum:?|mean:?|average:?", re.I)
_FIGURE = re.compile(r"[\d.,+\-* ]*")
_RULE = re.compile(r"[-=:+]*--[-=:+]*")  # as under the titles in Markdown


def read(text: str) -> Sheet:
    """Raises `FormatError` with the line and the cause."""
    if not text.strip():
        raise FormatError("the file is empty")
    layout = find_layout(text)
    body = _of_our_problem(list(_body(text, layout)), layout)
    sets = layout.columns(_SET_TITLE)
    hashes = next(iter(layout.columns(_HASH_TITLE)), None)
    worded = [
        column
        for column in range(len(layout.titles))
        if column not in (layout.value, hashes, *sets)
        and not all(_FIGURE.fullmatch(cells[column]) for _, cells in body)
    ]
    # Numbers in any other column would fit instances that are named 1, 2 and so on.
    titled = layout.names
    names = [*titled, *worded] if titled else [*worded, *layout.columns(_COUNTER_TITLE)]
    names = [column for column in dict.fromkeys(names) if any(cells[column] for _, cells in body)]
    if body and not names:
        raise FormatError("no column holds the instances' names; call it 'instance'")
    rows = [_row(line, cells, layout, titled or names) for line, cells in body]
    return Sheet(rows, names, sets, layout.columns(_GROUP_TITLE), hashes)


def _body(text: str, layout: Layout) -> Iterator[Cells]:
    """The rows about an instance, each as wide as the titles."""
    width, names = len(layout.titles), layout.names
    for line, cells in cell_rows(text, layout.delimiter):
        if line < layout.first_line:
            continue
        if len(cells) == 1:  # a caption, or a name with no makespan
            if re.search(r"[,;\t]\d", cells[0]):
                raise FormatError("this row has another separator than the rest", line)
            continue
        if any(cells[width:]):
            raise FormatError(f"this row has more than the {width} cells of the first", line)
        if layout.delimiter == " " and len(cells) < width:
            raise FormatError("spaces leave this row's columns in doubt; use commas", line)
        cells = (cells + [""] * width)[:width]
        is_titles = letters(cells[layout.value]) == layout.titles[layout.value]
        is_rule = all(map(_RULE.fullmatch, filter(None, cells)))
        is_footer = any(_FOOTER.fullmatch(cells[column]) for column in (0, *names))
        if not (is_titles or is_rule or is_footer):
            yield line, cells


def _of_our_problem(body: list[Cells], layout: Layout) -> list[Cells]:
    """A table of several problems may give a namesake of ours the value of another."""
    for column in layout.columns(_PROBLEM_TITLE):
        ours = [row for row in body if _OUR_PROBLEM.fullmatch(letters(row[1][column]))]
        if ours and layout.names != [column]:
            body = ours
    return body


def _row(line: int, cells: list[str], layout: Layout, names: list[int]) -> Row:
    value = cells[layout.value]
    makespan = read_makespan(value, layout.delimiter, line)
    if makespan is not None and not any(cells[column] for column in names):
        raise FormatError(f"the makespan {quoted(value)} has no instance's name", line)
    if makespan == 0 and layout.titles[layout.value] == GHENT_UPPER_BOUND:
        makespan = None  # as those tables write it
    return Row(line, cells, makespan)
