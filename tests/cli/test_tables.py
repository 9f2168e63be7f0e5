import csv
import io
import json
from contextlib import redirect_stdout
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from rcpsp_dist.cli.tables import TableFormat, print_table


def printed(frame, format, columns=80):
    with mock.patch.dict("os.environ", COLUMNS=str(columns)), redirect_stdout(io.StringIO()) as out:
        print_table(pd.DataFrame(frame), TableFormat(format))
    return out.getvalue()


def test_json_has_null_for_whatever_is_missing_or_infinite():
    frame = {
        "x": [np.nan, np.inf],
        "n": pd.array([None, 2**62 + 1], "Int64"),
        "at": pd.to_datetime([None, "2026-01-02"]),
    }
    assert json.loads(printed(frame, "json")) == [
        {"x": None, "n": None, "at": None},
        {"x": None, "n": 2**62 + 1, "at": "2026-01-02T00:00:00"},
    ]


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", " =x", "\t=x", "\r=x"])
def test_csv_holds_no_formula_and_leaves_negative_numbers_alone(name):
    header, row = csv.reader(io.StringIO(printed({name: [name], "gap": [-1.5]}, "csv")))
    assert header[0][0] in "'\\"
    assert row == [header[0], "-1.5"]


def test_latex_spells_out_its_special_characters():
    text = printed({"name": [r"[a]_b & 5% \input{x} $~^#"]}, "latex")
    assert (
        r"{[}a{]}\_b \& 5\% \textbackslash{}input\{x\} \$\textasciitilde{}\textasciicircum{}\# \\"
        in text.splitlines()
    )


def test_markdown_keeps_a_name_in_its_cell_and_as_text():
    text = printed({"name": ["a|<b>*c* _d_ p_mut\nx"], "n": [1]}, "markdown")
    assert text.splitlines()[2] == r"| a\|\<b\>\*c\* \_d\_ p_mut\\nx | 1 |"


def test_a_name_cannot_drive_the_terminal():
    assert r"\x1b[2J[red]x" in printed({"name": ["\x1b[2J[red]x"]}, "table")


@settings(max_examples=40)
@given(st.text("ab 日=", max_size=150), st.integers(0, 15), st.integers(40, 120))
def test_a_table_fits_the_terminal_and_keeps_every_figure_whole(label, figures, columns):
    frame = {"name": [label], **{f"column{n}": [1234500 + n] for n in range(figures)}}
    text = printed(frame, "table", columns)
    assert max(map(cell_len, text.splitlines())) <= columns
    assert all(str(1234500 + n) in text.split() for n in range(figures))
    assert text.count("日") >= label.count("日")


def test_long_headers_wrap_before_a_table_splits():
    frame = {"name": ["a"], **{f"over the path {n}": [1.5] for n in range(6)}}
    assert printed(frame, "table").count("name") == 1


def test_many_label_columns_become_one_before_a_table_splits_or_a_word_breaks():
    labels = {"algorithm": "my_rules:heavy_first", "rule": "latest_start + 1", "scheme": "parallel"}
    text = printed([labels | {"bias": "-"} | {f"c{n}": 1234567890 for n in range(4)}], "table")
    assert {"my_rules:heavy_first", "scheme=parallel"} <= {*text.split()}
    assert "\n\n" not in text


def test_a_last_column_is_not_split_off_alone():
    text = printed({"name": ["a"], **{f"c{n}": [1234567890] for n in range(7)}}, "table")
    assert text.split("\n\n")[1].split()[:3] == ["name", "c5", "c6"]
