"""Reads a CSV table, in whatever layout a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile, pairwise

from rcpsp_dist.formats.best_known import psplib_table
from rcpsp_dist.formats.best_known.parsed import (
    ParsedTable,
    TableRow,
    is_makespan,
    number_or_none,
    read_range,
)
from rcpsp_dist.formats.errors import FormatError, quoted
from rcpsp_dist.problem import Instance, MultiModeInstance

Cells = tuple[int, list[str]]  # a line's number, and the cells on it

# Titles are compared in lower case, by their letters and digits alone. The likeliest come first.
_NAME_TITLES = (
    re.compile(r"instance(name|id|file)?s?|inst"),
    re.compile(r"(file|project)(name|id|file)?s?|name|ref1"),
    re.compile(r"problem(name|id|file)?s?"),
)
_GHENT_UPPER_BOUND = "ubvalue"
_VALUE_TITLES = (
    re.compile(r"bestknown(makespan|solution|value|result|objective|ub|upperbound)?|bks|bkv"),
    re.compile(_GHENT_UPPER_BOUND),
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
_LOWER_BOUND_TITLE = re.compile(r"(best(known)?)?(lb|lower|lowerbound)(value)?")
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

_PROBLEMS = {
    Instance.kind: re.compile(r"(sm|singlemode)?rcpsp(singlemode)?"),
    MultiModeInstance.kind: re.compile(r"(mm?|multimode)rcpsp|rcpsp(mm|multimode)"),
}
_OTHER_PROBLEM = re.compile(r"(ms|multiskill)rcpsp|rcpsp(max|multi.*)|rcmpsp")
_FOOTER = re.compile(r"(grand |sub)?totals?:?|sum:?|mean:?|average:?", re.I)
_FIGURE = re.compile(r"(?:[\d.,+\-* ]|(?<=\d)[eE](?=\+\d))*")
_FLAG = re.compile(r"true|false|yes|no|[ynx*01-]?", re.I)
_RULE = re.compile(r"[-=:+]*(--|:-|-:)[-=:+]*")  # as under the titles in Markdown
_CAPTION = re.compile(r"[#\[ ]*+(?:(?:data ?|instance )?set:? ++)?([\w./-]++)[\]: ]*+", re.I)
_PSPLIB_SET = re.compile(r"(j\d+|[cmnr]\d+(?=[._]?mm))([._]?[sm]m)?", re.I)
_DIGITS = re.compile(r"\d+")
_END = "\x1a"
_MARKDOWN = re.compile(r"(\*\*|`)(.+?)\1|\\(_)")
_HEADING_WITHIN = 200  # rows


@dataclass(frozen=True)
class _Layout:
    """`titles` are as `_letters` gives them, and `values` are the columns titled as makespans."""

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


def read(text: str, file_name: str) -> ParsedTable:
    """Raises `FormatError` with the line and the cause."""
    if not text.strip():
        raise FormatError("the file is empty")
    layout = _find_layout(text)
    if layout.titles[:5] == _GHENT_SOLUTIONS:
        raise FormatError(
            "this list of solutions numbers its instances, and names none; "
            "use the set's table, which has the columns 'Ref1' and 'UB value'"
        )
    lines = list(_cell_rows(text, layout.delimiter))
    body, kinds = _of_our_problems(list(_body(lines, layout)), layout)
    above = "\n".join(text.split("\n", layout.first_line)[: layout.first_line - 1])
    kinds |= _spell_out_psplib_names(body, layout, above, file_name)
    names, values = _name_columns(body, layout), _value_columns(body, layout)
    rows = [_row(*row, layout, layout.names or names, values, kinds.get(row[0])) for row in body]
    captions = [len(layout.titles)] if _add_captions(rows, lines, names) else []
    hashes = next(iter(layout.columns(_HASH_TITLE)), None)
    sets, groups = layout.columns(_SET_TITLE), layout.columns(_GROUP_TITLE)
    return ParsedTable(rows, names, sets, groups, hashes, captions)


def _body(lines: list[Cells], layout: _Layout) -> Iterator[Cells]:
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
        is_titles = _letters(cells[value]) == layout.titles[value]
        is_rule = all(map(_RULE.fullmatch, filter(None, cells)))
        is_footer = any(_FOOTER.fullmatch(cells[column]) for column in (0, *names))
        if not (is_titles or is_rule or is_footer):
            yield line, cells


def _of_our_problems(body: list[Cells], layout: _Layout) -> tuple[list[Cells], dict[int, str]]:
    """The rows that are not of another problem, and by line the kind of problem that they name."""
    kinds: dict[int, str] = {}
    for column in layout.columns(_PROBLEM_TITLE):
        if body and layout.names != [column]:
            problems = {line: _letters(cells[column].replace("(", " ")) for line, cells in body}
            named = {
                line: kind
                for kind, pattern in _PROBLEMS.items()
                for line, problem in problems.items()
                if pattern.fullmatch(problem)
            }
            # Unless some rows say RCPSP, the column may hold something else, such as sets.
            unnamed = {line for line in problems if not _OTHER_PROBLEM.fullmatch(problems[line])}
            kept = named.keys() | (set() if Instance.kind in named.values() else unnamed)
            body, kinds = [row for row in body if row[0] in kept], kinds | named
            if not body:
                raise FormatError("all its rows are of other problems than the RCPSP")
    return body, kinds


def _spell_out_psplib_names(
    body: list[Cells], layout: _Layout, above: str, file_name: str
) -> dict[int, str]:
    """PSPLIB's own tables have the parameter 13 and the instance 2 for `j3013_2`.

    Returns by line the kind of problem, where the table says it.
    """
    parameters, sets = layout.columns(_PARAMETER_TITLE), layout.columns(_SET_TITLE)
    if not (parameters and layout.names):
        return {}
    columns, of_table = (parameters[0], layout.names[0]), psplib_table.kind_of(above, file_name)
    kinds, numbered, damaged = {}, False, []
    for line, cells in body:
        in_column = _PSPLIB_SET.fullmatch(cells[sets[0]]) if sets else None
        if sets and not in_column:
            continue
        group, number = (number_or_none(cells[column], layout.delimiter) for column in columns)
        if group is not None and number is not None:
            prefix = in_column[1] if in_column else psplib_table.set_of(above, file_name)
            cells[layout.names[0]], numbered = f"{prefix}{group}_{number}", True
            if kind := psplib_table.kind_of(in_column[0] if in_column else "", "") or of_table:
                kinds[line] = kind
        elif (group, number) != (None, None) and is_makespan(cells[layout.values[0]]):
            damaged.append(line)
    if numbered and damaged:
        raise FormatError("the parameter and the instance must be whole numbers", damaged[0])
    return kinds


def _name_columns(body: list[Cells], layout: _Layout) -> list[int]:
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


def _value_columns(body: list[Cells], layout: _Layout) -> list[int]:
    """Beside `ub`, a column `optimal` may say no more than yes or no."""
    return [
        column
        for column in layout.values
        if not all(_FLAG.fullmatch(cells[column]) for _, cells in body)
    ] or layout.values[:1]


def _row(
    line: int,
    cells: list[str],
    layout: _Layout,
    names: list[int],
    values: list[int],
    kind: str | None,
) -> TableRow:
    read = {column: read_range(cells[column], layout.delimiter, line) for column in values}
    # Tables with both an upper bound and an optimum write 0 for the one that they lack.
    zero_is_unknown = len(values) > 1 or layout.titles[values[0]] == _GHENT_UPPER_BOUND
    known = {
        makespan: layout.titles[column]
        for column, (_, makespan) in read.items()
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
    bounds = [lower for lower, _ in read.values()] + [
        number_or_none(cells[column], layout.delimiter)
        for column in layout.columns(_LOWER_BOUND_TITLE)
    ]
    return TableRow(line, cells, makespan, max(filter(None, bounds), default=None), kind)


def _add_captions(rows: list[TableRow], lines: list[Cells], names: list[int]) -> bool:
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


def _find_layout(text: str) -> _Layout:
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
                above = [_letters(cell) for _, titles in filled[:index] for cell in titles[1:]]
                if not any(map(_OTHER_TITLE.fullmatch, above)):
                    return _Layout(delimiter, line, ["instance", "bestknown"], values=[1])
            if len(cells) > 1 and cells[-1][0].isdigit() and delimiter != " ":
                break
    raise FormatError(
        "expected a table with the columns 'instance' and 'best_known'; "
        "give those titles to the columns of names and of makespans"
    )


def _letters(title: str) -> str:
    """A title without its case, its punctuation and its unit in brackets."""
    return re.sub(r"\([^()]*\)|[^a-z0-9]", "", unicodedata.normalize("NFKC", title).lower())


def _first_rows(text: str, delimiter: str) -> list[Cells]:
    """Without comments, but for one that holds the titles of the first row."""
    start: list[Cells] = []
    comment: Cells = (0, [])
    with suppress(FormatError):  # this may be the wrong delimiter
        for line, cells in _cell_rows(text, delimiter):
            if len(cells) == 1 and cells[0].startswith("#"):
                comment = line, _commented_cells(cells[0], delimiter)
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
    titles = list(map(_letters, cells))
    # pandas leaves the title of its index empty.
    return titles[0] == "" or any(_columns(titles, title) for title in _NAME_TITLES)


def _titled_layout(delimiter: str, row: Cells) -> _Layout | None:
    line, cells = row
    titles = list(map(_letters, cells))
    values = next(filter(None, (_columns(titles, title) for title in _VALUE_TITLES)), [])
    if not values or (delimiter == " " and re.search(r"[,;\t|]", "".join(cells))):
        return None
    return _Layout(delimiter, line + 1, titles, values)


def _columns(titles: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [index for index, title in enumerate(titles) if pattern.fullmatch(title)]


def _cell_rows(text: str, delimiter: str) -> Iterator[Cells]:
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


def _commented_cells(comment: str, delimiter: str) -> list[str]:
    """What a comment would hold as a row."""
    cells = comment.lstrip("#").split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _comments_quoted(text: str, delimiter: str) -> str:
    """A quote in a comment opens nothing. A `#` alone in its cell is the title of a counter."""
    lone = "(?!)" if delimiter == " " else f" *{re.escape(delimiter)}"
    comment = re.compile(f"^ *(#(?!{lone}).*)", re.M)
    return comment.sub(lambda found: '"' + found[1].replace('"', "") + ' "', text)
