"""Tables as CSV, JSON, Markdown, LaTeX and HTML. In each, a user's text stays text."""

import csv
import html
import io
import json
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.values import is_missing, plain
from rcpsp_dist.analysis.text import latex
from rcpsp_dist.problem.text import listing

_FORMULA_STARTS = ("=", "+", "-", "@")
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Table:
    """Text, ready to show. The first `labels` columns name a row, and the rest hold figures.

    `bold` has the row and the column of each cell that stands out.
    """

    headers: list[str]
    rows: list[list[str]]
    title: str = ""
    labels: int = 1
    bold: Collection[tuple[int, int]] = ()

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
    """A `tabular` for the booktabs package. Titles and paragraphs become comments."""
    if isinstance(block, str):
        return "\n".join(f"% {line}" for line in block.splitlines())
    cells = block.written(lambda cell: latex.escaped(_one_line(cell)), r"\textbf{%s}")
    header, *rows = [" & ".join(row) + r" \\" for row in cells]
    columns = "l" * block.labels + "r" * (len(block.headers) - block.labels)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
    title = [to_latex(block.title)] if block.title else []
    return "\n".join([*title, *lines, r"\bottomrule", r"\end{tabular}"])


def latex_notes(blocks: Iterable[Table | str]) -> list[str]:
    """A note on the characters in these tables that pdfLaTeX cannot set."""
    tables = (block for block in blocks if isinstance(block, Table))
    text = " ".join(cell for each in tables for row in (each.headers, *each.rows) for cell in row)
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
