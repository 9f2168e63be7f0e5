"""Reads a CSV table, in whatever layout a spreadsheet saved it."""

import re
from collections.abc import Iterator
from itertools import dropwhile

from rcpsp_dist.formats.best_known.csv_layout import GHENT_UPPER_BOUND, Layout, find_layout, letters
from rcpsp_dist.formats.best_known.csv_rows import Cells, cell_rows
from rcpsp_dist.formats.best_known.makespan_cell import read_makespan
from rcpsp_dist.formats.best_known.psplib_table import set_of
from rcpsp_dist.formats.best_known.set_labels import label_of
from rcpsp_dist.formats.best_known.sheet import Row, Sheet
from rcpsp_dist.formats.errors import FormatError, quoted

_SET_TITLE = re.compile(
    r"(instance|data|problem|benchmark|test|sub)?set(name)?|folder|dir(ectory)?"
)
_GROUP_TITLE = re.compile(
    r"category|family|group|benchmark|collection|library|series|suite|testbed|problem"
)
_PROBLEM_TITLE = re.compile(r"problem(name|type|class)?|type|variant")
_PARAMETER_TITLE = re.compile(r"par(am(e?ter)?)?")
_COUNTER_TITLE = re.compile(r"id|no|nr|")
_HASH_TITLE = re.compile(r"instancehash")
_GHENT_SOLUTIONS = ["id", "type", "value", "time", "solution"]

_OUR_PROBLEM = re.compile(r"(sm|singlemode)?rcpsp(singlemode)?")
_OTHER_PROBLEM = re.compile(r"(m+|ms|multi(mode|skill))rcpsp|rcpsp(max|multi.*)|rcmpsp")
_FOOTER = re.compile(r"(grand |sub)?totals?:?|sum:?|mean:?|average:?", re.I)
_FIGURE = re.compile(r"[\d.,+\-* ]*")
_FLAG = re.compile(r"true|false|yes|no|[ynx*01-]?", re.I)
_RULE = re.compile(r"[-=:+]*(--|:-|-:)[-=:+]*")  # as under the titles in Markdown
_CAPTION = re.compile(r"[#\[ ]*+(?:(?:data ?|instance )?set:? ++)?([\w./-]++)[\]: ]*+", re.I)
_COUNT = re.compile(r"(\d{1,9})(\.0+)?")
_PSPLIB_SET = re.compile(r"j\d+(\.sm)?", re.I)
_DIGITS = re.compile(r"\d+")


def read(text: str, file_name: str) -> Sheet:
    """Raises `FormatError` with the line and the cause."""
    if not text.strip():
        raise FormatError("the file is empty")
    layout = find_layout(text)
    if layout.titles[:5] == _GHENT_SOLUTIONS:
        raise FormatError(
            "this list of solutions numbers its instances, and names none; "
            "use the set's table, which has the columns 'Ref1' and 'UB value'"
        )
    lines = list(cell_rows(text, layout.delimiter))
    body = _of_our_problem(list(_body(lines, layout)), layout)
    above = "\n".join(text.split("\n", layout.first_line)[: layout.first_line - 1])
    _spell_out_psplib_names(body, layout, above, file_name)
    names, values = _name_columns(body, layout), _value_columns(body, layout)
    rows = [_row(line, cells, layout, layout.names or names, values) for line, cells in body]
    captions = [len(layout.titles)] if _add_captions(rows, lines, names) else []
    hashes = next(iter(layout.columns(_HASH_TITLE)), None)
    sets, groups = layout.columns(_SET_TITLE), layout.columns(_GROUP_TITLE)
    return Sheet(rows, names, sets, groups, hashes, captions)


def _body(lines: list[Cells], layout: Layout) -> Iterator[Cells]:
    """The rows about an instance, each as wide as the titles."""
    width, names, value = len(layout.titles), layout.names, layout.values[0]
    is_ghents = layout.titles[:2] == ["id", "ref1"]
    for line, cells in dropwhile(lambda row: row[0] < layout.first_line, lines):
        if len(cells) == 1:  # a comment, a caption, or a name with no makespan
            if layout.delimiter != "|" and re.match(r"(?!#).*[,;\t]\d", cells[0]):
                raise FormatError("this row has another separator than the rest", line)
            continue
        if is_ghents and not _FIGURE.fullmatch(cells[0]):  # who found the bounds
            continue
        if any(cells[width:]):
            raise FormatError(f"this row has more than the {width} cells of the first", line)
        if layout.delimiter == " " and len(cells) < width:
            raise FormatError("spaces leave this row's columns in doubt; use commas", line)
        cells = (cells + [""] * width)[:width]
        is_titles = letters(cells[value]) == layout.titles[value]
        is_rule = all(map(_RULE.fullmatch, filter(None, cells)))
        is_footer = any(_FOOTER.fullmatch(cells[column]) for column in (0, *names))
        if not (is_titles or is_rule or is_footer):
            yield line, cells


