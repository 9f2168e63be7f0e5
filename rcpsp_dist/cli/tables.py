"""Printing tables in the format that the user chose."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from itertools import zip_longest
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd

    from rcpsp_dist.analysis.text.markup import Table

_GAP = "  "
_NARROWEST_LABEL = 16
_BARE_LABELS = ("algorithm", "setting", "instance", "instance_set")
_WIDEST_PARAGRAPH = 100


class TableFormat(StrEnum):
    """The values of `--format`."""

    table = "table"
    csv = "csv"
    json = "json"
    markdown = "markdown"
    latex = "latex"
    longtable = "longtable"

    @property
    def is_data(self) -> bool:
        """Whether programs read it, so that standard output must hold the table alone."""
        return self in (TableFormat.csv, TableFormat.json)


FormatOption = Annotated[TableFormat, typer.Option("--format", help="How to print the table.")]


def print_table(
    frame: pd.DataFrame,
    format: TableFormat,
    blocks: Sequence[Table | str] | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Prints a frame, without its index.

    CSV and JSON hold every column in full, and send `notes` to standard error. The other formats
    are for people: they show `blocks`, tables and paragraphs, in the frame's place if given.
    LaTeX has the notes only as comments, so standard error gets them too.
    """
    from rcpsp_dist.analysis.text import markup

    shown = [_as_text(frame)] if blocks is None and not format.is_data else blocks or []
    if is_latex := format in (TableFormat.latex, TableFormat.longtable):
        notes = [*notes, *markup.latex_notes(shown)]
    notes = [f"Note: {note}" for note in notes]
    if format.is_data or (is_latex and not sys.stdout.isatty()):
        for note in notes:
            print(note, file=sys.stderr)
    if format.is_data:
        _write(markup.to_csv(frame) if format == TableFormat.csv else markup.to_json(frame))
        return
    render = {
        TableFormat.table: _to_terminal,
        TableFormat.markdown: markup.to_markdown,
        TableFormat.latex: markup.to_latex,
        TableFormat.longtable: markup.to_longtable,
    }[format]
    _write("\n\n".join(render(block) for block in [*shown, *notes]) + "\n")


