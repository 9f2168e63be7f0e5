"""Tables as CSV, JSON, Markdown, LaTeX and HTML. In each, a user's text stays text."""

import csv
import html
import io
import json
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.values import is_missing, plain
from rcpsp_dist.analysis.text import latex
from rcpsp_dist.problem.text import listing

# Each size's command, its mean character width and its space between columns, in points.
_LATEX_SIZES = (
    ("", 4.9, 12),
    (r"\small\setlength{\tabcolsep}{3pt}", 4.5, 6),
    (r"\footnotesize\setlength{\tabcolsep}{3pt}", 4.15, 6),
    (r"\footnotesize\setlength{\tabcolsep}{2pt}", 4.15, 4),
)
_COLUMN_POINTS, _PAGE_POINTS = 229, 469  # of LaTeX's article with two columns
_NARROWEST_NOTE = 140
_LIMIT = re.compile(r"(?<!\S)(schedules|iterations|seconds)=(\d+)(\.\d+)?(?![\w+-])")
_FORMULA_STARTS = ("=", "+", "-", "@")
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


class _Fit(NamedTuple):
    """The command for a table's type, its likely width, and where its first column wraps."""

    size: str
    points: float
    wrap_at: int = 0


_SMALLEST = _Fit(_LATEX_SIZES[-1][0], _PAGE_POINTS)


class Typeset(str):
    """Text that has a form of its own in LaTeX."""

    latex: str

    def __new__(cls, text: str, latex: str) -> Self:
        self = super().__new__(cls, text)
        self.latex = latex
        return self


def joined(parts: Iterable[str]) -> str:
    """The parts with spaces between. What is `Typeset` stays so."""
    parts = list(filter(None, parts))
    if not any(isinstance(part, Typeset) for part in parts):
        return " ".join(parts)
    return Typeset(" ".join(parts), " ".join(map(_latex_text, parts)))