def _of_our_problem(body: list[Cells], layout: Layout) -> list[Cells]:
    """A table of several problems may give a namesake of ours the value of another."""
    for column in layout.columns(_PROBLEM_TITLE):
        if body and layout.names != [column]:
            named = [(letters(row[1][column].replace("(", " ")), row) for row in body]
            body = [row for problem, row in named if _OUR_PROBLEM.fullmatch(problem)] or [
                row for problem, row in named if not _OTHER_PROBLEM.fullmatch(problem)
            ]
            if not body:
                raise FormatError("all its rows are of other problems than the RCPSP")
    return body


def _spell_out_psplib_names(body: list[Cells], layout: Layout, above: str, file_name: str) -> None:
    """PSPLIB's own tables have the parameter 13 and the instance 2 for `j3013_2`."""
    parameters, sets = layout.columns(_PARAMETER_TITLE), layout.columns(_SET_TITLE)
    for _, cells in body if parameters and layout.names else []:
        numbers = [_COUNT.fullmatch(cells[column]) for column in (parameters[0], layout.names[0])]
        if numbers[0] and numbers[1] and (not sets or _PSPLIB_SET.fullmatch(cells[sets[0]])):
            named = label_of([cells[sets[0]]])[0] if sets else set_of(above, file_name)
            cells[layout.names[0]] = f"{named}{int(numbers[0][1])}_{int(numbers[1][1])}"


def _name_columns(body: list[Cells], layout: Layout) -> list[int]:
    """Those that may hold names, the likeliest first."""
    sets = layout.columns(_SET_TITLE)
    taken = (*layout.values, *layout.columns(_HASH_TITLE), *sets)
    worded = [
        column
        for column in range(len(layout.titles))
        if column not in taken and not all(_FIGURE.fullmatch(cells[column]) for _, cells in body)
    ]
    # Numbers in any other column would fit instances that are named 1, 2 and so on.
    untitled = [] if layout.names else [*layout.columns(_COUNTER_TITLE), *sets]
    names = dict.fromkeys([*layout.names, *worded, *untitled])
    filled = [column for column in names if any(cells[column] for _, cells in body)]
    if body and not filled:
        raise FormatError("no column holds the instances' names; call it 'instance'")
    return filled


def _value_columns(body: list[Cells], layout: Layout) -> list[int]:
    """Beside `ub`, a column `optimal` may say no more than yes or no."""
    return [
        column
        for column in layout.values
        if not all(_FLAG.fullmatch(cells[column]) for _, cells in body)
    ] or layout.values[:1]


def _row(line: int, cells: list[str], layout: Layout, names: list[int], values: list[int]) -> Row:
    read = {column: read_makespan(cells[column], layout.delimiter, line) for column in values}
    # Tables with both an upper bound and an optimum write 0 for the one that they lack.
    zero_is_unknown = len(values) > 1 or layout.titles[values[0]] == GHENT_UPPER_BOUND
    known = {
        makespan: layout.titles[column]
        for column, makespan in read.items()
        if makespan or (makespan == 0 and not zero_is_unknown)
    }
    if len(known) > 1:
        first, second, *_ = map(quoted, known.values())
        raise FormatError(
            f"either {first} or {second} could hold the makespans, and here they differ; "
            "call just one 'best_known'",
            line,
        )
    makespan = next(iter(known), None)
    if makespan is not None and not any(cells[column] for column in names):
        raise FormatError(f"the makespan '{makespan}' has no instance's name", line)
    return Row(line, cells, makespan)


def _add_captions(rows: list[Row], lines: list[Cells], names: list[int]) -> bool:
    """Gives each row one more cell, with the lone word above it, if there are several such."""
    # A word that is built like the names is an instance with no makespan.
    series = {_DIGITS.sub("0", row.cells[c]) for row in rows if row.makespan for c in names}
    captions = {
        line: word[1]
        for line, cells in lines
        if not any(cells[1:])
        and (word := _CAPTION.fullmatch(cells[0]))
        and _DIGITS.sub("0", word[1]) not in series
    }
    if len(set(captions.values())) < 2:
        return False
    by_line, caption = {row.line: row for row in rows}, ""
    for line, _ in lines:
        caption = captions.get(line, caption)
        if line in by_line:
            by_line[line].cells.append(caption)
    return True
