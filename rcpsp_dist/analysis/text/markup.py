"""Tables as CSV, JSON, Markdown and LaTeX. In each, a user's text stays text."""

import csv
import io
import json
import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.values import is_missing, plain

_FORMULA_STARTS = ("=", "+", "-", "@")
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {
        **{char: f"\\{char}" for char in "&%$#_{}"},
        # After a row's `\\`, LaTeX would read these as options of the line break.
        **{char: f"{{{char}}}" for char in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
    }
)


@dataclass(frozen=True)
class Table:
    """Text, ready to show. The first `labels` columns name a row, and the rest hold figures."""

    headers: list[str]
    rows: list[list[str]]
    title: str = ""
    labels: int = 1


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
    header, *rows = [[_markdown_text(cell) for cell in row] for row in [block.headers, *block.rows]]
    lines = [f"| {' | '.join(row)} |" for row in [header, rules, *rows]]
    return "\n".join([f"**{_markdown_text(block.title)}**", "", *lines] if block.title else lines)


def _markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text.replace("\n", " ").strip())


def to_latex(block: Table | str) -> str:
    """A `tabular` for the booktabs package. Titles and paragraphs become comments."""
    if isinstance(block, str):
        return "\n".join(f"% {line}" for line in block.splitlines())
    header, *rows = [
        " & ".join(cell.replace("\n", " ").strip().translate(_LATEX) for cell in row) + r" \\"
        for row in [block.headers, *block.rows]
    ]
    columns = "l" * block.labels + "r" * (len(block.headers) - block.labels)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *rows]
    title = [to_latex(block.title)] if block.title else []
    return "\n".join([*title, *lines, r"\bottomrule", r"\end{tabular}"])