def _write(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def _as_text(frame: pd.DataFrame) -> Table:
    from rcpsp_dist.analysis.selection.values import plain
    from rcpsp_dist.analysis.text.markup import Table

    rows = [
        [plain(round(value, 4) if isinstance(value, float) else value) for value in row]
        for row in frame.itertuples(index=False)
    ]
    is_number = [dtype.kind in "iuf" for dtype in frame.dtypes]
    labels = is_number.index(True) if any(is_number) else len(is_number)
    return Table([plain(name) for name in frame.columns], rows, labels=labels)


def _to_terminal(block: Table | str) -> str:
    width = max(shutil.get_terminal_size().columns, 40)
    if isinstance(block, str):
        width = min(width, _WIDEST_PARAGRAPH)
        lines = block.split("\n")
        return "\n".join(textwrap.fill(line, width, break_on_hyphens=False) for line in lines)
    if block.bold:  # a mark that survives a pipe and a log, and keeps the digits in line
        marked = {column for _, column in block.bold}
        rows = [
            [
                cell + (" *" if (row, column) in block.bold else "  " * (column in marked))
                for column, cell in enumerate(cells)
            ]
            for row, cells in enumerate([block.headers, *block.rows], start=-1)
        ]
        block = replace(block, headers=rows[0], rows=rows[1:])
    title = [_to_terminal(block.title)] if block.title else []
    # The plainest form among those that take the fewest pieces.
    forms = [block, narrow := _with_narrow_headers(block), _with_one_label(narrow)]
    laid_out = [(form, list(_column_widths(form, width))) for form in forms]
    table, pieces = min(laid_out, key=lambda each: len(each[1]))
    return "\n".join([*title, "\n\n".join("\n".join(_lines(table, each)) for each in pieces)])


def _with_narrow_headers(table: Table) -> Table:
    """The figures' headers take more lines, and no more width than they must."""
    headers = table.headers[: table.labels]
    for header, *cells in list(zip(table.headers, *table.rows, strict=True))[table.labels :]:
        width = max([1, *map(len, [*header.split(), *cells])])
        lines = (textwrap.fill(x, width, break_on_hyphens=False) for x in header.split("\n"))
        headers.append("\n".join(lines))
    return replace(table, headers=headers)


def _with_one_label(table: Table) -> Table:
    """The columns that name a row become one, which wraps better: `ga p_mut=0.1`."""
    from rcpsp_dist.analysis.selection.values import ABSENT

    if (count := table.labels) < 2:
        return table
    keys = ["" if header in _BARE_LABELS else f"{header}=" for header in table.headers[:count]]

    def name(row: list[str]) -> str:
        return " ".join(key + x for key, x in zip(keys, row, strict=False) if x not in ("", ABSENT))

    rows = [[name(row), *row[count:]] for row in table.rows]
    return replace(table, headers=["", *table.headers[count:]], rows=rows, labels=1)


def _column_widths(table: Table, width: int) -> Iterator[dict[int, int]]:
    """Long labels wrap between words. Figures that do not fit go to a further table."""
    from rich.cells import cell_len

    columns = list(zip(table.headers, *table.rows, strict=True))
    natural = [max(cell_len(x) for cell in each for x in cell.split("\n")) or 1 for each in columns]

    def spare(widths: dict[int, int]) -> int:
        return width - sum(widths.values()) - len(_GAP) * (len(widths) - 1)

    labels = {}
    for column in range(table.labels):
        word = max(map(cell_len, " ".join(columns[column]).split()), default=0)
        labels[column] = min(natural[column], max(_NARROWEST_LABEL, word + 1))  # 1 for the indent
    widest_figure = min(max(natural[table.labels :], default=0), width // 2)
    while spare(labels) < len(_GAP) + widest_figure and max(labels.values(), default=1) > 1:
        labels[max(labels, key=labels.__getitem__)] -= 1
    pieces = [dict(labels)]
    for column in range(table.labels, len(natural)):
        if spare(pieces[-1]) < len(_GAP) + natural[column] and pieces[-1] != labels:
            pieces.append(dict(labels))
        pieces[-1][column] = max(1, min(natural[column], spare(pieces[-1]) - len(_GAP)))
    if len(pieces) > 1 and len(pieces[-1]) == len(labels) + 1 < len(pieces[-2]) - 1:
        moved = max(pieces[-2])  # so that the last column is not alone
        if spare(pieces[-1]) >= len(_GAP) + pieces[-2][moved]:
            pieces[-1] = labels | {moved: pieces[-2].pop(moved)} | pieces[-1]
    for widths in pieces:
        while spare(widths) > 0 and (cut := [c for c in labels if widths[c] < natural[c]]):
            widths[min(cut, key=widths.__getitem__)] += 1
        yield widths


def _lines(table: Table, widths: dict[int, int]) -> Iterator[str]:
    from rich.cells import cell_len

    def joined(cells: Sequence[str]) -> str:
        padded = []
        for (column, width), cell in zip(widths.items(), cells, strict=True):
            padding = " " * (width - cell_len(cell))
            padded.append(cell + padding if column < table.labels else padding + cell)
        return _GAP.join(padded).rstrip()

    header = [_wrap(table.headers[column], width)[::-1] for column, width in widths.items()]
    yield from reversed([joined(line) for line in zip_longest(*header, fillvalue="")])
    yield joined(["-" * width for width in widths.values()])
    for row in table.rows:
        cells = [_wrap(row[column], width) for column, width in widths.items()]
        yield from map(joined, zip_longest(*cells, fillvalue=""))


def _wrap(cell: str, width: int) -> list[str]:
    """The cell's lines. Those that carry on an earlier one are indented."""
    from rich.cells import cell_len, chop_cells

    if cell_len(cell) <= width and "\n" not in cell:
        return [cell]
    indent = " " if width > 2 else ""
    return [
        piece
        for part in cell.split("\n")
        for line in textwrap.wrap(part, width, subsequent_indent=indent, break_on_hyphens=False)
        for piece in chop_cells(line, width)
    ]