@dataclass(frozen=True)
class Table:
    """Text, ready to show. The first `labels` columns name a row, and the rest hold figures.

    `bold` has the row and the column of each cell that stands out. In LaTeX, `span` stands over
    the figures, a rule parts the first `own_rows` from any others, and `note` explains the marks.
    """

    headers: list[str]
    rows: list[list[str]]
    title: str = ""
    labels: int = 1
    bold: Collection[tuple[int, int]] = ()
    span: str = ""
    own_rows: int | None = None
    note: str = ""

    def written(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        """The header and the rows in some markup. In `bold`, %s stands for a cell."""
        return [
            [
                bold % escape(cell) if (row, column) in self.bold else escape(cell)
                for column, cell in enumerate(cells)
            ]
            for row, cells in enumerate([self.headers, *self.rows], start=-1)
        ]


def to_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    rows = [frame.columns, *frame.itertuples(index=False)]
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    value = _json_value(value)
    if not isinstance(value, str):
        return value
    text = plain(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def to_json(frame: pd.DataFrame) -> str:
    """A list with one object a row. What is missing is null."""
    rows = [
        dict(zip(frame.columns, map(_json_value, row), strict=True))
        for row in frame.itertuples(index=False)
    ]
    return json.dumps(rows, indent=2, allow_nan=False, default=str) + "\n"


def _json_value(value: Any) -> Any:
    if is_missing(value):
        return None
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def to_markdown(block: Table | str) -> str:
    """A pipe table, or a paragraph."""
    if isinstance(block, str):
        return _markdown_text(block)
    rules = [":--" if column < block.labels else "--:" for column in range(len(block.headers))]
    header, *rows = block.written(_markdown_text, "**%s**")
    lines = [f"| {' | '.join(row)} |" for row in [header, rules, *rows]]
    return "\n".join([f"**{_markdown_text(block.title)}**", "", *lines] if block.title else lines)


def _markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", _one_line(text))


def to_latex(block: Table | str) -> str:
    """A `tabular` for the booktabs package. Paragraphs become comments.

    The title and the note stand under the rows, since the caption is the author's to write.
    It is set smaller, and long names wrap, if that makes it fit one of two columns.
    """
    if isinstance(block, str):
        return "\n".join(f"% {line}" for line in block.splitlines())
    comments = []
    if (fit := _fit(block, _COLUMN_POINTS)) is None:
        comments.append("This is too wide for one of two columns, so put it in a table* there.")
        fit = _fit(block, _PAGE_POINTS) or _SMALLEST
    columns, head, body = _latex_lines(block, fit)
    foot = [r"\bottomrule", *_note_lines(block, fit)]
    lines = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, *foot, r"\end{tabular}"]
    return "\n".join([*map(to_latex, comments), *_sized(lines, fit)])


def to_longtable(block: Table | str) -> str:
    """A `longtable`, which has its title as a caption and its header on every page."""
    if isinstance(block, str):
        return to_latex(block)
    fit = _fit(block, _PAGE_POINTS) or _SMALLEST
    columns, head, body = _latex_lines(block, fit)
    caption = [rf"\caption{{{_legend(block)}}} \\"] * bool(block.title)
    lines = [rf"\begin{{longtable}}{{{columns}}}", *caption, *head, r"\endfirsthead", *head]
    lines += [r"\endhead", r"\bottomrule", r"\endfoot", *body, r"\end{longtable}"]
    return "\n".join(_sized(lines, fit))


def _legend(table: Table) -> str:
    """The title and the note as sentences, with limits in words: `5,000 schedules`."""
    title = _LIMIT.sub(lambda x: f"{int(x[2]):,}{x[3] or ''} {x[1]}", table.title)
    title = re.sub(r"(?<!\S)(1 (?:schedule|iteration|second))s", r"\1", title)
    return _latex_text(f"{title and title.removesuffix('.') + '.'} {table.note}")


def _note_lines(table: Table, fit: _Fit) -> list[str]:
    """A last row that is a little narrower than the table, so that it stretches no column."""
    if not (legend := _legend(table)):
        return []
    cell = f"@{{}}p{{{max(int(0.9 * fit.points), _NARROWEST_NOTE)}pt}}@{{}}"
    text = rf"\parbox[t]{{\hsize}}{{\footnotesize\raggedright {legend}}}"
    row = rf"\multicolumn{{{len(table.headers)}}}{{{cell}}}{{{text}}} \\"
    return [r"\addlinespace[2pt]", row, r"\addlinespace"]


def _latex_lines(table: Table, fit: _Fit) -> tuple[str, list[str], list[str]]:
    """The columns' specification, the lines of the header, and those of the rows."""
    count, figures = len(table.headers), len(table.headers) - table.labels
    head = [r"\toprule"]
    if table.span and figures:
        span = rf"\multicolumn{{{figures}}}{{c}}{{{_latex_text(table.span)}}}"
        head += [
            "& " * table.labels + span + r" \\",
            rf"\cmidrule(l){{{table.labels + 1}-{count}}}",
        ]
    stacked = zip_longest(*(_header_lines(header)[::-1] for header in table.headers), fillvalue="")
    head += reversed([" & ".join(map(_latex_text, line)) + r" \\" for line in stacked])
    body = [" & ".join(row) + r" \\" for row in table.written(_latex_text, r"\textbf{%s}")[1:]]
    labels = "l" * table.labels
    if fit.wrap_at:
        labels = f"p{{{fit.wrap_at}pt}}{labels[1:]}"
        body = [rf"\raggedright\hangindent=1em {line}" for line in body]
    if table.own_rows is not None and table.own_rows < len(body):
        body.insert(table.own_rows, r"\midrule")
    return "@{}" + labels + "r" * figures + "@{}", [*head, r"\midrule"], body


def _header_lines(header: str) -> list[str]:
    return [header] if isinstance(header, Typeset) else header.split("\n")


def _latex_text(text: str) -> str:
    return text.latex if isinstance(text, Typeset) else latex.escaped(_one_line(text))


def _fit(table: Table, room: float) -> _Fit | None:
    """The largest type in which the table is likely to fit so many points, if there is any."""
    widths = [
        max(map(len, [*_header_lines(header), *map(_one_line, cells)]))
        for header, *cells in zip(table.headers, *table.rows, strict=True)
    ]
    for command, character, space in _LATEX_SIZES:
        spare = room - sum(widths) * character - (len(widths) - 1) * space
        if spare >= 0:
            return _Fit(command, room - spare)
    words = (word for row in (table.headers, *table.rows) for word in row[0].split())
    left, longest = spare + widths[0] * character, max(map(len, words), default=0)
    can_wrap = 0 < table.labels < len(widths) and left >= (longest + 2) * character
    return _Fit(command, room, int(left)) if can_wrap else None


def _sized(lines: list[str], fit: _Fit) -> list[str]:
    return [rf"\begingroup{fit.size}", *lines, r"\endgroup"] if fit.size else lines


def latex_notes(blocks: Iterable[Table | str]) -> list[str]:
    """A note on the characters in these tables that pdfLaTeX cannot set."""
    tables = (block for block in blocks if isinstance(block, Table))
    cells = (cell for each in tables for row in (each.headers, *each.rows) for cell in row)
    text = " ".join(cell for cell in cells if not isinstance(cell, Typeset))
    if not (unset := latex.unset(text)):
        return []
    return [
        f"pdfLaTeX's fonts lack {listing(unset, 6)}, so the table has codes like "
        f"[U+{ord(unset[0]):04X}] in their place. --rename gives other names."
    ]


def to_html(blocks: Iterable[Table | str]) -> str:
    """Tables and paragraphs for a notebook, which is told not to take a `$` for mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_html_block, blocks))}</div>'


def _html_block(block: Table | str) -> str:
    if isinstance(block, str):
        return f"<p>{html.escape(block)}</p>"

    def line(tag: str, cells: list[str]) -> str:
        sides = ["left"] * block.labels + ["right"] * (len(cells) - block.labels)
        pairs = zip(sides, cells, strict=True)
        tagged = (f'<{tag} style="text-align: {side}">{cell}</{tag}>' for side, cell in pairs)
        return f"<tr>{''.join(tagged)}</tr>"

    header, *rows = block.written(html.escape, "<b>%s</b>")
    body = "".join(line("td", row) for row in rows)
    title = f"<p><b>{html.escape(block.title)}</b></p>" if block.title else ""
    return f"{title}<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"


def _one_line(text: str) -> str:
    return text.replace("\n", " ").strip()
