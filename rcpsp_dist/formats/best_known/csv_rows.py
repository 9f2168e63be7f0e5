"""The cells on each line of a table."""

import csv
import io
import re
from collections.abc import Iterator

from rcpsp_dist.formats.errors import FormatError

Cells = tuple[int, list[str]]  # a line's number, and the cells on it

_END = "\x1a"
_MARKDOWN = re.compile(r"(\*\*|`)(.+?)\1|\\(_)")


def cell_rows(text: str, delimiter: str) -> Iterator[Cells]:
    """The rows that are not blank. A comment is a row of one cell, which begins with `#`."""
    if delimiter == "|":
        text = _MARKDOWN.sub(r"\2\3", text)
    # An open quote would swallow the rows after it, so one more line shows whether it closed.
    lines = io.StringIO(f"{_comments_quoted(text, delimiter)}{_END}")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise FormatError("a quote is not closed", line)
            if cells and cells[0].startswith("#") and cells[0].strip() != "#":
                yield line, [delimiter.join(cells)]
            elif any(cells):
                yield line, [cell.strip().strip("'") for cell in cells if cell or delimiter != " "]
            line = reader.line_num + 1
    except csv.Error as error:
        raise FormatError(f"this is not valid CSV: {error}", line) from None


def commented_cells(comment: str, delimiter: str) -> list[str]:
    """What a comment would hold as a row."""
    cells = comment.lstrip("#").split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _comments_quoted(text: str, delimiter: str) -> str:
    """A quote in a comment opens nothing. A `#` alone in its cell is the title of a counter."""
    lone = "(?!)" if delimiter == " " else f" *{re.escape(delimiter)}"
    comment = re.compile(f"^ *(#(?!{lone}).*)", re.M)
    return comment.sub(lambda found: '"' + found[1].replace('"', "") + ' "', text)
